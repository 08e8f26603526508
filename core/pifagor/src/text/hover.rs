//! Explains what is under the cursor.

use potok_lang::text::{Block, Hover};
use potok_syntax::TextSize;

use super::symbols::{Meaning, mentions};
use crate::analysis::PifagorAnalysis;
use crate::atoms::Atom;
use crate::hir::{BindingId, ExprId, ExprKind, Module};
use crate::syntax::SyntaxKind::{self, *};

/// A constant with a longer text is shown by its shape.
const MAX_CONSTANT_LENGTH: u32 = 60;

pub fn hover(analysis: &PifagorAnalysis, offset: TextSize) -> Option<Hover> {
    let module = analysis.module();
    let token = module.token_at(offset)?;
    let bound = module.binding_ids().find(|&it| module[it].range == token.range).map(|it| module[it].value);
    let id = bound.or_else(|| module.expr_covering(token.range));
    let (mut range, mut blocks) = (token.range, Vec::new());
    if let Some(mention) = mentions(analysis, token.range).into_iter().find(|it| it.range == token.range) {
        blocks = name(analysis, mention.meaning);
    } else if let Some(text) = keyword(token.kind) {
        blocks.push(Block::Text(text.to_owned()));
    } else {
        let id = id?;
        let (title, text) = explain(analysis, id)?;
        range = if let ExprKind::Step(step) = module[id].kind { step.sign } else { module[id].range };
        blocks.extend([Block::Code(title), Block::Text(text)]);
    }
    // Of a function that is applied, what matters is what comes of it.
    let step = id.and_then(|id| module[id].parent.filter(|&it| module.step(it).is_some_and(|it| it.function == id)));
    let shown = step.filter(|_| bound.is_none()).or(id).filter(|&it| module.function(it).is_none());
    let is_told = bound.is_some() && token.kind == IDENT;
    if let Some(shape) = shown.filter(|&it| module.step(it).is_some() && !is_told).and_then(|it| analysis.shape(it)) {
        blocks.push(Block::Text(format!("Here it gives `{shape}`.")));
    }
    let is_local = matches!(id.map(|it| &module[it].kind), Some(ExprKind::Name(_, Some(_))));
    let probe = if is_local { id } else { shown }.map(|it| module.span(module[it].range));
    Some(Hover { range, blocks, probe, of_loop: None })
}

fn name(analysis: &PifagorAnalysis, meaning: Meaning) -> Vec<Block> {
    let (module, first) = (meaning.module, meaning.first());
    let mut ranked: Vec<(f64, BindingId)> =
        meaning.definitions().filter_map(|it| Some((module[it].rank?, it))).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut blocks = Vec::new();
    if ranked.is_empty() {
        blocks.push(Block::Code(header(analysis, module, first)));
        blocks.extend(documentation(module, module[first].value).map(Block::Text));
    } else {
        let item = |&(_, it): &(f64, BindingId)| {
            let about = documentation(module, module[it].value)
                .map_or(String::new(), |it| format!(": {}", it.replace('\n', " ")));
            format!(
                "`{}`, line {}{about}",
                header(analysis, module, it),
                module.file.position(module[it].range.start()).line
            )
        };
        blocks.push(Block::Code(module[first].name.to_string()));
        blocks.push(Block::Text(
            "Overloaded: the parallel list of these functions, by rising rank. All are applied.".to_owned(),
        ));
        blocks.push(Block::List(ranked.iter().map(item).collect()));
    }
    if module.file.id() != analysis.module().file.id() {
        let file = module.file.path().file_name().unwrap_or_default();
        blocks.push(Block::Text(format!("Defined in `{}`.", file.to_string_lossy())));
    }
    blocks
}

/// A binding on one line, with what is known of its value.
pub fn header(analysis: &PifagorAnalysis, module: &Module, id: BindingId) -> String {
    let (binding, value) = (&module[id], &module[module[id].value]);
    let shape = |id: ExprId| analysis.shape(id).filter(|_| std::ptr::eq(module, analysis.module()));
    let name = binding.rank.map_or(binding.name.to_string(), |rank| format!("{}[{rank}]", binding.name));
    match value.kind {
        ExprKind::Function(function) => {
            let keyword = if function.is_type { "typedef" } else { "funcdef" };
            let argument = function.argument.map_or(String::new(), |it| format!(" {}", module.text(module[it].range)));
            let result =
                module[function.body].result.and_then(shape).map_or(String::new(), |it| format!(" // gives {it}"));
            format!("{name} << {keyword}{argument}{result}")
        }
        ExprKind::Argument => format!("{name} // the argument"),
        _ => {
            let text = module.text(value.range);
            let text = if value.range.len() > MAX_CONSTANT_LENGTH.into() || text.contains(['\n', '\r']) {
                "…"
            } else {
                text
            };
            format!("{name} << {text}{}", shape(binding.value).map_or(String::new(), |it| format!(" // {it}")))
        }
    }
}

/// The comments that stand right above a binding, without live ones.
pub fn documentation(module: &Module, id: ExprId) -> Option<String> {
    let comments = module.comments_above(module[id].whole.start()).into_iter().map(|it| module.text(it));
    let lines: Vec<String> = comments.filter(|it| !it.starts_with("//>")).map(crate::hir::comment_text).collect();
    Some(lines.join("\n").trim().to_owned()).filter(|it| !it.is_empty())
}

/// The names that a function gives to the elements of its argument, as in `a << p:1`.
pub fn parameters(module: &Module, function: ExprId) -> Vec<String> {
    let Some(argument) = module.function(function).and_then(|it| it.argument) else { return Vec::new() };
    let mut names: Vec<Option<&str>> = Vec::new();
    for (id, step) in module.within(function).filter_map(|it| Some((it, module.step(it)?))) {
        if let (ExprKind::Name(_, Some(binding)), &ExprKind::Atom(Atom::Int(position @ 1..=16))) =
            (&module[step.argument].kind, &module[step.function].kind)
            && module[*binding].value == argument
        {
            names.resize(names.len().max(position as usize), None);
            let slot = &mut names[position as usize - 1];
            *slot = slot.or(module.name_of(id).map(|it| &*it.name));
        }
    }
    let whole = module.text(module[argument].range);
    (1..).zip(names).map(|(position, name)| name.map_or_else(|| format!("{whole}:{position}"), str::to_owned)).collect()
}

/// A few words and a few sentences on what an atom does when it is applied.
pub fn describe_function(atom: Atom) -> (String, String) {
    let (title, text) = match atom {
        Atom::Predefined(it) => (it.title(), it.meaning()),
        Atom::Signal => (
            "open",
            "As a function the signal passes its argument on. Since every step opens delayed lists first, `:.` is how a chosen branch is run.",
        ),
        Atom::Bool(true) => {
            ("let through", "As a function `true` gives its argument, and `false` gives `.`, which a data list drops.")
        }
        Atom::Bool(false) => {
            ("hold back", "As a function `false` gives `.`, which a data list drops, and `true` gives its argument.")
        }
        Atom::Int(0) => ("no element", "As a function 0 selects nothing from a data list, and gives `.`."),
        Atom::Int(number) if number > 0 => {
            let text = format!(
                "As a function {number} selects element {number} of a data list, counting from 1. A shorter list gives `BOUNDERROR`."
            );
            return (format!("element {number}"), text);
        }
        Atom::Int(number) => {
            let position = number.unsigned_abs();
            let text = format!(
                "As a function {number} gives a data list without its element {position}. A shorter list gives `BOUNDERROR`."
            );
            return (format!("without element {position}"), text);
        }
        Atom::Float(_) | Atom::Char(_) | Atom::Error(_) => ("no function", "Applying this gives `INTERPRERROR`."),
    };
    (title.to_owned(), text.to_owned())
}

fn explain(analysis: &PifagorAnalysis, id: ExprId) -> Option<(String, String)> {
    let module = analysis.module();
    let (text, shape) = (module.text(module[id].range), analysis.shape(id));
    let list = |name: &str, about: &str| {
        (
            shape.filter(|_| name != "delayed").map_or(format!("// {name} list"), |it| format!("{it} // {name} list")),
            about.to_owned(),
        )
    };
    let atom = match &module[id].kind {
        ExprKind::Atom(atom) => *atom,
        ExprKind::Name(name, None) => Atom::named(name)?,
        ExprKind::Text(string) => {
            return Some((
                "(char, ...)".to_owned(),
                format!("A string: a data list of characters, of length {}.", string.chars().count()),
            ));
        }
        ExprKind::Data(_) => {
            return Some(list(
                "data",
                "One value that holds values. It drops signals, and takes in the elements of parallel lists. `(x)` is not `x`.",
            ));
        }
        ExprKind::Parallel(_) => {
            return Some(list(
                "parallel",
                "Values side by side: a function is applied to each, and each function to the argument. `[x]` is `x`, so these brackets also group.",
            ));
        }
        ExprKind::Delayed(_) => {
            return Some(list(
                "delayed",
                "Nothing in it is computed until it becomes an operand of `:` or `^`. In a data list it stays closed, as one element.",
            ));
        }
        ExprKind::Step(step) => {
            let about = "Interpretation: opens delayed lists on both sides, and applies every function `f` to every argument `x`.";
            return Some((if step.is_prefix { "f^x" } else { "x:f" }.to_owned(), about.to_owned()));
        }
        _ => return None,
    };
    let (title, about) = match atom {
        Atom::Predefined(_) => describe_function(atom),
        _ if module.is_applied(id) => describe_function(atom),
        Atom::Signal => (
            "signal".to_owned(),
            "The value that says only “ready”. A data list drops it, so `(.)` is the empty list.".to_owned(),
        ),
        Atom::Error(fault) => (fault.title().to_owned(), fault.meaning().to_owned()),
        Atom::Char(it) => ("char".to_owned(), format!("The character with the code {}.", it as u32)),
        Atom::Int(_) => ("int".to_owned(), "A 32-bit integer.".to_owned()),
        Atom::Float(_) => ("float".to_owned(), "A 64-bit float.".to_owned()),
        Atom::Bool(_) => ("bool".to_owned(), "A boolean. `false` is less than `true`.".to_owned()),
    };
    Some((format!("{text} // {title}"), about))
}

pub fn keyword(kind: SyntaxKind) -> Option<&'static str> {
    Some(match kind {
        TAKES | GIVES => {
            "Binds a name to a value. The name is visible in its whole scope, before this place as well as after."
        }
        FUNCDEF_KW => {
            "A function of one argument. It sees that argument and the top-level names, and gives what is bound to `return`."
        }
        TYPEDEF_KW => {
            "A user type, given by a predicate. `x:T` wraps `x` if the predicate returns `true`, and `value` unwraps it."
        }
        BLOCK_KW => "A scope of its own, whose value is what is bound to `break`.",
        RETURN_KW => "The result of the function. Without it the result is `.`.",
        BREAK_KW => "The result of the block. Without it the result is `.`.",
        ELSE_KW => {
            "Where the step before it gives an error `e` for an argument `x`, the term after it is applied to `(e, x)` instead."
        }
        PREFUNC_KW => "Announces a function that is defined later. It is never needed.",
        CONST_KW => "Marks a top-level constant. It may be left out.",
        ASYNC_KW => "A list that later dialects order by readiness. It is read as a data list.",
        _ => return None,
    })
}
