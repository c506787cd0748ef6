//! The Cauchy–Born energy of weighted elements, with its gradient, its Hessian and its virial.

use std::ops::Range;

use qcbench_mesh_coarsening::{FiniteElement, NO_NODE, nodal_value};
use qcbench_potentials::{LANES, Response};
use qcbench_solvers::{Block, Vector, parallel};

use super::law::Law;
use super::tables::{self, Incidence, Tile};
use crate::engine::term::{Configuration, ForceRows, Shares, StiffnessRows, Term};

/// A hint remembers where a block lies in the sparse matrix. An element's first so many nodes have
/// hints of their own, and any further ones share one.
const HINTED_NODES: usize = 10;
/// Consecutive elements repeat their shape after 2 triangles, or 6 tetrahedra. Each shape has its
/// own hints.
const SHAPES: usize = 6;

/// The energy of a mesh of elements of the type `E`.
pub(crate) struct Continuum<E, const U: usize> {
    law: Box<dyn Law<E, U>>,
    /// Each element with its weight.
    elements: Vec<(E, f64)>,
    tiles: Vec<Tile>,
    /// A uniform stress times this is its force on each node. See [`tables::imbalance`].
    imbalance: Vec<Vector<U>>,
    incidence: Incidence,
}

/// One element at its quadrature points.
struct EvaluatedElement<'a, const U: usize> {
    nodes: &'a [u32],
    /// Each point's volume, times the element's weight.
    volumes: &'a [f64],
    /// The gradient of each node's shape function, point by point.
    shape_gradients: &'a [Vector<U>],
    /// ∇u at each point.
    gradients: &'a [Block<U>],
    /// W and its derivatives at each point.
    responses: &'a [Response<U>],
}

impl<E: FiniteElement<U>, const U: usize> Continuum<E, U> {
    /// The energy of the weighted elements of a mesh with `nodes` nodes.
    pub(crate) fn new(
        elements: Vec<(E, f64)>,
        nodes: usize,
        law: impl Law<E, U> + 'static,
    ) -> Self {
        let (tiles, (imbalance, incidence)) = parallel::join(
            || tables::tiles(&elements),
            || {
                parallel::join(
                    || tables::imbalance(&elements, nodes),
                    || Incidence::new(&elements, nodes),
                )
            },
        );
        Self {
            law: Box::new(law),
            elements,
            tiles,
            imbalance,
            incidence,
        }
    }

    /// Evaluates the tiles that touch `rows`, and calls `visit` with each of their elements.
    /// `visit` also gets the tile's index, but only if the task with these rows is the one that
    /// counts its energy.
    #[inline]
    fn for_each_element(
        &self,
        Configuration { deformation, u }: Configuration<U>,
        rows: Range<usize>,
        with_tangent: bool,
        mut visit: impl FnMut(Option<usize>, EvaluatedElement<U>),
    ) {
        let mut volumes = Vec::new();
        let mut shape_gradients = Vec::new();
        let mut gradients = Vec::new();
        let mut evaluate_density = self.law.evaluator(deformation);
        let mut responses = vec![Response::default(); LANES];
        for (index, tile) in self.tiles.iter().enumerate() {
            if !tile.span.touches(&rows) {
                continue;
            }
            // Collect ∇u at all quadrature points of the tile, so that one call evaluates W at all
            // of them.
            let elements = &self.elements[tile.elements.clone()];
            volumes.clear();
            shape_gradients.clear();
            gradients.clear();
            for (element, weight) in elements {
                let first = shape_gradients.len();
                let nodes = element.nodes();
                element.integrate(&mut volumes, &mut shape_gradients);
                for volume in &mut volumes[gradients.len()..] {
                    *volume *= weight;
                }
                let gradient_of_u = |of_point: &[Vector<U>]| -> Block<U> {
                    nodes
                        .iter()
                        .zip(of_point)
                        .map(|(&node, shape_gradient)| {
                            nodal_value(u, node) * shape_gradient.transpose()
                        })
                        .sum()
                };
                gradients.extend(
                    shape_gradients[first..]
                        .chunks_exact(nodes.len())
                        .map(gradient_of_u),
                );
            }
            evaluate_density(elements, &gradients, &mut responses, with_tangent);

            // Hand each element its part of the results.
            let mut point = 0;
            let mut function = 0;
            for (element, _) in elements {
                let nodes = element.nodes();
                let points = point..point + element.points();
                let functions = function..function + nodes.len() * points.len();
                point = points.end;
                function = functions.end;
                let volumes = &volumes[points.clone()];
                let gradients = &gradients[points.clone()];
                let evaluated = EvaluatedElement {
                    nodes,
                    volumes,
                    shape_gradients: &shape_gradients[functions],
                    gradients,
                    responses: &responses[points],
                };
                visit(tile.span.belongs_to(&rows).then_some(index), evaluated);
            }
        }
    }
}

impl<E: FiniteElement<U> + Send, const U: usize> Term<U> for Continuum<E, U> {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        for &element in self.incidence.at(node) {
            for &other in self.elements[element as usize].0.nodes() {
                if other != NO_NODE && !columns.contains(&other) {
                    columns.push(other);
                }
            }
        }
    }

    fn add_gradient(&self, at: Configuration<U>, rows: &mut ForceRows<U>) -> Shares<f64> {
        let mut energies = Vec::new();
        self.for_each_element(at, rows.range(), false, |tile, element| {
            let points = element
                .volumes
                .iter()
                .zip(element.responses)
                .zip(element.shape_gradients.chunks_exact(element.nodes.len()));
            for ((&volume, response), of_point) in points {
                add_to_tile(&mut energies, tile, volume * response.energy);
                let stress = volume * response.stress;
                for (&node, shape_gradient) in element.nodes.iter().zip(of_point) {
                    rows.add(node, stress * shape_gradient);
                }
            }
        });
        // The responses leave out the uniform stress. Its forces are the ghost forces.
        self.add_ghost_force(at.deformation, rows);
        energies
    }

    /// The rows' share of Σ w·∫ (P·Fᵀ − P₀), tile by tile. Here F = I + ∇u, P is the stress, and P₀
    /// the uniform stress. The responses hold P − P₀.
    fn virial(&self, at: Configuration<U>, rows: Range<usize>) -> Shares<Block<U>> {
        let mut virials = Vec::new();
        let rest_stress = self.law.rest_stress(at.deformation);
        self.for_each_element(at, rows, false, |tile, element| {
            for ((&volume, response), gradient) in element
                .volumes
                .iter()
                .zip(element.responses)
                .zip(element.gradients)
            {
                add_to_tile(
                    &mut virials,
                    tile,
                    volume
                        * (response.stress
                            + (rest_stress + response.stress) * gradient.transpose()),
                );
            }
        });
        virials
    }

    fn add_hessian(&self, at: Configuration<U>, rows: &mut StiffnessRows<U>) {
        let mut hints = [[[0; HINTED_NODES + 1]; HINTED_NODES + 1]; SHAPES];
        let mut shape = 0;
        let range = rows.range();
        // At each point, the tangent contracted with the row's shape gradient. Every column of the
        // row reuses it.
        let mut contracted = Vec::new();
        self.for_each_element(at, rows.range(), true, |_, element| {
            shape = (shape + 1) % SHAPES;
            let count = element.nodes.len();
            for (a, &row) in element.nodes.iter().enumerate() {
                if !range.contains(&(row as usize)) {
                    continue;
                }
                let points = element
                    .responses
                    .iter()
                    .zip(element.volumes)
                    .zip(element.shape_gradients[a..].iter().step_by(count));
                contracted.clear();
                contracted.extend(
                    points.map(|((response, &volume), left)| {
                        response.tangent.against(&(volume * left))
                    }),
                );
                for (b, &column) in element.nodes.iter().enumerate() {
                    let mut block = Block::zeros();
                    for (point, tangent) in contracted.iter().enumerate() {
                        let right = &element.shape_gradients[point * count + b];
                        for axis in 0..U {
                            block += tangent[axis] * right[axis];
                        }
                    }
                    rows.add(
                        row,
                        column,
                        &mut hints[shape][a.min(HINTED_NODES)][b.min(HINTED_NODES)],
                        block,
                    );
                }
            }
        });
    }

    fn add_ghost_force(&self, deformation: Block<U>, rows: &mut ForceRows<U>) {
        let stress = self.law.rest_stress(deformation);
        for node in rows.range() {
            rows.add(node as u32, stress * self.imbalance[node]);
        }
    }
}

/// Adds a term to its tile's sum, which is the last one or a new one. Without a tile, another task
/// counts the term.
#[inline]
fn add_to_tile<T: std::ops::AddAssign>(sums: &mut Shares<T>, tile: Option<usize>, term: T) {
    let Some(tile) = tile else {
        return;
    };
    match sums.last_mut() {
        Some((last, sum)) if *last == tile => *sum += term,
        _ => sums.push((tile, term)),
    }
}
