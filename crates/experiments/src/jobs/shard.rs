//! Divides the jobs of a study among several processes.

use std::str::FromStr;

use crate::Error;

/// The I-th of N shares of a study's jobs, written `I/N` with I from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text.split_once('/').and_then(|(index, count)| {
            Some((index.trim().parse().ok()?, count.trim().parse().ok()?))
        });
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => Err(Error::Argument(format!(
                "`{text}` is no shard: write I/N with I from 1 to N, as in 2/8"
            ))),
        }
    }
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    pub(crate) fn owns(self, job: usize) -> bool {
        job % self.count + 1 == self.index
    }
}
