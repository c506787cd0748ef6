//! The built-in studies.

use std::io::IsTerminal;
use std::time::Instant;

use qcbench::{Run, Study, built_in_studies};

use crate::Failure;
use crate::closing::Closing;
use crate::places::{BASELINES, LOCAL, PUBLISHED, REDUCED, in_workspace, target};
use crate::publish::{self, Timings};
use crate::selection::Selection;

/// Runs the selected studies, compares them with their baselines, and writes their reports.
pub(crate) fn run(
    selection: &Selection,
    timings: Timings,
    closing: &mut Closing,
) -> Result<(), Failure> {
    let id = |study: &Study| format!("study/{}", study.name());
    let selected: Vec<Study> = built_in_studies("bench")?
        .into_iter()
        .filter(|study| selection.matches(&id(study)))
        .collect();
    if selection.has("list") {
        selected
            .iter()
            .for_each(|study| println!("{}: benchmark", id(study)));
    }
    if selected.is_empty() || !selection.measures() || selection.has("load-baseline") {
        return Ok(());
    }
    // Stored jobs keep the times of the run that computed them, which may have been on a busy machine.
    let fresh = (timings == Timings::Publish)
        .then(|| tempfile::tempdir_in(target()))
        .transpose()?;
    let store = fresh
        .as_ref()
        .map_or_else(|| target().join("qcbench"), |folder| folder.path().into());

    let reduced = built_in_studies("reduced")?;
    let (reduced, full): (Vec<Study>, Vec<Study>) = selected
        .into_iter()
        .partition(|study| reduced.iter().any(|other| other.name() == study.name()));
    for (studies, place, what) in [
        (&full, LOCAL, "This machine's timings"),
        (&reduced, REDUCED, "Reduced studies"),
    ] {
        if studies.is_empty() {
            continue;
        }
        let folder = in_workspace(place);
        let run = Run::new(&folder).with_store(&store);
        // Without a terminal, progress would be a line for each job.
        let run = if std::io::stderr().is_terminal() {
            run.with_progress()
        } else {
            run
        };
        for study in studies {
            let started = Instant::now();
            run.study(study)?;
            eprintln!("{}: {:.1} s", id(study), started.elapsed().as_secs_f64());
            let check = qcbench::check(
                std::slice::from_ref(study),
                &folder,
                in_workspace(BASELINES),
            )?;
            closing.note_check(study.name(), &check);
        }
        qcbench_report::write(&folder, |_| false)?;
        closing.places.push((what, format!("{place}/index.html")));
    }

    let published = in_workspace(PUBLISHED);
    for study in &full {
        if publish::record(study.name(), &in_workspace(LOCAL), &published, timings)? {
            closing.rewritten.push(study.name().into());
        }
    }
    // With only reduced studies run and no committed records, theirs is the only report.
    let place = if qcbench_records::Folder(&published).names().is_empty() {
        REDUCED
    } else {
        PUBLISHED
    };
    print!(
        "{}",
        qcbench_report::write(&in_workspace(place), |_| false)?
    );
    closing.summary = qcbench_report::summary(&in_workspace(place))?;
    closing.places.insert(
        0,
        (
            "The report",
            format!("{place}/README.md, {place}/index.html"),
        ),
    );
    Ok(())
}
