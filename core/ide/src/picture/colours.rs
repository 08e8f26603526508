//! The colours of diagrams, for the window and for SVG alike.

use std::fmt;

use potok_lang::graph::{FrameKind, NodeKind, TypeClass};
use potok_syntax::Severity;

/// As `0xRRGGBB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u32);

impl Colour {
    pub fn channels(self) -> [u8; 3] {
        let [_, red, green, blue] = self.0.to_be_bytes();
        [red, green, blue]
    }

    /// This colour with a `share`, from 0 to 1, of another.
    pub fn mix(self, other: Colour, share: f32) -> Colour {
        let (own, other) = (self.channels(), other.channels());
        let blend = |at: usize| (f32::from(own[at]) * (1.0 - share) + f32::from(other[at]) * share).round() as u8;
        Colour(u32::from_be_bytes([0, blend(0), blend(1), blend(2)]))
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

#[derive(Debug, PartialEq)]
pub struct Colours {
    pub canvas: Colour,
    pub node: Colour,
    pub field: Colour,
    pub outline: Colour,
    pub text: Colour,
    pub faint: Colour,
    pub red: Colour,
    pub orange: Colour,
    pub yellow: Colour,
    pub green: Colour,
    pub teal: Colour,
    pub blue: Colour,
    pub violet: Colour,
    pub pink: Colour,
    pub grey: Colour,
    /// How much of a node's hue its header takes.
    pub tint: f32,
}

impl Colours {
    pub const DARK: Colours = Colours {
        canvas: Colour(0x15171c),
        node: Colour(0x272b34),
        field: Colour(0x181a20),
        outline: Colour(0x3d434f),
        text: Colour(0xe6e9ef),
        faint: Colour(0x949cab),
        red: Colour(0xff6b6b),
        orange: Colour(0xf5a05a),
        yellow: Colour(0xe5c463),
        green: Colour(0x74cf8a),
        teal: Colour(0x4fd0c5),
        blue: Colour(0x64adff),
        violet: Colour(0xb195ff),
        pink: Colour(0xf28ac4),
        grey: Colour(0x8d96a6),
        tint: 0.36,
    };

    pub const LIGHT: Colours = Colours {
        canvas: Colour(0xf5f6f8),
        node: Colour(0xffffff),
        field: Colour(0xeceef2),
        outline: Colour(0xc2c8d2),
        text: Colour(0x1c212b),
        faint: Colour(0x667080),
        red: Colour(0xd42f2f),
        orange: Colour(0xcc6a12),
        yellow: Colour(0xa88200),
        green: Colour(0x23914a),
        teal: Colour(0x0b8f88),
        blue: Colour(0x1f6fdb),
        violet: Colour(0x7a4fdb),
        pink: Colour(0xc93d8d),
        grey: Colour(0x778192),
        tint: 0.2,
    };

    /// Of ports and wires.
    pub fn of_type(&self, class: TypeClass) -> Colour {
        match class {
            TypeClass::Unknown | TypeClass::Other => self.grey,
            TypeClass::Boolean => self.pink,
            TypeClass::Integer => self.blue,
            TypeClass::Real => self.green,
            TypeClass::Text => self.yellow,
            TypeClass::Array => self.orange,
            TypeClass::Stream => self.teal,
            TypeClass::Record => self.violet,
            TypeClass::Function => self.text,
        }
    }

    pub(crate) fn of_node(&self, kind: NodeKind) -> Colour {
        match kind {
            NodeKind::Parameter | NodeKind::Result => self.green,
            NodeKind::Constant | NodeKind::Frame => self.grey,
            NodeKind::Operator | NodeKind::Formula | NodeKind::Statement => self.blue,
            NodeKind::Call => self.violet,
            NodeKind::Constructor | NodeKind::Selector => self.orange,
            NodeKind::Generator | NodeKind::Reduction | NodeKind::Parallel => self.teal,
            NodeKind::Carried => self.yellow,
            NodeKind::Test => self.pink,
            NodeKind::Broken => self.red,
        }
    }

    pub(crate) fn of_frame(&self, kind: FrameKind) -> Colour {
        match kind {
            FrameKind::Choice => self.pink,
            FrameKind::Loop => self.teal,
            FrameKind::Deferred => self.violet,
            FrameKind::Block => self.grey,
        }
    }

    pub fn of_severity(&self, severity: Severity) -> Colour {
        match severity {
            Severity::Error => self.red,
            Severity::Warning => self.yellow,
            Severity::Hint => self.faint,
        }
    }
}
