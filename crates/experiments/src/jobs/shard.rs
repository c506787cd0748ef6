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
        if let Some((index, count)) = text.split_once('/')
            && let Ok(index) = index.trim().parse()
            && let Ok(count) = count.trim().parse()
            && (1..=count).contains(&index)
        {
            return Ok(Self { index, count });
        }
        Err(Error::Argument(format!(
            "`{text}` is no shard: write I/N with I from 1 to N, as in 2/8"
        )))
    }
}

impl Shard {
    /// The shard that has every job.
    pub(crate) const WHOLE: Self = Self { index: 1, count: 1 };

    /// Whether the job with this index, from 0, is this shard's. The jobs are dealt out in turn, so
    /// that each shard gets both small and large ones.
    pub(crate) fn owns(self, job: usize) -> bool {
        job % self.count + 1 == self.index
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shards_take_the_jobs_in_turn() {
        let jobs_of = |text: &str| {
            let shard: Shard = text.parse().unwrap();
            Vec::from_iter((0..7).filter(|&job| shard.owns(job)))
        };
        assert_eq!(jobs_of("1/3"), [0, 3, 6]);
        assert_eq!(jobs_of("2/3"), [1, 4]);
        assert_eq!(jobs_of(" 3 / 3 "), [2, 5]);
    }
}
