//! What a loop returns: arrays, streams and the built-in reductions.

use potok_syntax::counted;

use super::checker::Checker;
use super::loops::Draft;
use super::written::MAX_RANK;
use crate::ast;
use crate::codes::Problem;
use crate::hir::{Axis, Binding, Dimension, ExprId, Obstacle, Reduce, Reduction, Source};
use crate::types::Ty;

/// A reduction and the types of its values; `None` once a mistake is reported.
pub(super) type Reduced = Option<(Reduce, Vec<Ty>)>;

impl Checker<'_> {
    pub fn reduction(&mut self, written: &ast::Reduction, draft: &mut Draft) {
        let (reads, first_own) = (self.reads.len(), self.next_local());
        let (terms, bindings) = self.collecting(|it| match &ast::pragmas(written)[..] {
            [] => it.values(written.values()),
            pragmas => {
                let all = it.covered(pragmas, |it| it.tuple_of(written.values()));
                it.spread(all)
            }
        });
        let is_own = |local: u32| draft.whole.carried.iter().any(|it| it.previous.0 == local || it.next.0 == local);
        let has_initial =
            self.reads[reads..].iter().all(|(it, _)| !(draft.first_varying..first_own).contains(&it.0) || is_own(it.0));
        draft.whole.body.extend(bindings);
        let filter = written.filter().map(|filter| {
            let condition = self.value_of(filter.condition(), &Ty::Boolean);
            if filter.is_unless() { self.not(condition) } else { condition }
        });
        let reduced = if written.is_stream() {
            draft.whole.obstacle.get_or_insert(Obstacle::StreamReduction(self.here));
            self.one_term(&terms).map(|ty| (Reduce::Stream, vec![Ty::stream(ty)]))
        } else if written.is_array() {
            self.array_reduction(written, &terms, draft)
        } else {
            self.named_reduction(written, &terms, draft)
        };
        let Some((mut kind, types)) = reduced else {
            self.invalid();
            return draft.types.push(Ty::Unknown);
        };
        if let Some(at) = written.at().filter(|_| !matches!(kind, Reduce::Placed { .. })) {
            let problem = Problem::error("bad-reduction", self.place(&at), "`at` needs an array with bounds");
            self.report(problem.hint("write `array [1..n] of x at i`"));
        }
        if let Reduce::Last { fallback } = &mut kind {
            *fallback =
                (draft.falls_back && filter.is_none() && has_initial).then(|| self.on_initial_values(terms[0], draft));
        }
        draft.types.extend(types);
        draft.whole.reductions.push(Reduction { kind, terms, filter, place: self.here });
    }

    fn on_initial_values(&mut self, term: ExprId, draft: &Draft) -> ExprId {
        let pairs = draft.whole.carried.iter().flat_map(|it| [(it.previous, it.initial), (it.next, it.initial)]);
        let bindings =
            pairs.map(|(local, initial)| Binding { locals: vec![local], value: self.local(initial) }).collect();
        self.within(bindings, term)
    }

    /// The type of the only term.
    pub fn one_term(&mut self, terms: &[ExprId]) -> Option<Ty> {
        match terms {
            _ if terms.iter().any(|&term| self.is_vague(term)) => None,
            [term] => Some(self.ty(*term)),
            _ => {
                let message = format!("this reduction takes 1 value, not {}", terms.len());
                self.report(Problem::error("value-count", self.here, message).hint("write a reduction for each value"));
                None
            }
        }
    }

    pub fn bad_reduction(&mut self, message: impl Into<String>, hint: impl Into<String>) -> Reduced {
        self.report(Problem::error("bad-reduction", self.here, message).hint(hint));
        None
    }

    fn array_reduction(&mut self, written: &ast::Reduction, terms: &[ExprId], draft: &mut Draft) -> Reduced {
        let dims: Vec<ast::Dim> = written.shape().iter().flat_map(ast::Shape::dims).collect();
        let at = written.at().map(|at| {
            let (values, bindings) = self.collecting(|it| it.values(Some(at)));
            draft.whole.body.extend(bindings);
            values
        });
        let element = self.one_term(terms)?;
        if dims.is_empty() {
            return Some((Reduce::Array, vec![Ty::array(1, element)]));
        }
        if dims.len() > MAX_RANK {
            return self.bad_reduction(format!("an array has at most {MAX_RANK} dimensions"), "use an array of arrays");
        }
        if written.filter().is_some() {
            return self.bad_reduction("an array with a shape takes no filter", "plain `array of` does");
        }
        let ty = vec![Ty::array(dims.len() as u8, element)];
        if dims.iter().all(ast::Dim::is_free) {
            return self.grid(dims.len(), draft).map(|(kind, _)| (kind, ty));
        }
        let Some(at) = at else {
            return self
                .bad_reduction("an array with bounds needs the place of each value", "add `at` and the subscripts");
        };
        let bounds: Option<Vec<_>> = self.loop_constant(draft, |it| dims.iter().map(|dim| it.bounds(dim)).collect());
        let shape = bounds?.into_iter().map(|(lower, upper)| Dimension { name: None, lower, upper }).collect();
        let at = self.counted_values(at, dims.len(), "dimension", self.here);
        Some((
            Reduce::Placed { shape, at: at.into_iter().map(|index| self.convert(index, &Ty::Integer)).collect() },
            ty,
        ))
    }

    fn grid(&mut self, rank: usize, draft: &Draft) -> Reduced {
        if draft.whole.test.is_some() {
            return self.bad_reduction("a loop with a test has no shape to give its array", "write plain `array of`");
        }
        let mut dimensions = 0;
        for first in draft.whole.ranges.iter().filter_map(|group| group.first()) {
            dimensions += match &first.source {
                Source::Sequence { axes, .. } => axes.iter().filter(|axis| matches!(axis, Axis::Walk(_))).count(),
                Source::Triplet(_) => 1,
                Source::Index(_) => return None,
            };
        }
        if dimensions != rank {
            let message = format!("the loop has {}, and this array has {rank}", counted(dimensions, "dimension"));
            return self.bad_reduction(message, format!("write `array [{}] of`", vec![".."; dimensions].join(",")));
        }
        Some((Reduce::Grid { from_one: self.is_cloud(), empty_is_error: self.is_cloud() }, Vec::new()))
    }

    pub fn built_in_reduction(&mut self, name: &str, terms: &[ExprId], draft: &mut Draft) -> Reduced {
        let ty = self.one_term(terms)?;
        let kind = match (name, &ty) {
            ("value", _) => Reduce::Last { fallback: None },
            ("sum", Ty::Integer | Ty::Real) => Reduce::Sum,
            ("product", Ty::Integer | Ty::Real) => Reduce::Product,
            ("least", Ty::Integer | Ty::Real) => Reduce::Least,
            ("greatest", Ty::Integer | Ty::Real) => Reduce::Greatest,
            ("catenate", Ty::Array(array)) => {
                return Some((Reduce::Catenate, vec![Ty::array(1, array.element.clone())]));
            }
            ("catenate", Ty::Stream(_)) => {
                draft.whole.obstacle.get_or_insert(Obstacle::StreamReduction(self.here));
                Reduce::Catenate
            }
            _ => return self.fold_by_operation(name, &ty),
        };
        Some((kind, vec![ty]))
    }
}
