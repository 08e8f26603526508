use potok_lang::text::{Block, FoldKind, Role, TextFeatures, TokenClass};

use super::{analyse, in_function};

fn hover(fixture: &str) -> String {
    let (analysis, at) = analyse(fixture);
    let lines = |block: Block| match block {
        Block::Code(text) | Block::Text(text) => text,
        Block::List(items) => items.join("\n"),
    };
    analysis
        .hover(at.start())
        .map(|it| it.blocks.into_iter().map(lines).collect::<Vec<_>>().join("\n"))
        .unwrap_or_default()
}

#[test]
fn hover_gives_the_type_of_any_expression() {
    assert_eq!(hover(&in_function("‸n")), "n: integer");
    assert_eq!(hover(&in_function("size(‸[x, x])")), "array of real");
    assert_eq!(hover(&in_function("‸if n > 0 then x else 1 end if")), "real");
    assert_eq!(hover(&in_function("record [a := x].‸a")), "a: real");
    assert_eq!(hover(&in_function("x  ‸  ")), "");
}

#[test]
fn hover_shows_the_chosen_overload_and_the_losers() {
    let fixture = "// Halves.
function g(a: real returns real) a end function
function g(a: boolean returns real) 0.0 end function
function f(returns real) ‸g(1) end function";
    insta::assert_snapshot!(hover(fixture), @r"
    function g(a: real returns real)
    Halves.
    argument 1 converts from `integer` to `real`
    Not chosen:
    `function g(a: boolean returns real)`: argument 1 is `integer`, which does not convert to `boolean`
    ");
    assert!(hover(&in_function("‸size([x])")).contains("`T` is `real`"));
    assert!(hover(&in_function("([x] ‸+ 1)[1]")).contains("each element"));
    assert!(hover(&in_function("‸sqrt(true)")).contains("does not convert to `real`"));
}

#[test]
fn hover_explains_loops_types_and_pragmas() {
    assert!(hover(&in_function("‸for i in 1..n returns sum of x end for")).contains("in parallel"));
    assert!(hover(&in_function("‸for i in 1..n do x := x * 2 returns sum of x end for")).contains("needs `x`"));
    assert_eq!(hover("type ‸p = record [x: real]"), "type p = record [x: real]");
    assert!(hover(&in_function("/*$ ‸assert = n > 0 */ x")).contains("run time"));
}

#[test]
fn names_in_a_live_comment_are_resolved() {
    let text = in_function("x");
    assert!(hover(&format!("{text}\n//> ‸f(1, 2.0)")).starts_with("function f("));
    assert_eq!(hover(&format!("{text}\n//> let a := 1 in ‸a end let")), "a: integer");
    let (analysis, _) = analyse(&format!("{text}\n//> f(1, 2.0)"));
    let last = *TextFeatures::occurrences(&analysis, analysis.source().range()).last().unwrap();
    assert_eq!((u32::from(last.target.range.start()), last.role), (9, Role::Calls));
}

/// The fixture with the occurrences of the symbol at the cursor in braces.
fn occurrences(fixture: &str) -> String {
    let (analysis, at) = analyse(fixture);
    let symbol = analysis.symbol_at(at.start()).unwrap();
    let mut text = analysis.source().text().to_owned();
    let all = TextFeatures::occurrences(&analysis, analysis.source().range());
    for found in all.iter().rev().filter(|it| symbol.places().any(|place| place == it.target)) {
        text.insert(found.range.end().into(), '}');
        text.insert(found.range.start().into(), '{');
    }
    text
}

#[test]
fn occurrences_are_exact() {
    let marked = [
        "function f(‸{a}: real returns real) let a := {a} in a end let end function",
        "forward function f({a}: real returns real) function f({a}: real returns real) ‸{a} end function",
        "function f({a}: real returns type({a})) /*$ non_used = {a} */ ‸{a} end function",
        "function f(returns integer) for {s} := 0 while {s} < 3 do {s} := old ‸{s} + 1 returns value of {s} end for end function",
        "function ‸{g}(a: real returns real) {g}(a) end function function g(a: integer returns real) g(a) + {g}(1.0) end function",
        "type t := real operation ‸{+} (a: t, b: t returns t) ((a : real) + 1.0) : t {+} b end operation",
        "type t := real operation {[]} (a: t, i: integer returns real) a‸{[}i] end operation",
        "type p = record [‸{x}: real] function f(a: p returns p) a replace [{x} := a.{x}] end function",
    ];
    for expected in marked {
        assert_eq!(occurrences(&expected.replace(['{', '}'], "")), expected.replace('‸', ""));
    }
}

#[test]
fn symbols_lead_into_interfaces_and_the_library() {
    let (analysis, at) = analyse("import shapes function f(returns point) ‸origin() end function");
    let symbol = analysis.symbol_at(at.start()).unwrap();
    let text = |span: potok_syntax::Span| analysis.parsed(span.file).unwrap().0.text()[span.range].to_owned();
    assert_eq!([text(symbol.declarations[0]), text(symbol.type_definitions[0])], ["origin", "point"]);
    let (analysis, at) = analyse(&in_function("x ‸+ x"));
    let place = analysis.symbol_at(at.start()).unwrap().declarations[0];
    assert!(analysis.parsed(place.file).unwrap().0.text()[place.range.start().into()..].starts_with("+ (real, real"));
}

#[test]
fn signature_help_follows_the_arguments() {
    let help = |body: &str| {
        let (analysis, at) = analyse(&in_function(body));
        let help = analysis.signature_help(at.start())?;
        let signature = &help.signatures[help.active];
        Some(signature.label[signature.parameters[help.argument]].to_owned())
    };
    assert_eq!(help("max(x, ‸").as_deref(), Some("b: real"));
    assert_eq!(help("max(n, ‸)").as_deref(), Some("b: integer"));
    assert_eq!(help("atan2(sqrt(x)‸, 1)").as_deref(), Some("y: real"));
    assert_eq!(
        help("let g := function (a: real returns real) a end function in g(‸) end let").as_deref(),
        Some("real")
    );
    assert_eq!(help("sqrt(x)‸"), None);
}

#[test]
fn hints_show_types_conversions_and_loops() {
    let (analysis, _) =
        analyse(&in_function("let a := x * n in for i in 1..n do a := a + a returns sum of a end for end let"));
    let labels: Vec<String> = analysis.inlay_hints(analysis.source().range()).into_iter().map(|it| it.label).collect();
    assert_eq!(labels, [": real", "as real", "sequential: carries a", ": real"]);
}

#[test]
fn tokens_are_classed_by_meaning() {
    use TokenClass::*;
    let (analysis, range) = analyse(&in_function("let a := ‸std.sqrt(x) + unknown(a) // c\n‸ in a end let"));
    let classes: Vec<TokenClass> = analysis.tokens(range).iter().map(|token| token.class).collect();
    assert_eq!(classes, [Module, Function, Parameter, Operator, Function, Variable, Comment]);
    let (analysis, range) = analyse("‸//> sqrt(2)‸");
    let classes: Vec<TokenClass> = analysis.tokens(range).iter().map(|token| token.class).collect();
    assert_eq!(classes, [Comment, Function, Number]);
}

#[test]
fn the_outline_and_the_folds_follow_the_definitions() {
    let (analysis, _) = analyse(
        "module m\n// a\n// b\ntype p = record [x: real]\n#region r\nfunction f(returns real)\n1.0\nend function\n#endregion\nend module",
    );
    let outline = analysis.outline();
    let names: Vec<_> = outline[0].children.iter().map(|it| (&*it.name, it.children.len())).collect();
    assert_eq!(names, [("p", 1), ("f", 0)]);
    let kinds: Vec<FoldKind> = analysis.folds().iter().map(|fold| fold.kind).collect();
    assert_eq!(kinds, [FoldKind::Block, FoldKind::Comment, FoldKind::Region, FoldKind::Block]);
}
