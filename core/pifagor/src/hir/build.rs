//! From the syntax tree to expressions, bindings and scopes.

use std::sync::Arc;

use potok_syntax::{Diagnostic, SourceFile, TextRange};

use super::{Binding, BindingId, Expr, ExprId, ExprKind, Function, Module, Scope, ScopeId, ScopeKind, Step, resolve};
use crate::atoms::Atom;
use crate::parser::Parse;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, SyntaxToken};
use crate::{deeper, lexer};

pub(super) fn build(parse: Parse, file: Arc<SourceFile>, kind: ScopeKind) -> Module {
    let (root, diagnostics) = (parse.root(), parse.diagnostics.clone());
    let (exprs, bindings, scopes, refused_names) = Default::default();
    let mut module = Module { file, parse, exprs, bindings, scopes, refused_names, diagnostics };
    let scope = module.open_scope(kind, None, module.range_of(&root));
    module.fill(scope, &root);
    let root = &mut module.scopes[0];
    root.result = root.result.or(root.elements.last().copied());
    resolve::resolve(&mut module);
    module
}

fn tokens(node: &SyntaxNode) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens().filter_map(|it| it.into_token()).filter(|it| !it.kind().is_trivia())
}

fn expressions(node: &SyntaxNode) -> impl Iterator<Item = SyntaxNode> + use<> {
    node.children().filter(|it| it.kind().is_expression())
}

fn literal(node: &SyntaxNode) -> Option<ExprKind> {
    let kind = tokens(node).next()?.kind();
    if kind == STRING {
        let text: Result<String, String> = tokens(node).map(|it| lexer::unquote(it.text())).collect();
        return Some(ExprKind::Text(text.ok()?.into()));
    }
    let text: String = tokens(node).map(|it| it.text().to_owned()).collect();
    lexer::atom(kind, &text).ok().map(ExprKind::Atom)
}

/// Whether the node is `return` or `break`, where a value should stand.
fn is_result_word(node: &SyntaxNode) -> bool {
    node.kind() == NAME && tokens(node).any(|it| matches!(it.kind(), RETURN_KW | BREAK_KW))
}

/// The handler of a step. In `f^g else z^x` it lies inside the right operand.
fn handler(step: &SyntaxNode, sign: &SyntaxToken) -> Option<SyntaxNode> {
    let after = step.children().filter(|it| it.text_range().start() >= sign.text_range().end());
    after.into_iter().find_map(|child| match child.kind() {
        HANDLER => Some(child),
        STEP if sign.kind() == CARET => {
            let before_sign = child.children_with_tokens().take_while(|it| it.kind() != CARET);
            before_sign.filter_map(|it| it.into_node()).find(|it| it.kind() == HANDLER)
        }
        _ => None,
    })
}

impl Module {
    fn range_of(&self, node: &SyntaxNode) -> TextRange {
        node.text_range() + self.parse.start
    }

    pub(super) fn refuse(&mut self, code: &'static str, range: TextRange, message: String, hint: &str) {
        self.diagnostics.push(Diagnostic::error(code, self.span(range), message).hint(hint));
    }

    fn open_scope(&mut self, kind: ScopeKind, parent: Option<ScopeId>, range: TextRange) -> ScopeId {
        self.scopes.push(Scope { kind, parent, range, elements: Vec::new(), names: Default::default(), result: None });
        ScopeId(self.scopes.len() as u32 - 1)
    }

    fn fill(&mut self, scope: ScopeId, node: &SyntaxNode) {
        self.scopes[scope.0 as usize].elements =
            expressions(node).map(|it| self.expression(&it, scope, true)).collect();
    }

    /// The scope of a function or a block, still empty, and the node that holds its elements.
    fn body(&mut self, node: &SyntaxNode, kind: ScopeKind, parent: ScopeId) -> (ScopeId, Option<SyntaxNode>) {
        let body = node.children().find(|it| it.kind() == BODY);
        let range = body.as_ref().map_or(TextRange::empty(self.range_of(node).end()), |it| self.range_of(it));
        (self.open_scope(kind, Some(parent), range), body)
    }

    /// `first` is the number of the first expression that it holds.
    fn add(&mut self, kind: ExprKind, range: TextRange, scope: ScopeId, first: usize) -> ExprId {
        let id = ExprId(self.exprs.len() as u32);
        let inner = first as u32..id.0;
        self.exprs.push(Expr { kind, range, whole: range, parent: None, scope, bindings: Vec::new(), inner });
        self.children(id).into_iter().for_each(|child| self.exprs[child.0 as usize].parent = Some(id));
        id
    }

    fn leaf(&mut self, kind: ExprKind, range: TextRange, scope: ScopeId) -> ExprId {
        self.add(kind, range, scope, self.exprs.len())
    }

    /// `owner` is the node at whose end it is missing, if it is.
    fn operand(&mut self, node: Option<SyntaxNode>, owner: &SyntaxNode, scope: ScopeId, is_element: bool) -> ExprId {
        match node {
            Some(node) => self.expression(&node, scope, is_element),
            None => self.leaf(ExprKind::Missing, TextRange::empty(self.range_of(owner).end()), scope),
        }
    }

    fn expression(&mut self, node: &SyntaxNode, scope: ScopeId, is_element: bool) -> ExprId {
        deeper(|| {
            let (range, first) = (self.range_of(node), self.exprs.len());
            let mut items = || expressions(node).map(|it| self.expression(&it, scope, true)).collect();
            let kind = match node.kind() {
                BINDING => return self.binding(node, scope),
                STEP => return self.interpretation(node, scope, is_element),
                DATA_LIST => ExprKind::Data(items()),
                PARALLEL_LIST => ExprKind::Parallel(items()),
                DELAYED_LIST => {
                    let inner = self.open_scope(ScopeKind::Delayed, Some(scope), range);
                    self.fill(inner, node);
                    ExprKind::Delayed(inner)
                }
                BLOCK => {
                    let (inner, body) = self.body(node, ScopeKind::Block, scope);
                    body.inspect(|body| self.fill(inner, body));
                    ExprKind::Block(inner)
                }
                FUNCTION => ExprKind::Function(self.function_at(node, scope)),
                PREFUNC => ExprKind::Prefunc,
                NAME => self.name(node),
                _ => literal(node).unwrap_or(ExprKind::Missing),
            };
            self.add(kind, range, scope, first)
        })
    }

    fn name(&mut self, node: &SyntaxNode) -> ExprKind {
        let range = self.range_of(node);
        let name: Arc<str> = self.text(range).into();
        let (message, hint) = match tokens(node).next().map(|it| it.kind()) {
            Some(IDENT) => return ExprKind::Name(name, None),
            Some(RETURN_KW | BREAK_KW) => (format!("`{name}` cannot be read"), "give the value another name as well"),
            Some(ASYNC_KW) => ("`async` needs a data list after it".to_owned(), "write `async(a, b)`"),
            _ => (format!("`{name}` is reserved, and has no meaning"), "the value that says nothing is `.`"),
        };
        self.refuse("reserved-word", range, message, hint);
        ExprKind::Missing
    }

    fn function_at(&mut self, node: &SyntaxNode, scope: ScopeId) -> Function {
        let (body, elements) = self.body(node, ScopeKind::Function, scope);
        let refused = node.children().filter(|it| it.kind() == ERROR).flat_map(|it| tokens(&it).collect::<Vec<_>>());
        self.refused_names.extend(refused.filter(|it| it.kind() == IDENT).map(|it| it.text().into()));
        let argument = node.children().find(|it| it.kind() == PARAMETER).map(|parameter| {
            let range = self.range_of(&parameter);
            let argument = self.leaf(ExprKind::Argument, range, body);
            self.bind(range, argument, None);
            argument
        });
        elements.inspect(|elements| self.fill(body, elements));
        Function { argument, body, is_type: tokens(node).any(|it| it.kind() == TYPEDEF_KW) }
    }

    fn binding(&mut self, node: &SyntaxNode, scope: ScopeId) -> ExprId {
        let value = self.operand(expressions(node).next(), node, scope, true);
        self.exprs[value.0 as usize].whole = self.range_of(node);
        for target in node.children().filter(|it| it.kind() == TARGET) {
            let rank = target
                .first_child()
                .map(|rank| tokens(&rank).find_map(|it| it.text().parse::<f64>().ok()).unwrap_or_default() + 0.0);
            if let Some(name) = tokens(&target).next() {
                self.bind(name.text_range() + self.parse.start, value, rank);
            }
        }
        value
    }

    fn bind(&mut self, range: TextRange, value: ExprId, rank: Option<f64>) {
        self.exprs[value.0 as usize].bindings.push(BindingId(self.bindings.len() as u32));
        self.bindings.push(Binding { name: self.text(range).into(), range, value, scope: self[value].scope, rank });
    }

    fn interpretation(&mut self, node: &SyntaxNode, scope: ScopeId, is_element: bool) -> ExprId {
        let (range, first) = (self.range_of(node), self.exprs.len());
        let Some(sign) = tokens(node).next() else { return self.leaf(ExprKind::Missing, range, scope) };
        let (is_prefix, mut operands) = (sign.kind() == CARET, expressions(node));
        let (left, right) = (operands.next(), operands.next());
        let (argument, function) = if is_prefix { (right, left) } else { (left, right) };
        // The older `e:return` is `e:. >> return`.
        let result = function.as_ref().filter(|it| is_element && is_result_word(it)).map(|it| self.range_of(it));
        let argument = self.operand(argument, node, scope, false);
        let function = match result {
            Some(range) => self.leaf(ExprKind::Atom(Atom::Signal), range, scope),
            None => self.operand(function, node, scope, false),
        };
        let handler = handler(node, &sign).map(|it| self.operand(expressions(&it).next(), &it, scope, false));
        let step = Step { argument, function, handler, sign: sign.text_range() + self.parse.start, is_prefix };
        let id = self.add(ExprKind::Step(step), range, scope, first);
        result.inspect(|&range| self.bind(range, id, None));
        id
    }
}
