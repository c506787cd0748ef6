//! The Cauchy–Born energy Σ_T w(T)·∫_T W, on any elements T with weights w, and with any density W.

pub(crate) mod metal;
mod triangular;

use std::ops::Range;

use qcbench_mesh_coarsening::{FiniteElement, NO_NODE, nodal_value};
use qcbench_potentials::{LANES, Response};
use qcbench_solvers::{Block, Vector, parallel};

use crate::engine::term::{Configuration, ForceRows, Shares, Span, StiffnessRows, Term};

/// A hint caches where a block lies in the sparse matrix. An element's nodes beyond this many share one.
const HINTED: usize = 10;
/// Neighbouring elements repeat their pattern after 2 triangles, or 6 tetrahedra.
const KINDS: usize = 6;

/// Computes the response to ∇u at the quadrature points of some elements. The flag requests the tangent.
pub(crate) type Respond<'a, E, const U: usize> =
    Box<dyn FnMut(&[(E, f64)], &[Block<U>], &mut [Response<U>], bool) + 'a>;

/// An energy density W.
pub(crate) trait Law<E, const U: usize>: Send + Sync {
    /// An evaluator of W about a uniform deformation. Each parallel task makes its own.
    fn evaluator(&self, deformation: Block<U>) -> Respond<'_, E, U>;

    /// The uniform stress at that deformation. It is not included in the responses.
    fn rest_stress(&self, deformation: Block<U>) -> Block<U>;
}

/// Weighted elements with at most `LANES` quadrature points among them.
struct Tile {
    elements: Range<usize>,
    span: Span,
}

pub(crate) struct Continuum<E, const U: usize> {
    law: Box<dyn Law<E, U>>,
    elements: Vec<(E, f64)>,
    tiles: Vec<Tile>,
    /// Σ_T w(T)·∫_T ∇φ for each node's shape function φ. The uniform stress times this is its force on the
    /// node. It is exactly zero where a node's elements have equal weights, however large they are.
    imbalance: Vec<Vector<U>>,
    /// The elements at node k are `incident[offsets[k]..offsets[k + 1]]`.
    offsets: Vec<u32>,
    incident: Vec<u32>,
}

/// An element's quadrature points, with the density's response at each.
struct Evaluated<'a, const U: usize> {
    nodes: &'a [u32],
    volumes: &'a [f64],
    /// Point by point, the gradient of each shape function.
    basis: &'a [Vector<U>],
    gradients: &'a [Block<U>],
    responses: &'a [Response<U>],
}

impl<E: FiniteElement<U>, const U: usize> Continuum<E, U> {
    /// The energy of the weighted elements of a mesh with `nodes` nodes.
    pub(crate) fn new(
        elements: Vec<(E, f64)>,
        nodes: usize,
        law: impl Law<E, U> + 'static,
    ) -> Self {
        let (tiles, (imbalance, (offsets, incident))) = parallel::join(
            || tiles(&elements),
            || {
                parallel::join(
                    || imbalance(&elements, nodes),
                    || incidence(&elements, nodes),
                )
            },
        );
        Self {
            law: Box::new(law),
            elements,
            tiles,
            imbalance,
            offsets,
            incident,
        }
    }

    /// Visits each element of the tiles that touch `rows`. `visit` gets the tile's index only if these rows
    /// are the ones that count its energy. The volumes include the element's weight.
    #[inline]
    fn for_each_element(
        &self,
        Configuration { deformation, u }: Configuration<U>,
        rows: Range<usize>,
        with_tangent: bool,
        mut visit: impl FnMut(Option<usize>, Evaluated<U>),
    ) {
        let mut volumes = Vec::new();
        let mut basis = Vec::new();
        let mut gradients = Vec::new();
        let mut respond = self.law.evaluator(deformation);
        let mut responses = vec![Response::default(); LANES];
        for (index, tile) in self
            .tiles
            .iter()
            .enumerate()
            .filter(|(_, tile)| tile.span.touches(&rows))
        {
            let elements = &self.elements[tile.elements.clone()];
            volumes.clear();
            basis.clear();
            gradients.clear();
            for (element, weight) in elements {
                let first = basis.len();
                let nodes = element.nodes();
                element.integrate(&mut volumes, &mut basis);
                volumes[gradients.len()..]
                    .iter_mut()
                    .for_each(|volume| *volume *= weight);
                gradients.extend(basis[first..].chunks_exact(nodes.len()).map(
                    |basis: &[Vector<U>]| {
                        let terms = nodes
                            .iter()
                            .zip(basis)
                            .map(|(&node, basis)| nodal_value(u, node) * basis.transpose());
                        terms.sum::<Block<U>>()
                    },
                ));
            }
            respond(elements, &gradients, &mut responses, with_tangent);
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
                let evaluated = Evaluated {
                    nodes,
                    volumes,
                    basis: &basis[functions],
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
        let incident =
            self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize;
        for &element in &self.incident[incident] {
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
                .zip(element.basis.chunks_exact(element.nodes.len()));
            for ((&volume, response), basis) in points {
                add_to_tile(&mut energies, tile, volume * response.energy);
                let stress = volume * response.stress;
                element
                    .nodes
                    .iter()
                    .zip(basis)
                    .for_each(|(&node, basis)| rows.add(node, stress * basis));
            }
        });
        self.add_ghost_force(at.deformation, rows);
        energies
    }

    /// The rows' share of Σ w·∫ (P·Fᵀ − P₀), tile by tile. F = I + ∇u, and P₀ is the stress at rest.
    fn virial(&self, at: Configuration<U>, rows: Range<usize>) -> Shares<Block<U>> {
        let mut virials = Vec::new();
        let rest = self.law.rest_stress(at.deformation);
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
                    volume * (response.stress + (rest + response.stress) * gradient.transpose()),
                );
            }
        });
        virials
    }

    fn add_hessian(&self, at: Configuration<U>, rows: &mut StiffnessRows<U>) {
        let mut hints = [[[0; HINTED + 1]; HINTED + 1]; KINDS];
        let mut kind = 0;
        let range = rows.range();
        let mut halves = Vec::new();
        self.for_each_element(at, rows.range(), true, |_, element| {
            kind = (kind + 1) % KINDS;
            let count = element.nodes.len();
            for (a, &row) in element
                .nodes
                .iter()
                .enumerate()
                .filter(|&(_, &row)| range.contains(&(row as usize)))
            {
                let points = element
                    .responses
                    .iter()
                    .zip(element.volumes)
                    .zip(element.basis[a..].iter().step_by(count));
                halves.clear();
                halves.extend(
                    points.map(|((response, &volume), left)| {
                        response.tangent.against(&(volume * left))
                    }),
                );
                for (b, &column) in element.nodes.iter().enumerate() {
                    let mut block = Block::zeros();
                    for (point, half) in halves.iter().enumerate() {
                        let right = &element.basis[point * count + b];
                        (0..U).for_each(|axis| block += half[axis] * right[axis]);
                    }
                    rows.add(
                        row,
                        column,
                        &mut hints[kind][a.min(HINTED)][b.min(HINTED)],
                        block,
                    );
                }
            }
        });
    }

    fn add_ghost_force(&self, deformation: Block<U>, rows: &mut ForceRows<U>) {
        let stress = self.law.rest_stress(deformation);
        rows.range()
            .for_each(|node| rows.add(node as u32, stress * self.imbalance[node]));
    }
}

#[inline]
fn add_to_tile<T: std::ops::AddAssign>(sums: &mut Shares<T>, tile: Option<usize>, term: T) {
    match (sums.last_mut(), tile) {
        (Some((last, sum)), Some(tile)) if *last == tile => *sum += term,
        (_, tile) => sums.extend(tile.map(|tile| (tile, term))),
    }
}

fn tiles<E: FiniteElement<U>, const U: usize>(elements: &[(E, f64)]) -> Vec<Tile> {
    let mut tiles = Vec::new();
    let mut first = 0;
    while first < elements.len() {
        let totals = elements[first..].iter().scan(0, |total, (element, _)| {
            *total += element.points();
            Some(*total)
        });
        let range = first..first + totals.take_while(|&total| total <= LANES).count();
        let span = Span::of(
            elements[range.clone()]
                .iter()
                .flat_map(|(element, _)| element.nodes())
                .copied(),
        );
        first = range.end;
        tiles.push(Tile {
            elements: range,
            span,
        });
    }
    tiles
}

fn imbalance<E: FiniteElement<U>, const U: usize>(
    elements: &[(E, f64)],
    nodes: usize,
) -> Vec<Vector<U>> {
    // Each node's sum, and the sum of the magnitudes of its terms, which bounds the rounding error.
    let mut sums = vec![(Vector::zeros(), 0.0); nodes];
    let mut volumes = Vec::new();
    let mut basis = Vec::new();
    for (element, weight) in elements {
        volumes.clear();
        basis.clear();
        element.integrate(&mut volumes, &mut basis);
        for (volume, basis) in volumes
            .iter()
            .zip(basis.chunks_exact(element.nodes().len()))
        {
            for (&node, basis) in element.nodes().iter().zip(basis) {
                if let Some((sum, size)) = sums.get_mut(node as usize) {
                    let term: Vector<U> = weight * volume * basis;
                    (*sum, *size) = (*sum + term, *size + term.abs().sum());
                }
            }
        }
    }
    let is_rounding = |sum: &Vector<U>, size: f64| sum.amax() <= 16.0 * f64::EPSILON * size;
    sums.into_iter()
        .map(|(sum, size)| {
            if is_rounding(&sum, size) {
                Vector::zeros()
            } else {
                sum
            }
        })
        .collect()
}

fn incidence<E: FiniteElement<U>, const U: usize>(
    elements: &[(E, f64)],
    nodes: usize,
) -> (Vec<u32>, Vec<u32>) {
    let free = |element: usize| {
        elements[element]
            .0
            .nodes()
            .iter()
            .filter(|&&node| node != NO_NODE)
            .map(|&node| node as usize)
    };
    // A counting sort; offsets[k + 1] runs from the start of node k's list to its end.
    let mut offsets = vec![0; nodes + 2];
    (0..elements.len())
        .flat_map(free)
        .for_each(|node| offsets[node + 2] += 1);
    (1..offsets.len()).for_each(|node| offsets[node] += offsets[node - 1]);
    let mut incident = vec![0; offsets[nodes + 1] as usize];
    for element in 0..elements.len() {
        for node in free(element) {
            incident[offsets[node + 1] as usize] = element as u32;
            offsets[node + 1] += 1;
        }
    }
    (offsets, incident)
}
