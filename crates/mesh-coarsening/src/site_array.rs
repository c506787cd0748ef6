//! A value at each site of a hexagon.

use qcbench_lattice::{Hexagon, Site};
use qcbench_solvers::parallel;

/// A value for each site of a hexagon, stored row by row, so that the neighbours of a run of
/// sites in any one direction are again contiguous.
#[derive(Clone, Debug)]
pub struct SiteArray<T> {
    hexagon: Hexagon,
    rows: Vec<Vec<T>>,
}

impl<T: Send> SiteArray<T> {
    /// Evaluates `value` at every site, in parallel.
    pub fn from_fn(hexagon: Hexagon, value: impl Fn(Site) -> T + Sync) -> Self {
        let row = |j| hexagon.row(j).map(|i| value(Site::new(i, j))).collect();
        let rows = parallel::map(hexagon.rows(), row);
        Self { hexagon, rows }
    }
}

impl<T> SiteArray<T> {
    /// The sites that have a value.
    pub fn hexagon(&self) -> Hexagon {
        self.hexagon
    }

    /// The value at a site, if it lies in the hexagon.
    #[inline]
    pub fn get(&self, site: Site) -> Option<&T> {
        self.row_from(site)?.first()
    }

    /// The values at `length` sites from `start` along a₁.
    ///
    /// # Panics
    /// If the run leaves the hexagon.
    #[inline]
    pub fn run(&self, start: Site, length: usize) -> &[T] {
        &self
            .row_from(start)
            .expect("the run starts inside the hexagon")[..length]
    }

    #[inline]
    fn row_from(&self, site: Site) -> Option<&[T]> {
        let row = self
            .rows
            .get(usize::try_from(site.j - self.hexagon.rows().start()).ok()?)?;
        row.get(usize::try_from(site.i - self.hexagon.row(site.j).start).ok()?..)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_site_array_holds_exactly_its_hexagon() {
        let hull = Hexagon::around([Site::new(-4, 1), Site::new(3, 2), Site::new(0, -5)]).unwrap();
        let hexagon = hull.expanded(2);
        let array = SiteArray::from_fn(hexagon, |site| site);
        for site in hexagon.expanded(3).sites() {
            assert_eq!(array.get(site), hexagon.contains(site).then_some(&site));
        }
    }
}
