use std::sync::OnceLock;

use qcbench_solvers::Vector;

use crate::Displacement;

/// A displacement of the whole infinite lattice. It is seen through its interpolants on two meshes.
pub struct Unbounded {
    /// The forces that cause it.
    pub(crate) numbers: Vec<f64>,
    pub(crate) dof: usize,
    /// On a mesh that is just good enough for its own norm, and for pictures.
    pub(crate) rough: Displacement,
    fine: OnceLock<Displacement>,
    refine: Box<dyn Fn() -> Displacement + Send + Sync>,
}

impl Unbounded {
    /// `interpolate` is told whether the fine mesh is wanted.
    pub(crate) fn new<const D: usize>(
        forces: &[Vector<D>],
        atoms: usize,
        interpolate: impl Fn(bool) -> Displacement + Send + Sync + 'static,
    ) -> Self {
        let (numbers, rough) = (forces.iter().flatten().copied().collect(), interpolate(false));
        Self {
            numbers,
            dof: D * atoms,
            rough,
            fine: OnceLock::new(),
            refine: Box::new(move || interpolate(true)),
        }
    }

    /// On a mesh whose error is well below the method's.
    pub(crate) fn fine(&self) -> &Displacement {
        // Not `get_or_init`: a thread that waits in a parallel loop may come here again.
        self.fine.get().unwrap_or_else(|| {
            let fine = (self.refine)();
            self.fine.get_or_init(|| fine)
        })
    }
}

impl std::fmt::Debug for Unbounded {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Unbounded").field("dof", &self.dof).finish_non_exhaustive()
    }
}
