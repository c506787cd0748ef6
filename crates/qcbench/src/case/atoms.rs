//! The relaxed atoms.

/// The atoms of the fully resolved region, nearest to the defect first, and then a shell that holds
/// all atoms whose positions affect their forces. They are the atoms of a LAMMPS export, in its
/// order.
///
/// In a metal, lengths are in Å. A point defect keeps the case's axes and origin. A dislocation
/// runs along z through the origin, with y normal to its glide plane, and has one atom for each
/// column. The triangular lattice lies at z = 0, and its atoms are called argon.
#[derive(Clone, Debug, PartialEq)]
pub struct Atoms(pub(super) qcbench_records::Atoms);

impl Atoms {
    /// Each atom's relaxed position.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.0.positions
    }

    /// Each atom's displacement from its unrelaxed position. That position already includes the
    /// applied strain, or the elastic field of a dislocation.
    pub fn displacements(&self) -> &[[f64; 3]] {
        &self.0.displacement
    }

    /// The name of each atom's element.
    pub fn species(&self) -> impl ExactSizeIterator<Item = &str> {
        self.0
            .species
            .iter()
            .map(|&index| self.0.elements[usize::from(index)].0.as_str())
    }

    /// The blending function at each atom: 0 in the atomistic region, and 1 in the continuum.
    pub fn beta(&self) -> &[f64] {
        &self.0.beta
    }

    /// How many atoms, from the first, lie in the fully resolved region. The rest are the shell.
    pub fn resolved(&self) -> usize {
        self.0.resolved
    }
}
