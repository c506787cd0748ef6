//! Rings of nodes, and the triangles between two of them.

use qcbench_lattice::{Hexagon, Site, SiteGeometry};

/// The side of a hexagon that runs straight down its left. A slit crosses it between the rows 0 and
/// −1.
const SIDE_OF_SLIT: usize = 3;

/// Into how many segments of about `spacing` each side is cut.
pub(crate) fn segment_counts(hexagon: Hexagon, spacing: f64) -> [u32; 6] {
    hexagon
        .side_lengths()
        .map(|length| segment_count(length, spacing).max(1))
}

fn segment_count(length: u32, spacing: f64) -> u32 {
    ((f64::from(length) / spacing).round() as u32).max(length.min(1))
}

/// Sites on the boundary of a hexagon, anticlockwise, among them its corners.
#[derive(Debug)]
pub(crate) struct Ring {
    pub(crate) sites: Vec<Site>,
    /// The index of each corner, and then the number of sites.
    pub(crate) corners: [usize; 7],
    /// The index of the site on the upper face of a slit. The next one lies on the lower face.
    slit: Option<usize>,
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
    /// The ring on a hexagon. If it `has_slit`, it has a site on either face of that.
    pub(crate) fn new(hexagon: Hexagon, spacing: f64, has_slit: bool) -> Self {
        let starts = hexagon.corners();
        let lengths = hexagon.side_lengths();
        let counts = segment_counts(hexagon, spacing);
        let mut ring = Self {
            sites: Vec::new(),
            corners: [0; 7],
            slit: None,
        };
        for side in 0..6 {
            let start = starts[side];
            if has_slit && side == SIDE_OF_SLIT {
                let upper_face = Site::new(start.i, 0);
                let above = start.j.unsigned_abs();
                let below = lengths[side] - above - 1;
                ring.add_segments(start, side, above, segment_count(above, spacing));
                ring.slit = Some(ring.sites.len());
                ring.sites.push(upper_face);
                let lower_face = upper_face + Hexagon::SIDES[side];
                ring.add_segments(lower_face, side, below, segment_count(below, spacing));
            } else {
                ring.add_segments(start, side, lengths[side], counts[side]);
            }
            ring.corners[side + 1] = ring.sites.len();
        }
        ring
    }

    /// Adds the first site of each of `count` segments, which cover `length` steps along a side.
    fn add_segments(&mut self, start: Site, side: usize, length: u32, count: u32) {
        let length = u64::from(length);
        let count = u64::from(count);
        let offsets = (0..count).map(|segment| (2 * segment * length + count) / (2 * count));
        self.sites
            .extend(offsets.map(|offset| start + Hexagon::SIDES[side] * offset as i32));
    }

    /// Visits the Delaunay triangles between this ring and one around it, anticlockwise.
    ///
    /// Along a side the sites lie on two parallel lines, where the Delaunay triangulation takes
    /// the segments of both in the order of their midpoints. Those across a slit come together, so
    /// that each of its faces is an edge.
    pub(crate) fn stitch(&self, outer: &Self, mut visit: impl FnMut(Stitch)) {
        for (side, along) in Hexagon::SIDES.into_iter().enumerate() {
            let midpoint = |ring: &Self, index: usize| {
                (index < ring.corners[side + 1]).then(|| {
                    let ends = ring.sites[index] + cyclic(&ring.sites, index + 1);
                    (
                        ring.slit.map(|slit| index.cmp(&slit)),
                        ends.twice_dot(along),
                    )
                })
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
