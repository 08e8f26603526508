//! What `potok explain` says of each code.

use potok_lang::Explanation;

macro_rules! explanations {
    ($($code:literal $text:literal)*) => {
        pub const EXPLANATIONS: &[Explanation] = &[$(Explanation { code: $code, text: $text },)*];
    };
}

explanations! {
    "syntax" "The text does not fit the grammar. Elements of a body have `;` between them, elements of a list have `,`, and every definition of a file has a name.\n\n```pifagor\ntwice << funcdef x { y << (x, 2):*; y >> return }\n```"
    "too-deep" "Lists, blocks or prefix steps are nested more than 1000 deep, or one chain has more than 10,000 steps. Bind inner parts to names."
    "bad-literal" "An integer has 32 bits, a float is finite and has digits on both sides of its point, single quotes hold one character, and only straight quotes delimit. The escapes are `\\n \\t \\v \\b \\r \\f \\0 \\s \\\\ \\' \\\"` and `\\u{hex}`.\n\n```pifagor\nsamples << (2147483647, 0.5, 'a', \"a\\tb\");\n```"
    "decimal-comma" "A float has a point, and a comma separates elements. The spacing of this list suggests that a comma was meant as a point, but it is read as it is written: `(1,5, 2)` has three elements.\n\n```pifagor\nsamples << (1.5, 2);\n```"
    "unsupported" "`::`, `^^` and `import` belong to later dialects. Write `:` and `^`; the definitions of the other files of a folder are visible without an import."
    "reserved-word" "Keywords, the names of types and predefined functions, and the error constants cannot be bound; only `func` and `spec` can. `return` and `break` cannot be read, and `nil` has no meaning. To use a result again, give it a second name.\n\n```pifagor\nf << funcdef x { (x, 1):+ >> next >> return }\n```"
    "misplaced" "`return` is bound in a function's own scope and `break` in a block's, never inside a delayed list. `typedef`, `prefunc`, `const` and ranks belong to the top level of a file.\n\n```pifagor\nf << funcdef x { block { x:- >> break } >> return }\n```"
    "bound-twice" "A name labels one value in its scope, and the argument of a function counts as bound. An inner block or delayed list may hide an outer name. Functions share a name only if each has a rank.\n\n```pifagor\nshow[1] << funcdef x { x >> return }\nshow[2] << funcdef x { x:type >> return }\n```"
    "unknown-name" "No scope around the place binds this name, and no file of the folder or of a folder given with `-I` defines it. A name that is bound in a block or a delayed list is visible only there."
    "ambiguous-name" "The file does not define this name, and several other files of one folder do. Remove all but one of those definitions, or define the name in the file that uses it."
    "captured-name" "A function inside another sees only its argument and the top-level names. Pass what it needs in its argument.\n\n```pifagor\nf << funcdef x { (x, 1):funcdef p { p:+ >> return } >> return }\n```"
    "cycle" "A function is a graph without cycles, so no name may depend on itself, even through a delayed list; nor may a constant, even through a function. An endless list needs a function that calls itself.\n\n```pifagor\nones << funcdef { (1, {.:ones}) >> return }\n```"
    "never-defined" "`prefunc` announces a function that no file defines. It is never needed, since top-level names are visible in the whole file."
    "certain-error" "Whatever the function around it is given, this step gives an error constant. A common cause is a pair of parentheses that was meant to group: `(x)` is a list of one element, and `[x]` is `x`.\n\n```pifagor\nf << funcdef x { ([(x, 1):+], 2):* >> return }\n```"
    "no-result" "A function gives what is bound to `return`, and a block what is bound to `break`. Without such a binding the result is the signal `.`, whatever the last element is.\n\n```pifagor\nsquare << funcdef x { (x, x):* >> return }\n```"
    "unused" "Nothing reads this name, so its value may never be computed. A name that begins with `_` is not reported."
    "no-entry" "`potok run` applies `main`, in any letter case, to its input. `--entry NAME` names another function."
    "bad-input" "The input of a program is one literal: a number, character, string, boolean, sign, error constant, `.`, or a data or parallel list of literals. Empty input is `.`.\n\n```text\n(1, -2.5, \"text\", (true, 'c'))\n```"
}
