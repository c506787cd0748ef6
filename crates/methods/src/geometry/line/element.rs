//! The finite elements around a line: triangles normal to it, extruded by one period.

use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_mesh_coarsening::{Element, FiniteElement, Shape};
use qcbench_potentials::{Expansion, LANES, Response, Solid};
use qcbench_solvers::vector;
use smallvec::SmallVec;

use super::reference::Line;
use crate::continuum::metal::{Prestrained, Rest};

/// A triangle of the mesh, extruded along the line.
///
/// The triangle's corners are places z, in which the crystal has no cut. The energy is a function
/// of the gradient in the perfect crystal's coordinates x, so each quadrature point carries the map
/// between the two.
pub(crate) struct Prism {
    element: Element,
    /// The triangle's geometry, in Å.
    shape: Shape,
    points: SmallVec<[QuadraturePoint; 1]>,
    /// The state of the crystal at each quadrature point, for u = 0.
    rest: SmallVec<[Rest; 1]>,
    /// The energy density around each of those states, unless the crystal's own holds there.
    expansions: Vec<Expansion>,
}

#[derive(Clone, Copy)]
struct QuadraturePoint {
    /// The volume of perfect crystal that the point stands for, in Å³.
    volume: f64,
    /// The first row of ∂z/∂x. The other rows are those of the identity.
    first_row: Vec2,
}

impl Prism {
    /// A prism of the perfect crystal, with its corners and its period in Å.
    pub(super) fn unstrained(element: Element, corners: [Vec2; 3], period: f64) -> Self {
        let shape = Shape::spanned_by(corners);
        let count = element.quadrature().len();
        let point = QuadraturePoint {
            volume: shape.area * period / count as f64,
            first_row: Vec2::x(),
        };
        Self {
            element,
            shape,
            points: std::iter::repeat_n(point, count).collect(),
            rest: SmallVec::new(),
            expansions: Vec::new(),
        }
    }

    /// A prism of the strained crystal, with its corners in units of a.
    /// [`Self::evaluate_at_rest`] must complete it.
    pub(super) fn strained(
        element: Element,
        corners: [Vec2; 3],
        line: &Line,
        lattice_constant: f64,
    ) -> Self {
        let in_angstroms = corners.map(|corner| lattice_constant * corner);
        let mut prism = Self::unstrained(element, in_angstroms, line.period());
        for (barycentric, point) in element.quadrature().iter().zip(&mut prism.points) {
            let z = place_in(corners, barycentric);
            let elastic_gradient = line.elastic_gradient(z);
            let map = line.place_gradient(z);
            let determinant = map.m11;
            point.volume /= determinant;
            point.first_row = Vec2::new(map.m11, map.m12);
            // The linear-elastic stress is divergence-free in z. Its Piola transform is
            // divergence-free in x.
            let inverse = map
                .try_inverse()
                .expect("∂z/∂x is triangular, and its diagonal is not zero");
            let balanced =
                determinant * line.linear_stress(&elastic_gradient) * inverse.transpose();
            prism.rest.push(Rest {
                gradient: elastic_gradient * map,
                balanced,
                ..Rest::default()
            });
        }
        prism
    }

    /// Computes the energy density and the stress for u = 0, at each quadrature point of some
    /// weighted prisms. The potential is fastest on batches of points.
    pub(super) fn evaluate_at_rest(prisms: &mut [(Self, f64)], bulk: &Solid) {
        let mut points: Vec<&mut Rest> = prisms
            .iter_mut()
            .flat_map(|(prism, _)| &mut prism.rest)
            .collect();
        let mut responses = vec![Response::default(); LANES];
        for batch in points.chunks_mut(LANES) {
            let gradients: Vec<Mat3> = batch.iter().map(|rest| rest.gradient).collect();
            bulk.evaluate(&gradients, &mut responses, false);
            for (rest, response) in batch.iter_mut().zip(&responses) {
                rest.energy = response.energy;
                rest.stress = response.stress;
            }
        }
    }

    /// Gives each quadrature point an energy density of its own, if the line has measured what the
    /// crystal's lacks.
    pub(super) fn expand_density(prisms: &mut [(Self, f64)], bulk: &Solid, line: &Line) {
        let mut response = Response::default();
        for (prism, _) in prisms {
            let corners = prism
                .element
                .corners
                .map(|corner| line.columns().seamless(corner));
            for (barycentric, rest) in prism.element.quadrature().iter().zip(&mut prism.rest) {
                let position = line.lattice_constant * place_in(corners, barycentric);
                let Some(shortfall) = line.defect.shortfall(position) else {
                    return;
                };
                let expansion = bulk.expansion(&rest.gradient, &shortfall);
                expansion.evaluate(&rest.gradient, &mut response, false);
                rest.energy = response.energy;
                rest.stress = response.stress;
                prism.expansions.push(expansion);
            }
        }
    }

    /// The force on each node from the line's linear-elastic stress σ, which the energy
    /// density leaves out.
    ///
    /// That force is Σ_T w(T)·∫_T σ·∇φ, where w(T) is the weight of the prism T and φ is the node's
    /// shape function. As σ is divergence-free, the node's own weight can be subtracted from w(T).
    /// The force is then exactly zero wherever the weights are constant.
    pub(super) fn balanced_load(
        prisms: &[(Self, f64)],
        depths: &[f64],
        weight_at_depth: impl Fn(f64) -> f64,
    ) -> Vec<Vec3> {
        let mut load = vector::zeros(depths.len());
        let mut volumes = Vec::new();
        let mut gradients = Vec::new();
        for (prism, weight) in prisms {
            volumes.clear();
            gradients.clear();
            prism.integrate(&mut volumes, &mut gradients);
            let nodes = prism.nodes();
            for (point, gradients) in gradients.chunks_exact(nodes.len()).enumerate() {
                for (&node, gradient) in nodes.iter().zip(gradients) {
                    // A clamped node has no unknowns, and so no depth.
                    let Some(&depth) = depths.get(node as usize) else {
                        continue;
                    };
                    let force_density = prism.rest[point].balanced * gradient;
                    load[node as usize] +=
                        (weight - weight_at_depth(depth)) * volumes[point] * force_density;
                }
            }
        }
        load
    }
}

/// The point of a triangle that has these barycentric coordinates.
fn place_in(corners: [Vec2; 3], barycentric: &[f64; 3]) -> Vec2 {
    let shares = barycentric.iter().zip(corners);
    shares.map(|(&share, corner)| share * corner).sum()
}

impl FiniteElement<3> for Prism {
    fn nodes(&self) -> &[u32] {
        self.element.active_nodes()
    }

    fn points(&self) -> usize {
        self.points.len()
    }

    #[inline]
    fn integrate(&self, volumes: &mut Vec<f64>, gradients: &mut Vec<Vec3>) {
        for (barycentric, point) in self.element.quadrature().iter().zip(&self.points) {
            volumes.push(point.volume);
            // The chain rule turns a gradient in z into one in x.
            let row = point.first_row;
            let in_x = |in_z: &Vec2| Vec3::new(in_z.x * row.x, in_z.y + in_z.x * row.y, 0.0);
            let in_z = &self.shape.basis_gradients(barycentric)[..self.nodes().len()];
            gradients.extend(in_z.iter().map(in_x));
        }
    }
}

impl Prestrained for Prism {
    fn rest(&self) -> &[Rest] {
        &self.rest
    }

    fn expansions(&self) -> &[Expansion] {
        &self.expansions
    }
}
