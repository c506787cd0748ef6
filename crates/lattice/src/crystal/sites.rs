//! The sites and the lattice vectors of a crystal.

use super::{Structure, miller_indices};
use crate::Vec3;

/// How far from a site, in units of a, a computed position still is that site.
const ON_SITE: f64 = 1e-6;
/// How far each typed coordinate may be from that of a site, as a fraction of the cell.
const NEAR_SITE: f64 = 0.011;
/// The largest Miller index of a direction, once the common factor is taken out.
pub(crate) const MAX_INDEX: u32 = 12;

/// A site of a crystal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CrystalSite {
    /// The steps along the primitive vectors from the first site of its sublattice.
    pub cell: [i32; 3],
    /// The index of that sublattice.
    pub sublattice: usize,
}

/// Orders positions by z, then y, and then x.
fn height_order(position: &Vec3) -> [i64; 3] {
    [2, 1, 0].map(|axis| (1e7 * position[axis]).round() as i64)
}

impl Structure {
    /// The position of a site.
    pub fn position(&self, site: CrystalSite) -> Vec3 {
        let translation = self.primitive_cell * Vec3::from(site.cell.map(f64::from));
        // Adding zero turns −0 into 0.
        (self.sublattices[site.sublattice].position + translation).add_scalar(0.0)
    }

    /// The species on a site.
    pub fn species(&self, site: CrystalSite) -> u8 {
        self.sublattices[site.sublattice].species
    }

    /// The site of a sublattice whose primitive coordinates are nearest to those of a position.
    fn rounded(&self, position: Vec3, sublattice: usize) -> CrystalSite {
        let arm = position - self.sublattices[sublattice].position;
        let steps = self.primitive_cell.fractional(arm);
        CrystalSite {
            cell: steps.map(|step| step.round() as i32).into(),
            sublattice,
        }
    }

    /// The site at a position, if there is one.
    pub fn site_at(&self, position: Vec3) -> Option<CrystalSite> {
        (0..self.sublattices.len())
            .map(|sublattice| self.rounded(position, sublattice))
            .find(|&site| (self.position(site) - position).norm() <= ON_SITE)
    }

    /// The site that some coordinates in the cell stand for. They may have few digits, and may be
    /// those that the site had before the crystal was relaxed.
    pub fn site_named(&self, coordinates: Vec3) -> Option<CrystalSite> {
        let mut best = None;
        let mut least_miss = NEAR_SITE;
        for (index, (sublattice, &typed)) in self.sublattices.iter().zip(&*self.typed).enumerate() {
            for moved_by in [Vec3::zeros(), sublattice.position - self.cell * typed] {
                let position = self.cell * coordinates + moved_by;
                let site = self.rounded(position, index);
                let miss = self.cell.fractional(self.position(site) - position).amax();
                if miss < least_miss {
                    least_miss = miss;
                    best = Some(site);
                }
            }
        }
        best
    }

    /// The sites within `radius` of a position, from the lowest to the highest.
    pub fn sites_near(&self, position: Vec3, radius: f64) -> Vec<CrystalSite> {
        let mut sites = Vec::new();
        for (sublattice, first) in self.sublattices.iter().enumerate() {
            let cells = self
                .primitive_cell
                .points_near(position - first.position, radius);
            sites.extend(cells.iter().map(|&cell| CrystalSite { cell, sublattice }));
        }
        sites.sort_by_cached_key(|&site| height_order(&self.position(site)));
        sites
    }

    /// The positions of those sites.
    pub fn positions_near(&self, position: Vec3, radius: f64) -> Vec<Vec3> {
        let sites = self.sites_near(position, radius).into_iter();
        sites.map(|site| self.position(site)).collect()
    }

    /// The sites that are nearest to a position. There are several if they tie.
    pub fn nearest_sites(&self, position: Vec3) -> Vec<CrystalSite> {
        let distance = |site| (self.position(site) - position).norm();
        let bound = distance(self.rounded(position, 0)) + 2.0 * ON_SITE;
        let mut sites = self.sites_near(position, bound);
        let least = sites
            .iter()
            .map(|&site| distance(site))
            .fold(bound, f64::min);
        sites.retain(|&site| distance(site) <= least + ON_SITE);
        sites
    }

    /// The vector to each other site within `radius` of a sublattice's first site, and that site.
    pub fn bonds(&self, sublattice: usize, radius: f64) -> Vec<(Vec3, CrystalSite)> {
        let own = self.sublattices[sublattice].position;
        let sites = self.sites_near(own, radius).into_iter();
        sites
            .map(|site| (self.position(site) - own, site))
            .filter(|(bond, _)| bond.norm() > ON_SITE)
            .collect()
    }

    /// The lattice vectors that are no longer than `radius`, from the lowest to the highest. Zero
    /// is the middle one.
    pub fn translations(&self, radius: f64) -> Vec<Vec3> {
        let steps = self
            .primitive_cell
            .points_near(Vec3::zeros(), radius)
            .into_iter();
        let mut vectors = Vec::from_iter(
            steps.map(|steps| self.primitive_cell * Vec3::from(steps.map(f64::from))),
        );
        vectors.sort_by_cached_key(height_order);
        vectors
    }

    /// The lattice vector that a vector is, if it is one.
    pub fn translation_at(&self, vector: Vec3) -> Option<Vec3> {
        let remainder = self.primitive_cell.remainder(vector);
        (remainder.norm() <= ON_SITE).then(|| self.rounded_translation(vector))
    }

    /// The lattice vector that some coordinates in the cell stand for. They may have few digits.
    pub fn translation_named(&self, coordinates: Vec3) -> Option<Vec3> {
        let vector = self.rounded_translation(self.cell * coordinates);
        ((self.cell.fractional(vector) - coordinates).amax() < NEAR_SITE).then_some(vector)
    }

    fn rounded_translation(&self, vector: Vec3) -> Vec3 {
        let steps = self.primitive_cell.fractional(vector).map(f64::round);
        (self.primitive_cell * steps).add_scalar(0.0)
    }

    /// The shortest lattice vector along a direction in the cell's coordinates, if its indices are
    /// small.
    pub fn repeat_along(&self, direction: Vec3) -> Option<Vec3> {
        let vector = self.cell * miller_indices(direction, MAX_INDEX)?;
        let steps = self.primitive_cell.fractional(vector).map(f64::round);
        let least_steps = miller_indices(steps, steps.amax() as u32)?;
        Some((self.primitive_cell * least_steps).add_scalar(0.0))
    }
}
