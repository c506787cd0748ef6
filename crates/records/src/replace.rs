//! Gives a path new content, and leaves alone what kind of thing the path is.

use std::fs::{File, Metadata};
use std::io::{Error, Result, Write};
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let old = std::fs::metadata(path).ok();
    match final_name(path)? {
        Some(name) if old.as_ref().is_none_or(Metadata::is_file) => {
            by_renaming(&name, old.as_ref(), bytes)
        }
        _ => File::options().append(true).open(path)?.write_all(bytes),
    }
}

/// The name at the end of a chain of symbolic links, which need not exist yet. `None` if the chain
/// leads to an open descriptor, as `/dev/stdout` does: a new file would not reach its holder.
fn final_name(path: &Path) -> Result<Option<PathBuf>> {
    let mut name = path.to_owned();
    for _ in 0..=MOST_LINKS {
        let folder = folder_of(&name);
        if folder
            .canonicalize()
            .is_ok_and(|real| real.starts_with("/proc") || real == Path::new("/dev/fd"))
        {
            return Ok(None);
        }
        match std::fs::read_link(&name) {
            Ok(target) => name = folder.join(target),
            Err(_) => return Ok(Some(name)),
        }
    }
    Err(Error::other("its symbolic links form a loop"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn by_renaming(path: &Path, old: Option<&Metadata>, bytes: &[u8]) -> Result<()> {
    let folder = folder_of(path);
    std::fs::create_dir_all(folder)?;
    // A plain file, unlike a default temporary one, gets the permissions of the user's umask.
    let mut file = tempfile::Builder::new()
        .prefix(".partial-")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        inherit_access(file.as_file(), old);
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// As far as is allowed: only root may give a file away, and some file systems have no modes.
fn inherit_access(file: &File, old: &Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, Some(old.uid()), Some(old.gid()))
            .or_else(|_| fchown(file, None, Some(old.gid())));
    }
    let _ = file.set_permissions(old.permissions());
}
