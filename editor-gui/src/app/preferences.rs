//! The few choices that outlast a window.

use std::path::{Path, PathBuf};

use egui::{Context, ThemePreference};
use potok_syntax::save_atomically;
use serde::{Deserialize, Serialize};

const FILE: &str = "editor.json";
const MAX_RECENT: usize = 8;

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    /// `None` follows the system.
    pub dark: Option<bool>,
    pub text_beside: bool,
    pub sidebar: bool,
    /// The newest first.
    pub recent: Vec<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Preferences {
        Preferences { dark: None, text_beside: false, sidebar: true, recent: Vec::new() }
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

    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|other| other != path);
        self.recent.insert(0, path.to_owned());
        self.recent.truncate(MAX_RECENT);
    }
}
