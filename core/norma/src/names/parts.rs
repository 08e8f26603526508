//! The program as a list of parts, and their headings.

use std::sync::Arc;

use potok_syntax::{Diagnostic, Span};

use super::declarations::{specifier, type_of};
use super::{Level, Meaning, Resolver, Scope, Table};
use crate::hir::{Formal, Name, Part, PartId, PartKind, Routine, StatementKind, VarId, Variable};
use crate::sources::Item;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};

fn kind_of(heading: &SyntaxNode) -> PartKind {
    match () {
        () if heading.has(MAIN_KW) => PartKind::Main,
        () if heading.has(FUNCTION_KW) => PartKind::Function(type_of(heading)),
        () => PartKind::Part,
    }
}

fn formals(heading: &SyntaxNode, list: crate::syntax::SyntaxKind) -> Vec<SyntaxToken> {
    heading.all(list).flat_map(|it| it.tokens()).filter(|token| token.kind() == IDENT).collect()
}

impl Resolver<'_> {
    /// Gives the scope of each part.
    pub(super) fn program(&mut self, shown: Option<&Item>) -> Vec<Scope> {
        let mut parts = Vec::new();
        for item in self.sources.items(&self.sources.root(0)) {
            match (item.node.kind(), item.node.child(HEADING)) {
                (PART, Some(heading)) => {
                    self.announce(&item, &heading, parts.len());
                    parts.push((item, heading));
                }
                (PARAMETERS_DECL | CONSTANT_DECL | DOMAIN_DECL | INCLUDE, _) => self.list_declaration(&item),
                _ if item.node.is_broken() => self.list_declaration(&item),
                _ => self.misplaced(&item, "stands inside a part, between `BEGIN` and `END PART`"),
            }
        }
        self.work_out_all();
        self.level = Level::Local;
        let mut scopes = Vec::new();
        for (id, (item, heading)) in parts.iter().enumerate() {
            self.read_part(item, heading);
            scopes.push(self.finish_part(shown.filter(|_| self.program.main == Some(id))));
        }
        if let (Some(shown), None) = (shown, self.program.main) {
            self.program.main = Some(parts.len());
            self.begin_part("main".into(), [shown.span(); 3], PartKind::Main);
            scopes.push(self.finish_part(Some(shown)));
        }
        scopes
    }

    pub(super) fn misplaced(&mut self, item: &Item, rule: &str) {
        let first = item.node.first_token().map_or(item.span(), |token| item.span_of(&token));
        self.diagnostics.push(Diagnostic::error("syntax", first, format!("this cannot stand here: it {rule}")));
        self.doubt(item);
    }

    fn announce(&mut self, item: &Item, heading: &SyntaxNode, id: PartId) {
        let kind = kind_of(heading);
        self.specifiers.push(specifier(heading));
        if kind == PartKind::Main && *self.program.main.get_or_insert(id) != id {
            let span = self.sources.anchor(item.span(), item.span());
            return self.diagnostics.push(Diagnostic::error("duplicate", span, "a program has only one `MAIN PART`"));
        }
        if let Some(name) = heading.names().next() {
            self.declare(&item.with(heading.clone()), &name, Meaning::Routine(Routine::Part(id), kind));
        }
    }

    fn begin_part(&mut self, name: Name, [name_span, heading, span]: [Span; 3], kind: PartKind) {
        self.part = Some(Part {
            name,
            name_span,
            span,
            heading,
            kind,
            distribution: None,
            arrangement: self.arrangements.get(&self.program.parts.len()).cloned(),
            inputs: Vec::new(),
            results: Vec::new(),
            has_faulty_heading: false,
            variables: Vec::new(),
            statements: Vec::new(),
            body: Vec::new(),
        });
    }

    fn read_part(&mut self, item: &Item, heading: &SyntaxNode) {
        let (head, name, kind) = (item.with(heading.clone()), heading.names().next(), kind_of(heading));
        let name_span = name.as_ref().map_or(head.span(), |name| item.span_of(name));
        let spans = [name_span, head.span(), item.span()];
        self.begin_part(name.as_ref().map_or("", |name| name.text()).into(), spans, kind);
        if heading.is_broken() {
            self.doubt(&head);
        }
        if let (PartKind::Function(ty), Some(name)) = (kind, &name) {
            let (name_text, domain) = (name.text().into(), Arc::default());
            let result = Variable { name: name_text, span: name_span, ty, domain, is_input: false, is_doubtful: false };
            self.part().variables.push(result);
            self.part().results.push(0);
            self.declare(&head, name, Meaning::Variable(0));
        }
        let (inputs, results) = (formals(heading, INPUTS), formals(heading, RESULTS));
        self.part().inputs = inputs.iter().map(|it| Formal::Routine(it.text().into(), PartKind::Main)).collect();
        self.list_part(item);
        self.work_out_all();
        let ((), is_faulty) = self.read(&head, |it| it.formals(&inputs, &results));
        self.part().has_faulty_heading = is_faulty || heading.is_broken();
        self.part().body = self.statements(item, None);
    }

    /// The position of `name` among the part's inputs.
    pub(super) fn input_position(&mut self, name: &str) -> Option<usize> {
        self.part().inputs.iter().position(|formal| matches!(formal, Formal::Routine(own, _) if **own == *name))
    }

    fn formals(&mut self, inputs: &[SyntaxToken], results: &[SyntaxToken]) {
        let all: Vec<&SyntaxToken> = inputs.iter().chain(results).collect();
        for (position, token) in all.iter().enumerate() {
            let (name, span) = (token.text(), self.span(token.text_range()));
            if all[..position].iter().any(|earlier| earlier.text() == name) {
                self.error::<()>("duplicate", span, format!("`{name}` is a parameter twice"));
                continue;
            }
            let is_input = position < inputs.len();
            match self.known(token) {
                Some(Meaning::Variable(id)) if is_input => self.input_variable(position, id, span),
                Some(Meaning::Variable(id)) => self.part().results.push(id),
                Some(Meaning::Routine(Routine::Formal(_), kind)) => {
                    self.part().inputs[position] = Formal::Routine(name.into(), kind);
                }
                Some(other) => {
                    let wanted = if is_input { "a `VARIABLE` or `EXTERNAL` of this part" } else { "a `VARIABLE`" };
                    self.wrong_kind::<()>("argument", token, &other, wanted);
                }
                None => {}
            }
        }
    }

    fn input_variable(&mut self, position: usize, id: VarId, span: Span) {
        if self.part().results.contains(&id) {
            self.error::<()>("duplicate", span, "a parameter cannot have its function's name");
        }
        self.part().inputs[position] = Formal::Variable(id);
    }

    fn finish_part(&mut self, shown: Option<&Item>) -> Scope {
        for node in shown.iter().flat_map(|list| list.node.expressions().map(|node| list.with(node))) {
            let (value, is_faulty) = self.read(&node, |it| it.expression(&node.node));
            let id = self.push([&node, &node], None, Arc::default(), StatementKind::Show(value), is_faulty);
            self.part().body.push(id);
        }
        let Table { scope, doubtful, is_incomplete, .. } = std::mem::take(self.table());
        for variable in &mut self.part().variables {
            variable.is_doubtful |= is_incomplete || doubtful.contains(&variable.name);
        }
        self.program.parts.extend(self.part.take());
        self.index_order.clear();
        self.declared.clear();
        self.assigned.clear();
        scope
    }
}
