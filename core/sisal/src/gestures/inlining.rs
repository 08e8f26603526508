//! Writes the body of a function in the place of a call.

use potok_syntax::{TextEdit, TextRange, apply_edits};
use rustc_hash::FxHashMap;

use super::definitions::{definitions, let_block};
use super::draft::{Draft, Mark};
use super::literals::type_text;
use super::text::{Text, Value};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::scopes::Scopes;
use crate::diagram::shapes::{exprs, is_literal, is_read};
use crate::diagram::{Facts, functions, parameters};
use crate::dialect::Dialect;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// The text at `range` of the tree that holds `node`, with some of the names that `node` defines spelled anew.
pub(super) fn respelled(
    node: &SyntaxNode,
    range: TextRange,
    words: &FxHashMap<String, String>,
    dialect: Dialect,
) -> String {
    let scopes = Scopes::new(node, dialect);
    let reads = scopes
        .reads
        .iter()
        .filter(|read| is_read(&read.syntax))
        .filter_map(|it| Some((it.word, it.def.as_ref()?.name.clone())));
    let names = value_names(node).map(|name| (name.range(), name));
    let places = reads.chain(names).filter(|(at, _)| range.contains_range(*at));
    let edits: Vec<TextEdit> =
        places.filter_map(|(at, name)| Some(TextEdit::replace(at - range.start(), words.get(name.text())?))).collect();
    let root = node.ancestors().last().unwrap_or(node.clone()).to_string();
    let text = apply_edits(&root[range], &edits).unwrap_or_default().replace("\r\n", "\n").replace('\r', "\n");
    let indent = String::from_utf8_lossy(super::text::margin(root.as_bytes(), range.start().into()));
    text.replace(&format!("\n{indent}"), "\n")
}

/// The names of values that are defined in `node`.
pub(super) fn value_names(node: &SyntaxNode) -> impl Iterator<Item = ast::Name> + use<> {
    let is_value = |name: &ast::Name| {
        name.syntax()
            .parent()
            .is_some_and(|it| !matches!(it.kind(), FUNCTION | FIELD_DECL | TYPE_PARAMS | TYPE_BINDING))
    };
    node.descendants().filter_map(ast::Name::cast).filter(is_value)
}

impl Draft<'_> {
    /// New spellings for those of `names` that the function uses already.
    pub fn without_clashes(
        &self,
        names: impl Iterator<Item = ast::Name>,
        among: &SyntaxNode,
    ) -> FxHashMap<String, String> {
        let (is_taken, mut words) = (self.taken_words(), FxHashMap::<String, String>::default());
        let others: Vec<String> = crate::diagram::shapes::tokens(among)
            .filter(|it| it.kind() == IDENT)
            .map(|it| it.text().to_owned())
            .collect();
        for name in names.filter(|name| is_taken(name.text())) {
            let stem = name.text().trim_end_matches(|c: char| c.is_ascii_digit());
            let is_free = |word: &String| {
                let mut known = others.iter().chain(words.values());
                !is_taken(word) && !known.any(|it| self.dialect().same_name(it, word))
            };
            let word = (2..).map(|number| format!("{stem}{number}")).find(is_free).unwrap_or_default();
            words.entry(name.text().to_owned()).or_insert(word);
        }
        words
    }

    /// The definition in this file that a call leads to, unless the call stands in that.
    pub fn called_function(&self, call: &SyntaxNode) -> Option<ast::Function> {
        let analysis = self.analysis();
        let span = analysis.span(self.facts().ok()?.callee(call).filter(|_| call.kind() == CALL_EXPR)?.1.definition?);
        let mut all = functions(analysis).into_iter().map(|(_, function)| function);
        let found = all.rfind(|it| span.file == analysis.source().id() && it.range().contains_range(span.range));
        found.filter(|it| !it.range().contains_range(call.text_range()) && it.nested().next().is_none())
    }

    /// The arguments become definitions, and those that are simple or are read once are then written in.
    pub fn inline_call(&mut self, mark: Mark) -> Outcome<()> {
        let call: ast::CallExpr = self.find_as(mark)?;
        let callee =
            self.called_function(call.syntax()).ok_or_else(|| other("only a function of this file can be inlined"))?;
        let (params, body) = (parameters(callee.signature()), callee.body().ok_or_else(stale)?);
        let arguments: Vec<ast::Expr> =
            call.args().iter().flat_map(ast::ArgList::args).filter_map(|it| it.expr()).collect();
        if arguments.len() != params.len() {
            return Err(other("each parameter needs an argument of its own"));
        }
        let words = self.without_clashes(value_names(callee.syntax()), callee.syntax());
        let names =
            self.names(params.iter().map(|it| words.get(it.text()).cloned().unwrap_or(it.text().to_owned())).collect());
        let (here, there) = (self.facts()?, Facts::new(self.analysis(), &callee));
        let mut bound = Vec::new();
        for (index, (param, argument)) in params.iter().zip(&arguments).enumerate() {
            let ty = there.type_of_name(param);
            let converts = callee.contract().is_none() && here.types(argument.syntax())[0] != ty;
            let ty = if converts { format!(": {}", type_text(self, &ty)) } else { String::new() };
            bound.push(
                Text::word(&names.words[index], names.values[index].name)
                    + ty
                    + " :="
                    + self.clip(argument.range()).following(),
            );
        }
        let given: Vec<_> = exprs(body.syntax()).flat_map(|it| there.types(&it)).cloned().collect();
        let mut text = Text::from(respelled(callee.syntax(), body.range(), &words, self.dialect()));
        match there.results() {
            declared if given == declared => {}
            [ty] => text = text.in_parentheses() + format!(" : {}", type_text(self, ty)),
            _ => return Err(other("the function converts its results, so its body alone would give other types")),
        }
        let byte = self.new_id();
        bound.insert(0, Text::word("spare := 0", byte));
        self.edit(self.overwrite(call.syntax(), let_block(Text::join(bound, ";\n"), text), None));
        for &value in &names.values {
            let expr = self.defining(value)?;
            let reads = self.reads_of(value);
            let is_once =
                matches!(&reads[..], [only] if super::places::region_of(only) == super::places::region_of(&expr));
            let mut trial = self.clone();
            if reads.is_empty() && (is_read(&expr) || is_literal(&expr)) {
                self.undefine(&[value])?;
            } else if (is_once || is_read(&expr) || is_literal(&expr)) && trial.inline_name(value).is_ok() {
                *self = trial;
            }
        }
        self.flatten(Value { name: byte, previous: false })?;
        self.settle()?;
        self.check_errors()
    }

    /// Moves the definitions of the `let` that `spare` keeps in being, and of any that is its body, out to those around.
    fn flatten(&mut self, spare: Value) -> Outcome<()> {
        loop {
            let own = self.definition_of(spare).ok_or_else(stale)?.syntax().clone();
            let block = own.parent().ok_or_else(stale)?;
            let list = super::definitions::final_list(&block).and_then(|it| it.parent()).filter(|it| *it != block);
            let inner = list.and_then(|_| {
                block
                    .descendants()
                    .skip(1)
                    .find(|it| it.kind() == LET_EXPR && it.parent().and_then(|it| it.parent()).as_ref() == Some(&block))
            });
            let is_placed = super::definitions::host_before(&block, &[])
                .is_ok_and(|it| !matches!(it, super::definitions::Host::Around(_)));
            match (definitions(&block).into_iter().find(|it| *it != own), inner) {
                (Some(definition), _) if is_placed => self.lift(&definition, &block)?,
                (_, Some(inner)) => self.lift(&definitions(&inner).into_iter().next().ok_or_else(stale)?, &inner)?,
                _ => return self.remove(self.mark(&own)),
            }
        }
    }
}
