//! What a language tells the graph editor.

pub trait GraphFeatures {}
