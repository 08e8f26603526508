//! Gestures as text edits.
