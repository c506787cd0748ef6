//! Identifies this build of the program, so that the store can tell its results from those of any
//! other.

use std::sync::OnceLock;

use crate::input::short_hash;

static HASH: OnceLock<String> = OnceLock::new();

/// Says which file holds this code, if that is a library and not the running program. Call it
/// before any study runs.
pub fn identify_code(file: &std::path::Path) {
    HASH.get_or_init(|| hash_of(std::fs::read(file)));
}

/// The hash of the file that holds this code.
pub(super) fn hash() -> &'static str {
    HASH.get_or_init(|| hash_of(read_executable()))
}

fn read_executable() -> std::io::Result<Vec<u8>> {
    // On Linux this path leads to the running program even after a rebuild has replaced its file.
    std::fs::read("/proc/self/exe").or_else(|_| std::fs::read(std::env::current_exe()?))
}

fn hash_of(code: std::io::Result<Vec<u8>>) -> String {
    match code {
        Ok(code) => short_hash(&code),
        // A program that cannot read its own code shares results with no other process.
        Err(_) => {
            let unique = format!("{:?}{}", std::time::SystemTime::now(), std::process::id());
            short_hash(unique.as_bytes())
        }
    }
}
