//! The checker's messages, and what `potok explain` says of their codes.

mod problem;

pub use problem::Problem;

/// `1 value`, `2 values`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The name that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_lowercase();
    let limit = (name.len() / 3).min(3);
    let close = names.into_iter().filter(|other| *other != name && other.len().abs_diff(name.len()) <= limit);
    let scored = close.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other));
    scored.filter(|(distance, _)| *distance <= limit).min().map(|(_, other)| other)
}

pub fn explanations() -> Vec<potok_lang::Explanation> {
    let entries = include_str!("explanations.md").split("\n# ").skip(1).filter_map(|entry| entry.split_once('\n'));
    entries.map(|(code, text)| potok_lang::Explanation { code: code.trim(), text: text.trim() }).collect()
}
