//! Any bytes as a source file, a layout file or a draft.

use std::fs;
use std::sync::{Arc, LazyLock};

use potok_ide::document::{Document, DraftFile, Positions};
use potok_ide::picture::{self, Colours};
use potok_lang::graph::{CanvasKey, Diagram, NodeKey, View};
use potok_syntax::{Encoding, decode};

use super::Desk;

/// What is read is written back byte for byte.
pub fn encodings(bytes: &[u8]) {
    let named = ["utf-8", "utf-16le", "utf-16be", "windows-1251", "koi8-r", "cp866"].map(Encoding::named);
    for (text, encoding) in named.into_iter().chain([None]).filter_map(|named| decode(bytes, named).ok()) {
        match encoding.encode(&text) {
            // A file in two encodings is read, and then refused rather than changed.
            Err(potok_syntax::TextError::Mixed { .. }) => assert!(std::str::from_utf8(bytes).is_err()),
            encoded => assert_eq!(encoded.as_deref(), Ok(bytes), "{encoding:?}"),
        }
    }
}

fn draw(positions: &Positions) {
    static DIAGRAMS: LazyLock<Vec<Diagram>> = LazyLock::new(|| {
        let analysis = Desk::new("sisal-3.2").analyse(include_str!("../samples/program.sis"));
        analysis.canvases().into_iter().filter_map(|canvas| analysis.diagram(&View::new(canvas.key))).collect()
    });
    roxmltree::Document::parse(&picture::svg(&DIAGRAMS, positions, &Colours::LIGHT)).unwrap();
}

/// After a move and a save, the file's positions are still there; or else the file is, under another name.
pub fn layout(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let (source, layout) = (folder.path().join("a.sis"), folder.path().join("a.sis.layout.json"));
    fs::write(&source, "").and_then(|()| fs::write(&layout, bytes)).unwrap();
    let (mut document, warning) = Document::open(&source, None).unwrap();
    draw(document.positions());
    let (mut moved, canvas) = (Positions::clone(document.positions()), CanvasKey::new("moved"));
    let mut pins = moved.of(&canvas);
    pins.insert(NodeKey::new(format!("node {}", bytes.len())), [1, 2]);
    moved.set(&canvas, pins);
    document.change(document.text().clone(), Arc::new(moved.clone()), View::default(), false);
    document.save().unwrap();
    assert_eq!(Positions::read(&source), Ok(moved));
    assert_eq!(fs::read(layout.with_added_extension("damaged")).ok(), warning.map(|_| bytes.to_vec()));
}

/// A draft is offered or reported, and either way stays as it is.
pub fn recovery(bytes: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("1.json");
    fs::write(&path, bytes).unwrap();
    let only = || <[_; 1]>::try_from(DraftFile::abandoned(folder.path(), |_| true)).map(|[only]| only).unwrap();
    let found = only();
    assert_eq!(fs::read(&path).unwrap(), bytes);
    if let Ok((file, draft)) = found {
        draw(&draft.positions);
        file.write(&draft).unwrap();
        drop(file);
        assert_eq!(only().unwrap().1, draft);
    }
}
