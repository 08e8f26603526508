//! C and Fortran call Sisal.

use crate::Folder;

#[test]
fn c_and_fortran_call_a_module() {
    let folder = Folder::new();
    let omitted = [
        "`same` is left out of the library: it is generic",
        "`adder` is left out of the library: C would be given",
        "shapes.sis:",
    ];
    folder.sh("potok build shapes.sis --emit lib -o libshapes.so").says(0, &omitted);
    folder.sh("! grep -q hidden shapes.h && c++ -fsyntax-only -Wall -Werror -x c++ shapes.h").prints("");
    folder
        .sh("cc -std=c99 -Wall -Werror -fsanitize=address caller.c ./libshapes.so -o from_c && ./from_c")
        .prints("2: 1..3 0..1: 1 4 2 5 3 6\n3 1\n1 1\n1 6 0 -1\n9 1\n0 1\n338350 1 506\n")
        .says(0, &["error[assertion-failed]"]);
    folder.sh("gfortran caller.f90 ./libshapes.so -o from_fortran && ./from_fortran").prints("6.5\n");
}

#[test]
fn streams_cross_lazily_in_both_directions() {
    let folder = Folder::new();
    folder.sh("CXXFLAGS='-O0 -fsanitize=address' potok build flows.sis --emit lib -o libflows.so").prints("");
    folder
        .sh("cc -std=c99 -Wall -Werror -fsanitize=address reader.c ./libflows.so -o reader && ./reader")
        .prints("0 1 2\n1 4 9 16\n6\n");
    // A run that stops does not free what it held.
    let stopped = folder.sh("ASAN_OPTIONS=detect_leaks=0 ./reader stop");
    stopped.prints("0 1 2\n1 4 9 16\n6\n1 1 1\n").says(0, &["error[assertion-failed]"]);
}
