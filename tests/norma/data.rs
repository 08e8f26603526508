//! Data files as people save them give the clean file's result, or a message with the cause and the line.

use std::process::{Command, Stdio};

const PROGRAM: &str = "MAIN PART Main. BEGIN
  Grid: (i=1..2; j=1..2).
  VARIABLE a DEFINED ON Grid DOUBLE. VARIABLE count INTEGER.
  INPUT a(FILE='data') ON Grid, count(FILE='data').
  OUTPUT count(I1). OUTPUT a(F4.1) ON Grid.
END PART.";
const CLEAN: &str = "! Начальные значения температуры\ncount = 3;\na(i=1..2, j=1..2) =\n  1.5, 2,\n  -3, 40;\n";

/// The output, or the messages of a run that ended with status 1.
fn run(data: Option<&[u8]>) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.norma"), PROGRAM).unwrap();
    data.inspect(|bytes| std::fs::write(folder.path().join("data.dat"), bytes).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_potok"));
    command.current_dir(&folder).args(["run", "--engine", "interp", "main.norma"]).stdin(Stdio::null());
    let output = command.output().unwrap();
    let (out, messages) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
    match output.status.code() {
        Some(0) => Ok(out),
        Some(1) if out.is_empty() => Err(messages),
        status => panic!("{status:?}\n{out}{messages}"),
    }
}

#[test]
fn the_way_a_file_was_saved_changes_nothing() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let windows_1251 = CLEAN.chars().map(|c| if c.is_ascii() { c as u8 } else { (c as u32 - 0x350) as u8 }).collect();
    let texts = [
        CLEAN.to_owned(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(' ', "\t"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.trim_end().to_owned(),
        CLEAN.to_uppercase(),
        format!("\u{feff}{CLEAN}\n\n\u{1a}"),
        format!("unused = 1;\n\u{feff}{CLEAN}"),
        "a(j=1..2, i=1..2) = +.15E1, -3., 2d0, 4E+1; /* by columns */ count = +3;".to_owned(),
        "a(i=2, j=1..3) = -3, 2(40); count = 3; a(i=1, j=1..2) = 1.5, 2; // in pieces".to_owned(),
    ];
    let encoded = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), windows_1251];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let expected = "count = 3\na =\n 1.5  2.0\n-3.0 40.0\n";
        assert_eq!(run(Some(&bytes)).as_deref(), Ok(expected), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (right, wrong, code, place, phrase) in [
        ("1.5", "1,5", "data-count", "data.dat:3", "the values number 5"),
        ("1.5, 2", "1.5 2", "data-syntax", "data.dat:4", "found `2`"),
        ("2,\n", "2;\n", "data-syntax", "data.dat:5", "found `-`"),
        ("-3", "−3", "data-syntax", "data.dat:5", "found `−`"),
        ("-3", "NaN", "data-syntax", "data.dat:5", "found `NaN`"),
        ("40;", "40", "data-syntax", "data.dat:5", "found the end"),
        ("40;", "40,;", "data-syntax", "data.dat:5", "expected a number"),
        ("40;", "1E999;", "data-type", "data.dat:5", "a(i=2,j=2)"),
        ("40;", "40; /* old", "data-syntax", "data.dat:5", "never closed"),
        ("40;", "40;\na(i=2, j=1) = 0;", "data-duplicate", "data.dat:6", "a(i=2,j=1)"),
        ("= 3", "= 3.5", "data-type", "data.dat:2", "`count` is INTEGER"),
        ("= 3", "= 3000000000", "data-type", "data.dat:2", "`count` is INTEGER"),
        ("j=1..2", "k=1..2", "data-missing", "data.dat:3", "the indices i, k"),
        ("i=1..2", "i=0..1", "data-missing", "main.norma:4", "a(i=2,j=1)"),
        (CLEAN, "", "data-missing", "main.norma:4", "`data.dat` has no value for `a`"),
    ] {
        let message = run(Some(CLEAN.replace(right, wrong).as_bytes())).unwrap_err();
        assert!([code, place, phrase].iter().all(|it| message.contains(it)), "{wrong}: {message}");
    }
    let message = run(None).unwrap_err();
    assert!(message.contains("data-file") && message.contains("data.dat"), "{message}");
}
