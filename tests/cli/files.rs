use potok_syntax::Encoding;

use crate::outcome::Outcome;
use crate::{Folder, potok};

/// A file's name, its text and its input. All have the same names, signs and numbers, so one change fits each.
const PROGRAMS: [(&str, &str, &str); 5] = [
    ("a.s", SISAL, "-1.5 3 // шаг\n"),
    ("a.sis", SISAL, "{\n\"first\": -1.5, \"n\": 3}\n"),
    (
        "a.sis",
        "% шаг сетки\ndefine main\nfunction main(first: real; n: integer returns real, array[character])\n\
         let offset := first * 2.5 - 1.0e-1 in offset, \"да\" end let\nend function\n",
        "-1.5 3 # шаг\n",
    ),
    (
        "a.norma",
        "! шаг сетки\nMAIN PART P.\nBEGIN VARIABLE first, offset. INPUT first.\n\
         offset = first * 2.5 - 1.0e-1. OUTPUT offset('да').\nEND PART.\n",
        "first = -1.5; ! шаг\n",
    ),
    (
        "a.pfg",
        "// шаг сетки\nmain << funcdef first {\noffset << ((first:1, 2.5):*, 1.0e-1):-;\n(offset, \"да\") >> return }\n",
        "(-1.5, 3) // шаг\n",
    ),
];
const SISAL: &str = "// шаг сетки\nfunction main(first: real; n: integer returns real, string)\n\
    let offset := first * 2.5 - 1.0e-1 in offset, \"да\" end let\nend function\n";

fn run(name: &str, source: impl AsRef<[u8]>, input: impl AsRef<[u8]>) -> Outcome {
    let path = format!("моя папка/{name}");
    Folder::with(&path, source).potok(&["run", "--engine", "interp", &path], input)
}

fn messages(outcome: &Outcome) -> usize {
    outcome.err.lines().filter(|line| line.starts_with("error") || line.starts_with("warning")).count()
}

fn encoded(label: &str, text: &str) -> Vec<u8> {
    Encoding::named(label).unwrap().encode(text).unwrap()
}

/// Encodings, each with its byte order mark and a line end.
const WAYS: [(&str, &str, &str); 7] = [
    ("utf-8", "\u{feff}", "\r\n"),
    ("utf-16le", "\u{feff}", "\r\n"),
    ("utf-16be", "\u{feff}", "\n"),
    ("utf-16le", "", "\n"),
    ("windows-1251", "", "\r\n"),
    ("koi8-r", "", "\n"),
    ("cp866", "", "\r"),
];

#[test]
fn the_way_a_source_and_its_input_were_saved_changes_nothing() {
    let changes: [fn(&str) -> Vec<u8>; 7] = [
        |text| text.replacen('\n', "\r", 1).replacen('\n', "\r\n", 1).trim_end().into(),
        |text| text.replace(' ', "\t").into(),
        |text| text.replace(' ', "\u{a0}").into(),
        |text| encoded("windows-1251", &text.replace(' ', "\u{a0}")),
        |text| format!("\u{feff}\u{feff}{}\u{1a}", text.replace(' ', " \u{200b}")).into(),
        |text| format!("{text}\u{1a}\u{1a}\r\n").into(),
        |text| {
            let (first, rest) = text.split_at(text.find('\n').unwrap() + 1);
            [encoded("windows-1251", first), rest.into()].concat()
        },
    ];
    for (name, source, input) in PROGRAMS {
        let clean = run(name, source, input).says(0, &[]).out;
        assert!(clean.contains("да") && clean.contains(['3', '8']), "{clean}");
        for (label, mark, line_end) in WAYS {
            let [source, input] =
                [source, input].map(|it| encoded(label, &format!("{mark}{}", it.replace('\n', line_end))));
            assert_eq!(run(name, source, input).prints(&clean).err, "");
        }
        for change in changes {
            assert!(messages(&run(name, change(source), change(input)).prints(&clean)) <= 1);
        }
    }
}

#[test]
fn the_formatter_writes_back_what_it_found() {
    for (name, source, _) in &PROGRAMS[1..] {
        let format = |bytes: Vec<u8>| {
            let folder = Folder::with(name, bytes);
            folder.potok(&["fmt", name], "").prints("");
            std::fs::read(folder.0.path().join(name)).unwrap()
        };
        let clean = String::from_utf8(format(source.as_bytes().into())).unwrap();
        assert_ne!(clean, *source);
        for (label, mark, line_end) in WAYS {
            let saved = |text: &str| encoded(label, &format!("{mark}{}", text.replace('\n', line_end)));
            assert_eq!(format(saved(source)), saved(&clean), "{name} in {label}");
        }
    }
    let mixed = Folder::with("a.sis", [&b"// \xf8\xe0\xe3\n"[..], SISAL.as_bytes()].concat());
    mixed.potok(&["fmt", "a.sis"], "").says(1, &["some of its lines are in UTF-8 and some in windows-1251"]);
}

#[test]
fn an_odd_letter_in_a_word_gets_one_message() {
    for (plain, odd, count, cause) in [
        ("offset", "оffset", 1, "the Cyrillic letter `о`, which looks like the Latin `o`"),
        ("offset", "оffset", 9, "the Cyrillic letter `о`, which looks like the Latin `o`"),
        ("offset", "сдвиг", 9, "`сдвиг` has the Cyrillic letter `д`"),
        ("offset", "oﬀset", 1, "the ligature `ﬀ`"),
        ("offset", "off\u{ad}set", 1, "a soft hyphen"),
        ("func", "funс", 1, "the Cyrillic letter `с`"),
        ("BEGIN", "ВEGIN", 1, "the Cyrillic letter `В`"),
        ("e-1", "е-1", 1, "`1.0е-1` has the Cyrillic letter `е`"),
    ] {
        for (name, source, input) in PROGRAMS.iter().filter(|it| it.1.contains(plain)) {
            let outcome = run(name, source.replacen(plain, odd, count), input).says(1, &[cause]);
            assert_eq!(messages(&outcome), 1, "{}", outcome.err);
        }
    }
    let program = "main << funcdef(a, b) { (a, b):+ >> return }";
    assert_eq!(messages(&run("a.pfg", program, "").says(1, &["a function has one argument"])), 1);
}

#[test]
fn a_typographic_sign_is_read_by_sisal_and_named_by_the_others() {
    for (name, source, input) in PROGRAMS {
        let clean = run(name, source, input).out;
        for (plain, odd) in [("*", "×"), ("e-1", "e−1"), ("\"да\"", "«да»"), ("'да'", "‘да’")] {
            let outcome = run(name, source.replace(plain, odd), input);
            assert_eq!(messages(&outcome), usize::from(source.contains(plain)), "{}", outcome.err);
            let is_read = name.starts_with("a.s") || !source.contains(plain);
            assert_eq!((outcome.status, &*outcome.out), if is_read { (0, &*clean) } else { (1, "") });
        }
        run(name, source, input.replace('-', "–")).says(1, &["the typographic sign `–`, not the plain `-`"]);
        run(name, source, input.replace(".5", ".\u{200b}5")).says(1, &["U+200B"]);
    }
    // The language ignores a foreign word that stands for nothing.
    potok(&["eval", "--", "1 + два 2 // три"]).prints("3\n").says(0, &["`два` is not in Sisal's alphabet"]);
    run("a.sis", SISAL, "{“first”: 1}").says(1, &["plain double quotes"]);
    run("a.sis", SISAL, r#"{"n": 3, "fіrst": 1}"#).says(1, &["the Cyrillic letter `і`"]);
}

#[test]
fn a_decimal_comma_is_never_read_in_silence() {
    for (name, source, input) in PROGRAMS {
        for outcome in [run(name, source.replace("2.5", "2,5"), input), run(name, source, input.replace("1.5", "1,5"))]
        {
            assert!(["`2.5`", "`1.5`"].iter().any(|it| outcome.err.contains(it)), "{name}: {outcome:?}");
        }
    }
    let size = "function main(A: array of real returns integer) size(A) end function";
    run("a.sis", size, r#"{"A": [1,5, 2,25]}"#).says(0, &["decimal-comma", "`1,5` is read as two values"]);
    assert_eq!(run("a.sis", size, r#"{"A":[1,5,2,25]}"#).prints("{\"port0\": 4}\n").err, "");
    run("a.sis", size, "[1..2: 1\u{a0}000 2]").says(1, &["write a number without spaces"]);
    run("a.sis", "define main function main(x: real returns real) x end function", "2,5").says(1, &["`2.5`"]);
    for (language, list) in [
        ("sisal-3.2", "[1,5, 2]"),
        ("sisal-1.2", "array [1: 1,5, 2]"),
        ("norma", "amax1(1,5, 2)"),
        ("pifagor", "(1,5, 2)"),
    ] {
        potok(&["eval", "--lang", language, "--", list]).says(0, &["decimal-comma"]);
    }
    assert_eq!(potok(&["eval", "--", "array [1..2, 1..2] of [1,2, 3,4]"]).says(0, &[]).err, "");
}

#[test]
fn each_file_of_a_program_has_its_own_encoding() {
    let classic =
        "define main\n%$include \"ещё.h\"\nfunction main(returns array[character]) f() || \"мир\" end function";
    let folder = Folder::with("a.sis", encoded("cp866", classic))
        .and("ещё.h", encoded("utf-16le", "function f(returns array[character]) \"привет \" end function"))
        .and("a.norma", encoded("koi8-r", "MAIN PART P. BEGIN VARIABLE x. x = 1. INCLUDE \"вывод\". END PART."))
        .and("вывод", encoded("windows-1251", "OUTPUT x('привет', F3.1).\r\u{1a}"));
    folder.potok(&["run", "a.sis"], "").prints("\"привет мир\"\n");
    folder.potok(&["run", "a.norma"], "").prints("привет 1.0\n");
}

#[test]
fn the_guess_of_an_encoding_can_be_overruled() {
    let folder = Folder::with("a.sis", b"function main(returns string) \"\xe4\xe0\" end function");
    folder.potok(&["run", "--encoding", "windows-1251", "a.sis"], "").prints("\"да\"\n");
    folder.potok(&["run", "--encoding", "windows-1252", "a.sis"], "").prints("\"äà\"\n");
}

#[test]
fn imports_are_sought_in_other_folders() {
    let library = "interface lib function one(returns integer) end interface
        module lib function one(returns integer) 1 end function end module";
    let program = "module a import lib function main(returns integer) one() end function end module";
    let folder = Folder::with("a.sis", program).and("more/any name.sis", library);
    folder.potok(&["run", "a.sis"], "").says(1, &["lib"]);
    folder.potok(&["run", "-I", "more", "a.sis"], "").prints("1\n");
}

#[test]
fn what_is_no_program_is_refused_by_name() {
    let folder = Folder::with("a.s", "\t.text\n\t.globl main\nmain:\n\tmovl $0, %eax\n\tret\n").and("b.sis", [0; 64]);
    folder.potok(&["run", "a.s"], "").says(1, &["a.s", "--lang"]);
    folder.potok(&["run", "b.sis"], "").says(1, &["b.sis", "binary"]);
    folder.potok(&["run", "c.sis"], "").says(1, &["c.sis"]);
}

#[test]
fn a_doubtful_comma_is_named_when_the_count_fits_and_before_it_is_spaced() {
    let norma = "MAIN PART P. BEGIN G: (i=1..4). VARIABLE a DEFINED ON G. INPUT a ON G. OUTPUT a ON G. END PART.";
    let folder =
        Folder::with("a.norma", norma).and("a.sis", "function main(returns array of real) [2,5, 3.5] end function");
    folder.potok(&["run", "a.norma"], "a(i=1..4) = 1,5, 2,5;").says(0, &["decimal-comma", "`1.5`"]);
    folder.potok(&["run", "a.norma"], "a(i=1..1000000000000) = 1;").says(1, &["fits 32 bits"]);
    folder.potok(&["fmt", "a.sis"], "").says(0, &["decimal-comma", "`2.5`"]);
}

#[test]
fn classic_sisal_drops_no_pasted_sign() {
    let eval = |text| crate::potok(&["eval", "--lang", "sisal-1.2", "--", text]);
    eval("¬true").says(1, &["`¬`", "alphabet"]);
    eval("1 ≠ 2").prints("T\n").says(0, &["is read as `~=`"]);
}
