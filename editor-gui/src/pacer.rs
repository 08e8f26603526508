//! Gives each click and each command key a frame of its own.
//!
//! Widgets read a frame's events in the order of drawing, not of arrival. So after a slow frame, letters would miss the
//! field that a click opened for them, and Ctrl+S would save the text without the letters before it.

use std::collections::VecDeque;

use egui::{Event, Key};

#[derive(Default)]
pub struct Pacer {
    waiting: VecDeque<Event>,
    /// The last event may have closed a popup, which takes clicks and keys until a frame has passed without it.
    must_rest: bool,
}

impl Pacer {
    /// Leaves this frame's share in `events`, and tells whether more are waiting.
    pub fn pace(&mut self, events: &mut Vec<Event>) -> bool {
        self.waiting.extend(events.drain(..));
        let count = match self.waiting.iter().position(is_decisive) {
            _ if self.must_rest => 0,
            None => self.waiting.len(),
            // A key and the text that it types stay together.
            Some(0) => 1 + usize::from(matches!(self.waiting.get(1), Some(Event::Text(_)))),
            Some(first) => first,
        };
        events.extend(self.waiting.drain(..count));
        self.must_rest = events.first().is_some_and(may_close_popup);
        self.must_rest || !self.waiting.is_empty()
    }
}

fn may_close_popup(event: &Event) -> bool {
    matches!(
        event,
        Event::PointerButton { pressed: false, .. } | Event::Key { key: Key::Enter | Key::Escape, pressed: true, .. }
    )
}

fn is_decisive(event: &Event) -> bool {
    match event {
        Event::PointerButton { .. } | Event::Copy | Event::Cut | Event::Paste(_) => true,
        Event::Key { key, pressed: true, repeat: false, modifiers, .. } => {
            modifiers.command || matches!(key, Key::Enter | Key::Escape | Key::Tab | Key::Space | Key::Delete | Key::F2)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_come_before_the_command_that_follows_them() {
        let modifiers = egui::Modifiers::COMMAND;
        let save = Event::Key { key: Key::S, physical_key: None, pressed: true, repeat: false, modifiers };
        let (mut pacer, mut events) = (Pacer::default(), vec![Event::Text("a".into()), save.clone()]);
        assert!(pacer.pace(&mut events));
        assert_eq!(std::mem::take(&mut events), [Event::Text("a".into())]);
        assert!(!pacer.pace(&mut events));
        assert_eq!(events, [save]);
    }
}
