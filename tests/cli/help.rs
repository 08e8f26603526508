use crate::potok;

fn commands() -> Vec<String> {
    let help = potok(&["--help"]).out;
    let rows = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<String> =
        rows.filter_map(|row| row.split_whitespace().next()).filter(|name| *name != "help").map(String::from).collect();
    assert!(names.len() >= 10, "{help}");
    names
}

#[test]
fn every_command_shows_an_example() {
    for command in commands() {
        let help = potok(&[&command, "--help"]).out;
        let example = help.split_once("Example").map_or("", |(_, rest)| rest);
        assert!(example.contains(&format!("potok {command}")), "{help}");
    }
}

#[test]
fn a_shell_completes_every_command() {
    for shell in ["bash", "zsh", "fish"] {
        let script = potok(&["completions", shell]).out;
        assert!(commands().iter().all(|command| script.contains(command)) && script.contains("threads"), "{script}");
    }
    potok(&["completions", "cmd"]).says(2, &["bash"]);
}

#[test]
fn a_newcomers_command_line_gets_advice() {
    let folder = crate::Folder::with("a.sis", crate::SQUARE);
    folder.potok(&["a.sis"], "").says(2, &["potok run FILE"]);
    folder.potok(&["run", "a.sis", "10"], "").says(2, &["standard input"]);
    folder.potok(&["eval", "1", "+", "2"], "").says(2, &["in quotes"]);
}
