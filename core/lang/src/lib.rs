//! The interface through which a language plugs into Potok.
//!
//! A language crate implements [`Language`]; the binary lists them in [`Languages`]. The workspace, the server and the
//! editor know a language only through this crate.

mod analysis;
pub mod graph;
mod language;
pub mod native;
mod run;
pub mod text;

pub use analysis::{Analysis, Cancel, LiveComment};
pub use language::{Explanation, Language, LanguageInfo, Languages};
pub use run::{Executable, Format, Input, ProgramIo, Request, Target, Watch, WriteError};
