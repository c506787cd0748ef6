//! The Cauchy–Born energy Σ_T w(T)·∫_T W(B + ∇u).

use std::ops::Range;

use qcbench_lattice::{CELL_AREA, Mat2, Vec2};
use qcbench_mesh_coarsening::{Element, Mesh, NO_NODE, Order, Shape};
use qcbench_potentials::{Density, LANES, Response};
use rayon::prelude::*;

use super::{ForceRows, Span, State, StiffnessRows, Term};

/// Weighted elements with at most `LANES` quadrature points among them.
struct Tile {
    elements: Vec<(Element, f64)>,
    span: Span,
}

pub(crate) struct Continuum {
    tiles: Vec<Tile>,
    /// Σ_T w(T)·∫_T ∇φ for each node's shape function φ. The uniform stress W′(B) acts only through
    /// this, which is exactly zero where the weights agree, however large the elements.
    imbalance: Vec<Vec2>,
    /// The elements at node k are `incident[offsets[k]..offsets[k + 1]]`, as tile·LANES + place.
    offsets: Vec<u32>,
    incident: Vec<u32>,
}

impl Continuum {
    /// The energy of the elements whose weight is not zero.
    pub(crate) fn new(mesh: &Mesh, weight: impl Fn(&Element) -> f64 + Sync) -> Self {
        let tile_length = if mesh.layout().order() == Order::Linear { LANES } else { LANES / 3 };
        let tile = |elements: &[(Element, f64)]| Tile {
            elements: elements.to_vec(),
            span: Span::of(elements.iter().flat_map(|(element, _)| element.nodes)),
        };
        let groups = mesh.element_groups().flat_map_iter(|group| {
            let weighted: Vec<_> =
                group.map(|element| (element, weight(&element))).filter(|pair| pair.1 != 0.0).collect();
            weighted.chunks(tile_length).map(tile).collect::<Vec<_>>()
        });
        let tiles: Vec<Tile> = groups.collect();
        let nodes = mesh.nodes().len();
        let (imbalance, (offsets, incident)) =
            rayon::join(|| imbalance(&tiles, nodes), || incidence(&tiles, nodes));
        Self { tiles, imbalance, offsets, incident }
    }

    /// Visits each element that touches the rows, with its tile's span, its shape, the weight of
    /// each of its quadrature points, and the density's response there.
    #[inline]
    fn for_each_element(
        &self,
        state: State,
        rows: Range<usize>,
        with_tangent: bool,
        mut visit: impl FnMut(Span, &Element, &Shape, f64, &[Response]),
    ) {
        let mut density = Density::new(state.potential, state.deformation);
        let (mut shapes, mut responses) = ([Shape::default(); LANES], [Response::default(); LANES]);
        let mut gradients: Vec<Mat2> = Vec::with_capacity(LANES);
        for tile in self.tiles.iter().filter(|tile| tile.span.touches(&rows)) {
            gradients.clear();
            for ((element, _), shape) in tile.elements.iter().zip(&mut shapes) {
                *shape = Shape::new(element.corners);
                gradients
                    .extend(element.quadrature().iter().map(|point| element.gradient(shape, point, state.u)));
            }
            density.evaluate(&gradients, &mut responses, with_tangent);
            let mut first = 0;
            for ((element, weight), shape) in tile.elements.iter().zip(&shapes) {
                let points = element.quadrature().len();
                visit(
                    tile.span,
                    element,
                    shape,
                    weight * shape.area / points as f64,
                    &responses[first..first + points],
                );
                first += points;
            }
        }
    }
}

fn imbalance(tiles: &[Tile], nodes: usize) -> Vec<Vec2> {
    // ∫_T ∇λ is half the opposite edge, turned inwards. Summing in lattice coordinates is exact.
    // Bubbles lie where the weights agree.
    let mut edges = vec![Vec2::zeros(); nodes];
    for (Element { corners: [a, b, c], nodes }, weight) in tiles.iter().flat_map(|tile| &tile.elements) {
        for (&node, edge) in nodes.iter().zip([*c - *b, *a - *c, *b - *a]) {
            if let Some(sum) = edges.get_mut(node as usize) {
                *sum += *weight * Vec2::new(edge.i.into(), edge.j.into());
            }
        }
    }
    edges.iter_mut().for_each(|edge| *edge = 0.5 * Vec2::new(-CELL_AREA * edge.y, edge.x + 0.5 * edge.y));
    edges
}

fn incidence(tiles: &[Tile], nodes: usize) -> (Vec<u32>, Vec<u32>) {
    let for_each_pair = |visit: &mut dyn FnMut(&[u32], u32)| {
        for (index, tile) in tiles.iter().enumerate() {
            for (place, (element, _)) in tile.elements.iter().enumerate() {
                visit(element.active_nodes(), (index * LANES + place) as u32);
            }
        }
    };
    // A counting sort; offsets[k + 1] runs from the start of node k's list to its end.
    let mut offsets = vec![0; nodes + 2];
    for_each_pair(&mut |nodes, _| {
        nodes.iter().filter(|&&node| node != NO_NODE).for_each(|&node| offsets[node as usize + 2] += 1)
    });
    (1..offsets.len()).for_each(|node| offsets[node] += offsets[node - 1]);
    let mut incident = vec![0; offsets[nodes + 1] as usize];
    for_each_pair(&mut |nodes, element| {
        for &node in nodes.iter().filter(|&&node| node != NO_NODE) {
            incident[offsets[node as usize + 1] as usize] = element;
            offsets[node as usize + 1] += 1;
        }
    });
    (offsets, incident)
}

impl Term for Continuum {
    fn couple(&self, node: u32, columns: &mut Vec<u32>) {
        for &index in
            &self.incident[self.offsets[node as usize] as usize..self.offsets[node as usize + 1] as usize]
        {
            let (element, _) = &self.tiles[index as usize / LANES].elements[index as usize % LANES];
            for &other in element.active_nodes() {
                if other != NO_NODE && !columns.contains(&other) {
                    columns.push(other);
                }
            }
        }
    }

    fn add_gradient(&self, state: State, rows: &mut ForceRows) -> f64 {
        let (range, mut energy) = (rows.range(), 0.0);
        self.for_each_element(state, rows.range(), false, |span, element, shape, weight, responses| {
            for (point, response) in element.quadrature().iter().zip(responses) {
                if span.belongs_to(&range) {
                    energy += weight * response.energy;
                }
                let stress = weight * response.stress;
                for (&node, basis) in element.active_nodes().iter().zip(shape.basis_gradients(point)) {
                    rows.add(node, stress * basis);
                }
            }
        });
        self.add_ghost_force(state, rows);
        energy
    }

    fn add_hessian(&self, state: State, rows: &mut StiffnessRows) {
        // Elements that point inwards and outwards alternate, and each kind has its own pattern.
        let (mut hints, mut kind) = ([[[0; 6]; 6]; 2], 0);
        self.for_each_element(state, rows.range(), true, |_, element, shape, weight, responses| {
            kind = 1 - kind;
            let nodes = element.active_nodes();
            for (point, response) in element.quadrature().iter().zip(responses) {
                let basis = shape.basis_gradients(point);
                for (a, &row) in nodes.iter().enumerate() {
                    let left = weight * basis[a];
                    for (b, &column) in nodes.iter().enumerate() {
                        rows.add(
                            row,
                            column,
                            &mut hints[kind][a][b],
                            response.tangent.between(left, basis[b]),
                        );
                    }
                }
            }
        });
    }

    fn add_ghost_force(&self, state: State, rows: &mut ForceRows) {
        let stress = Density::new(state.potential, state.deformation).rest_stress();
        rows.range().for_each(|node| rows.add(node as u32, stress * self.imbalance[node]));
    }
}
