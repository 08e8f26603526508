//! However a save ends, the file is whole, old or new.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use potok_ide::document::{Document, DraftFile, Positions};
use potok_lang::graph::{CanvasKey, NodeKey, View};

use crate::outcome::Outcome;
use crate::{POTOK, folder_with, paths_in};

const UNTIDY: &str = "function main(n: integer returns integer) n * n end function";
const TIDY: &str = "function main(n: integer returns integer)\n  n * n\nend function\n";
const NOBODY: u32 = 65534;

fn long(code: &str, bytes: usize) -> String {
    format!("/* {} */\n{code}", "x".repeat(bytes))
}

fn fmt(path: &Path) -> Outcome {
    Command::new(POTOK).arg("fmt").arg(path).output().unwrap().into()
}

fn text_at(path: &Path) -> String {
    fs::read_to_string(path).unwrap()
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

#[test]
fn the_formatter_is_killed_as_soon_as_it_touches_the_folder() {
    let (old, new) = (long(UNTIDY, 1 << 20), long(TIDY, 1 << 20));
    for _ in 0..3 {
        let (folder, path) = folder_with("a.sis", &old);
        let mut formatter = Command::new(POTOK).arg("fmt").arg(&path).spawn().unwrap();
        let is_untouched = || paths_in(folder.path()).len() == 1 && path.metadata().unwrap().len() == old.len() as u64;
        while is_untouched() && formatter.try_wait().unwrap().is_none() {}
        formatter.kill().and_then(|()| formatter.wait()).unwrap();
        assert!([&old, &new].contains(&&text_at(&path)));
        fmt(&path).prints("");
        assert!(text_at(&path) == new);
    }
}

/// The test starts a copy of itself, which saves as the editor does, for ever.
#[test]
fn an_editor_is_killed_while_it_saves() {
    let texts = [long(UNTIDY, 200_000), long(TIDY, 100_000)];
    if let Some(folder) = std::env::var_os("POTOK_SAVE_IN") {
        let mut document = Document::open(&Path::new(&folder).join("a.sis"), None).unwrap().0;
        let draft = DraftFile::create(&Path::new(&folder).join("drafts")).unwrap();
        for (round, text) in (0..10_000).zip(texts.iter().cycle()) {
            let mut positions = Positions::default();
            positions.set(&CanvasKey::new("main"), [(NodeKey::new("n"), [round, 0])].into());
            document.change(text.as_str().into(), Arc::new(positions), View::default(), false);
            draft.write(&document.draft()).unwrap();
            document.save().unwrap();
        }
        return;
    }
    for round in 0..10 {
        let (folder, path) = folder_with("a.sis", &texts[1]);
        let mut editor = Command::new(std::env::current_exe().unwrap());
        editor.arg("an_editor_is_killed_while_it_saves").env("POTOK_SAVE_IN", folder.path());
        let mut editor = editor.stdout(Stdio::null()).spawn().unwrap();
        while !path.with_added_extension("layout.json").exists() {
            assert_eq!(editor.try_wait().unwrap(), None);
            assert!(texts.contains(&text_at(&path)));
        }
        std::thread::sleep(Duration::from_millis(3 * round));
        editor.kill().and_then(|()| editor.wait()).unwrap();
        let (document, warning) = Document::open(&path, None).unwrap();
        assert!(texts.contains(&document.text().to_string()) && warning.is_none(), "{warning:?}");
        assert!(
            texts.contains(&DraftFile::abandoned(&folder.path().join("drafts"), |_| true).remove(0).unwrap().1.text)
        );
    }
}

#[test]
fn a_write_that_the_disk_refuses_halfway_leaves_the_old_file() {
    let old = long(UNTIDY, 20_000);
    let (folder, path) = folder_with("a.sis", &old);
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -f 8 && exec \"$0\" fmt a.sis", POTOK]).current_dir(&folder);
    let outcome = Outcome::from(limited.output().unwrap()).says(1, &["cannot write `a.sis`: File too large"]);
    assert!(!outcome.err.contains(".potok-"), "{}", outcome.err);
    assert!(text_at(&path) == old && paths_in(folder.path()) == [path]);
}

#[test]
fn a_protected_file_or_folder_is_named_as_the_cause() {
    let (folder, path) = folder_with("a.sis", UNTIDY);
    let (is_root, mut formatter) = (path.metadata().unwrap().uid() == 0, Command::new(POTOK));
    if is_root {
        // Nothing is protected from root, and another user may not reach the build folder.
        let copy = folder.path().join("potok");
        fs::hard_link(POTOK, &copy).or_else(|_| fs::copy(POTOK, &copy).map(drop)).unwrap();
        formatter = Command::new(copy);
        formatter.uid(NOBODY).gid(NOBODY);
    }
    formatter.args(["fmt", "a.sis"]).current_dir(&folder);
    for (folder_mode, file_mode, cause) in [
        (0o555, 0o666, "no file can be made in its folder: Permission denied"),
        (0o777, 0o444, "the file is read-only"),
        // Only others may write it.
        (0o777, 0o464, "Permission denied"),
    ] {
        set_mode(folder.path(), folder_mode);
        set_mode(&path, file_mode);
        Outcome::from(formatter.output().unwrap()).says(1, &[&format!("cannot write `a.sis`: {cause}")]);
        assert_eq!(text_at(&path), UNTIDY);
    }
}

#[test]
fn permissions_the_owner_and_links_survive() {
    let (folder, path) = folder_with("a.sis", UNTIDY);
    let link = folder.path().join("link.sis");
    symlink("a.sis", &link).unwrap();
    set_mode(&path, 0o750);
    // Only root can; anyone else checks that the file stays their own.
    chown(&path, Some(NOBODY), Some(NOBODY)).ok();
    let rights = || path.metadata().map(|data| (data.mode(), data.uid(), data.gid())).unwrap();
    let before = rights();
    fmt(&link).prints("");
    assert_eq!((text_at(&path).as_str(), rights(), link.is_symlink()), (TIDY, before, true));

    fs::remove_file(&path).unwrap();
    Document::untitled(Path::new("new.sis"), TIDY).save_as(&link).unwrap();
    assert_eq!((text_at(&path).as_str(), link.is_symlink()), (TIDY, true));
}

#[test]
fn a_pipe_or_a_ring_of_links_is_not_replaced_by_a_file() {
    let (folder, _) = folder_with("a.sis", "");
    let (pipe, ring) = (folder.path().join("pipe.sis"), folder.path().join("ring.sis"));
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    symlink("ring.sis", &ring).unwrap();
    for (path, cause) in [(pipe, "not an ordinary file"), (ring, "leads to itself")] {
        let refusal = Document::untitled(Path::new("new.sis"), TIDY).save_as(&path).unwrap_err().to_string();
        assert!(refusal.contains(cause) && !path.is_file(), "{refusal}");
    }
}
