//! Diagnostics: one mistake gives one message, on its line, and names a point that shows it.

use potok_lang::Language;
use potok_norma::Norma;

use crate::{analyse, main_part};

/// A billion points, so a check that visited them would not end.
const PRELUDE: &str = "Cube: (Oi: (i=1..1000); j=1..1000; k=1..1000). VARIABLE u, v DEFINED ON Cube. \
    VARIABLE x DEFINED ON Oi. VARIABLE s.";

/// The code, a phrase of the message, and statements of which the last line is at fault.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("syntax", "", "s = 1E5."),
    ("syntax", "", "s = (1 + 2."),
    ("include", "absent.hin", "INCLUDE \"absent.hin\"."),
    ("unknown-name", "`S`", "s = S."),
    ("duplicate", "`s`", "VARIABLE s INTEGER."),
    ("domain", "", "Empty: (m=3..2)."),
    ("domain", "`j`", "FOR Oi/j=1 ASSUME x = 0."),
    ("subscript", "`i`", "FOR Oi ASSUME x = 0.\ns = x."),
    ("range", "k=1001", "FOR Cube ASSUME u = 0.\nFOR Cube ASSUME v = u[k+1]."),
    ("reassignment", "j=500", "FOR Cube/j=1..500 ASSUME u = 0.\nFOR Cube/j=500..1000 ASSUME u = 1."),
    ("reassignment", "`u", "FOR Cube/j<=i ASSUME u = 0.\nFOR Cube/j>=i ASSUME u = 1."),
    ("undefined", "i=1000", "FOR Cube/i=1..999 ASSUME u = 0.\ns = SUM((Cube) u)."),
    ("cycle", "`x", "FOR Oi ASSUME x = x[i=1001-i]."),
    ("argument", "sqrt", "s = sqrt(1, 2)."),
    ("attribute", "", "s = 1.\nOUTPUT s(I5)."),
];

#[test]
fn each_mistake_is_reported_once_on_its_line() {
    let explained = Norma::default().explanations();
    for &(code, phrase, statements) in MISTAKES {
        let analysis = analyse(&main_part(&format!("{PRELUDE}\n{statements}")));
        let errors: Vec<_> = analysis.diagnostics().into_iter().filter(|it| it.is_error()).collect();
        let found: Vec<_> = errors.iter().map(|it| (it.code, analysis.file().line_of(it.span.range.start()))).collect();
        assert_eq!(found, [(code, 2 + statements.lines().count())], "{statements}\n{errors:#?}");
        assert!(errors[0].message.contains(phrase), "{statements}: {}", errors[0].message);
        assert!(explained.iter().any(|it| it.code == code), "`{code}` has no explanation");
    }
}

#[test]
fn a_real_literal_beside_a_double_is_a_warning_only_if_it_is_inexact() {
    let codes = |value: &str| {
        let analysis = analyse(&main_part(&format!("VARIABLE h DOUBLE. h = {value} * 2.0D0. OUTPUT h.")));
        analysis.diagnostics().iter().map(|it| (it.code, it.is_error())).collect::<Vec<_>>()
    };
    assert_eq!((codes("0.1"), codes("0.5")), (vec![("precision", false)], vec![]));
}
