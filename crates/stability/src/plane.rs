//! The linearised operator on a rhombus of the two-dimensional lattice.

use std::sync::Arc;

use qcbench_lattice::{CELL_AREA, Hexagon, Site, Vec2};
use qcbench_mesh_coarsening::{Layout, Mesh};
use qcbench_methods::{Assembly, Blending, Discretisation, Regions};
use qcbench_solvers::{
    BlockMatrix, Cholesky, CholeskyPlan, Preconditioner, SolverError, System, vector,
};

use crate::Setup;
use crate::lanczos::Vector;
use crate::load::Path;
use crate::search::Pencil;

/// Sites with |i|, |j| < n/2 are free.
pub(crate) fn discretise(setup: &Setup) -> Discretisation {
    let layout = Layout::full(Hexagon::rhombus((setup.parameters.n - 1) / 2), 1);
    Discretisation {
        mesh: Arc::new(Mesh::new(layout, &setup.load.defect())),
        blending: blending(setup),
    }
}

/// β depends on the distance from the origin alone.
pub(crate) fn blending(setup: &Setup) -> Blending {
    let ra = f64::from(setup.parameters.ra);
    let k = f64::from(setup.parameters.k);
    let n = setup.parameters.n;
    // Beyond n + 8 layers, β acts on no free site.
    let disc =
        Hexagon::point(Site::default()).expanded((((ra + k) / CELL_AREA).ceil() as u32).min(n + 8));
    let radius = |site: Site| setup.shape.radius(site);
    match setup.method.regions() {
        Regions::Atomistic => Blending::constant(0.0),
        Regions::Continuum => Blending::constant(1.0),
        Regions::Sharp => Blending::from_fn(disc, |site| f64::from(radius(site) > ra)),
        _ => Blending::from_fn(disc, |site| {
            1.0 - setup.parameters.blend.spline((ra + k - radius(site)) / k)
        }),
    }
}

pub(crate) fn to_pairs(flat: &Vector) -> Vec<Vec2> {
    flat.as_slice()
        .chunks_exact(2)
        .map(Vec2::from_column_slice)
        .collect()
}

/// Runs an operation on pairs on a flat vector.
pub(crate) fn through_pairs(flat: &Vector, operation: impl FnOnce(&[Vec2], &mut [Vec2])) -> Vector {
    let mut image = vector::zeros(flat.len() / 2);
    operation(&to_pairs(flat), &mut image);
    Vector::from_fn(flat.len(), |index, _| image[index / 2][index % 2])
}

/// A method's equations along a load path, with their Jacobian at one state.
pub(crate) struct Plane {
    path: Path,
    assembly: Assembly,
    has_energy: bool,
    pub(crate) matrix: BlockMatrix,
}

impl Plane {
    pub(crate) fn new(setup: &Setup, discretisation: &Discretisation) -> Self {
        let path = setup.load.path();
        let equations = setup.method.equations();
        let assembly = Assembly::new(
            &equations,
            discretisation,
            &setup.potential,
            path.at(path.start),
        );
        Self {
            matrix: assembly.pattern(),
            path,
            assembly,
            has_energy: equations.have_energy(),
        }
    }

    pub(crate) fn forces(&mut self, gamma: f64, u: &[Vec2]) -> Vec<Vec2> {
        let mut forces = vector::zeros(u.len());
        self.assembly.set_deformation(self.path.at(gamma));
        self.assembly.residual(u, &mut forces);
        forces
    }

    /// Sets `matrix` to the Jacobian, or to its symmetric part. An empty `u` is zero.
    pub(crate) fn linearise(&mut self, gamma: f64, u: &[Vec2], symmetric: bool) {
        self.assembly.set_deformation(self.path.at(gamma));
        self.assembly.jacobian(u, &mut self.matrix);
        if symmetric && !self.has_energy {
            self.matrix.symmetrise();
        }
    }

    pub(crate) fn apply(&self, flat: &Vector) -> Vector {
        through_pairs(flat, |x, y| self.matrix.apply(x, y))
    }
}

/// The operators of the unrelaxed lattice y = B(γ)·x, assembled in full.
pub(crate) struct Homogeneous {
    plane: Plane,
    plan: CholeskyPlan,
}

impl Homogeneous {
    pub(crate) fn new(setup: &Setup, discretisation: &Discretisation) -> Result<Self, SolverError> {
        let plane = Plane::new(setup, discretisation);
        Ok(Self {
            plan: CholeskyPlan::new(&plane.matrix, &discretisation.points())?,
            plane,
        })
    }
}

impl Pencil for Homogeneous {
    type Factor = Cholesky;

    fn size(&self) -> usize {
        2 * self.plane.matrix.rows()
    }

    fn load(&mut self, gamma: f64, symmetric: bool) {
        self.plane.linearise(gamma, &[], symmetric);
    }

    fn apply(&self, vector: &Vector) -> Vector {
        self.plane.apply(vector)
    }

    fn factorise(&self) -> Option<Cholesky> {
        self.plan.factorise(&self.plane.matrix)
    }

    fn solve(factor: &mut Cholesky, rhs: &Vector) -> Vector {
        through_pairs(rhs, |rhs, x| factor.solve(rhs, x))
    }
}
