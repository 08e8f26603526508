//! What is typed on a node itself: its text, or its name.

use potok_lang::graph::NodeKey;
use potok_syntax::TextRange;

use super::draft::Draft;
use super::places::Source;
use super::scene::Scene;
use super::text::{Edit, Text, Value, replace};
use super::{Outcome, other, stale};
use crate::ast::{self, AstNode, Node};
use crate::diagram::Role;
use crate::diagram::shapes::{one_line, tokens};
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// The edit that makes `expr`, which reads `old` on one line, read `new`, if one number is all that differs.
fn changed_token(expr: &SyntaxNode, old: &str, new: &str) -> Option<Edit> {
    let mut at = 0;
    tokens(expr).filter(|it| !it.kind().is_trivia()).find_map(|token| {
        let start = at + old[at..].find(token.text())?;
        at = start + token.text().len();
        let number = new.strip_prefix(&old[..start])?.strip_suffix(&old[at..])?;
        let is_number = number.starts_with(|c: char| c.is_ascii_digit()) && number.parse::<f64>().is_ok();
        (matches!(token.kind(), INT | REAL) && is_number).then(|| replace(token.text_range(), number))
    })
}

pub(super) fn set_text<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, key: &NodeKey, text: &str) -> Outcome<()> {
    if let Some(&range) = scene.sketch.legend.notes.get(key) {
        return draft.set_note(range, text);
    }
    let (part, node, mark, text) = (scene.part(key)?, scene.node(key)?, scene.mark(key)?, text.trim());
    match &node.text {
        None => return Err(other("this node has no text of its own")),
        Some(old) if old == text => return Ok(()),
        Some(_) => {}
    }
    let typed = draft.new_id();
    match part.role {
        Role::Parameter => return draft.retype_parameter(Value { name: mark.byte, previous: false }, text),
        Role::Result(index) => return draft.retype_result(index, text, &scene.inlet(&node.inputs[0].key)?),
        Role::Reduction => {
            let reduction: ast::Reduction = draft.find_as(mark)?;
            let of = reduction.token(OF_KW).ok_or_else(stale)?.text_range();
            let head = draft.reduction_head(text) + " ";
            let (before, after) = head.split_once(" of ").ok_or_else(|| other("a reduction has the word `of`"))?;
            let keyword = Text::word(format!("of {after}").trim_end(), draft.id_at(of.start()));
            let end = reduction.operator().map_or(of, |it| it.text_range()).end();
            draft.edit(replace(TextRange::new(reduction.range().start(), end), Text::from(before) + " " + keyword));
        }
        Role::Generator => {
            // Whatever is typed, a name that is spelled as before is the same value.
            let range = part.syntax.text_range();
            let old: Vec<_> =
                part.syntax.descendants().filter_map(ast::Name::cast).map(|it| draft.value_of(&it)).collect();
            draft.intents.retain(|_, value| !old.contains(value));
            draft.edit(replace(range, text));
            let written =
                draft.token_at(range.start()).and_then(|it| it.parent_ancestors().find(|it| it.kind() == GENERATOR));
            if written.is_none_or(|it| usize::from(it.text_range().len()) != text.len()) {
                draft.check_syntax()?;
                return Err(other(format!("one generator is needed here, such as `i in {}`", draft.some_range())));
            }
        }
        _ => {
            draft.expressions(text)?;
            // A change within one token, as when a number is dragged, leaves the spaces and comments around it alone.
            match changed_token(&part.syntax, node.text.as_deref().unwrap_or_default(), text) {
                Some(edit) => draft.edit(edit),
                None => draft.write(&[mark], text)?,
            }
        }
    }
    draft.check_syntax()?;
    let typed = typed..draft.new_id();
    draft.fit_if_possible(typed);
    Ok(())
}

/// Several values take several names, with commas between them. No name at all writes the value where it is read.
pub(super) fn rename<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, key: &NodeKey, text: &str) -> Outcome<()> {
    let (node, part) = (scene.node(key)?, scene.part(key)?);
    let mut outputs: Vec<_> = scene.outputs(node).iter().map(|port| scene.outlet(&port.key)).collect::<Outcome<_>>()?;
    if matches!(part.role, Role::Result(_)) {
        // Results have no names in Sisal, so the value that goes there takes it.
        let input = scene.inlet(&node.inputs[0].key)?;
        outputs.push(input.source.ok_or_else(|| other("a result is called after its value; wire one to it first"))?);
    }
    let words: Vec<&str> = text.split(',').map(str::trim).filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        return match outputs.first().map(|output| output.source) {
            Some(Source::Named(value)) if draft.definition_of(value).is_some() => {
                draft.inline_name(value).and_then(|()| draft.settle())
            }
            Some(Source::Named(_)) => Err(other("this value must have a name")),
            _ => Ok(()),
        };
    }
    if words.len() > outputs.len() {
        return Err(other(format!("`{}` has {}", node.title, potok_syntax::counted(outputs.len(), "value"))));
    }
    let values: Vec<Value> =
        outputs.iter().take(words.len()).map(|it| draft.name(it.source)).collect::<Outcome<_>>()?;
    for (value, word) in values.into_iter().zip(words) {
        if one_line(draft.name_of(value)?.syntax()) != word {
            draft.rename(value, word)?;
        }
    }
    draft.check_settled()?;
    draft.check_errors()
}
