//! The derivative of the atoms' energy in a uniform strain, which also shifts the sublattices.

use qcbench_lattice::{Mat3, Vec3};
use qcbench_potentials::{OwnCrystal, Shifts};

use super::Atom;

/// A sum over bonds or atoms that gives the virial.
pub(super) struct SublatticeVirial<'a> {
    shifts: &'a Shifts,
    /// The part from the strain alone.
    affine: Mat3,
    /// The energy's gradient in the shift of each sublattice. It is empty if there is only one.
    gradients: Vec<Vec3>,
}

impl<'a> SublatticeVirial<'a> {
    pub(super) fn new(shifts: &'a Shifts) -> Self {
        let count = if shifts.count() > 1 {
            shifts.count()
        } else {
            0
        };
        Self {
            shifts,
            affine: Mat3::zeros(),
            gradients: vec![Vec3::zeros(); count],
        }
    }

    /// Adds an atom of a sublattice, on which the energy has this gradient.
    #[inline]
    pub(super) fn add_atom(&mut self, sublattice: u8, position: &Vec3, gradient: &Vec3) {
        self.affine += gradient * position.transpose();
        if let Some(sum) = self.gradients.get_mut(usize::from(sublattice)) {
            *sum += gradient;
        }
    }

    /// Adds a bond from one sublattice to another, in whose vector the energy has this gradient.
    #[inline]
    pub(super) fn add_bond(&mut self, [from, to]: [u8; 2], arm: &Vec3, gradient: &Vec3) {
        self.add_atom(to, arm, gradient);
        if let Some(sum) = self.gradients.get_mut(usize::from(from)) {
            *sum -= gradient;
        }
    }

    pub(super) fn total(&self) -> Mat3 {
        let of_shift = |(sublattice, gradient)| self.shifts.virial(sublattice, gradient);
        self.affine
            + self
                .gradients
                .iter()
                .enumerate()
                .map(of_shift)
                .sum::<Mat3>()
    }
}

/// The virial that some weighted atoms have in the perfect crystal.
pub(super) fn of_bulk(bulk: &OwnCrystal, atoms: &[Atom]) -> Mat3 {
    let virials = bulk.site_virials();
    let mut weights = vec![0.0; virials.len()];
    for atom in atoms {
        weights[usize::from(atom.sublattice).min(virials.len() - 1)] += atom.weight;
    }
    virials
        .iter()
        .zip(weights)
        .map(|(virial, weight)| weight * virial)
        .sum()
}
