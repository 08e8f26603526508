//! The few choices that outlast a window.

use std::path::{Path, PathBuf};

use egui::{Context, ThemePreference};
use potok_syntax::save_atomically;
use serde::{Deserialize, Serialize};

const FILE: &str = "editor.json";
const MAX_RECENT: usize = 8;
/// Diagrams are wide, so in a narrower window the text goes below.
const WIDE_WINDOW: f32 = 1800.0;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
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
        Preferences { dark: None, text_beside: None, sidebar: true, recent: Vec::new() }
    }
}

/// They are a convenience, so a file that cannot be read or written is passed over.
impl Preferences {
    pub fn read(folder: &Path) -> Preferences {
        std::fs::read(folder.join(FILE)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
    }

    pub fn write(&self, folder: &Path) {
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
        self.recent.truncate(MAX_RECENT);
    }
}
