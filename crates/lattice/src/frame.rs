//! Integer coordinates that move with a defect.
//!
//! A mesh on ℤ³ has only some of the lattice's symmetries, and no translations. So the axes and the
//! origin are chosen by the defect and the load alone. Equivalent problems then get the same mesh.
//!
//! Each point of the grid is a primitive cell. Its first atom lies on that point, and any others
//! beside it. An atom's *slot* is its number in the cell.

use std::collections::HashMap;
use std::sync::Arc;

use rstar::RTree;

use crate::{Change, CrystalSite, Mat3, PointDefect, Structure, UnitCell, Vec3};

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
    basis: Vec<CellAtom>,
    /// The changes, in an order that depends only on the defect.
    changes: Vec<(Vec3, Change)>,
    sites: HashMap<([i32; 3], usize), Change>,
    extent: f64,
    /// The changes' positions, if there are many.
    tree: Option<Arc<RTree<[f64; 3]>>>,
}

/// One atom of a primitive cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellAtom {
    /// The vector to it from the cell's first atom, in units of a.
    pub offset: Vec3,
    /// Its sublattice in the [`Structure`].
    pub sublattice: u8,
    /// Its species in the perfect crystal.
    pub species: u8,
}

impl CellAtom {
    pub(crate) fn new(structure: &Structure, sublattice: usize, offset: Vec3) -> Self {
        Self {
            offset,
            sublattice: sublattice as u8,
            species: structure.sublattices()[sublattice].species,
        }
    }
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
        let structure = defect.structure();
        let listed = defect.changes();
        let place = |axes: &Mat3, (position, change): &(Vec3, Change)| {
            (rounded(axes.tr_mul(position).into()), *change)
        };
        let centroid = listed.iter().map(|(x, _)| x).sum::<Vec3>() / listed.len().max(1) as f64;
        let origins = structure.nearest_sites(centroid);
        let candidates = origins.iter().flat_map(|&origin| {
            structure
                .orientations()
                .iter()
                .map(move |&axes| (origin, axes))
        });
        let key = |&(site, ref axes): &(CrystalSite, Mat3)| {
            let origin = structure.position(site);
            let mut places: Vec<_> = listed
                .iter()
                .map(|&(x, change)| place(axes, &(x - origin, change)))
                .collect();
            places.sort_unstable();
            let atom_key =
                |atom: CellAtom| (rounded(axes.tr_mul(&atom.offset).into()), atom.species);
            let atoms = Vec::from_iter(cell_at(structure, site, axes).into_iter().map(atom_key));
            let stretch = strain * axes;
            (atoms, places, stretch.tr_mul(&stretch).data.0.map(rounded))
        };
        let (site, axes) = candidates.min_by_key(key).expect("some site is nearest");
        let origin = structure.position(site);
        let mut changes: Vec<_> = listed
            .iter()
            .map(|&(x, change)| (x - origin, change))
            .collect();
        changes.sort_by_key(|change| place(&axes, change));
        let primitive_cell =
            UnitCell::new(axes * structure.standard_basis()).expect("a rotation keeps the volume");
        let extent = changes.iter().map(|(x, _)| x.norm()).fold(0.0, f64::max);
        let positions = || changes.iter().map(|&(x, _)| x.into()).collect();
        let tree = (changes.len() > FEW_CHANGES).then(|| Arc::new(RTree::bulk_load(positions())));
        let mut frame = Self {
            origin,
            primitive_cell,
            basis: cell_at(structure, site, &axes),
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
            .map(|&(x, change)| (frame.locate(x), change))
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

    /// The atoms of a cell, by their slots.
    #[inline]
    pub fn basis(&self) -> &[CellAtom] {
        &self.basis
    }

    /// The greatest distance of a cell's atoms from its first.
    pub fn basis_radius(&self) -> f64 {
        let distances = self.basis.iter().map(|atom| atom.offset.norm());
        distances.fold(0.0, f64::max)
    }

    /// The longest edge of the tetrahedra between the grid's points.
    pub fn longest_edge(&self) -> f64 {
        let lengths = (1..8).map(|corner| self.position(grid_point([0; 3], 2, 1, corner)).norm());
        lengths.fold(0.0, f64::max)
    }

    /// The position of the atom in a slot of a cell.
    #[inline]
    pub fn position_of(&self, site: [i32; 3], slot: usize) -> Vec3 {
        self.position(site) + self.basis[slot].offset
    }

    /// The cell and the slot of the atom that has this position in the perfect crystal.
    #[inline]
    pub fn locate(&self, position: Vec3) -> ([i32; 3], usize) {
        let miss = |&slot: &usize| {
            let arm = position - self.basis[slot].offset;
            self.primitive_cell.remainder(arm).norm_squared()
        };
        let nearest = (0..self.basis.len()).min_by(|a, b| miss(a).total_cmp(&miss(b)));
        let slot = nearest.expect("a cell has atoms");
        (self.site_near(position - self.basis[slot].offset), slot)
    }

    /// The position of a point of the grid.
    #[inline]
    pub fn position(&self, site: [i32; 3]) -> Vec3 {
        self.primitive_cell * Vec3::from(site.map(f64::from))
    }

    /// The point of the grid whose coordinates are nearest to those of a position.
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

    /// The points of the grid whose own atoms are missing.
    pub fn vacant_points(&self) -> impl Iterator<Item = [i32; 3]> {
        let vacancies = self.vacancies().map(|position| self.locate(position));
        vacancies
            .filter(|&(_, slot)| slot == 0)
            .map(|(site, _)| site)
    }

    /// The species at a point of the grid, unless it is vacant.
    #[inline]
    pub fn species(&self, site: [i32; 3]) -> Option<u8> {
        self.species_of(site, 0)
    }

    /// The species in a slot of a cell, unless it is vacant.
    #[inline]
    pub fn species_of(&self, site: [i32; 3], slot: usize) -> Option<u8> {
        let is_near = self.position_of(site, slot).norm_squared() <= (self.extent + 0.1).powi(2);
        match is_near.then(|| self.sites.get(&(site, slot))).flatten() {
            Some(Change::Vacancy) => None,
            Some(&Change::Substitution(species)) => Some(species),
            _ => Some(self.basis[slot].species),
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

    /// Each point of the grid with d < `depth`, vacant or not, with its d, in groups that are worth
    /// a task each.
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

/// The primitive cell that starts with a site. Of each other sublattice it has the nearest atom.
/// Ties and the order of the atoms are decided in the standard `axes`.
fn cell_at(structure: &Structure, first: CrystalSite, axes: &Mat3) -> Vec<CellAtom> {
    let own = structure.sublattices()[first.sublattice].position;
    let cell = structure.primitive_cell();
    let rank = |offset: &Vec3| {
        (
            rounded([offset.norm()]),
            rounded(axes.tr_mul(offset).into()),
        )
    };
    let mut atoms = Vec::new();
    for (index, sublattice) in structure.sublattices().iter().enumerate() {
        let images = cell.shortest_images(sublattice.position - own);
        let nearest = images
            .into_iter()
            .min_by_key(rank)
            .expect("some image is nearest");
        atoms.push(CellAtom::new(structure, index, nearest));
    }
    atoms.sort_by_key(|atom| rank(&atom.offset));
    atoms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tree_of_a_large_void_finds_the_nearest_vacancy() {
        let bcc = crate::NamedLattice::Bcc.structure();
        let sites = bcc.positions_near(Vec3::zeros(), 3.0);
        let void = Vec::from_iter(sites.iter().map(|&site| (site.into(), Change::Vacancy)));
        let frame = Frame::new(&PointDefect::new(&bcc, &void).unwrap(), &Mat3::identity());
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
