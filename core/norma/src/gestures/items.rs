//! Gestures on whole nodes: editing, renaming, deleting and copying them.

use potok_lang::graph::{NodeKey, Note, RefusalKind, SectionKey};
use potok_syntax::{TextEdit, TextRange};

use super::{Editor, Edits, refuse};
use crate::lexer::is_name;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};

/// The range that goes when `node` is taken out of a list with separators, of which `gone` says what else goes.
fn with_separator(node: &SyntaxNode, gone: &impl Fn(&SyntaxNode) -> bool) -> TextRange {
    let is_member = |it: &SyntaxNode| it.kind() != DOMAIN;
    let earlier = || std::iter::successors(node.prev_sibling(), SyntaxNode::prev_sibling).filter(is_member);
    match (earlier().next().filter(|_| earlier().any(|it| !gone(&it))), node.next_sibling()) {
        (Some(before), _) => TextRange::new(before.text_range().end(), node.text_range().end()),
        (None, Some(after)) => TextRange::new(node.text_range().start(), after.text_range().start()),
        (None, None) => node.text_range(),
    }
}

impl Editor<'_> {
    fn note(&self, key: &NodeKey) -> Option<&Note> {
        self.drawing.diagram.sections().flat_map(|it| &it.notes).find(|it| it.key == *key)
    }

    pub(super) fn set_text(&self, key: &NodeKey, text: &str) -> Edits {
        if let Some(note) = self.note(key) {
            let old = &self.analysis.source().text()[note.range];
            let new = match old.get(..2) {
                Some("/*") => format!("/* {} */", text.replace("*/", "* /")),
                _ => format!("{} {}", if old.starts_with('!') { "!" } else { "//" }, text.replace(['\n', '\r'], " ")),
            };
            return Ok(vec![TextEdit::replace(note.range, new)]);
        }
        let node = self.syntax(key)?;
        let node = node.child(HEADING).unwrap_or(node.clone());
        let mut text = text.trim().to_owned();
        let typed = self.analysis.source().with_text(&text);
        let tokens = crate::lexer::lex(&typed, typed.range()).tokens;
        let Some(last) = tokens.iter().rfind(|it| !it.kind.is_trivia()) else {
            return refuse(RefusalKind::Syntax, "there is no text; delete the node instead");
        };
        if last.kind != DOT && (node.kind().is_item() || node.kind() == HEADING) {
            text.insert(last.range.end().into(), '.');
        }
        // What follows on the line must not become part of a comment.
        if tokens.last().is_some_and(|it| it.kind == LINE_COMMENT) {
            text += &self.writer.new_line(&node);
        }
        Ok(vec![TextEdit::replace(node.text_range(), text)])
    }

    pub(super) fn rename(&self, key: &NodeKey, name: &str) -> Edits {
        let (analysis, name) = (self.analysis, name.trim());
        let old = self.drawing.diagram.node(key).and_then(|node| {
            let tokens = || analysis.root().leaves().filter(|it| node.range.contains_range(it.text_range()));
            tokens().filter(|it| Some(it.text()) == node.name.as_deref()).find_map(|it| analysis.occurrence(&it))
        });
        let Some(old) = old else { return refuse(RefusalKind::Other, "this node has no declared name") };
        let spelling = &analysis.source().text()[old.range];
        let uses: Vec<_> = analysis
            .root()
            .leaves()
            .filter_map(|it| analysis.occurrence(&it))
            .filter(|it| it.target == old.target)
            .collect();
        let is_taken = uses.iter().any(|it| analysis.names.get(analysis.part_at(it.range.start()), name).is_some());
        let is_included =
            analysis.sources.parsed[1..].iter().any(|(_, parse)| parse.root().leaves().any(|it| it.text() == spelling));
        match () {
            () if name == spelling => Ok(Vec::new()),
            () if !is_name(name) => refuse(RefusalKind::Syntax, format!("`{name}` cannot be a name")),
            () if is_taken => refuse(RefusalKind::Scope, format!("`{name}` is already declared")),
            () if is_included => refuse(RefusalKind::Scope, format!("an included file uses `{spelling}` too")),
            () => Ok(uses.iter().map(|it| TextEdit::replace(it.range, name)).collect()),
        }
    }

    /// The text of the nodes, without any that another of them holds, in source order.
    fn outermost(&self, keys: &[NodeKey]) -> Vec<&SyntaxNode> {
        let nodes: Vec<&SyntaxNode> = keys.iter().filter_map(|key| self.drawing.syntax.get(key)).collect();
        let mut outer: Vec<_> =
            nodes.iter().copied().filter(|it| !it.ancestors().skip(1).any(|it| nodes.contains(&&it))).collect();
        outer.sort_by_key(|it| it.text_range().start());
        outer.dedup();
        outer
    }

    pub(super) fn delete(&self, keys: &[NodeKey]) -> Edits {
        let chosen = self.outermost(keys);
        if chosen.iter().any(|it| matches!(it.kind(), EXIT | INITIAL)) {
            return refuse(RefusalKind::Other, "an iteration needs its `INITIAL` and its exit test");
        }
        let pieces = |node: &SyntaxNode| {
            node.descendants().filter(|it| matches!(it.kind(), RELATION | CALL | ITEM)).collect::<Vec<_>>()
        };
        let gone = |node: &SyntaxNode| pieces(node).iter().all(|it| chosen.contains(&it));
        let mut doomed: Vec<SyntaxNode> = Vec::new();
        for &node in &chosen {
            let lists = node
                .ancestors()
                .skip(1)
                .take_while(|it| matches!(it.kind(), GROUP | OPERATOR | INPUT | OUTPUT) && gone(it));
            let whole = lists.last().unwrap_or(node.clone());
            doomed.extend((!doomed.contains(&whole)).then_some(whole));
        }
        let mut edits: Vec<TextEdit> = doomed
            .iter()
            .map(|node| match node.kind() {
                RELATION | CALL | ITEM | GROUP => self.writer.replace(with_separator(node, &gone), ""),
                _ => self.writer.remove(node.text_range()),
            })
            .collect();
        let notes = keys
            .iter()
            .filter_map(|key| self.note(key))
            .filter(|it| !doomed.iter().any(|node| node.text_range().contains_range(it.range)));
        edits.extend(notes.map(|it| TextEdit::delete(it.range)));
        if edits.is_empty() {
            refuse(RefusalKind::Other, "these nodes have no text of their own in this file")
        } else {
            Ok(edits)
        }
    }

    /// A node as an item that can stand by itself.
    fn standalone(&self, node: &SyntaxNode) -> String {
        let domain = node.parent().and_then(|it| it.child(DOMAIN)).map(|it| it.one_line());
        let verb = if node.ancestors().any(|it| it.kind() == INPUT) { "INPUT" } else { "OUTPUT" };
        match (node.kind(), domain) {
            (RELATION | CALL, Some(domain)) => format!("FOR {domain} ASSUME {node}."),
            (ITEM, Some(domain)) => format!("{verb} {node} ON {domain}."),
            (ITEM, None) => format!("{verb} {node}."),
            _ => node.to_string().replace(&self.writer.new_line(node), "\n"),
        }
    }

    pub(super) fn copy(&self, keys: &[NodeKey]) -> String {
        self.outermost(keys).into_iter().map(|it| self.standalone(it)).collect::<Vec<_>>().join("\n")
    }

    pub(super) fn container(&self, section: &SectionKey) -> Result<&SyntaxNode, super::Refusal> {
        self.drawing
            .containers
            .get(section)
            .map_or_else(|| refuse(RefusalKind::Other, "this frame is written in another file"), Ok)
    }

    /// Declarations go to the part's others, wherever they are dropped.
    pub(super) fn paste(&self, text: &str, section: &SectionKey) -> Edits {
        let typed = self.analysis.source().with_text(text);
        let parse = crate::parser::parse(&typed);
        if let Some(error) = parse.errors().first() {
            return refuse(RefusalKind::Syntax, &error.message);
        }
        let (declared, others): (Vec<SyntaxNode>, Vec<_>) =
            parse.root().children().partition(|it| it.kind().is_declaration());
        let container = self.container(section)?;
        Ok(match (declared.is_empty(), others.is_empty()) {
            (true, true) => return refuse(RefusalKind::Syntax, "there is no statement in the text"),
            (false, true) => vec![self.writer.declare(text.trim())],
            (false, false) if container.kind() != PART => {
                let [declared, others] =
                    [declared, others].map(|it| it.iter().map(|it| it.to_string()).collect::<Vec<_>>().join("\n"));
                vec![self.writer.declare(&declared), self.writer.append(container, &others)]
            }
            _ => vec![self.writer.append(container, text.trim())],
        })
    }

    /// A copy of a relation gets a variable of its own, since a point is defined only once.
    pub(super) fn duplicate(&self, keys: &[NodeKey]) -> Edits {
        let mut edits = Vec::new();
        let mut taken: Vec<String> = Vec::new();
        for node in self.outermost(keys) {
            let mut text = self.standalone(node);
            let target = node
                .descendants()
                .find(|it| matches!(it.kind(), RELATION | NAME))
                .filter(|_| !node.kind().is_container());
            if let Some((old, (_, declared))) =
                target.and_then(|it| it.first_token()).and_then(|it| Some((it.clone(), self.analysis.declared(&it)?)))
            {
                let stems = (0..).map(|more| self.writer.fresh(&format!("{}{}", old.text(), "_".repeat(more))));
                let name = stems.into_iter().find(|it| !taken.contains(it)).unwrap_or_default();
                let after = node.to_string().split_off((old.text_range().start() - node.text_range().start()).into());
                let start = text.rfind(after.lines().next().unwrap_or_default()).unwrap_or(0);
                text.replace_range(start..start + old.text().len(), &name);
                if let (crate::names::Meaning::Variable(id), false) = (&declared.meaning, node.kind().is_declaration())
                {
                    edits.push(self.declare_variable(&name, self.domain_name(*id).as_deref(), self.variable(*id).ty));
                }
                taken.push(name);
            }
            let container = node.ancestors().skip(1).find(|it| it.kind().is_container() && it.kind() != ROOT);
            edits.push(match container.filter(|_| !node.kind().is_declaration()) {
                Some(container) => self.writer.append(&container, &text),
                None => self.writer.declare(&text),
            });
        }
        Ok(edits)
    }

    pub(super) fn set_sample(&self, parameter: &NodeKey, text: &str) -> Edits {
        let (diagram, text) = (&self.drawing.diagram, text.trim());
        let arguments = diagram.sample.iter().flat_map(|it| &it.arguments);
        if !arguments.clone().any(|it| it.0 == *parameter) {
            return refuse(RefusalKind::Other, "this part gets its values from a run of the main part");
        }
        let values = arguments.map(|(key, old)| {
            if key == parameter {
                text
            } else if old.is_empty() {
                "1"
            } else {
                old
            }
        });
        let call = format!("{}({})", diagram.canvas.name, values.collect::<Vec<_>>().join(", "));
        let typed = self.analysis.source().with_text(&call);
        if call.contains(['\n', '\r']) || !crate::parser::parse_expressions(&typed, typed.range()).errors().is_empty() {
            return refuse(RefusalKind::Syntax, format!("`{text}` is not an expression"));
        }
        Ok(vec![match diagram.sample.as_ref().and_then(|it| it.call) {
            Some(range) => TextEdit::replace(range, call),
            None => self.writer.before(&self.writer.part, &format!("//> {call}")),
        }])
    }
}
