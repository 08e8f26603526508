//! What differs on a terminal, which `script` provides.

use std::io::{Read, Write};
use std::process::{Child, Command, Stdio};

use crate::Folder;

const ENDLESS: &str = "function main(returns real)
  for x := 1.0 while x > 0.0 do x := cos(old x) returns value of x end for
end function";

fn on_terminal(folder: &Folder, variables: &str, arguments: &str) -> Child {
    // A job in the background of a script inherits a deaf ear to Ctrl-C.
    let line = format!("exec env --default-signal=INT -u NO_COLOR TERM=xterm {variables} \"$POTOK\" {arguments}");
    let mut command = Command::new("script");
    command.args(["-qec", &line, "/dev/null"]).env("POTOK", env!("CARGO_BIN_EXE_potok")).env("SHELL", "/bin/sh");
    command.current_dir(folder.0.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap()
}

/// Reads the screen until it shows `wanted`, then presses Ctrl-C.
fn interrupt_at(mut child: Child, wanted: &str) {
    let (mut screen, mut seen, mut byte) = (child.stdout.take().unwrap(), Vec::new(), [0]);
    while !seen.ends_with(wanted.as_bytes()) {
        assert_eq!(screen.read(&mut byte).unwrap(), 1, "{}", String::from_utf8_lossy(&seen));
        seen.push(byte[0]);
    }
    let mut keys = child.stdin.take().unwrap();
    keys.write_all(b"\x03").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_long_run_shows_progress_until_ctrl_c() {
    let counting = "MAIN PART P. BEGIN Oi: (i=1..100000). VARIABLE x DEFINED ON Oi DOUBLE. ITERATION x ON n.
        INITIAL n=0: FOR Oi ASSUME x = i. END INITIAL
        FOR Oi ASSUME x = COS(x[n-1]). EXIT WHEN x[i=1] < 0. END ITERATION n. OUTPUT x ON Oi. END PART.";
    let folder = Folder::with("a.sis", ENDLESS).and("a.norma", counting);
    let sisal = on_terminal(&folder, "", "run --timeout 30 a.sis");
    interrupt_at(on_terminal(&folder, "", "run --timeout 30 a.norma"), "a.norma:1: step ");
    interrupt_at(sisal, "running for 0:");
}

#[test]
fn a_long_run_shows_no_progress_to_a_script() {
    let ended = Folder::with("a.sis", ENDLESS).command(&["run", "--timeout", "2.5", "a.sis"]).output().unwrap();
    assert_eq!(ended.status.code(), Some(3));
    assert!(ended.stderr.starts_with(b"error[time-limit]"));
}

#[test]
fn messages_have_colour_only_on_a_terminal() {
    let folder = Folder::with("a.sis", "function main(returns integer) x end function");
    let shown = |variables| on_terminal(&folder, variables, "check a.sis").wait_with_output().unwrap().stdout;
    let piped = folder.command(&["check", "a.sis"]).output().unwrap();
    let coloured = [shown(""), shown("NO_COLOR=1"), shown("TERM=dumb"), [piped.stdout, piped.stderr].concat()]
        .map(|text| text.contains(&0x1b));
    assert_eq!(coloured, [true, false, false, false]);
}
