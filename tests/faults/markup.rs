//! A person's text stays text in every export, as that format's own reader sees it.

use std::process::Command;

use crate::outcome::Outcome;
use crate::{POTOK, folder_with};

/// Fit for a string and for a comment in every language.
const MARKUP: &str = "</b>&lt;]]>-->{|}`*/??/";
const FILE_STEM: &str = if cfg!(unix) { "a \"<b>&'`\\\n" } else { "a &'`" };

fn programs() -> [(&'static str, String); 4] {
    let note = format!("{MARKUP} \"' \u{1}\u{1b}\u{7f}\u{ffff} \\N \\");
    [
        ("sis", format!("function main(returns string)\n  // {note}\n  \"{MARKUP}\\\"\\\\\"\nend function")),
        (
            "sis",
            format!("define main\nfunction main(returns array[character])\n  % {note}\n  \"{MARKUP}\"\nend function"),
        ),
        ("norma", format!("MAIN PART A. BEGIN VARIABLE s.\n  // {note}\n  s = 1.\n  OUTPUT s('{MARKUP}').\nEND PART.")),
        ("pfg", format!("main << funcdef x {{\n  // {note}\n  (x, \"{MARKUP}\\\"\\\\\") >> return\n}}")),
    ]
}

fn export(extension: &str, program: &str, format: &str) -> String {
    let (_folder, path) = folder_with(&format!("{FILE_STEM}.{extension}"), program);
    Outcome::from(Command::new(POTOK).args(["graph", "--format", format]).arg(path).output().unwrap()).says(0, &[]).out
}

fn text_of(xml: &str) -> String {
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let document = roxmltree::Document::parse_with_options(xml, options).unwrap();
    document.descendants().filter(|node| node.is_text()).filter_map(|node| node.text()).collect()
}

fn drawn_by_graphviz(dot: &str) -> String {
    let (_folder, path) = folder_with("a.dot", dot);
    let drawn =
        Command::new("dot").arg("-Tsvg").arg(path).output().expect("Graphviz is needed; scripts/test installs it");
    text_of(&Outcome::from(drawn).says(0, &[]).out)
}

#[test]
fn comments_and_strings_of_every_language_stay_text() {
    for (extension, program) in programs() {
        let export = |format| export(extension, &program, format);
        let json = serde_json::from_str::<serde_json::Value>(&export("json")).unwrap();
        assert!(json["file"].as_str().unwrap().contains(FILE_STEM));
        for text in [text_of(&export("svg")), text_of(&export("graphml")), drawn_by_graphviz(&export("dot"))] {
            assert!(text.contains(&format!("{MARKUP} \"' ")) && text.contains("\\N \\"), "{program}\n{text}");
        }
    }
}

#[test]
fn graphviz_reads_a_long_string() {
    let words = "я".repeat(9000);
    let program = format!("function main(returns integer)\n  /* {words} */\n  1\nend function");
    assert!(drawn_by_graphviz(&export("sis", &program, "dot")).contains(&"я".repeat(9000)));
}
