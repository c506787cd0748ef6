//! What the continuum computes once for its weighted elements, so that each later evaluation is
//! fast.

use std::ops::Range;

use qcbench_mesh_coarsening::{FiniteElement, NO_NODE};
use qcbench_potentials::LANES;
use qcbench_solvers::Vector;

use crate::engine::term::Span;

/// A sum counts as zero if it is below this fraction of the magnitudes of its terms.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Consecutive elements that are evaluated together. They have at most `LANES` quadrature points
/// among them.
pub(super) struct Tile {
    pub(super) elements: Range<usize>,
    pub(super) span: Span,
}

/// Groups the elements into tiles, each as full as it can be.
pub(super) fn tiles<E: FiniteElement<U>, const U: usize>(elements: &[(E, f64)]) -> Vec<Tile> {
    let mut tiles = Vec::new();
    let mut first = 0;
    while first < elements.len() {
        let mut end = first;
        let mut points = 0;
        for (element, _) in &elements[first..] {
            points += element.points();
            if points > LANES {
                break;
            }
            end += 1;
        }
        let nodes = elements[first..end]
            .iter()
            .flat_map(|(element, _)| element.nodes());
        tiles.push(Tile {
            elements: first..end,
            span: Span::of(nodes.copied()),
        });
        first = end;
    }
    tiles
}

/// Σ_T w(T)·∫_T ∇φ for each node's shape function φ. A uniform stress times this is its force on
/// the node.
///
/// The sum vanishes where a node's elements have equal weights. It is set to exactly zero there,
/// since the rounding error on a huge element would exceed the true forces.
pub(super) fn imbalance<E: FiniteElement<U>, const U: usize>(
    elements: &[(E, f64)],
    nodes: usize,
) -> Vec<Vector<U>> {
    // Each node's sum, and the sum of the magnitudes of its terms, which bounds the rounding error.
    let mut sums = vec![(Vector::<U>::zeros(), 0.0); nodes];
    let mut volumes = Vec::new();
    let mut shape_gradients = Vec::new();
    for (element, weight) in elements {
        volumes.clear();
        shape_gradients.clear();
        element.integrate(&mut volumes, &mut shape_gradients);
        let of_points = shape_gradients.chunks_exact(element.nodes().len());
        for (volume, of_point) in volumes.iter().zip(of_points) {
            for (&node, shape_gradient) in element.nodes().iter().zip(of_point) {
                // A clamped node has no sum.
                if let Some((sum, magnitude)) = sums.get_mut(node as usize) {
                    let term: Vector<U> = weight * volume * shape_gradient;
                    *sum += term;
                    *magnitude += term.abs().sum();
                }
            }
        }
    }
    let without_rounding = |(sum, magnitude): (Vector<U>, f64)| {
        if sum.amax() <= ROUNDING * magnitude {
            Vector::zeros()
        } else {
            sum
        }
    };
    sums.into_iter().map(without_rounding).collect()
}

/// The elements at each free node.
pub(super) struct Incidence {
    /// The elements at node k are `elements[offsets[k]..offsets[k + 1]]`.
    offsets: Vec<u32>,
    elements: Vec<u32>,
}

impl Incidence {
    /// Sorts the elements by their nodes, with a counting sort.
    pub(super) fn new<E: FiniteElement<U>, const U: usize>(
        elements: &[(E, f64)],
        nodes: usize,
    ) -> Self {
        let free_nodes = |element: usize| {
            let all = elements[element].0.nodes().iter();
            all.filter(|&&node| node != NO_NODE)
                .map(|&node| node as usize)
        };
        // The counts are stored two places on, so their running sum leaves the start of node k's
        // list in offsets[k + 1]. Filling the list then moves that entry to its end.
        let mut offsets = vec![0; nodes + 2];
        for element in 0..elements.len() {
            for node in free_nodes(element) {
                offsets[node + 2] += 1;
            }
        }
        for index in 1..offsets.len() {
            offsets[index] += offsets[index - 1];
        }
        let mut sorted = vec![0; offsets[nodes + 1] as usize];
        for element in 0..elements.len() {
            for node in free_nodes(element) {
                sorted[offsets[node + 1] as usize] = element as u32;
                offsets[node + 1] += 1;
            }
        }
        Self {
            offsets,
            elements: sorted,
        }
    }

    /// The indices of the elements at a node.
    #[inline]
    pub(super) fn at(&self, node: u32) -> &[u32] {
        let node = node as usize;
        &self.elements[self.offsets[node] as usize..self.offsets[node + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A linear element on a line.
    struct Segment {
        nodes: [u32; 2],
        length: f64,
    }

    impl FiniteElement<1> for Segment {
        fn nodes(&self) -> &[u32] {
            &self.nodes
        }

        fn points(&self) -> usize {
            1
        }

        fn integrate(&self, volumes: &mut Vec<f64>, gradients: &mut Vec<Vector<1>>) {
            volumes.push(self.length);
            gradients.extend([-1.0, 1.0].map(|sign| Vector::from([sign / self.length])));
        }
    }

    /// Segments of unequal lengths with these weights. Segment k ends at node k, and both ends of
    /// the chain are clamped.
    fn chain(weights: &[f64]) -> Vec<(Segment, f64)> {
        let mut segments = Vec::new();
        for (index, &weight) in (0..).zip(weights) {
            let is_last = index as usize + 1 == weights.len();
            let left = if index == 0 { NO_NODE } else { index - 1 };
            let right = if is_last { NO_NODE } else { index };
            let segment = Segment {
                nodes: [left, right],
                length: f64::from(46 + index),
            };
            segments.push((segment, weight));
        }
        segments
    }

    #[test]
    fn a_uniform_stress_acts_only_where_the_weight_changes() {
        // In floating point, 49·(1/49) is not 1, so the last two sums are not zero by themselves.
        let found = imbalance(&chain(&[0.25, 0.5, 1.0, 1.0, 1.0]), 4);
        assert!((found[0].x + 0.25).abs() < 1e-15);
        assert!((found[1].x + 0.5).abs() < 1e-15);
        assert_eq!([found[2].x, found[3].x], [0.0; 2]);
    }

    #[test]
    fn each_node_knows_its_elements() {
        let incidence = Incidence::new(&chain(&[1.0; 4]), 3);
        for node in 0..3 {
            assert_eq!(incidence.at(node), [node, node + 1]);
        }
    }

    #[test]
    fn tiles_are_full_and_cover_every_element() {
        let tiles = tiles(&chain(&[1.0; 2 * LANES + 1]));
        let ranges: Vec<_> = tiles.into_iter().map(|tile| tile.elements).collect();
        assert_eq!(
            ranges,
            [0..LANES, LANES..2 * LANES, 2 * LANES..2 * LANES + 1]
        );
    }
}
