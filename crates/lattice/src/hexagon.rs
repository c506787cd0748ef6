use std::ops::{Range, RangeInclusive};

use crate::Site;

/// The sites whose i, j and i + j each lie in a range. Sides may have length zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hexagon {
    least: [i32; 3],
    greatest: [i32; 3],
}

#[inline]
fn axes(site: Site) -> [i32; 3] {
    [site.i, site.j, site.i + site.j]
}

impl Hexagon {
    /// The direction of the side that leaves each of the [`corners`](Self::corners).
    pub const SIDES: [Site; 6] = [
        Site::new(0, 1),
        Site::new(-1, 1),
        Site::new(-1, 0),
        Site::new(0, -1),
        Site::new(1, -1),
        Site::new(1, 0),
    ];

    /// The hexagon that holds one site.
    pub fn point(site: Site) -> Self {
        Self {
            least: axes(site),
            greatest: axes(site),
        }
    }

    /// The smallest hexagon that holds all the sites, if there are any.
    pub fn around(sites: impl IntoIterator<Item = Site>) -> Option<Self> {
        sites.into_iter().map(Self::point).reduce(Self::join)
    }

    /// The sites with |i| ≤ `half_width` and |j| ≤ `half_width`.
    pub fn rhombus(half_width: u32) -> Self {
        let w = half_width as i32;
        Self {
            least: [-w, -w, -2 * w],
            greatest: [w, w, 2 * w],
        }
    }

    /// The smallest hexagon that holds both.
    pub fn join(self, other: Self) -> Self {
        Self {
            least: std::array::from_fn(|a| self.least[a].min(other.least[a])),
            greatest: std::array::from_fn(|a| self.greatest[a].max(other.greatest[a])),
        }
    }

    /// The sites within `layers` of this hexagon.
    pub fn expanded(self, layers: u32) -> Self {
        Self {
            least: self.least.map(|bound| bound - layers as i32),
            greatest: self.greatest.map(|bound| bound + layers as i32),
        }
    }

    /// d(x): the number of layers by which a site lies outside, or 0 inside.
    #[inline]
    pub fn distance(&self, site: Site) -> u32 {
        self.side_distances(site).into_iter().fold(0, i32::max) as u32
    }

    /// The side that a site lies furthest beyond.
    #[inline]
    pub fn facing_side(&self, site: Site) -> usize {
        let distances = self.side_distances(site);
        (0..6).max_by_key(|&side| distances[side]).unwrap_or(0)
    }

    /// The number of steps from a site inside to the nearest site outside.
    #[inline]
    pub fn clearance(&self, site: Site) -> u32 {
        (1 - self
            .side_distances(site)
            .into_iter()
            .fold(i32::MIN, i32::max))
        .max(0) as u32
    }

    #[inline]
    fn side_distances(&self, site: Site) -> [i32; 6] {
        let [i, j, sum] = axes(site);
        let lo = self.least;
        let hi = self.greatest;
        [
            i - hi[0],
            sum - hi[2],
            j - hi[1],
            lo[0] - i,
            lo[2] - sum,
            lo[1] - j,
        ]
    }

    /// Whether a site lies inside or on the boundary.
    #[inline]
    pub fn contains(&self, site: Site) -> bool {
        self.distance(site) == 0
    }

    /// The corners, anticlockwise from the one at the lower right.
    pub fn corners(&self) -> [Site; 6] {
        let [i_min, j_min, sum_min] = self.least;
        let [i_max, j_max, sum_max] = self.greatest;
        [
            Site::new(i_max, j_min),
            Site::new(i_max, sum_max - i_max),
            Site::new(sum_max - j_max, j_max),
            Site::new(i_min, j_max),
            Site::new(i_min, sum_min - i_min),
            Site::new(sum_min - j_min, j_min),
        ]
    }

    /// The number of steps along each side.
    pub fn side_lengths(&self) -> [u32; 6] {
        let corners = self.corners();
        std::array::from_fn(|side| {
            let edge = corners[(side + 1) % 6] - corners[side];
            edge.i.unsigned_abs().max(edge.j.unsigned_abs())
        })
    }

    /// The values of j.
    #[inline]
    pub fn rows(&self) -> RangeInclusive<i32> {
        self.least[1]..=self.greatest[1]
    }

    /// The values of i in row j.
    #[inline]
    pub fn row(&self, j: i32) -> Range<i32> {
        self.least[0].max(self.least[2] - j)..self.greatest[0].min(self.greatest[2] - j) + 1
    }

    /// All sites, row by row.
    pub fn sites(self) -> impl Iterator<Item = Site> {
        self.rows()
            .flat_map(move |j| self.row(j).map(move |i| Site::new(i, j)))
    }

    /// The number of sites, without visiting them.
    pub fn site_count(&self) -> u64 {
        // A parallelogram less two triangular corners.
        let width = |axis: usize| u64::from(self.greatest[axis].abs_diff(self.least[axis])) + 1;
        let triangle = |side: u32| u64::from(side) * (u64::from(side) + 1) / 2;
        let sides = self.side_lengths();
        width(0) * width(1) - triangle(sides[1]) - triangle(sides[4])
    }

    /// The rotations and reflections of the lattice that map this hexagon onto itself.
    pub fn symmetries(self) -> Vec<impl Fn(Site) -> Site + Sync> {
        let linear = |index: usize, site: Site| {
            let mirrored = if index < 6 {
                site
            } else {
                Site::new(site.j, site.i)
            };
            (0..index % 6).fold(mirrored, |site, _| Site::new(-site.j, site.i + site.j))
        };
        let fitting = (0..12).filter_map(|index| {
            let image = self.corners().map(|corner| linear(index, corner));
            let shift = self.corners()[0] - Self::around(image)?.corners()[0];
            (Self::around(image.map(|corner| corner + shift)) == Some(self))
                .then_some((index, shift))
        });
        let map = |(index, shift): (usize, Site)| {
            let a1 = linear(index, Site::new(1, 0));
            let a2 = linear(index, Site::new(0, 1));
            move |site: Site| a1 * site.i + a2 * site.j + shift
        };
        fitting.map(map).collect()
    }
}
