//! The workspace and the editor features of Potok.
