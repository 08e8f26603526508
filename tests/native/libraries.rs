//! C and Fortran call Sisal.

use crate::Folder;

#[test]
fn c_and_fortran_call_a_module() {
    let folder = Folder::new();
    let omitted = ["`same` is left out of the library: it is generic", "`naturals` is left out", "shapes.sis:"];
    folder.sh("potok build shapes.sis --emit lib -o libshapes.so").says(0, &omitted);
    folder.sh("! grep -q hidden shapes.h && c++ -fsyntax-only -Wall -Werror -x c++ shapes.h").prints("");
    folder
        .sh("cc -std=c99 -Wall -Werror -fsanitize=address caller.c ./libshapes.so -o from_c && ./from_c")
        .prints("2: 1..3 0..1: 1 4 2 5 3 6\n3 1\n1 1\n1 6 0 -1\n9 1\n0 1\n")
        .says(0, &["error[assertion-failed]"]);
    folder.sh("gfortran caller.f90 ./libshapes.so -o from_fortran && ./from_fortran").prints("6.5\n");
}
