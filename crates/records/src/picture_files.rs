//! A study's pictures, spread over as many files as keep each small enough for version control.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{CorePicture, FileError, Picture, Pictures, read, write};

const MOST_BYTES: usize = 500_000;

#[derive(Serialize, Deserialize)]
struct Part<P> {
    pictures: Vec<P>,
    /// Whether the next file has more.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    continued: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    core: Option<CorePicture>,
}

/// The ending of the file with this number, from 1.
fn ending(number: usize) -> String {
    if number == 1 {
        "pictures.json".into()
    } else {
        format!("pictures-{number}.json")
    }
}

pub(crate) fn save(path: impl Fn(&str) -> PathBuf, all: &Pictures) -> Result<(), FileError> {
    let mut parts = Vec::new();
    let mut last = Vec::new();
    let mut bytes = 0;
    for picture in &all.pictures {
        let size = serde_json::to_vec(picture).map_or(0, |json| json.len());
        if bytes + size > MOST_BYTES && !last.is_empty() {
            parts.push(Part {
                pictures: std::mem::take(&mut last),
                continued: true,
                core: None,
            });
            bytes = 0;
        }
        last.push(picture);
        bytes += size;
    }
    parts.push(Part {
        pictures: last,
        continued: false,
        core: all.core.clone(),
    });
    (1..)
        .zip(&parts)
        .try_for_each(|(number, part)| write(&path(&ending(number)), part, false))?;
    let left_over = (parts.len() + 1..).map(|number| path(&ending(number)));
    left_over
        .take_while(|path| path.is_file())
        .try_for_each(|path| {
            std::fs::remove_file(&path).map_err(|error| FileError::Write(path, error))
        })
}

/// The pictures in the files that have not been deleted.
pub(crate) fn load(path: impl Fn(&str) -> PathBuf) -> Result<Pictures, FileError> {
    let mut pictures = Vec::new();
    let mut core = None;
    for path in (1..)
        .map(|number| path(&ending(number)))
        .take_while(|path| path.exists())
    {
        let part: Part<Picture> = read(&path)?;
        if !part
            .pictures
            .iter()
            .all(|picture| picture.snapshot.is_consistent())
            || part
                .core
                .as_ref()
                .is_some_and(|core| !core.snapshot.is_consistent())
        {
            return Err(FileError::Damaged(
                path,
                "a mesh refers to nodes that it lacks".into(),
            ));
        }
        pictures.extend(part.pictures);
        core = part.core;
        if !part.continued {
            break;
        }
    }
    Ok(Pictures { pictures, core })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Subject;

    #[test]
    fn large_pictures_go_into_small_files_and_come_back_whole() {
        let folder = tempfile::tempdir().unwrap();
        let path = |ending: &str| folder.path().join(ending);
        let picture = |label: usize| Picture {
            label: label.to_string(),
            sizes: Default::default(),
            snapshot: Default::default(),
            subject: Subject::Error(vec![0.125; 35_000]),
        };
        for (count, files) in [(5, 3), (2, 1), (0, 1)] {
            let pictures = Pictures {
                pictures: (0..count).map(picture).collect(),
                core: None,
            };
            save(path, &pictures).unwrap();
            assert!(load(path).unwrap() == pictures);
            assert_eq!(folder.path().read_dir().unwrap().count(), files);
        }
    }
}
