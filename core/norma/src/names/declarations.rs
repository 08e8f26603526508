//! Lists the declarations of the program or of a part, and works each out.

use std::sync::Arc;

use potok_syntax::Diagnostic;

use super::{Declared, Level, Meaning, Resolver};
use crate::hir::{Distribution, Domain, Name, PartKind, Routine, Variable};
use crate::sources::Item;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};
use crate::types::Ty;

pub(super) fn type_of(node: &SyntaxNode) -> Ty {
    match () {
        () if node.has(INTEGER_KW) => Ty::Integer,
        () if node.has(DOUBLE_KW) => Ty::Double,
        () => Ty::Real,
    }
}

pub(super) fn specifier(node: &SyntaxNode) -> Option<SyntaxKind> {
    node.tokens().map(|token| token.kind()).find(|kind| matches!(kind, PLAIN_KW | CUDA_KW))
}

impl Resolver<'_> {
    /// Makes the names in an item that cannot be analysed safe from further messages.
    pub(super) fn doubt(&mut self, item: &Item) {
        let names = item.node.leaves().filter(|token| token.kind() == IDENT);
        self.table().doubtful.extend(names.map(|token| Name::from(token.text())));
    }

    /// Says whether the name is new.
    pub(super) fn declare(&mut self, item: &Item, token: &SyntaxToken, meaning: Meaning) -> bool {
        let (name, span) = (token.text(), item.span_of(token));
        let is_index = matches!(meaning, Meaning::Index | Meaning::Step);
        let global = self.tables[Level::Global as usize].scope.get(name).filter(|_| is_index);
        let Some(earlier) = self.tables[self.level as usize].scope.get(name).or(global) else {
            self.table().order.push(name.into());
            self.table().scope.insert(name.into(), Declared { meaning, span, item: item.span() });
            return true;
        };
        if !matches!((&earlier.meaning, &meaning), (Meaning::Index, Meaning::Index) | (Meaning::Step, Meaning::Step)) {
            let mut places = [earlier.span, span];
            places.sort_by_key(|it| (it.file == span.file).then(|| it.range.start()));
            let mut error = Diagnostic::error("duplicate", places[1], format!("`{name}` is declared twice"))
                .label(places[0], "it is first declared here");
            if is_index || matches!(earlier.meaning, Meaning::Index | Meaning::Step) {
                error = error.note("an index cannot be spelled like any other name that its part sees");
                let faulty = Declared { meaning: Meaning::Faulty, ..earlier.clone() };
                self.table().pending.remove(name);
                self.table().scope.insert(name.into(), faulty);
            }
            self.table().doubtful.insert(name.into());
            self.diagnostics.push(error);
        }
        false
    }

    fn declare_pending(&mut self, item: &Item, token: &SyntaxToken, node: SyntaxNode) {
        if self.declare(item, token, Meaning::Faulty) && !item.node.is_broken() {
            self.table().pending.insert(token.text().into(), item.with(node));
        }
    }

    pub(super) fn list_declaration(&mut self, item: &Item) {
        self.table().is_incomplete |= item.node.kind() == INCLUDE;
        if item.node.is_broken() {
            self.doubt(item);
        }
        for node in item.node.descendants().filter(|_| item.node.kind().is_declaration()) {
            match (node.kind(), node.parent(), node.first_token()) {
                (NAME, Some(parent), Some(token)) => self.declare_pending(item, &token, parent),
                (RANGE, Some(parent), Some(token)) if parent.kind() == PRODUCT => {
                    self.declare(item, &token, Meaning::Index);
                }
                _ => {}
            }
        }
    }

    pub(super) fn list_part(&mut self, part: &Item) {
        let (mut earlier_steps, mut index_lists) = (Vec::new(), Vec::new());
        let mut pending = vec![part.clone()];
        while let Some(item) = pending.pop() {
            let kind = item.node.kind();
            if kind == PART && item.node != part.node {
                continue;
            } else if kind.is_container() {
                let sections = item.node.children().filter(|node| matches!(node.kind(), BOUNDARY | INITIAL));
                let inner: Vec<Item> = sections.map(|node| item.with(node)).chain(self.sources.items(&item)).collect();
                pending.extend(inner.into_iter().rev());
            } else {
                self.list_declaration(&item);
                self.note_assignments(&item.node);
            }
            if let (ITERATION, Some(heading)) = (kind, item.node.child(HEADING)) {
                let head = item.with(heading.clone());
                heading.names().for_each(|index| _ = self.declare(&head, &index, Meaning::Step));
                earlier_steps.extend(heading.all(ITERATED).map(|node| (head.clone(), node)));
            } else if matches!(kind, INDEX_DECL | DISTRIBUTION_DECL) && !item.node.is_broken() {
                index_lists.push(item);
            }
        }
        for (head, node) in earlier_steps {
            for name in node.names() {
                let declared = self.table().pending.get(name.text());
                if declared.is_none_or(|it| it.node.kind() != VARIABLE_DECL) {
                    self.declare_pending(&head, &name, node.clone());
                }
            }
        }
        for (position, item) in index_lists.iter().enumerate() {
            let is_second = index_lists[..position].iter().any(|it| it.node.kind() == item.node.kind());
            self.read(item, |it| it.index_list(&item.node, is_second));
        }
    }

    fn note_assignments(&mut self, item: &SyntaxNode) {
        let relations = item.all(RELATION);
        let results = item.all(CALL).filter_map(|call| call.child(RESULTS)).flat_map(|list| list.children());
        let targets = relations.chain(results).filter_map(|node| node.first_token());
        self.assigned.extend(targets.map(|token| Name::from(token.text())));
    }

    /// `INDEX` or `DISTRIBUTION INDEX`.
    fn index_list(&mut self, node: &SyntaxNode, is_second: bool) -> Option<()> {
        let (is_order, span) = (node.kind() == INDEX_DECL, self.span(node.text_range()));
        let code = if is_order { "duplicate" } else { "domain" };
        if is_second {
            let what = if is_order { "INDEX" } else { "DISTRIBUTION INDEX" };
            return self.error(code, span, format!("a part has at most one `{what}` declaration"));
        }
        let mut listed: Vec<Name> = Vec::new();
        for token in node.leaves().filter(|token| !token.kind().is_trivia()) {
            let span = self.span(token.text_range());
            match token.kind() {
                IDENT if listed.iter().any(|it| **it == *token.text()) => {
                    return self.error(code, span, format!("`{}` is listed twice", token.text()));
                }
                IDENT => listed.push(self.index_name(&token)?),
                _ => {}
            }
        }
        let mut indices = Vec::new();
        for (range, index) in node.all(RANGE).zip(&listed) {
            let numbers: Vec<i64> = range.tokens().filter_map(|token| token.text().parse().ok()).collect();
            indices.extend((numbers.last() != Some(&1)).then(|| index.clone()));
            if !numbers.is_sorted() || numbers.contains(&0) {
                let span = self.span(range.text_range());
                return self.error(code, span, "processors are numbered from 1, and a range of them goes up");
            }
        }
        if is_order {
            self.index_order = listed;
        } else if let Some(part) = &mut self.part {
            part.distribution = Some(Distribution { span, indices });
        }
        Some(())
    }

    pub(super) fn work_out_all(&mut self) {
        for name in self.table().order.clone() {
            self.work_out(&name);
        }
    }

    /// Until this is done, the name is [`Meaning::Faulty`].
    pub(super) fn work_out(&mut self, name: &str) {
        if self.table().pending.contains_key(name)
            && let Some(start) = self.resolving.iter().rposition(|it| **it == *name)
        {
            return self.report_cycle(start);
        }
        let Some((name, item)) = self.table().pending.get_key_value(name).map(|(a, b)| (a.clone(), b.clone())) else {
            return;
        };
        self.resolving.push(name.clone());
        let (meaning, _) = self.read(&item, |it| it.declared_by(&name, &item.node));
        self.resolving.pop();
        self.table().pending.remove(&name);
        if let (Some(meaning), Some(declared)) = (meaning, self.table().scope.get_mut(&name)) {
            declared.meaning = meaning;
        }
    }

    fn report_cycle(&mut self, start: usize) {
        let (mut cycle, table) = (self.resolving[start..].to_vec(), &self.tables[self.level as usize]);
        let Some(first) = table.order.iter().find_map(|name| cycle.iter().position(|it| it == name)) else { return };
        cycle.rotate_left(first);
        let error =
            Diagnostic::error("cycle", table.scope[&cycle[0]].span, format!("`{}` depends on itself", cycle[0]));
        self.report(error.note(format!("{} needs {}", cycle.join(" needs "), cycle[0])));
    }

    fn declared_by(&mut self, name: &Name, node: &SyntaxNode) -> Option<Meaning> {
        let meaning = match node.kind() {
            BINDING => self.constant(node),
            PRODUCT => self.product(node).map(|domain| Meaning::Domain(Arc::new(domain))),
            DOMAIN_DECL => self.declared_domain(name, node).map(Meaning::Domain),
            EXTERNAL_DECL => return Some(self.external(name, node)),
            ITERATED => {
                let id = self.variable(&node.first_token()?, "reassignment")?;
                let Variable { ty, domain, .. } = self.part().variables[id].clone();
                Some(self.add_variable(name, ty, domain))
            }
            _ => self.variable_domain(node).map(|domain| self.add_variable(name, type_of(node), domain)),
        };
        meaning.filter(|_| !self.reading.is_faulty)
    }

    fn constant(&mut self, binding: &SyntaxNode) -> Option<Meaning> {
        let value = self.number(&binding.expressions().next()?);
        let is_parameter = binding.parent()?.kind() == PARAMETERS_DECL;
        if is_parameter && value.as_int().is_none() {
            let message = "a domain parameter is an INTEGER, made of whole numbers, parameters and INTEGER constants";
            return self.fault("domain", value.span, message);
        }
        if !value.is_literal() {
            return self.fault("argument", value.span, "a constant cannot depend on a variable, an index or a call");
        }
        Some(if is_parameter { Meaning::Parameter(value) } else { Meaning::Constant(value) })
    }

    fn variable_domain(&mut self, node: &SyntaxNode) -> Option<Arc<Domain>> {
        let Some(written) = node.children().find(|it| matches!(it.kind(), DOMAIN | PRODUCT)) else {
            return Some(Arc::default());
        };
        let token = written.first_token()?;
        let (domain, span) = (self.named_domain(&token)?, self.span(token.text_range()));
        if domain.is_conditional {
            let message = format!("`{}` is conditional, so no variable can be declared on it", token.text());
            return self.error("domain", span, message);
        }
        if let Some(index) = domain.outer_index() {
            let message =
                format!("`{}` depends on the outer index `{index}`, so it can have no variable", token.text());
            return self.error("domain", span, message);
        }
        Some(Arc::new(domain.ordered(&self.index_order)))
    }

    fn add_variable(&mut self, name: &Name, ty: Ty, mut domain: Arc<Domain>) -> Meaning {
        if let Some(leading) = self.part().arrangement.as_ref().and_then(|it| it.leading.get(name)) {
            let stored = Arc::new(domain.ordered(leading));
            self.declared.insert(name.clone(), std::mem::replace(&mut domain, stored));
        }
        let (span, is_input) = (self.table().scope[name].span, self.input_position(name).is_some());
        let variables = &mut self.part().variables;
        variables.push(Variable { name: name.clone(), span, ty, domain, is_input, is_doubtful: false });
        Meaning::Variable(variables.len() - 1)
    }

    fn external(&mut self, name: &Name, node: &SyntaxNode) -> Meaning {
        let kind = if node.has(FUNCTION_KW) { PartKind::Function(type_of(node)) } else { PartKind::Part };
        let span = self.table().scope[name].span;
        if let Some(position) = self.input_position(name) {
            return Meaning::Routine(Routine::Formal(position), kind);
        }
        let Some(Declared { meaning: Meaning::Routine(Routine::Part(id), defined), span: at, .. }) =
            self.tables[Level::Global as usize].scope.get(name).cloned()
        else {
            return Meaning::Routine(Routine::Foreign(name.clone(), span), kind);
        };
        let describe = |specifier: Option<SyntaxKind>, kind| {
            let kind = if let PartKind::Function(ty) = kind {
                format!("FUNCTION {name} {ty}")
            } else {
                format!("PART {name}")
            };
            format!("{} {kind}", specifier.map_or("", SyntaxKind::text)).trim_start().to_owned()
        };
        let (here, there) = (describe(specifier(node), kind), describe(self.specifiers[id], defined));
        if here != there {
            let message = format!("this declares `{here}`, but the program defines `{there}`");
            self.report(
                self.sources.fault("external", self.reading.item.span(), span, message).label(at, "defined here"),
            );
        }
        Meaning::Routine(Routine::Part(id), defined)
    }
}
