//! What only the command shows: files of a folder, input, traces and limits.

use std::io::Write;
use std::process::{Command, Stdio};

use wait4::Wait4;

/// The exit status, the output and the messages of `potok` in a folder with these files.
fn potok(files: &[(&str, &str)], arguments: &str, input: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
    command.current_dir(&folder).args(arguments.split(' '));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // A program with errors ends without reading.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

const MAIN: (&str, &str) = ("main.pfg", "main << funcdef x { x:near >> return }");

#[test]
fn names_come_from_the_folder_and_then_from_search_folders() {
    let near = ("near.pif", "near << funcdef x { (x, far) >> return }\nbroken << (;\nmain << 0;");
    let files = [MAIN, near, ("lib/far.pfg", "far << 2; near << 3;")];
    assert_eq!(potok(&files, "run main.pfg -I lib", "1"), (0, "(1, 2)\n".to_owned(), String::new()));
    let (status, _, messages) = potok(&files, "run main.pfg", "1");
    assert!(status == 1 && messages.contains("`far`") && messages.contains("near.pif"), "{messages}");
}

#[test]
fn two_definitions_in_one_folder_are_an_error_at_the_use() {
    let (status, _, messages) = potok(&[MAIN, ("a.pfg", "near << 1;"), ("b.pfg", "near << 2;")], "run main.pfg", "");
    assert!(status == 1 && messages.contains("ambiguous-name") && messages.contains("main.pfg:1"), "{messages}");
}

#[test]
fn input_that_is_no_literal_is_refused_with_its_place() {
    let files = [("main.pfg", "main << funcdef x { x >> return }")];
    let deep = "(".repeat(5000);
    for (input, phrase) in [
        ("(1,\n2", ":2:2"),
        ("1 2", "one literal"),
        ("{1}", "`{`"),
        ("int", "`int`"),
        ("9999999999", "32 bits"),
        (&deep, "deep"),
    ] {
        let (status, output, messages) = potok(&files, "run main.pfg", input);
        assert!(
            status == if phrase == "deep" { 3 } else { 1 } && output.is_empty() && messages.contains(phrase),
            "{input}: {messages}"
        );
    }
}

#[test]
fn a_trace_leads_to_the_first_error() {
    let source = "fact << funcdef n {\n  (1, {(n, (n, 1):-:fact):*}):[(n, 1):(<=, >):?]:. >> return\n}";
    let (status, output, messages) = potok(&[("f.pfg", source)], "run f.pfg --entry fact --trace-errors", "15");
    assert_eq!((status, output.as_str()), (0, "BASEFUNCERROR\n"));
    assert!(["INTERROR", "f.pfg:2:8", "(13, 479001600)"].iter().all(|it| messages.contains(it)), "{messages}");
}

#[test]
fn endless_recursion_ends_with_a_message() {
    let (status, _, messages) = potok(&[("f.pfg", "main << funcdef x { (x:main) >> return }")], "run f.pfg", "1");
    assert!(status == 3 && messages.contains("depth"), "{messages}");
}

/// Each counts down from its argument, and reaches its next call in another way.
const LOOPS: &str = "
plain << funcdef n { (n, {(n, 1):-:plain}):[(n, 0):(<=, >):?]:. >> return }
named << funcdef n { r << ({n}, {block { (n, 1):-:named >> break }}):[(n, 0):(=, !=):?]:.; r >> return }
even << funcdef n { (n, {(n, 1):-:odd}):[((n, 0):>:int, 1):+]:return }
odd << funcdef n { (n, {(n, 1):-:even}):[((n, 0):>:int, 1):+]:return }
branches << funcdef n { (n, {(n, 1):-:stored}) >> return }
stored << funcdef n { n:branches:[(n, 0):(<=, >):?]:. >> return }
same << funcdef x { x >> return }
computed << funcdef n { (n, 1):-:[(same, computed):[(n, 1):(<=, >):?]] >> return }
through << funcdef p { p:2:[p:1] >> return }
passed << funcdef n { ((same, passed):[(n, 1):(<=, >):?], (n, 1):-):through >> return }
";

#[test]
fn a_call_in_tail_position_takes_no_stack() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("loops.pfg"), LOOPS).unwrap();
    let peak_memory = |count: u32| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
        let calls = format!("{count}:(plain, named, even, stored, computed, passed)");
        let output = std::fs::File::create(folder.path().join("output")).unwrap();
        command.current_dir(&folder).args(["eval", "--threads", "1", "--with", "loops.pfg", &calls]).stdout(output);
        let bytes = command.spawn().and_then(|mut child| child.wait4()).unwrap().rusage.maxrss;
        assert_eq!(std::fs::read_to_string(folder.path().join("output")).unwrap(), "(0, 0, 0, 0, 0, 0)\n");
        bytes
    };
    // The smallest frames would take twice the margin. On a busy machine a single peak can be off by more than that.
    assert!((0..5).any(|_| peak_memory(1_000_000) < peak_memory(10) + 8_000_000));
}
