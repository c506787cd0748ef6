//! A method's mesh and blending function on the triangular lattice.

use std::sync::Arc;

use qcbench_lattice::{DefectGeometry, Hexagon};
use qcbench_mesh_coarsening::Mesh;
use qcbench_solvers::{Point, parallel, vector};

use crate::{Blending, InputError, Method, Parameters, Problem, Sizing, SolveError};

/// The field varies on the scale of the distance from the defect. So multigrid may coarsen the
/// nodes until their spacing is this share of that distance.
const COARSEST_SPACING: f32 = 0.75;
/// If the defect's hull has more sites than this, keeping all of them on every level of the
/// multigrid costs more than it gains. Distances are then measured from one of its corners.
const LARGEST_FOCUS: u64 = 1000;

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
        let hull = self.mesh.defect().hull();
        let focus = if hull.site_count() <= LARGEST_FOCUS {
            hull
        } else {
            Hexagon::point(hull.corners()[0])
        };
        vector::from_fn(nodes.len(), |index| {
            let node = nodes[index];
            let coarsest = COARSEST_SPACING * focus.distance(node.site) as f32;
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
