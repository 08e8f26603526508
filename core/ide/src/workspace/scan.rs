//! Finds the workspace's files on disk, and notices when they change.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use potok_syntax::{FileId, SourceFile};
use rustc_hash::FxHashMap;

use super::Workspace;

/// A root may be a home folder. Nearer folders are read first, and open files are served in any case.
const MAX_ENTRIES: usize = 50_000;

impl Workspace {
    /// Reads the roots, the include folders and the folders of open buffers again. Tells whether anything changed.
    pub fn scan(&self) -> bool {
        let (roots, mut folders) = {
            let state = self.state();
            let beside = state.buffers.values().filter_map(|buffer| buffer.file.path().parent().map(Path::to_owned));
            (state.options.roots.clone(), beside.chain(state.options.include.clone()).collect::<Vec<_>>())
        };
        folders.sort();
        folders.dedup();
        let near = folders.iter().flat_map(|folder| entries(folder)).map(|entry| entry.path());
        let paths = near.chain(paths_under(roots));
        let paths = paths.filter(|path| self.languages.by_extension(path).is_some() && path.is_file());
        let found: FxHashMap<FileId, Arc<SourceFile>> =
            paths.filter_map(|path| self.files.load(&path).ok()).map(|file| (file.id(), file)).collect();

        let mut state = self.state();
        let same = |id: &FileId| match (found.get(id), state.on_disk.get(id)) {
            (Some(new), Some(old)) if Arc::ptr_eq(new, old) => true,
            _ => state.buffers.contains_key(id),
        };
        let changed = !found.keys().chain(state.on_disk.keys()).all(same);
        state.on_disk = found;
        if changed {
            state.invalidate(None);
        }
        changed
    }

    /// Whether the file is open or lies under a root, as against beside an open file or in an include folder.
    pub fn is_own(&self, file: &SourceFile) -> bool {
        let state = self.state();
        state.buffers.contains_key(&file.id()) || state.options.roots.iter().any(|root| file.path().starts_with(root))
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = fs::DirEntry> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

/// Links to folders are not followed, since they may form a cycle.
fn paths_under(roots: Vec<PathBuf>) -> Vec<PathBuf> {
    let (mut folders, mut paths, mut seen) = (VecDeque::from(roots), Vec::new(), 0);
    while let Some(folder) = folders.pop_front() {
        for entry in entries(&folder).take(MAX_ENTRIES - seen) {
            seen += 1;
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                paths.push(entry.path());
            } else if holds_sources(&entry) {
                folders.push_back(entry.path());
            }
        }
    }
    paths
}

/// Hidden folders, installed packages and build output do not.
fn holds_sources(folder: &fs::DirEntry) -> bool {
    let name = folder.file_name();
    !name.as_encoded_bytes().starts_with(b".") && name != "node_modules" && !folder.path().join("CACHEDIR.TAG").exists()
}
