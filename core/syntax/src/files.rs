//! The texts that a workspace knows: open buffers, files on disk and sources built into the binary.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;
use std::{fmt, fs, io};

use crate::{Encoding, FileId, SourceFile, TextError, decode};

/// The largest text that is read, source or data. Offsets have 32 bits, and decoding can triple a size.
const MAX_BYTES: u64 = 1 << 30;

#[derive(Debug)]
pub struct ReadError {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug)]
enum Cause {
    Io(io::Error),
    Text(TextError),
    TooLarge,
    Special,
}

impl ReadError {
    pub fn is_not_found(&self) -> bool {
        matches!(&self.cause, Cause::Io(error) if error.kind() == io::ErrorKind::NotFound)
    }

    pub fn is_too_large(&self) -> bool {
        matches!(self.cause, Cause::TooLarge)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot read `{}`: ", self.path.display())?;
        match &self.cause {
            Cause::Io(error) => error.fmt(f),
            Cause::Text(error) => error.fmt(f),
            Cause::TooLarge => write!(f, "it is larger than the limit of {} MiB", MAX_BYTES >> 20),
            Cause::Special => f.write_str("it is not an ordinary file"),
        }
    }
}

impl std::error::Error for ReadError {}

/// Reads and decodes all of `reader`, which messages call `path`.
pub fn read_text(
    path: &Path,
    reader: io::Result<impl io::Read>,
    named: Option<Encoding>,
) -> Result<(String, Encoding), ReadError> {
    let fail = |cause: Cause| ReadError { path: path.to_owned(), cause };
    let mut bytes = Vec::new();
    reader
        .and_then(|reader| io::Read::read_to_end(&mut reader.take(MAX_BYTES + 1), &mut bytes))
        .map_err(|error| fail(Cause::Io(error)))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(fail(Cause::TooLarge));
    }
    decode(&bytes, named).map_err(|error| fail(Cause::Text(error)))
}

/// Hands out the current text of each file. While a text stays the same, so does its `Arc`, so a cache can compare
/// pointers.
#[derive(Debug, Default)]
pub struct Files {
    encoding: Option<Encoding>,
    state: Mutex<State>,
}

#[derive(Clone, Debug, Default)]
struct State {
    search_folders: Vec<PathBuf>,
    ids: HashMap<PathBuf, FileId>,
    entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
struct Entry {
    file: Arc<SourceFile>,
    origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Origin {
    Buffer,
    BuiltIn,
    /// With the time and length that it had when it was read; `None` makes the next use read it again.
    Disk(Option<(SystemTime, u64)>),
}

impl State {
    fn entry(&mut self, key: &Path) -> Option<&mut Entry> {
        self.ids.get(key).map(|id| &mut self.entries[id.0 as usize])
    }

    fn store(&mut self, key: PathBuf, path: &Path, text: &str, origin: Origin) -> Arc<SourceFile> {
        let id = *self.ids.entry(key).or_insert(FileId(self.entries.len() as u32));
        let file = match self.entries.get(id.0 as usize) {
            Some(entry) if entry.file.text() == text => entry.file.clone(),
            _ => Arc::new(SourceFile::new(id, path.to_owned(), text.into(), origin == Origin::BuiltIn)),
        };
        let entry = Entry { file: file.clone(), origin };
        match self.entries.get_mut(id.0 as usize) {
            Some(old) => *old = entry,
            None => self.entries.push(entry),
        }
        file
    }
}

impl Files {
    /// With an encoding, files that have no byte order mark are read in it rather than by a guess.
    pub fn new(encoding: Option<Encoding>) -> Files {
        Files { encoding, state: Mutex::default() }
    }

    /// The encoding that was named, if one was.
    pub fn encoding(&self) -> Option<Encoding> {
        self.encoding
    }

    /// A copy in which an edit can be tried out. The files known so far keep their ids.
    pub fn fork(&self) -> Files {
        Files { encoding: self.encoding, state: Mutex::new(self.state().clone()) }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The folders in which imports are sought after a file's own.
    pub fn set_search_folders(&self, folders: Vec<PathBuf>) {
        self.state().search_folders = folders;
    }

    pub fn search_folders(&self) -> Vec<PathBuf> {
        self.state().search_folders.clone()
    }

    /// The open buffer at `path`, or else what the disk holds now.
    pub fn load(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        let key = key_of(path);
        let stamp = fs::metadata(path).and_then(|data| Ok((data.modified()?, data.len()))).ok();
        if let Some(entry) = self.state().entry(&key)
            && (entry.origin == Origin::Buffer || (stamp.is_some() && entry.origin == Origin::Disk(stamp)))
        {
            return Ok(entry.file.clone());
        }
        if stamp.is_some_and(|(_, length)| length > MAX_BYTES) {
            return Err(ReadError { path: path.to_owned(), cause: Cause::TooLarge });
        }
        let (text, _) = read_text(path, fs::File::open(path), self.encoding)?;
        let mut state = self.state();
        match state.entry(&key) {
            // An editor opened the file while we were reading it.
            Some(entry) if entry.origin == Origin::Buffer => Ok(entry.file.clone()),
            _ => Ok(state.store(key, path, &text, Origin::Disk(stamp))),
        }
    }

    /// As [`Files::load`], for a name that a text gives and no person has chosen: a device or a pipe may never end.
    pub fn load_ordinary(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        if path.exists() && !path.is_file() {
            return Err(ReadError { path: path.to_owned(), cause: Cause::Special });
        }
        self.load(path)
    }

    /// Makes `text` the content of `path` until [`Files::close`], whatever the disk holds.
    pub fn set_buffer(&self, path: &Path, text: &str) -> Arc<SourceFile> {
        self.state().store(key_of(path), path, text, Origin::Buffer)
    }

    /// Forgets the buffer, or what was read, at `path`.
    pub fn close(&self, path: &Path) {
        if let Some(entry) = self.state().entry(&key_of(path)) {
            entry.origin = Origin::Disk(None);
        }
    }

    /// A text that has a name but no place: a standard library, or an expression to evaluate.
    pub fn built_in(&self, name: &str, text: &str) -> Arc<SourceFile> {
        // Other keys are absolute, so a bare name cannot meet one.
        self.state().store(name.into(), Path::new(name), text, Origin::BuiltIn)
    }

    /// The latest text that was seen under `id`.
    pub fn get(&self, id: FileId) -> Option<Arc<SourceFile>> {
        self.state().entries.get(id.0 as usize).map(|entry| entry.file.clone())
    }

    /// The other files with one of `extensions`: a sorted list for the folder of `file`, then one for each search
    /// folder. Open buffers count, saved or not. A file that cannot be read is left out, since nobody asked for it.
    pub fn neighbours(&self, file: &SourceFile, extensions: &[&str]) -> Vec<Vec<Arc<SourceFile>>> {
        let own = file.path().parent().filter(|_| !file.is_built_in()).map(Path::to_owned);
        let mut folders: Vec<PathBuf> = Vec::new();
        for folder in own.into_iter().chain(self.state().search_folders.clone()) {
            if !folders.iter().any(|seen| key_of(seen) == key_of(&folder)) {
                folders.push(folder);
            }
        }
        let load_all = |folder: &PathBuf| {
            let loaded = self.paths_in(folder, extensions).into_iter().filter_map(|path| self.load(&path).ok());
            loaded.filter(|other| other.id() != file.id()).collect()
        };
        folders.iter().map(load_all).collect()
    }

    fn paths_in(&self, folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
        let key = key_of(folder);
        let on_disk = fs::read_dir(&key).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut paths: Vec<PathBuf> = on_disk.filter(|path| path.is_file()).collect();
        let state = self.state();
        let buffers = state.ids.iter().filter(|(_, id)| state.entries[id.0 as usize].origin == Origin::Buffer);
        paths.extend(buffers.map(|(path, _)| path.clone()).filter(|path| path.parent() == Some(&key)));
        paths.retain(|path| path.extension().is_some_and(|ext| extensions.iter().any(|e| ext.eq_ignore_ascii_case(e))));
        paths.sort();
        paths.dedup();
        // Messages should spell the folder as the user did.
        paths.iter().filter_map(|path| path.file_name()).map(|name| folder.join(name)).collect()
    }
}

/// One spelling for all the ways to write a path. Links are not followed, because the file may not exist yet.
fn key_of(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    let mut key = PathBuf::new();
    for component in absolute.components() {
        match component {
            Component::ParentDir if key.pop() => {}
            _ => key.push(component),
        }
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_buffer_hides_the_disk_until_it_is_closed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.sis");
        fs::write(&path, "disk").unwrap();
        let files = Files::default();
        let id = files.set_buffer(&path, "buffer").id();
        assert_eq!(files.load(&path).unwrap().text(), "buffer");
        files.close(&path);
        let loaded = files.load(&folder.path().join("./a.sis")).unwrap();
        assert_eq!((loaded.id(), loaded.text()), (id, "disk"));
        assert!(Arc::ptr_eq(&loaded, &files.load(&path).unwrap()));
    }

    #[test]
    fn neighbours_include_unsaved_buffers_and_search_folders() {
        let (home, library) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        fs::write(home.path().join("b.SIS"), "b").unwrap();
        fs::write(home.path().join("notes.txt"), "").unwrap();
        fs::write(library.path().join("c.sis"), "c").unwrap();
        let files = Files::default();
        files.set_search_folders(vec![library.path().to_owned(), home.path().to_owned()]);
        files.set_buffer(&home.path().join("a.sis"), "a");
        let main = files.set_buffer(&home.path().join("main.sis"), "main");
        let found = files.neighbours(&main, &["sis"]);
        let texts: Vec<Vec<&str>> = found.iter().map(|list| list.iter().map(|file| file.text()).collect()).collect();
        assert_eq!(texts, [vec!["a", "b"], vec!["c"]]);
    }
}
