//! Writing a file so that it is always whole, old or new.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Replaces the file at `path` in one step. It keeps its permissions and, where that is allowed, its owner. A symbolic
/// link to it stays a link.
pub fn save_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let target = behind_links(path)?;
    let old = fs::metadata(&target).ok();
    // Renaming would replace a device or a pipe, and get round a file's own protection.
    match &old {
        Some(old) if !old.is_file() => return Err(io::Error::other("it is not an ordinary file")),
        Some(old) if old.permissions().readonly() => return Err(io::Error::other("the file is read-only")),
        Some(_) => drop(fs::OpenOptions::new().write(true).open(&target)?),
        None => {}
    }
    // Opened in the ordinary way, so that a new file gets the user's usual permissions, not a temporary file's.
    let mut draft = tempfile::Builder::new()
        .prefix(".potok-")
        .make_in(target.parent().unwrap_or(Path::new(".")), |name| fs::File::create_new(name))
        .map_err(|error| io::Error::new(error.kind(), format!("no file can be made in its folder: {error}")))?;
    // Errors of the plain file do not name the draft, which means nothing to the person.
    let file = draft.as_file_mut();
    if let Some(old) = old {
        #[cfg(unix)]
        keep_owner(file, &old);
        file.set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    file.sync_all()?;
    draft.persist(&target).map(drop).map_err(|failure| failure.error)
}

/// Unlike `canonicalize`, it also follows a link to a file that does not exist yet.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::Error::other("it is a symbolic link that leads to itself"))
}

/// Anyone may choose among their own groups, but only root may give a file away.
#[cfg(unix)]
fn keep_owner(file: &fs::File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(file, None, Some(old.gid())).ok();
    fchown(file, Some(old.uid()), None).ok();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_only_file_stays_as_it_was_and_no_draft_is_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.sis");
        save_atomically(&path, b"old").unwrap();
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        assert!(save_atomically(&path, b"new").is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
