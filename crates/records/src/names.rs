//! The files of a study, named so that a folder can be copied to any common file system.

use std::path::{Path, PathBuf};

use crate::FileError;

/// Whether Windows takes the name for a device, whatever ending follows it.
fn is_device(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let port = name.strip_prefix("com").or(name.strip_prefix("lpt"));
    ["con", "prn", "aux", "nul"].contains(&name.as_str())
        || port.is_some_and(|port| port.chars().count() == 1 && "0123456789¹²³".contains(port))
}

/// What the files of a study begin with. A device's name gets a hyphen, in which no study's name
/// ends.
pub fn file_stem(study: &str) -> String {
    if is_device(study) {
        format!("{study}-")
    } else {
        study.into()
    }
}

/// A study's file in a folder. One that already has the bare name of a device stays in use.
pub fn study_file(folder: &Path, study: &str, ending: &str) -> PathBuf {
    let bare = folder.join(format!("{study}.{ending}"));
    if bare.is_file() {
        bare
    } else {
        folder.join(format!("{}.{ending}", file_stem(study)))
    }
}

/// The studies that have a file with this ending in a folder, in order.
pub fn studies_in(folder: &Path, ending: &str) -> Vec<String> {
    let study = |file: std::fs::DirEntry| {
        let name = file.file_name();
        let stem = name.to_str()?.strip_suffix(ending)?.strip_suffix('.')?;
        let study = stem
            .strip_suffix('-')
            .filter(|bare| is_device(bare))
            .unwrap_or(stem);
        (!study.contains('.')).then(|| study.to_owned())
    };
    let mut studies: Vec<String> = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(study)
        .collect();
    studies.sort();
    studies.dedup();
    studies
}

/// Whether two studies would share their files where case does not count, as on macOS and Windows.
pub fn share_files(one: &str, other: &str) -> bool {
    // By way of capitals, the two forms of sigma become one.
    one.to_uppercase().to_lowercase() == other.to_uppercase().to_lowercase()
}

/// Checks that a study which is new to a folder would not share its files with one that is there.
///
/// # Errors
/// If their names differ only in case.
pub fn require_distinct(folder: &Path, study: &str, ending: &str) -> Result<(), FileError> {
    let known = studies_in(folder, ending);
    match known.iter().find(|other| share_files(study, other)) {
        Some(other) if !known.iter().any(|other| other == study) => Err(FileError::Clash(
            study_file(folder, other, ending),
            study.into(),
        )),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_devices_change() {
        let stems = ["aux", "NUL", "Com1", "lpt²", "com", "com12", "auxetic"].map(file_stem);
        assert_eq!(
            stems,
            ["aux-", "NUL-", "Com1-", "lpt²-", "com", "com12", "auxetic"]
        );
        assert!(
            share_files("ΟΔΟΣ", "οδοσ") && share_files("Void", "vOID") && !share_files("a", "b")
        );
    }
}
