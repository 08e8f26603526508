//! Diagrams of Sisal functions, and gestures in them, through the interface that the editor uses.

mod bench;
mod building;
mod classic;
mod diagrams;
mod functions;
mod random;
mod structures;
mod wires;
