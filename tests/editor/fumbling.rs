//! Random clicks, drags and keys, as fast as frames go by. Nothing may panic, and undo must bring the file back.

use eframe::egui::{Event, Key, Modifiers, PointerButton, Pos2, vec2};
use fastrand::Rng;

use crate::driver::{Driver, EXAMPLES, folder_with};

const STEPS: usize = 50;
const KEYS: &[Key] = &[
    Key::Delete,
    Key::Enter,
    Key::Enter,
    Key::Escape,
    Key::Space,
    Key::O,
    Key::E,
    Key::F2,
    Key::T,
    Key::F,
    Key::F5,
    Key::ArrowDown,
    Key::CloseBracket,
];
const WORDS: &[&str] = &["1", "x", " ", "+", "(", "if", "for", "2.5", "щ", "\n", "//"];

fn somewhere(editor: &Driver, random: &mut Rng) -> Pos2 {
    let kinds = ["node …", "input …", "output …", "field …", "section …", "open …", "note …", "Diagram", "Source text"];
    let found = editor.all(random.choice(kinds).unwrap());
    let rect = random.choice(found).map_or(editor.rect("Diagram"), |node| node.rect());
    (rect.min + rect.size() * vec2(random.f32(), random.f32())).max(editor.rect("Diagram").min)
}

fn fumble(editor: &mut Driver, random: &mut Rng) {
    let (at, other) = (somewhere(editor, random), somewhere(editor, random));
    match random.u32(0..12) {
        0..3 => {
            editor.pull(at, other);
            editor.button(other, PointerButton::Primary, false);
        }
        3..5 => editor.tap(at, PointerButton::Primary),
        5 => {
            editor.tap(at, PointerButton::Secondary);
            editor.step();
            editor.tap(at + vec2(30.0, 200.0 * random.f32()), PointerButton::Primary);
        }
        6..9 => editor.strike(Modifiers::NONE, *random.choice(KEYS).unwrap()),
        9 => editor.strike(Modifiers::COMMAND, random.choice([Key::Z, Key::Y, Key::D]).unwrap()),
        _ => editor.event(Event::Text((*random.choice(WORDS).unwrap()).to_owned())),
    }
}

#[test]
fn no_fumbling_breaks_the_editor_or_its_history() {
    let seeds = std::env::var("POTOK_SEEDS").map_or(4, |count| count.parse().unwrap());
    let alone =
        |path: &str| [".sis", ".norma", ".pfg"].iter().any(|it| path.ends_with(it)) && !path.starts_with("fractions");
    let programs: Vec<_> = EXAMPLES.iter().filter(|example| alone(example.path)).collect();
    for seed in 0..seeds {
        let mut random = Rng::with_seed(seed);
        let example = random.choice(&programs).unwrap();
        let name = example.path.rsplit('/').next().unwrap();
        println!("seed {seed}: {name}");
        let mut editor = Driver::open(folder_with(&[(name, example.bytes)]), Some(name));
        let original = editor.text().to_owned();
        for _ in 0..STEPS {
            fumble(&mut editor, &mut random);
            assert!(!editor.has("…internal error…"), "{}", editor.text());
        }
        (0..2).for_each(|_| editor.strike(Modifiers::NONE, Key::Escape));
        editor.find(&format!("Tab {name}…")).click();
        editor.step();
        for _ in 0..STEPS {
            if editor.has(&format!("Tab {name} •")) {
                editor.strike(Modifiers::COMMAND, Key::Z);
            }
        }
        assert_eq!(editor.text(), original);
    }
}
