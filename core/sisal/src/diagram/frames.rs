//! The frames of `if`, `case` and lambdas.

use potok_lang::graph::{Frame, FrameKind, Node, NodeKind, Section, SectionKey};

use super::builder::{Builder, Feed, probe};
use super::scopes::Def;
use super::shapes::{bare, exprs, one_line, own_tokens};
use super::{Origin, Role, operands};
use crate::ast::{self, AstNode};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

impl Builder<'_> {
    pub(super) fn new_section(&mut self, key: String, title: String, region: &SyntaxNode) -> Section {
        let key = SectionKey::new(key);
        self.legend.regions.insert(key.clone(), region.clone());
        Section { key, title, range: region.text_range(), ..Section::default() }
    }

    /// Draws the list of a branch or a lambda, whose values are the results `{name}.1`, `{name}.2` and so on.
    fn fill(&mut self, frame: &Node, section: &mut Section, name: &str, body: Option<ast::ExprList>) {
        let first = body.iter().flat_map(|list| exprs(list.syntax())).next();
        section.taken = first.and_then(|it| probe(bare(&it).text_range(), 0));
        section.results = self.within(section, |it| {
            let prefix = it.key_for("result ");
            let feeds = it.list(body, &|index| format!("{prefix}{}", index + 1));
            let result = |(index, feed)| it.input(&frame.key, &format!("{name}.{}", index + 1), "", feed);
            feeds.into_iter().enumerate().map(result).collect()
        });
    }

    pub(super) fn choice(&mut self, expr: &SyntaxNode, wish: &str) -> Vec<Feed> {
        let keywords = own_tokens(expr).take_while(|it| it.kind() != END_KW).filter(|it| it.kind().is_keyword());
        let keywords = keywords.map(|it| it.text().to_ascii_lowercase());
        let title = if expr.kind() == IF_EXPR { "if".to_owned() } else { keywords.collect::<Vec<_>>().join(" ") };
        let mut node = self.node(wish, NodeKind::Frame, title, expr);
        node.name = Some(String::new());
        node.tooltip = "Gives the values of the first branch that applies.".to_owned();
        self.take(&mut node, expr, &exprs(expr).collect::<Vec<_>>());
        let mut sections = Vec::new();
        for branch in expr.children().filter(|it| matches!(it.kind(), IF_BRANCH | CASE_ARM | ELSE_BRANCH)) {
            let name =
                if branch.kind() == ELSE_BRANCH { "else".to_owned() } else { format!("then{}", sections.len() + 1) };
            let tags: Vec<String> =
                branch.children().filter(|it| it.kind() == NAME_REF).map(|it| one_line(&it)).collect();
            let keyword = own_tokens(&branch).next().map(|it| it.text().to_ascii_lowercase()).unwrap_or_default();
            let keyword = if keyword == "if" { "then" } else { &keyword };
            let title = format!("{keyword} {}", tags.join(", ")).trim_end().to_owned();
            let mut section = self.new_section(format!("{}/{name}", node.key), title, &branch);
            let tests =
                exprs(&branch).flat_map(|it| if it.kind() == TRIPLET { exprs(&it).collect() } else { vec![it] });
            for test in tests {
                let port = format!("test{}.{}", sections.len() + 1, section.guards.len() + 1);
                let feed = self.feeds(&test, &format!("{}.{port}", node.key)).swap_remove(0);
                let label = operands::label(&self.facts, expr, &test, 0);
                section.guards.push(self.input(&node.key, &port, &label, feed));
            }
            if let Some(payload) = expr.children().find_map(ast::Name::cast).filter(|_| branch.kind() == CASE_ARM) {
                self.within(&mut section, |it| it.payload(&payload, &branch));
            }
            self.fill(&node, &mut section, &name, branch.children().find_map(ast::ExprList::cast));
            sections.push(section);
        }
        let count = self.facts.types(expr).len().max(sections.first().map_or(0, |it| it.results.len()));
        let feeds = (0..count).map(|index| self.made(&mut node, expr, index)).collect();
        node.frame = (!sections.is_empty()).then_some(Frame { kind: FrameKind::Choice, sections, parallelism: None });
        self.add(node, Role::Value, expr);
        feeds
    }

    /// The name of a `tagcase`, in an arm that reads it. Its type is that of the arm's tags.
    fn payload(&mut self, name: &ast::Name, arm: &SyntaxNode) {
        let def = Def::of(name.clone());
        let mut reads = self.scopes.within(arm.text_range()).iter();
        let Some(read) = reads.find(|it| it.def.as_ref() == Some(&def)).map(|it| it.syntax.clone()) else { return };
        let (ty, mut node) = (self.facts.types(&read)[0].clone(), self.name_node(name, "", NodeKind::Parameter));
        (node.tooltip, node.range) = (format!("{}: {ty}", name.text()), read.text_range());
        self.output(&mut node, "", &ty, Origin::Named(def));
        node.outputs[0].probe = probe(read.text_range(), 0);
        self.add(node, Role::Generator, name.syntax());
    }

    pub(super) fn lambda(&mut self, lambda: &ast::Lambda, wish: &str) -> Vec<Feed> {
        let expr = lambda.syntax();
        let title = lambda.name().map_or("function".to_owned(), |name| format!("function {}", name.text()));
        let mut node = self.node(wish, NodeKind::Frame, title, expr);
        node.name = Some(String::new());
        node.tooltip = lambda.signature().map(|it| format!("function {}", one_line(it.syntax()))).unwrap_or_default();
        let mut section = self.new_section(format!("{}/body", node.key), String::new(), expr);
        self.within(&mut section, |it| it.parameters(lambda.signature()));
        self.fill(&node, &mut section, "result", lambda.body());
        let feed = self.made(&mut node, expr, 0);
        node.frame = Some(Frame { kind: FrameKind::Deferred, sections: vec![section], parallelism: None });
        self.add(node, Role::Value, expr);
        vec![feed]
    }
}
