//! Keeps unsaved work where it survives a kill, and offers back what an earlier editor left.

use std::path::PathBuf;

use potok_ide::document::{Document, Draft, DraftFile};

use super::Editor;
use crate::tab::Tab;

/// At most this much work, in seconds, is lost to a kill.
const DRAFT_DELAY: f64 = 0.4;

impl Editor {
    fn draft_folder(&self) -> PathBuf {
        self.options.state_folder.join("drafts")
    }

    pub(super) fn keep_drafts(&mut self, now: f64) {
        let (folder, mut faults) = (self.draft_folder(), Vec::new());
        for tab in &mut self.tabs {
            let Some(wait) = tab.changed_at.map(|since| since + DRAFT_DELAY - now) else { continue };
            if !tab.document.is_modified() {
                tab.changed_at = None;
                if let Some(draft) = tab.draft.take() {
                    draft.discard();
                }
            } else if wait > 0.0 {
                self.services.context.request_repaint_after_secs(wait as f32);
            } else {
                tab.changed_at = None;
                faults.extend(write_draft(tab, &folder).err());
            }
        }
        for error in faults {
            self.tell(format!(
                "Unsaved work would not survive a kill: cannot write in `{}`: {error}",
                folder.display()
            ));
        }
    }

    pub(super) fn find_drafts(&mut self, wanted: impl Fn(&Draft) -> bool) {
        for found in DraftFile::abandoned(&self.draft_folder(), wanted) {
            let Ok((file, draft)) = found.map_err(|fault| self.tell(fault)) else { continue };
            let saved = Document::open(&draft.path, self.options.encoding).ok().filter(|_| !draft.untitled);
            match saved.is_some_and(|(saved, _)| saved.draft() == draft) {
                true => file.discard(),
                false => self.abandoned.push((file, draft)),
            }
        }
    }

    /// Restoring is a step of the file's history, so it can be undone.
    pub(super) fn restore_draft(&mut self, index: usize) {
        let draft = self.abandoned[index].1.clone();
        let opened = match draft.untitled {
            true => self.add_document(Document::untitled(&self.free_name(&draft.path), "")),
            false => self.open(&draft.path),
        };
        let folder = self.draft_folder();
        let tab = match opened {
            Ok(opened) => &mut self.tabs[opened],
            Err(fault) => return self.tell(fault),
        };
        tab.document.restore(draft);
        tab.reload(&self.services);
        let (old, _) = self.abandoned.remove(index);
        if write_draft(tab, &folder).is_ok() {
            old.discard();
        }
    }
}

fn write_draft(tab: &mut Tab, folder: &std::path::Path) -> std::io::Result<()> {
    let file = match tab.draft.take() {
        Some(file) => file,
        None => DraftFile::create(folder)?,
    };
    tab.draft.insert(file).write(&tab.document.draft())
}
