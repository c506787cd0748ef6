use std::path::PathBuf;
use std::sync::Arc;

use qcbench_lattice::DefectGeometry;
use qcbench_methods::{Blending, Displacement, Equilibrium, Loading, Method, Model, Parameters, SolveError};
use qcbench_potentials::Style;
use qcbench_records::{CorePicture, CrystalSnapshot, Properties, Sizes, Snapshot};

use crate::crystal_snapshot::Atoms;
use crate::{accuracy, snapshot};

/// A relaxed case.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved {
    /// The problem.
    pub model: Model,
    /// The method.
    pub method: Arc<dyn Method>,
    /// Its parameters.
    pub parameters: Parameters,
    /// The equilibrium.
    pub solution: Equilibrium,
    /// Its error in the energy norm, if it was solved to a tolerance.
    pub estimated_error: Option<f64>,
    /// What a user should know: about the file, the potential, the state and the method.
    pub warnings: Vec<String>,
    /// The file of its potential's table, and that table's layout.
    pub table: Option<(PathBuf, Style)>,
}

impl Solved {
    /// What a defect in a metal is known by.
    pub fn properties(&self) -> Option<Properties> {
        self.solution.properties.map(accuracy::properties)
    }

    /// The solution on its whole mesh, if it is on the triangular lattice.
    ///
    /// # Errors
    /// If there is not enough memory for the blend.
    pub fn planar_snapshot(&self) -> Result<Option<Snapshot>, SolveError> {
        let (Model::Plane(problem), Displacement::Plane(field)) =
            (&self.model, self.solution.displacement.meshed())
        else {
            return Ok(None);
        };
        let blending = Blending::around(problem.defect().hull(), self.method.regions(), &self.parameters)?;
        Ok(Some(snapshot::take(field, &blending, problem.deformation(), &field.mesh().elements())))
    }

    /// Every atom that was resolved on the triangular lattice and a shell around them as thick as
    /// forces reach, nearest first and without a mesh. Also returns how many were resolved.
    ///
    /// # Errors
    /// If there is not enough memory for the blend.
    pub fn planar_core_with_shell(&self) -> Result<Option<(Snapshot, usize)>, SolveError> {
        let (Model::Plane(problem), Displacement::Plane(field)) =
            (&self.model, self.solution.displacement.meshed())
        else {
            return Ok(None);
        };
        let (defect, free) = (problem.defect(), field.mesh().layout().free_core());
        let whole = free.expanded(problem.potential().force_reach());
        let mut sites = Vec::from_iter(whole.sites().filter(|&site| !defect.is_vacant(site)));
        sites.sort_by_key(|&site| (free.distance(site), defect.hull().distance(site)));
        let blending = Blending::around(defect.hull(), self.method.regions(), &self.parameters)?;
        let snapshot = Snapshot {
            deformation: problem.deformation().transpose().into(),
            sites: sites.iter().map(|site| [site.i, site.j]).collect(),
            displacement: sites.iter().map(|&site| field.at(site).into()).collect(),
            beta: sites.iter().map(|&site| blending.at(site)).collect(),
            ..Snapshot::default()
        };
        Ok(Some((snapshot, sites.partition_point(|&site| free.contains(site)))))
    }

    /// The solution on its whole mesh, if it is in a metal.
    pub fn crystal_snapshot(&self) -> Option<CrystalSnapshot> {
        self.atoms().map(|atoms| atoms.mesh())
    }

    /// Every atom that was resolved in a metal, and a shell around them as thick as forces reach.
    pub fn core_with_shell(&self) -> Option<CrystalSnapshot> {
        self.atoms().map(|atoms| atoms.with_shell())
    }

    /// What a picture shows of a defect in a metal.
    pub fn core_picture(&self) -> Option<CorePicture> {
        self.atoms().map(|atoms| CorePicture { sizes: self.sizes(), snapshot: atoms.core() })
    }

    /// Its ra, k and n.
    pub fn sizes(&self) -> Sizes {
        accuracy::sizes(&self.parameters)
    }

    fn atoms(&self) -> Option<Atoms<'_>> {
        Atoms::of(&self.model, self.method.as_ref(), &self.parameters, self.solution.displacement.meshed())
    }
}
