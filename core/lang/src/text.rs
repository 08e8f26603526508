//! What a language tells a text editor.

pub trait TextFeatures {}
