//! All that is derived from one version of a text in order to show one of its functions. It never changes.

use std::sync::{Arc, OnceLock};

use potok_ide::picture::{Layout, Pins};
use potok_lang::Analysis;
use potok_lang::graph::{Canvas, CanvasKey, Diagram, NodeKey, PaletteItem, Sample, View};
use potok_syntax::{Diagnostic, Severity, Span, TextRange, TextSize};

use crate::services::guarded;

pub struct Scene {
    pub analysis: Arc<dyn Analysis>,
    pub canvases: Vec<Canvas>,
    pub view: View,
    /// `None` if the file has no function, and then the layout is empty.
    pub diagram: Option<Diagram>,
    pub layout: Layout,
    /// The errors and warnings of the file and of what it imports.
    pub problems: Vec<Diagnostic>,
    palette: OnceLock<Vec<PaletteItem>>,
}

impl Scene {
    /// If the canvas of `view` is gone, shows the one that holds `near`, or else a good one to begin with.
    pub fn new(
        analysis: Arc<dyn Analysis>,
        mut view: View,
        near: Option<TextSize>,
        pins_of: impl FnOnce(&CanvasKey) -> Pins,
    ) -> Scene {
        let canvases = analysis.canvases();
        if canvases.iter().all(|canvas| canvas.key != view.canvas) {
            let near = near.and_then(|near| canvases.iter().rfind(|canvas| canvas.range.start() <= near));
            let chosen = near.or_else(|| first_to_show(&*analysis, &canvases));
            view = View::new(chosen.map(|canvas| canvas.key.clone()).unwrap_or_default());
        }
        let diagram = analysis.diagram(&view);
        let layout = diagram.as_ref().map(|it| Layout::new(it, &pins_of(&view.canvas))).unwrap_or_default();
        let mut problems = [analysis.diagnostics(), analysis.imported_diagnostics()].concat();
        problems.retain(|problem| problem.severity != Severity::Hint);
        Scene { analysis, canvases, view, diagram, layout, problems, palette: OnceLock::new() }
    }

    pub fn canvas(&self) -> Option<&Canvas> {
        self.diagram.as_ref().map(|diagram| &diagram.canvas)
    }

    pub fn canvas_holding(&self, range: TextRange) -> Option<&Canvas> {
        self.canvases.iter().filter(|canvas| canvas.range.contains_range(range)).min_by_key(|it| it.range.len())
    }

    pub fn has_canvas(&self, key: &CanvasKey) -> bool {
        self.canvases.iter().any(|canvas| canvas.key == *key)
    }

    pub fn sample(&self) -> Option<&Sample> {
        self.diagram.as_ref()?.sample.as_ref()
    }

    pub fn sample_arguments(&self) -> &[(NodeKey, String)] {
        self.sample().map_or(&[], |sample| &sample.arguments)
    }

    pub fn span(&self, range: TextRange) -> Span {
        self.analysis.file().span(range)
    }

    /// Of a node or a note.
    pub fn range_of(&self, key: &NodeKey) -> Option<TextRange> {
        let node = self.layout.node(key).map(|index| self.layout.nodes[index].node.range);
        node.or_else(|| self.layout.notes.iter().find(|it| it.note.key == *key).map(|it| it.note.range))
    }

    /// The nodes that lie within `range`, without those inside them; failing that, the smallest node or note around it.
    pub fn nodes_at(&self, range: TextRange) -> Vec<NodeKey> {
        let layout = &self.layout;
        let inside = |node: usize| range.contains_range(layout.nodes[node].node.range) && !range.is_empty();
        let outermost = |node: &usize| !layout.sections[layout.nodes[*node].section].frame.is_some_and(inside);
        let within = (0..layout.nodes.len()).filter(|&node| inside(node)).filter(outermost);
        let within: Vec<NodeKey> = within.map(|node| layout.nodes[node].node.key.clone()).collect();
        if !within.is_empty() {
            return within;
        }
        self.node_around(range).into_iter().collect()
    }

    pub fn node_around(&self, range: TextRange) -> Option<NodeKey> {
        let nodes = self.layout.nodes.iter().map(|it| (&it.node.key, it.node.range));
        let all = nodes.chain(self.layout.notes.iter().map(|it| (&it.note.key, it.note.range)));
        let around = all.filter(|(_, own)| own.contains_range(range));
        around.min_by_key(|(_, own)| own.len()).map(|(key, _)| key.clone())
    }

    pub fn palette(&self) -> &[PaletteItem] {
        self.palette.get_or_init(|| guarded(|| self.analysis.palette(&self.view, None)).unwrap_or_default())
    }

    /// Whether both show one function of one analysis, so that a run made for one serves the other.
    pub fn runs_as(&self, other: &Scene) -> bool {
        Arc::ptr_eq(&self.analysis, &other.analysis) && self.view.canvas == other.view.canvas
    }
}

/// The function that the first live comment calls has values to show.
fn first_to_show<'a>(analysis: &dyn Analysis, canvases: &'a [Canvas]) -> Option<&'a Canvas> {
    let text = analysis.file().text();
    let comments = analysis.live_comments();
    let words = comments.iter().flat_map(|it| text[it.expressions].split(|c: char| !c.is_alphanumeric() && c != '_'));
    let named = |name: &str| canvases.iter().find(|canvas| canvas.name.eq_ignore_ascii_case(name));
    words.chain(["main"]).find_map(named).or(canvases.first())
}
