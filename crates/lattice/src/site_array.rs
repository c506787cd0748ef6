use rayon::prelude::*;

use crate::{Hexagon, Site};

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
        let rows = hexagon.rows().into_par_iter();
        let rows = rows
            .map(|j| hexagon.row(j).map(|i| value(Site::new(i, j))).collect())
            .collect();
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
