//! Where a method uses the atoms, and where the continuum.

/// Where a method uses which model. β is the continuum's weight: 0 for atoms alone, and 1 for the
/// continuum alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Regions {
    /// The atoms alone: β = 0 everywhere.
    Atomistic,
    /// A sharp interface: β = 0 up to the distance ra from the defect, and 1 beyond.
    Sharp,
    /// A blending region: β rises from 0 to 1 between the distances ra and ra + k from the defect.
    Blended,
    /// The continuum alone: β = 1 everywhere.
    Continuum,
}

impl Regions {
    /// Whether the method uses both models, and so has an atomistic radius ra.
    pub fn are_coupled(self) -> bool {
        matches!(self, Self::Sharp | Self::Blended)
    }
}
