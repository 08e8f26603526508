use fastrand::Rng;
use potok_syntax::apply_edits;

use super::format;
use crate::parser::samples::{CLOUD, SISAL_32, damaged, file, parsed, tokens};
use crate::syntax::SyntaxKind::*;

fn formatted(text: &str) -> String {
    let edits = format(&file(text), None).unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"));
    apply_edits(text, &edits).unwrap()
}

#[track_caller]
fn assert_body(body: &str, expected: &str) {
    let function =
        |body: &str| format!("function f(returns integer)\n  {}\nend function\n", body.replace('\n', "\n  "));
    assert_eq!(formatted(&function(body)), function(expected));
    assert_eq!(formatted(&function(expected)), function(expected));
}

#[test]
fn the_samples_get_their_layout_back() {
    for sample in [SISAL_32, CLOUD] {
        let spread = |(kind, text): (_, &str)| match kind {
            WHITESPACE if text.contains('\n') => text.replace(' ', ""),
            WHITESPACE => "\t".to_owned(),
            SKIPPED_TEXT => format!("      {text}"),
            COMMA | L_PAREN | L_BRACKET | DOT => format!(" {text}"),
            _ => text.to_owned(),
        };
        let text: String = tokens(sample).into_iter().map(spread).collect();
        let found = formatted(&text);
        assert!(found == sample, "{found}");
    }
}

#[test]
fn a_program_on_one_line_is_spread_out() {
    let text = "module m type t=real function f(x:t returns t)x*-x end function function g(returns t)1 end function \
                end module";
    let expected = "module m\ntype t = real\n\nfunction f(x: t returns t)\n  x * -x\nend function\n\n\
                    function g(returns t)\n  1\nend function\n\nend module\n";
    assert_eq!(formatted(text), expected);
}

#[test]
fn a_block_with_one_break_gets_them_all() {
    assert_body("let a:=1;b:=2 in a end\nlet", "let a := 1; b := 2 in a end let");
    assert_body("let a:=1;b:=2\nin a end let", "let\n  a := 1;\n  b := 2\nin\n  a\nend let");
    assert_body("0, if a then 1\nend if", "0,\nif a then 1\nend if");
    assert_body("if a then 1 else\n2 end if", "if a then 1\nelse\n  2\nend if");
    assert_body(
        "for i in A do x := i;\ny := x returns sum of y end for",
        "for i in A do\n  x := i;\n  y := x\nreturns sum of y\nend for",
    );
}

#[test]
fn long_lines_are_broken() {
    let name = "n".repeat(50);
    let terms = format!("{name} + {name}");
    assert_body(&format!("g({name}, h({name}, {name}))"), &format!("g({name},\n  h({name}, {name}))"));
    assert_body(
        &format!("if {name} then {name} else {name} end if"),
        &format!("if {name} then {name}\nelse {name}\nend if"),
    );
    assert_body(&format!("{terms} + {terms} + {terms}"), &format!("{terms} +\n  {terms} +\n  {terms}"));
}

#[test]
fn tokens_that_would_run_together_stay_apart() {
    assert_body("A[1. .. .5], 1 . x, - - 1", "A[1. .. .5], 1 .x, --1");
}

#[test]
fn text_with_a_syntax_error_is_refused() {
    let errors = format(&file("function f(returns integer)   1 + end function"), None).unwrap_err();
    assert_eq!(errors[0].code, "syntax");
}

/// `sample` with white space and comments put in at random between its tokens.
fn loosened(sample: &str, random: &mut Rng) -> String {
    const GAPS: &[&str] =
        &[" ", "\t ", "\n ", "\n\n\n    ", " /* a */", " // б \n ", "\n // c\n ", " /* d\n e */ ", " § "];
    let (rarity, joins_lines) = (random.usize(2..40), random.bool());
    let (mut text, mut needs_line_end) = (String::new(), false);
    let tokens = tokens(sample);
    for (at, &(kind, token)) in tokens.iter().enumerate() {
        let is_fixed = needs_line_end || tokens.get(at + 1).is_none_or(|next| next.0 == DIRECTIVE);
        text += if kind == WHITESPACE && joins_lines && !is_fixed { " " } else { token };
        needs_line_end = matches!(kind, LINE_COMMENT | PRAGMA | DIRECTIVE | SKIPPED_TEXT);
        if !kind.is_trivia() && !needs_line_end && random.usize(..rarity) == 0 {
            text += GAPS[random.usize(..GAPS.len())];
        }
    }
    text.replace('\n', ["\n", "\r\n", "\r"][random.usize(..3)])
}

#[test]
fn any_program_keeps_its_tokens_comments_and_line_ends_and_is_formatted_in_one_go() {
    let kept = |text| -> Vec<_> {
        tokens(text)
            .into_iter()
            .filter(|it| it.0 != WHITESPACE)
            .map(|(kind, text)| (kind, text.trim_end().to_owned()))
            .collect()
    };
    let texts = (0..600).map(|seed| {
        let (sample, random) = ([SISAL_32, CLOUD][seed % 2], &mut Rng::with_seed(seed as u64));
        if seed < 200 { loosened(sample, random) } else { damaged(sample, random) }
    });
    let pairs: Vec<(String, String)> =
        texts.filter(|text| !parsed(text).has_errors()).map(|text| (formatted(&text), text)).collect();
    assert!(pairs.len() > 200, "{}", pairs.len());
    for (new, old) in &pairs {
        assert_eq!(kept(new), kept(old));
        assert_eq!(format(&file(new), None), Ok(Vec::new()), "{new}");
        assert!(["\n", "\r"].iter().all(|end| old.contains(end) || !old.contains(['\r', '\n']) || !new.contains(end)));
    }
}
