//! The request `potok/diagram`: a picture of the function at a position.

use potok_ide::document::Positions;
use potok_ide::picture::{Colours, svg};
use potok_lang::graph::View;
use potok_syntax::TextRange;
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::{Position, Range, TextDocumentIdentifier};

use crate::session::Snapshot;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Params {
    pub text_document: TextDocumentIdentifier,
    position: Position,
    #[serde(default)]
    theme: Theme,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Theme {
    #[default]
    Light,
    Dark,
}

#[derive(Serialize)]
pub struct Picture {
    name: String,
    range: Range,
    svg: String,
    nodes: Vec<Node>,
}

/// The text of the group whose `data-node` is `id`.
#[derive(Serialize)]
struct Node {
    id: String,
    range: Range,
}

/// Between functions, of the one before.
pub fn picture(Snapshot { analysis, text, .. }: &Snapshot, params: &Params) -> Option<Picture> {
    let (offset, canvases) = (text.offset(params.position), analysis.canvases());
    let canvas = canvases.iter().rfind(|canvas| canvas.range.start() <= offset).or(canvases.first())?;
    let diagram = analysis.diagram(&View::new(canvas.key.clone()))?;
    let colours = match params.theme {
        Theme::Light => &Colours::LIGHT,
        Theme::Dark => &Colours::DARK,
    };
    let svg = svg(&[diagram], &Positions::read(text.file.path()).unwrap_or_default(), colours);
    let node = |id: &str| {
        let (start, end) = id.split_once('-')?;
        let range = TextRange::new(start.parse::<u32>().ok()?.into(), end.parse::<u32>().ok()?.into());
        Some(Node { id: id.to_owned(), range: text.range(range) })
    };
    let nodes = svg.split("<g data-node=\"").skip(1).filter_map(|rest| node(rest.split('"').next()?)).collect();
    Some(Picture { name: canvas.name.clone(), range: text.range(canvas.range), svg, nodes })
}
