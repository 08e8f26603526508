use std::path::Path;

use fastrand::Rng;
use potok_lang::{Analysis, Cancel};
use potok_syntax::Files;

use super::Sisal;

const CHAPTER: &str = "
type t# = record [x, y: real]
// A comment.
function a#(p: t# returns real) let unused := 1 in p.x + b@(2) end let end function
//> a#(record [x := 1.0; y := 2.0])
//$ assert = n > 0
function b#(n: integer returns real)
  for i in 1..n returns sum of a#(record t# [:= i, 2]) end for
end function
function c#(s: string returns integer) size(s || \"шаг\") /* so */ end function
";

const PIECES: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    ",",
    ";",
    ".",
    " end ",
    " let ",
    "x",
    "1",
    "\"",
    "/*",
    "*/",
    "\n",
    "я",
    " real",
    " b3(1) + ",
    " repeat ",
    " unless ",
    "\nfunction b1(n: real returns real) n end function\n",
    "\nfunction ",
    "\n#if X\n",
    "\n#endif\n",
    "\ntype t2 = real\n",
    "\nend module\n",
    "\ninterface i\n",
    "\nfunction zero(returns real) 1.0 end function\n",
];

/// An analysis that builds on the one before must say what a fresh one says.
#[test]
fn edits_give_what_a_fresh_start_gives() {
    let rounds = std::env::var("POTOK_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap());
    let chapters =
        (1..=5).map(|number| CHAPTER.replace('#', &number.to_string()).replace('@', &(number - 1).to_string()));
    let bare = format!("function b0(n: integer returns real) 1.0 end function{}", chapters.collect::<String>());
    let cloud = bare.replace("c1(s: string", "c1(r, s: string");
    let programs = [format!("module m\n{bare}end module\n"), format!("module m\n{cloud}"), bare];
    let (mut random, files, cancel) = (Rng::with_seed(1), Files::default(), Cancel::default());
    for program in programs.iter().cycle().take(programs.len() * rounds) {
        let (sisal, mut text) = (Sisal::default(), program.clone());
        for step in 0..20 {
            let file = files.set_buffer(Path::new("/no/such/folder/m.sis"), &text);
            let [kept, fresh] =
                [&sisal, &Sisal::default()].map(|it| it.analysis(&files, &file, None, &cancel).unwrap());
            assert!(kept.parse().green == fresh.parse().green, "{text}");
            assert_eq!(kept.live_comments(), fresh.live_comments(), "{text}");
            assert_eq!(kept.diagnostics(), fresh.diagnostics(), "{text}");
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.floor_char_boundary(start + random.usize(..2) * random.usize(..8));
            match step % 4 {
                3 => text = program.clone(),
                _ => {
                    text.replace_range(start..end, random.choice(PIECES).filter(|_| random.u8(..4) > 0).unwrap_or(&""))
                }
            }
        }
    }
}
