//! The paper's claims and qcbench's own predictions, each with a test that the data pass or fail.
//!
//! When a claim fails in the paper's set-up, control studies find out why. Each is another study in
//! the same folder that changes one thing.

mod accuracy;
mod chain;
mod claim;
mod crack;
mod curves;
mod evidence;
mod expansion;
mod explanation;
mod judged;
mod measure;
mod peierls;
mod regions;
mod rivals;
mod ruling;
mod shear;
mod tally;
mod trapping;
mod verdict;

use qcbench_records::{Record, Stored};

use claim::Claim;
use evidence::Evidence;
pub(crate) use judged::Judged;
pub(crate) use regions::excess;
use ruling::Ruling;

/// The claims that a study names with its key `claims`.
struct Set {
    name: &'static str,
    /// `None` for a study of the wrong kind.
    claims: fn(Evidence) -> Option<Vec<Claim>>,
    /// The paper's domain size N. A stability study with only smaller domains counts as reduced.
    full_size: u32,
}

/// In the order of a report. A further set is a function and a line here.
const SETS: &[Set] = &[
    Set {
        name: "divacancy",
        claims: accuracy::divacancy,
        full_size: 0,
    },
    Set {
        name: "microcrack",
        claims: accuracy::microcrack,
        full_size: 0,
    },
    Set {
        name: "chain",
        claims: chain::claims,
        full_size: 40_000,
    },
    Set {
        name: "expansion",
        claims: expansion::claims,
        full_size: 500,
    },
    Set {
        name: "shear",
        claims: shear::claims,
        full_size: 400,
    },
    Set {
        name: "regions",
        claims: regions::claims,
        full_size: 120,
    },
    Set {
        name: "crack",
        claims: crack::by_width,
        full_size: 200,
    },
    Set {
        name: "crack-size",
        claims: crack::by_size,
        full_size: 400,
    },
    Set {
        name: "divacancy-beyond",
        claims: |data| accuracy::beyond(data, 21_000, 5e-5),
        full_size: 0,
    },
    Set {
        name: "microcrack-beyond",
        claims: |data| accuracy::beyond(data, 23_000, 1e-3),
        full_size: 0,
    },
    Set {
        name: "embedded-atom",
        claims: accuracy::embedded_atom,
        full_size: 0,
    },
    Set {
        name: "divacancy-rivals",
        claims: rivals::divacancy_rivals,
        full_size: 0,
    },
    Set {
        name: "microcrack-rivals",
        claims: rivals::microcrack_rivals,
        full_size: 0,
    },
    Set {
        name: "one-shell",
        claims: rivals::one_shell,
        full_size: 0,
    },
    Set {
        name: "point-defect",
        claims: rivals::point_defect,
        full_size: 0,
    },
    Set {
        name: "silicon",
        claims: |data| rivals::multilattice(data, "silicon-interstitial"),
        full_size: 0,
    },
    Set {
        name: "zirconium",
        claims: |data| rivals::multilattice(data, "zirconium-vacancy"),
        full_size: 0,
    },
    Set {
        name: "screw",
        claims: |data| rivals::dislocation(data, "tungsten-screw"),
        full_size: 0,
    },
    Set {
        name: "edge",
        claims: |data| rivals::dislocation(data, "tungsten-edge"),
        full_size: 0,
    },
    Set {
        name: "peierls",
        claims: peierls::claims,
        full_size: 0,
    },
    Set {
        name: "trapping",
        claims: trapping::claims,
        full_size: 0,
    },
];

/// A study's position in a report: studies with claims come first, and then controls and the user's
/// own.
pub(crate) fn rank(record: &Record) -> usize {
    SETS.iter()
        .position(|set| record.claims.as_deref() == Some(set.name))
        .unwrap_or(SETS.len())
}

/// Whether a study is a control, which only tests why another study's claim fails.
pub(crate) fn is_control(record: &Record) -> bool {
    record.claims.is_some() && rank(record) == SETS.len()
}

/// Whether a study is one of the paper's two comparisons of accuracy.
pub(crate) fn is_paper_benchmark(record: &Record) -> bool {
    matches!(record.claims.as_deref(), Some("divacancy" | "microcrack"))
}

/// Judges the claims of all the studies of a folder.
pub(crate) fn judge(folder: &[Stored]) -> Judged {
    let mut rulings = Vec::new();
    for own in folder {
        let Some(set) = SETS.get(rank(&own.record)) else {
            continue;
        };
        let evidence = Evidence { own, folder };
        let is_reduced = evidence
            .stability()
            .is_some_and(|study| study.largest_domain() < set.full_size);
        let claims = (set.claims)(evidence).unwrap_or_default();
        rulings.extend(
            claims
                .into_iter()
                .map(|claim| Ruling::new(&own.record.name, claim, is_reduced)),
        );
    }
    Judged(rulings)
}
