//! Carries results from this machine's report into the committed one.

use std::path::Path;

use qcbench_experiments::baseline::compare;
use qcbench_records::{FileError, Folder, Record, Stored};

/// What becomes of this machine's timings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timings {
    /// They stay where git ignores them.
    KeepLocal,
    /// They are measured anew, and replace the committed ones along with the records.
    Publish,
}

/// Whether two records agree within the tolerances of a check, as those of two machines do.
fn agree(one: &Record, other: &Record) -> bool {
    (&one.title, &one.claims) == (&other.title, &other.claims) && compare(one, other).is_empty()
}

/// Copies a study's record if it has moved, and returns whether it was copied.
pub(crate) fn record(
    name: &str,
    local: &Path,
    published: &Path,
    timings: Timings,
) -> Result<bool, FileError> {
    let new = Folder(local).load(name)?;
    let stored = match Folder(published).load(name) {
        Ok(old) if timings == Timings::KeepLocal && agree(&old.record, &new.record) => {
            return Ok(false);
        }
        Ok(old) if timings == Timings::KeepLocal => Stored {
            timings: old.timings,
            ..new
        },
        _ => new,
    };
    Folder(published).save(&stored).map(|()| true)
}

#[cfg(test)]
mod tests {
    use qcbench_records::Results;

    use super::*;
    use crate::places::in_workspace;

    #[test]
    fn a_record_is_rewritten_only_if_it_moved_and_its_timings_only_on_request() {
        let committed = Folder(&in_workspace("crates/qcbench/tests/data/format-1"))
            .load("accuracy")
            .unwrap();
        for (factor, timings, has_new_record, has_new_timings) in [
            (1.0 + 1e-9, Timings::KeepLocal, false, false),
            (0.9, Timings::KeepLocal, true, false),
            (1.1, Timings::KeepLocal, true, false),
            (1.0 + 1e-9, Timings::Publish, true, true),
        ] {
            let mut here = committed.clone();
            let Results::Accuracy(study) = &mut here.record.results else {
                panic!("a study of errors")
            };
            study.series[0].points[0]
                .measurement
                .as_mut()
                .unwrap()
                .error *= factor;
            here.timings.points[0].seconds *= 2.0;
            let [local, published] = [&here, &committed].map(|stored| {
                let folder = tempfile::tempdir().unwrap();
                Folder(folder.path()).save(stored).unwrap();
                folder
            });
            assert_eq!(
                record("accuracy", local.path(), published.path(), timings).unwrap(),
                has_new_record
            );
            let after = Folder(published.path()).load("accuracy").unwrap();
            assert_eq!(
                (after.record == here.record, after.timings == here.timings),
                (has_new_record, has_new_timings)
            );
        }
    }
}
