use fastrand::Rng;

use super::samples::{CLOUD, SISAL_32, damaged, file, parsed, soup, tokens};
use super::*;
use crate::syntax::SyntaxKind;

/// In a scope that may have any names.
fn parse_expressions(file: &SourceFile, range: TextRange, dialect: Option<Dialect>) -> Parse {
    parse_fragment(file, range, dialect, &Known { has_imports: true, ..Known::default() })
}

fn errors(text: &str, dialect: Option<Dialect>) -> Vec<Diagnostic> {
    parse(&file(text), dialect).diagnostics.into_iter().filter(Diagnostic::is_error).collect()
}

#[test]
fn the_samples_hold_every_kind_of_node() {
    let mut unseen: Vec<SyntaxKind> = SyntaxKind::ALL.iter().copied().filter(|&kind| kind > ERROR).collect();
    for (text, dialect) in [(SISAL_32, Dialect::Sisal32), (CLOUD, Dialect::Cloud)] {
        assert_eq!((errors(text, None), parsed(text).dialect), (vec![], dialect));
        parsed(text).syntax().descendants().for_each(|node| unseen.retain(|&kind| kind != node.kind()));
    }
    assert_eq!(unseen, []);
}

#[test]
fn any_text_parses_and_prints_back_byte_for_byte() {
    for seed in 0..3000 {
        let random = &mut Rng::with_seed(seed);
        let text = match seed % 6 {
            0 => damaged(SISAL_32, random),
            1 => damaged(CLOUD, random),
            2 => (0..random.usize(..40)).map(|_| random.char(..'ѐ')).collect(),
            _ => soup(random),
        };
        let file = file(&text);
        let dialect = [None, Some(Dialect::Sisal32), Some(Dialect::Cloud)][random.usize(..3)];
        for parse in [parse(&file, dialect), parse_expressions(&file, file.range(), dialect)] {
            assert_eq!(parse.syntax().to_string(), text, "seed {seed}");
            let is_in_text = |range: TextRange| text.get(std::ops::Range::<usize>::from(range)).is_some();
            for diagnostic in &parse.diagnostics {
                assert!(is_in_text(diagnostic.span.range), "seed {seed}: {diagnostic:?}");
                assert!(diagnostic.fixes.iter().all(|fix| potok_syntax::apply_edits(&text, &fix.edits).is_some()));
            }
            let is_skipped =
                |node: &SyntaxNode| node.kind() == ERROR && !node.ancestors().any(|it| it.kind() == PRAGMA);
            let is_broken = parse.syntax().descendants().any(|node| is_skipped(&node));
            assert!(!is_broken || !parse.diagnostics.is_empty(), "seed {seed} is broken in silence:\n{text}");
        }
    }
}

/// With a pair of parentheses around each operation.
fn grouped(expression: &str) -> String {
    fn show(node: &SyntaxNode) -> String {
        let parts = node.children_with_tokens().map(|part| part.as_node().map_or_else(|| part.to_string(), show));
        let text: String = parts.collect();
        let is_operation = matches!(node.kind(), BINARY_EXPR | COMPARE_EXPR | PREFIX_EXPR | CAST_EXPR);
        if is_operation { format!("({text})") } else { text }
    }
    let file = file(expression);
    show(&parse_expressions(&file, file.range(), None).syntax())
}

#[test]
fn operators_group_by_precedence() {
    assert_eq!(grouped("a || b | c ^ d & e = f < g + h * i"), "(a || (b | (c ^ (d & (e = (f < (g + (h * i))))))))");
    assert_eq!(grouped("a - b - c ** d ** e"), "((a - b) - (c ** (d ** e)))");
    assert_eq!(grouped("-a ** 2"), "((-a) ** 2)");
    assert_eq!(grouped("-a : integer"), "(-(a : integer))");
    assert_eq!(grouped("a < b <= c = d < e"), "((a < b <= c) = (d < e))");
}

/// The body has one mistake, at the `§`. It gets one message there, and the next function is read as usual.
#[track_caller]
fn assert_one_message(body: &str, message: &str) {
    let marked = format!("module m\nfunction f(returns integer)\n  {body}\nend function\n");
    let text = marked.replace('§', "") + "function g(returns integer) 1 end function\nend module\n";
    let found = errors(&text, Some(Dialect::Sisal32));
    let found: Vec<_> = found.iter().map(|it| (Some(it.span.range.start().into()), it.message.as_str())).collect();
    assert_eq!(found, [(marked.find('§'), message)], "{body}");
    assert_eq!(parsed(&text).syntax().descendants().filter(|node| node.kind() == FUNCTION).count(), 2, "{body}");
}

#[test]
fn one_mistake_gives_one_message() {
    for (body, message) in [
        ("1 + §* 2", "expected an expression, found `*`"),
        ("a §b", "expected an operator or `,`, found `b`"),
        ("a §== b", "expected `=`, found `==`"),
        ("a §and b", "expected `&`, found `and`"),
        ("g(1, (2 + 3)§", "expected `)`, found `end function`"),
        ("§'a, 'b', 'c'", "a character literal holds exactly one character"),
        ("A[1§) + 2", "expected `]`, found `)`"),
        ("let x §= 1 in x end let", "expected `:=`, found `=`"),
        ("let x := §; y := 2 in y end let", "expected an expression, found `;`"),
        ("let x := 1§\n  x + 1\n  end let", "expected `in`, found `x`"),
        ("let x := 1 in x§; end let", "a `;` cannot follow the last expression"),
        ("let §out := 1 in out + out end let", "`out` is a keyword of Sisal 3.2, so it cannot be a name"),
        ("if a §1 else 2 end if", "expected `then`, found `1`"),
        ("if a then 1 else 2 §endif", "expected `end if`, found `endif`"),
        ("if a then 1 else 2 §end for", "expected `end if`, found `end for`"),
        ("if a then 1 else if b then 2 else 3 end if§", "expected `end if`, found `end function`"),
        ("for i §= 1..3 returns sum of i end for", "expected `in`, found `=`"),
        ("for i in 1..3 returns sum §i end for", "expected `of`, found `i`"),
        ("for i in 1..3 §sum of i end for", "expected `returns`, found `sum`"),
        (
            "§for x := 1 do x := 2 returns value of x end for",
            "this loop has neither a range nor a test, so it would never end",
        ),
    ] {
        assert_one_message(body, message);
    }
}

#[test]
fn mistakes_in_different_functions_each_get_a_message() {
    let text = "function f(returns integer)\n  let x := (1 in\nfunction g(returns integer)\n  2 +\nend function\n";
    let lines: Vec<usize> = errors(text, None).iter().map(|it| file(text).line_of(it.span.range.start())).collect();
    assert_eq!(lines, [1, 3]);
}

#[test]
fn a_lost_token_gives_one_message_in_ninety_nine_cases_of_a_hundred() {
    let (mut echoes, mut cases) = (Vec::new(), 0);
    for (sample, dialect) in [(SISAL_32, Dialect::Sisal32), (CLOUD, Dialect::Cloud)] {
        let tokens = tokens(sample);
        for lost in (0..tokens.len()).filter(|&at| !tokens[at].0.is_trivia()) {
            let text: String = tokens.iter().enumerate().map(|(at, it)| if at == lost { " " } else { it.1 }).collect();
            let found = errors(&text, Some(dialect));
            cases += 1;
            if found.len() > 1 {
                let file = file(&text);
                let line = file.line_of(TextSize::new(tokens[..lost].iter().map(|it| it.1.len() as u32).sum()));
                let messages =
                    found.iter().map(|it| format!("  {}: {}\n", file.line_of(it.span.range.start()), it.message));
                echoes.push(format!("{line}: {}\n{}", &text[file.line_range(line)], messages.collect::<String>()));
            }
        }
    }
    assert!(echoes.len() * 100 <= cases, "{}", echoes.concat());
}

#[test]
fn the_strongest_spelling_chooses_the_dialect() {
    let dialect = |body: &str| parsed(&format!("function f(returns integer) {body} end function")).dialect;
    assert_eq!(dialect("a ~= b"), Dialect::Sisal32);
    assert_eq!(dialect("error(x)"), Dialect::Cloud);
    assert_eq!(dialect("let until := 1 in r.[a := until] end let"), Dialect::Cloud);
    assert_eq!(dialect("error(x), r replace [a := 1]"), Dialect::Sisal32);
}

#[test]
fn text_that_is_too_deep_gets_one_message() {
    for body in ["f(".repeat(20_000), "-".repeat(20_000), "1 + ".repeat(20_000), "if a then ".repeat(20_000)] {
        let text = format!("function f(returns integer) {body} 1 end function");
        let codes = std::thread::Builder::new().stack_size(32 << 20).spawn(move || errors(&text, None));
        assert_eq!(codes.unwrap().join().unwrap().iter().map(|it| it.code).collect::<Vec<_>>(), ["too-deep"]);
    }
}

#[test]
fn assembly_is_not_taken_for_sisal() {
    assert!(looks_like_sisal("// a comment\nmodule m"));
    assert!(!looks_like_sisal("# a comment\n\t.text\nmain:\n\tret"));
    assert!(!looks_like_sisal("function:\n\tret"));
}
