use potok_lang::Analysis;
use potok_lang::text::TextFeatures;
use potok_syntax::apply_edits;

use super::{analyse, in_function};

/// The text after the action or fix whose title starts so. It must have no errors.
fn apply(title: &str, fixture: &str) -> Option<String> {
    let (analysis, selection) = analyse(fixture);
    let actions = analysis.code_actions(selection).into_iter().map(|action| (action.title, action.edits));
    let fixes = analysis.diagnostics().into_iter().flat_map(|it| it.fixes).map(|fix| (fix.title, fix.edits));
    let (_, edits) = actions.chain(fixes).find(|(found, _)| found.starts_with(title))?;
    let text = apply_edits(analysis.source().text(), &edits).unwrap();
    let errors: Vec<_> = analysis.with_text(&text).diagnostics().into_iter().filter(|it| it.is_error()).collect();
    assert!(errors.is_empty(), "{text}\n{errors:?}");
    Some(text)
}

/// An empty result means that the action declines.
fn assert_bodies(title: &str, prelude: &str, cases: &[(&str, &str)]) {
    for (before, after) in cases {
        let expected = (!after.is_empty()).then(|| format!("{prelude}{}", in_function(after)));
        assert_eq!(apply(title, &format!("{prelude}{}", in_function(before))), expected, "{before}");
    }
}

#[test]
fn an_import_is_added() {
    let function = "// Doc.\nfunction f(returns real) ‸origin().x end function";
    let plain = function.replace('‸', "");
    assert_eq!(
        apply("Import", &format!("module m\n\n{function}\nend module")),
        Some(format!("module m\n\nimport shapes\n\n{plain}\nend module"))
    );
    assert_eq!(
        apply("Import", &format!("import shapes: point\n{function}")),
        Some(format!("import shapes: point, origin\n{plain}"))
    );
    assert!(apply("Import", "function f(a: ‸point returns real) a.x end function").is_some());
    assert!(apply("Import", &in_function("‸shapes.origin().x")).is_some());
}

#[test]
fn a_forward_goes_above_the_comment() {
    let rest = "// Doc.\nfunction f(returns real) ‸g(1) end function\nfunction g(n: integer returns real) f() end function\nend module";
    let expected = format!("module m\nforward function g(n: integer returns real)\n\n{}", rest.replace('‸', ""));
    assert_eq!(apply("Declare", &format!("module m\n{rest}")), Some(expected));
}

#[test]
fn a_cast_is_added() {
    let cases = [("f(x, x)", "f(x : integer, x)"), ("[x][x + 1]", "[x][(x + 1) : integer]"), ("f(\"a\", x)", "")];
    assert_bodies("Cast", "", &cases);
}

#[test]
fn what_the_interface_declares_is_defined() {
    insta::assert_snapshot!(apply("Define", "module ‸shapes\nend module").unwrap(), @r"
    module shapes

    function distance(a: point, b: point returns real)
      error[real]
    end function

    function origin(returns point)
      error[point]
    end function
    end module
    ");
    assert!(apply("Define", "type t := real forward operation ‸+ (t, t returns t)").unwrap().contains("(a: t, b: t"));
}

#[test]
fn missing_tags_and_fields_are_filled_in() {
    let prelude = "type u := union [a; b; c] type p = record [x, y: real] ";
    let tags = [
        (
            "‸case tag error[u] of b then x end case",
            "case tag error[u] of b then x of a then error[real] of c then error[real] end case",
        ),
        (
            "‸case tag error[u] of a, b then x else 0 end case",
            "case tag error[u] of a, b then x of c then 0 else 0 end case",
        ),
        (
            "‸case tag error[u] end case",
            "case tag error[u]\n  of a then error[real]\n  of b then error[real]\n  of c then error[real] end case",
        ),
        ("‸case tag error[u] of a, b, c then x end case", ""),
    ];
    assert_bodies("Fill", prelude, &tags);
    assert_bodies("Fill", prelude, &[("‸record p [x := x].y", "record p [x := x; y := error[real]].y")]);
}

#[test]
fn a_binding_is_extracted_no_further_than_is_safe() {
    let cases = [
        ("‸(x + 1)‸ * 2", "let part := x + 1 in part * 2 end let"),
        ("let a := sqrt(‸x * x‸) in a end let", "let part := x * x; a := sqrt(part) in a end let"),
        ("let part := x in ‸part * 2‸ end let", "let part := x; part2 := part * 2 in part2 end let"),
        (
            "if n > 0 then ‸f(n - 1, x)‸ + 1 else x end if",
            "if n > 0 then let part := f(n - 1, x) in part + 1 end let else x end if",
        ),
        ("for i in 1..n returns sum of ‸i * x‸ end for", "for i in 1..n do part := i * x returns sum of part end for"),
        ("array [i in 1..n] of [‸i * x‸][1]", "array [i in 1..n] of [let part := i * x in part end let][1]"),
        ("‸x +‸ 1", ""),
    ];
    assert_bodies("Extract into a binding", "", &cases);
}

#[test]
fn a_function_is_extracted() {
    let body = "for i in 1..n do x := ‸old x * i + f(0, x)‸ returns value of x end for";
    insta::assert_snapshot!(apply("Extract into a function", &in_function(body)).unwrap(), @r"
    forward function f(n: integer, x: real returns real)

    function extracted(old_x: real, i: integer, x: real returns real)
      old_x * i + f(0, x)
    end function

    function f(n: integer, x: real returns real) for i in 1..n do x := extracted(old x, i, x) returns value of x end for end function
    ");
    let generic = "function g of any[T] (a: T returns T) ‸[a]‸[1] end function";
    assert!(apply("Extract into a function", generic).unwrap().starts_with("function extracted of any[T] (a: T"));
}

#[test]
fn a_binding_is_inlined_unless_a_name_would_be_captured() {
    let cases = [
        ("let ‸a := x + 1 in a * sqrt(a) end let", "(x + 1) * sqrt(x + 1)"),
        ("2 * let a := x in ‸a + 1 end let", "2 * (x + 1)"),
        ("let ‸a := x; b := a in b end let", "let b := x in b end let"),
        ("let b := x; ‸a: real := n in b / a end let", "let b := x in b / (n : real) end let"),
        ("for i in 1..n do ‸a := i * x returns sum of a end for", "for i in 1..n returns sum of i * x end for"),
        ("let ‸a := x; x := 2.0 in a + x end let", ""),
        ("for i in 1..n do ‸a := x; x := x + 1 returns sum of a end for", ""),
        ("for ‸a := x while a < 9 do a := a * 2 returns value of a end for", ""),
    ];
    assert_bodies("Inline", "", &cases);
}

#[test]
fn a_call_is_inlined() {
    let prelude = "function g(x: real returns real) sqrt(x) + 1 end function ";
    let cases = [
        ("2 * ‸g(x)", "2 * (sqrt(x) + 1)"),
        ("‸g(n)", "let x: real := n in sqrt(x) + 1 end let"),
        ("let sqrt := function (a: real returns real) a end function in ‸g(sqrt(x)) end let", ""),
    ];
    assert_bodies("Inline", prelude, &cases);
}

#[test]
fn small_fixes_and_rewritings() {
    assert_bodies("Remove", "", &[("let ‸a := 1; b := x in b end let", "let b := x in b end let")]);
    assert_bodies("Write the type", "", &[("let ‸a := x in a end let", "let a: real := x in a end let")]);
    assert_bodies("Write plain quotes", "", &[("size(“ab”)", "size(\"ab\")")]);
}
