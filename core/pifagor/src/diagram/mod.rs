impl potok_lang::graph::GraphFeatures for crate::analysis::PifagorAnalysis {}
