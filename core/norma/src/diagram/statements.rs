//! The nodes of relations, calls, inputs, outputs and exit tests.

use potok_lang::graph::{Badge, Callee, Node, NodeKind, Port, ProbeKey};
use potok_syntax::{Span, TextRange};

use super::wires::Demand;
use super::{Builder, Socket};
use crate::hir::{Name, Routine, StatementId, VarId};
use crate::names::Meaning;
use crate::schedule::pace;
use crate::sources::Item;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};

/// One input: a variable, at this step or at the previous one of an iteration.
struct Operand {
    variable: VarId,
    previous: Option<Name>,
    /// Positions among the statement's reads.
    reads: Vec<usize>,
    names: Vec<TextRange>,
}

impl Builder<'_> {
    pub(super) fn statements(&mut self, item: &Item, prefix: &str) -> Vec<Node> {
        let is_piece = |it: &SyntaxNode| matches!(it.kind(), RELATION | CALL | ITEM | EXIT);
        let pieces: Vec<SyntaxNode> = item.node.descendants().filter(is_piece).collect();
        pieces.iter().map(|piece| self.statement(item, &item.with(piece.clone()), pieces.len() == 1, prefix)).collect()
    }

    fn statement(&mut self, item: &Item, piece: &Item, is_alone: bool, prefix: &str) -> Node {
        let name = piece.node.leaves().find(|it| it.kind() == IDENT).map_or(String::new(), |it| it.text().to_owned());
        let domain = piece.node.parent().and_then(|it| it.child(DOMAIN)).map(|it| it.one_line());
        let (verb, kind) = match (item.node.kind(), piece.node.kind()) {
            (INPUT, _) => ("INPUT ", NodeKind::Generator),
            (OUTPUT, _) => ("OUTPUT ", NodeKind::Reduction),
            (EXIT, _) => ("", NodeKind::Test),
            (_, CALL) => ("", NodeKind::Call),
            _ => ("", NodeKind::Statement),
        };
        let on = domain.as_ref().map_or(String::new(), |it| format!(" on {}", it.replace(' ', "")));
        let wish = if kind == NodeKind::Test { format!("{prefix}exit") } else { format!("{prefix}{verb}{name}{on}") };
        let mut node =
            self.written(&wish, kind, &format!("{verb}{}", piece.node.one_line()), if is_alone { item } else { piece });
        if let Some(domain) = domain {
            let label = if verb.is_empty() { "FOR" } else { "ON" };
            node.inputs
                .push(Port { literal: Some(domain), ..self.port(&node, label, label, None, Some(Socket::Domain)) });
        }
        let id = self.by_span.get(&piece.span()).copied();
        self.inputs(&mut node, piece, id);
        if piece.node.kind() == RELATION && node.text.is_some() {
            node.name = Some(name);
            node.inputs
                .push(Port { name: "another operand".into(), ..self.port(&node, "+", "+", None, Some(Socket::Spare)) });
        }
        id.into_iter().for_each(|id| self.describe(&mut node, id));
        node
    }

    /// What a statement reads. Its text is asked too, since a faulty one has no reads and a size is not one.
    fn operands(&self, piece: &Item, id: Option<StatementId>) -> Vec<Operand> {
        let reads = id.map_or(&[][..], |id| &self.facts.uses[id].reads);
        let mut found = Vec::new();
        let is_read = |it: &SyntaxNode| match it.parent().map(|parent| (it.kind(), parent.kind())) {
            Some((REF, RELATION)) => it.prev_sibling().is_some(),
            Some((REF, _)) => {
                !it.ancestors().take(3).take_while(|it| it.kind() != SUBSCRIPT).any(|it| it.kind() == RESULTS)
            }
            Some((ITEM, _)) => it.ancestors().any(|it| it.kind() == OUTPUT),
            _ => false,
        };
        for name in piece.node.descendants().filter(is_read).filter_map(|it| it.first_token()) {
            let Some(Meaning::Variable(variable)) =
                self.analysis.names.get(Some(self.id), name.text()).map(|it| &it.meaning)
            else {
                continue;
            };
            let read = reads.iter().find(|it| {
                it.place.span.file == piece.file && it.place.span.range.start() == name.text_range().start()
            });
            found.push((*variable, read.and_then(|it| it.place.previous().cloned()), None, Some(name.text_range())));
        }
        found.extend(
            reads.iter().enumerate().map(|(at, it)| (it.variable(), it.place.previous().cloned(), Some(at), None)),
        );
        let mut operands: Vec<Operand> = Vec::new();
        for (variable, previous, read, name) in found {
            let at = operands
                .iter()
                .position(|it| (it.variable, &it.previous) == (variable, &previous))
                .unwrap_or(operands.len());
            operands.extend((at == operands.len()).then(|| Operand {
                variable,
                previous,
                reads: Vec::new(),
                names: Vec::new(),
            }));
            operands[at].reads.extend(read);
            operands[at].names.extend(name);
        }
        operands
    }

    fn inputs(&mut self, node: &mut Node, piece: &Item, id: Option<StatementId>) {
        for Operand { variable, previous, reads, names } in self.operands(piece, id) {
            let name = &self.part.variables[variable].name;
            let label = previous.as_ref().map_or(name.to_string(), |index| format!("{name}[{index}-1]"));
            let places = id.iter().flat_map(|&id| reads.iter().map(move |&read| (id, read)));
            let spans = places.map(|(id, read)| self.facts.uses[id].reads[read].place.span);
            let shown = label.clone() + &self.offsets(spans, previous.as_deref());
            let port = self.port(node, &label, &shown, Some(variable), Some(Socket::Reads(variable, names)));
            self.demands.extend(id.map(|reader| Demand::Reads {
                to: port.key.clone(),
                reader,
                variable,
                previous,
                reads,
            }));
            node.inputs.push(port);
        }
    }

    /// Such as ` [i-1] [·] [i+1]`, without the step that the input's name shows. Nothing if only the point itself is read.
    fn offsets(&self, references: impl Iterator<Item = Span>, previous: Option<&str>) -> String {
        let (step, mut all) = (previous.map(|index| format!("{index}-1")), Vec::new());
        for reference in references {
            let text = self.analysis.sources.quote(reference).replace(' ', "");
            let inside = text.split_once('[').and_then(|it| it.1.strip_suffix(']')).unwrap_or_default();
            let own = inside.split(',').filter(|it| Some(*it) != step.as_deref()).collect::<Vec<_>>().join(",");
            all.extend((!all.contains(&own)).then_some(own));
        }
        if all.iter().all(String::is_empty) {
            return String::new();
        }
        all.iter().map(|it| format!(" [{}]", if it.is_empty() { "·" } else { it })).collect()
    }

    fn describe(&mut self, node: &mut Node, id: StatementId) {
        let (statement, uses) = (&self.part.statements[id], &self.facts.uses[id]);
        for (position, write) in uses.writes.iter().enumerate() {
            if !self.given.contains_key(&(id, write.variable())) {
                let port = self.output(
                    node,
                    write.variable(),
                    &self.part.variables[write.variable()].name,
                    Some((statement.span, position)).filter(|_| !self.facts.is_faulty[id]),
                );
                self.given.insert((id, write.variable()), port.key.clone());
                node.outputs.push(port);
            }
        }
        if node.kind == NodeKind::Test {
            let probe = self.own_range(statement.span).map(|range| ProbeKey { range, index: 0 });
            node.outputs.push(Port {
                probe,
                class: potok_lang::graph::TypeClass::Boolean,
                ..self.port(node, "out ends", "", None, None)
            });
        }
        node.callee = uses.calls.iter().rev().find_map(|call| match call.routine {
            Routine::Part(callee) => Some(Callee(self.analysis.program.parts[callee].name_span)),
            _ => None,
        });
        if let Some(pace) =
            pace(self.part, &self.facts.schedule, id).filter(|it| it.short != "once" && !self.facts.is_faulty[id])
            && matches!(node.kind, NodeKind::Statement | NodeKind::Call)
        {
            node.tooltip += &format!("\nSchedule: {}.", pace.short);
            node.badges.push(Badge { text: pace.short, tooltip: pace.details.join(" ") });
        }
        node.figure = self.figure(id);
    }
}
