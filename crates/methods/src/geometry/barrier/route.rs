//! Finds the minimum-energy path on a small problem.

use qcbench_lattice::Vec3;
use qcbench_mesh_coarsening::Order;
use qcbench_solvers::{Newton, Restraint, SolverError, SolverOptions, System, Work, vector};

use super::chain::Chain;
use super::{SAME_STATE, require_staying, same_state};
use crate::catalogue::{Atm, Supercell};
use crate::engine::stage::{Landscape, Stage};
use crate::geometry::{Body, metal};
use crate::{Breakdown, Crystal, Displacement, Geometry, Method, Parameters, Preset, Radii, SolveError};

/// The forces in eV/Å to which the images are relaxed, around a point defect and around a dislocation. The
/// second pair is for a calculator, whose calls are costly.
const TOLERANCES: [[f64; 2]; 2] = [[1e-2, 1e-3], [1e-2, 5e-3]];
/// Humps above this share of the highest may be the highest on a larger problem, unless they are its twins.
const RIVAL: f64 = 0.85;
const TWIN: f64 = 0.01;
/// How often the path may be subdivided, or moved off a ridge.
const MAX_DETOURS: usize = 7;

/// A minimum-energy path on a small problem. A larger problem only refines its ends and its saddles.
#[derive(Clone, Debug)]
pub struct Route {
    /// The small problem's method.
    pub method: &'static dyn Method,
    /// Its sizes.
    pub parameters: Parameters,
    /// Each image's position from 0 to 1, its energy above the first, and the numbers of its displacement.
    pub images: Vec<(f64, f64, Vec<f64>)>,
    /// The position and the energy of each minimum on the way.
    pub(super) minima: Vec<[f64; 2]>,
    pub(super) ends: [Displacement; 2],
    /// The saddles that may be the highest. There are none if the path has not converged.
    pub(super) saddles: Vec<Saddle>,
    /// A stiff enough spring for the reaction coordinate, and the spacing of the images.
    pub(super) stiffness: f64,
    pub(super) spacing: f64,
    pub(super) work: Work,
}

#[derive(Clone, Debug)]
pub(super) struct Saddle {
    pub(super) state: Displacement,
    /// The direction of the reaction coordinate.
    pub(super) direction: Displacement,
    pub(super) energy: f64,
}

/// The problems to try for the path of one with these radii, from the smallest.
fn small_problems(crystal: &Crystal, radii: &Radii) -> Vec<(&'static dyn Method, u32)> {
    let depth = crystal.depth_of_jump().unwrap_or(0.0);
    let least_n = (2.0 * depth + 1.0).ceil() as u32;
    let (method, first, last): (&dyn Method, u32, f64) = match crystal.geometry() {
        // A calculator's cluster is mostly surface.
        Geometry::Point(_) if radii.cell.is_some() || crystal.bulk.probed().is_some() => {
            (&Supercell, crystal.least_cell().max(4), radii.cell.map_or(2.0 * radii.blended + 4.0, f64::from))
        }
        Geometry::Point(_) => (&Atm, least_n.max(3), radii.resolved),
        Geometry::Line(_) => (&Atm, least_n.max(6), radii.n.min(4.0 * radii.resolved)),
    };
    let last = (last.ceil() as u32).max(least_n);
    let sizes = std::iter::successors(Some(first.min(last)), |&n| (n < last).then(|| (2 * n).min(last)));
    sizes.map(|n| (method, n)).collect()
}

impl Route {
    /// The path of a crystal's jump, on the smallest problem that holds its two states apart.
    pub(super) fn find(
        crystal: &Crystal,
        radii: &Radii,
        options: &SolverOptions,
    ) -> Result<Self, SolveError> {
        let mut options = metal::options_for(crystal, options);
        let tolerance =
            TOLERANCES[usize::from(crystal.bulk.probed().is_some())][usize::from(crystal.period().is_some())];
        (options.force_tolerance, options.estimate_error) =
            (options.force_tolerance.max(0.3 * tolerance), false);
        let mut fault = Breakdown::of_atoms(SAME_STATE.into());
        for (method, n) in small_problems(crystal, radii) {
            let parameters = Parameters::preset(method, Preset::Paper, Order::Linear, n);
            let body = metal::body(crystal, Radii::new(crystal, method, &parameters)?);
            match Self::on(&*body, method, parameters, &options, tolerance.max(options.force_tolerance)) {
                Err(SolveError::Breakdown(breakdown)) => fault = breakdown,
                found => return found,
            }
        }
        Err(fault.into())
    }

    fn on(
        body: &dyn Body<3>,
        method: &'static dyn Method,
        parameters: Parameters,
        options: &SolverOptions,
        tolerance: f64,
    ) -> Result<Self, SolveError> {
        let (equations, mut work) = (method.equations(), Work::default());
        let mut stage = Stage::new(body, &equations, options)?;
        let field = |u: &[Vec3]| body.displacement(u.to_vec()).expect("each node has a value");
        let mut relax = |start: Vec<Vec3>| {
            let descent = stage.descend(Some(start));
            let field = field(&descent.u);
            work += descent.work;
            body.breakdown(&field).map_or(Ok(()), Err)?;
            Ok::<_, SolveError>(((descent.u, descent.residual.map(|_| descent.energy)?), field))
        };
        let [first, last] = body.ends().expect("the small problem holds the jump");
        let meant = [first.clone(), last.clone()];
        let ((first, start), (last, end)) = (relax(first)?, relax(last)?);
        if same_state(&first.0, &last.0) {
            return Err(Breakdown::of_atoms(SAME_STATE.into()).into());
        }
        require_staying(&meant, [&first.0, &last.0])?;
        let (zero, mut chain) = (first.1, Chain::straight([first, last]));
        let saddles = stage.explore(|Landscape { newton, energy, .. }| {
            let found = saddles(&mut chain, newton, energy, tolerance);
            work += newton.take_work();
            found
        });
        let saddles = match saddles {
            Err(SolverError::Interrupted) => return Err(SolverError::Interrupted.into()),
            found => found.unwrap_or_default(),
        };
        let numbers = |u: &[Vec3]| u.iter().flatten().copied().collect();
        let mut images = Vec::from_iter(
            chain.images.iter().map(|image| (image.position, image.energy - zero, numbers(&image.u))),
        );
        // A saddle takes the place of an image that is next to it.
        let mut insert = |position: f64, energy: f64, u: &[Vec3]| {
            images.retain(|image| (image.0 - position).abs() > 0.02 || image.0.fract() == 0.0);
            images.insert(
                images.partition_point(|image| image.0 < position),
                (position, energy - zero, numbers(u)),
            );
        };
        saddles.iter().for_each(|top| insert(top.position, top.energy, &top.u));
        for position in chain.extrema(1.0) {
            // So does the top of a hump that was not climbed, such as the saddle's mirror image.
            if saddles.iter().all(|top| (top.position - position).abs() > 0.05) {
                let highest = saddles.iter().map(|top| top.energy).reduce(f64::max).unwrap_or(f64::INFINITY);
                insert(position, chain.energy_at(position).min(highest.next_down()), &chain.at(position).0);
            }
        }
        // A dip within the images' own error is none.
        let height = saddles.iter().map(|top| top.energy - zero).fold(0.0, f64::max);
        let is_dip = |&at: &f64| {
            [0.0..at, at..1.0].into_iter().all(|side| {
                chain.extrema(1.0).into_iter().any(|hump| {
                    side.contains(&hump) && chain.energy_at(hump) - chain.energy_at(at) > 0.005 * height
                })
            })
        };
        let minima = chain
            .extrema(-1.0)
            .into_iter()
            .filter(is_dip)
            .map(|at| [at, chain.energy_at(at) - zero])
            .collect();
        let saddle = |top: &Top| Saddle {
            state: field(&top.u),
            direction: field(&top.direction),
            energy: top.energy - zero,
        };
        let (saddles, stiffness, spacing) =
            (saddles.iter().map(saddle).collect(), chain.stiffness(), chain.spacing());
        Ok(Self { method, parameters, images, minima, ends: [start, end], saddles, stiffness, spacing, work })
    }
}

/// A saddle of the small problem.
struct Top {
    position: f64,
    energy: f64,
    u: Vec<Vec3>,
    direction: Vec<Vec3>,
}

/// Relaxes the chain, and climbs to the saddles of its highest humps. A hump that a symmetry held on a ridge
/// turns out lower, and the chain is then relaxed again through its saddle.
fn saddles(
    chain: &mut Chain,
    newton: &mut Newton<3>,
    energy: &dyn System<3>,
    tolerance: f64,
) -> Result<Vec<Top>, SolverError> {
    let mut detours: Vec<f64> = Vec::new();
    'detours: for _ in 0..MAX_DETOURS {
        if !(chain.relax(newton, energy, tolerance)? && chain.is_resolved()) {
            if chain.subdivide() { continue } else { break }
        }
        let [first, last] = [0.0, 1.0].map(|end| chain.energy_at(end));
        let mut humps = Vec::from_iter(
            chain.extrema(1.0).into_iter().map(|at| (at, chain.energy_at(at) - first.min(last))),
        );
        humps.retain(|hump| hump.1 > (first - last).abs());
        humps.sort_by(|a, b| b.1.total_cmp(&a.1));
        humps.dedup_by(|lower, higher| lower.1 > (1.0 - TWIN) * higher.1);
        if humps.is_empty() {
            // A low barrier may lie before the first image.
            humps.push(if first > last { (0.05, first - last) } else { (0.95, last - first) });
        }
        let mut tops = Vec::new();
        for &(position, _) in humps.iter().filter(|hump| hump.1 >= RIVAL * humps[0].1) {
            let (mut u, tangent) = chain.at(position);
            let mut direction = chain.metric.coordinate(&tangent);
            let spring = Restraint { direction: &direction, stiffness: chain.stiffness() };
            let top =
                match newton.climb(energy, &mut u, spring, (0.5 * chain.spacing(), 0.3 * tolerance), true) {
                    Ok((top, _)) if top < chain.energy_at(position) + 0.1 * chain.range() => top,
                    // The chain has cut a corner here.
                    Ok(_) | Err(SolverError::NoSaddle) if chain.subdivide() => continue 'detours,
                    Ok(_) => break 'detours,
                    Err(error) => return Err(error),
                };
            // A saddle that is found twice is on the path, and only the cubic between the images was too high.
            let margin = 0.02 * humps[0].1;
            if top < chain.energy_at(position) - margin
                && detours.iter().all(|known| (known - top).abs() > margin)
            {
                detours.push(top);
                chain.bend_through(position, &u);
                continue 'detours;
            }
            // It is carried to the large problem as a field, and must stay a small one.
            vector::scale(&mut direction, 0.01);
            tops.push(Top { position, energy: top, u, direction });
        }
        return Ok(tops);
    }
    Err(SolverError::NoSaddle)
}
