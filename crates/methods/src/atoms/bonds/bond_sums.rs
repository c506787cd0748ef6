//! The atomistic energy of a pair potential: each bond once, with the mean weight of its ends.

use qcbench_lattice::{Mat2, ShellGeometry, Site, SiteGeometry, Vec2};
use qcbench_mesh_coarsening::nodal_value;
use qcbench_potentials::{BondBatch, BondKernel, LANES};

use super::sites::{Cell, Sites, Tile};
use crate::engine::term::{Configuration, ForceRows, StiffnessRows};

/// The weight of the bond between two sites. A vacancy has no bonds.
#[inline]
pub(super) fn bond_weight(a: &Cell, b: &Cell) -> f64 {
    if a.is_vacant || b.is_vacant {
        0.0
    } else {
        0.5 * (a.weight + b.weight)
    }
}

/// Evaluates the bonds that leave a tile, one direction at a time. `visit` gets the direction's
/// index, the sites at the far ends, and the results.
#[inline]
pub(super) fn for_each_direction(
    sites: &Sites,
    kernel: &dyn BondKernel,
    at: Configuration,
    tile: &Tile,
    batch: &mut BondBatch,
    mut visit: impl FnMut(usize, &[Cell], &BondBatch),
) {
    let mut own = [Vec2::zeros(); LANES];
    for (u, cell) in own.iter_mut().zip(sites.cells(tile, Site::default())) {
        *u = nodal_value(at.u, cell.node);
    }
    for (index, &direction) in sites.potential.shells().directions().iter().enumerate() {
        let ends = sites.cells(tile, direction);
        for (lane, (own, end)) in own.iter().zip(ends).enumerate() {
            batch.set_change(lane, nodal_value(at.u, end.node) - own);
        }
        kernel.evaluate(at.deformation * direction.position(), batch, tile.length);
        visit(index, ends, batch);
    }
}

/// Adds the gradient to the rows, and returns their share of E(u) − E(0).
pub(super) fn add_gradient(
    sites: &Sites,
    kernel: &dyn BondKernel,
    at: Configuration,
    rows: &mut ForceRows,
) -> f64 {
    let mut batch = BondBatch::default();
    let mut energy = 0.0;
    for tile in sites.tiles_touching(rows.range()) {
        let starts = sites.cells(tile, Site::default());
        // For each site of the tile: the energy of the bonds that start there, and their gradient
        // at that site.
        let mut sums = [(0.0, Vec2::zeros()); LANES];
        for_each_direction(sites, kernel, at, tile, &mut batch, |_, ends, batch| {
            for (lane, ((sum, start), end)) in sums.iter_mut().zip(starts).zip(ends).enumerate() {
                let weight = bond_weight(start, end);
                if weight != 0.0 {
                    let force = weight * batch.force(lane);
                    let (own_energy, own_gradient) = sum;
                    *own_energy += weight * batch.energy(lane);
                    *own_gradient -= force;
                    rows.add(end.node, force);
                }
            }
        });
        for (start, &(_, gradient)) in starts.iter().zip(&sums) {
            rows.add(start.node, gradient);
        }
        if tile.span.belongs_to(&rows.range()) {
            energy += sums.iter().map(|&(energy, _)| energy).sum::<f64>();
        }
    }
    energy
}

/// Adds the Hessian to the rows.
pub(super) fn add_hessian(
    sites: &Sites,
    kernel: &dyn BondKernel,
    at: Configuration,
    rows: &mut StiffnessRows,
) {
    let mut batch = BondBatch::default();
    let mut hints = vec![[0; 2]; sites.potential.shells().directions().len()];
    let mut diagonal_hint = 0;
    for tile in sites.tiles_touching(rows.range()) {
        let starts = sites.cells(tile, Site::default());
        // For each site of the tile: the diagonal block from the bonds that start there.
        let mut sums = [Mat2::zeros(); LANES];
        for_each_direction(
            sites,
            kernel,
            at,
            tile,
            &mut batch,
            |direction, ends, batch| {
                let [forward_hint, backward_hint] = &mut hints[direction];
                for (lane, ((sum, start), end)) in sums.iter_mut().zip(starts).zip(ends).enumerate()
                {
                    let weight = bond_weight(start, end);
                    if weight != 0.0 {
                        let stiffness = weight * batch.stiffness(lane);
                        *sum += stiffness;
                        rows.add(start.node, end.node, forward_hint, -stiffness);
                        rows.add(end.node, start.node, backward_hint, -stiffness);
                        rows.add(end.node, end.node, &mut diagonal_hint, stiffness);
                    }
                }
            },
        );
        for (start, sum) in starts.iter().zip(sums) {
            rows.add(start.node, start.node, &mut diagonal_hint, sum);
        }
    }
}

/// ∂V/∂(bond) in the perfect lattice, for each neighbour.
pub(super) fn rest_forces(sites: &Sites, kernel: &dyn BondKernel, at: Configuration) -> Vec<Vec2> {
    let mut batch = BondBatch::default();
    let force = |bond: Site| {
        kernel.evaluate(at.deformation * bond.position(), &mut batch, 1);
        0.5 * batch.force(0)
    };
    sites.potential.shells().neighbours().map(force).collect()
}
