//! Contracts, and their use by generic procedures.

use potok_syntax::counted;

use super::Declarer;
use super::procedures::Form;
use crate::ast;
use crate::check::checker::Checker;
use crate::codes::Problem;
use crate::names::{Contract, ContractId, Generics, ItemId, Name, Origin, ProcId, ProcKind, Symbol};
use crate::types::{Signature, Ty};

type Required = Vec<(ProcId, Signature)>;

impl Checker<'_> {
    /// The procedures of the contract that `reference` names, for these types.
    fn applied_contract(&mut self, reference: &ast::ContractRef, arguments: &[Ty]) -> Option<(ContractId, Required)> {
        let id = self.find_contract(&reference.path()?)?;
        let contract = &self.declarations[id];
        if arguments.len() < contract.params.len() {
            let message = format!("`{}` takes {}", contract.name, counted(contract.params.len(), "type"));
            self.report(Problem::error("bad-contract", self.place(reference), message));
            return None;
        }
        Some((id, contract.required.iter().map(|(id, signature)| (*id, signature.substitute(arguments))).collect()))
    }

    /// Brings the type parameters of a generic procedure into sight.
    pub(super) fn generics(&mut self, reference: &ast::ContractRef) -> Generics {
        self.declare_type_params(reference.type_params());
        let (contract, required) = self.applied_contract(reference, &self.type_params_as_types()).unzip();
        Generics { contract, params: self.type_params.clone(), required: required.unwrap_or_default() }
    }

    fn inherited(&mut self, base: &ast::ContractRef) -> Option<Required> {
        let mut arguments = Vec::new();
        for name in base.type_params()?.names() {
            let place = self.place(&name);
            let Some(index) = self.type_params.iter().position(|(known, _)| &**known == name.text()) else {
                let message = format!("`{}` is no parameter of this contract", name.text());
                self.report(Problem::error("bad-contract", place, message));
                return None;
            };
            self.refer(place, Symbol::TypeParam(self.type_params[index].1), false);
            arguments.push(Ty::param(index, name.text().into()));
        }
        Some(self.applied_contract(base, &arguments)?.1)
    }
}

impl Declarer<'_> {
    pub(super) fn contract(&mut self, item: ItemId, written: &ast::Contract) -> Option<()> {
        let name = written.name()?;
        let (place, name) = (self.place(item, &name), Name::from(name.text()));
        let (params, mut required) = self.checking(item, |checker| {
            checker.declare_type_params(written.type_params());
            let inherited = written.base().and_then(|base| checker.inherited(&base));
            (checker.type_params.clone(), inherited.unwrap_or_default())
        });
        for function in written.functions() {
            let header = self.checking(item, |checker| {
                checker.type_params = params.clone();
                checker.header(&function)
            });
            let Some(mut procedure) = header else { continue };
            let (at, signature) = (procedure.place(), procedure.signature.clone());
            let same_name = |id: ProcId| self.all[id].name == procedure.name;
            let equal = required.iter().position(|(id, other)| same_name(*id) && *other == signature);
            let form = Form::exact(&procedure.name, &signature);
            let rival = required.iter().find(|(id, it)| same_name(*id) && Form::exact(&procedure.name, it) == form);
            match (equal, rival) {
                (Some(index), _) if function.is_denied() => _ = required.remove(index),
                (None, _) if function.is_denied() => {
                    self.report(Problem::error("bad-contract", at, "the base contract has no such procedure"));
                }
                (Some(_), _) => {}
                (None, Some((other, _))) => {
                    let problem = Problem::error("bad-contract", at, "the contract asks for this with other results");
                    let problem = problem.label(self.all[*other].place(), "it does so here");
                    self.report(problem);
                }
                (None, None) => {
                    procedure.kind = ProcKind::Required;
                    let id = self.add_procedure(procedure);
                    self.refer(at, Symbol::Procedure(id), true);
                    required.push((id, signature));
                }
            }
        }
        let unit = self.sources.unit_of(item);
        let earlier = self.all[unit].contracts.get(&name).into_iter().flatten().find(|it| it.origin == Origin::Own);
        if let Some(earlier) = earlier.map(|entry| entry.id) {
            let first = &self.all[earlier];
            let has = |(id, signature): &(ProcId, Signature)| {
                first.required.iter().any(|(other, it)| self.all[*other].name == self.all[*id].name && it == signature)
            };
            if first.params.len() != params.len() || first.required.len() != required.len() || !required.iter().all(has)
            {
                let problem = Problem::error("defined-twice", place, format!("`{name}` is already another contract"));
                let problem = problem.label(first.place, "it is defined here");
                self.report(problem);
            }
            self.refer(place, Symbol::Contract(earlier), true);
            return None;
        }
        let id = ContractId(self.all.contracts.len() as u32);
        self.all.contracts.push(Contract { name: name.clone(), place, module: self.module_of(item), params, required });
        self.refer(place, Symbol::Contract(id), true);
        let entry = self.own(id, item);
        self.all[unit].contracts.entry(name).or_default().push(entry);
        Some(())
    }
}
