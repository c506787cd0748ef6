//! The harmonic exterior of a point defect in a metal.

use std::f64::consts::TAU;

use qcbench_lattice::{Mat3, Vec3};
use qcbench_mesh_coarsening::{Grading, NO_NODE, Order};
use qcbench_potentials::Bulk;
use qcbench_solvers::{Newton, SolverOptions, vector};

use super::{PointBody, PointGeometry};
use crate::atoms::eam::{Embedded, Hessian};
use crate::atoms::{Atom, Atomistic};
use crate::exterior::{Exterior, Harmonic, Sites, Sources, gauss};
use crate::geometry::Body;
use crate::geometry::metal::symmetry::Symmetry;
use crate::{Crystal, Displacement, Equations, Radii, Unbounded};

/// The fine interpolant has a node at every site of a region this many times as wide as the unknowns'.
const FINE_GROWTH: f64 = 2.5;

/// The weighted atoms with every site filled by the host.
struct Perfect {
    atoms: Embedded,
    gradient: Vec<Vec3>,
    hessian: Hessian,
}

impl Harmonic<3> for Perfect {
    fn gradient(&self) -> &[Vec3] {
        &self.gradient
    }

    fn multiply(&self, x: &[Vec3], y: &mut [Vec3], is_exact: bool) {
        y.fill(Vec3::zeros());
        if is_exact {
            self.atoms.add_response_at_rest(x, y)
        } else {
            self.hessian.add_product(x, None, y)
        }
    }

    fn atoms(&self) -> Option<&dyn Atomistic<3>> {
        Some(&self.atoms)
    }
}

impl Exterior<3> for PointBody<'_> {
    fn sites(&self) -> Sites<3> {
        let atoms = self
            .points()
            .into_iter()
            .map(|atom| atom.size.map(|_| atom.site));
        let sites: Vec<_> = atoms
            .chain(self.vacant_sites().into_iter().map(Some))
            .collect();
        let basis = self.geometry.primitive_cell();
        Sites::new(
            &sites,
            self.node_count(),
            &self.domain.crystal.bulk().force_constants(&basis),
        )
    }

    fn harmonic(&self, equations: &Equations) -> Box<dyn Harmonic<3>> {
        let mut atoms = self.list(self.domain.radii.n, false);
        let vacant = self.vacant_sites();
        let inverse = self.geometry.cell.inverse();
        for atom in &mut atoms {
            atom.weight = self.domain.atom_weight(equations, atom.depth);
            if atom.node == NO_NODE {
                let place = vacant
                    .iter()
                    .position(|&site| site == self.geometry.frame.site_near(inverse * atom.rest));
                atom.node = place.map_or(NO_NODE, |place| (self.node_count() + place) as u32);
            }
        }
        let bulk = self
            .domain
            .crystal
            .bulk()
            .embedded()
            .expect("a calculator refuses a harmonic exterior");
        let atoms = Embedded::new(bulk, atoms, 0.0, f64::INFINITY);
        let mut gradient = vector::zeros(self.node_count() + vacant.len());
        let mut hessian = Hessian::default();
        atoms.add_gradient(&[], None, &mut gradient);
        hessian.update(&atoms, &[]);
        Box::new(Perfect {
            atoms,
            gradient,
            hessian,
        })
    }

    fn displacement(&self, sources: Sources<3>) -> Displacement {
        let crystal = self.domain.crystal.clone();
        let point = self.geometry.clone();
        let forces = sources.forces.clone();
        let radii = self.domain.radii;
        Unbounded::displacement(&forces, self.node_count(), None, move |is_fine| {
            interpolant(&crystal, &point, radii, &sources, is_fine)
        })
    }
}

impl PointBody<'_> {
    fn vacant_sites(&self) -> Vec<[i32; 3]> {
        self.geometry
            .frame
            .vacancies()
            .map(|position| self.geometry.frame.site_near(position))
            .collect()
    }

    /// Newton's method for the atoms and, after them, the vacant sites.
    pub(super) fn newton_with_exterior(&self, options: &SolverOptions) -> Newton<3> {
        let newton = Newton::new(self.points(), options.linear);
        let cell = self.geometry.cell;
        if !options.keep_symmetry {
            return newton;
        }
        let mut atoms = self.list(self.domain.radii.n, true);
        for (node, x) in (self.node_count() as u32..).zip(self.geometry.frame.vacancies()) {
            atoms.push(Atom {
                rest: cell * x,
                depth: 0.0,
                weight: 0.0,
                node,
                species: u8::MAX,
            });
        }
        let symmetry = Symmetry::of(&atoms, &cell, 0.0);
        // A state holds the displacements, and then the forces that cause them.
        newton.with_projection(move |state| {
            state
                .chunks_mut(state.len() / 2)
                .for_each(|half| symmetry.project(half))
        })
    }

    /// How the exterior's energy changes with the strain: the part of its virial that is quadratic in ∇u.
    /// That falls as r⁻⁶, so it follows from its values on a sphere that holds the weighted atoms.
    pub(super) fn outer_virial(&self, equations: &Equations, sources: &Sources<3>) -> Mat3 {
        const LATITUDES: usize = 12;
        /// Large enough to see past the kinks of a table.
        const PROBE: f64 = 5e-3;
        /// The field is sampled this many times further out, where it is a dipole's.
        const AWAY: f64 = 4.0;
        let bulk = self.domain.crystal.bulk();
        let point = self.geometry;
        let far = sources.far(1);
        let weight = |atom: &Atom| self.domain.atom_weight(equations, atom.depth);
        let atoms: f64 = self
            .list(self.domain.radii.blended, false)
            .iter()
            .map(weight)
            .sum();
        let volume = atoms * bulk.volume();
        let to_grid = point.primitive_cell().inverse();
        let radius = AWAY * (1.5 * volume / TAU).cbrt();
        let centre = Vec3::from(sources.centre().map(f64::from));
        let virial = |gradient: Mat3| {
            bulk.response(&gradient).stress * (Mat3::identity() + gradient).transpose()
        };
        let mut sum = Mat3::zeros();
        let rest = virial(Mat3::zeros());
        // A dipole's virial is the same at opposite points.
        for (height, weight) in gauss(LATITUDES).into_iter().take(LATITUDES / 2) {
            for (sin, cos) in (0..2 * LATITUDES)
                .map(|step| (0.5 * TAU * step as f64 / LATITUDES as f64).sin_cos())
            {
                let x = radius
                    * Vec3::new(
                        cos * (1.0 - height * height).sqrt(),
                        sin * (1.0 - height * height).sqrt(),
                        height,
                    );
                let at = |offset: Vec3| far(centre + to_grid * (x + offset));
                let slope = |axis: usize| {
                    (at(Vec3::ith(axis, 0.02 * radius)) - at(Vec3::ith(axis, -0.02 * radius)))
                        / (0.04 * radius)
                };
                let gradient = AWAY.powi(3) * Mat3::from_columns(&[0, 1, 2].map(slope));
                let probe = gradient * (PROBE / gradient.norm().max(1e-300));
                sum += (0.5 * (virial(probe) + virial(-probe)) - rest)
                    * (weight * gradient.norm_squared() / (PROBE * PROBE));
            }
        }
        volume * sum / (2 * LATITUDES) as f64
    }
}

/// The field of the sources on a graded mesh of quadratic elements.
pub(crate) fn interpolant(
    crystal: &Crystal,
    point: &PointGeometry,
    radii: Radii,
    sources: &Sources<3>,
    is_fine: bool,
) -> Displacement {
    let (growth, spacing, n) = if is_fine {
        (FINE_GROWTH, 2.0, 100.0)
    } else {
        (1.0, 6.0, 8.0)
    };
    let resolved = growth * radii.n;
    let grading = Grading {
        spacing,
        exponent: 10.0 / 7.0,
    };
    let body = PointBody::new(
        crystal,
        point,
        Radii {
            resolved,
            n: n * resolved,
            grading,
            order: Order::Quadratic,
            ..radii
        },
    );
    let near = sources.near(growth);
    let far = sources.far(1 + i32::from(is_fine));
    let points = body.points();
    let interstitials = point.frame.interstitials().count();
    let mut values = vector::from_fn(points.len() - interstitials, |node| {
        near(points[node].site).unwrap_or_else(|| far(points[node].site.map(f64::from).into()))
    });
    let atoms = sources.forces.len() - point.frame.vacancies().count();
    values.extend(&sources.displacements[atoms - interstitials..atoms]);
    Body::displacement(&body, values).expect("each node has a value")
}
