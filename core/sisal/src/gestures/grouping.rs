//! Takes selected nodes as one group: into another section, a new frame, or a function of their own.

use potok_lang::graph::{NodeKey, SectionKey};
use potok_syntax::TextRange;

use super::definitions::{end_of, let_block};
use super::draft::{Draft, Mark};
use super::literals::{literal_for, type_text};
use super::naming::Names;
use super::scene::{Outlet, Scene};
use super::text::{Cell, Id, Text, Value, replace};
use super::{Outcome, other};
use crate::ast::{self, AstNode, Node};
use crate::diagram::Role;
use crate::diagram::scopes::bound_names;
use crate::diagram::shapes::{is_read, one_line};
use crate::syntax::SyntaxKind::*;
use crate::types::Ty;

/// Selected nodes as whole definitions.
struct Group {
    /// In the order of the text.
    definitions: Vec<Mark>,
    /// What feeds the group from outside.
    sources: Vec<Outlet>,
}

/// A group as one block of text.
struct Block {
    definitions: Vec<Text>,
    /// Each with the number of values that it gives.
    results: Vec<(Text, usize)>,
    /// The values that leave the block, with the type of each and whether anything reads it.
    names: Names,
    types: Vec<(Ty, bool)>,
}

pub(super) fn can_be_grouped(role: Role) -> bool {
    matches!(role, Role::Value | Role::Alias)
}

fn gather<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, keys: &[NodeKey]) -> Outcome<Group> {
    let mut nodes = scene.outermost(keys);
    nodes.retain(|(_, part)| can_be_grouped(part.role));
    let (_, first) = nodes.first().ok_or_else(|| other("select the nodes that compute something"))?;
    if nodes.iter().any(|(_, part)| part.section != first.section) {
        return Err(other("the nodes must stand in one frame"));
    }
    let is_member = |key: &NodeKey| nodes.iter().any(|(node, _)| node.key == *key);
    let (mut sources, mut inner) = (Vec::new(), Vec::new());
    for port in nodes.iter().flat_map(|(node, _)| scene.outer_inputs(node)) {
        let input = scene.inlet(&port.key)?;
        match scene.operand(&port.key) {
            Some(operand) if is_member(operand) => inner.push(operand),
            Some(_) => _ = draft.clear(&input.hole)?,
            None => {}
        }
        sources.extend(input.source);
    }
    let mut values = Vec::new();
    for (node, part) in nodes.iter().filter(|(node, _)| !inner.contains(&&node.key)) {
        let mark = scene.mark(&node.key)?;
        values.push(if part.role == Role::Alias {
            Value { name: mark.byte, previous: false }
        } else {
            draft.name_values(mark)?[0]
        });
    }
    let mut definitions: Vec<_> = values.into_iter().filter_map(|value| draft.definition_of(value)).collect();
    definitions.sort_by_key(|it| it.range().start());
    definitions.dedup();
    Ok(Group { definitions: definitions.iter().map(|it| draft.mark(it.syntax())).collect(), sources })
}

pub(super) fn move_into<'a>(
    scene: &Scene<'a>,
    draft: &mut Draft<'a>,
    keys: &[NodeKey],
    section: &SectionKey,
) -> Outcome<()> {
    let (region, nodes) = (scene.region(section)?, scene.outermost(keys));
    if nodes.iter().all(|(_, part)| part.section == *section) {
        return Ok(());
    }
    if scene.enclosing(section).filter_map(|it| scene.frame_of(it)).any(|frame| keys.contains(frame)) {
        return Err(other("a frame cannot go into itself"));
    }
    let (group, mut values) = (gather(scene, draft, keys)?, Vec::new());
    for definition in group.definitions {
        values.extend(bound_names(&draft.find_as(definition)?).next().map(|name| draft.value_of(&name)));
        let entry = draft.cut(definition)?;
        draft.put(end_of(&draft.find(region)?)?, entry);
    }
    values.into_iter().try_for_each(|value| draft.absorb(value, true))?;
    draft.tidy_up(&group.sources, false)?;
    draft.check_errors()
}

impl Group {
    fn parts(&self, draft: &Draft) -> Outcome<Vec<ast::Definition>> {
        let all: Vec<ast::Definition> =
            self.definitions.iter().map(|&mark| draft.find_as(mark)).collect::<Outcome<_>>()?;
        if all.iter().any(|it| it.syntax().parent() != all[0].syntax().parent()) {
            return Err(other("the nodes are defined in different `let`s"));
        }
        Ok(all)
    }

    /// A definition that only leaves the group gives its expression to the results, and the others stay as they are.
    fn block(&self, draft: &Draft, types: &dyn Fn(Value) -> Ty) -> Outcome<Block> {
        let parts = self.parts(draft)?;
        let is_inside = |range: TextRange| parts.iter().any(|it| it.range().contains_range(range));
        let names = Names { words: Vec::new(), values: Vec::new() };
        let (mut block, mut own) =
            (Block { definitions: Vec::new(), results: Vec::new(), names, types: Vec::new() }, Vec::new());
        for definition in &parts {
            let (mut leaving, mut is_needed) = (Vec::new(), false);
            for name in bound_names(definition) {
                let value = draft.value_of(&name);
                let (inner, outer): (Vec<_>, Vec<_>) =
                    draft.reads_of(value).into_iter().partition(|it| is_inside(it.text_range()));
                own.extend(inner.iter().map(|read| draft.mark(read).byte).chain([value.name]));
                is_needed |= !inner.is_empty();
                if inner.is_empty() || !outer.is_empty() {
                    leaving.push((Text::from(name.text()), 1));
                    block.names.words.push(name.text().to_owned());
                    block.names.values.push(value);
                    block.types.push((types(value), !outer.is_empty()));
                }
            }
            let is_plain = definition.bindings().all(|it| it.ty().is_none()) && ast::pragmas(definition).is_empty();
            match definition.values().filter(|_| is_plain && !is_needed) {
                Some(values) => block.results.push((draft.clip(values.range()), leaving.len())),
                None => {
                    let top = draft.top_of(definition.syntax());
                    block.definitions.push(draft.clip(TextRange::new(top, definition.range().end())));
                    block.results.extend(leaving);
                }
            }
        }
        // The names inside are new ones, since those outside go on being the old.
        let texts = block.definitions.iter_mut().chain(block.results.iter_mut().map(|it| &mut it.0));
        texts.for_each(|text| forget(text, &own));
        Ok(block)
    }

    /// Writes one definition in place of all.
    fn replace(&self, draft: &mut Draft, names: &Names, expr: Text) -> Outcome<()> {
        let (mut edits, mut spare) = (Vec::new(), Vec::new());
        for definition in self.parts(draft)? {
            let range = TextRange::new(draft.top_of(definition.syntax()), definition.range().end());
            let byte = draft.new_id();
            let text = if edits.is_empty() { names.defined_as(expr.clone()) } else { Text::word("spare := 0", byte) };
            spare.extend((!edits.is_empty()).then_some(Mark { byte, kind: DEFINITION }));
            edits.push(replace(range, text));
        }
        draft.apply(edits);
        spare.into_iter().try_for_each(|mark| draft.remove(mark))
    }

    fn finish(&self, draft: &mut Draft, names: &Names) -> Outcome<()> {
        draft.settle()?;
        draft.absorb(names.values[0], false)?;
        draft.tidy_up(&self.sources, false)?;
        draft.check_errors()
    }

    /// The types of the group's names, and of the names that it reads.
    fn types(&self, draft: &Draft) -> Outcome<impl Fn(Value) -> Ty + use<>> {
        let facts = draft.facts()?;
        let names = draft.function()?.syntax().descendants().filter_map(ast::Name::cast);
        let types: rustc_hash::FxHashMap<Id, Ty> =
            names.map(|it| (draft.value_of(&it).name, facts.type_of_name(&it))).collect();
        Ok(move |value: Value| types.get(&value.name).cloned().unwrap_or(Ty::Unknown))
    }

    /// Made-up names are made up again for what the values have become, so that they can still go.
    fn remake_names(&self, draft: &mut Draft, like: &str) -> Outcome<()> {
        let (like, parts) = (draft.expressions(like)?.remove(0), self.parts(draft)?);
        let mut values = Vec::new();
        for (definition, name) in parts.iter().flat_map(|it| bound_names(it).map(move |name| (it, name))) {
            let value = draft.value_of(&name);
            let is_inner =
                |read: &crate::syntax::SyntaxNode| parts.iter().any(|it| it.range().contains_range(read.text_range()));
            let expr = definition.values().and_then(|it| it.exprs().next());
            if expr.is_some_and(|it| super::naming::is_made_up(name.text(), it.syntax()))
                && !draft.reads_of(value).iter().any(is_inner)
            {
                values.push(value);
            }
        }
        values.into_iter().try_for_each(|value| draft.rename(value, &draft.made_up(&like, 1)[0]))
    }
}

fn forget(text: &mut Text, ids: &[Id]) {
    for cell in &mut text.0 {
        if let Cell::Kept(byte, id) = *cell
            && ids.contains(&id)
        {
            *cell = Cell::New(byte);
        }
    }
}

impl Block {
    fn body(&self) -> Text {
        let results = Text::join(self.results.iter().map(|it| it.0.clone()), ", ");
        if self.definitions.is_empty() {
            results
        } else {
            let_block(Text::join(self.definitions.clone(), ";\n"), results)
        }
    }
}

pub(super) fn wrap_in_if<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, keys: &[NodeKey]) -> Outcome<()> {
    let group = gather(scene, draft, keys)?;
    group.remake_names(draft, "if true then 0 else 0 end if")?;
    let block = group.block(draft, &group.types(draft)?)?;
    let otherwise: Vec<String> = block.types.iter().map(|(ty, _)| literal_for(draft, ty)).collect();
    let text = Text::from("if true then") + block.body().below() + "\nelse" + Text::from(otherwise.join(", ")).below();
    group.replace(draft, &block.names, text + "\nend if")?;
    group.finish(draft, &block.names)
}

/// A value that is read keeps its type, as that of the last iteration. Others are gathered in arrays.
pub(super) fn wrap_in_loop<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, keys: &[NodeKey]) -> Outcome<()> {
    let group = gather(scene, draft, keys)?;
    let (dialect, range) = (draft.dialect(), draft.some_range());
    group.remake_names(draft, &format!("for i in {range} returns array of i end for"))?;
    let mut block = group.block(draft, &group.types(draft)?)?;
    let mut terms = Vec::new();
    for (text, count) in std::mem::take(&mut block.results) {
        if count == 1 {
            terms.push(text);
            continue;
        }
        let words = &block.names.words[terms.len()..terms.len() + count];
        block.definitions.push(Text::from(format!("{} :=", words.join(", "))) + text.following());
        terms.extend(words.iter().map(|word| Text::from(word.as_str())));
    }
    let reduction = |(term, (_, is_read)): (Text, &(Ty, bool))| {
        Text::from(if *is_read { "value of" } else { "array of" }) + term.following()
    };
    let returns = Text::join(terms.into_iter().zip(&block.types).map(reduction), dialect.either("; ", " "));
    let mut text = Text::from(format!("for {} in {range}", draft.free_name(&["i", "j", "k"])));
    if !block.definitions.is_empty() {
        text = text + dialect.either(" do", "") + Text::join(block.definitions.clone(), ";\n").below();
    }
    group.replace(draft, &block.names, text + "\nreturns " + returns + "\nend for")?;
    group.finish(draft, &block.names)
}

pub(super) fn collapse<'a>(scene: &Scene<'a>, draft: &mut Draft<'a>, keys: &[NodeKey], name: &str) -> Outcome<()> {
    draft.check_function_name(name)?;
    let group = gather(scene, draft, keys)?;
    group.remake_names(draft, &format!("{name}()"))?;
    let (types, parts) = (group.types(draft)?, group.parts(draft)?);
    let (mut inputs, mut edits) = (Vec::<(Value, String)>::new(), Vec::new());
    let scopes = draft.scopes.clone();
    for (read, def) in parts.iter().flat_map(|it| scopes.free_in(it.range())) {
        if parts.iter().any(|it| it.range().contains_range(def.name.range())) {
            continue;
        }
        let value = draft.value(def);
        if inputs.iter().all(|it| it.0 != value) {
            let word = def.name.text();
            let is_taken = inputs.iter().any(|it| draft.dialect().same_name(&it.1, word));
            let apart = format!("{}_{word}", if def.previous { "old" } else { "new" });
            inputs.push((value, if is_taken { draft.free_name(&[&apart]) } else { word.to_owned() }));
        }
        let word = inputs.iter().find(|it| it.0 == value).map_or("", |it| it.1.as_str());
        edits.extend(is_read(&read.syntax).then(|| replace(read.syntax.text_range(), word)));
    }
    draft.apply(edits);
    let block = group.block(draft, &types)?;
    let signature: Vec<Ty> =
        inputs.iter().map(|it| types(it.0)).chain(block.types.iter().map(|it| it.0.clone())).collect();
    if signature.iter().any(Ty::has_unknown) {
        return Err(other("the types of these nodes are not known; mend their errors first"));
    }
    let params: Vec<String> =
        inputs.iter().zip(&signature).map(|(it, ty)| format!("{}: {}", it.1, type_text(draft, ty))).collect();
    let results: Vec<String> = signature[inputs.len()..].iter().map(|ty| type_text(draft, ty)).collect();
    let is_generic = signature.iter().any(|ty| ty.mentions(&mut |part| matches!(part, Ty::Param(_))));
    let contract = draft.function()?.contract().filter(|_| is_generic).map(|it| format!(" {} ", one_line(it.syntax())));
    let list = format!("{} returns {}", params.join(draft.dialect().parameter_gap()), results.join(", "));
    let header = format!("function {name}{}({})", contract.unwrap_or_default(), list.trim());
    let arguments: Vec<Text> = inputs.iter().map(|it| draft.read(it.0)).collect::<Outcome<_>>()?;
    let call = Text::from(name) + Text::join(arguments, ", ").in_parentheses();
    group.replace(draft, &block.names, call)?;
    draft.put_items(Text::from(header) + block.body().below() + "\nend function");
    group.finish(draft, &block.names)
}
