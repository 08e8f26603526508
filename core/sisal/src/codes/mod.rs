//! The checker's messages, and what `potok explain` says of their codes.

mod problem;

pub use problem::Problem;

pub fn explanations() -> Vec<potok_lang::Explanation> {
    let entries = include_str!("explanations.md").split("\n# ").skip(1).filter_map(|entry| entry.split_once('\n'));
    entries.map(|(code, text)| potok_lang::Explanation { code: code.trim(), text: text.trim() }).collect()
}
