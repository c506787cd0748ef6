//! Nested dissection of a grid, in which equal pieces are recognised.
//!
//! Away from the blend, all pieces of one shape have the same matrix, and each piece equals its
//! opposite. So a few fronts stand for thousands.

use std::collections::HashMap;

use crate::grid::Grid;

/// Pieces this small are eliminated at once.
const LEAF: usize = 16;

/// A dense matrix over some pivots, followed by the later nodes that they are coupled to.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Front {
    pub(crate) pivots: usize,
    pub(crate) size: usize,
    /// The grid's blocks in the lower triangle, as [row, column, place in the table].
    pub(crate) blocks: Vec<[u32; 3]>,
    /// The fronts whose Schur complements are added, and the rows that these go to.
    pub(crate) children: Vec<(usize, Vec<u32>)>,
}

/// The distinct fronts, children first, each with the nodes of all its copies, one after another.
pub(crate) fn dissect(grid: &Grid) -> Vec<(Front, Vec<u32>)> {
    let mut dissection = Dissection {
        grid,
        fronts: Vec::new(),
        numbers: HashMap::new(),
        rows: vec![ABSENT; grid.nodes() as usize],
        is_eliminated: vec![false; grid.nodes() as usize],
    };
    // The first cut is symmetric, so that one half serves for both.
    let middle = grid.side / 2;
    let line = |node: u32| node / grid.side;
    let is_inside = |&node: &u32| {
        line(node) < middle && grid.row(node).iter().all(|link| line(link.node) <= middle)
    };
    let half: Vec<u32> = (0..grid.nodes()).filter(is_inside).collect();
    let cut = (0..grid.nodes())
        .filter(|&node| !is_inside(&node) && !is_inside(&grid.opposite(node)))
        .collect();

    let mut children = Vec::new();
    if !half.is_empty() {
        let (front, border) = dissection.piece(half);
        children.push((
            front,
            border.iter().map(|&node| grid.opposite(node)).collect(),
        ));
        children.push((front, border));
    }
    for (_, nodes) in &mut dissection.fronts {
        let opposites: Vec<u32> = nodes.iter().map(|&node| grid.opposite(node)).collect();
        nodes.extend(opposites);
    }
    for node in 0..grid.nodes() / 2 {
        dissection.is_eliminated[grid.opposite(node) as usize] =
            dissection.is_eliminated[node as usize];
    }
    dissection.eliminate(cut, children);
    dissection.fronts
}

const ABSENT: u32 = u32::MAX;

/// A front's number, and the nodes of one copy that are left after its pivots.
type Remainder = (usize, Vec<u32>);

struct Dissection<'a> {
    grid: &'a Grid,
    fronts: Vec<(Front, Vec<u32>)>,
    numbers: HashMap<Front, usize>,
    /// Each node's row in the front being formed.
    rows: Vec<u32>,
    is_eliminated: Vec<bool>,
}

impl Dissection<'_> {
    /// Nodes are kept in ascending order, which is the same for a piece wherever it lies.
    fn piece(&mut self, nodes: Vec<u32>) -> Remainder {
        if nodes.len() <= LEAF {
            return self.eliminate(nodes, Vec::new());
        }
        let grid = self.grid;
        let coordinate = |axis: usize, node: u32| {
            if axis == 0 {
                node % grid.side
            } else {
                node / grid.side
            }
        };
        let extents = [0, 1].map(|axis| {
            let along = nodes.iter().map(|&node| coordinate(axis, node));
            along.fold((u32::MAX, 0), |(least, most), at| {
                (least.min(at), most.max(at))
            })
        });
        let axis = usize::from(extents[1].1 - extents[1].0 >= extents[0].1 - extents[0].0);
        let threshold = (extents[axis].0 + extents[axis].1) / 2 + 1;
        let is_above = |node: u32| coordinate(axis, node) >= threshold;
        let (above, rest): (Vec<u32>, Vec<u32>) = nodes.iter().partition(|&&node| is_above(node));
        let (cut, below): (Vec<u32>, Vec<u32>) = rest.iter().partition(|&&node| {
            coordinate(axis, node) + grid.reach >= threshold
                && grid.row(node).iter().any(|link| is_above(link.node))
        });
        let parts = [below, above].into_iter().filter(|part| !part.is_empty());
        let children = parts.map(|part| self.piece(part)).collect();
        self.eliminate(cut, children)
    }

    fn eliminate(&mut self, pivots: Vec<u32>, children: Vec<Remainder>) -> Remainder {
        let grid = self.grid;
        for &node in &pivots {
            self.is_eliminated[node as usize] = true;
        }
        let linked = pivots
            .iter()
            .flat_map(|&node| grid.row(node))
            .map(|link| link.node);
        let mut border = Vec::new();
        for node in children
            .iter()
            .flat_map(|(_, border)| border.iter().copied())
            .chain(linked)
        {
            if !self.is_eliminated[node as usize]
                && std::mem::replace(&mut self.rows[node as usize], 0) == ABSENT
            {
                border.push(node);
            }
        }
        border.sort_unstable();

        let nodes = [pivots.as_slice(), &border].concat();
        for (&node, row) in nodes.iter().zip(0..) {
            self.rows[node as usize] = row;
        }
        let row_of = |node: &u32| self.rows[*node as usize];
        let mut blocks = Vec::new();
        for (&node, column) in pivots.iter().zip(0..) {
            let all = grid
                .row(node)
                .iter()
                .map(|link| [row_of(&link.node), column, link.block]);
            blocks.extend(all.filter(|&[row, ..]| row != ABSENT && row >= column));
        }
        let children = children
            .iter()
            .map(|(front, border)| (*front, border.iter().map(row_of).collect()))
            .collect();
        for &node in &nodes {
            self.rows[node as usize] = ABSENT;
        }

        let front = Front {
            pivots: pivots.len(),
            size: nodes.len(),
            blocks,
            children,
        };
        let number = *self.numbers.entry(front).or_insert_with_key(|front| {
            self.fronts.push((front.clone(), Vec::new()));
            self.fronts.len() - 1
        });
        self.fronts[number].1.extend(nodes);
        (number, border)
    }
}
