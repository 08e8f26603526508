//! Colours the text. While an analysis is on its way, the colours of the last one move along with their words.

use std::ops::Range;
use std::sync::Arc;

use egui::text::LayoutJob;
use egui::{Color32, Galley, TextFormat, TextStyle, Ui};
use potok_ide::picture::Colours;
use potok_lang::Analysis;
use potok_lang::text::TokenClass;
use potok_syntax::Diagnostic;

use super::offsets::{Difference, Shown};
use crate::theme::{colours, rgb};

const LINE_SPACING: f32 = 1.45;

#[derive(Default)]
pub(super) struct Highlighter {
    analysis: Option<Arc<dyn Analysis>>,
    analysed: Shown,
    /// Ranges of the analysed text.
    tokens: Vec<(Range<usize>, TokenClass)>,
    diagnostics: Vec<Diagnostic>,
    dark: bool,
    job: Option<LayoutJob>,
}

impl Highlighter {
    pub fn update(&mut self, ui: &Ui, analysis: Option<&Arc<dyn Analysis>>) {
        if std::mem::replace(&mut self.dark, ui.visuals().dark_mode) != self.dark {
            self.job = None;
        }
        let is_new = |new: &&Arc<dyn Analysis>| !self.analysis.as_ref().is_some_and(|old| Arc::ptr_eq(old, new));
        let Some(analysis) = analysis.filter(is_new) else { return };
        self.analysed.update(analysis.file());
        let tokens = analysis.tokens(analysis.file().range()).into_iter();
        self.tokens = tokens.map(|token| (self.analysed.bytes_of(token.range), token.class)).collect();
        self.diagnostics = analysis.diagnostics();
        (self.analysis, self.job) = (Some(analysis.clone()), None);
    }

    /// Those of the last analysis.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub fn lay_out(&mut self, ui: &Ui, text: &str) -> Arc<Galley> {
        let job = self.job.take().filter(|job| job.text == text).unwrap_or_else(|| self.colour(ui, text));
        ui.fonts_mut(|fonts| fonts.layout_job(self.job.insert(job).clone()))
    }

    fn colour(&self, ui: &Ui, text: &str) -> LayoutJob {
        let (font_id, colours) = (TextStyle::Monospace.resolve(ui.style()), colours(ui));
        let line_height = Some((font_id.size * LINE_SPACING).round());
        let format =
            |color: Color32| TextFormat { font_id: font_id.clone(), color, line_height, ..TextFormat::default() };
        let difference = Difference::between(self.analysed.text(), text);
        let mut job = LayoutJob { keep_trailing_whitespace: true, ..LayoutJob::default() };
        for (range, class) in &self.tokens {
            let done = job.text.len();
            let [start, end] = [range.start, range.end].map(|byte| difference.carry(byte).max(done));
            job.append(&text[done..start], 0.0, format(rgb(colours.text)));
            job.append(&text[start..end], 0.0, format(colour_of(*class, colours)));
        }
        job.append(&text[job.text.len()..], 0.0, format(rgb(colours.text)));
        job
    }
}

fn colour_of(class: TokenClass, colours: &Colours) -> Color32 {
    rgb(match class {
        TokenClass::Keyword => colours.violet,
        TokenClass::Comment => colours.faint,
        TokenClass::String => colours.green,
        TokenClass::Number => colours.orange,
        TokenClass::Directive | TokenClass::Pragma => colours.pink,
        TokenClass::Module | TokenClass::Type | TokenClass::TypeParameter | TokenClass::Contract => colours.teal,
        TokenClass::Function => colours.blue,
        TokenClass::Field | TokenClass::Tag => colours.yellow,
        TokenClass::Operator | TokenClass::Parameter | TokenClass::Variable => colours.text,
    })
}
