//! Drafts of unsaved work, kept outside the person's folders until the work is saved or given up.
//!
//! An editor holds a lock beside each of its drafts. The lock ends with the process, however that ends, so a draft
//! whose lock is free has been abandoned.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use potok_syntax::save_atomically;
use serde::{Deserialize, Serialize};

use super::Positions;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    /// Absolute; for a file that was never saved, only a name.
    pub path: PathBuf,
    pub untitled: bool,
    pub text: String,
    pub positions: Positions,
}

/// The place of one draft. Dropping it leaves the draft for a later editor to find.
#[derive(Debug)]
pub struct DraftFile {
    path: PathBuf,
    _lock: File,
}

impl DraftFile {
    pub fn create(folder: &Path) -> io::Result<DraftFile> {
        let mut builder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(folder)?;
        let now = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        DraftFile::claim(folder.join(format!("{}-{}.json", now.as_nanos(), std::process::id())))
    }

    fn claim(path: PathBuf) -> io::Result<DraftFile> {
        let lock = File::create(path.with_extension("lock"))?;
        lock.try_lock()?;
        Ok(DraftFile { path, _lock: lock })
    }

    /// The wanted drafts in `folder` that no running editor holds, the newest first.
    pub fn abandoned(folder: &Path, wanted: impl Fn(&Draft) -> bool) -> Vec<(DraftFile, Draft)> {
        let mut paths: Vec<PathBuf> =
            fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
        paths.sort_by(|a, b| b.cmp(a));
        let take = |path: PathBuf| {
            let draft = serde_json::from_slice(&fs::read(&path).ok()?).ok().filter(&wanted)?;
            Some((DraftFile::claim(path).ok()?, draft))
        };
        paths.into_iter().filter_map(take).collect()
    }

    pub fn write(&self, draft: &Draft) -> io::Result<()> {
        save_atomically(&self.path, &serde_json::to_vec(draft)?)
    }

    pub fn discard(self) {
        // A draft that stays is only offered once more.
        fs::remove_file(&self.path).ok();
        fs::remove_file(self.path.with_extension("lock")).ok();
    }
}
