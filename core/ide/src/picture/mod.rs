//! The picture of a diagram: where its parts stand and how they look. The window and SVG draw the same one.

mod colours;
mod draw;
mod geometry;
mod layout;
pub mod metrics;
mod svg;

pub use colours::{Colour, Colours};
pub use draw::{Artist, Shown, Stroke, Surface};
pub use geometry::{Path, Point, Rect, Segment, point};
pub use layout::{Layout, Pins, PlacedNode, PlacedNote, PlacedPort, PlacedSection, PlacedWire, Role};
pub use svg::svg;
