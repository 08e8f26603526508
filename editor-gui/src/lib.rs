//! The graph editor of Potok: drawing and gestures. It knows a language only through `potok_lang`.
//!
//! The [`Editor`] holds a tab for each open file. A tab derives a scene from its text, and shows it on a canvas, which
//! answers the pointer with requests. Programs run in other processes, so nothing here waits for one.

mod app;
mod canvas;
mod inspector;
mod live;
mod pacer;
mod picker;
mod scene;
mod services;
mod tab;
mod text_pane;
mod theme;
mod widgets;
mod window;

pub use app::{Editor, Example, Options};
pub use window::{WINDOW_SIZE, open_window, state_folder};
