//! What NORMA tells a text editor.

impl potok_lang::text::TextFeatures for crate::analysis::Analysis {}
