//! The real binary in a real window, on an X server of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use eframe::egui::Pos2;
use potok_editor_gui::WINDOW_SIZE;

use crate::driver::Driver;

const PROGRAM: &str =
    "function f(a: integer, b: integer returns integer)\n  a  +  1 // шаг\nend function\n//> f(2, 40)\n";

/// Is killed when the test ends, however it ends.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

struct Display {
    name: String,
    _server: Process,
}

impl Display {
    fn start() -> Display {
        let screen = format!("{}x{}x24", WINDOW_SIZE[0], WINDOW_SIZE[1]);
        let mut server = Command::new("Xvfb");
        server.args(["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", &screen]);
        let mut server =
            Process(server.stdout(Stdio::piped()).spawn().expect("Xvfb is needed; scripts/test installs it"));
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        assert!(!number.is_empty(), "Xvfb did not start");
        Display { name: format!(":{}", number.trim()), _server: server }
    }

    fn xdotool(&self, words: &str) -> bool {
        let output = Command::new("xdotool").args(words.split(' ')).env("DISPLAY", &self.name).output();
        output.expect("xdotool is needed; scripts/test installs it").status.success()
    }
}

#[track_caller]
fn wait_for(mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(120), "waited in vain");
        std::thread::sleep(Duration::from_millis(100));
    }
}

#[test]
fn a_wire_is_dragged_and_saved_and_later_work_survives_a_kill() {
    // An editor without a window lays the same file out alike, and so tells where to point.
    let twin = Driver::new(PROGRAM);
    let point = |at: Pos2| format!("mousemove {:.0} {:.0}", at.x, at.y);
    let (from, to) = (point(twin.at("output b of b")), point(twin.at("input in2 of +")));
    let (folder, file) = (twin.folder.clone(), twin.path("a.sis"));
    drop(twin);

    let (display, mut edit) = (Display::start(), Command::new(env!("CARGO_BIN_EXE_potok")));
    edit.arg("edit").arg(&file).env("DISPLAY", &display.name).env_remove("WAYLAND_DISPLAY");
    edit.env("XDG_STATE_HOME", folder.path().join(".state")).env("WINIT_X11_SCALE_FACTOR", "1");
    let mut window = Process(edit.spawn().unwrap());
    wait_for(|| {
        assert_eq!(window.0.try_wait().unwrap(), None, "the window has ended");
        display.xdotool("search --onlyvisible --name ^a.sis windowfocus --sync")
    });

    assert!(display.xdotool(&format!("{from} mousedown 1 {to} mouseup 1 key ctrl+s")));
    wait_for(|| std::fs::read_to_string(&file).unwrap() == PROGRAM.replace("+  1", "+  b"));

    assert!(display.xdotool("key ctrl+z"));
    let drafts = || std::fs::read_dir(folder.path().join(".state/potok/drafts")).into_iter().flatten().flatten();
    let drafts = || drafts().filter(|entry| entry.path().extension().is_some_and(|it| it == "json"));
    wait_for(|| drafts().any(|entry| std::fs::read_to_string(entry.path()).is_ok_and(|it| it.contains("+  1"))));
    drop(window);

    let mut editor = Driver::open(folder.clone(), Some("a.sis"));
    assert_eq!(editor.value("input … of result"), "42");
    editor.click("Restore them");
    assert_eq!(editor.text(), PROGRAM);
}
