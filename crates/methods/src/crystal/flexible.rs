//! The harmonic exterior of a point defect in a metal.

use std::f64::consts::TAU;
use std::sync::Arc;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{Grading, NO_NODE, Order};
use qcbench_solvers::{Newton, Projection, SolverOptions, vector};

use super::assembly::Assembly;
use super::body::Body;
use super::outcome::Outcome;
use super::point::PointBody;
use super::solve::Guess;
use super::symmetry::Symmetry;
use super::{Crystal, CrystalField, Geometry, PointGeometry, Properties, Radii, estimate};
use crate::exterior::{Core, Relaxed, Sites, Sources, Unbounded, gauss};
use crate::terms::embedded::{Atom, Embedded, Hessian};
use crate::{Displacement, Equations, Equilibrium, SolveError, Weights, validity};

/// How many times as wide as the unknowns the fine interpolant has every site.
const FINE_GROWTH: f64 = 2.5;

fn vacant_sites(point: &PointGeometry) -> impl Iterator<Item = [i32; 3]> {
    point.frame.vacancies().map(|position| point.frame.site_near(position))
}

fn sites(crystal: &Crystal, point: &PointGeometry, body: &PointBody) -> Sites<3> {
    let atoms = body.points().into_iter().map(|atom| atom.size.map(|_| atom.site));
    let sites: Vec<_> = atoms.chain(vacant_sites(point).map(Some)).collect();
    Sites::new(
        &sites,
        body.depths().len(),
        &crystal.bulk.force_constants(&(point.cell * point.frame.basis())),
    )
}

/// Hands the equations to `run`, with the weighted atoms of the perfect crystal.
pub(super) fn with_core<'a, T>(
    crystal: &'a Crystal,
    body: &'a PointBody<'a>,
    radii: &'a Radii,
    equations: &Equations,
    run: impl FnOnce(&Core<Assembly<'a, PointBody<'a>, 3>, 3>, &Embedded) -> T,
) -> T {
    let (point, mut atoms) = (body.geometry, body.atoms(radii.n, false));
    let (vacant, inverse): (Vec<_>, _) =
        (vacant_sites(point).collect(), point.cell.try_inverse().unwrap_or_default());
    for atom in &mut atoms {
        atom.weight = equations.atomistic_weight(radii.beta(atom.depth));
        if atom.node == NO_NODE {
            let place = vacant.iter().position(|&site| site == point.frame.site_near(inverse * atom.rest));
            atom.node = place.map_or(NO_NODE, |place| (body.depths().len() + place) as u32);
        }
    }
    let (sites, (energy, perfect)) = rayon::join(
        || sites(crystal, point, body),
        || {
            (
                Assembly::new(crystal, body, radii, equations.clone()),
                Embedded::new(&crystal.bulk, atoms, 0.0, f64::INFINITY),
            )
        },
    );
    let (mut gradient, mut quick) = (vector::zeros(sites.len()), Hessian::default());
    perfect.add_gradient(&[], None, &mut gradient);
    quick.update(&perfect, &[]);
    let hessian = |x: &[Vec3], y: &mut [Vec3], is_exact: bool| {
        y.fill(Vec3::zeros());
        if is_exact { perfect.add_response_at_rest(x, y) } else { quick.add_product(x, None, y) }
    };
    run(&Core { sites: &sites, energy: &energy, gradient: &gradient, hessian: &hessian }, &perfect)
}

/// The symmetry of the unknowns: the atoms, and after them the vacant sites.
fn symmetry(crystal: &Crystal, body: &PointBody, radii: &Radii) -> Symmetry {
    let mut atoms = body.atoms(radii.n, true);
    let vacant = (body.depths().len() as u32..).zip(body.geometry.frame.vacancies());
    atoms.extend(vacant.map(|(node, x)| Atom {
        rest: crystal.cell * x,
        depth: 0.0,
        weight: 0.0,
        node,
        species: u8::MAX,
    }));
    Symmetry::of(&atoms, &crystal.cell, 0.0)
}

pub(super) fn solve(
    crystal: &Crystal,
    body: &PointBody,
    radii: &Radii,
    equations: &Equations,
    options: &SolverOptions,
    start: Option<&CrystalField>,
    guess: Option<Guess>,
) -> Result<Equilibrium, SolveError> {
    let (points, start) =
        (body.points(), start.or(guess.as_ref().map(|guess| &guess.0)).map(|start| body.interpolate(start)));
    with_core(crystal, body, radii, equations, |core, perfect| {
        // A state holds the displacements, and then the forces that cause them.
        let project = options.keep_symmetry.then(|| symmetry(crystal, body, radii)).map(|symmetry| {
            move |state: &mut [Vec3]| {
                state.chunks_mut(state.len() / 2).for_each(|half| symmetry.project(half))
            }
        });
        let newton = Newton::new(&points, options.linear)
            .with_projection(project.as_ref().map(|project| project as Projection<3>));
        let Relaxed { descent, sources } = core.relax(newton, start, options);
        let (u, atoms) = (&sources.displacements, points.len());
        let inner = core.energy.virial(&u[..atoms], None) - core.energy.linear_virial(perfect, u);
        let dipole = -(inner + outer_virial(crystal, body.geometry, &sources, perfect.total_weight()));
        let total = descent.energy;
        let change = total - core.energy.energy_at_rest();
        let outcome = Outcome::of(crystal, body, radii, core.energy.atoms(), &u[..atoms]);
        let displacement = from_sources(crystal, radii, sources);
        let Displacement::Crystal(whole @ CrystalField::Point(field), _) = displacement.meshed() else {
            unreachable!("it is a point defect's")
        };
        let breakdown = body.geometry.breakdown(crystal, &Radii { n: f64::INFINITY, ..*radii }, field);
        let largest_force = *descent.residual.as_ref().unwrap_or(&f64::NAN);
        let mut work = descent.work;
        work += guess.map(|guess| guess.1).unwrap_or_default();
        Ok(Equilibrium {
            residual: largest_force,
            breakdown: validity::verdict(outcome.breakdown.or(breakdown), descent.residual.err(), false)?,
            energy: Some(change),
            defect_energy: change,
            properties: Some(Properties::of_point(crystal, total, dipole)),
            newton_work: descent.newton_work,
            estimated_energy_error: options
                .estimate_error
                .then(|| estimate::harmonic_exterior(crystal, radii, whole, largest_force)),
            final_state: Some(outcome.final_state),
            warnings: outcome.warnings,
            is_saddle: descent.is_saddle,
            displacement,
            work,
        })
    })
}

/// How the exterior's energy changes with the strain: the part of its virial that is quadratic in ∇u.
/// That falls as r⁻⁶, so it follows from its values on a sphere that holds the weighted atoms.
fn outer_virial(crystal: &Crystal, point: &PointGeometry, sources: &Sources<3>, atoms: f64) -> Mat3 {
    const LATITUDES: usize = 12;
    /// Large enough to see past the kinks of a table.
    const PROBE: f64 = 5e-3;
    /// The field is sampled this many times further out, where it is a dipole's.
    const AWAY: f64 = 4.0;
    let (bulk, far) = (&crystal.bulk, sources.far(1));
    let (volume, to_grid) =
        (atoms * bulk.volume(), (point.cell * point.frame.basis()).try_inverse().unwrap_or_default());
    let (radius, centre) = (AWAY * (1.5 * volume / TAU).cbrt(), Vec3::from(sources.centre().map(f64::from)));
    let virial = |gradient: Mat3| bulk.response(&gradient).stress * (Mat3::identity() + gradient).transpose();
    let (mut sum, rest) = (Mat3::zeros(), virial(Mat3::zeros()));
    // A dipole's virial is the same at opposite points.
    for (height, weight) in gauss(LATITUDES).into_iter().take(LATITUDES / 2) {
        for (sin, cos) in
            (0..2 * LATITUDES).map(|step| (0.5 * TAU * step as f64 / LATITUDES as f64).sin_cos())
        {
            let x = radius
                * Vec3::new(
                    cos * (1.0 - height * height).sqrt(),
                    sin * (1.0 - height * height).sqrt(),
                    height,
                );
            let at = |offset: Vec3| far(centre + to_grid * (x + offset));
            let slope = |axis: usize| {
                (at(Vec3::ith(axis, 0.02 * radius)) - at(Vec3::ith(axis, -0.02 * radius))) / (0.04 * radius)
            };
            let gradient = AWAY.powi(3) * Mat3::from_columns(&[0, 1, 2].map(slope));
            let probe = gradient * (PROBE / gradient.norm().max(1e-300));
            sum += (0.5 * (virial(probe) + virial(-probe)) - rest)
                * (weight * gradient.norm_squared() / (PROBE * PROBE));
        }
    }
    volume * sum / (2 * LATITUDES) as f64
}

/// The field of these forces on the unknowns.
pub(crate) fn unbounded(crystal: &Crystal, radii: &Radii, forces: &[Vec3]) -> Option<Displacement> {
    let Geometry::Point(point) = crystal.geometry() else { return None };
    let sites = sites(crystal, point, &PointBody::new(crystal, point, radii));
    (forces.len() == sites.len()).then(|| from_sources(crystal, radii, sites.sources(forces)))
}

fn from_sources(crystal: &Crystal, radii: &Radii, sources: Sources<3>) -> Displacement {
    let Geometry::Point(point) = crystal.geometry().clone() else {
        unreachable!("only a point defect has an exterior")
    };
    let atoms = sources.forces.len() - point.frame.vacancies().count();
    let (forces, crystal, radii) = (sources.forces.clone(), crystal.clone(), *radii);
    let interpolate = move |is_fine: bool| {
        let (growth, spacing, n) = if is_fine { (FINE_GROWTH, 2.0, 100.0) } else { (1.0, 6.0, 8.0) };
        let (resolved, grading) = (growth * radii.n, Grading { spacing, exponent: 10.0 / 7.0 });
        let radii = Radii { resolved, n: n * resolved, grading, order: Order::Quadratic, ..radii };
        let (body, near, far) = (
            PointBody::new(&crystal, &point, &radii),
            sources.near(growth),
            sources.far(1 + i32::from(is_fine)),
        );
        let (points, added) = (body.points(), point.frame.interstitials().count());
        let mut values = vector::from_fn(points.len() - added, |node| {
            near(points[node].site).unwrap_or_else(|| far(points[node].site.map(f64::from).into()))
        });
        values.extend(&sources.displacements[atoms - added..atoms]);
        Displacement::Crystal(
            body.field(values).expect("each node has a value"),
            crystal.material.lattice_constant,
        )
    };
    Displacement::Unbounded(Arc::new(Unbounded::new(&forces, atoms, interpolate)))
}
