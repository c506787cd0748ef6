//! Tells the files that qcbench wrote from a user's, which are never overwritten or removed.

use std::path::Path;

use qcbench_records::FileError;

use crate::checksum::checksum;
use crate::render::SIGNATURE;

/// How the data files begin, since they have no room for a signature.
const DATA_OPENINGS: [&str; 5] = [
    "problem,method,",
    "study,label,",
    "study,claim,",
    "[{\"problem\":",
    "[{\"study\":",
];
const STAMP: &str = "<!-- qcbench checksum ";

/// The text of a regular file. Reading a named pipe would wait for a writer.
pub(super) fn text_of(path: &Path) -> Option<String> {
    let bytes = path.is_file().then(|| std::fs::read(path).ok())??;
    Some(String::from_utf8_lossy(&bytes).into())
}

/// Whether a page or a data file holds something that qcbench did not write.
pub(super) fn is_foreign(path: &Path) -> bool {
    text_of(path).is_some_and(|text| {
        let opening: String = text
            .chars()
            .filter(|c| !"\u{feff}\r\n".contains(*c))
            .take(20)
            .collect();
        let is_data = path
            .extension()
            .is_some_and(|ending| ending == "csv" || ending == "json");
        let is_ours = if is_data {
            DATA_OPENINGS.iter().any(|ours| opening.starts_with(ours))
        } else {
            text.contains(SIGNATURE)
        };
        !is_ours && !text.is_empty()
    })
}

/// Appends a checksum of a figure's or a page's name and text. A renamed or edited file no longer
/// matches it.
pub(super) fn stamped(name: &str, text: &str) -> String {
    // git may change the line ends.
    let sum = checksum(
        name.bytes()
            .chain(text.bytes())
            .filter(|&byte| byte != b'\r'),
    );
    format!("{text}{STAMP}{sum:016x} -->\n")
}

/// The files in a subfolder that are just as qcbench wrote them, by their names in the folder.
pub(super) fn untouched(folder: &Path, subfolder: &str) -> Vec<String> {
    // Release 0.1 wrote no checksums, so its figures are recognised by the links in its two pages.
    let signed = ["README.md", "timings.md"].map(|name| text_of(&folder.join(name)));
    let links: String = signed
        .into_iter()
        .flatten()
        .filter(|page| page.contains(SIGNATURE))
        .collect();
    let is_untouched = |name: &String| {
        let text = text_of(&folder.join(name))
            .unwrap_or_default()
            .replace('\r', "");
        match text.rsplit_once(STAMP) {
            Some((body, _)) => stamped(name, body) == text,
            None => text.starts_with("<svg width=") && links.contains(&format!("]({name})")),
        }
    };
    let files = std::fs::read_dir(folder.join(subfolder))
        .into_iter()
        .flatten()
        .flatten();
    let names =
        files.filter_map(|file| Some(format!("{subfolder}/{}", file.file_name().to_str()?)));
    names
        .filter(|name| {
            [".svg", ".md", ".html"]
                .iter()
                .any(|ending| name.ends_with(ending))
        })
        .filter(is_untouched)
        .collect()
}

/// Renames a user's file that the report would overwrite, and returns a message that says so.
pub(super) fn set_aside(folder: &Path, name: &str) -> Result<String, FileError> {
    let path = folder.join(name);
    let spare = |count| {
        path.with_file_name(format!(
            "kept-{count}-{}",
            path.file_name().unwrap_or_default().display()
        ))
    };
    let spare = (1..)
        .map(spare)
        .find(|path| !path.exists())
        .expect("some name is free");
    std::fs::rename(&path, &spare).map_err(|error| FileError::Write(spare.clone(), error))?;
    Ok(format!(
        "\n{name} was not written by qcbench, and is kept as {}.\n",
        spare.display()
    ))
}
