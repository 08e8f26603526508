//! A part as a graph of statements.

impl potok_lang::graph::GraphFeatures for crate::analysis::Analysis {}
