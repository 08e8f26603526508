//! The graph editor, driven as a person drives it: by the labels that a screen reader finds, and by the pointer.

mod building;
mod driver;
mod editing;
mod fumbling;
mod keeping;
mod norma;
mod pifagor;
#[cfg(target_os = "linux")]
mod real_window;
mod running;
mod seeing;
