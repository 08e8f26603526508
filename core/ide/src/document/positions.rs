//! `FILE.layout.json`: the positions that a person set. It is sorted, with one node a line, so that it merges well.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use potok_lang::graph::{CanvasKey, NodeKey};
use potok_syntax::save_atomically;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::read_versioned;
use crate::picture::Pins;

const VERSION: u32 = 1;
/// Further out, coordinates lose their precision.
const FARTHEST: i32 = 1_000_000;

/// The pins of every canvas of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Positions(BTreeMap<CanvasKey, Pins>);

pub(super) fn path_beside(source: &Path) -> PathBuf {
    source.with_added_extension("layout.json")
}

impl Positions {
    /// Those of the source file at `source`; none if it has no layout file. The error names the file and the fault.
    pub fn read(source: &Path) -> Result<Positions, String> {
        let path = path_beside(source);
        read_versioned(&path, VERSION)
            .and_then(|file| file.as_ref().map_or(Ok(Positions::default()), Positions::in_file))
            .map_err(|fault| format!("the layout file `{}` cannot be used: {fault}", path.display()))
    }

    /// The `positions` of a layout file or of a draft.
    pub(super) fn in_file(file: &Value) -> Result<Positions, String> {
        let pin = |(node, place): (NodeKey, Value)| match <[f64; 2]>::deserialize(&place) {
            Ok(place) if place.iter().all(|it| it.abs() <= FARTHEST.into()) => {
                Ok((node, place.map(|it| it.round() as i32)))
            }
            Ok(_) => Err(format!("`{node}` is further than {FARTHEST} from the origin")),
            Err(_) => Err(format!("the position of `{node}` is not a pair of numbers")),
        };
        let canvases = BTreeMap::<CanvasKey, BTreeMap<NodeKey, Value>>::deserialize(&file["positions"]);
        let canvases = canvases.map_err(|error| format!("in `positions`: {error}"))?.into_iter();
        let pins =
            canvases.map(|(canvas, nodes)| Ok((canvas, nodes.into_iter().map(pin).collect::<Result<_, String>>()?)));
        pins.collect::<Result<_, String>>().map(Positions)
    }

    /// Without positions there is no file. One that cannot be read is first moved to a name of its own.
    pub(super) fn write(&self, source: &Path) -> io::Result<()> {
        let path = path_beside(source);
        if Positions::read(source).is_err() {
            let name = |count: u32| if count == 1 { "damaged".to_owned() } else { format!("damaged-{count}") };
            let free = (1..).map(|count| path.with_added_extension(name(count))).find(|aside| !aside.exists());
            fs::rename(&path, free.ok_or(io::ErrorKind::AlreadyExists)?)?;
        }
        match self.0.is_empty() {
            true if path.exists() => fs::remove_file(&path),
            true => Ok(()),
            false => save_atomically(&path, self.print().as_bytes()),
        }
    }

    fn print(&self) -> String {
        let node = |(key, [x, y]): (&NodeKey, &[i32; 2])| format!("      {}: [{x}, {y}]", Value::from(key.as_str()));
        let canvas = |(key, pins): (&CanvasKey, &Pins)| {
            let nodes: Vec<String> = pins.iter().map(node).collect();
            format!("    {}: {{\n{}\n    }}", Value::from(key.as_str()), nodes.join(",\n"))
        };
        let canvases: Vec<String> = self.0.iter().map(canvas).collect();
        format!("{{\n  \"version\": {VERSION},\n  \"positions\": {{\n{}\n  }}\n}}\n", canvases.join(",\n"))
    }

    pub fn of(&self, canvas: &CanvasKey) -> Pins {
        self.0.get(canvas).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, canvas: &CanvasKey, mut pins: Pins) {
        pins.values_mut().flatten().for_each(|it| *it = (*it).clamp(-FARTHEST, FARTHEST));
        if pins.is_empty() {
            self.0.remove(canvas);
        } else {
            self.0.insert(canvas.clone(), pins);
        }
    }
}
