//! The dataflow IR that every language lowers to: types, graphs, their verifier, values and the reference evaluator.
//!
//! A [`Program`] is a list of functions. A function is one [`Graph`] whose branches, loops and lambdas own regions.
//! [`Op`] defines what each node means; [`eval`] is that definition in executable form.

mod builder;
mod display;
pub mod eval;
pub mod foreign;
mod graph;
pub mod grouping;
mod op;
pub mod passes;
mod preview;
mod program;
mod run;
pub mod scalar;
mod sharing;
mod types;
mod typing;
mod value;
mod verify;

pub use builder::Builder;
pub use graph::{Graph, NodeId, Port, Ports, RegionId};
pub use op::{Binary, Const, ForLoop, Math, Op, Probe, Reduce, Reduction, Unary};
pub use potok_syntax::{FileId, Span};
pub use preview::Preview;
pub use program::{Function, FunctionId, Program};
pub use run::{Host, Settings, Stop};
pub use sharing::Sharing;
pub use types::{Signature, Type};
pub use value::{Array, Dim, Elements, Origin, Stream, StreamSource, Value};
pub use verify::verify;
