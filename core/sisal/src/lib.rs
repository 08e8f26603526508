//! The Sisal dialects for Potok.
