//! The atomistic energy of a many-body potential, site by site.

use std::ops::Range;

use qcbench_lattice::{Mat2, ShellGeometry, Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::nodal_value;
use qcbench_potentials::{SitePotential, SiteScratch};

use super::sites::{Cell, Sites, Tile};
use crate::engine::term::{Configuration, ForceRows, StiffnessRows};

/// Calls `visit` for each weighted site in the tiles that touch `rows`. It gets the tile, the site,
/// the nodes at the far ends of the site's bonds, and a scratch space into which those bonds are
/// loaded.
fn for_each_site(
    sites: &Sites,
    at: Configuration,
    rows: Range<usize>,
    mut visit: impl FnMut(&Tile, &Cell, &[u32], &mut SiteScratch),
) {
    let mut scratch = SiteScratch::default();
    // For each direction: the bond at u = 0, and the neighbour in that direction of each site of
    // the tile.
    let mut directions = Vec::new();
    let mut ends = Vec::new();
    for tile in sites.tiles_touching(rows) {
        directions.clear();
        directions.extend(
            sites
                .potential
                .shells()
                .neighbours()
                .map(|bond| (at.deformation * bond.position(), sites.cells(tile, bond))),
        );
        for (lane, cell) in sites.cells(tile, Site::default()).iter().enumerate() {
            if cell.weight != 0.0 && !cell.is_vacant {
                let bonds = directions
                    .iter()
                    .filter(|(_, neighbours)| !neighbours[lane].is_vacant)
                    .map(|(rest, neighbours)| (*rest, neighbours[lane].node));
                let own = nodal_value(at.u, cell.node);
                ends.clear();
                ends.extend(bonds.clone().map(|(_, end)| end));
                scratch.load(bonds.map(|(rest, end)| (rest, nodal_value(at.u, end) - own)));
                visit(tile, cell, &ends, &mut scratch);
            }
        }
    }
}

/// Adds the gradient to the rows, and returns their share of E(u) − E(0).
pub(super) fn add_gradient(
    sites: &Sites,
    potential: &dyn SitePotential,
    at: Configuration,
    rows: &mut ForceRows,
) -> f64 {
    let mut energy = 0.0;
    for_each_site(sites, at, rows.range(), |tile, cell, ends, scratch| {
        let change = scratch.energy_change(potential);
        if tile.span.belongs_to(&rows.range()) {
            energy += cell.weight * change;
        }
        for (bond, &end) in ends.iter().enumerate() {
            let force = cell.weight * scratch.force(bond);
            rows.add(end, force);
            rows.add(cell.node, -force);
        }
    });
    energy
}

/// Adds the Hessian to the rows.
pub(super) fn add_hessian(
    sites: &Sites,
    potential: &dyn SitePotential,
    at: Configuration,
    rows: &mut StiffnessRows,
) {
    // There is a hint for each two of a site's neighbours. The site itself comes after them, at the
    // index `centre`.
    let centre = sites.potential.shells().neighbours().count();
    let mut hints = vec![vec![0; centre + 1]; centre + 1];
    for_each_site(sites, at, rows.range(), |_, cell, ends, scratch| {
        scratch.linearise(potential);
        // Bonds are measured from the site, so its own row and column are minus the sums of the
        // others.
        let mut total = Mat2::zeros();
        for (a, &row) in ends.iter().enumerate() {
            let mut sum = Mat2::zeros();
            for (b, &column) in ends.iter().enumerate() {
                let stiffness = cell.weight * scratch.stiffness(a, b);
                rows.add(row, column, &mut hints[a][b], stiffness);
                sum += stiffness;
            }
            rows.add(row, cell.node, &mut hints[a][centre], -sum);
            rows.add(cell.node, row, &mut hints[centre][a], -sum.transpose());
            total += sum;
        }
        rows.add(cell.node, cell.node, &mut hints[centre][centre], total);
    });
}

/// ∂V/∂(bond) in the perfect lattice, for each neighbour.
pub(super) fn rest_forces(
    sites: &Sites,
    potential: &dyn SitePotential,
    at: Configuration,
) -> Vec<Vec2> {
    let bonds = sites.potential.shells().neighbours();
    let mut scratch = SiteScratch::default();
    scratch.load(
        bonds
            .clone()
            .map(|bond| (at.deformation * bond.position(), Vec2::zeros())),
    );
    scratch.energy(potential, 0.0);
    (0..bonds.count()).map(|bond| scratch.force(bond)).collect()
}
