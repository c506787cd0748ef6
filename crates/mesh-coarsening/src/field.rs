use std::sync::Arc;

use qcbench_lattice::{Mat2, Site, Vec2};
use qcbench_solvers::parallel;

use crate::{Element, Mesh, Shape, nodal_value};

/// A displacement on a mesh, zero outside it.
#[derive(Clone, Debug)]
pub struct Field {
    mesh: Arc<Mesh>,
    values: Vec<Vec2>,
}

impl Field {
    /// The field with these coefficients, if there is one for each node.
    pub fn new(mesh: Arc<Mesh>, values: Vec<Vec2>) -> Option<Self> {
        (values.len() == mesh.nodes().len()).then_some(Self { mesh, values })
    }

    /// The mesh.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// The coefficient of each node.
    pub fn values(&self) -> &[Vec2] {
        &self.values
    }

    /// The displacement of any site; zero at a vacancy.
    #[inline]
    pub fn at(&self, site: Site) -> Vec2 {
        match self.mesh.locate(site) {
            Some(element) => element.value(site, &self.values),
            None => nodal_value(&self.values, self.mesh.core_node(site)),
        }
    }

    /// The mean of ∇u over an element.
    pub fn mean_gradient(&self, element: &Element) -> Mat2 {
        element.gradient(&Shape::new(element.corners), &[1.0 / 3.0; 3], &self.values)
    }

    /// ‖∇u‖ in L², without the triangles that touch a vacancy.
    pub fn strain_norm(&self) -> f64 {
        let squared_norm = |element: Element| {
            let shape = Shape::new(element.corners);
            let points = element.quadrature();
            let sum: f64 = points
                .iter()
                .map(|point| element.gradient(&shape, point, &self.values).norm_squared())
                .sum();
            sum * shape.area / points.len() as f64
        };
        // Summed in a fixed order, so that the thread count does not change a digit.
        let parts: Vec<f64> = parallel::map(self.mesh.element_groups(), |group| {
            group.map(squared_norm).sum()
        });
        parts.iter().sum::<f64>().sqrt()
    }
}
