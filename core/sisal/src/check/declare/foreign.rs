//! Routines of other languages, and how Sisal sees their parameters.

use super::Declarer;
use crate::ast;
use crate::check::written::param_names;
use crate::codes::Problem;
use crate::names::{Foreign, ItemId, Name, Passing, ProcId, ProcKind, Procedure};
use crate::types::Ty;

const LANGUAGES: [&str; 3] = ["C", "Cpp", "Fortran"];

fn passing(is_in: bool, is_out: bool, is_raw: bool) -> Passing {
    match (is_in, is_out) {
        _ if is_raw => Passing::Raw,
        (true, true) => Passing::InOut,
        (true, false) => Passing::In,
        (false, true) => Passing::Out,
        (false, false) => Passing::Value,
    }
}

impl Declarer<'_> {
    fn is_text(&self, ty: &Ty) -> bool {
        match self.all.underlying(ty) {
            Ty::Array(array) => {
                array.element == Ty::Character || matches!(&array.element, Ty::Foreign(it) if it.contains("char"))
            }
            Ty::Foreign(text) => text.contains("char"),
            other => other == Ty::Character,
        }
    }

    /// Of the foreign types, any that is no pointer.
    fn is_number(&self, ty: &Ty) -> bool {
        match self.all.underlying(ty) {
            Ty::Foreign(text) => !text.contains(['*', '&', '[']),
            other => matches!(other, Ty::Integer | Ty::Real),
        }
    }

    /// Turns a declaration in a foreign interface into what Sisal sees.
    pub(super) fn make_foreign(&mut self, item: ItemId, function: &ast::Function, procedure: &mut Procedure) {
        let Some(written) = function.signature() else { return };
        let of_unit = self.sources.outline(self.sources.unit_of(item)).language.clone();
        let Some(language) = function.language().map(|name| name.text().into()).or(of_unit) else {
            let has_mode = |param: &ast::Param| param.is_in() || param.is_out() || param.is_raw();
            if let Some(param) = written.params().find(has_mode).filter(|_| !self.all[procedure.module].built_in) {
                let message = "only a foreign routine's parameter has a mode";
                let problem = Problem::error("bad-foreign", self.place(item, &param), message);
                self.report(problem.hint("declare the routine in `interface name in C`"));
            }
            return;
        };
        let place = procedure.place();
        if !LANGUAGES.contains(&&*language) {
            let message = format!("`{language}` is none of the languages `C`, `Cpp` and `Fortran`");
            self.report(Problem::error("bad-foreign", place, message));
        }
        let mut params = Vec::new();
        let modes = written.params().flat_map(|param| param_names(&param).into_iter().map(move |_| param.clone()));
        for (param, ty) in modes.zip(&procedure.signature.params) {
            let mode = passing(param.is_in(), param.is_out(), param.is_raw());
            if let Some(fault) = self.passing_fault(mode, ty) {
                self.report(Problem::error("bad-foreign", self.place(item, &param), fault));
            }
            // The length of a text does go by value, after the other arguments.
            let may_be_length = params.iter().any(|(_, ty)| self.is_text(ty));
            if &*language == "Fortran" && mode == Passing::Value && self.is_number(ty) && !may_be_length {
                let message = "this number is passed by value, and Fortran takes its address";
                let hint = "write `in` before the type; or declare the routine `in C`, if it has `bind(C)` and `value`";
                self.report(Problem::warning("bad-foreign", self.place(item, &param), message).hint(hint));
            }
            params.push((mode, ty.clone()));
        }
        let result = written.results().zip(&procedure.signature.results).next();
        let result = result.map(|(it, ty)| (passing(false, it.is_out(), it.is_raw()), ty.clone()));
        let outputs = params.iter().filter(|(mode, _)| matches!(mode, Passing::Out | Passing::InOut));
        let fault = match procedure.signature.results.len() {
            _ if procedure.generics.is_some() => Some("a foreign routine cannot be generic"),
            0 if outputs.clone().next().is_none() => Some("a foreign routine needs a result or an `out` parameter"),
            0 | 1 => result.as_ref().and_then(|(mode, ty)| self.passing_fault(*mode, ty)),
            _ => Some("a foreign routine returns one value; the others are `out` parameters"),
        };
        if let Some(fault) = fault {
            self.report(Problem::error("bad-foreign", place, fault));
        }
        procedure.signature.results.extend(outputs.map(|(_, ty)| ty.clone()));
        let inputs: Vec<usize> = (0..params.len()).filter(|&it| params[it].0 != Passing::Out).collect();
        let outputs = (0..params.len()).filter(|&it| matches!(params[it].0, Passing::Out | Passing::InOut));
        let outputs = result.iter().map(|_| None).chain(outputs.map(Some)).collect();
        procedure.params = inputs.iter().map(|&it| procedure.params[it].clone()).collect();
        procedure.signature.params = inputs.iter().map(|&it| params[it].1.clone()).collect();
        let symbol: Name = function.name().map_or("".into(), |name| name.text().into());
        let foreign = Foreign { symbol, language, params, result, inputs, outputs };
        self.refuse_overload(procedure, &foreign);
        procedure.kind = ProcKind::Foreign(foreign);
    }

    fn passing_fault(&self, mode: Passing, ty: &Ty) -> Option<&'static str> {
        let ty = self.all.underlying(ty);
        let has = |test: fn(&Ty) -> bool| ty.mentions(&mut |part| test(&self.all.underlying(part)));
        match mode {
            Passing::Value => None,
            Passing::Raw if !matches!(ty, Ty::Record(_) | Ty::Union(_) | Ty::Unknown) => {
                Some("only a record or a union can be `raw`")
            }
            _ if has(|it| matches!(it, Ty::Stream(_) | Ty::Function(_))) => {
                Some("a stream or a function has no layout that another language could read")
            }
            Passing::Out | Passing::InOut if has(|it| matches!(it, Ty::Union(_))) => {
                Some("a union cannot come back through a parameter: its tag would be unknown")
            }
            Passing::Out if has(|it| matches!(it, Ty::Array(array) if array.fixed.is_none())) => {
                Some("an `out` array needs a fixed shape, so that there is storage for it")
            }
            _ => None,
        }
    }

    /// C and Fortran have one routine for a name.
    fn refuse_overload(&mut self, procedure: &Procedure, foreign: &Foreign) {
        let is_rival = |other: &&Procedure| match &other.kind {
            ProcKind::Foreign(it) if other.module == procedure.module && it.symbol == foreign.symbol => {
                if it.params == foreign.params { it.result != foreign.result } else { &*foreign.language != "Cpp" }
            }
            _ => false,
        };
        if let Some(other) = self.all.procedures.iter().find(is_rival).filter(|_| !foreign.symbol.is_empty()) {
            let message =
                format!("in {}, `{}` cannot have both these types and others", foreign.language, foreign.symbol);
            let problem = Problem::error("bad-foreign", procedure.place(), message);
            let problem = problem.label(other.place(), "the others are here");
            self.report(problem);
        }
    }

    /// In Cloud Sisal a routine is foreign by its types, and its outputs are numbered results.
    pub(super) fn make_implicitly_foreign(&mut self, id: ProcId) {
        let place = self.all[id].place();
        let Some(ast::Item::Function(function)) = self.sources.item_node(place.item) else { return };
        let Some(written) = function.signature() else { return };
        let (signature, dialect) = (self.all[id].signature.clone(), self.dialect_of(place.item));
        let number = |number: Option<ast::ParamNumber>| match number?.literal()?.value(dialect)? {
            ast::LiteralValue::Integer(number) => Some(number),
            _ => None,
        };
        let mut params: Vec<_> = signature.params.iter().map(|ty| (Passing::Value, ty.clone())).collect();
        let slots = written.params().flat_map(|param| vec![param.clone(); param_names(&param).len()]);
        let (mut numbers, mut faults) = (Vec::new(), Vec::new());
        for (position, param) in (1..).zip(slots) {
            let own = number(param.number()).unwrap_or(position);
            faults.extend(
                numbers
                    .contains(&own)
                    .then(|| (self.place(place.item, &param), format!("two parameters have the number {own}"))),
            );
            numbers.push(own);
        }
        let (mut unnumbered, mut outputs, inputs) = (Vec::new(), Vec::new(), numbers.clone());
        for (result, ty) in written.results().zip(&signature.results) {
            let Some(wanted) = number(result.number()) else {
                // Where no type is foreign, further results are outputs after all the other parameters.
                let late =
                    (!unnumbered.is_empty()).then(|| i64::MAX - (signature.results.len() - outputs.len()) as i64);
                params.extend(late.map(|_| (Passing::Out, ty.clone())));
                numbers.extend(late);
                outputs.push(late);
                unnumbered.push((Passing::Value, ty.clone()));
                continue;
            };
            let fault = match numbers.iter().position(|&it| it == wanted) {
                _ if outputs.contains(&Some(wanted)) => Some(format!("two results have the number {wanted}")),
                Some(index) => {
                    let (passing, own) = &mut params[index];
                    *passing = Passing::InOut;
                    let differs = own != ty && !own.has_unknown() && !ty.has_unknown();
                    differs.then(|| format!("parameter {wanted} is `{own}`, so this result must be too"))
                }
                None => {
                    params.push((Passing::Out, ty.clone()));
                    numbers.push(wanted);
                    None
                }
            };
            faults.extend(fault.map(|fault| (self.place(place.item, &result), fault)));
            outputs.push(Some(wanted));
        }
        let count = (numbers.len() - unnumbered.len().saturating_sub(1)) as i64;
        if let Some(missing) = (1..=count).find(|number| !numbers.contains(number)).filter(|_| faults.is_empty()) {
            faults.push((place, format!("no parameter has the number {missing}")));
        }
        faults.into_iter().for_each(|(place, fault)| self.report(Problem::error("bad-foreign", place, fault)));
        if unnumbered.len() > 1 && signature.types().any(|ty| matches!(ty, Ty::Foreign(_))) {
            let problem = Problem::error("bad-foreign", place, "a foreign routine returns one value");
            self.report(problem.hint("give each other result the number of its parameter, as in `[2] T`"));
        }
        let symbol = self.all[id].name.to_string().into();
        let result = unnumbered.into_iter().next();
        let position = |number: i64| numbers.iter().filter(|&&other| other < number).count();
        let inputs = inputs.into_iter().map(position).collect();
        let outputs = outputs.into_iter().map(|number| number.map(position)).collect();
        let mut numbered: Vec<_> = numbers.iter().zip(params).collect();
        numbered.sort_by_key(|(number, _)| **number);
        let params = numbered.into_iter().map(|(_, param)| param).collect();
        self.all[id].kind =
            ProcKind::Foreign(Foreign { symbol, language: "C".into(), params, result, inputs, outputs });
    }
}
