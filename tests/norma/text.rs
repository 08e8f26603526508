//! What a text editor is told, and the formatter.

use potok_lang::Language;
use potok_lang::text::Block;
use potok_norma::Norma;
use potok_syntax::{TextRange, TextSize, apply_edits};

use crate::{JORDAN, PLATE, SWEEP, analyse, evaluated, main_part};

const HALVES: &str = "MAIN PART Halves. BEGIN
  Oi: (i=1..3).
  VARIABLE whole, half, y DEFINED ON Oi INTEGER. VARIABLE spare, s DOUBLE.
  FOR Oi ASSUME whole = 1.5 * i.
  FOR Oi ASSUME half = i / 2 - 3.
  FOR Oi ASSUME y = whole * half + SUM((Oi) half).
  s = y[i=3].
  OUTPUT s.
END PART.";

fn range_of(source: &str, words: &str) -> TextRange {
    TextRange::at(TextSize::new(source.find(words).unwrap() as u32), TextSize::of(words))
}

#[track_caller]
fn assert_hover(source: &str, words: &str, phrases: &[&str]) {
    let blocks = analyse(source).hover(range_of(source, words).start()).unwrap().blocks;
    let lines = blocks.into_iter().flat_map(|block| match block {
        Block::Code(text) | Block::Text(text) => vec![text],
        Block::List(items) => items,
    });
    let text = lines.collect::<Vec<_>>().join("\n");
    assert!(phrases.iter().all(|it| text.contains(it)), "{text}");
}

#[test]
fn a_domain_has_its_ranges_and_its_number_of_points() {
    assert_hover(PLATE, "Inner ASSUME", &["i=1..15", "225 points"]);
    assert_hover("Square: (i=1..1000; j=1..1000). Upper: Square / j>i.", "Upper", &["499500 points"]);
}

#[test]
fn a_variable_has_the_statement_of_each_region() {
    assert_hover(PLATE, "u DEFINED", &["DOUBLE", "on every step: `u = 100`", "at n=0", "from n=1 on"]);
}

#[test]
fn a_statement_has_its_schedule() {
    assert_hover(PLATE, "FOR Inner ASSUME u = (", &["parallel in i, j"]);
    assert_hover(SWEEP, "FOR Points/i=1..n-1", &["down i"]);
    assert_hover(JORDAN, "FOR Others", &["along t"]);
    let distance = main_part(
        "Grid: (i=0..999; j=0..999). Inner: Grid / i=1..999, j=1..999. Same, Other: Inner / sin(i) > cos(j).
         VARIABLE d DEFINED ON Grid. FOR Grid/i=0 ASSUME d = j. FOR Inner/j=0 ASSUME d = i.
         FOR Same ASSUME d = d[i-1, j-1]. FOR Other ASSUME d = 1 + amin1(d[i-1], d[j-1]).",
    );
    assert_hover(&distance, "FOR Same", &["wavefront in i, j"]);
}

#[test]
fn completions_fit_their_place() {
    let offered = |statement: &str| {
        let source = main_part(&format!("Oi: (i=1..3). Oj: (j=1..3). VARIABLE x DEFINED ON Oi.\n{statement}"));
        let items = analyse(&source).completions(range_of(&source, statement).end()).unwrap().items;
        items.into_iter().map(|it| it.label).collect::<Vec<_>>()
    };
    assert_eq!(offered("FOR "), ["Oi", "Oj"]);
    assert_eq!(offered("FOR Oj/"), ["j"]);
    assert_eq!(offered("FOR Oi ASSUME x = x["), ["i"]);
    assert!(offered("FOR Oi ASSUME x = ").contains(&"sqrt".to_owned()));
}

#[test]
fn signature_help_counts_results_after_inputs() {
    let help = analyse(SWEEP).signature_help(range_of(SWEEP, "RESULT y").end()).unwrap();
    let signature = &help.signatures[0];
    assert!(signature.label[signature.parameters[help.argument]].starts_with("x: DOUBLE"), "{help:?}");
}

#[test]
fn rewritings_keep_what_the_program_prints() {
    for (source, selected, title) in [
        (SWEEP, "side * q[i-1]", "Extract into a variable"),
        (PLATE, "u[i-1, n-1]", "Extract into a variable"),
        (HALVES, "half +", "Inline `half`"),
        (SWEEP, "Points/i=n", "Give this domain a name"),
        (SWEEP, "q = right", "Give each relation its own statement"),
    ] {
        let source = source.replace("m = 16", "m = 4");
        let actions = analyse(&source).code_actions(range_of(&source, selected));
        let after = apply_edits(&source, &actions.iter().find(|it| it.title == title).unwrap().edits).unwrap();
        assert_ne!(after, source);
        assert_eq!(evaluated(&after), evaluated(&source), "{after}");
    }
}

#[test]
fn a_variable_that_converts_or_is_read_at_another_point_is_not_inlined() {
    for name in ["whole *", "y = "] {
        let actions = analyse(HALVES).code_actions(range_of(HALVES, name));
        assert!(actions.iter().all(|it| !it.title.starts_with("Inline")), "{name}");
    }
}

#[test]
fn an_unused_name_is_dimmed_and_can_be_removed() {
    let [hint] = &analyse(HALVES).diagnostics()[..] else { panic!("one hint is expected") };
    assert!(hint.unnecessary);
    assert_eq!(apply_edits(HALVES, &hint.fixes[0].edits).unwrap(), HALVES.replace("spare, ", ""));
}

#[test]
fn the_formatter_lays_out_a_program_and_keeps_its_comments() {
    let formatted =
        |source: &str| apply_edits(source, &Norma::default().format(analyse(source).file(), None).unwrap()).unwrap();
    let source = "MAIN PART A . BEGIN Oi:( i = 1 .. 3 ). ! точки\nVARIABLE x ON Oi. # FOR Oi/ i = 1..2 ASSUME \
        x=-i**2+x [ i + 1 ]. # OUTPUT x( 'x' ,F8.3)ON Oi. END PART.";
    let expected = "\
MAIN PART A.
BEGIN
  Oi: (i=1..3). ! точки
  VARIABLE x ON Oi.
  #
    FOR Oi/i=1..2 ASSUME x = -i**2 + x[i+1].
  #
  OUTPUT x('x', F8.3) ON Oi.
END PART.
";
    assert_eq!([formatted(source), formatted(expected)], [expected; 2]);
}
