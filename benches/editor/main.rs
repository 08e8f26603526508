//! How soon the graph editor answers: `cargo bench --bench editor`.
//!
//! A frame is all that the processor does for it: input, every pane, and the triangles that go to the graphics driver.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/editor/driver.rs"]
mod driver;

use std::fmt::Write;
use std::time::{Duration, Instant};

use eframe::egui::{self, Event, Key, Modifiers, PointerButton, Pos2, RawInput, Rect, pos2, vec2};
use potok_editor_gui::{Editor, WINDOW_SIZE};

use driver::{Driver, folder_with, options};

/// As in the binary.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const FRAMES: usize = 300;
const GESTURES: usize = 40;

fn main() {
    println!("{:<58}{:>9}{:>9}{:>9}", "ms", "median", "95%", "target");
    pan();
    rewire();
}

fn report(what: &str, mut times: Vec<Duration>, target: u32) {
    times.sort();
    let at = |percent: usize| times[times.len() * percent / 100].as_secs_f64() * 1e3;
    println!("{what:<58}{:>9.2}{:>9.2}{target:>9}", at(50), at(95));
}

/// One function of 25 columns of 40 calls, each wired to two of the column before.
fn thousand_nodes() -> String {
    let mut text = "function mesh(x: integer returns integer)\n  let\n".to_owned();
    for (column, row) in (0..25).flat_map(|column| (0..40).map(move |row| (column, row))) {
        match column {
            0 => writeln!(text, "    v0_{row} := max(x, {row});"),
            _ => writeln!(text, "    v{column}_{row} := max(v{0}_{row}, v{0}_{1});", column - 1, (row + 1).min(39)),
        }
        .unwrap();
    }
    text + "    last := abs(v24_0)\n  in\n    last\n  end let\nend function\n\n//> mesh(7)\n"
}

fn pan() {
    let (folder, context) = (folder_with(&[("a.sis", thousand_nodes().as_bytes())]), egui::Context::default());
    let mut editor = Editor::new(&context, options(folder.path(), Some("a.sis"))).unwrap();
    let frame = |editor: &mut Editor, events: Vec<Event>| {
        let began = Instant::now();
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, WINDOW_SIZE.into()));
        let mut output = context.run_ui(RawInput { screen_rect, events, ..RawInput::default() }, |ui| editor.show(ui));
        output.textures_delta.clear();
        std::hint::black_box(context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
        began.elapsed()
    };
    let middle = pos2(840.0, 320.0);
    frame(&mut editor, vec![Event::PointerMoved(middle)]);
    while editor.is_busy() {
        std::thread::sleep(Duration::from_millis(20));
        frame(&mut editor, Vec::new());
    }
    let modifiers = Modifiers::NONE;
    let button = |pressed| Event::PointerButton { pos: middle, button: PointerButton::Middle, pressed, modifiers };
    // The greatest zoom is 3, and text is drawn from 0.4 on.
    for (what, zoom) in
        [("all in sight", None), ("the farthest zoom that shows text", Some(0.41)), ("full size", Some(1.0))]
    {
        let fit = Event::Key { key: Key::F, physical_key: None, pressed: true, repeat: false, modifiers };
        frame(&mut editor, vec![Event::PointerMoved(middle), fit]);
        for factor in zoom.iter().flat_map(|zoom| [1000.0, zoom / 3.0]) {
            frame(&mut editor, vec![Event::Zoom(factor)]);
        }
        frame(&mut editor, vec![button(true)]);
        let circle = |step: usize| middle + vec2(300.0, 100.0) * egui::Vec2::angled(step as f32 / 20.0);
        let times = (0..FRAMES).map(|step| frame(&mut editor, vec![Event::PointerMoved(circle(step))])).collect();
        frame(&mut editor, vec![button(false)]);
        report(&format!("a frame, panning 1,000 nodes: {what}"), times, 8);
    }
}

/// A chain of functions with a loop and a choice each. All of them are compiled and run for every gesture.
fn two_hundred_lines() -> String {
    let mut text = "function stage0(n: integer returns integer)\n  n\nend function\n\n".to_owned();
    for stage in 1..=16 {
        let before = stage - 1;
        writeln!(
            text,
            "// Stage {stage}.
function stage{stage}(n: integer returns integer)
  let
    base := stage{before}(n);
    terms := for i in 1..n returns array of base % (i + {stage}) end for;
    total := for t in terms returns sum of t * t end for
  in
    if total > base then total - base
    else base + n end if
  end let
end function
"
        )
        .unwrap();
    }
    text + "function top(a: integer, b: integer, c: integer returns integer)\n  max(stage16(a), b)\nend function\n\n\
            //> top(50, 1000000000, 2000000000)\n"
}

fn rewire() {
    let text = two_hundred_lines();
    let mut editor = Driver::new(&text);
    let times = [("c", "2000000000"), ("b", "1000000000")].iter().cycle().take(GESTURES).map(|(name, value)| {
        let to = editor.all("input … of max")[1].rect().center();
        editor.pull(editor.at(&format!("output {name} of {name}")), to);
        let began = Instant::now();
        editor.button(to, PointerButton::Primary, false);
        while editor.editor().is_busy() {
            std::thread::sleep(Duration::from_millis(1));
            editor.step();
        }
        let time = began.elapsed();
        assert_eq!(editor.value("input … of result"), *value);
        // A person's next gesture does not come at once.
        std::thread::sleep(Duration::from_millis(200));
        editor.settle();
        time
    });
    report(&format!("from a dropped wire to new values, in {} lines", text.lines().count()), times.collect(), 50);
}
