//! What `potok explain` says of the codes of the lexer, the preprocessor and the parser.

use potok_lang::Explanation;

const fn code(code: &'static str, text: &'static str) -> Explanation {
    Explanation { code, text }
}

pub const EXPLANATIONS: &[Explanation] = &[
    code(
        "syntax",
        "The text does not fit the grammar. The message says what could stand at that place.\n\n\
         ```sisal\nlet x = 1 in x end let   // a definition is written `x := 1`\n```",
    ),
    code(
        "unclosed-block",
        "A block ends with `end` and the keyword that opened it. `else if` opens a second block, which needs its own \
         `end if`; `elseif` does not.\n\n```sisal\nif a then 1 elseif b then 2 else 3 end if\n```",
    ),
    code(
        "other-dialect",
        "The spelling belongs to another dialect of Sisal, and the hint says how this one writes it. Without `--lang` \
         a file is Sisal 3.2 if it uses anything that only Sisal 3.2 has; else Cloud Sisal if it uses one of that \
         dialect's spellings; else Sisal 3.2. Imported files are read in the dialect of the program.\n\n\
         ```sisal\nr replace [a := 2]   // Sisal 3.2\nr.[a := 2]           // Cloud Sisal\n```",
    ),
    code(
        "reserved-word",
        "A keyword cannot be a name, and neither can `_` alone. Sisal 3.2 reserves more words than Cloud Sisal: \
         `contract dot forward is nil no operation out raw replace tag union unless until when`.\n\n\
         ```sisal\nlet out := 1 in out end let   // call it `result`\n```",
    ),
    code(
        "bad-literal",
        "A number, a character or a string is malformed. An integer fits in 64 bits, and may have `_` between its \
         digits and a radix before a `#`. A character or a string ends on the line where it starts.\n\n\
         ```sisal\n1_000, 16#FF, 2.5e-1, '\\n', \"two \" \"parts\"\n```",
    ),
    code(
        "unknown-escape",
        "A backslash is followed by something that is not an escape, so both are read as one space. The escapes are \
         `\\a \\b \\f \\n \\r \\t \\v \\\\ \\' \\\"` and the codes `\\83`, `\\x53`, `\\h53` and `\\o123`.\n\n\
         ```sisal\n\"C:\\\\data\", @\"C:\\data\"   // both hold a backslash\n```",
    ),
    code(
        "typographic-sign",
        "Text copied from a document often has typographic quotes and dashes. They are read as `\"`, `'` and `-`, but \
         other compilers may refuse them.\n\n```sisal\n5 – 2   // write `5 - 2`\n```",
    ),
    code(
        "stray-character",
        "Outside comments and literals a program holds only Latin letters, digits and Sisal's signs. Any other \
         character is ignored, which may change what the text means.\n\n```sisal\n2 × 3   // write `2 * 3`\n```",
    ),
    code(
        "unclosed-comment",
        "A block comment with no end takes the rest of the file. Comments do not nest.\n\n\
         ```sisal\n/* one /* still the same comment */\n```",
    ),
    code(
        "negated-base",
        "Unlike in mathematics, a sign binds tighter than `**`. Parentheses say which is meant.\n\n\
         ```sisal\n-2 ** 2, (-2) ** 2, -(2 ** 2)   // 4, 4, -4\n```",
    ),
    code(
        "endless-loop",
        "A loop needs a range, a test or both.\n\n\
         ```sisal\nfor i := 0 while i < 3 do i := old i + 1 returns value of i end for\n```",
    ),
    code(
        "too-deep",
        "Expressions and types may be nested about a thousand deep, and a chain may have about five thousand \
         operators. Name the parts, or use an array and a loop.\n\n\
         ```sisal\nfor x in [1, 2, 3] returns sum of x end for\n```",
    ),
    code(
        "unknown-pragma",
        "A comment that begins with `$` is a pragma, and one with an unknown name does nothing.\n\n\
         ```sisal\n//$ assert = n > 0\n// $ a plain comment\n```",
    ),
    code(
        "bad-directive",
        "A line that begins with `#` is a directive: `#define`, `#undef`, `#if`, `#elseif`, `#else`, `#endif`, \
         `#line`, `#error`, `#warning`, `#region` or `#endregion`. A name in a condition is true if `#define` has \
         made it so earlier in the file.\n\n```sisal\n#define FAST\n#if FAST & !CHECKED\n  1\n#else\n  2\n#endif\n```",
    ),
    code(
        "user-message",
        "The program itself asks for this message, with `#error` or `#warning`.\n\n\
         ```sisal\n#if !FAST\n#warning \"slow path\"\n#endif\n```",
    ),
    code(
        "skipped-text",
        "The condition of an `#if` leaves this text out, so it is not checked, and editors dim it.\n\n\
         ```sisal\n#if false\n  anything at all\n#endif\n```",
    ),
];
