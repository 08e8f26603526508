//! What `potok explain` says of each code.

use potok_lang::Explanation;

const TEXTS: &[(&str, &str)] = &[
    (
        "syntax",
        "The text does not fit NORMA's grammar. Each declaration and statement ends with a full stop, keywords are in \
         upper case, and a real number has a digit on each side of its point.\n\n\
         ```norma\nr = 1E-3.    ! wrong\nr = 1.0E-3.\n```",
    ),
    (
        "decimal-comma",
        "A real has a point, and a comma separates values. The spacing here suggests that a comma was meant as a point, \
         but it is read as it is written.\n\n```norma\ny = amax1(x, 2,5).   ! three arguments\n```",
    ),
    (
        "include",
        "The file that `INCLUDE` names is missing, or includes itself. It is sought beside the including file, and then \
         in each folder given with `-I`.\n\n```norma\nINCLUDE \"sizes.hin\".\n```",
    ),
    (
        "unknown-name",
        "The name is declared neither in this part nor outside all parts. Letter case matters, and an index is declared \
         by appearing in a range.\n\n```norma\nVARIABLE speed.\nspeed = Speed + 1.   ! `Speed` is another name\n```",
    ),
    (
        "duplicate",
        "A name is declared twice in one part, an index is spelled like something else that its part sees, or there is \
         a second `MAIN PART`.\n\n```norma\nOk: (k=1..3).\nDOMAIN PARAMETERS k = 2.   ! `k` is an index\n```",
    ),
    (
        "domain",
        "A domain is built or used wrongly. Constant bounds need 0 <= low <= high, the factors of a product share no \
         index, and a conditional domain cannot be modified, multiplied, read into, passed, or have variables.\n\n\
         ```norma\nPos, Rest: Oi / x > 0.\nVARIABLE y DEFINED ON Pos.   ! declare it on Oi\n```",
    ),
    (
        "subscript",
        "Subscripts go by name, and an index that is left out keeps its current value, so it must have one. A subscript \
         holds at most one index, with constants and the part's INTEGER inputs; an iteration's index is `n` or `n-1`.\n\n\
         ```norma\ns = x.         ! which point of x?\ns = x[i=3].\n```",
    ),
    (
        "range",
        "A point is read or defined outside its variable's domain. The message names one such point.\n\n\
         ```norma\nFOR Oi ASSUME y = x[i+1].            ! the last i has no neighbour\n\
         FOR Oi/i=1..n-1 ASSUME y = x[i+1].\n```",
    ),
    (
        "reassignment",
        "Each point gets one value. Two statements' domains overlap, a statement runs over an index that its variable \
         lacks, or it assigns an input or a constant. Only between `#` and `#` may a point be assigned again.\n\n\
         ```norma\nFOR Oi/i=1..3 ASSUME x = 1.\nFOR Oi/i=3..5 ASSUME x = 2.   ! x[i=3] again\n```",
    ),
    (
        "undefined",
        "A point is read, printed or returned, and no statement defines it. In an iteration only `BOUNDARY` carries over \
         from step to step, and only the variables listed after `ITERATION` outlast it.\n\n\
         ```norma\nFOR Oi/i=2..5 ASSUME x = x[i-1] + 1.   ! nothing defines x[i=1]\n```",
    ),
    (
        "cycle",
        "A point depends on itself, so no order computes it. An implicit scheme needs an `ITERATION`, in which one side \
         is taken from the previous step. A relation also may not read its own variable inside a reduction.\n\n\
         ```norma\nFOR Inner ASSUME u = (u[i-1] + u[i+1]) / 2.        ! each needs the other\n\
         FOR Inner ASSUME u = (u[i-1] + u[i+1, n-1]) / 2.\n```",
    ),
    (
        "recursion",
        "A part or a function reaches itself through calls, or calls the main part. Write a recurrence instead.\n\n\
         ```norma\nFOR Ok/k=1 ASSUME f = 1.\nFOR Ok/k=2..n ASSUME f = k * f[k-1].\n```",
    ),
    (
        "argument",
        "A call does not fit the parameters. They match by position; a variable on a domain takes a section of the same \
         type, with as many points along each index.\n\n```norma\ns = Total(x ON Oi).\nCOMPUTE Smooth(x ON Oi, n RESULT y ON Oi).\n```",
    ),
    (
        "attribute",
        "An attribute of `INPUT` or `OUTPUT` does not fit, or a function does input or output. `INPUT` takes only `FILE` \
         and a format, `I` prints only INTEGER, and `ORDER` lists every index.\n\n\
         ```norma\nOUTPUT u('Temperature', F8.3, FILE='u.txt') ON Grid.\n```",
    ),
    (
        "external",
        "An `EXTERNAL` declaration has another type or specifier than the definition, or a run needs a routine that the \
         program does not define.\n\n```norma\nEXTERNAL FUNCTION Area DOUBLE.   ! for FUNCTION Area DOUBLE\n```",
    ),
    (
        "arithmetic",
        "An INTEGER is divided by zero, or a value that INTEGER cannot hold is made one. A conditional domain keeps a \
         statement away from such points.\n\n```norma\nSafe, Unsafe: Oi / d <> 0.\nFOR Safe ASSUME q = 100 / d.\n```",
    ),
    (
        "precision",
        "A number without a `D` exponent is REAL, and has 24 bits even beside a DOUBLE.\n\n\
         ```norma\nh = 0.1.     ! 0.10000000149011612\nh = 0.1D0.\n```",
    ),
    (
        "inactive",
        "`#if` leaves this text out. `__SEQ` and `__C` are true, and the other names are false.\n\n```norma\n#if(__CUDA)\n#endif\n```",
    ),
    ("unused", "The name is declared and never mentioned again, so editors dim it.\n\n```norma\nVARIABLE spare.\n```"),
    (
        "data-file",
        "A data file cannot be opened. A name with no extension gets `.dat`, and paths start at the working folder.\n\n\
         ```norma\nINPUT a(FILE='grid') ON Oij.   ! reads grid.dat\n```",
    ),
    (
        "data-syntax",
        "A data file is a list of entries, each ended with `;`. `3(0.5)` repeats a value.\n\n\
         ```text\neps = 1.0E-6;\na(i=1..2, j=1..3) = 1, 2, 3, 3(0.5);\n```",
    ),
    (
        "data-missing",
        "The data have no value for a point that `INPUT` asks for.\n\n```text\nx(i=1..3) = 1, 2, 3;   ! INPUT wants i=1..4\n```",
    ),
    (
        "data-count",
        "An entry has more or fewer values than its ranges have points.\n\n```text\nx(i=1..4) = 1, 2, 3;\n```",
    ),
    (
        "too-large",
        "A data file has more than 1 GiB, or one variable in it more than 268,435,456 points.\n\n\
         ```text\nx(i=1..2000000000) = 2000000000(0);\n```",
    ),
    (
        "too-deep",
        "Parentheses or iterations are nested some hundreds deep, or one chain has about 10,000 operators. Give inner \
         parts variables of their own.\n\n```norma\ns = a + b.\nt = s + c.\n```",
    ),
    ("data-duplicate", "Two entries give the same point.\n\n```text\nx(i=1..2) = 1, 2;\nx(i=2..3) = 2, 3;\n```"),
    (
        "data-type",
        "A value does not fit its variable's type. An INTEGER takes only whole numbers.\n\n```text\nsteps = 2.5;\n```",
    ),
];

pub fn explanations() -> Vec<Explanation> {
    TEXTS.iter().map(|&(code, text)| Explanation { code, text }).collect()
}
