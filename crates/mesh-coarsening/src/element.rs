use nalgebra::{SMatrix, SVector};
use qcbench_lattice::{CELL_AREA, Mat2, Site, SiteGeometry, Vec2};

use crate::FiniteElement;

/// Stands for a node that has no unknown: a clamped or vacant site, or an edge without a bubble.
pub const NO_NODE: u32 = u32::MAX;

/// The value of a node, or zero for [`NO_NODE`].
#[inline]
pub fn nodal_value<const U: usize>(u: &[SVector<f64, U>], node: u32) -> SVector<f64, U> {
    u.get(node as usize).copied().unwrap_or_else(SVector::zeros)
}

/// A triangle with its unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    /// The corners, anticlockwise.
    pub corners: [Site; 3],
    /// The node at each corner, then the bubble on the edge opposite each corner.
    pub nodes: [u32; 6],
}

/// The geometry of a triangle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    /// Its area.
    pub area: f64,
    /// The gradient of each barycentric coordinate.
    pub gradients: [Vec2; 3],
}

/// An edge turned a quarter anticlockwise.
#[inline]
fn inward_normal(edge: Vec2) -> Vec2 {
    Vec2::new(-edge.y, edge.x)
}

impl Shape {
    /// The geometry of the triangle with these corners, anticlockwise.
    #[inline]
    pub fn new(corners: [Site; 3]) -> Self {
        let [a, b, c] = corners;
        let twice_area = CELL_AREA * (b - a).cross(c - a) as f64;
        let scale = 1.0 / twice_area;
        Self {
            area: 0.5 * twice_area,
            gradients: [c - b, a - c, b - a].map(|edge| scale * inward_normal(edge.position())),
        }
    }

    /// The geometry of the triangle with these corners in any plane. Its area has a sign.
    pub fn spanned_by([a, b, c]: [Vec2; 3]) -> Self {
        let twice_area = (b - a).perp(&(c - a));
        let gradients = [c - b, a - c, b - a].map(|edge| inward_normal(edge) / twice_area);
        Self {
            area: 0.5 * twice_area,
            gradients,
        }
    }

    /// The gradient of the linear function with these values at the corners.
    #[inline]
    pub fn linear_gradient<const U: usize>(
        &self,
        [a, b, c]: [SVector<f64, U>; 3],
    ) -> SMatrix<f64, U, 2> {
        (b - a) * self.gradients[1].transpose() + (c - a) * self.gradients[2].transpose()
    }

    /// The gradients of the six shape functions at a point with the given barycentric coordinates.
    /// The bubble opposite corner a is 4·λ_b·λ_c.
    #[inline]
    pub fn basis_gradients(&self, lambda: &[f64; 3]) -> [Vec2; 6] {
        let g = &self.gradients;
        let bubble = |b: usize, c: usize| 4.0 * (lambda[b] * g[c] + lambda[c] * g[b]);
        [g[0], g[1], g[2], bubble(1, 2), bubble(2, 0), bubble(0, 1)]
    }
}

impl Element {
    /// Whether any edge has a bubble.
    #[inline]
    pub fn is_quadratic(&self) -> bool {
        self.nodes[3..] != [NO_NODE; 3]
    }

    /// The nodes whose shape functions are in use.
    #[inline]
    pub fn active_nodes(&self) -> &[u32] {
        &self.nodes[..if self.is_quadratic() { 6 } else { 3 }]
    }

    /// Equally weighted quadrature points, exact for products of two shape gradients.
    #[inline]
    pub fn quadrature(&self) -> &'static [[f64; 3]] {
        const FAR: f64 = 1.0 / 6.0;
        const NEAR: f64 = 2.0 / 3.0;
        if self.is_quadratic() {
            &[[NEAR, FAR, FAR], [FAR, NEAR, FAR], [FAR, FAR, NEAR]]
        } else {
            &[[1.0 / 3.0; 3]]
        }
    }

    /// ∇u at a point.
    #[inline]
    pub fn gradient(&self, shape: &Shape, lambda: &[f64; 3], u: &[Vec2]) -> Mat2 {
        let value = |local: usize| nodal_value(u, self.nodes[local]);
        let mut gradient = shape.linear_gradient([value(0), value(1), value(2)]);
        if self.is_quadratic() {
            for (local, basis) in shape.basis_gradients(lambda).iter().enumerate().skip(3) {
                gradient += value(local) * basis.transpose();
            }
        }
        gradient
    }

    /// u at a site.
    #[inline]
    pub(crate) fn value(&self, site: Site, u: &[Vec2]) -> Vec2 {
        let [a, b, c] = self.corners.map(|corner| corner - site);
        let areas = [b.cross(c), c.cross(a), a.cross(b)];
        let scale = 1.0 / areas.iter().sum::<i64>() as f64;
        self.interpolate(areas.map(|area| area as f64 * scale), u)
    }

    /// u at the point with these barycentric coordinates.
    #[inline]
    pub(crate) fn interpolate<const U: usize>(
        &self,
        [a, b, c]: [f64; 3],
        u: &[SVector<f64, U>],
    ) -> SVector<f64, U> {
        let basis = [a, b, c, 4.0 * b * c, 4.0 * c * a, 4.0 * a * b];
        self.nodes
            .iter()
            .zip(basis)
            .map(|(&node, weight)| weight * nodal_value(u, node))
            .sum()
    }
}

impl FiniteElement<2> for Element {
    #[inline]
    fn nodes(&self) -> &[u32] {
        self.active_nodes()
    }

    #[inline]
    fn points(&self) -> usize {
        self.quadrature().len()
    }

    #[inline]
    fn integrate(&self, volumes: &mut Vec<f64>, gradients: &mut Vec<Vec2>) {
        let shape = Shape::new(self.corners);
        if !self.is_quadratic() {
            volumes.push(shape.area);
            return gradients.extend(shape.gradients);
        }
        for point in self.quadrature() {
            volumes.push(shape.area / 3.0);
            gradients.extend(shape.basis_gradients(point));
        }
    }
}
