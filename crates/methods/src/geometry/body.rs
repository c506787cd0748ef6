//! The contract between a geometry and the engine that solves it.

use qcbench_solvers::{
    Block, Newton, Noise, Projection, Ruler, SolverError, SolverOptions, Vector,
};

use crate::atoms::{Atom, Atomistic};
use crate::continuum::basis::CellMeans;
use crate::engine::equilibrium::Findings;
use crate::engine::term::Term;
use crate::exterior::{Exterior, Sources};
use crate::{Breakdown, Displacement, Equations, Weights};

/// The weighted continuum, and the force on each of its nodes at u = 0. In a uniformly strained
/// crystal there is no such force, and the list is empty.
pub(crate) type LoadedContinuum<const U: usize> = (Box<dyn Term<U>>, Vec<Vector<U>>);

/// A defect on its mesh: all that the engine needs to know of a geometry. Each node has `U`
/// unknowns.
pub(crate) trait Body<const U: usize>: Send + Sync {
    fn node_count(&self) -> usize;

    /// The continuum's weight at a node.
    fn beta(&self, node: usize) -> f64;

    /// The share of a node's displacement that the cluster of the subtractive method gets.
    fn taper(&self, node: usize) -> f64 {
        1.0 - self.beta(node)
    }

    /// The equations of the energy that goes with `equations`. Blended forces have no energy of
    /// their own, so this one gives them their start, and tests the stability of their solution.
    fn energy_of(&self, equations: &Equations) -> Equations {
        equations.energy_counterpart()
    }

    /// The uniform deformation of the rest positions. It is the identity if they include the load.
    fn deformation(&self) -> Block<U> {
        Block::identity()
    }

    /// Whether the atoms rest on a perfect lattice, apart from the defect itself.
    fn is_uniform(&self) -> bool {
        true
    }

    /// Whether the crystal has free faces that run out of the atomistic region.
    fn has_free_faces(&self) -> bool {
        false
    }

    /// The rounding error that very large elements add to the energy.
    fn rounding_of_continuum(&self) -> f64 {
        0.0
    }

    fn tuning(&self) -> Tuning;

    /// Lets the body choose a cheaper form of the atoms' Hessian, once it has seen a first guess.
    fn learn_from_guess(
        &mut self,
        _guess: &Displacement,
        _equations: &Equations,
        _options: &SolverOptions,
    ) {
    }

    /// The atoms, with the weights of these equations.
    fn atoms(&self, equations: &Equations) -> Box<dyn Atomistic<U>>;

    /// The same atoms without the defect. Their forces at rest are the ghost forces. `None` if the
    /// atoms can compute those by themselves.
    fn perfect_atoms(&self, _equations: &Equations) -> Option<Box<dyn Atomistic<U>>> {
        None
    }

    /// The continuum, unless its weight is zero everywhere.
    fn continuum(&self, equations: &Equations) -> Option<LoadedContinuum<U>>;

    /// How the continuum gets its displacement, if a cell of the mesh has several atoms.
    fn cell_means(&self, _equations: &Equations) -> Option<Box<dyn CellMeans<U>>> {
        None
    }

    /// The infinite harmonic crystal around the nodes, if this geometry has one.
    fn exterior(&self) -> Option<&dyn Exterior<U>> {
        None
    }

    /// Newton's method for these nodes, with its preconditioner and any symmetry that it must keep.
    fn newton(
        &self,
        equations: &Equations,
        options: &SolverOptions,
    ) -> Result<Newton<U>, SolverError>;

    /// The values at the nodes of a field on another mesh, if that has the same geometry.
    fn interpolate(&self, field: &Displacement) -> Option<Vec<Vector<U>>>;

    /// The field with these values at the nodes, if there is one for each.
    fn displacement(&self, values: Vec<Vector<U>>) -> Option<Displacement>;

    /// The unrelaxed displacements of the two states of a jump, if the problem has one.
    fn ends(&self) -> Option<[Vec<Vector<U>>; 2]> {
        None
    }

    /// A displacement that splits a dislocation on its glide plane, to be added to the unrelaxed
    /// first state. A screw that can split on either of two planes would otherwise choose one at
    /// random.
    fn start_of_glide(&self) -> Option<Vec<Vector<U>>> {
        None
    }

    /// If the final state is the first one moved by a lattice vector: its displacement, with the
    /// first state's `relaxation` moved along. That saves relaxing it.
    fn moved_to_end(&self, _relaxation: &[Vector<U>]) -> Option<Vec<Vector<U>>> {
        None
    }

    /// The measure of length along the jump's path.
    fn ruler(&self) -> Ruler {
        Ruler::default()
    }

    /// The `relaxed` first state, moved back by whole lattice steps if it has drifted from where it
    /// was `meant` to be. A soft dislocation core drifts while it takes its shape.
    fn moved_back(&self, _meant: &[Vector<U>], _relaxed: &[Vector<U>]) -> Option<Vec<Vector<U>>> {
        None
    }

    /// How far a core moves between two displacements, as a share of its jump. `None` for a point
    /// defect, which either reaches the other state or gets a warning that it has left its start.
    fn share_of_jump(&self, _from: &[Vector<U>], _to: &[Vector<U>]) -> Option<f64> {
        None
    }

    /// The free atoms that a jumping atom may run into.
    fn atoms_near_defect(&self) -> Vec<Atom> {
        Vec::new()
    }

    /// The symmetry that a descent from u = 0 keeps until it is nearly at rest, if there is one.
    fn symmetry_of_first_steps(&self) -> Option<Projection<U>> {
        None
    }

    /// Turns values at the nodes into a field that need only be right near the defect, such as a
    /// mode or the forces.
    fn near_field(&self, values: Vec<Vector<U>>) -> Displacement {
        self.displacement(values).expect("each node has a value")
    }

    /// Says in words what kind of defect a displacement has, and where. It is empty in two
    /// dimensions.
    fn describe(&self, _u: &[Vector<U>]) -> String {
        String::new()
    }

    /// The worst place at which a field has left the range of the model.
    fn breakdown(&self, field: &Displacement) -> Option<Breakdown>;

    /// The properties of a relaxed defect, and its final state. `equations` are those of an energy,
    /// as [`energy_of`](Self::energy_of) gives them.
    fn examine(&self, _equations: &Equations, _relaxed: &Relaxed<U>) -> Findings {
        Findings::default()
    }

    /// The error of a solution's energy against the infinite crystal, if the geometry can estimate
    /// it.
    fn estimate_error(
        &self,
        _equations: &Equations,
        _field: &Displacement,
        _residual: f64,
    ) -> Option<ErrorEstimate> {
        None
    }
}

/// How a geometry's equations are best evaluated and solved.
pub(crate) struct Tuning {
    /// The number of rows that one task evaluates.
    pub(crate) task_length: usize,
    /// How far each node may move before the matrix is assembled anew. If the list is empty, the
    /// matrix is assembled at every step.
    pub(crate) matrix_slack: Vec<f64>,
    /// How rough the energy and the forces are.
    pub(crate) noise: Noise,
    /// Whether blended forces start from the minimum of the blended energy without its ghost
    /// forces.
    pub(crate) corrects_start_of_forces: bool,
    /// Whether a long descent is checked on its way, and stopped once the crystal has broken down.
    pub(crate) gives_up_early: bool,
}

/// The state that a solve ended in.
pub(crate) struct Relaxed<'a, const U: usize> {
    /// The displacement of the nodes.
    pub(crate) u: &'a [Vector<U>],
    /// The displacement that the defect is expected to stay near. An empty list stands for zero.
    pub(crate) start: &'a [Vector<U>],
    /// u as a field.
    pub(crate) field: &'a Displacement,
    /// The energy against the perfect crystal.
    pub(crate) energy: f64,
    /// Computes the energy's derivative in a uniform strain, without the part of a harmonic
    /// exterior.
    pub(crate) virial: &'a dyn Fn() -> Block<U>,
    /// The forces that displace the harmonic exterior, if there is one.
    pub(crate) sources: Option<&'a Sources<U>>,
    /// The atomistic model that the solve used.
    pub(crate) atoms: &'a dyn Atomistic<U>,
}

/// An estimate of the error of an energy, in eV.
pub(crate) struct ErrorEstimate {
    pub(crate) error: f64,
    /// Whether the method has ghost forces, whose cost must still be added.
    pub(crate) lacks_ghost_forces: bool,
}
