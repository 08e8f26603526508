//! A text with an open canvas, as an editor holds it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use potok_lang::graph::{
    Attachment, CanvasKey, Change, Diagram, Gesture, GraphFeatures, NodeKey, PortKey, Refusal, SectionKey, View,
};
use potok_lang::{Analysis, Cancel, Format, Request, Target};
use potok_syntax::{Files, apply_edits};

use crate::Sisal;
use crate::analysis::SisalAnalysis;

#[derive(Clone)]
pub struct Bench {
    files: Arc<Files>,
    language: Arc<Sisal>,
    path: PathBuf,
    pub analysis: SisalAnalysis,
    pub view: View,
}

/// `node:port`.
pub fn port(key: &str) -> PortKey {
    let (node, name) = key.rsplit_once(':').expect("a port is written `node:port`");
    PortKey { node: NodeKey::new(node), name: name.into() }
}

pub fn nodes(keys: &[&str]) -> Vec<NodeKey> {
    keys.iter().map(|key| NodeKey::new(*key)).collect()
}

/// Every Sisal program among the examples.
pub fn examples() -> Vec<PathBuf> {
    let (mut folders, mut found) = (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples")], Vec::new());
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|it| it == "sis") {
                found.push(path);
            }
        }
    }
    found.sort();
    assert!(found.len() > 10);
    found
}

impl Bench {
    /// With the last function open.
    pub fn new(text: &str) -> Bench {
        Bench::at(Path::new("no-such-folder/program.sis"), text)
    }

    pub fn with_function(mut self, name: &str, parameters: &[[&str; 2]]) -> Bench {
        self.make(Gesture::NewCanvas { name: name.into() });
        parameters.iter().for_each(|answers| _ = self.act("add-parameter", &[], answers));
        self
    }

    pub fn at(path: &Path, text: &str) -> Bench {
        let (files, language) = (Arc::new(Files::new(None)), Arc::new(Sisal::default()));
        let analysis = language.analysis(&files, &files.set_buffer(path, text), None, &Cancel::default()).unwrap();
        let view = analysis.canvases().pop().map(|canvas| View::new(canvas.key)).unwrap_or_default();
        Bench { files, language, path: path.to_owned(), analysis, view }
    }

    pub fn open(&mut self, canvas: &str) -> &mut Bench {
        self.view = View::new(CanvasKey::new(canvas));
        self
    }

    pub fn unfold(&mut self, formula: &str) -> &mut Bench {
        self.view.opened.insert(NodeKey::new(formula));
        self
    }

    pub fn text(&self) -> &str {
        self.analysis.source().text()
    }

    pub fn diagram(&self) -> Diagram {
        self.analysis.diagram(&self.view).expect("the canvas is there")
    }

    pub fn errors(&self) -> Vec<String> {
        self.analysis.diagnostics().into_iter().filter(|it| it.is_error()).map(|it| it.message).collect()
    }

    pub fn attempt(&mut self, gesture: &Gesture) -> Result<Change, Refusal> {
        let change = self.analysis.perform(&self.view, gesture)?;
        let text = apply_edits(self.text(), &change.edits).expect("the edits fit the text");
        let file = self.files.set_buffer(&self.path, &text);
        self.analysis = self.language.analysis(&self.files, &file, None, &Cancel::default()).unwrap();
        self.view = change.view.clone();
        Ok(change)
    }

    #[track_caller]
    pub fn make(&mut self, gesture: Gesture) -> &mut Bench {
        if let Err(refusal) = self.attempt(&gesture) {
            let keys: Vec<String> = self.diagram().nodes().map(|node| node.key.to_string()).collect();
            panic!("{gesture:?} was refused: {refusal}\n{}\n{keys:?}", self.text());
        }
        self
    }

    #[track_caller]
    pub fn connect(&mut self, from: &str, to: &str) -> &mut Bench {
        self.make(Gesture::Connect { from: port(from), to: port(to) })
    }

    #[track_caller]
    pub fn add(&mut self, item: &str, section: &str) -> &mut Bench {
        self.make(Gesture::Add { item: item.into(), section: SectionKey::new(section), attach: None })
    }

    /// Drops a wire from `end` on empty canvas, and picks `item`.
    #[track_caller]
    pub fn add_at(&mut self, item: &str, section: &str, end: &str) -> &mut Bench {
        let offered = self.analysis.palette(&self.view, Some(&port(end)));
        assert!(offered.iter().any(|it| it.id == item), "`{item}` is not offered for {end}");
        let attach = Some(Attachment::Port(port(end)));
        self.make(Gesture::Add { item: item.into(), section: SectionKey::new(section), attach })
    }

    #[track_caller]
    pub fn set(&mut self, input: &str, text: &str) -> &mut Bench {
        self.make(Gesture::SetValue { input: port(input), text: text.into() })
    }

    #[track_caller]
    pub fn set_text(&mut self, node: &str, text: &str) -> &mut Bench {
        self.make(Gesture::SetText { node: NodeKey::new(node), text: text.into() })
    }

    #[track_caller]
    pub fn rename(&mut self, node: &str, name: &str) -> &mut Bench {
        self.make(Gesture::Rename { node: NodeKey::new(node), name: name.into() })
    }

    #[track_caller]
    pub fn delete(&mut self, keys: &[&str]) -> &mut Bench {
        self.make(Gesture::Delete { nodes: nodes(keys) })
    }

    #[track_caller]
    pub fn sample(&mut self, parameter: &str, text: &str) -> &mut Bench {
        self.make(Gesture::SetSample { parameter: NodeKey::new(parameter), text: text.into() })
    }

    #[track_caller]
    pub fn act(&mut self, action: &str, keys: &[&str], answers: &[&str]) -> &mut Bench {
        let answers = answers.iter().map(|it| it.to_string()).collect();
        self.make(Gesture::Act { action: action.into(), nodes: nodes(keys), answers })
    }

    /// Asserts the whole text, but for a first line end, and that it has no errors.
    #[track_caller]
    pub fn reads(&mut self, expected: &str) -> &mut Bench {
        let expected = expected.strip_prefix('\n').unwrap_or(expected);
        assert!(self.text().trim() == expected.trim(), "the text is\n{}\nand not\n{expected}", self.text());
        assert_eq!(self.errors(), [""; 0]);
        self
    }

    /// What the sample call gives, in Fibre.
    pub fn values(&self) -> String {
        let (file, range) = (self.analysis.source().clone(), self.diagram().sample.unwrap().call.unwrap());
        let run = self.analysis.compile(&Request { target: Target::Expressions { file, range }, watch: None }).unwrap();
        let results = potok_ir::eval::run(&run.program, run.entry, Vec::new(), &Default::default()).unwrap();
        let mut printed = Vec::new();
        run.io.write_results(results, Format::Native, &mut printed, &mut |_, _| {}).unwrap();
        String::from_utf8(printed).unwrap().trim().to_owned()
    }
}

/// The function `f(a: integer, b: integer, r: real)` with these results and this body.
pub fn body(results: &str, text: &str) -> Bench {
    let lines: String = text.trim_matches('\n').lines().map(|line| format!("  {line}\n")).collect();
    Bench::new(&format!("function f(a: integer, b: integer, r: real returns {results})\n{lines}end function\n"))
}

impl Bench {
    /// Asserts the lines between the open function's first and last, without their indentation.
    #[track_caller]
    pub fn has_body(&mut self, expected: &str) -> &mut Bench {
        let lines: Vec<&str> = self.text()[self.diagram().canvas.range].lines().collect();
        let lines: Vec<&str> = lines[1..lines.len() - 1].iter().map(|it| it.strip_prefix("  ").unwrap_or(it)).collect();
        assert!(lines.join("\n") == expected.trim_matches('\n'), "the text is\n{}\nand not\n{expected}", self.text());
        assert_eq!(self.errors(), [""; 0]);
        self
    }

    #[track_caller]
    pub fn refusal(&self, gesture: Gesture) -> Refusal {
        let mut trial = self.clone();
        trial.attempt(&gesture).err().unwrap_or_else(|| panic!("it was accepted:\n{}", trial.text()))
    }
}
