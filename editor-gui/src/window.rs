//! Puts the editor into a window of the system.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::pacer::Pacer;
use crate::services::guarded;
use crate::{Editor, Options};

pub const WINDOW_SIZE: [f32; 2] = [1500.0, 920.0];

struct Window {
    editor: Editor,
    pacer: Pacer,
}

impl eframe::App for Window {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.editor.show(ui);
    }

    fn raw_input_hook(&mut self, context: &egui::Context, input: &mut egui::RawInput) {
        if self.pacer.pace(&mut input.events) {
            context.request_repaint();
        }
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Where this user's drafts and preferences belong.
pub fn state_folder() -> PathBuf {
    let home = || Some(std::env::home_dir()?.join(".local/state"));
    let base = variable("XDG_STATE_HOME").or_else(|| variable("LOCALAPPDATA")).or_else(home);
    base.unwrap_or_else(std::env::temp_dir).join("potok")
}

/// Returns when the window is closed. The error says why there could be none.
pub fn open_window(options: Options) -> Result<(), String> {
    let context = egui::Context::default();
    let editor = Editor::new(&context, options)?;
    let needs_variable = cfg!(all(unix, not(target_os = "macos")));
    if needs_variable && ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().all(|it| variable(it).is_none()) {
        return Err(no_window("there is no display (neither DISPLAY nor WAYLAND_DISPLAY is set)"));
    }
    let viewport = egui::ViewportBuilder::default()
        .with_title("Potok")
        .with_app_id("potok")
        .with_inner_size(WINDOW_SIZE)
        .with_min_inner_size([640.0, 420.0]);
    let native = eframe::NativeOptions { viewport, dithering: false, ..eframe::NativeOptions::default() };

    // The window libraries panic when a system library is missing, which is no fault of ours to report as one.
    let opened = Arc::new(AtomicBool::new(false));
    let (hook, is_open, opening) = (std::panic::take_hook(), opened.clone(), opened.clone());
    std::panic::set_hook(Box::new(move |info| {
        if is_open.load(Ordering::Relaxed) {
            hook(info);
        }
    }));
    let create: eframe::AppCreator<'_> = Box::new(move |_| {
        opening.store(true, Ordering::Relaxed);
        Ok(Box::new(Window { editor, pacer: Pacer::default() }))
    });
    match guarded(|| eframe::run_native_ext("Potok", native, Some(context), create)) {
        Ok(Ok(())) => Ok(()),
        Ok(Err(error)) if !opened.load(Ordering::Relaxed) => Err(no_window(last_clause(&error.to_string()))),
        Err(fault) if !opened.load(Ordering::Relaxed) => Err(no_window(last_clause(&fault))),
        _ => Err("the window failed; `potok edit` will offer any unsaved work back".to_owned()),
    }
}

/// Without the places in their own sources that the window libraries put first.
fn last_clause(message: &str) -> &str {
    message.rsplit(": ").next().unwrap_or(message)
}

fn no_window(cause: &str) -> String {
    format!("cannot open a window: {cause}\n  = hint: `potok graph --format svg FILE` draws diagrams without one")
}
