//! Calls of C, C++ and Fortran: on both engines, and from a native build.

use crate::Folder;

const LIBRARIES: &str = "cc -shared -fPIC routines.c -o libc_routines.so && \
    c++ -shared -fPIC routines.cpp -o libcpp_routines.so && gfortran -shared -fPIC routines.f90 -o libf_routines.so";
const LINKS: &str = "--link libc_routines.so --link libcpp_routines.so --link libf_routines.so";

/// The commands that run the program in each way. The build is under the address sanitiser.
fn ways(folder: &Folder, program: &str) -> [String; 4] {
    folder.sh(LIBRARIES).prints("");
    folder.sh(&format!("CXXFLAGS='-O0 -fsanitize=address' potok build {program} {LINKS} -o built")).prints("");
    let run = |flags| format!("potok run {program} {LINKS} {flags}");
    [run("--threads 1"), run("--threads 2"), run("--engine interp"), "./built --threads 2".to_owned()]
}

#[test]
fn sisal_calls_three_languages() {
    let folder = Folder::new();
    for way in ways(&folder, "calls.sis") {
        folder.sh(&format!("echo 4 | {way}")).prints(
            "[1..4: 12.0 24.0 36.0 48.0]\n30.0\n<2.5 -1>\n<2.0 3.0 1.0>\n\"ПРИВЕТ 1.5\"\n3\n1\n8\n2.5\n0.25\n10\nerror\n",
        );
        folder.sh(&format!("echo 13 | {way}")).says(1, &["error[foreign-call]: an abort ended the run", "`unlucky`"]);
    }
}

#[test]
fn sisal_multiplies_matrices_with_blas() {
    let folder = Folder::new();
    folder.sh("potok build blas.sis --link libblas.so.3 -o built").prints("");
    for way in
        ["potok run blas.sis --link libblas.so.3", "potok run blas.sis --link libblas.so.3 --engine interp", "./built"]
    {
        folder.sh(&format!("echo '[1..2 1..2: 1 2 3 4]' | {way}")).prints("[1..2 1..2: 7.0 10.0 15.0 22.0]\n30.0\n");
    }
}

#[test]
fn fortran_gets_the_lengths_of_its_strings_and_its_stop_is_a_failure() {
    let folder = Folder::new();
    for way in ways(&folder, "words.sis") {
        folder.sh(&format!("echo 1 | {way}")).prints("51362\n");
        let stopped = folder.sh(&format!("echo 0 | ASAN_OPTIONS=detect_leaks=0 {way}"));
        let stopped = stopped.says(1, &["error[foreign-call]: a call of `exit` or `stop` ended the run"]);
        assert_eq!(stopped.out, "no scale\n");
    }
}

#[test]
fn norma_gives_c_and_fortran_each_its_own_order() {
    let folder = Folder::new();
    for way in ways(&folder, "calls.norma") {
        let printed = "c =\n11 12 13\n21 22 23\nf =\n11 12 13\n21 22 23\ninc = 112\ninf = 121\n";
        folder.sh(&way).prints(printed);
    }
}

#[test]
fn what_is_missing_is_reported_before_the_run() {
    let folder = Folder::new().with("broken.so", "text");
    for command in ["potok run", "potok run --engine interp", "potok build -o built"] {
        let missing = ["error[foreign-link]", "no routine `axpy`", "no routine `swapped`", "`--link`"];
        folder.sh(&format!("{command} calls.sis")).says(1, &missing);
        folder.sh(&format!("{command} calls.norma")).says(1, &["error[external]", "calls.norma:"]);
        folder.sh(&format!("{command} calls.sis --link absent.so")).says(1, &["cannot load the library absent.so"]);
        folder.sh(&format!("{command} calls.sis --link broken.so")).says(1, &["cannot load the library broken.so"]);
        folder.sh(&format!("{command} calls.sis --link routines.c")).says(1, &["-shared -fPIC"]);
    }
}

#[test]
fn a_number_by_value_is_suspect_in_fortran() {
    let interface =
        |params| format!("interface f in Fortran\nimport Cpp\nfunction g({params} returns real)\nend interface");
    let folder = Folder::new().with("a.sis", &interface("real")).with("b.sis", &interface("in real, psz, integer"));
    let said = |file| folder.sh(&format!("potok check {file} 2>&1")).out;
    assert!(said("a.sis").contains("warning[bad-foreign]: this number is passed by value"));
    assert!(!said("b.sis").contains("bad-foreign"));
}

#[test]
fn foreign_values_are_copied_freed_and_may_be_errors() {
    let folder = Folder::new();
    for way in ways(&folder, "owned.sis") {
        folder.sh(&way).prints("3\n4\ntrue\n[1..3: 0.0 1.0 2.0]\n[1..3: 0 1 4]\n36\n");
    }
}

#[test]
fn a_cloud_module_mixes_its_own_functions_with_numbered_ones() {
    let folder = Folder::new();
    for way in ways(&folder, "cloud/main.sis --lang cloud-sisal") {
        folder.sh(&way).prints("3.0\n7\n3\n");
    }
}
