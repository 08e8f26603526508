//! Undo and redo, for the text and the positions together.

use std::sync::Arc;

use potok_lang::graph::View;

use super::Positions;

/// What an edit can change.
#[derive(Clone, Debug, Default)]
pub(super) struct State {
    pub text: Arc<str>,
    pub positions: Arc<Positions>,
    pub view: View,
}

/// Leads from one state to its neighbour, and holds only the text that differs.
#[derive(Debug)]
struct Step {
    same_start: usize,
    same_end: usize,
    between: String,
    positions: Arc<Positions>,
    view: View,
}

impl Step {
    fn new(from: &State, to: &State) -> Step {
        let (old, new) = (&*from.text, &*to.text);
        let same_start = new.floor_char_boundary(old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count());
        let ends = old[same_start..].bytes().rev().zip(new[same_start..].bytes().rev());
        let end = new.ceil_char_boundary(new.len() - ends.take_while(|(a, b)| a == b).count());
        let between = new[same_start..end].to_owned();
        Step { same_start, same_end: new.len() - end, between, positions: to.positions.clone(), view: to.view.clone() }
    }

    fn take(self, from: &State) -> State {
        let (start, end) = (&from.text[..self.same_start], &from.text[from.text.len() - self.same_end..]);
        State { text: [start, &self.between, end].concat().into(), positions: self.positions, view: self.view }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Undo,
    Redo,
}

#[derive(Debug, Default)]
pub(super) struct History {
    pub now: State,
    back: Vec<Step>,
    forward: Vec<Step>,
}

impl History {
    pub fn new(now: State) -> History {
        History { now, ..History::default() }
    }

    /// With `joined`, the last step grows to take this one in. A step that changes nothing is not kept.
    pub fn advance(&mut self, next: State, joined: bool) {
        let last = self.back.pop_if(|_| joined && self.forward.is_empty());
        let before = last.map_or_else(|| self.now.clone(), |step| step.take(&self.now));
        if joined || before.text != next.text || before.positions != next.positions {
            self.back.push(Step::new(&next, &before));
            self.forward.clear();
        }
        self.now = next;
    }

    pub fn can_go(&self, direction: Direction) -> bool {
        !if direction == Direction::Undo { &self.back } else { &self.forward }.is_empty()
    }

    /// Gives the end of the text that changed, if any did.
    pub fn go(&mut self, direction: Direction) -> Option<usize> {
        let (from, to) = match direction {
            Direction::Undo => (&mut self.back, &mut self.forward),
            Direction::Redo => (&mut self.forward, &mut self.back),
        };
        let step = from.pop()?;
        let end = step.same_start + step.between.len();
        let next = step.take(&self.now);
        to.push(Step::new(&next, &State { view: next.view.clone(), ..self.now.clone() }));
        let previous = std::mem::replace(&mut self.now, next);
        (previous.text != self.now.text).then_some(end)
    }
}
