//! Runs the built-in studies, compares them with their baselines, and writes their reports.

use std::io::IsTerminal;
use std::path::Path;
use std::time::Instant;

use qcbench::{Run, Study, built_in_studies};

use crate::closing::Closing;
use crate::places::{BASELINES, LOCAL, PUBLISHED, REDUCED, in_workspace, target};
use crate::publish::{self, Timings};
use crate::selection::{Selection, study_id};
use crate::{Failure, paper};

/// The selected studies, in the groups in which they run.
#[derive(Default)]
struct Plan {
    paper: Vec<Study>,
    /// The other studies at their full sizes.
    further: Vec<Study>,
    reduced: Vec<Study>,
}

impl Plan {
    fn of(selection: &Selection) -> Result<Self, Failure> {
        let paper = paper::study_names()?;
        let reduced = built_in_studies("reduced")?;
        let mut plan = Self::default();
        for study in built_in_studies("bench")? {
            if !selection.matches(&study_id(study.name())) {
                continue;
            }
            if paper.iter().any(|name| name == study.name()) {
                plan.paper.push(study);
            } else if reduced.iter().any(|other| other.name() == study.name()) {
                plan.reduced.push(study);
            } else {
                plan.further.push(study);
            }
        }
        Ok(plan)
    }

    fn full_size(&self) -> impl Iterator<Item = &Study> {
        self.paper.iter().chain(&self.further)
    }

    fn all(&self) -> impl Iterator<Item = &Study> {
        self.full_size().chain(&self.reduced)
    }

    fn has_only_paper(&self) -> bool {
        self.further.is_empty() && self.reduced.is_empty()
    }
}

/// Runs the selected studies, and notes their results for the closing screen.
pub(crate) fn run(
    selection: &Selection,
    timings: Timings,
    closing: &mut Closing,
) -> Result<(), Failure> {
    let plan = Plan::of(selection)?;
    if selection.has("list") {
        for study in plan.all() {
            println!("{}: benchmark", study_id(study.name()));
        }
    }
    if plan.all().next().is_none() || !selection.measures() || selection.has("load-baseline") {
        return Ok(());
    }
    // Stored jobs keep the times of the run that computed them, which may have been on a busy
    // machine. So times that are to be published come from an empty store.
    match timings {
        Timings::Publish => compute(&plan, tempfile::tempdir_in(target())?.path(), closing)?,
        Timings::KeepLocal => compute(&plan, &target().join("qcbench"), closing)?,
    }
    update_committed_report(&plan, timings, closing)
}

/// Computes the studies and writes this machine's reports. The paper's results are shown at once.
fn compute(plan: &Plan, store: &Path, closing: &mut Closing) -> Result<(), Failure> {
    if !plan.paper.is_empty() {
        compute_and_check(&plan.paper, LOCAL, store, closing)?;
        let names: Vec<&str> = plan.paper.iter().map(Study::name).collect();
        println!("{}", paper::results(&in_workspace(""), LOCAL, &names)?);
    }
    if !plan.further.is_empty() {
        compute_and_check(&plan.further, LOCAL, store, closing)?;
        qcbench_report::write(&in_workspace(LOCAL), &|_| false)?;
    }
    if plan.full_size().next().is_some() {
        let page = format!("{LOCAL}/index.html");
        closing.places.push(("This machine's timings", page));
    }
    if !plan.reduced.is_empty() {
        compute_and_check(&plan.reduced, REDUCED, store, closing)?;
        qcbench_report::write(&in_workspace(REDUCED), &|_| false)?;
        let page = format!("{REDUCED}/index.html");
        closing.places.push(("Reduced studies", page));
    }
    Ok(())
}

/// Computes studies into the results folder `place`, and compares each with its baseline.
fn compute_and_check(
    studies: &[Study],
    place: &str,
    store: &Path,
    closing: &mut Closing,
) -> Result<(), Failure> {
    let folder = in_workspace(place);
    let mut run = Run::new(&folder).with_store(store);
    // Without a terminal, progress would be a line for each job.
    if std::io::stderr().is_terminal() {
        run = run.with_progress();
    }
    for study in studies {
        let started = Instant::now();
        run.study(study)?;
        let seconds = started.elapsed().as_secs_f64();
        eprintln!("{}: {seconds:.1} s", study_id(study.name()));
        let baselines = in_workspace(BASELINES);
        let check = qcbench::check(std::slice::from_ref(study), &folder, baselines)?;
        closing.note_check(study.name(), &check);
    }
    Ok(())
}

/// Carries the records that moved into the committed report, and rebuilds it.
fn update_committed_report(
    plan: &Plan,
    timings: Timings,
    closing: &mut Closing,
) -> Result<(), Failure> {
    let published = in_workspace(PUBLISHED);
    for study in plan.full_size() {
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
    let folder = in_workspace(place);
    print!("{}", qcbench_report::write(&folder, &|_| false)?);
    // If only the paper's studies ran, their table is still on the screen.
    if !plan.has_only_paper() {
        closing.summary = qcbench_report::summary(&folder)?;
    }
    let pages = format!("{place}/README.md, {place}/index.html");
    closing.places.insert(0, ("The report", pages));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plan(line: &str) -> Plan {
        let arguments = line.split_whitespace().map(String::from);
        Plan::of(&Selection::parse(arguments).unwrap()).unwrap()
    }

    fn names<'a>(studies: impl IntoIterator<Item = &'a Study>) -> Vec<&'a str> {
        studies.into_iter().map(Study::name).collect()
    }

    #[test]
    fn the_papers_studies_run_first_or_alone() {
        let whole = plan("--bench");
        assert_eq!(names(whole.all())[..2], ["divacancy", "microcrack"]);
        assert!(!whole.has_only_paper());

        let paper = plan("paper --bench");
        assert_eq!(names(paper.all()), ["divacancy", "microcrack"]);
        assert!(paper.has_only_paper());
    }

    #[test]
    fn a_filter_selects_within_each_group() {
        let divacancy = plan("study/divacancy --bench");
        assert_eq!(names(&divacancy.paper), ["divacancy"]);
        assert!(names(&divacancy.further).contains(&"divacancy-eam"));
        assert_eq!(names(&plan("study/chain").reduced), ["chain"]);
        assert!(plan("timing/ --bench").all().next().is_none());
    }
}
