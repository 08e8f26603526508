//! The language server of Potok.
