//! What text editors ask.

impl potok_lang::text::TextFeatures for crate::analysis::SisalAnalysis {}
