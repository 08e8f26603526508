//! What every tab shares, and the threads that work for them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use potok_ide::Workspace;
use potok_jit_runner::live::{ForeignCode, Launcher};

/// As deep as the main thread's, since both analyse.
const STACK: usize = 8 << 20;

#[derive(Clone)]
pub struct Services {
    pub workspace: Arc<Workspace>,
    pub launcher: Launcher,
    pub foreign: ForeignCode,
    pub context: egui::Context,
}

pub fn refusing_foreign_code() -> ForeignCode {
    ForeignCode::Refused("choose “Allow foreign code” in the File menu".to_owned())
}

impl Services {
    pub fn spawn(&self, work: impl FnOnce(&Services) + Send + 'static) {
        let services = self.clone();
        spawn(&self.context, move || work(&services));
    }
}

/// Works on another thread, and repaints when done.
pub fn spawn(context: &egui::Context, work: impl FnOnce() + Send + 'static) {
    let context = context.clone();
    let work = move || {
        work();
        context.request_repaint();
    };
    std::thread::Builder::new().stack_size(STACK).spawn(work).expect("the system should start a thread");
}

/// A fault in a language must not take the window, and the person's work, with it.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("internal error in Potok: {}", text.unwrap_or("no cause was given"))
    })
}
