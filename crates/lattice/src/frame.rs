//! Integer coordinates that move with a defect.
//!
//! A mesh on ℤ³ has only some of the cube's symmetries, and no translations. So the axes and the
//! origin are chosen by the defect and the load alone. Equivalent problems then get the same mesh.

use std::collections::HashMap;
use std::sync::Arc;

use rstar::RTree;

use crate::{Change, Cubic, Mat3, PointDefect, UnitCell, Vec3, cubic_symmetries};

/// Positions and strains that agree to this fraction count as equal when the axes are chosen.
const RESOLUTION: f64 = 1e-9;
/// Up to this many changes, the nearest one is found faster by trying all than in a tree.
const FEW_CHANGES: usize = 100;

/// A point defect on the grid ℤ³. Positions are in units of a, from the grid's origin, and along
/// the user's axes.
#[derive(Clone, Debug)]
pub struct Frame {
    origin: Vec3,
    primitive_cell: UnitCell,
    /// The changes, in an order that depends only on the defect.
    changes: Vec<(Vec3, Change)>,
    sites: HashMap<[i32; 3], Change>,
    extent: f64,
    /// The changes' positions, if there are many.
    tree: Option<Arc<RTree<[f64; 3]>>>,
}

fn rounded<const N: usize>(values: [f64; N]) -> [i64; N] {
    values.map(|value| (value / RESOLUTION).round() as i64)
}

/// The point `index` of a grid with `count` points along each axis, `step` apart.
#[inline]
pub fn grid_point(corner: [i32; 3], count: i32, step: i32, index: i32) -> [i32; 3] {
    let places = [
        index % count,
        index / count % count,
        index / (count * count),
    ];
    std::array::from_fn(|axis| corner[axis] + step * places[axis])
}

impl Frame {
    /// The frame of a defect under the deformation gradient `strain`.
    pub fn new(defect: &PointDefect, strain: &Mat3) -> Self {
        let lattice = defect.lattice();
        let listed = defect.changes();
        let place = |axes: &Mat3, (position, change): &(Vec3, Change)| {
            (rounded(axes.tr_mul(position).into()), *change)
        };
        let origins = central_sites(lattice, listed);
        let candidates = origins
            .iter()
            .flat_map(|&origin| cubic_symmetries().map(move |axes| (origin, axes)));
        let key = |(origin, axes): &(Vec3, Mat3)| {
            let mut places: Vec<_> = listed
                .iter()
                .map(|&(x, change)| place(axes, &(x - origin, change)))
                .collect();
            places.sort_unstable();
            let stretch = strain * axes;
            (places, stretch.tr_mul(&stretch).data.0.map(rounded))
        };
        let (origin, axes) = candidates
            .min_by_key(key)
            .unwrap_or((Vec3::zeros(), Mat3::identity()));

        let mut changes: Vec<_> = listed
            .iter()
            .map(|&(x, change)| (x - origin, change))
            .collect();
        changes.sort_by_key(|change| place(&axes, change));
        let primitive_cell =
            UnitCell::new(axes * lattice.basis()).expect("a rotation keeps the volume");
        let extent = changes.iter().map(|(x, _)| x.norm()).fold(0.0, f64::max);
        let positions = || changes.iter().map(|&(x, _)| x.into()).collect();
        let tree = (changes.len() > FEW_CHANGES).then(|| Arc::new(RTree::bulk_load(positions())));
        let mut frame = Self {
            origin,
            primitive_cell,
            changes,
            sites: HashMap::new(),
            extent,
            tree,
        };
        let on_sites = frame
            .changes
            .iter()
            .filter(|(_, change)| change.is_on_site());
        frame.sites = on_sites
            .map(|&(x, change)| (frame.site_near(x), change))
            .collect();
        frame
    }

    /// Where the grid's origin lies in the user's coordinates.
    pub fn origin(&self) -> Vec3 {
        self.origin
    }

    /// The cell whose edges are the grid's axes.
    pub fn primitive_cell(&self) -> &UnitCell {
        &self.primitive_cell
    }

    /// The position of a site.
    #[inline]
    pub fn position(&self, site: [i32; 3]) -> Vec3 {
        self.primitive_cell * Vec3::from(site.map(f64::from))
    }

    /// The site whose coordinates are nearest to those of a position.
    pub fn site_near(&self, position: Vec3) -> [i32; 3] {
        self.primitive_cell
            .fractional(position)
            .map(|entry| entry.round() as i32)
            .into()
    }

    /// The greatest distance of a change from the origin.
    pub fn extent(&self) -> f64 {
        self.extent
    }

    /// The number of changes.
    pub fn change_count(&self) -> usize {
        self.changes.len()
    }

    /// The position of each change.
    pub fn changes(&self) -> &[(Vec3, Change)] {
        &self.changes
    }

    /// The position and the species of each interstitial.
    pub fn interstitials(&self) -> impl Iterator<Item = (Vec3, u8)> {
        self.changes
            .iter()
            .filter_map(|&(position, change)| match change {
                Change::Interstitial(species) => Some((position, species)),
                _ => None,
            })
    }

    /// The position of each vacancy.
    pub fn vacancies(&self) -> impl Iterator<Item = Vec3> {
        self.changes
            .iter()
            .filter(|(_, change)| *change == Change::Vacancy)
            .map(|&(position, _)| position)
    }

    /// The species at a site, unless it is vacant.
    #[inline]
    pub fn species(&self, site: [i32; 3]) -> Option<u8> {
        let is_near = self.position(site).norm_squared() <= (self.extent + 0.1).powi(2);
        match is_near.then(|| self.sites.get(&site)).flatten() {
            Some(Change::Vacancy) => None,
            Some(&Change::Substitution(species)) => Some(species),
            _ => Some(0),
        }
    }

    /// d(x): the distance to the nearest change, or to the origin if there is none.
    #[inline]
    pub fn depth(&self, position: Vec3) -> f64 {
        if let Some(&nearest) = self
            .tree
            .as_ref()
            .and_then(|tree| tree.nearest_neighbor(&position.into()))
        {
            return (Vec3::from(nearest) - position).norm();
        }
        let squares = self
            .changes
            .iter()
            .map(|(x, _)| (x - position).norm_squared());
        squares
            .reduce(f64::min)
            .unwrap_or_else(|| position.norm_squared())
            .sqrt()
    }

    /// A power of two that no coordinate reaches of a site with d ≤ `depth`.
    pub fn bound(&self, depth: f64) -> i32 {
        let stretch = self
            .primitive_cell
            .inverse()
            .row_iter()
            .map(|row| row.norm())
            .fold(0.0, f64::max);
        ((stretch * (depth + self.extent)) as u32 + 2).next_power_of_two() as i32
    }

    /// Bounds on d over the cube of the grid with this least corner and side.
    #[inline]
    pub fn depths_in(&self, corner: [i32; 3], side: i32) -> [f64; 2] {
        let half = 0.5 * f64::from(side);
        let diagonals = [
            [1.0, 1.0, 1.0],
            [-1.0, 1.0, 1.0],
            [1.0, -1.0, 1.0],
            [1.0, 1.0, -1.0],
        ];
        let longest =
            diagonals.map(|diagonal| (self.primitive_cell * Vec3::from(diagonal)).norm_squared());
        let radius = half * longest.into_iter().fold(0.0, f64::max).sqrt();
        let middle =
            self.depth(self.primitive_cell * Vec3::from(corner.map(f64::from)).add_scalar(half));
        [(middle - radius).max(0.0), middle + radius]
    }

    /// Each site with d < `depth`, vacant or not, with its d, in groups that are worth a task each.
    pub fn site_groups(&self, depth: f64) -> Vec<impl Iterator<Item = ([i32; 3], f64)> + Send> {
        const LEAF: i32 = 4;
        let bound = self.bound(depth).max(LEAF);
        let mut cubes = vec![([-bound; 3], 2 * bound)];
        let mut groups = Vec::new();
        while let Some((corner, side)) = cubes.pop() {
            if self.depths_in(corner, side - 1)[0] >= depth {
                continue;
            } else if side > LEAF {
                cubes
                    .extend((0..8).map(|child| (grid_point(corner, 2, side / 2, child), side / 2)));
                continue;
            }
            let sites = (0..LEAF.pow(3)).map(move |index| grid_point(corner, LEAF, 1, index));
            groups.push(
                sites
                    .map(|site| (site, self.depth(self.position(site))))
                    .filter(move |site| site.1 < depth),
            );
        }
        groups
    }
}

/// The sites nearest to the changes' centroid.
fn central_sites(lattice: Cubic, changes: &[(Vec3, Change)]) -> Vec<Vec3> {
    let centroid = changes.iter().map(|(x, _)| x).sum::<Vec3>() / changes.len().max(1) as f64;
    let mut sites = lattice.sites_near(centroid, 1.0);
    let least = sites
        .iter()
        .map(|site| (site - centroid).norm())
        .fold(f64::INFINITY, f64::min);
    sites.retain(|site| (site - centroid).norm() <= least + 1e-6);
    sites
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_of_a_large_void_finds_the_nearest_vacancy() {
        let sites = Cubic::Bcc.sites_near(Vec3::zeros(), 3.0);
        let void = Vec::from_iter(sites.iter().map(|&site| (site.into(), Change::Vacancy)));
        let frame = Frame::new(
            &PointDefect::new(Cubic::Bcc, &void).unwrap(),
            &Mat3::identity(),
        );
        let plain = Frame {
            tree: None,
            ..frame.clone()
        };
        let mut rng = fastrand::Rng::with_seed(3);
        assert!(frame.tree.is_some());
        for _ in 0..500 {
            let position = Vec3::from_fn(|_, _| 20.0 * (rng.f64() - 0.5));
            assert_eq!(frame.depth(position), plain.depth(position));
        }
    }
}
