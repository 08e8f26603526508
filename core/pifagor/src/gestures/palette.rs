//! What can be added to a diagram, and adding it.

use potok_lang::graph::{Attachment, PaletteItem, PortKey, Refusal, View};

use super::rewrite::Text;
use super::statements::{Phrase, stem_of_result};
use super::wires::{check_wire, scope_of};
use super::{Editing, other};
use crate::analysis::PifagorAnalysis;
use crate::atoms::Predefined;
use crate::diagram::{Slot, draw};
use crate::hir::{Module, ScopeId};
use crate::text::{documentation, header, parameters};

/// In a pattern, the place of the operand that a wire goes to.
const HOLE: char = '$';

struct Item {
    shown: PaletteItem,
    pattern: String,
    /// What is in the hole when no wire is.
    default: &'static str,
    stem: &'static str,
}

/// Id, group, title, pattern, default operand, stem of the name.
const FORMS: &[[&str; 6]] = &[
    ["data", "Lists", "( ) data list", "($, 0)", "0", "list"],
    ["parallel", "Lists", "[ ] parallel list", "[$, 0]", "0", "group"],
    ["delayed", "Lists", "{ } delayed list", "{$}", "0", "branch"],
    ["choice", "Control", "choice of two delayed branches", "({0}, {0}):[($, 0):(<=, >):?]:.", "0", "choice"],
    ["apply", "Control", "apply a function", "$:.", "0", "result"],
    ["open", "Control", ". open a delayed list", "$:.", "0", "result"],
    ["map", "Control", "map over a list", "($:[]:.)", "(.)", "mapped"],
    ["block", "Control", "block", "block { $ >> break }", "0", "result"],
    ["funcdef", "Control", "funcdef", "funcdef x { x >> return }", "", "function"],
    ["element", "Elements", "1 select an element", "$:1", "(0, 0)", "item"],
    ["without", "Elements", "-1 remove an element", "$:-1", "(0, 0)", "rest"],
    ["number", "Constants", "number", "0", "", "given"],
    ["string", "Constants", "string", "\"text\"", "", "given"],
    ["boolean", "Constants", "boolean", "true", "", "given"],
];

fn items(analysis: &PifagorAnalysis) -> Vec<Item> {
    let item = |id: &str, group: &str, title: String, about: &str, pattern: String, default, stem| {
        let detail = format!("{} {about}", pattern.replace(HOLE, "x")).trim_end().to_owned();
        Item {
            shown: PaletteItem { id: id.to_owned(), title, group: group.to_owned(), detail },
            pattern,
            default,
            stem,
        }
    };
    let forms = FORMS.iter().map(|&[id, group, title, pattern, default, stem]| {
        item(id, group, title.to_owned(), "", pattern.to_owned(), default, stem)
    });
    let predefined = Predefined::ALL.iter().filter(|it| it.is_function()).map(|&it| {
        use Predefined::*;
        let group = match it {
            Plus | Minus | Times | Divide | DivMod => "Arithmetic",
            _ if it.is_comparison() => "Comparisons",
            _ if it.is_sign() || it == Dup => "Functions of lists",
            _ => "Types",
        };
        let operand = match it {
            In => "($, .)",
            Plus | Minus => "($, 0)",
            _ if it.operands().is_empty() => "$",
            _ if it.is_comparison() => "($, 0)",
            _ => "($, 1)",
        };
        let default = if matches!(it, Length | Positions | Transpose | Spread) { "(.)" } else { "0" };
        item(
            it.text(),
            group,
            format!("{} {}", it.text(), it.title()),
            "",
            format!("{operand}:{}", it.text()),
            default,
            stem_of_result(it),
        )
    });
    let own = analysis.sources.visible(0, Module::ROOT).into_iter().map(|(module, binding)| {
        let module = &*analysis.sources.modules[module];
        let (name, value) = (&*module[binding].name, module[binding].value);
        let about =
            documentation(module, value).unwrap_or_else(|| header(analysis, module, binding)).replace('\n', " ");
        let pattern = match (module.function(value).map(|it| it.argument), parameters(module, value).len()) {
            (None, _) => name.to_owned(),
            (Some(None), _) => format!(".:{name}"),
            (_, 0 | 1) => format!("$:{name}"),
            (_, count) => format!("(${}):{name}", ", 0".repeat(count - 1)),
        };
        item(&format!("name {name}"), "This program", name.to_owned(), &about, pattern, "0", "result")
    });
    let mut all: Vec<Item> = predefined.chain(forms).chain(own).collect();
    let order = [
        "Arithmetic",
        "Comparisons",
        "Lists",
        "Control",
        "This program",
        "Elements",
        "Functions of lists",
        "Constants",
        "Types",
    ];
    all.sort_by_key(|it| order.iter().position(|&group| group == it.shown.group));
    all
}

pub fn palette(analysis: &PifagorAnalysis, view: &View, fitting: Option<&PortKey>) -> Vec<PaletteItem> {
    let takes_wire =
        fitting.is_some_and(|port| draw(analysis, view).is_some_and(|it| !it.legend.inputs.contains_key(port)));
    items(analysis).into_iter().filter(|it| !takes_wire || it.pattern.contains(HOLE)).map(|it| it.shown).collect()
}

impl Item {
    fn around(&self, operand: Option<Phrase>) -> Result<Phrase, Refusal> {
        let text = match (self.pattern.split_once(HOLE), operand) {
            (Some((before, after)), Some(operand)) => Text::from(before) + operand.text + after,
            (None, Some(_)) => return Err(other("this takes no wire")),
            (_, None) => self.pattern.replace(HOLE, self.default).into(),
        };
        Ok(Phrase { text, is_term: !self.pattern.contains(':') || self.shown.id == "map" })
    }
}

impl Editing<'_> {
    pub fn add(&mut self, id: &str, scope: ScopeId, attach: Option<&Attachment>) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        let item = items(self.rewrite.analysis)
            .into_iter()
            .find(|it| it.shown.id == id)
            .ok_or_else(|| other("the palette has no such item"))?;
        let operand = match attach {
            Some(Attachment::Wire(input)) => return self.add_in_wire(&item, self.slot(input)?),
            Some(Attachment::Port(port)) if let Ok(slot) = self.slot(port) => {
                let mut phrase = item.around(None)?;
                let home = scope_of(module, slot);
                // A node that is dropped outside the frame of its input is computed outside.
                if home != scope && module.scopes_from(home).any(|it| it == scope) {
                    let name = self.rewrite.fresh(item.stem);
                    self.rewrite.statement(scope, module.owner(home), Text::from(format!("{name} << ")) + phrase.text);
                    phrase = Phrase::term(name);
                }
                self.rewrite.feed(slot, phrase);
                return Ok(());
            }
            Some(Attachment::Port(port)) => Some(self.value(&port.node)?),
            None => None,
        };
        // If the wire cannot go there, its new node is put where it comes from.
        let scope = operand
            .filter(|&it| check_wire(module, it, Slot::NoResult(scope)).is_err())
            .map_or(scope, |it| module[it].scope);
        let phrase = item.around(operand.map(|it| self.rewrite.reference(it, scope)).transpose()?)?;
        let name = self.rewrite.fresh(item.stem);
        self.rewrite.statement(scope, None, Text::from(format!("{name} << ")) + phrase.text);
        Ok(())
    }

    fn add_in_wire(&mut self, item: &Item, slot: Slot) -> Result<(), Refusal> {
        let module = self.rewrite.module;
        match slot {
            Slot::Operand(id) | Slot::Alias(id) if module.name_of(id).is_none() || slot == Slot::Alias(id) => {
                let operand = self.rewrite.phrase(id);
                self.rewrite.put(id, item.around(Some(operand))?);
            }
            _ => {
                let operand = self.rewrite.feeder(slot, scope_of(module, slot))?;
                self.rewrite.feed(slot, item.around(Some(operand))?);
            }
        }
        Ok(())
    }
}
