//! Times the language server over the protocol, on a file of 10,000 lines.
//!
//! `cargo bench --bench lsp [-- EDITS]`. Each time runs from sending a message to reading its answer.

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/lsp/client.rs"]
mod client;
mod program;

use std::time::Instant;

use client::{Editor, position};
use serde_json::json;

const FILE: &str = "long.sis";
const SAMPLES: usize = 200;

struct Bench {
    editor: Editor,
    text: String,
    random: fastrand::Rng,
}

/// What one step cost, in milliseconds, each time that it was taken.
#[derive(Default)]
struct Times {
    wall: Vec<f64>,
    processor: f64,
}

impl Bench {
    /// A number from the server's `/proc` file, which only Linux has.
    fn status(&self, file: &str, pick: impl Fn(&str) -> Option<f64>) -> f64 {
        let path = format!("/proc/{}/{file}", self.editor.server.as_ref().expect("it was started").id());
        std::fs::read_to_string(path).ok().and_then(|text| pick(&text)).unwrap_or(f64::NAN)
    }

    fn megabytes(&self, key: &str) -> f64 {
        self.status("status", |text| text.split_once(key)?.1.split_whitespace().next()?.parse().ok()) / 1024.0
    }

    /// In steps of 10 ms, so only a sum of many samples means anything.
    fn processor_time(&self) -> f64 {
        let ticks =
            |text: &str| text.rsplit_once(") ")?.1.split(' ').skip(11).take(2).map(|it| it.parse::<f64>().ok()).sum();
        self.status("stat", ticks) * 10.0
    }

    fn timed(&mut self, times: &mut Times, step: impl FnOnce(&mut Editor)) {
        let (processor, start) = (self.processor_time(), Instant::now());
        step(&mut self.editor);
        times.wall.push(start.elapsed().as_secs_f64() * 1e3);
        times.processor += self.processor_time() - processor;
    }

    /// The position after a random one of the `needle`s.
    fn after(&mut self, needle: &str) -> serde_json::Value {
        let (at, _) = self.random.choice(self.text.match_indices(needle).collect::<Vec<_>>()).expect("it is there");
        position(&self.text, at + needle.len())
    }

    /// Types `word` letter by letter after a `needle`, and rubs it out, until there have been `count` keystrokes.
    fn keystrokes(&mut self, needle: &str, word: &str, count: usize) -> Times {
        let mut times = Times::default();
        while times.wall.len() < count {
            let start = self.after(needle);
            let at = |typed: usize| match word[..typed].rsplit_once('\n') {
                Some((above, last)) => {
                    json!({ "line": start["line"].as_u64().unwrap() as usize + above.matches('\n').count() + 1, "character": last.len() })
                }
                None => {
                    json!({ "line": start["line"], "character": start["character"].as_u64().unwrap() as usize + typed })
                }
            };
            let typing = (0..word.len()).map(|typed| (typed, typed, &word[typed..=typed]));
            for (from, to, letter) in typing.chain((0..word.len()).rev().map(|left| (left, left + 1, ""))) {
                self.timed(&mut times, |editor| {
                    editor.change(FILE, json!({ "start": at(from), "end": at(to) }), letter);
                    editor.diagnostics(FILE);
                });
            }
            assert_eq!(self.editor.diagnostics(FILE), Vec::<serde_json::Value>::new());
        }
        times
    }

    fn requests(&mut self, method: &str, needles: &[&str], count: usize) -> Times {
        let mut times = Times::default();
        for needle in needles.iter().cycle().take(count) {
            let params = json!({ "textDocument": { "uri": self.editor.uri(FILE) }, "position": self.after(needle) });
            self.timed(&mut times, |editor| assert!(!editor.request(method, params).is_null(), "{method} at {needle}"));
        }
        times
    }
}

fn report(what: &str, mut times: Times, target: &str) {
    times.wall.sort_by(f64::total_cmp);
    let (count, at) = (times.wall.len(), |share: usize| times.wall[times.wall.len() * share / 100]);
    println!("{what:<34} {:>8.1} {:>8.1} {:>9.1} {target:>7}", at(50), at(95), times.processor / count as f64);
}

fn main() {
    let edits = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(10_000);
    let text = program::with_lines(10_000);
    println!("{} lines, {} kB; times in ms", text.lines().count(), text.len() / 1000);
    println!("{:<34} {:>8} {:>8} {:>9} {:>7}", "", "median", "95%", "mean CPU", "target");
    let mut bench = Bench { editor: Editor::new(&[]), text: text.clone(), random: fastrand::Rng::with_seed(1) };
    let mut first = Times::default();
    for _ in 0..5 {
        bench.editor = Editor::new(&[]);
        bench.timed(&mut first, |editor| {
            editor.open(FILE, &text);
            assert_eq!(editor.diagnostics(FILE), Vec::<serde_json::Value>::new());
        });
    }
    report("first analysis", first, "300");
    report("keystroke in a body", bench.keystrokes("total / count", " + sqrt(weight)", SAMPLES), "20");
    report("keystroke in a header", bench.keystrokes("c: real", ", n: integer", SAMPLES), "20");
    let function = "\n\nfunction half(x: real returns real)\n  x / 2\nend function";
    report("keystroke in a new function", bench.keystrokes("end for\nend function", function, SAMPLES), "20");
    report(
        "hover",
        bench.requests("textDocument/hover", &["total / cou", "distance := ro", "a * a *", "b.ma"], SAMPLES),
        "10",
    );
    report("hover on a loop", bench.requests("textDocument/hover", &["\n  fo"], SAMPLES), "10");
    report(
        "completion",
        bench.requests("textDocument/completion", &["total / ", "distance := ro", "b.", "c: "], SAMPLES),
        "10",
    );
    print!("memory in MB (target 200), after each tenth of {edits} edits:");
    for _ in 0..10 {
        bench.keystrokes("total / count", " + 1", edits / 10);
        print!(" {:.0}", bench.megabytes("VmRSS:"));
    }
    println!("; peak {:.0}", bench.megabytes("VmHWM:"));
}
