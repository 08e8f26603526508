//! A file that is being edited: its text, the positions of its nodes, their one history, and their way to the disk.
//!
//! Invariant: nothing is written unless something was changed, and nothing that another program wrote is overwritten
//! unless the person says so.

mod history;
mod positions;
mod recovery;
mod stored;
#[cfg(test)]
mod tests;

use std::fmt;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use potok_lang::graph::View;
use potok_syntax::{Encoding, ReadError, TextSize, read_text, save_atomically};

pub use history::Direction;
use history::{History, State};
pub use positions::Positions;
pub use recovery::{Draft, DraftFile};
pub use stored::read_versioned;

#[derive(Debug)]
pub struct Document {
    path: PathBuf,
    untitled: bool,
    /// As the person named it, for reading the file again.
    named_encoding: Option<Encoding>,
    encoding: Encoding,
    history: History,
    /// What the disk held when it was last read or written; `None` if there was no file.
    saved_text: Option<Arc<str>>,
    saved_positions: Arc<Positions>,
    /// Of the source and of the layout file.
    stamps: [Stamp; 2],
    /// What another program wrote while there were unsaved changes.
    conflict: Option<(Arc<str>, Encoding)>,
}

/// When a file was written, and its length; `None` if there is no such file.
pub type Stamp = Option<(SystemTime, u64)>;

/// Of a source file and of its layout file. While they stay the same, [`Document::look_at_disk`] finds nothing.
pub fn stamps_of(source: &Path) -> [Stamp; 2] {
    [source, &positions::path_beside(source)]
        .map(|path| fs::metadata(path).and_then(|data| Ok((data.modified()?, data.len()))).ok())
}

/// What a look at the disk found.
#[derive(Debug, PartialEq, Eq)]
pub enum News {
    Reloaded,
    /// See [`Document::settle`].
    Conflict,
    Trouble(String),
}

#[derive(Debug, PartialEq, Eq)]
pub enum SaveError {
    /// See [`Document::settle`].
    Conflict,
    /// The text has a character that the file's encoding lacks; see [`Document::use_utf8`].
    Encoding(String),
    Failed(String),
}

impl fmt::Display for SaveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SaveError::Conflict => f.write_str("another program has changed the file, so it was not saved"),
            SaveError::Encoding(message) | SaveError::Failed(message) => f.write_str(message),
        }
    }
}

fn cannot_save(path: &Path, cause: impl fmt::Display) -> String {
    format!("cannot save `{}`: {cause}", path.display())
}

impl Document {
    /// A file that does not exist opens empty, and is made when it is saved. The second answer tells of a layout file
    /// that cannot be used.
    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<(Document, Option<String>), ReadError> {
        let stamps = stamps_of(path);
        let (text, found) = match read_text(path, File::open(path), encoding) {
            Ok((text, found)) => (Some(Arc::<str>::from(text)), found),
            Err(error) if error.is_not_found() => (None, encoding.unwrap_or_default()),
            Err(error) => return Err(error),
        };
        let (positions, warning) = match Positions::read(path) {
            Ok(positions) => (Arc::new(positions), None),
            Err(fault) => (Arc::default(), Some(set_aside(&fault))),
        };
        let now = State { text: text.clone().unwrap_or_default(), positions: positions.clone(), view: View::default() };
        let document = Document {
            untitled: false,
            named_encoding: encoding,
            encoding: found,
            history: History::new(now),
            saved_text: text,
            saved_positions: positions,
            stamps,
            ..Document::untitled(path, "")
        };
        Ok((document, warning))
    }

    /// A text that has no place on disk until [`Document::save_as`]. Its `path` is only a name.
    pub fn untitled(path: &Path, text: &str) -> Document {
        Document {
            path: path.to_owned(),
            untitled: true,
            named_encoding: None,
            encoding: Encoding::default(),
            history: History::new(State { text: text.into(), ..State::default() }),
            saved_text: Some(text.into()),
            saved_positions: Arc::default(),
            stamps: [None; 2],
            conflict: None,
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn is_untitled(&self) -> bool {
        self.untitled
    }

    pub fn encoding(&self) -> Encoding {
        self.encoding
    }

    pub fn use_utf8(&mut self) {
        (self.encoding, self.named_encoding) = (Encoding::default(), None);
    }

    pub fn text(&self) -> &Arc<str> {
        &self.history.now.text
    }

    pub fn positions(&self) -> &Arc<Positions> {
        &self.history.now.positions
    }

    /// What is shown. Changing it is no step, but undoing a step returns to where the step was made.
    pub fn view(&self) -> &View {
        &self.history.now.view
    }

    pub fn set_view(&mut self, view: View) {
        self.history.now.view = view;
    }

    fn text_is_modified(&self) -> bool {
        **self.text() != *self.saved_text.as_deref().unwrap_or_default()
    }

    pub fn is_modified(&self) -> bool {
        self.text_is_modified() || *self.positions() != self.saved_positions || self.has_conflict()
    }

    /// One step of the history; with `joined`, a further part of the last one.
    pub fn change(&mut self, text: Arc<str>, positions: Arc<Positions>, view: View, joined: bool) {
        self.history.advance(State { text, positions, view }, joined);
    }

    pub fn can_go(&self, direction: Direction) -> bool {
        self.history.can_go(direction)
    }

    /// Undoes or redoes a step. If the text changed, gives the place for a cursor.
    pub fn go(&mut self, direction: Direction) -> Option<TextSize> {
        self.history.go(direction).map(|end| TextSize::new(end as u32))
    }

    pub fn draft(&self) -> Draft {
        let (text, positions) = (self.text().to_string(), Positions::clone(self.positions()));
        Draft { path: self.path.clone(), untitled: self.untitled, text, positions }
    }

    /// Can be undone.
    pub fn restore(&mut self, draft: Draft) {
        self.change(draft.text.into(), Arc::new(draft.positions), self.view().clone(), false);
    }

    pub fn save(&mut self) -> Result<(), SaveError> {
        // A stamp can stay the same over a quick change, so the text itself is compared.
        if let Some(News::Trouble(fault)) = self.reread_text()
            && self.saved_text.is_some()
        {
            return Err(SaveError::Failed(format!("{fault}; save under another name")));
        }
        if self.has_conflict() {
            return Err(SaveError::Conflict);
        }
        if self.saved_text.as_ref() != Some(self.text()) {
            self.write_text(&self.path)?;
            (self.saved_text, self.stamps[0]) = (Some(self.text().clone()), stamps_of(&self.path)[0]);
        }
        if *self.positions() != self.saved_positions {
            self.write_positions()?;
        }
        Ok(())
    }

    /// Replaces whatever is at `path`.
    pub fn save_as(&mut self, path: &Path) -> Result<(), SaveError> {
        self.write_text(path)?;
        (self.path, self.untitled, self.conflict) = (path.to_owned(), false, None);
        (self.saved_text, self.stamps) = (Some(self.text().clone()), stamps_of(path));
        self.write_positions()
    }

    fn write_text(&self, path: &Path) -> Result<(), SaveError> {
        let bytes = self.encoding.encode(self.text()).map_err(|error| SaveError::Encoding(cannot_save(path, error)))?;
        save_atomically(path, &bytes).map_err(|error| SaveError::Failed(cannot_save(path, error)))
    }

    fn write_positions(&mut self) -> Result<(), SaveError> {
        let failed = |error| SaveError::Failed(cannot_save(&positions::path_beside(&self.path), error));
        self.positions().write(&self.path).map_err(failed)?;
        (self.saved_positions, self.stamps[1]) = (self.positions().clone(), stamps_of(&self.path)[1]);
        Ok(())
    }

    /// Takes in what other programs have written. A reload is a step, so it can be undone.
    pub fn look_at_disk(&mut self) -> Option<News> {
        if self.untitled {
            return None;
        }
        let before = std::mem::replace(&mut self.stamps, stamps_of(&self.path));
        let text = (before[0] != self.stamps[0]).then(|| self.reread_text()).flatten();
        let joined = text == Some(News::Reloaded);
        let positions = (before[1] != self.stamps[1]).then(|| self.reread_positions(joined)).flatten();
        text.or(positions)
    }

    fn reread_text(&mut self) -> Option<News> {
        let (text, encoding) = match read_text(&self.path, File::open(&self.path), self.named_encoding) {
            Ok((text, encoding)) => (Arc::<str>::from(text), encoding),
            Err(error) if error.is_not_found() => {
                self.conflict = None;
                let gone = format!("`{}` is no longer on disk; saving will make it again", self.path.display());
                return self.saved_text.take().map(|_| News::Trouble(gone));
            }
            Err(error) => return Some(News::Trouble(error.to_string())),
        };
        self.conflict = None;
        if self.saved_text.as_ref() == Some(&text) {
            return None;
        }
        if self.text_is_modified() && text != *self.text() {
            self.conflict = Some((text, encoding));
            return Some(News::Conflict);
        }
        self.load(text, encoding);
        Some(News::Reloaded)
    }

    fn load(&mut self, text: Arc<str>, encoding: Encoding) {
        (self.saved_text, self.encoding) = (Some(text.clone()), encoding);
        self.change(text, self.positions().clone(), self.view().clone(), false);
    }

    fn reread_positions(&mut self, joined: bool) -> Option<News> {
        let positions = match Positions::read(&self.path) {
            Ok(positions) => Arc::new(positions),
            Err(fault) => return Some(News::Trouble(set_aside(&fault))),
        };
        let before = std::mem::replace(&mut self.saved_positions, positions.clone());
        (before == *self.positions() && before != positions).then(|| {
            self.change(self.text().clone(), positions, self.view().clone(), joined);
            News::Reloaded
        })
    }

    pub fn has_conflict(&self) -> bool {
        self.conflict.is_some()
    }

    /// Ends a conflict: takes the disk's text, as a step that can be undone, or lets the next save replace it.
    pub fn settle(&mut self, take_disk: bool) {
        match self.conflict.take() {
            Some((text, encoding)) if take_disk => self.load(text, encoding),
            Some((text, _)) => self.saved_text = Some(text),
            None => {}
        }
    }
}

fn set_aside(fault: &str) -> String {
    format!("{fault}. It is set aside: when positions are next saved, it is kept under a name that ends in `.damaged`")
}
