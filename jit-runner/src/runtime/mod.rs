//! The run-time library: what compiled code calls, and how values and threads reach it.
//!
//! Compiled code is trusted as the library's own is. Each function here says what it expects of its arguments, and
//! the lowering is the only caller.

mod arrays;
mod convert;
mod effects;
mod helpers;
mod loops;
mod objects;
mod ranks;
mod rows;
mod spare;
mod streams;
mod worker;

pub use convert::{SINGLE_ERROR_BITS, from_cells, to_cells};
pub use effects::Site;
pub use helpers::Helper;
pub use loops::{Gather, Task};
pub use objects::{ERROR_OBJECT, Layout, Object, Shape, at};
pub use ranks::SharedCall;
pub use streams::Step;
pub use worker::{Run, Worker};

/// What a register or a place in a frame holds: an integer, the bits of a real, or an address.
pub type Word = u64;
