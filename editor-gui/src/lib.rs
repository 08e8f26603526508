//! The graph editor of Potok.
