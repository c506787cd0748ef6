//! A sparse symmetric matrix on a square grid, whose blocks are drawn from a short table.

use nalgebra::Matrix2;

use crate::lanczos::Vector;

/// A block of a row: its column, and its place in the table.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) node: u32,
    pub(crate) block: u32,
}

/// Nodes are numbered line by line. Each block is symmetric, and half a turn leaves the matrix as
/// it is.
pub(crate) struct Grid {
    pub(crate) side: u32,
    /// No link spans more lines or columns.
    pub(crate) reach: u32,
    starts: Vec<usize>,
    links: Vec<Link>,
}

impl Grid {
    /// `row` appends the links of a node.
    pub(crate) fn new(side: u32, reach: u32, mut row: impl FnMut(u32, &mut Vec<Link>)) -> Self {
        let mut starts = vec![0];
        let mut links = Vec::new();
        for node in 0..side * side {
            row(node, &mut links);
            starts.push(links.len());
        }
        Self {
            side,
            reach,
            starts,
            links,
        }
    }

    pub(crate) fn nodes(&self) -> u32 {
        self.side * self.side
    }

    /// Where half a turn takes a node.
    pub(crate) fn opposite(&self, node: u32) -> u32 {
        self.nodes() - 1 - node
    }

    pub(crate) fn row(&self, node: u32) -> &[Link] {
        &self.links[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    pub(crate) fn apply(&self, table: &[Matrix2<f64>], vector: &Vector) -> Vector {
        let pairs = vector.as_slice().as_chunks::<2>().0;
        let product = |node: u32| {
            self.row(node).iter().fold([0.0; 2], |sum, link| {
                let [first, second] = table[link.block as usize].data.0;
                let [x, y] = pairs[link.node as usize];
                [
                    sum[0] + (first[0] * x + second[0] * y),
                    sum[1] + (first[1] * x + second[1] * y),
                ]
            })
        };
        Vector::from_vec(
            (0..self.nodes())
                .map(product)
                .collect::<Vec<_>>()
                .into_flattened(),
        )
    }
}
