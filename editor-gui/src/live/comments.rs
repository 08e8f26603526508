//! The values of a file's live comments, for the text pane. They are worked out one at a time.

use std::sync::Arc;

use potok_lang::{Analysis, Language, LiveComment};

use super::Live;
use super::brief::on_one_line;
use super::evaluation::{Call, Evaluation};
use crate::services::Services;
use crate::text_pane::LiveValue;

#[derive(Default)]
pub struct Comments {
    analysis: Option<Arc<dyn Analysis>>,
    comments: Vec<LiveComment>,
    /// Of the first comments.
    values: Vec<LiveValue>,
    running: Option<Evaluation>,
}

impl Comments {
    /// Nothing is started until the wires have their values: those are `settled`, and may be of a comment's own call.
    pub fn update(
        &mut self,
        services: &Services,
        analysis: &Arc<dyn Analysis>,
        language: &dyn Language,
        settled: Option<&Live>,
    ) {
        if !self.analysis.as_ref().is_some_and(|old| Arc::ptr_eq(old, analysis)) {
            *self =
                Comments { analysis: Some(analysis.clone()), comments: analysis.live_comments(), ..Self::default() };
        }
        while let Some(next) = self.comments.get(self.values.len()) {
            let call = analysis.file().text()[next.expressions].trim();
            let same = settled.and_then(Live::evaluation).filter(|it| it.call() == call);
            let Some(outcome) = self.running.as_ref().or(same).and_then(Evaluation::outcome) else {
                if settled.is_some() && self.running.is_none() {
                    let call = Call::Written(next.expressions);
                    self.running = Some(Evaluation::of_expressions(services, analysis.clone(), call));
                }
                return;
            };
            let at = next.comment.end();
            let is_error = outcome.as_ref().map_or(true, |all| all.iter().any(|it| language.first_error(it).is_some()));
            let text = outcome.map_or_else(|refusal| refusal, |results| on_one_line(language, &results));
            self.values.push(LiveValue { at, text, is_error });
            self.running = None;
        }
    }

    pub fn values(&self) -> &[LiveValue] {
        &self.values
    }
}
