//! The finite elements around a dislocation: triangles normal to the line, extruded by one period.

use qcbench_lattice::{Mat3, Vec2, Vec3};
use qcbench_mesh_coarsening::{Element, FiniteElement, Shape};
use qcbench_potentials::{LANES, Response, Solid};
use qcbench_solvers::vector;
use smallvec::SmallVec;

use super::Line;
use crate::continuum::metal::{Prestrained, Rest};

pub(crate) struct Prism {
    element: Element,
    /// The triangle's geometry, in Å.
    shape: Shape,
    /// At each quadrature point, the volume and the first row of ∂z/∂x. The other rows are those of I.
    maps: SmallVec<[(f64, Vec2); 1]>,
    rest: SmallVec<[Rest; 1]>,
}

impl Prism {
    /// A prism of the undeformed crystal, with corners in Å.
    pub(super) fn plain(element: Element, corners: [Vec2; 3], period: f64) -> Self {
        let shape = Shape::spanned_by(corners);
        let points = element.quadrature().len();
        let maps =
            std::iter::repeat_n((shape.area * period / points as f64, Vec2::x()), points).collect();
        Self {
            element,
            shape,
            maps,
            rest: SmallVec::new(),
        }
    }

    /// A prism of the dislocated crystal, with corners z in units of a. [`Self::load`] adds its stresses.
    pub(super) fn strained(element: Element, corners: [Vec2; 3], line: &Line, unit: f64) -> Self {
        let mut prism = Self::plain(element, corners.map(|corner| unit * corner), line.period());
        for (lambda, (volume, row)) in element.quadrature().iter().zip(&mut prism.maps) {
            let (elastic, map) = line.gradients(
                lambda
                    .iter()
                    .zip(corners)
                    .map(|(&share, corner)| share * corner)
                    .sum(),
            );
            *volume /= map.m11;
            *row = Vec2::new(map.m11, map.m12);
            // The linear-elastic stress is divergence-free in z. Its Piola transform is divergence-free in x.
            let balanced = map.m11
                * line.stiffness.apply(&elastic)
                * map
                    .try_inverse()
                    .expect("∂z/∂x is triangular, and its diagonal is not zero")
                    .transpose();
            prism.rest.push(Rest {
                gradient: elastic * map,
                balanced,
                ..Rest::default()
            });
        }
        prism
    }

    /// Computes W and the stress at each quadrature point for u = 0.
    pub(super) fn load(prisms: &mut [(Self, f64)], bulk: &Solid) {
        let mut rests: Vec<&mut Rest> = prisms
            .iter_mut()
            .flat_map(|(prism, _)| &mut prism.rest)
            .collect();
        let mut responses = vec![Response::default(); LANES];
        for rests in rests.chunks_mut(LANES) {
            bulk.evaluate(
                &rests
                    .iter()
                    .map(|rest| rest.gradient)
                    .collect::<Vec<Mat3>>(),
                &mut responses,
                false,
            );
            rests.iter_mut().zip(&responses).for_each(|(rest, found)| {
                (rest.energy, rest.stress) = (found.energy, found.stress)
            });
        }
    }

    /// The nodal forces Σ_T w(T)·∫_T σ·∇φ of the dislocation's linear-elastic stress σ, which the energy
    /// density leaves out. φ is the node's shape function. As σ is divergence-free, the node's own weight can
    /// be subtracted from w(T). The force is then exactly zero wherever the weights are constant.
    pub(super) fn balanced_load(
        elements: &[(Self, f64)],
        depths: &[f64],
        weight: impl Fn(f64) -> f64,
    ) -> Vec<Vec3> {
        let mut load = vector::zeros(depths.len());
        let mut volumes = Vec::new();
        let mut basis = Vec::new();
        for (element, own) in elements {
            volumes.clear();
            basis.clear();
            element.integrate(&mut volumes, &mut basis);
            for ((volume, rest), basis) in volumes
                .iter()
                .zip(element.rest())
                .zip(basis.chunks_exact(element.nodes().len()))
            {
                for (&node, basis) in element
                    .nodes()
                    .iter()
                    .zip(basis)
                    .filter(|&(&node, _)| (node as usize) < depths.len())
                {
                    load[node as usize] +=
                        (own - weight(depths[node as usize])) * volume * (rest.balanced * basis);
                }
            }
        }
        load
    }
}

impl FiniteElement<3> for Prism {
    fn nodes(&self) -> &[u32] {
        self.element.active_nodes()
    }

    fn points(&self) -> usize {
        self.maps.len()
    }

    #[inline]
    fn integrate(&self, volumes: &mut Vec<f64>, gradients: &mut Vec<Vec3>) {
        for (lambda, &(volume, row)) in self.element.quadrature().iter().zip(&self.maps) {
            volumes.push(volume);
            let basis = &self.shape.basis_gradients(lambda)[..self.nodes().len()];
            gradients.extend(
                basis
                    .iter()
                    .map(|g| Vec3::new(g.x * row.x, g.y + g.x * row.y, 0.0)),
            );
        }
    }
}

impl Prestrained for Prism {
    fn rest(&self) -> &[Rest] {
        &self.rest
    }
}
