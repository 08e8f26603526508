//! The log of what a program prints.

use potok_ir::{Op, Port, Reduce, Type, Unary};

use super::Lowerer;
use super::emit::Walk;
use super::loops::Nest;
use crate::hir::{Expr, Name, StatementId, StatementKind};
use crate::types::Ty;

/// A position in [`Program::printed`](crate::hir::Program::printed); the first and last value of each index, the
/// slowest first; and the values over that box, with the error value at the points that are not in the domain.
fn entry_type() -> Type {
    Type::Record([Type::Int, Type::array(1, Type::Int), Type::array(1, Type::Real)].into())
}

pub fn log_type() -> Type {
    Type::array(1, entry_type())
}

impl Lowerer<'_, '_> {
    pub(super) fn log_or_empty(&mut self, log: Option<Port>) -> Port {
        log.unwrap_or_else(|| self.b.one(Op::MakeArray(entry_type()), &[]))
    }

    pub(super) fn joined(&mut self, mut logs: Vec<Port>) -> Option<Port> {
        while logs.len() > 1 {
            logs = logs
                .chunks(2)
                .map(|pair| if pair.len() == 2 { self.b.one(Op::Concat, pair) } else { pair[0] })
                .collect();
        }
        logs.pop()
    }

    pub(super) fn statement_prints(&self, id: StatementId) -> bool {
        self.part.within(id).any(|id| match &self.part.statements[id].kind {
            StatementKind::Output { .. } => !self.shared.options.shows,
            StatementKind::Call(call) => self.callee(&call.routine).is_some_and(|callee| self.shared.prints(callee)),
            _ => false,
        })
    }

    pub(super) fn output(&mut self, value: &Expr, id: usize) -> Port {
        let (domain, printed) = (self.domain_of(self.statement), &self.shared.hir.printed[id]);
        let names: Vec<Name> = printed.order.iter().map(|&position| printed.indices[position].clone()).collect();
        let ranges = self.ranges(printed.order.iter().map(|&position| &domain.axes[position]));
        let element = |it: &mut Self| {
            let port = it.value(value);
            if value.ty == Ty::Integer { it.b.unary(Unary::ToReal, port) } else { port }
        };
        let mut values = self.parallel(&ranges, &[Reduce::List], |it, point| {
            it.with_indices(&names, point, |it| {
                let holds = it.passes(Vec::new(), &domain.filters);
                vec![it.choose(holds, element, |it| it.b.error(Type::Real))]
            })
        })[0];
        if ranges.is_empty() {
            values = self.b.one(Op::MakeArray(Type::Real), &[values]);
        }
        let (number, bounds) = (self.b.int(id as i64), self.b.one(Op::MakeArray(Type::Int), ranges.as_flattened()));
        let entry = self.b.one(Op::MakeRecord, &[number, bounds, values]);
        self.b.one(Op::MakeArray(entry_type()), &[entry])
    }

    /// A call in a recurrence ran in the order of its dependences, and prints in point order: so it is made again.
    pub(super) fn log_again(&mut self) {
        let id = self.statement;
        if let StatementKind::Call(call) = &self.part.statements[id].kind
            && self.statement_prints(id)
        {
            let (nest, walk) =
                (Nest::new(self.domain_of(id), &[], false), Walk { totals: &[Reduce::Catenate], ..Walk::default() });
            let log = self.each(&nest, walk, &mut |it| it.call(call).last().copied().into_iter().collect());
            self.logs.insert(id, log[0]);
        }
    }
}
