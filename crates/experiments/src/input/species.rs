//! The chemical elements that a file names.

use super::source::Source;
use super::values::Text;
use crate::Error;

/// The most elements in one problem.
const MAX_SPECIES: usize = 16;

/// The elements of a problem, with the crystal's own first. An atom's species is an index into
/// this list.
#[derive(Clone, Default)]
pub(crate) struct Species<'a> {
    names: Vec<&'a str>,
    /// The byte of the file at which each element is first named.
    offsets: Vec<usize>,
}

impl<'a> Species<'a> {
    pub(super) fn names(&self) -> &[&'a str] {
        &self.names
    }

    /// An element's index, if it is in the list. Letter case does not matter.
    pub(super) fn find(&self, name: &str) -> Option<u8> {
        let index = self
            .names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))?;
        Some(index as u8)
    }

    /// The index of an element that the file names at this byte. A new element is added to the
    /// list.
    pub(super) fn find_or_add(
        &mut self,
        source: &Source,
        name: &'a Text,
        offset: usize,
    ) -> Result<u8, Error> {
        if let Some(index) = self.find(&name.0) {
            return Ok(index);
        }
        if self.names.len() == MAX_SPECIES {
            let message = format!("a problem may have at most {MAX_SPECIES} elements");
            return Err(source.fault_at(offset, message));
        }
        self.names.push(&name.0);
        self.offsets.push(offset);
        Ok(self.names.len() as u8 - 1)
    }

    /// The byte at which the file first names this element, or else the crystal's first.
    pub(super) fn offset_of(&self, name: &str) -> usize {
        let index = self.names.iter().position(|&known| known == name);
        self.offsets[index.unwrap_or(0)]
    }
}
