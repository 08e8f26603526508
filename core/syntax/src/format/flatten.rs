//! Turns a tree into a row of pieces of text, with the style's gap before each token of code.

use std::ops::Range;

use rowan::{NodeOrToken, SyntaxElement, SyntaxNode, WalkEvent};
use text_size::{TextRange, TextSize};

use super::{Break, Gap, Role, Style};

/// A token of code, or a comment.
pub(super) struct Piece {
    pub range: TextRange,
    /// The white space before it.
    pub space: TextRange,
    pub role: Role,
}

/// The comments between two tokens of code, and the second token.
pub(super) struct Joint {
    pub gap: Gap,
    /// The smallest node that holds both tokens.
    pub group: usize,
    pub pieces: Range<usize>,
}

/// A node.
pub(super) struct Group {
    pub parent: Option<usize>,
    pub depth: usize,
    /// The joint that ends with the node's first token.
    pub first: usize,
    /// It has gaps that break together.
    pub is_block: bool,
}

/// The last piece is an empty one at the end of the text, so that the comments there have a joint too.
#[derive(Default)]
pub(super) struct Row {
    pub pieces: Vec<Piece>,
    pub joints: Vec<Joint>,
    pub groups: Vec<Group>,
}

const AT_MARGIN: Gap = Gap::TIGHT.breaks(Break::Kept).indent(0);

impl Row {
    fn push(&mut self, range: TextRange, role: Role) {
        let start = self.pieces.last().map_or(0.into(), |piece| piece.range.end());
        self.pieces.push(Piece { range, space: TextRange::new(start, range.start()), role });
    }

    fn push_code(&mut self, range: TextRange, gap: Gap, group: usize) {
        self.push(range, Role::Code);
        let start = self.joints.last().map_or(0, |joint| joint.pieces.end);
        self.joints.push(Joint { gap, group, pieces: start..self.pieces.len() });
        self.groups[group].is_block |= gap.breaks == Break::Together;
    }
}

pub(super) fn flatten<S: Style>(style: &S, text: &str, root: &SyntaxNode<S::Language>) -> Row {
    let mut row = Row::default();
    row.groups.push(Group { parent: None, depth: 0, first: 0, is_block: false });
    // Each open node, with its group and the last child that had code.
    let mut open = vec![(root.clone(), 0, None::<SyntaxElement<S::Language>>)];
    let mut next = (AT_MARGIN, 0);
    let mut walk = root.preorder_with_tokens();
    walk.next();
    while let Some(event) = walk.next() {
        let element = match event {
            WalkEvent::Enter(element) => element,
            WalkEvent::Leave(element) => {
                open.pop_if(|(node, ..)| Some(&*node) == element.as_node());
                continue;
            }
        };
        let (range, role) = (element.text_range(), style.role(element.kind()));
        if role != Role::Code || range.is_empty() {
            if role != Role::Space && !range.is_empty() {
                let kept = text[range].trim_end_matches([' ', '\t', '\r', '\n']);
                row.push(TextRange::at(range.start(), TextSize::of(kept)), role);
            }
            if element.as_node().is_some() {
                walk.skip_subtree();
            }
            continue;
        }
        let depth = open.len();
        let Some((parent, group, last)) = open.last_mut() else { break };
        let group = *group;
        if let Some(left) = last.replace(element.clone()) {
            next = (style.gap(parent, &left, &element), group);
        }
        match element {
            NodeOrToken::Token(_) => row.push_code(range, next.0, next.1),
            NodeOrToken::Node(node) => {
                open.push((node, row.groups.len(), None));
                row.groups.push(Group { parent: Some(group), depth, first: row.joints.len(), is_block: false });
            }
        }
    }
    row.push_code(TextRange::empty(TextSize::of(text)), AT_MARGIN, 0);
    row
}
