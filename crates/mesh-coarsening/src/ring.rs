//! Rings of nodes, and the triangles between two of them.

use qcbench_lattice::{Hexagon, Site, SiteGeometry};

/// Into how many segments of about `spacing` each side is cut.
pub(crate) fn segment_counts(hexagon: Hexagon, spacing: f64) -> [u32; 6] {
    hexagon
        .side_lengths()
        .map(|length| ((f64::from(length) / spacing).round() as u32).max(1))
}

/// Sites on the boundary of a hexagon, anticlockwise, among them its corners.
#[derive(Debug)]
pub(crate) struct Ring {
    pub(crate) sites: Vec<Site>,
    /// The index of each corner, and then the number of sites.
    pub(crate) corners: [usize; 7],
}

/// A triangle between two rings: an edge across the band, and the next site of one of the rings.
/// Indices wrap around.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stitch {
    pub(crate) inner: usize,
    pub(crate) outer: usize,
    pub(crate) advances_inner: bool,
}

impl Stitch {
    /// The triangle's corners, anticlockwise, from lists that run along the two rings.
    #[inline]
    pub(crate) fn pick<T: Copy>(self, inner: &[T], outer: &[T]) -> [T; 3] {
        let next = if self.advances_inner {
            cyclic(inner, self.inner + 1)
        } else {
            cyclic(outer, self.outer + 1)
        };
        [cyclic(inner, self.inner), cyclic(outer, self.outer), next]
    }
}

#[inline]
pub(crate) fn cyclic<T: Copy>(items: &[T], index: usize) -> T {
    items[if index == items.len() { 0 } else { index }]
}

impl Ring {
    pub(crate) fn new(hexagon: Hexagon, spacing: f64) -> Self {
        let starts = hexagon.corners();
        let lengths = hexagon.side_lengths();
        let counts = segment_counts(hexagon, spacing);
        let mut ring = Self {
            sites: Vec::new(),
            corners: [0; 7],
        };
        for side in 0..6 {
            let length = u64::from(lengths[side]);
            let count = u64::from(counts[side]);
            let offsets =
                (0..count).map(|segment| ((2 * segment * length + count) / (2 * count)) as i32);
            ring.sites
                .extend(offsets.map(|offset| starts[side] + Hexagon::SIDES[side] * offset));
            ring.corners[side + 1] = ring.sites.len();
        }
        ring
    }

    /// Visits the Delaunay triangles between this ring and one around it, anticlockwise.
    ///
    /// Along a side the sites lie on two parallel lines, where the Delaunay triangulation takes
    /// the segments of both in the order of their midpoints.
    pub(crate) fn stitch(&self, outer: &Self, mut visit: impl FnMut(Stitch)) {
        for (side, along) in Hexagon::SIDES.into_iter().enumerate() {
            let midpoint = |ring: &Self, index: usize| {
                (index < ring.corners[side + 1])
                    .then(|| (ring.sites[index] + cyclic(&ring.sites, index + 1)).twice_dot(along))
            };
            let mut a = self.corners[side];
            let mut b = outer.corners[side];
            loop {
                let advances_inner = match (midpoint(self, a), midpoint(outer, b)) {
                    (None, None) => break,
                    (Some(inner), Some(outer)) => inner <= outer,
                    (inner, _) => inner.is_some(),
                };
                visit(Stitch {
                    inner: a,
                    outer: b,
                    advances_inner,
                });
                *(if advances_inner { &mut a } else { &mut b }) += 1;
            }
        }
    }
}
