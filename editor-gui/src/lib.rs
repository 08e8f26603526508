//! The graph editor of Potok.

pub mod theme;
