//! Copies of the sources that are built into the binary, so that any editor can open a definition in them.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fs, io};

use potok_syntax::{FileId, SourceFile};

#[derive(Default)]
pub struct Library {
    copies: HashMap<FileId, (Arc<SourceFile>, PathBuf)>,
}

impl Library {
    /// The read-only copy of `file`, which is written when it is first needed.
    pub fn path_of(&mut self, file: &Arc<SourceFile>) -> Option<PathBuf> {
        if let Some((_, path)) = self.copies.get(&file.id()).filter(|(known, _)| Arc::ptr_eq(known, file)) {
            return Some(path.clone());
        }
        let mut hasher = DefaultHasher::new();
        file.text().hash(&mut hasher);
        let name = Path::new(&format!("{:016x}", hasher.finish())).join(file.path().file_name()?);
        let path = folders().map(|folder| folder.join(&name)).find(|path| write(path, file.text()).is_ok())?;
        self.copies.insert(file.id(), (file.clone(), path.clone()));
        Some(path)
    }

    /// The built-in source of which `path` is the copy.
    pub fn source_at(&self, path: &Path) -> Option<Arc<SourceFile>> {
        self.copies.values().find(|(_, copy)| copy == path).map(|(file, _)| file.clone())
    }
}

/// Whether `path` is such a copy, perhaps of an earlier run.
pub fn holds(path: &Path) -> bool {
    folders().any(|folder| path.starts_with(folder))
}

fn folders() -> impl Iterator<Item = PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA"));
    let cache = cache.or_else(|| Some(variable("HOME")?.join(".cache")));
    cache.into_iter().chain([env::temp_dir()]).map(|folder| folder.join("potok").join("library"))
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    fs::create_dir_all(path.parent().ok_or(io::ErrorKind::InvalidInput)?)?;
    // Another server may be writing the same copy.
    let draft = path.with_extension(std::process::id().to_string());
    let mut file = fs::File::create_new(&draft)?;
    io::Write::write_all(&mut file, text.as_bytes())?;
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(true);
    file.set_permissions(permissions)?;
    fs::rename(draft, path)
}
