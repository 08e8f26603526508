//! Pifagor for Potok: a functional dataflow language with data, parallel and delayed lists.
//!
//! A file goes through [`lexer`] and [`parser`] to a syntax tree, and on to [`hir`], the graph that everything else
//! reads. [`names`] links the files of a folder. [`lowering`] gives the IR, and also the [shapes](types) that editors show.

mod analysis;
mod atoms;
mod codes;
mod diagram;
#[cfg(test)]
mod fixture;
mod format;
mod gestures;
mod hir;
mod io;
mod lexer;
mod lowering;
mod names;
mod parser;
mod syntax;
mod text;
mod types;
mod word;

pub use analysis::Pifagor;

/// Runs one level of a recursion whose depth the program decides.
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, work)
}
