//! The checker's messages, and what `potok explain` says of their codes.

mod problem;

pub use problem::Problem;

/// `1 value`, `2 values`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
