impl potok_lang::text::TextFeatures for crate::analysis::PifagorAnalysis {}
