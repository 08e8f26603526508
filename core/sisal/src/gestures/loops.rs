//! Adds the parts of a loop, and takes them away.

use potok_syntax::{TextRange, TextSize};

use super::definitions::{Host, definitions, end_of};
use super::draft::{Draft, Mark};
use super::literals::literal_for;
use super::text::{Text, Value, delete, insert, replace};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::shapes::own_tokens;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::SyntaxNode;
use crate::types::Ty;

pub(super) enum LoopPart {
    /// What stands before `of`, and the type of the term.
    Reduction(String, Ty),
    /// `cross` or `dot`, and the type of the array or stream if it is no range.
    Generator(&'static str, Option<Ty>),
    Carried(Ty),
    Test,
}

fn loop_around(part: &SyntaxNode) -> Outcome<ast::LoopExpr> {
    part.ancestors().find_map(ast::LoopExpr::cast).ok_or_else(stale)
}

fn keyword_end(whole: &ast::LoopExpr) -> TextSize {
    whole
        .token(FOR_KW)
        .map_or(whole.range().start(), |it| it.text_range().end())
        .min(whole.range().start() + TextSize::of("for"))
}

impl Draft<'_> {
    /// Text that is a node of this kind, and begins with a token of that node.
    fn marked(&mut self, text: &str, kind: SyntaxKind) -> (Text, Mark) {
        let byte = self.new_id();
        (Text::word(text, byte), Mark { byte, kind })
    }

    /// The mark by which a diagram knows the node of this kind that holds the byte of `mark`.
    fn remark(&self, mark: Mark) -> Outcome<Mark> {
        Ok(self.mark(&self.find(mark)?))
    }

    /// What a new loop runs over.
    pub fn some_range(&self) -> &'static str {
        self.dialect().either("1..10", "1, 10")
    }

    /// All the words before a reduction's term, from a name such as `sum` or from those words themselves.
    pub fn reduction_head(&self, typed: &str) -> String {
        let is_reducer = matches!(typed, "sum" | "product" | "least" | "greatest" | "catenate");
        match () {
            () if typed.split_whitespace().any(|word| self.dialect().same_name(word, "of")) => typed.to_owned(),
            () if self.is_classic() && is_reducer => format!("value of {typed}"),
            () => format!("{typed} of"),
        }
    }

    /// Whether the loop may have ranges, and whether it may carry values. In Sisal 1.2 no loop does both.
    pub fn loop_forms(&self, whole: &SyntaxNode) -> [bool; 2] {
        let has_initial = whole.children().any(|part| part.kind() == LOOP_INIT);
        self.dialect().either([true; 2], [!has_initial, has_initial])
    }

    /// Gives the new node; for a carried value, the half that the loop begins with.
    pub fn add_to_loop(&mut self, at: Mark, part: &LoopPart) -> Outcome<Mark> {
        let [has_ranges, carries] = self.loop_forms(&self.find(at)?);
        match part {
            LoopPart::Generator(..) if !has_ranges => Err(other("a `for initial` loop has no ranges")),
            LoopPart::Carried(_) | LoopPart::Test if !carries => {
                Err(other("only a `for initial` loop carries values and has a test"))
            }
            LoopPart::Reduction(head, ty) => {
                self.add_reduction(at, &format!("{} {}", self.reduction_head(head), literal_for(self, ty)))
            }
            LoopPart::Generator(joint, source) => {
                let name = self.free_name(if source.is_some() { &["x", "y", "z"] } else { &["i", "j", "k"] });
                let source = source.as_ref().map_or(self.some_range().to_owned(), |ty| literal_for(self, ty));
                self.add_generator(at, joint, &format!("{name} in {source}"))
            }
            LoopPart::Carried(ty) => self.add_carried(at, &self.free_name(&["x", "y", "z"]), &literal_for(self, ty)),
            LoopPart::Test => self.add_test(at),
        }
    }

    pub fn add_reduction(&mut self, at: Mark, text: &str) -> Outcome<Mark> {
        self.name_one_more(at)?;
        let last =
            self.find_as::<ast::LoopExpr>(at)?.returns().and_then(|it| it.reductions().last()).ok_or_else(stale)?;
        let (text, mark) = self.marked(text, REDUCTION);
        self.edit(insert(last.range().end(), Text::from(self.dialect().either("; ", " ")) + text));
        self.remark(mark)
    }

    pub fn add_generator(&mut self, at: Mark, joint: &str, text: &str) -> Outcome<Mark> {
        let whole: ast::LoopExpr = self.find_as(at)?;
        let (text, mark) = self.marked(text, GENERATOR);
        let is_bare = whole.init().is_some_and(|init| init.token(LET_KW).or(init.token(INITIAL_KW)).is_none());
        self.edit(match whole.ranges() {
            Some(ranges) => insert(ranges.range().end(), Text::from(format!(" {joint} ")) + text),
            None => insert(keyword_end(&whole), Text::from(" ") + text + if is_bare { ";" } else { "" }),
        });
        self.remark(mark)
    }

    pub fn put_initial(&mut self, whole: &ast::LoopExpr, definition: Text) {
        if let Some(last) = whole.init().and_then(|init| definitions(init.syntax()).pop()) {
            return self.put(Host::After(last), definition.into());
        }
        let (at, lead) = match (whole.init(), whole.ranges()) {
            (Some(init), _) => (init.range().end(), " "),
            (None, ranges) => {
                let lead = match () {
                    () if whole.is_cpps_style() => " initial ",
                    () if self.is_cloud() => " let ",
                    () if ranges.is_some() => "; ",
                    () => " ",
                };
                (ranges.map_or(keyword_end(whole), |it| it.range().end()), lead)
            }
        };
        let end = self.token_at(at).filter(|it| it.kind() == SEMICOLON).map_or(at, |it| it.text_range().end());
        self.edit(replace(TextRange::new(at, end), Text::from(lead) + definition));
    }

    pub fn add_carried(&mut self, at: Mark, name: &str, initial: &str) -> Outcome<Mark> {
        self.check_name(name)?;
        self.expressions(initial)?;
        if self.taken_words()(name) {
            return Err(other(format!("`{name}` is in use already")));
        }
        self.put_initial(&self.find_as(at)?, format!("{name} := {initial}").into());
        let (text, mark) = self.marked(&format!("{name} := old {name}"), NAME);
        self.put(end_of(&self.find(at)?)?, text.into());
        Ok(mark)
    }

    pub fn add_test(&mut self, at: Mark) -> Outcome<Mark> {
        if self.find_as::<ast::LoopExpr>(at)?.test().is_some() {
            return Err(other("this loop has a test already"));
        }
        let (text, mark) = self.marked("while true", LOOP_TEST);
        self.put_test(at, text, true)?;
        Ok(mark)
    }

    fn put_test(&mut self, at: Mark, test: Text, is_trailing: bool) -> Outcome<()> {
        let whole: ast::LoopExpr = self.find_as(at)?;
        let returns = whole.returns().ok_or_else(stale)?.range().start();
        self.edit(match whole.body().filter(|_| !is_trailing).map(|body| body.range().start()) {
            Some(body) if self.starts_line(returns) && !self.starts_line(body) => {
                replace(TextRange::new(self.space_before(body), body), Text::from("\n") + test + " ")
            }
            Some(body) => insert(body, test + " "),
            None => insert(returns, test + if self.starts_line(returns) { "\n" } else { " " }),
        });
        Ok(())
    }

    pub fn remove_test(&mut self, test: Mark) -> Outcome<()> {
        if self.is_classic() {
            return Err(other("a `for initial` loop needs its test; delete the whole loop"));
        }
        self.cut_test(test)
    }

    fn cut_test(&mut self, test: Mark) -> Outcome<()> {
        let range = self.find(test)?.text_range();
        self.edit(delete(self.space_before(range.start()), range.end()));
        Ok(())
    }

    /// Moves a test from before the body to after it, or back. It goes on reading the newest values.
    pub fn move_test(&mut self, test: Mark) -> Outcome<()> {
        let node = self.find(test)?;
        let whole = loop_around(&node)?;
        let (at, to_end) = (self.mark(whole.syntax()), !whole.is_test_trailing());
        for read in self.scopes.clone().within(node.text_range()) {
            let is_own = |name: &ast::Name| {
                loop_around(name.syntax()).is_ok_and(|it| it == whole) && self.scopes.is_carried(name)
            };
            if let Some(def) = read.def.as_ref().filter(|def| is_own(&def.name)) {
                if read.syntax.kind() == OLD_EXPR {
                    return Err(other("a test before the body cannot see the old value"));
                }
                self.intents.insert(self.id_at(read.word.start()), Value { previous: !to_end, ..self.value(def) });
            }
        }
        let text = self.clip(node.text_range());
        self.cut_test(test)?;
        self.put_test(at, text, to_end)?;
        self.settle()
    }

    /// Writes `new` for the keyword that a test or a filter begins with.
    pub fn set_keyword(&mut self, part: &SyntaxNode, new: &str) -> Outcome<()> {
        let old = own_tokens(part).next().ok_or_else(stale)?.text_range();
        self.edit(replace(old, Text::word(new, self.id_at(old.start()))));
        Ok(())
    }

    pub fn add_filter(&mut self, reduction: Mark) -> Outcome<()> {
        let end = self.find(reduction)?.text_range().end();
        self.edit(insert(end, if self.is_cloud() { " if true" } else { " when true" }));
        self.check_errors()
    }

    /// Its names must have no readers left.
    pub fn remove_generator(&mut self, generator: Mark) -> Outcome<()> {
        let node = self.find(generator)?;
        let whole = loop_around(&node)?;
        let ranges = whole.ranges().ok_or_else(stale)?;
        let all: Vec<SyntaxNode> =
            ranges.groups().flat_map(|it| it.generators()).map(|it| it.syntax().clone()).collect();
        let index = all.iter().position(|it| *it == node).ok_or_else(stale)?;
        if all.len() == 1 && whole.test().is_none() {
            return Err(other("a loop needs a range or a test; delete the whole loop, or add the other first"));
        }
        let edit = match all.get(index + 1) {
            Some(next) if next.parent() == node.parent() => {
                delete(node.text_range().start(), next.text_range().start())
            }
            _ if all.len() > 1 => self.without_member(&all, index),
            _ => {
                let end = node.text_range().end();
                let end =
                    self.token_at(end).filter(|it| it.kind() == SEMICOLON).map_or(end, |it| it.text_range().end());
                delete(self.space_before(node.text_range().start()), end)
            }
        };
        self.edit(edit);
        Ok(())
    }

    /// `values` are the numbers of the loop's values that it gives, with a literal for each.
    pub fn remove_reduction(&mut self, reduction: Mark, values: &[(Value, String)]) -> Outcome<()> {
        let all = |draft: &Self| -> Outcome<Vec<SyntaxNode>> {
            let returns = draft.find(reduction)?.parent().ok_or_else(stale)?;
            Ok(returns.children().filter(|it| it.kind() == REDUCTION).collect())
        };
        if all(self)?.len() == 1 {
            return Err(other("a loop needs a reduction; delete the whole loop, or add another first"));
        }
        values.iter().try_for_each(|(value, literal)| self.drop_name(*value, literal))?;
        let (all, node) = (all(self)?, self.find(reduction)?);
        self.edit(self.without_member(&all, all.iter().position(|it| *it == node).ok_or_else(stale)?));
        Ok(())
    }
}
