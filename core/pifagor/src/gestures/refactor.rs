//! Changes that keep what a program computes.

use potok_lang::graph::Refusal;

use super::other;
use super::rewrite::{Layer, Rewrite, Text};
use super::statements::Phrase;
use crate::hir::{BindingId, ExprId, ExprKind};
use crate::types::Kinds;

impl Rewrite<'_> {
    /// Writes a value wherever its name is read, and takes the binding out.
    pub fn inline(&mut self, binding: BindingId) -> Result<(), Refusal> {
        let (module, value) = (self.module, self.module[binding].value);
        let uses = module.uses(binding);
        if !module.is_statement(value) || module[value].bindings.len() > 1 || uses.is_empty() {
            return Err(other("only a binding of one name that stands by itself, and is used, can be inlined"));
        }
        let phrase = self.phrase(value);
        uses.into_iter().for_each(|it| self.put(it, phrase.clone()));
        self.remove_statement(value);
        Ok(())
    }

    /// Makes a top-level function of an expression, and calls that.
    pub fn extract_function(&mut self, id: ExprId, wanted: Option<&str>) -> Result<(), Refusal> {
        let module = self.module;
        let mut outer: Vec<BindingId> = Vec::new();
        for inner in module.within(id) {
            match module[inner].kind {
                ExprKind::Name(_, Some(it)) if !module.holds(id, module[it].value) && !outer.contains(&it) => {
                    outer.push(it)
                }
                _ => {}
            }
        }
        let unfit = if outer.len() == 1 { Kinds::PARALLEL | Kinds::DELAYED } else { Kinds::LOOSE };
        if let Some(&it) =
            outer.iter().find(|&&it| self.analysis.shape(module[it].value).is_some_and(|it| it.kinds.meets(unfit)))
        {
            return Err(other(format!(
                "`{}` would not reach a function as the one value that it is here",
                module[it].name
            )));
        }
        let name = wanted.map_or_else(|| self.fresh("part"), str::to_owned);
        let (names, end): (Vec<&str>, _) = (outer.iter().map(|&it| &*module[it].name).collect(), self.line_end());
        let (argument, head) = match names[..] {
            [] => (".".to_owned(), "{".to_owned()),
            [only] => (only.to_owned(), format!("{only} {{")),
            _ => {
                let whole = self.fresh("p");
                let parts: String =
                    (1..).zip(&names).map(|(at, name)| format!("{end}  {name} << {whole}:{at};")).collect();
                (format!("({})", names.join(", ")), format!("{whole} {{{parts}"))
            }
        };
        let function = Text::from(format!("{name} << funcdef {head}{end}  "))
            + self.phrase(id).text
            + format!(" >> return{end}}}{end}{end}");
        let start = module[self.definition].whole.start();
        self.insert(module.comments_above(start).first().map_or(start, |it| it.start()), Layer::Statement, function);
        self.put(id, Phrase { text: format!("{argument}:{name}").into(), is_term: false });
        Ok(())
    }

    /// From `e:return` to `e:. >> return`.
    pub fn modernise(&mut self, id: ExprId) -> Result<(), Refusal> {
        let step = self.module.step(id).ok_or_else(|| other("this is no step"))?;
        self.put(step.function, Phrase::term("."));
        Ok(())
    }

    /// From `x:f` to `f^x`, or back.
    pub fn turn_round(&mut self, id: ExprId) -> Result<(), Refusal> {
        let step = self.module.step(id).ok_or_else(|| other("this is no step"))?;
        let (x, f) = (self.phrase(step.argument), self.phrase(step.function).as_term());
        let text = if step.is_prefix { x.text + ":" + f } else { f + "^" + x.as_term() };
        let handler = step.handler.map_or(Text::default(), |it| Text::from(" else ") + self.phrase(it).text);
        self.put(id, Phrase { text: text + handler, is_term: false });
        Ok(())
    }
}
