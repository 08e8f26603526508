//! Diagrams of functions.

impl potok_lang::graph::GraphFeatures for crate::analysis::SisalAnalysis {}
