use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use potok_ir::{Preview, Stop, Stream, StreamSource};
use potok_syntax::Files;

use super::*;

/// An entry that returns its one parameter `x`, whose type is a word list such as `array2 record int real`.
fn identity(ty: &str, dialect: Dialect) -> EntryIo {
    let mut shapes = Shapes::default();
    let shape = build(&mut shapes, &mut ty.split(' '), None);
    EntryIo { dialect, shapes, params: vec![Member { name: "x".to_owned(), shape }], results: vec![shape] }
}

/// Records and unions have the two members `a` and `b`; `itself` is the whole type.
fn build(shapes: &mut Shapes, words: &mut dyn Iterator<Item = &str>, whole: Option<ShapeId>) -> ShapeId {
    let word = words.next().unwrap();
    if word == "itself" {
        return whole.unwrap();
    }
    let id = shapes.declare(word.to_owned());
    let mut part = || build(shapes, words, whole.or(Some(id)));
    let shape = match word {
        "nil" => Shape::Nil,
        "bool" => Shape::Bool,
        "char" => Shape::Char,
        "int" => Shape::Int,
        "real" => Shape::Real,
        "stream" => Shape::Stream(part()),
        "record" => Shape::Record(["a", "b"].map(|name| Member { name: name.to_owned(), shape: part() }).into()),
        "union" => Shape::Union(["a", "b"].map(|name| Member { name: name.to_owned(), shape: part() }).into()),
        "pair" => Shape::Array { rank: 1, element: part(), extents: Some(vec![2]) },
        _ => Shape::Array { rank: word["array".len()..].parse().unwrap(), element: part(), extents: None },
    };
    shapes.define(id, shape);
    id
}

fn read(io: &EntryIo, text: &str) -> Result<Input, Box<Diagnostic>> {
    io.read_arguments(&Files::new(None).built_in("input", text))
}

fn print(io: &EntryIo, values: Vec<Value>, format: Format) -> String {
    let mut out = Vec::new();
    io.write_results(values, format, &mut out, &mut |_, _| {}).unwrap();
    String::from_utf8(out).unwrap().trim_end().to_owned()
}

/// What is printed for the input, followed by the warnings.
fn echo(ty: &str, text: &str) -> String {
    let io = identity(ty, Dialect::Sisal32);
    let input = read(&io, text).unwrap();
    input.warnings.iter().fold(print(&io, input.arguments, input.format), |out, it| format!("{out} // {}", it.message))
}

/// The text that is blamed, the message and the hint.
fn refusal(ty: &str, text: &str) -> String {
    let error = read(&identity(ty, Dialect::Sisal32), text).unwrap_err();
    format!("{} | {} | {}", &text[error.span.range], error.message, error.hint.unwrap_or_default())
}

#[test]
fn fibre_prints_as_it_was_read() {
    for (ty, text) in [
        ("array1 real", "[-1..5: 0.1 -0.0 1e300 5e-324 inf -inf nan]"),
        ("array2 int", "[1..2 0..1: 1 error -9223372036854775807 4]"),
        ("array1 array1 char", r#"[1..4: "" "a\"'\\\n\1;2\1x" [0..0: '\''] [1..2: 'я' error]]"#),
        ("stream record bool stream int", "{<true {}> error <false {1 2}>}"),
        ("union nil itself", "(2: (2: (1: nil)))"),
        ("array3 int", "[]"),
    ] {
        assert_eq!(echo(ty, text), text);
    }
}

#[test]
fn json_prints_as_it_was_read() {
    for (ty, text) in [
        ("array3 int", r#"[[[1, 2], [3, 4]], [[5, 6], [7, "ERROR"]]]"#),
        ("stream real", r#"[0.1, "inf", "-inf", "nan"]"#),
        ("record array1 char char", r#"{"a": "\"я\"\n", "b": "\u0001"}"#),
        ("union nil itself", r#"{"b": {"a": null}}"#),
        ("array2 bool", "[]"),
    ] {
        assert_eq!(echo(ty, &format!("{{\"x\": {text}}}")), format!("{{\"port0\": {text}}}"));
    }
}

#[test]
fn numbers_have_the_spellings_of_source_text() {
    let text = "[1 .. 6: +1 .5 5. 1_000.5 /* six */ -16#FF 1E2] // done";
    assert_eq!(echo("array1 real", text), "[1..6: 1.0 0.5 5.0 1000.5 -255.0 100.0]");
}

#[test]
fn cloud_moves_arrays_to_one_and_writes_codes_in_three_digits() {
    let io = identity("array1 char", Dialect::Cloud);
    assert_eq!(print(&io, read(&io, r"[5..6: '\7' '1']").unwrap().arguments, Format::Native), r#""\0071""#);
}

#[test]
fn uneven_input_is_read_with_a_warning() {
    let about = "// parameter `x` of type";
    assert_eq!(
        echo("record int int", "<1>"),
        format!("<1 error> {about} `record`: expected 2 fields, found 1; the rest are error values")
    );
    assert_eq!(
        echo("array1 int", "[1..1: 7 [1..1: 8] 'c']"),
        format!("[1..1: 7] {about} `array1`: expected 1 element, found 3; the rest are ignored")
    );
    assert_eq!(echo("int", "1 <2> 3"), "1 // the program takes 1 value, but the input has 3; the rest are ignored");
    assert_eq!(
        echo("int", r#"{"y": [{"z": 1}], "x": 1}"#),
        r#"{"port0": 1} // there is no parameter `y`, so this key is ignored"#
    );
}

#[test]
fn a_decimal_comma_is_never_misread() {
    for (ty, text) in [("real", "2,5"), ("array1 real", "[1..2: 1,5]"), ("int", "1 2,5"), ("real", r#"{"x": 2,5}"#)] {
        assert!(refusal(ty, text).contains("written with a point"), "{text}");
    }
}

#[test]
fn bad_input_is_blamed_at_its_place() {
    for (ty, text, expected) in [
        ("int", "2.5", "2.5 | parameter `x` of type `int`: expected a value of type `int`, found `2.5`"),
        ("int", "", " | the input has no value for parameter `x` of type `int`"),
        ("int", "-9223372036854775808", "does not fit an `integer`"),
        ("real", "1e999", "does not fit a `real`"),
        ("real", "1.5x", "found `1.5x`"),
        ("array1 int", "[1 2]", "begins with its bounds"),
        ("array1 int", "[1..2: 1, 2]", "without commas"),
        ("array1 int", "[1..2: 1 2", "expected `]`, found the end of the input"),
        ("array1 int", "[1..999999999999: 1]", "the bounds ask for 999999999999 elements"),
        ("array1 int", "[1..1 1..1: 1]", "expected an array of rank 1, found one of rank 2"),
        ("array1 char", r#""a\q""#, r"\q | "),
        ("array1 char", "\"abc", "never closed"),
        ("pair int", "[1..3: 1 2 3]", "expected 2 elements, found 3"),
        ("union nil nil", "(0: nil)", "there is no tag 0"),
        ("array2 int", r#"{"x": [[1, 2], [3]]}"#, "[3] | "),
        ("int", r#"{"x": 1, "x": 2}"#, "given twice"),
        ("int", r#"{"x": 1} 2"#, "nothing after the object"),
        ("record int int", r#"{"x": {"a": 1}}"#, "lacks the field `b`"),
    ] {
        let found = refusal(ty, text);
        assert!(found.contains(expected), "{text}: {found}");
    }
}

#[test]
fn no_text_makes_a_reader_panic() {
    let pieces: Vec<&str> =
        r#"[ ] { } < > ( ) : .. , " ' \ @ 1 -2 .5 é error nil "x": "a": /* // #"#.split(' ').collect();
    let mut random = fastrand::Rng::with_seed(1);
    for ty in ["array2 real", "stream array1 char", "record int union nil itself"] {
        let io = identity(ty, Dialect::Sisal32);
        for _ in 0..3000 {
            let text: String = (0..random.usize(..10)).map(|_| *random.choice(&pieces).unwrap()).collect();
            if let Err(error) = read(&io, &text) {
                assert!(text.get(std::ops::Range::<usize>::from(error.span.range)).is_some(), "{text}");
            }
        }
    }
}

#[test]
fn a_long_list_takes_no_stack() {
    let text = format!("{}(1: nil){}", "(2: ".repeat(100_000), ")".repeat(100_000));
    assert_eq!(echo("union nil itself", &text), text);
    assert!(refusal("union nil itself", &text[..text.len() - 1]).contains("to close the union"));
}

/// Yields the number of bytes printed so far, and stops the run once that passes 4.
struct Echo(Arc<AtomicUsize>);

impl StreamSource for Echo {
    fn next(&self) -> Result<Option<(Value, Stream)>, Stop> {
        match self.0.load(Ordering::Relaxed) {
            5.. => Err(Stop::Depth { span: None }),
            printed => Ok(Some((Value::Int(printed as i64), Stream(Arc::new(Echo(self.0.clone())))))),
        }
    }
}

struct Counted(Vec<u8>, Arc<AtomicUsize>);

impl io::Write for Counted {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.store(self.0.len(), Ordering::Relaxed);
        Ok(())
    }
}

#[test]
fn a_stream_is_printed_as_it_is_produced() {
    let mut out = Counted(Vec::new(), Arc::default());
    let stream = Value::Stream(Stream(Arc::new(Echo(out.1.clone()))));
    let end =
        identity("stream int", Dialect::Sisal32).write_results(vec![stream], Format::Native, &mut out, &mut |_, _| {});
    assert!(matches!(end, Err(WriteError::Stopped(_))));
    assert_eq!(out.0, b"{1 2 4\n");
}

#[test]
fn a_preview_marks_what_it_leaves_out() {
    let shown = |ty, text, budget| {
        show(
            &Preview::of(&read(&identity(ty, Dialect::Sisal32), text).unwrap().arguments[0], budget).unwrap(),
            Dialect::Sisal32,
        )
    };
    assert_eq!(shown("array1 int", "[0..3: 1 2 3 4]", 3), "[0..3: 1 2 …]");
    assert_eq!(shown("array1 char", "\"hello\"", 3), "\"he…\"");
    assert_eq!(shown("record stream real union nil nil", "<{1.0} (2: nil)>", 9), "<{1.0} (2: nil)>");
}
