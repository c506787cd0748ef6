use qcbench_lattice::Hexagon;

use crate::ring::segment_counts;

/// The polynomial degree of the elements outside the core.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Linear elements.
    #[default]
    Linear = 1,
    /// Linear elements with a quadratic bubble on each inner edge that has an end beyond the core.
    Quadratic = 2,
}

/// The usual limit of an element's size, as a share of its distance from the centre.
pub(crate) const USUAL_BAND: f64 = 0.5;
/// The limit for quadratic elements around a crack, whose displacement grows only as ln r.
pub(crate) const BAND_AROUND_SLIT: f64 = 2.0;

/// The mesh size h(r) = `spacing`·(r/R)^`exponent` beyond the resolved radius R. It is capped at
/// r/2. Quadratic elements around a crack may be 2r long in the direction of r.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grading {
    /// The size at R.
    pub spacing: f64,
    /// How fast it grows.
    pub exponent: f64,
}

/// Where a mesh has its rings, counted in layers around a hull.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) hull: Hexagon,
    /// The edge of the core, then each coarse ring. The last is clamped.
    pub(crate) depths: Vec<u32>,
    pub(crate) order: Order,
    /// Whether each ring has nodes in the rows 0 and −1 on its left.
    pub(crate) has_slit: bool,
    /// The greatest distance between the nodes of a ring, as a share of its depth.
    longest_segment: f64,
}

impl Layout {
    /// Every site is a node, and those fewer than n layers from the hull are free.
    pub fn full(hull: Hexagon, n: u32) -> Self {
        Self {
            hull,
            depths: vec![n],
            order: Order::Linear,
            has_slit: false,
            longest_segment: f64::INFINITY,
        }
    }

    /// Every site up to `resolved` layers from the hull, then graded rings out to n.
    pub fn graded(hull: Hexagon, resolved: u32, n: u32, grading: Grading, order: Order) -> Self {
        Self::graded_up_to(USUAL_BAND, hull, resolved, n, grading, order)
    }

    /// The same with bands that are at most `widest_band` times as wide as their inner radius.
    pub(crate) fn graded_up_to(
        widest_band: f64,
        hull: Hexagon,
        resolved: u32,
        n: u32,
        grading: Grading,
        order: Order,
    ) -> Self {
        let mut depth = resolved.min(n);
        let mut depths = vec![depth];
        while depth < n {
            let r = f64::from(depth);
            let size = (grading.spacing * (r / f64::from(resolved)).powf(grading.exponent))
                .min(widest_band * r)
                .round()
                .max(1.0);
            // Share out the last few steps, so that the outermost band is no sliver.
            let remaining = f64::from(n - depth);
            let step = if remaining < 2.5 * size {
                (remaining / (remaining / size).round().max(1.0)).round()
            } else {
                size
            };
            depth += step as u32;
            // Linear elements of size one are the lattice's own triangles.
            if step == 1.0 && depths.len() == 1 && order == Order::Linear {
                depths.clear();
            }
            depths.push(depth);
        }
        Self {
            hull,
            depths,
            order,
            has_slit: false,
            // The field varies faster around the centre than with the distance from it.
            longest_segment: if widest_band > USUAL_BAND {
                USUAL_BAND
            } else {
                f64::INFINITY
            },
        }
    }

    /// The hexagon that the layers are counted from.
    pub fn hull(&self) -> Hexagon {
        self.hull
    }

    /// The sites that are all nodes.
    pub fn core(&self) -> Hexagon {
        self.hull.expanded(self.depths[0])
    }

    /// The sites that are not clamped.
    pub fn interior(&self) -> Hexagon {
        self.hull.expanded(self.n() - 1)
    }

    /// The depth of the clamped ring.
    pub fn n(&self) -> u32 {
        self.depths[self.depths.len() - 1]
    }

    /// The degree of the elements outside the core.
    pub fn order(&self) -> Order {
        self.order
    }

    /// The free sites of the core. Without coarse rings, its edge is clamped.
    pub fn free_core(&self) -> Hexagon {
        if self.depths.len() == 1 {
            self.interior()
        } else {
            self.core()
        }
    }

    /// The distance between the nodes of a ring: the mean width of the bands beside it.
    pub(crate) fn spacing(&self, ring: usize) -> f64 {
        if ring == 0 {
            return 1.0;
        }
        let outer = (ring + 1).min(self.depths.len() - 1);
        let width =
            f64::from(self.depths[outer] - self.depths[ring - 1]) / (outer + 1 - ring) as f64;
        width.min(self.longest_segment * f64::from(self.depths[ring]))
    }

    /// The number of free nodes and bubbles in a lattice without vacancies.
    pub fn node_count(&self) -> u64 {
        let ring_size = |ring: usize| -> u64 {
            segment_counts(self.hull.expanded(self.depths[ring]), self.spacing(ring))
                .map(u64::from)
                .iter()
                .sum()
        };
        let bands = (1..self.depths.len()).map(|ring| {
            let free = if ring + 1 < self.depths.len() {
                ring_size(ring)
            } else {
                0
            };
            match self.order {
                Order::Linear => free,
                Order::Quadratic => 2 * free + ring_size(ring - 1) + ring_size(ring),
            }
        });
        self.free_core().site_count() + bands.sum::<u64>()
    }
}
