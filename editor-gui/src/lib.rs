//! The graph editor of Potok.

pub mod inspector;
pub mod text_pane;
pub mod theme;
