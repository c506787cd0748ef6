//! The paper's two studies, whose results are shown as soon as they exist.

use std::path::Path;

use crate::Failure;
use crate::places::{PUBLISHED, in_workspace};

/// The group of built-in studies that are the paper's, and the filter that selects only those.
pub(crate) const GROUP: &str = "paper";

pub(crate) fn study_names() -> Result<Vec<String>, Failure> {
    let studies = qcbench::built_in_studies(GROUP)?;
    Ok(studies.iter().map(|study| study.name().into()).collect())
}

/// Writes the report of `place`, a results folder within `root`. Returns the table of the studies
/// with these names, and the paths of their figures.
pub(crate) fn results(root: &Path, place: &str, names: &[&str]) -> Result<String, Failure> {
    let folder = root.join(place);
    let remarks = qcbench_report::write(&folder, &|_| false)?;
    let comparison = qcbench_report::comparison(&folder, names, &in_workspace(PUBLISHED))?;
    let mut text = format!("{remarks}\n{}\nThe figures:\n", comparison.table);
    for figure in comparison.figures {
        text += &format!("  {place}/{}\n", figure.display());
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use qcbench_records::{Folder, Results};

    use super::*;

    #[test]
    fn the_table_has_the_numbers_just_computed_and_the_figures_exist() {
        let root = tempfile::tempdir().unwrap();
        for name in ["divacancy", "microcrack", "divacancy-eam"] {
            let mut stored = Folder(&in_workspace(PUBLISHED)).load(name).unwrap();
            stored.pictures.pictures.clear();
            let Results::Accuracy(study) = &mut stored.record.results else {
                panic!("a study of errors")
            };
            let atomistic = &mut study.series[0];
            for point in &mut atomistic.points {
                point.measurement.as_mut().unwrap().error = 7.77;
            }
            Folder(&root.path().join("local")).save(&stored).unwrap();
        }
        let names = study_names().unwrap();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let text = results(root.path(), "local", &names).unwrap();

        let atomistic = text.lines().find(|line| line.contains("ATM")).unwrap();
        assert_eq!(atomistic.matches("7.77e0").count(), 2, "{text}");
        assert!(text.contains("at 5,000 DoF"), "{text}");
        assert!(text.contains("B-QCF") && !text.contains("eam"), "{text}");
        for name in ["divacancy", "microcrack"] {
            let figure = format!("local/figures/{name}.error.svg");
            assert!(text.contains(&figure), "{text}");
            assert!(root.path().join(figure).is_file());
        }
    }
}
