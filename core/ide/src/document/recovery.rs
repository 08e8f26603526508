//! Drafts of unsaved work, kept outside the person's folders until the work is saved or given up.
//!
//! An editor holds a lock beside each of its drafts. The lock ends with the process, however that ends, so a draft
//! whose lock is free has been abandoned.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use potok_syntax::save_atomically;
use serde_json::{Value, json};

use super::{Positions, read_versioned};

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq)]
pub struct Draft {
    /// Absolute; for a file that was never saved, only a name.
    pub path: PathBuf,
    pub untitled: bool,
    pub text: String,
    pub positions: Positions,
}

impl Draft {
    fn of(file: &Value) -> Result<Draft, String> {
        let lacks = |key: &str| format!("it has no `{key}`");
        Ok(Draft {
            path: file["path"].as_str().ok_or_else(|| lacks("path"))?.into(),
            untitled: file["untitled"].as_bool().ok_or_else(|| lacks("untitled"))?,
            text: file["text"].as_str().ok_or_else(|| lacks("text"))?.to_owned(),
            positions: Positions::in_file(file)?,
        })
    }

    fn print(&self) -> String {
        // JSON cannot hold a path that is not Unicode, so that work comes back as a new file.
        let (path, untitled) = (self.path.to_string_lossy(), self.untitled || self.path.to_str().is_none());
        let Draft { text, positions, .. } = self;
        json!({ "version": VERSION, "path": path, "untitled": untitled, "text": text, "positions": positions })
            .to_string()
    }
}

/// The place of one draft. Dropping it leaves the draft for a later editor to find.
#[derive(Debug)]
pub struct DraftFile {
    path: PathBuf,
    lock: File,
}

impl Drop for DraftFile {
    /// A process that is being started has a copy of the handle, so closing ours may not free the lock.
    fn drop(&mut self) {
        self.lock.unlock().ok();
    }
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
        Ok(DraftFile { path, lock })
    }

    /// The wanted drafts in `folder` that no running editor holds, the newest first. One that cannot be read stays
    /// where it is, and its error names it.
    pub fn abandoned(folder: &Path, wanted: impl Fn(&Draft) -> bool) -> Vec<Result<(DraftFile, Draft), String>> {
        let mut paths: Vec<PathBuf> =
            fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "json"));
        paths.sort_by(|a, b| b.cmp(a));
        let take = |path: PathBuf| match read_versioned(&path, VERSION).transpose()?.and_then(|file| Draft::of(&file)) {
            Ok(draft) => wanted(&draft).then(|| DraftFile::claim(path).ok())?.map(|file| Ok((file, draft))),
            // A newer editor may be running.
            Err(fault) => DraftFile::claim(path.clone()).ok().map(|_| {
                Err(format!("the unsaved work in `{}` cannot be restored: {fault}. It is left there", path.display()))
            }),
        };
        paths.into_iter().filter_map(take).collect()
    }

    pub fn write(&self, draft: &Draft) -> io::Result<()> {
        save_atomically(&self.path, draft.print().as_bytes())
    }

    pub fn discard(self) {
        // A draft that stays is only offered once more.
        fs::remove_file(&self.path).ok();
        fs::remove_file(self.path.with_extension("lock")).ok();
    }
}
