//! The names that a timing baseline may have.

use std::path::{Component, Path};

use crate::Failure;

/// The folders that criterion itself writes to, beside a benchmark's baselines.
const RESERVED: [&str; 4] = ["new", "change", "report", "profile"];

/// The folder that a baseline's name stands for, as a file system that ignores case would see it.
pub(super) fn checked_folder(name: &str) -> Result<Vec<String>, Failure> {
    let refusal = format!(
        "`{name}` cannot name a baseline, since later runs would overwrite it: choose another, \
         such as `before`"
    );
    let mut parts = Vec::new();
    for component in Path::new(name).components() {
        match component {
            Component::CurDir => {}
            Component::Normal(part) => {
                let part = part.to_string_lossy();
                parts.push(part.trim_end_matches(['.', ' ']).to_lowercase());
            }
            _ => return Err(refusal.into()),
        }
    }
    match parts.first() {
        Some(first) if !RESERVED.contains(&first.as_str()) => Ok(parts),
        _ => Err(refusal.into()),
    }
}
