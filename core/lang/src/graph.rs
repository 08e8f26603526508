//! What a language tells the graph editor.
//!
//! The text is the only state. A [`Diagram`] is derived from it, a [`Gesture`] is a pure function to the text edits
//! that do it, and the next analysis gives the next diagram. Nothing here has a position or a size, and nothing needs
//! knowledge of a language to be drawn or offered.

mod figure;
mod gesture;
mod keys;
mod lookup;
mod model;

pub use figure::{Figure, FigureAxis, FigureCell, StencilPoint};
pub use gesture::{Action, Attachment, Change, Gesture, PaletteItem, Prompt, Refusal, RefusalKind};
pub use keys::{CanvasKey, NodeKey, PortKey, SectionKey, View};
pub use lookup::{Canvases, Namesakes, Stretches, diagnostics_in};
pub use model::{
    Badge, Callee, Canvas, Diagram, Fold, Frame, FrameKind, Node, NodeKind, Note, Parallelism, Place, Port, ProbeKey,
    Sample, Section, TypeClass, Wire,
};

/// Keys are those of this analysis's own diagrams; a key that names nothing is refused or skipped.
pub trait GraphFeatures {
    /// The file's functions, in source order.
    fn canvases(&self) -> Vec<Canvas> {
        Vec::new()
    }

    /// `None` only if the file has no such canvas: broken code still draws.
    fn diagram(&self, _view: &View) -> Option<Diagram> {
        None
    }

    /// What can be added, most useful first. With a port, only what can be wired to it.
    fn palette(&self, _view: &View, _fitting: Option<&PortKey>) -> Vec<PaletteItem> {
        Vec::new()
    }

    /// For a wire dragged from `port`, which may be an input or an output: every port of the other direction, and
    /// whether it takes the wire. Ask once, when the drag begins.
    fn targets(&self, _view: &View, _port: &PortKey) -> Vec<(PortKey, Result<(), Refusal>)> {
        Vec::new()
    }

    /// The context menu for these nodes, or with none for the canvas.
    fn actions(&self, _view: &View, _selection: &[NodeKey]) -> Vec<Action> {
        Vec::new()
    }

    /// The nodes as source text, which [`Gesture::Paste`] takes.
    fn copy(&self, _view: &View, _selection: &[NodeKey]) -> String {
        String::new()
    }

    /// Every byte outside the returned edits stays as it was, no comment is lost, and text that parsed still parses.
    fn perform(&self, _view: &View, _gesture: &Gesture) -> Result<Change, Refusal> {
        Err(Refusal::new(RefusalKind::Other, "this file cannot be edited as a graph"))
    }
}
