//! The few choices that outlast a window.

use std::path::{Path, PathBuf};

use egui::{Context, ThemePreference};
use potok_ide::document::read_versioned;
use potok_syntax::save_atomically;
use serde::{Deserialize, Serialize};

const FILE: &str = "editor.json";
const VERSION: u32 = 1;
const MAX_RECENT: usize = 8;
/// Diagrams are wide, so in a narrower window the text goes below.
const WIDE_WINDOW: f32 = 1800.0;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    version: u32,
    /// `None` follows the system.
    pub dark: Option<bool>,
    /// `None` follows the window's width.
    pub text_beside: Option<bool>,
    pub sidebar: bool,
    /// The newest first.
    pub recent: Vec<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Preferences {
        Preferences { version: VERSION, dark: None, text_beside: None, sidebar: true, recent: Vec::new() }
    }
}

impl Preferences {
    pub fn read(folder: &Path) -> Result<Preferences, String> {
        let path = folder.join(FILE);
        let parse = |file| Preferences::deserialize(file).map_err(|error: serde_json::Error| error.to_string());
        read_versioned(&path, VERSION).and_then(|file| file.map_or(Ok(Preferences::default()), parse)).map_err(
            |fault| {
                format!(
                    "the preferences in `{}` cannot be used: {fault}. Until that file is removed, none are kept",
                    path.display()
                )
            },
        )
    }

    /// A file that cannot be read is left alone. They are a convenience, so a failure to write is passed over.
    pub fn write(&self, folder: &Path) {
        if Preferences::read(folder).is_err() {
            return;
        }
        if let (Ok(()), Ok(bytes)) = (std::fs::create_dir_all(folder), serde_json::to_vec_pretty(self)) {
            save_atomically(&folder.join(FILE), &bytes).ok();
        }
    }

    pub fn apply(&self, context: &Context) {
        context.set_theme(match self.dark {
            None => ThemePreference::System,
            Some(true) => ThemePreference::Dark,
            Some(false) => ThemePreference::Light,
        });
    }

    pub fn has_text_beside(&self, context: &Context) -> bool {
        self.text_beside.unwrap_or(context.content_rect().width() >= WIDE_WINDOW)
    }

    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|other| other != path);
        self.recent.insert(0, path.to_owned());
        // JSON cannot hold a path that is not Unicode.
        self.recent.retain(|path| path.to_str().is_some());
        self.recent.truncate(MAX_RECENT);
    }
}
