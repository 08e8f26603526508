use potok_lang::graph::{CanvasKey, NodeKey};
use tempfile::TempDir;

use super::*;

fn opened(bytes: &[u8]) -> (TempDir, Document) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.sis");
    fs::write(&path, bytes).unwrap();
    (folder, Document::open(&path, None).unwrap().0)
}

fn write(document: &mut Document, text: &str, joined: bool) {
    document.change(text.into(), document.positions().clone(), View::default(), joined);
}

fn pin(document: &mut Document, nodes: &[&str]) {
    let mut positions = Positions::default();
    positions.set(&CanvasKey::new("main"), nodes.iter().map(|&node| (NodeKey::new(node), [10, -20])).collect());
    document.change(document.text().clone(), Arc::new(positions), View::default(), false);
}

#[test]
fn undo_and_redo_visit_every_text_exactly() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut texts = vec![String::new()];
    let mut document = Document::untitled(Path::new("a.sis"), "");
    while texts.len() < 200 {
        let text: String = (0..random.usize(..5)).map(|_| ['а', 'б', 'р', 'ѐ', 'x', '\r'][random.usize(..6)]).collect();
        write(&mut document, &text, false);
        texts.push(text);
        texts.dedup();
    }
    for text in texts.iter().rev().skip(1) {
        document.go(Direction::Undo);
        assert_eq!(&**document.text(), text);
    }
    assert!(!document.can_go(Direction::Undo) && !document.is_modified());
    for text in &texts[1..] {
        document.go(Direction::Redo);
        assert_eq!(&**document.text(), text);
    }
}

#[test]
fn joined_changes_are_one_step_and_moves_share_the_history() {
    let mut document = Document::untitled(Path::new("a.sis"), "1");
    pin(&mut document, &["x"]);
    for (text, joined) in [("2", false), ("1", true), ("3", true)] {
        write(&mut document, text, joined);
    }
    document.go(Direction::Undo);
    assert!(&**document.text() == "1" && document.is_modified());
    document.go(Direction::Undo);
    assert!(!document.is_modified());
}

#[test]
fn saving_keeps_the_encoding_and_refuses_what_it_cannot_hold() {
    let koi = Encoding::named("koi8-r").unwrap();
    let (_folder, mut document) = opened(&koi.encode("// шаг решения задачи\r\n1\r\n").unwrap());
    write(&mut document, "// шаг решения задачи\r\n2\r\n", false);
    document.save().unwrap();
    let saved = koi.encode("// шаг решения задачи\r\n2\r\n").unwrap();
    assert_eq!(fs::read(document.path()).unwrap(), saved);
    write(&mut document, "// 漢", false);
    assert!(matches!(document.save(), Err(SaveError::Encoding(_))));
    assert_eq!(fs::read(document.path()).unwrap(), saved);
    document.use_utf8();
    document.save().unwrap();
    assert_eq!(fs::read_to_string(document.path()).unwrap(), "// 漢");
}

#[test]
fn a_change_on_disk_reloads_or_conflicts() {
    let (_folder, mut document) = opened(b"1");
    fs::write(document.path(), "22").unwrap();
    assert_eq!(document.look_at_disk(), Some(News::Reloaded));
    assert!(&**document.text() == "22" && !document.is_modified());

    write(&mut document, "mine", false);
    fs::write(document.path(), "33").unwrap();
    assert_eq!(document.save(), Err(SaveError::Conflict));
    assert_eq!(fs::read_to_string(document.path()).unwrap(), "33");
    document.settle(true);
    assert_eq!(&**document.text(), "33");
    document.go(Direction::Undo);
    document.save().unwrap();
    assert_eq!(fs::read_to_string(document.path()).unwrap(), "mine");
}

#[test]
fn the_layout_file_exists_only_while_something_is_moved() {
    let (folder, mut document) = opened(b"1");
    let path = folder.path().join("a.sis.layout.json");
    document.save().unwrap();
    assert!(!path.exists());
    pin(&mut document, &["z", "a\"b"]);
    document.save().unwrap();
    let written = fs::read_to_string(&path).unwrap();
    assert!(written.contains("\n      \"a\\\"b\": [10, -20],\n      \"z\": [10, -20]\n"), "{written}");
    assert_eq!(Positions::read(document.path()).unwrap(), **document.positions());
    document.go(Direction::Undo);
    document.save().unwrap();
    assert!(!path.exists());
}

#[test]
fn a_damaged_layout_file_is_reported_and_kept() {
    let far = r#"{"version": 1, "positions": {"f": {"x": [-2147483648, 0]}}}"#;
    for damaged in ["<<<<<<< HEAD", "[]", r#"{"version": 2}"#, r#"{"version": 1, "positions": 3}"#, far] {
        let (folder, first) = opened(b"1");
        let path = folder.path().join("a.sis.layout.json");
        fs::write(&path, damaged).unwrap();
        let (mut document, warning) = Document::open(first.path(), None).unwrap();
        assert!(warning.unwrap().contains("a.sis.layout.json"));
        assert_eq!(fs::read_to_string(&path).unwrap(), damaged);
        pin(&mut document, &["x"]);
        document.save().unwrap();
        assert_eq!(fs::read_to_string(path.with_added_extension("damaged")).unwrap(), damaged);
    }
}

#[test]
fn a_draft_is_offered_only_once_its_editor_is_gone() {
    let (folder, mut document) = opened(b"1");
    write(&mut document, "unsaved", false);
    let drafts = folder.path().join("drafts");
    let file = DraftFile::create(&drafts).unwrap();
    file.write(&document.draft()).unwrap();
    assert!(DraftFile::abandoned(&drafts, |_| true).is_empty());
    drop(file);
    let (file, draft) = DraftFile::abandoned(&drafts, |_| true).remove(0).unwrap();
    assert_eq!(draft, document.draft());
    file.discard();
    assert_eq!(fs::read_dir(&drafts).unwrap().count(), 0);
}
