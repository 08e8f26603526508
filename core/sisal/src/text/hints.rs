//! Inlay hints: what the checker knows and the text does not say.

use potok_lang::text::{InlayHint, InlayKind};
use potok_syntax::{TextRange, TextSize};
use rustc_hash::FxHashSet;

use super::hover::{is_loop, loop_verdict};
use super::tree::items_touching;
use crate::analysis::SisalAnalysis;
use crate::hir::{Body, ExprKind, LocalKind, Obstacle};
use crate::names::{ItemId, Place};

/// In characters. The tooltip has the whole.
const MAX_TYPE: usize = 40;

pub fn within(analysis: &SisalAnalysis, range: TextRange) -> Vec<InlayHint> {
    let mut hints = Vec::new();
    for item in items_touching(analysis, range) {
        analysis.body(item).into_iter().for_each(|body| add_hints(analysis, item, body, &mut hints));
    }
    let mut seen = FxHashSet::default();
    hints.retain(|hint| range.contains_inclusive(hint.at) && seen.insert((hint.at, hint.label.clone())));
    hints.sort_by_key(|hint| hint.at);
    hints
}

fn add_hints(analysis: &SisalAnalysis, item: ItemId, body: &Body, hints: &mut Vec<InlayHint>) {
    // A body also holds the pragmas of its declarations, which stand elsewhere.
    let own = |place: Place| (place.item == item).then(|| analysis.span(place).range);
    for local in body.locals.iter().filter(|it| it.kind == LocalKind::Defined { typed: false } && !it.ty.has_unknown())
    {
        let Some(range) = own(local.place) else { continue };
        let ty = local.ty.to_string();
        let (label, tooltip) = match ty.char_indices().nth(MAX_TYPE) {
            Some((end, _)) => (format!(": {}…", &ty[..end]), Some(ty)),
            None => (format!(": {ty}"), None),
        };
        hints.push(InlayHint { at: range.end(), kind: InlayKind::Type, label, tooltip });
    }
    for conversion in &body.facts.conversions {
        let Some(range) = own(conversion.place) else { continue };
        let (from, to) = (&conversion.from, &conversion.to);
        let tooltip = Some(format!("An implicit conversion from {from} to {to}."));
        hints.push(InlayHint { at: range.end(), kind: InlayKind::Conversion, label: format!("as {to}"), tooltip });
    }
    for expr in &body.exprs {
        let ExprKind::Loop(whole) = &expr.kind else { continue };
        let Some(range) = own(expr.place).filter(|&range| is_loop(analysis, range)) else { continue };
        let label = match &whole.obstacle {
            None => "parallel".to_owned(),
            Some(Obstacle::Test(_)) => "sequential: has a test".to_owned(),
            Some(Obstacle::Carried(name, _)) => format!("sequential: carries {name}"),
            Some(Obstacle::StreamRange(_)) => "sequential: reads a stream".to_owned(),
            Some(Obstacle::StreamReduction(_)) => "sequential: makes a stream".to_owned(),
            Some(Obstacle::Reduction(_, place)) => {
                let written = &analysis.source().text()[analysis.span(*place).range];
                format!("sequential: reduction {}", first_word(written))
            }
        };
        let at = range.start() + TextSize::of(first_word(&analysis.source().text()[range]));
        let tooltip = Some(loop_verdict(analysis, whole).replace('`', ""));
        hints.push(InlayHint { at, kind: InlayKind::Loop, label, tooltip });
    }
}

fn first_word(text: &str) -> &str {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_' && c != '.').next().unwrap_or_default()
}
