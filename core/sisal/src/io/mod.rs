//! A program's arguments and results as text: Fibre and JSON.

mod classic;
mod fibre;
mod json;
mod reader;
mod shape;
mod show;
mod spelling;
#[cfg(test)]
mod tests;
mod writer;

use std::io;

use potok_ir::{Origin, Value};
use potok_lang::{Format, Input, ProgramIo, WriteError};
use potok_syntax::{Diagnostic, SourceFile};

use crate::dialect::Dialect;
use reader::Reader;
pub(crate) use shape::{Member, Shape, ShapeId, Shapes};
pub(crate) use show::show;

/// The parameters and results of an entry function.
pub(crate) struct EntryIo {
    pub dialect: Dialect,
    pub shapes: Shapes,
    pub params: Vec<Member>,
    pub results: Vec<ShapeId>,
}

impl ProgramIo for EntryIo {
    fn read_arguments(&self, input: &SourceFile) -> Result<Input, Box<Diagnostic>> {
        let mut reader = Reader::new(self, input);
        let format = if reader.holds_json() { Format::Json } else { Format::Native };
        let arguments = match format {
            Format::Native => reader.fibre_arguments()?,
            Format::Json => reader.json_arguments()?,
        };
        Ok(Input { arguments, format, warnings: reader.warnings })
    }

    fn native(&self, _: &dyn Fn(potok_ir::Span) -> String) -> Option<potok_lang::native::Glue> {
        Some(crate::native::command(self))
    }

    fn write_results(
        &self,
        results: Vec<Value>,
        format: Format,
        out: &mut dyn io::Write,
        on_error: &mut dyn FnMut(usize, Option<&Origin>),
    ) -> Result<(), WriteError> {
        writer::write_results(self, results, format, out, on_error)
    }
}
