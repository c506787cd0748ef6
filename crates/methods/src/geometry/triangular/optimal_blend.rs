//! The optimal blending function: the β whose second differences are smallest.
//!
//! It minimises Σₓ Σₐ (β(x + a) − 2β(x) + β(x − a))², over the sites x and the three lattice
//! directions a. It is 0 in the atomistic region and 1 in the continuum. At each site between
//! those, its fourth differences sum to zero, which is a linear system.

use nalgebra_sparse::{CooMatrix, CsrMatrix};
use qcbench_lattice::{Hexagon, ShellGeometry, Shells, Site, SiteGeometry};
use qcbench_mesh_coarsening::SiteArray;
use qcbench_solvers::{SolverError, solve_definite};

/// The steps along a direction, and the weight of each in a fourth difference.
const FOURTH_DIFFERENCE: [(i32, f64); 5] = [(-2, 1.0), (-1, -4.0), (0, 6.0), (1, -4.0), (2, 1.0)];

/// β at the sites of the atomistic region of `ra` layers around the hull, and of the blend of width
/// `k` around that.
pub(super) fn values(hull: Hexagon, ra: u32, k: u32) -> Result<SiteArray<f64>, SolverError> {
    let region = hull.expanded(ra + k - 1);
    let is_blended = |site: Site| hull.distance(site) > ra;
    // β has the symmetries of the hull, so sites that they map onto each other share one unknown.
    // The first of those sites, row by row, represents them all.
    let symmetries = hull.symmetries();
    let first_images = SiteArray::from_fn(region, |site| {
        symmetries.iter().map(|map| map(site).row_major()).min()
    });
    let representatives: Vec<Site> = region
        .sites()
        .filter(|&site| is_blended(site) && first_images.get(site) == Some(&Some(site.row_major())))
        .collect();
    // This is the index of each site's unknown, or `None` in the atomistic region.
    let unknowns = SiteArray::from_fn(region, |site| {
        if !is_blended(site) {
            return None;
        }
        representatives
            .binary_search_by_key(first_images.get(site)?, |first| Some(first.row_major()))
            .ok()
    });

    let count = representatives.len();
    let mut lower_triangle = CooMatrix::new(count, count);
    let mut right_side = vec![0.0; count];
    for (row, &site) in representatives.iter().enumerate() {
        // Each equation is weighted in proportion to the number of sites that it stands for. That
        // keeps the matrix symmetric.
        let fixing_symmetries = symmetries.iter().filter(|map| map(site) == site).count();
        let weight = 1.0 / fixing_symmetries as f64;
        for &direction in Shells::One.directions() {
            for (steps, coefficient) in FOURTH_DIFFERENCE {
                match unknowns.get(site + direction * steps) {
                    // The site is in the continuum, where β = 1.
                    None => right_side[row] -= weight * coefficient,
                    Some(&Some(column)) if column <= row => {
                        lower_triangle.push(row, column, weight * coefficient);
                    }
                    // Either β = 0 there, or the entry lies in the upper triangle.
                    Some(_) => {}
                }
            }
        }
    }
    let mut beta = right_side;
    if count > 0 {
        solve_definite(&CsrMatrix::from(&lower_triangle), &mut beta)?;
    }
    Ok(SiteArray::from_fn(region, |site| {
        match unknowns.get(site) {
            Some(&Some(index)) => beta[index],
            _ => 0.0,
        }
    }))
}
