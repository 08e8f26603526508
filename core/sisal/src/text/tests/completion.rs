use potok_lang::text::TextFeatures;

use super::{analyse, in_function};

fn labels(fixture: &str) -> Vec<String> {
    let (analysis, at) = analyse(fixture);
    analysis.completions(at.start()).into_iter().flat_map(|list| list.items).map(|item| item.label).collect()
}

/// Each case gives the start of the list. It is tried with the text after the cursor, and without.
fn assert_starts(prelude: &str, cases: &[(&str, &[&str])]) {
    let mut faults = Vec::new();
    for (body, expected) in cases {
        let whole = format!("{prelude} {}", in_function(body));
        for fixture in [&whole[..], &whole[..whole.find('‸').unwrap() + '‸'.len_utf8()]] {
            let mut found = labels(fixture);
            found.truncate(expected.len().max(1));
            faults.extend((found != *expected).then(|| format!("{fixture}\n  gives {found:?}, not {expected:?}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn values_of_the_expected_type_come_first() {
    assert_starts(
        "",
        &[
            ("‸", &["x", "n"]),
            ("let b := true in if ‸ then x else x end if end let", &["b", "true", "false"]),
            ("let b := true in sqrt(‸) end let", &["x", "n"]),
            ("let b := true in sqrt(q‸) end let", &["x", "n"]),
            ("let b := true in ‸ end let", &["x", "n"]),
            ("let b := true in x * ‸ end let", &["x", "n"]),
            ("let a: integer := ‸ in x end let", &["n"]),
            ("for y in [x] returns sum of y + ‸ end for", &["y", "x"]),
            ("for i in 1..n do x := old ‸ returns value of x end for", &["x"]),
        ],
    );
}

#[test]
fn a_name_is_not_offered_outside_its_scope() {
    assert!(!labels(&in_function("let abc := ‸ in x end let")).contains(&"abc".into()));
    assert!(!labels(&in_function("let abc := 1 in x end let + ‸")).contains(&"abc".into()));
}

#[test]
fn members_follow_a_dot() {
    assert_starts(
        "import shapes type u := union [none; some: point] type t := point operation .norm (a: t returns real) 0.0 end operation",
        &[
            ("origin().‸", &["x", "y"]),
            ("let p := [origin()] in p[1].‸ end let", &["x", "y"]),
            ("let p := origin() in x + p.y‸ end let", &["x", "y"]),
            ("(origin() : t).‸", &["norm", "x", "y"]),
            ("shapes.‸", &["distance", "origin"]),
            ("let p: shapes.‸ := origin() in x end let", &["point"]),
            ("record point [x := 1.0; ‸].x", &["y"]),
            ("(origin() replace [‸]).x", &["x", "y"]),
            ("union u [‸]", &["none", "some"]),
            ("if error[u] is tag ‸ then x end if", &["none", "some"]),
            ("case tag error[u] of none then x of ‸ end case", &["some"]),
        ],
    );
}

#[test]
fn keywords_types_reductions_and_pragmas_stand_in_their_places() {
    assert_starts(
        "",
        &[
            ("if n > 0 ‸", &["then"]),
            ("if n > 0 then x el‸", &["else", "elseif"]),
            ("if n > 0 then x end ‸", &["if"]),
            ("for i in 1..n ‸", &["returns"]),
            ("for i in 1..n returns ‸ end for", &["array", "stream", "value", "sum"]),
            ("for i in 1..n returns su‸ end for", &["array", "stream", "value", "sum"]),
            ("n : ‸", &["integer", "real"]),
            ("\n//$‸\nx", &["assert"]),
            ("\n//$ as‸\nx", &["assert"]),
            ("\n// so ‸\nx", &[]),
            ("let ‸", &[]),
        ],
    );
    assert_eq!(labels("function f of any[T] (a: ‸")[..2], ["T", "integer"]);
    assert_eq!(labels("function f(a: real returns ‸")[0], "integer");
}

#[test]
fn items_and_imports_are_completed() {
    assert_eq!(labels("‸")[0], "function");
    assert_eq!(labels(&format!("{}\nfun‸", in_function("x")))[0], "function");
    assert_eq!(labels("import ‸"), ["shapes", "Cpp"]);
    assert_eq!(labels("import shapes: point, ‸"), ["point", "distance", "origin"]);
    assert_eq!(labels(&format!("{}\n//> ‸", in_function("x")))[0], "f");
}
