//! The β that minimises Σₓ Σₐ (β(x + a) − 2β(x) + β(x − a))² over the three lattice directions.

use nalgebra_sparse::{CooMatrix, CsrMatrix};
use qcbench_lattice::{Hexagon, ShellGeometry, Shells, Site, SiteArray, SiteGeometry};
use qcbench_solvers::{SolverError, solve_definite};

use super::Blending;

/// At the minimum, these fourth differences sum to zero over the directions.
const FOURTH_DIFFERENCE: [(i32, f64); 5] = [(-2, 1.0), (-1, -4.0), (0, 6.0), (1, -4.0), (2, 1.0)];

pub(super) fn blending(hull: Hexagon, ra: u32, k: u32) -> Result<Blending, SolverError> {
    let region = hull.expanded(ra + k - 1);
    // β has the symmetries of the hull, so each orbit of sites needs only one unknown.
    let symmetries = hull.symmetries();
    let leaders = SiteArray::from_fn(region, |site| {
        symmetries.iter().map(|map| map(site).row_major()).min()
    });
    let is_leader = |site: &Site| {
        hull.distance(*site) > ra && leaders.get(*site) == Some(&Some(site.row_major()))
    };
    let unknowns: Vec<Site> = region.sites().filter(is_leader).collect();
    let numbers = SiteArray::from_fn(region, |site| {
        let leader = leaders.get(site).filter(|_| hull.distance(site) > ra)?;
        unknowns
            .binary_search_by_key(leader, |unknown| Some(unknown.row_major()))
            .ok()
    });

    let mut lower = CooMatrix::new(unknowns.len(), unknowns.len());
    let mut beta = vec![0.0; unknowns.len()];
    for (row, &site) in unknowns.iter().enumerate() {
        // Weighting each equation by the size of its orbit keeps the system symmetric.
        let orbit = 1.0 / symmetries.iter().filter(|map| map(site) == site).count() as f64;
        for &direction in Shells::One.directions() {
            for (steps, coefficient) in FOURTH_DIFFERENCE {
                match numbers.get(site + direction * steps) {
                    None => beta[row] -= orbit * coefficient,
                    Some(&Some(column)) if column <= row => {
                        lower.push(row, column, orbit * coefficient)
                    }
                    Some(_) => {}
                }
            }
        }
    }
    if !unknowns.is_empty() {
        solve_definite(&CsrMatrix::from(&lower), &mut beta)?;
    }
    Ok(Blending::from_fn(region, |site| {
        numbers
            .get(site)
            .copied()
            .flatten()
            .map_or(0.0, |number| beta[number])
    }))
}
