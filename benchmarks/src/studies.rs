//! The built-in studies.

use qcbench::{Run, Study, built_in_studies};

use crate::{Failure, Selection, target, workspace};

/// Runs the selected studies, and returns whether they hold their baselines.
pub(crate) fn run(selection: &Selection) -> Result<bool, Failure> {
    let id = |study: &Study| format!("study/{}", study.name());
    let selected: Vec<Study> =
        built_in_studies("bench")?.into_iter().filter(|study| selection.matches(&id(study))).collect();
    if selection.lists {
        selected.iter().for_each(|study| println!("{}: benchmark", id(study)));
    }
    if !selection.measures() || selection.has("--load-baseline") {
        return Ok(true);
    }

    // Stability at reduced sizes has its own folder, apart from the reports of the full sizes.
    let reduced = built_in_studies("reduced")?;
    let (reduced, full): (Vec<Study>, Vec<Study>) =
        selected.into_iter().partition(|study| reduced.iter().any(|other| other.name() == study.name()));
    let mut regressions = 0;
    for (studies, folder) in [(full, "reports"), (reduced, "reports/reduced")]
        .into_iter()
        .filter(|(studies, _)| !studies.is_empty())
    {
        let folder = workspace().join(folder);
        let run = Run::new(&folder).with_store(target().join("qcbench")).with_progress();
        studies.iter().try_for_each(|study| run.study(study).map(drop))?;
        println!(
            "{}",
            qcbench_report::write(&folder, |name| studies.iter().any(|study| study.name() == name))?
        );
        let check = qcbench::check(&studies, &folder, workspace().join("benchmarks/baselines"))?;
        println!("{}", check.text);
        regressions += check.regressions;
    }
    Ok(regressions == 0)
}
