//! Notices changes on disk from a thread of its own, so that an idle window is never repainted.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use potok_ide::document::stamps_of;

use crate::services::Services;

const LOOK_EVERY: Duration = Duration::from_millis(300);
const SCAN_EVERY: Duration = Duration::from_secs(2);

/// The thread ends soon after this is dropped.
pub struct Watcher(Arc<Shared>);

#[derive(Default)]
struct Shared {
    open: Mutex<Vec<PathBuf>>,
    open_changed: AtomicBool,
    others_changed: AtomicBool,
}

impl Watcher {
    pub fn start(services: &Services) -> Watcher {
        let shared = Arc::new(Shared::default());
        let watched = Arc::downgrade(&shared);
        services.spawn(move |services| {
            let (mut seen, mut next_scan) = (Vec::new(), Instant::now());
            while let Some(shared) = watched.upgrade() {
                let open = shared.open.lock().unwrap_or_else(PoisonError::into_inner).clone();
                let stamps: Vec<_> = open.iter().map(|path| stamps_of(path)).collect();
                let announce = |flag: &AtomicBool| {
                    flag.store(true, Ordering::Relaxed);
                    services.context.request_repaint();
                };
                if stamps != seen {
                    (seen, next_scan) = (stamps, Instant::now());
                    announce(&shared.open_changed);
                }
                let began = Instant::now();
                if began >= next_scan {
                    if services.workspace.scan() {
                        announce(&shared.others_changed);
                    }
                    // A huge folder is read more rarely.
                    next_scan = began + SCAN_EVERY.max(began.elapsed() * 100);
                }
                drop(shared);
                std::thread::sleep(LOOK_EVERY);
            }
        });
        Watcher(shared)
    }

    pub fn watch<'a>(&self, open: impl Iterator<Item = &'a Path>) {
        *self.0.open.lock().unwrap_or_else(PoisonError::into_inner) = open.map(Path::to_owned).collect();
    }

    /// Whether an open file, and whether any other of the workspace, has changed since the last call.
    pub fn take_news(&self) -> (bool, bool) {
        (self.0.open_changed.swap(false, Ordering::Relaxed), self.0.others_changed.swap(false, Ordering::Relaxed))
    }
}
