//! Files that version 1 of each format wrote. They must always open whole, so a sample is never edited.

use std::fs;
use std::path::Path;

use potok_ide::document::{Document, DraftFile};
use potok_lang::Language;
use potok_lang::graph::{CanvasKey, NodeKey, View};
use potok_syntax::Files;

use crate::{folder_with, harness};

const DRAFT: &str = include_str!("samples/draft.json");

fn check_layout(language: &dyn Language, name: &str) {
    let path = Path::new("tests/faults/samples").join(name);
    let (mut document, warning) = Document::open(&path, None).unwrap();
    assert_eq!(warning, None);

    let files = Files::default();
    let analysis = language.analyse(&files, &files.load(&path).unwrap(), None, &Default::default()).unwrap();
    let canvas = analysis.canvases().remove(0).key;
    let diagram = analysis.diagram(&View::new(canvas.clone())).unwrap();
    let mut nodes: Vec<NodeKey> = diagram.nodes().map(|node| node.key.clone()).collect();
    nodes.sort();
    assert_eq!(document.positions().of(&canvas).into_keys().collect::<Vec<_>>(), nodes, "of `{canvas}`");

    let (_folder, copy) = folder_with(name, "");
    document.save_as(&copy).unwrap();
    let [written, sample] = [copy, path].map(|it| fs::read_to_string(it.with_added_extension("layout.json")).unwrap());
    assert_eq!(written, sample);
    harness::check("layout", sample.as_bytes());
}

#[test]
fn a_sisal_layout_places_every_node() {
    check_layout(&potok_sisal::Sisal::default(), "program.sis");
}

#[test]
fn a_norma_layout_places_every_node() {
    check_layout(&potok_norma::Norma::default(), "program.norma");
}

#[test]
fn a_pifagor_layout_places_every_node() {
    check_layout(&potok_pifagor::Pifagor::default(), "program.pfg");
}

#[test]
fn a_draft_comes_back_whole() {
    let (folder, path) = folder_with("1.json", DRAFT);
    let (file, draft) = DraftFile::abandoned(folder.path(), |_| true).remove(0).unwrap();
    assert_eq!((draft.path.to_str(), draft.untitled), (Some("/home/user/мои программы/a.sis"), false));
    assert_eq!(draft.text, "// \"шаг\"\r\nfunction main(n: integer returns integer) n + end function");
    assert_eq!(draft.positions.of(&CanvasKey::new("main"))[&NodeKey::new("n")], [-40, 120]);
    file.write(&draft).unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), DRAFT.trim_end());
}

#[test]
fn a_newer_or_damaged_draft_is_reported_and_left() {
    for (text, cause) in [
        (DRAFT.replace("\"version\":1", "\"version\":2"), "it has version 2"),
        (DRAFT.replace("-40", "-2147483648"), "further than"),
        (DRAFT.replace("\"text\"", "\"txet\""), "no `text`"),
        (DRAFT[..20].to_owned(), "line 1"),
    ] {
        let (folder, _) = folder_with("1.json", &text);
        let fault = DraftFile::abandoned(folder.path(), |_| false).remove(0).unwrap_err();
        assert!(fault.contains("1.json") && fault.contains(cause), "{fault}");
        harness::check("recovery", text.as_bytes());
    }
}

#[test]
#[cfg(unix)]
fn work_on_a_file_whose_name_is_not_unicode_comes_back_as_a_new_file() {
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"\xf8\xe0\xe3.sis");
    let folder = tempfile::tempdir().unwrap();
    let draft = Document::open(&folder.path().join(name), None).unwrap().0.draft();
    DraftFile::create(folder.path()).unwrap().write(&draft).unwrap();
    assert!(DraftFile::abandoned(folder.path(), |_| true).remove(0).unwrap().1.untitled);
}
