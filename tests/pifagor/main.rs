//! Pifagor from its text to what it prints.

mod agreement;
mod command;
mod messages;
mod oracle;
mod programs;
mod rules;

use std::path::Path;
use std::sync::Arc;

use potok_ir::{Settings, Value, eval};
use potok_jit_runner::Options;
use potok_lang::{Analysis, Cancel, Executable, Format, Language, Request, Target, Watch};
use potok_pifagor::Pifagor;
use potok_syntax::Files;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Evaluated,

    Traced,
    Watched,
    /// On one thread and on three.
    Compiled,
}

struct Program {
    files: Files,
    analysis: Arc<dyn Analysis>,
}

impl Program {
    fn new(source: &str) -> Program {
        let files = Files::default();
        let file = files.set_buffer(Path::new("/no such folder/main.pfg"), source);
        Program { analysis: Pifagor::default().analyse(&files, &file, None, &Cancel::default()).unwrap(), files }
    }

    fn run(&self, entry: &str, input: &str, way: Way) -> String {
        let last = self.analysis.canvases().into_iter().nth_back(1).map(|it| self.analysis.file().span(it.name_range));
        let watch = last.filter(|_| way == Way::Watched).map(Watch::Values);
        self.perform(&Request { target: Target::Entry(Some(entry.to_owned())), watch }, input, way)
    }

    fn eval(&self, expression: &str, way: Way) -> String {
        let file = self.files.built_in("<expression>", expression);
        self.perform(&Request { target: Target::Expressions { range: file.range(), file }, watch: None }, "", way)
    }

    fn perform(&self, request: &Request, input: &str, way: Way) -> String {
        let mut executable = self.analysis.compile(request).unwrap_or_else(|errors| panic!("{errors:#?}"));
        let mut arguments = executable.io.read_arguments(&self.files.built_in("<input>", input)).unwrap().arguments;
        if let Some(specialised) = executable.io.specialise(&arguments, way == Way::Traced) {
            (executable, arguments) = specialised;
        }
        let Executable { program, entry, io, .. } = &executable;
        potok_ir::verify(program).unwrap_or_else(|fault| panic!("{fault}"));
        let print = |results: Vec<Value>| {
            let mut out = Vec::new();
            io.write_results(results, Format::Native, &mut out, &mut |_, _| {}).unwrap();
            String::from_utf8(out).unwrap().trim_end().to_owned()
        };
        if way != Way::Compiled {
            return print(eval::run(program, *entry, arguments, &Settings::default()).unwrap());
        }
        let compiled = potok_jit_runner::compile(program, *entry, &Options::default()).unwrap();
        let [one, three] = [1, 3].map(|threads| {
            print(compiled.run(arguments.clone(), &Settings { threads, ..Settings::default() }).unwrap())
        });
        assert_eq!(one, three, "the number of threads changed the result");
        one
    }
}
