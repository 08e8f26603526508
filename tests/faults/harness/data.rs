//! Any text as a program's input: it is refused at a place, or what is printed of it reads back the same.

use std::sync::LazyLock;

use potok_ir::{Settings, Value};
use potok_lang::{Executable, Format, Input, Request, Target};
use potok_syntax::Diagnostic;

use super::Desk;

const SISAL_DEFINITIONS: &str = "
type pair = record [a: integer; b: real]
type list := union [a; b: record [a: array of character; b: list]]
type grid = array [.., ..] of real
type two = array [1..2] of integer";
const SISAL_TYPES: &[&str] = &[
    "integer",
    "real",
    "array of character",
    "array of array of integer",
    "grid",
    "two",
    "stream of pair",
    "list",
    "array of boolean",
];
const CLASSIC_DEFINITIONS: &str = "define main
type Pair = record [a: integer; b: double_real];
type List = union [a: null; b: record [a: array [character]; b: List]];";
const CLASSIC_TYPES: &[&str] =
    &["integer", "real", "array [character]", "array [array [integer]]", "stream [Pair]", "List", "array [boolean]"];
const NORMA: &[&str] = &[
    "VARIABLE n INTEGER. VARIABLE x REAL. INPUT n, x. OUTPUT n, x.",
    "G: (i=1..2; j=1..2). VARIABLE a DEFINED ON G DOUBLE. INPUT a ON G. OUTPUT a ON G.",
    "G: (i=1..3). VARIABLE b DEFINED ON G INTEGER. INPUT b ON G. OUTPUT b ON G.",
    "VARIABLE n INTEGER. INPUT n. COMPUTE Inner(n). END PART.
     PART Inner. n BEGIN VARIABLE n INTEGER. G: (i=1..n; j=1..n). VARIABLE a DEFINED ON G. INPUT a ON G. OUTPUT a ON G.",
];

struct Reader {
    desk: Desk,
    program: Executable,
}

impl Reader {
    fn new(dialect: &str, text: &str) -> Reader {
        let desk = Desk::new(dialect);
        let compiled = desk.analyse(text).compile(&Request { target: Target::Entry(None), watch: None });
        Reader { desk, program: compiled.unwrap_or_else(|errors| panic!("{text}\n{errors:?}")) }
    }

    fn read(&self, text: &str) -> Result<Input, Box<Diagnostic>> {
        let read = self.program.io.read_arguments(&self.desk.files.built_in("input", text));
        match &read {
            Ok(input) => input.warnings.iter().for_each(|warning| self.desk.check_diagnostic(warning)),
            Err(error) => self.desk.check_diagnostic(error),
        }
        read
    }

    /// For a program that returns its argument.
    fn echo(&self, text: &str) -> Result<String, Box<Diagnostic>> {
        let Input { arguments, format, .. } = self.read(text)?;
        Ok(match self.program.io.specialise(&arguments, false) {
            Some((special, arguments)) => {
                assert_eq!(potok_ir::verify(&special.program), Ok(()));
                let results = potok_ir::eval::run(&special.program, special.entry, arguments, &Settings::default());
                print(&special, results.unwrap(), format)
            }
            None => print(&self.program, arguments, format),
        })
    }

    fn check_echo(&self, text: &str) {
        if let Ok(printed) = self.echo(text) {
            // An empty array prints without its bounds, so one of characters comes back as a string.
            let alike = |text: String| text.replace("\"\"", "[]");
            assert_eq!(self.echo(&printed).map(alike), Ok(alike(printed)));
        }
    }
}

fn print(program: &Executable, results: Vec<Value>, format: Format) -> String {
    let mut out = Vec::new();
    program.io.write_results(results, format, &mut out, &mut |_, _| {}).unwrap();
    String::from_utf8(out).unwrap()
}

/// The parameter is named as a result is in JSON.
fn identity(dialect: &str, definitions: &str, ty: &str) -> Reader {
    Reader::new(dialect, &format!("{definitions}\nfunction main(port0: {ty} returns {ty}) port0 end function"))
}

pub fn sisal(text: &str) {
    static READERS: LazyLock<Vec<Reader>> = LazyLock::new(|| {
        let cloud = ["array of character", "array of array of integer"].map(|ty| identity("cloud-sisal", "", ty));
        SISAL_TYPES.iter().map(|ty| identity("sisal-3.2", SISAL_DEFINITIONS, ty)).chain(cloud).collect()
    });
    READERS.iter().for_each(|reader| reader.check_echo(text));
}

pub fn classic(text: &str) {
    static READERS: LazyLock<Vec<Reader>> =
        LazyLock::new(|| CLASSIC_TYPES.iter().map(|ty| identity("sisal-1.2", CLASSIC_DEFINITIONS, ty)).collect());
    READERS.iter().for_each(|reader| reader.check_echo(text));
}

pub fn norma(text: &str) {
    static READERS: LazyLock<Vec<Reader>> = LazyLock::new(|| {
        NORMA.iter().map(|body| Reader::new("norma", &format!("MAIN PART Main. BEGIN {body} END PART."))).collect()
    });
    READERS.iter().for_each(|reader| drop(reader.read(text)));
}

pub fn pifagor(text: &str) {
    static READER: LazyLock<Reader> = LazyLock::new(|| Reader::new("pifagor", "main << funcdef x { x >> return }"));
    READER.check_echo(text);
}
