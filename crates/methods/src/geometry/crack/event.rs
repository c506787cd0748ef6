//! What a crack's tip can do.

use std::fmt;

/// What a crack's tip does once it has lost its stability. Only the first is brittle fracture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TipEvent {
    /// The crack advances along its plane.
    Cleavage,
    /// The tip emits a dislocation, which may be a partial or the start of a twin.
    Emission,
    /// The crack goes on along another plane.
    Deflection,
    /// The crystal around the tip changes its structure.
    Transformation,
    /// The atoms at the tip rearrange, and the crack does not advance.
    Blunting,
    /// The crack closes.
    Healing,
}

impl TipEvent {
    /// Its name in one word, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cleavage => "cleavage",
            Self::Emission => "emission",
            Self::Deflection => "deflection",
            Self::Transformation => "transformation",
            Self::Blunting => "blunting",
            Self::Healing => "healing",
        }
    }
}

impl fmt::Display for TipEvent {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Cleavage => "the crack advances along its plane",
            Self::Emission => "the tip emits a dislocation",
            Self::Deflection => "the tip changes: the crack turns out of its plane",
            Self::Transformation => "the tip changes: another phase grows around it",
            Self::Blunting => "the tip changes: its atoms rearrange, and it stays where it is",
            Self::Healing => "the crack closes",
        })
    }
}
