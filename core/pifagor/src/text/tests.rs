use potok_lang::Analysis;
use potok_lang::graph::{GraphFeatures, View};
use potok_lang::text::{Block, Role, TextFeatures};
use potok_syntax::{TextRange, TextSize, apply_edits};

use crate::fixture::{SAMPLE, analyse, marked};

fn hover(text: &str) -> String {
    let (analysis, at) = marked(text);
    let line = |block: Block| match block {
        Block::Code(text) | Block::Text(text) => text,
        Block::List(items) => items.join("\n"),
    };
    analysis.hover(at.start()).unwrap().blocks.into_iter().map(line).collect::<Vec<_>>().join("\n")
}

#[test]
fn hover_explains_signs_and_numbers_as_functions() {
    assert!(hover("a << (true, false):$?;").contains("positions of the true elements"));
    assert!(hover("a << (1, 5):$..;").ends_with("Here it gives `(int, ...)`."));
    assert!(hover("a << (1, 5):$-2;").contains("without its element 2"));
    assert!(hover("a << (1, 5):(1, $2);").contains("selects element 2"));
    assert!(!hover("a << (1, $2);").contains("selects"));
}

#[test]
fn hover_gives_shapes_and_comments() {
    assert_eq!(hover("f << funcdef x { q << (x, 2):%; $q >> return }"), "q << (x, 2):% // (int, int) | error");
    assert_eq!(
        hover("// Its length.\n//> 1\nf << funcdef x { x:| >> return }\na << $f;"),
        "f << funcdef x // gives int | error\nIts length."
    );
}

#[test]
fn hover_lists_overloads_by_rank() {
    let text = hover("f[2] << funcdef b { b >> return }\nf[-1] << funcdef a { a >> return }\nc << 1:$f;");
    assert!(text.contains("`f[-1] << funcdef a`, line 2\n`f[2] << funcdef b`, line 1"), "{text}");
}

#[test]
fn a_name_means_the_nearest_binding() {
    let (analysis, at) = marked("f << funcdef a { (a, block { $a >> break; a << 1 }) >> return }");
    let symbol = analysis.symbol_at(at.start()).unwrap();
    let found =
        analysis.occurrences(analysis.file().range()).into_iter().filter(|it| it.target == symbol.definitions[0]);
    assert_eq!(
        found.map(|it| (u32::from(it.range.start()), it.role)).collect::<Vec<_>>(),
        [(29, Role::Reads), (41, Role::Introduces)]
    );
}

#[test]
fn completion_offers_what_is_in_scope() {
    let labels = |text: &str| -> Vec<String> {
        let (analysis, at) = marked(text);
        analysis.completions(at.start()).into_iter().flat_map(|it| it.items).map(|it| it.label).collect()
    };
    assert_eq!(labels("f << funcdef x { y << {z << 1}; ($ }")[..3], ["x", "y", "f"]);
    assert_eq!(labels("f << funcdef x { x:$ }")[..2], ["f", "+"]);
    assert_eq!(labels("f << funcdef x { block { x >> $ } }"), ["break"]);
    assert!(!labels("f << funcdef x { funcdef y { $ } }").contains(&"x".to_owned()));
    assert!(labels("a << \"$\";").is_empty());
}

#[test]
fn signature_help_names_the_parts_of_the_argument() {
    let (analysis, at) = marked("f << funcdef p { low << p:1; (low, p:2) >> return }\na << ((1, 2), $3):f;");
    let help = analysis.signature_help(at.start()).unwrap();
    assert_eq!((help.signatures[0].label.as_str(), help.argument), ("(low, p:2):f", 1));
}

fn acted(title: &str, body: &str) -> Option<String> {
    let (analysis, selection) = marked(&format!("f << funcdef x {{ {body} }}"));
    let action = analysis.code_actions(selection).into_iter().find(|it| it.title.starts_with(title))?;
    let text = apply_edits(analysis.file().text(), &action.edits).unwrap();
    Some(text.replace("f << funcdef x { ", "").trim_end_matches(" }").to_owned())
}

#[test]
fn actions_keep_the_meaning() {
    assert_eq!(acted("Bind", "($x:|$, 1):+ >> return").unwrap(), "length << x:|; (length, 1):+ >> return");
    assert_eq!(acted("Inline", "$k << x:1; x:k >> return").unwrap(), "x:[x:1] >> return");
    assert_eq!(acted("Write the function", "x:1$:- else 2 >> return").unwrap(), "-^[x:1] else 2 >> return");
    assert_eq!(acted("Write the argument", "-^|$^x >> return").unwrap(), "-^[x:|] >> return");
    assert_eq!(acted("Write `:.", "x$:return").unwrap(), "x:. >> return");
    let extracted =
        "part << funcdef p {\n  x << p:1;\n  y << p:2;\n  (x, y):+ >> return\n}\n\ny << 1; (x, y):part:- >> return";
    assert_eq!(acted("Extract", "y << 1; $(x, y):+$:- >> return").unwrap(), extracted);
}

#[test]
fn actions_decline_where_the_meaning_would_change() {
    assert_eq!(acted("Inline", "$k << x; block { x << 1; (x, k) >> break } >> return"), None);
    assert_eq!(acted("Bind", "x:1 else [$x:f$] >> return"), None);
    assert_eq!(acted("Extract", "y << [1, 2]; $(y):|$ >> return"), None);
}

#[test]
fn the_outline_nests_local_names() {
    let outline = analyse(SAMPLE).outline();
    assert_eq!(
        outline.iter().map(|it| it.name.as_str()).collect::<Vec<_>>(),
        ["limit", "Small", "show", "show", "later"]
    );
    assert_eq!(outline[4].children[2].name, "way");
}

#[test]
fn damaged_text_is_answered_everywhere() {
    let mut random = fastrand::Rng::with_seed(1);
    let scraps = [
        "",
        "",
        "(",
        ")",
        "{",
        "}",
        "[",
        ":",
        "^",
        "<<",
        ">>",
        ";",
        ",",
        "\"",
        " else ",
        " funcdef ",
        " a ",
        "\n",
        "/*",
        " return ",
    ];
    for _ in 0..80 {
        let mut text = SAMPLE.to_owned();
        for _ in 0..random.usize(1..4) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.floor_char_boundary(start + random.choice([0, 1, 3, 12, 400]).unwrap());
            text.replace_range(start..end, random.choice(scraps).unwrap());
        }
        let analysis = analyse(&text);
        let all = analysis.file().range();
        assert_eq!(analysis.module().parse.root().to_string(), text);
        assert!(analysis.tokens(all).is_sorted_by(|a, b| a.range.end() <= b.range.start()), "{text}");
        assert!(analysis.outline().iter().all(|it| it.range.contains_range(it.name_range)), "{text}");
        assert!(analysis.canvases().into_iter().all(|it| analysis.diagram(&View::new(it.key)).is_some()), "{text}");
        _ = (
            analysis.folds(),
            analysis.inlay_hints(all),
            analysis.occurrences(all),
            crate::format::format(analysis.file()),
        );
        for _ in 0..6 {
            let at = TextSize::new(text.floor_char_boundary(random.usize(..=text.len())) as u32);
            assert!(analysis.enclosing_ranges(at).is_sorted_by(|a, b| b.contains_range(*a)), "{text}");
            _ = (analysis.hover(at), analysis.completions(at), analysis.signature_help(at), analysis.symbol_at(at));
            _ = analysis.code_actions(TextRange::empty(at));
        }
    }
}
