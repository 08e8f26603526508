//! The moves that gestures are made of: naming a value, lifting it into a binding, and writing in its place.

use potok_syntax::{TextRange, TextSize};

use super::rewrite::{Layer, Rewrite, Text};
use crate::atoms::{Atom, Predefined};
use crate::hir::{ExprId, ExprKind, Module, ScopeId, ScopeKind};
use crate::names::Global;
use crate::syntax::SyntaxKind::{LINE_COMMENT, SEMICOLON, WHITESPACE};

/// An expression that is about to be written somewhere.
#[derive(Clone)]
pub struct Phrase {
    pub text: Text,
    pub is_term: bool,
}

impl Phrase {
    pub fn term(text: impl Into<Text>) -> Phrase {
        Phrase { text: text.into(), is_term: true }
    }

    pub fn as_term(&self) -> Text {
        if self.is_term { self.text.clone() } else { Text::from("[") + self.text.clone() + "]" }
    }
}

/// What a new name for the value begins with.
pub fn stem(module: &Module, id: ExprId) -> &'static str {
    match &module[id].kind {
        ExprKind::Data(_) => "list",
        ExprKind::Parallel(_) => "group",
        ExprKind::Delayed(_) => "branch",
        ExprKind::Step(step) => match module[step.function].kind {
            ExprKind::Atom(Atom::Predefined(function)) => stem_of_result(function),
            ExprKind::Atom(Atom::Int(1..)) => "item",
            ExprKind::Atom(Atom::Int(_)) => "rest",
            _ => "result",
        },
        _ => "given",
    }
}

pub fn stem_of_result(function: Predefined) -> &'static str {
    match function {
        Predefined::Plus => "sum",
        Predefined::Minus => "difference",
        Predefined::Times => "product",
        Predefined::Divide | Predefined::DivMod => "quotient",
        Predefined::Length => "length",
        Predefined::Positions => "way",
        Predefined::Range => "range",
        _ if function.is_comparison() => "test",
        _ => "result",
    }
}

impl Rewrite<'_> {
    /// A name that nothing in or around the definition has.
    pub fn fresh(&mut self, stem: &str) -> String {
        let module = self.module;
        let mentioned = |name: &str| {
            let mut inside = module.expr_ids().filter(|&it| module.definition_of(it) == self.definition);
            inside.any(|id| match &module[id].kind {
                ExprKind::Name(read, _) if **read == *name => true,
                _ => module[id].bindings.iter().any(|&it| *module[it].name == *name),
            })
        };
        let is_free = |name: &String| {
            !self.fresh_names.contains(name)
                && !mentioned(name)
                && matches!(self.analysis.sources.global(0, name), Global::Unknown)
        };
        let name = (1..)
            .map(|count| if count == 1 { stem.to_owned() } else { format!("{stem}{count}") })
            .find(is_free)
            .unwrap_or_default();
        self.fresh_names.insert(name.clone());
        name
    }

    /// Adds an element to a scope: before the one that holds `anchor`, or else before its result.
    pub fn statement(&mut self, scope: ScopeId, anchor: Option<ExprId>, text: Text) {
        let (module, own) = (self.module, &self.module[scope]);
        let (outer, line_end) = (self.indent(own.range.start()), self.line_end());
        let inside = own.range.start() + TextSize::of('{');
        let deeper = format!("{line_end}{outer}  ");
        if own.kind == ScopeKind::Delayed {
            if self.wrapped.insert(scope) {
                let (open, close) = if own.elements.len() > 1 { ("[", "]") } else { ("", "") };
                let end = own.range.end() - TextSize::of('}');
                self.insert(inside, Layer::Suffix, format!("block {{{deeper}"));
                self.insert(inside, Layer::Bracket, open);
                self.insert(end, Layer::Bracket, format!("{close} >> break{line_end}{outer}}}"));
            }
            return self.insert(inside, Layer::Statement, text + ";" + deeper);
        }
        let holder = anchor.or(own.result).and_then(|anchor| own.elements.iter().find(|&&it| module.holds(it, anchor)));
        let separator =
            |at: TextSize| module.indent_before(at).map_or(" ".to_owned(), |indent| format!("{line_end}{indent}"));
        match (holder, own.elements.last()) {
            (Some(&holder), _) => {
                let start = module[holder].whole.start();
                let above =
                    module.indent_before(start).and_then(|_| module.comments_above(start).first().map(|it| it.start()));
                self.insert(above.unwrap_or(start), Layer::Statement, text + ";" + separator(start));
            }
            (None, Some(&last)) => {
                self.insert(
                    module[last].whole.end(),
                    Layer::Statement,
                    Text::from(";") + separator(module[last].whole.start()) + text,
                );
            }
            (None, None) => {
                let is_tall = module.text(own.range).contains(['\n', '\r']);
                let after = if is_tall { ";".to_owned() } else { format!(";{line_end}{outer}") };
                self.insert(inside, Layer::Statement, Text::from(deeper) + text + after);
            }
        }
    }

    /// Takes an element out of a body, with its `;`.
    pub fn remove_statement(&mut self, id: ExprId) {
        let (module, whole) = (self.module, self.module[id].whole);
        let (before, after) =
            module.parse.tokens.split_at(module.parse.tokens.partition_point(|it| it.range.start() < whole.end()));
        let skip = |at: usize| at + usize::from(after.get(at).is_some_and(|it| it.kind == WHITESPACE));
        if after.get(skip(0)).is_some_and(|it| it.kind == SEMICOLON) {
            let next = skip(skip(0) + 1);
            let ends_body = module[module[id].scope].elements.last() == Some(&id);
            let end = after[if ends_body { skip(0) } else { next - 1 }].range.end();
            let range = TextRange::new(whole.start(), end);
            return self.replace(if ends_body { self.with_space_before(before, range) } else { range }, "");
        }
        self.replace(self.with_space_before(before, whole), "");
    }

    fn with_space_before(&self, tokens: &[crate::syntax::Token], range: TextRange) -> TextRange {
        match &tokens[..tokens.partition_point(|it| it.range.end() <= range.start())] {
            [.., previous, space]
                if space.kind == WHITESPACE && previous.kind != LINE_COMMENT && !self.is_touched(space.range) =>
            {
                range.cover(space.range)
            }
            _ => range,
        }
    }

    /// The text of an expression, which is then no longer edited in place.
    pub fn phrase(&mut self, id: ExprId) -> Phrase {
        if let (Some(_), Some(step)) = (self.module.older_result(id), self.module.step(id)) {
            self.replace(self.module[step.function].range, ".");
        }
        Phrase { text: self.take(self.module[id].range), is_term: self.module.is_term(id) }
    }

    /// Writes a phrase in place of an expression, under the same names.
    pub fn put(&mut self, id: ExprId, phrase: Phrase) {
        let module = self.module;
        let mut text = if module.is_free_standing(id) { phrase.text } else { phrase.as_term() };
        if let Some(binding) = module.older_result(id) {
            text = text + " >> " + module[binding].range;
        }
        self.replace(module[id].range, text);
        if let Some(step) = module[id].parent
            && let Some(binding) = module.older_result(step).filter(|&it| module[it].range == module[id].range)
        {
            self.insert(module[step].range.end(), Layer::Suffix, Text::from(" >> ") + module[binding].range);
        }
    }

    /// Writes a phrase in place of an expression and its names. If it was a result, the phrase is that now.
    pub fn put_unnamed(&mut self, id: ExprId, phrase: Phrase) {
        let module = self.module;
        match module.result_binding(id) {
            _ if module.name_of(id).is_none() => self.put(id, phrase),
            Some(result) => self.replace(module[id].whole, phrase.text + " >> " + module[result].range),
            None => self.replace(module[id].whole, phrase.text),
        }
    }

    /// `name << ... << value`, with the names that the value has, or with a new one; and the first of those names.
    pub fn binding(&mut self, id: ExprId, wanted: Option<&str>) -> (Text, String) {
        let module = self.module;
        let names = module[id].bindings.iter().map(|&it| &module[it]).filter(|it| !it.is_result());
        let mut text = names.fold(Text::default(), |text, it| text + it.range + " << ");
        let name = match module.name_of(id) {
            Some(own) => own.name.to_string(),
            None => {
                let name = wanted.map_or_else(|| self.fresh(stem(module, id)), str::to_owned);
                text = text + format!("{name} << ");
                name
            }
        };
        self.names.insert(id, name.clone());
        (text + self.phrase(id).text, name)
    }

    /// Moves an expression to a binding of its own, and leaves its name in its place.
    pub fn hoist(&mut self, id: ExprId, wanted: Option<&str>) -> String {
        if let Some(name) = self.names.get(&id) {
            return name.clone();
        }
        let (text, name) = self.binding(id, wanted);
        self.statement(self.module[id].scope, Some(id), text);
        self.put_unnamed(id, Phrase::term(name.as_str()));
        name
    }

    /// A name of the value. If it has none, it gets one.
    pub fn name(&mut self, id: ExprId, wanted: Option<&str>) -> String {
        let module = self.module;
        if let Some(name) = self.names.get(&id).cloned().or_else(|| Some(module.name_of(id)?.name.to_string())) {
            return name;
        } else if !module.is_statement(id) || !module[id].bindings.is_empty() {
            return self.hoist(id, wanted);
        }
        let name = wanted.map_or_else(|| self.fresh(stem(module, id)), str::to_owned);
        self.insert(module[id].range.start(), Layer::Prefix, format!("{name} << "));
        self.names.insert(id, name.clone());
        name
    }
}
