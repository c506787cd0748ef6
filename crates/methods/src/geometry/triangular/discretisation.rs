use std::sync::Arc;

use qcbench_lattice::{DefectGeometry, Hexagon};
use qcbench_mesh_coarsening::Mesh;
use qcbench_solvers::{Point, parallel, vector};

use crate::{Blending, InputError, Method, Parameters, Problem, Sizing, SolveError};

/// The mesh and the blending function on which a method's equations are assembled.
#[derive(Clone, Debug)]
pub struct Discretisation {
    /// The nodes and elements.
    pub mesh: Arc<Mesh>,
    /// The continuum's weight.
    pub blending: Blending,
}

impl Discretisation {
    /// The discretisation of a problem in hexagonal layers around its defect.
    ///
    /// # Errors
    /// If the parameters are impossible, or the problem too large.
    pub fn new(
        problem: &Problem,
        method: &dyn Method,
        parameters: &Parameters,
    ) -> Result<Self, SolveError> {
        let layout = parameters.layout(problem, method)?;
        let defect = problem.defect();
        if let Some(atom) = defect.loose_atom(problem.potential().shells()) {
            return Err(InputError::LooseAtom(atom).into());
        }
        let (mesh, blending) = parallel::join(
            || Mesh::new(layout, defect),
            || Blending::around(defect.hull(), method.regions(), parameters),
        );
        Ok(Self {
            mesh: Arc::new(mesh),
            blending: blending?,
        })
    }

    /// The position and the length scales of each node, for the linear solvers.
    pub fn points(&self) -> Vec<Point> {
        let nodes = self.mesh.nodes();
        let interior = self.mesh.layout().interior();
        // The field varies on the scale of the distance to the defect, which limits multigrid coarsening. For
        // a large hull, keeping every atom on all levels would cost more than it gains.
        let hull = self.mesh.defect().hull();
        let focus = if hull.site_count() <= 1000 {
            hull
        } else {
            Hexagon::point(hull.corners()[0])
        };
        vector::from_fn(nodes.len(), |index| {
            let node = nodes[index];
            let coarsest = 0.75 * focus.distance(node.site) as f32;
            let clearance = interior.clearance(node.site) as f32;
            Point {
                site: [node.site.i, node.site.j],
                size: node.size,
                coarsest,
                clearance,
            }
        })
    }
}
