//! Supplies a pair list for any displacement: an earlier one that is still valid there, or else a
//! new one.

use std::sync::{Arc, Mutex};

use qcbench_lattice::Vec3;

use super::pairs::Pairs;
use super::search::Search;
use crate::atoms::Atom;

/// Every free atom may move this many Å before its list must be rebuilt.
const LEAST_SLACK: f64 = 0.02;
/// An atom at the defect may move further by this many Å.
const CORE_SLACK: f64 = 0.3;
/// How many earlier lists are kept. The search for a barrier comes back to each image of its band
/// in turn.
const KEPT_LISTS: usize = 16;
/// With more atoms than this, no earlier list is kept, since they would take too much memory.
const MOST_ATOMS_TO_KEEP: usize = 5000;

pub(in crate::atoms) struct PairLists {
    /// The indices of the atoms that are free, or may interact with a free atom.
    reached: Vec<u32>,
    cutoff: f64,
    /// The period along z, or zero.
    period: f64,
    /// Whether pairs of two clamped atoms are listed.
    with_clamped: bool,
    /// The lists that are not in use, oldest first.
    earlier: Mutex<Vec<Arc<Pairs>>>,
}

impl PairLists {
    pub(in crate::atoms) fn new(reached: Vec<u32>, cutoff: f64, period: f64) -> Self {
        Self {
            reached,
            cutoff,
            period,
            with_clamped: false,
            earlier: Mutex::default(),
        }
    }

    /// The same lists, with the pairs of two clamped atoms too.
    pub(in crate::atoms) fn with_clamped_pairs(self) -> Self {
        Self {
            with_clamped: true,
            ..self
        }
    }

    /// A list of the pairs among `atoms` that is valid at u. The `outdated` list that it replaces
    /// is kept for later.
    pub(in crate::atoms) fn valid_at(
        &self,
        atoms: &[Atom],
        u: &[Vec3],
        outdated: Option<Arc<Pairs>>,
    ) -> Arc<Pairs> {
        // The lock is not held while the lists are checked, since that runs parallel loops.
        let lock = || {
            self.earlier
                .lock()
                .expect("nothing panics while it holds the lock")
        };
        let mut earlier = std::mem::take(&mut *lock());
        let still_valid = earlier
            .iter()
            .rposition(|pairs| pairs.is_valid_at(&pairs.positions(u)))
            .map(|index| earlier.remove(index));
        if let Some(outdated) = outdated
            && atoms.len() <= MOST_ATOMS_TO_KEEP
        {
            earlier.push(outdated);
        }
        *lock() = earlier.split_off(earlier.len().saturating_sub(KEPT_LISTS));

        still_valid.unwrap_or_else(|| {
            let search = Search {
                atoms,
                cutoff: self.cutoff,
                period: self.period,
                with_clamped: self.with_clamped,
            };
            Arc::new(search.run(&self.reached, u, slack))
        })
    }
}

/// How far an atom may move before its list must be rebuilt, in Å. Like the displacement, it decays
/// with the distance from the defect, which keeps the list short.
fn slack(atom: &Atom) -> f64 {
    if atom.is_clamped() {
        0.0
    } else {
        LEAST_SLACK + CORE_SLACK / (1.0 + 0.1 * atom.depth.powi(2))
    }
}
