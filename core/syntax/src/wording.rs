//! Pieces of messages that every language needs.

use std::fmt::Display;

/// `1 value`, `2 values`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// The name that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing takes the square of the length.
    const LONGEST: usize = 200;
    let (lower, length) = (name.to_lowercase(), name.chars().count());
    if length > LONGEST {
        return None;
    }
    let limit = (length / 3).min(3);
    // A file may have as many mistakes as names, so the work for each is bounded.
    let letters = |word: &str| word.chars().fold(0_u64, |set, c| set | 1 << (c.to_ascii_lowercase() as u32 % 64));
    let (own, others) = (letters(name), names.into_iter().take(2000));
    let close = others.filter(|other| *other != name && other.chars().count().abs_diff(length) <= limit);
    let close = close.filter(|other| (own ^ letters(other)).count_ones() as usize <= 2 * limit).take(100);
    let scored = close.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other));
    scored.filter(|(distance, _)| *distance <= limit).min().map(|(_, other)| other)
}
