//! A program that `potok build` makes does what `potok run` does.

use std::fs;

use crate::Folder;

/// The first line of a message, and its place.
fn gist(err: &str) -> Vec<&str> {
    err.lines().map(str::trim).filter(|line| line.starts_with("error") || line.starts_with("-->")).collect()
}

const SANITISED: &str = "-O0 -fsanitize=address";
/// Enough for the compiler to fuse multiplications and additions, if it were let.
const OPTIMISED: &str = "-O2 -march=native";

#[track_caller]
fn agree(folder: &Folder, flags: &str, program: &str, inputs: &[&str]) {
    folder.sh(&format!("CXXFLAGS='{flags}' potok build {program} -o built")).says(0, &[]);
    for (number, input) in inputs.iter().enumerate() {
        fs::write(folder.0.path().join("input"), input).unwrap();
        let jit = folder.sh(&format!("potok run {program} --input input"));
        assert!(number > 0 || !jit.out.is_empty() || jit.err.contains("assertion-failed"), "it must run: {jit:?}");
        for threads in [1, 3] {
            let built = folder.sh(&format!("./built --input input --threads {threads}"));
            assert_eq!((built.status, &built.out), (jit.status, &jit.out), "{program} on {input}: {}", built.err);
            assert_eq!(gist(&built.err), gist(&jit.err), "{program} on {input}");
        }
    }
}

/// Tries each program under `source` that has an entry, on the input that its comments give. Answers how many there were.
fn all_agree(source: &str, flags: impl Fn(&str) -> &'static str) -> usize {
    let folder = Folder::new();
    let entries = "-e 'function main(' -e 'MAIN PART' --include='*.sis' --exclude='*mistakes*' --include='*.norma'";
    let programs = folder.sh(&format!(r#"cp -R "$ROOT/{source}" all && grep -rl {entries} all"#)).out;
    for program in programs.lines() {
        let text = fs::read_to_string(folder.0.path().join(program)).unwrap();
        let marks = ["// input:", "! input:", "% input:"];
        let input = text.lines().filter_map(|line| marks.iter().find_map(|mark| line.strip_prefix(mark)));
        // Data files are sought in the working folder.
        folder.sh(&format!("find $(dirname {program}) -maxdepth 1 -name '*.dat' -exec cp {{}} . ';'")).prints("");
        agree(&folder, flags(program), program, &[&Vec::from_iter(input).join("\n")]);
    }
    programs.lines().count()
}

#[test]
fn every_example_prints_the_same_bits() {
    let is_numerical = |program: &str| ["/lu.sis", "/nbody.sis"].iter().any(|name| program.ends_with(name));
    assert!(all_agree("examples", |program| if is_numerical(program) { OPTIMISED } else { SANITISED }) >= 12);
}

#[test]
fn test_programs_print_the_same_bits() {
    assert!(all_agree("tests/programs", |_| SANITISED) >= 2);
}

#[test]
fn sisal_input_is_read_and_refused_alike() {
    let inputs = [r#"20000 "день" <1 2.5>"#, r#"{"n": 3, "name": "a\n", "p": {"a": 0, "b": 1e300}}"#, "0 \"\" error"];
    let pasted =
        ["3\u{a0}\"a\"\u{200b} <1\u{2009}25>\u{1a}", "3\u{a0}000 \"a\" <1 2>", "3 \"a\" <−1 2>", "3 \"a\" <1 2е5>"];
    agree(
        &Folder::new(),
        SANITISED,
        "values.sis",
        &[&inputs[..], &["-1 \"\" <1 1.0>", "3", "3 4", "1 \"a\" <1 2,5>"], &pasted].concat(),
    );
}

#[test]
fn classic_fibre_is_read_and_refused_alike() {
    let inputs = [
        r#"[0,9: <.5 1.0D-3> <3. error>] # notes
           {1: 'a' '\012' '\''} "x\t\101\q\"\377" (1: T) and more notes"#,
        "[5:] {} [0: 'a'] (0: NIL)",
        r#"{"a": [{"x": 0.1, "y": 0.1}], "s": "ab", "t": "", "u": {"some": true}}"#,
        "[<1 2>]",
        "[1: <1e39 2>]",
        "[1: <1 2 3>]",
        "[1:] \"\" \"\" (2: T)",
        "[1:] \"\" \"\" (1: 7)",
        "[1: <1,5 2>]",
    ];
    agree(&Folder::new(), SANITISED, "classic.sis", &inputs);
}

#[test]
fn norma_data_are_read_and_printed_alike() {
    let inputs = [
        "n = 2; ! a comment\nA(j=1..3, i=1..3) = 2(0.125, -1D2), 3(1e-3), +7., .5;",
        "n = 0; a(i=1..3, j=1..3) = 9(1);",
        "n = 1; a(i=1, j=1..3) = 3(1); a(i=2..3, j=2..3) = 4(2);",
        "n = 1; a(i=1, j=1..3) = 3(1);",
        "n = 1; a(i=1..3, j=1..3) = 8(1);",
        "n = 1; a(i=1..3, k=1..3) = 9(1);",
        "n = 1; n = 2;",
        "n = 1.5;",
        "n = 1; a(i=1..3, j=1..3) = 9(1e99);",
        "n = 1 /* never closed",
        "n = 1,5;",
        "n\u{a0}=\u{200b} 0; a(i=1..3, j=1..3) = 9(1);\u{1a}",
        "n = −1;",
        "",
    ];
    agree(&Folder::new(), SANITISED, "data.norma", &inputs);
}

#[test]
fn make_links_a_folder_with_its_libraries_whatever_their_names() {
    let program =
        "MAIN PART M. BEGIN VARIABLE k INTEGER. EXTERNAL FUNCTION twice INTEGER. k = twice(21). OUTPUT k. END PART.";
    let folder = Folder::new().with("m.norma", program).with("twice.c", "int twice(int *k) { return 2 * *k; }");
    // In place of the compiler, `printf` lists the words that it would get.
    let script = r#"library="it's \$HOME #1.so" && cc -shared -fPIC twice.c -o "$library" &&
        potok build m.norma --emit cpp --link "$library" -o out &&
        make -s -C out CXX="printf '%s\n'" | grep -cxF "$(pwd -P)/$library" "#;
    folder.sh(script).prints("1\n");
}

#[test]
fn a_folder_needs_no_potok_and_spoils_nothing() {
    let folder = Folder::new();
    folder.sh("CXX=absent potok build values.sis --emit cpp -o out && cd out && c++ -std=c++17 -MM *.cpp").says(0, &[]);
    folder.sh("echo mine > Makefile && potok build values.sis --emit cpp -o .").says(1, &["Potok did not make it"]);
    folder.sh("potok build values.sis -o values.sis").says(1, &["it is a source of the program"]);
}

#[test]
fn what_cannot_be_built_says_why() {
    let folder = Folder::new();
    folder.sh("CXX=absent potok build values.sis -o out").says(1, &["cannot start the C++ compiler `absent`"]);
    let pifagor = r#"potok build "$ROOT/examples/pifagor/factorial.pfg" -o out"#;
    folder.sh(pifagor).says(1, &["a `pifagor` program cannot be compiled ahead of time"]);
    folder.sh("potok build data.norma --emit lib -o out.so").says(1, &["a Sisal module's interface"]);
}

#[test]
fn strings_comments_and_file_names_stay_text() {
    let text = "*/ /* // %s {} ??/ ???/ я";
    let sisal = format!(
        "type r = record [int, class: integer; NULL: real]\n\
         function register(this: integer // {text} \\\n, errno: r returns string, r)\n\"{text} \\\"\\\\\\1;\", errno end function\n\
         //$ assert = n != 2 | size(\"{text}\\\\\") = 0\n\
         function main(n: integer returns string, r) register(n, record r [int := 1; class := 2; NULL := 3.0]) end function"
    );
    let norma = format!("MAIN PART A. BEGIN VARIABLE int. int = 1. OUTPUT int('{text} \"\\'). END PART.");
    let name = "a \"*<b>&`$x;??\\\n#error";
    let folder = Folder::new().with(&format!("{name}.sis"), &sisal).with(&format!("{name}.norma"), &norma);
    agree(&folder, "-O0", &format!("'{name}.sis'"), &["1", "2"]);
    agree(&folder, "-O0", &format!("'{name}.norma'"), &[""]);
    folder.sh(&format!("potok build '{name}.sis' --emit lib-cpp -o made")).says(0, &[]);
    folder
        .sh("cc -std=c99 -Wall -Werror -fsyntax-only made/*error.h && c++ -std=c++17 -fsyntax-only made/wrappers.cpp")
        .prints("");
}

#[test]
fn long_literals_are_ordinary() {
    let list = |count: i32, spell: &dyn Fn(i32) -> String| Vec::from_iter((0..count).map(spell)).join(", ");
    let program = format!(
        "function main(k: integer returns integer, array of real, array of boolean, string) [{}][k], [{}], [{}], \"{}\" end function",
        list(100_000, &|at| (at * 7 % 1000 - 500).to_string()),
        list(40, &|at| format!("{}.25", at - 20)),
        list(40, &|at| (at % 3 == 0).to_string()),
        "шаг и step ".repeat(4),
    );
    agree(&Folder::new().with("a.sis", &program), "-O1", "a.sis", &["100000"]);
}
