//! Diagnostics: one mistake gives one message, at the text between `«` and `»`.

use potok_lang::Language;
use potok_pifagor::Pifagor;

use crate::Program;

const MISTAKES: &[(&str, &str)] = &[
    ("syntax", "f << funcdef x { y << x «z» << y; z >> return }"),
    ("syntax", "f << funcdef x { (x, 1«;» x >> return }"),
    ("syntax", "f << funcdef x { (x, 1«]»:+ >> return }"),
    ("syntax", "f << funcdef x { (x «1»):+ >> return }"),
    ("syntax", "f << funcdef x { {x«;» 1} >> return }"),
    ("syntax", "f << funcdef x { x: «>>» return }"),
    ("syntax", "f << funcdef x { x >> return«»\ng << funcdef x { x:f >> return }"),
    ("syntax", "f << funcdef «(»a, b) { 1 >> return }"),
    ("syntax", "a << 1«»\nb << 2"),
    ("syntax", "«funcdef» x { x >> return }"),
    ("syntax", "a << 1 «@» 2;"),
    ("syntax", "a << 1; «/*» b"),
    ("bad-literal", "a << «-2147483649»;"),
    ("syntax", "«шаг» << 1;"),
    ("bad-literal", "a << «1e999»;"),
    ("bad-literal", "a << «'ab'»;"),
    ("bad-literal", "a << «\"\\q\"»;"),
    ("bad-literal", "a << «“text”»;"),
    ("bad-literal", "a << («.25», 1);"),
    ("bad-literal", "a << «\"open;»\nb << 1;"),
    ("unsupported", "a << 1«::»-;"),
    ("unsupported", "«import» lists;\na << 1;"),
    ("syntax", "f << funcdef v { «return» v; }"),
    ("reserved-word", "«value» << 1;"),
    ("reserved-word", "a << «nil»;"),
    ("reserved-word", "f << funcdef x { («return», x) >> return }"),
    ("misplaced", "f << funcdef x { {x >> «return»} >> return }"),
    ("misplaced", "f << funcdef x { block { x >> «return» } >> return }"),
    ("misplaced", "f << funcdef x { x:«typedef» y { true >> return } >> return }"),
    ("misplaced", "«a»[1] << 2;"),
    ("bound-twice", "f << funcdef x { (a << 1, x >> «a») >> return }"),
    ("bound-twice", "f << funcdef { 1 >> return }\n«f»[] << funcdef { 2 >> return }"),
    ("unknown-name", "f << funcdef count { «cuont» >> return }"),
    ("captured-name", "f << funcdef x { funcdef { «x» >> return } >> return }"),
    ("cycle", "f << funcdef x { «a» << {b}; b << (x, a); a >> return }"),
    ("cycle", "f << funcdef x { (x, a):+ >> return }\n«a» << 1:f;"),
    ("never-defined", "prefunc >> «g»;"),
    ("certain-error", "f << funcdef x { ((x, 1):<, 2):«+» >> return }"),
    ("certain-error", "f << funcdef x { (x:|, 1):«3» >> return }"),
    ("certain-error", "f << funcdef x { (x, {((x:|), 1):«-»:|}) >> return }"),
    ("certain-error", "f << funcdef x { x:«2.5» >> return }"),
    ("no-result", "f << funcdef x { «x:-» }"),
    ("unused", "f << funcdef x { «y» << 1; _z << 2; x >> return }"),
];

#[test]
fn each_mistake_is_reported_once_at_its_place() {
    let explained = Pifagor::default().explanations();
    for &(code, marked) in MISTAKES {
        let source = marked.replace(['«', '»'], "");
        let mark = |it: &potok_syntax::Diagnostic| {
            let (start, end) = (usize::from(it.span.range.start()), usize::from(it.span.range.end()));
            (it.code, format!("{}«{}»{}", &source[..start], &source[start..end], &source[end..]))
        };
        let found: Vec<_> = Program::new(&source).analysis.diagnostics().iter().map(mark).collect();
        assert_eq!(found, [(code, marked.to_owned())]);
        assert!(explained.iter().any(|it| it.code == code), "`{code}` has no explanation");
    }
}

#[test]
fn an_error_that_is_handled_or_only_possible_is_no_warning() {
    for body in ["(x:|, 0):/ else 1", "(1, x):/", "x:1:2:+", "ERROR:.", "(1, 2):[x]", "[x:|, (1, 2)]:1"] {
        assert_eq!(
            Program::new(&format!("f << funcdef x {{ {body} >> return }}")).analysis.diagnostics(),
            [],
            "{body}"
        );
    }
}

#[test]
fn a_certain_error_is_named() {
    let message = |body: &str| {
        Program::new(&format!("f << funcdef x {{ {body} >> return }}")).analysis.diagnostics().remove(0).message
    };
    assert_eq!(message("(1, 0):/"), "`/` is sure to give `ZERODIVIDE`");
    assert_eq!(message("(1, 'a'):+"), "`+` is sure to give `BASEFUNCERROR` for `(int, char)`");
}

#[test]
fn a_mistake_elsewhere_does_not_stop_what_is_sound() {
    let program = Program::new("bad << funcdef x { (x, >> return }\ngood << funcdef x { x:- >> return }");
    assert_eq!(program.eval("3:good", crate::Way::Evaluated), "-3");
}
