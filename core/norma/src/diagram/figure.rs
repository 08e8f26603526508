//! The picture of a statement's domain and stencil.

use potok_lang::graph::{Figure, FigureAxis, FigureCell, StencilPoint};

use super::Builder;
use crate::hir::{Axis, Domain, Expr, ExprKind, Name, StatementId};
use crate::types::evaluate;

/// A longer range is shown only around the places where something begins or ends.
const MAX_WHOLE: i64 = 21;
/// What an INTEGER input is taken to be.
const SAMPLE_SIZE: i64 = 8;

type Point<'a> = [(&'a Name, i64)];

fn value(expr: &Expr, point: &Point) -> Option<i64> {
    let leaf = |leaf: &ExprKind| match leaf {
        ExprKind::Index(name) => point.iter().find(|it| it.0 == name).map(|it| it.1),
        _ => Some(SAMPLE_SIZE),
    };
    evaluate(expr, &leaf).ok()??.as_int()
}

fn range(axis: &Axis) -> Option<(i64, i64)> {
    Some((value(&axis.low, &[])?, value(&axis.high, &[])?))
}

/// `None` if only a run can tell.
fn contains(domain: &Domain, point: &Point) -> Option<bool> {
    let in_range = |axis: &Axis| {
        range(axis)
            .zip(point.iter().find(|it| *it.0 == axis.index))
            .map(|((low, high), at)| (low..=high).contains(&at.1))
    };
    let filters = domain.filters.iter().map(|it| Some((value(&it.test, point)? != 0) == it.holds));
    let tests: Vec<Option<bool>> = domain.axes.iter().map(in_range).chain(filters).collect();
    if tests.contains(&Some(false)) { Some(false) } else { tests.iter().all(Option::is_some).then_some(true) }
}

fn shown_values(own: &Axis, whole: &Domain) -> Option<Vec<i64>> {
    let (low, high) = range(own)?;
    let (first, last) =
        whole.axis(&own.index).and_then(range).map_or((low, high), |it| (it.0.min(low), it.1.max(high)));
    let mut values: Vec<i64> = match last - first < MAX_WHOLE {
        true => (first..=last).collect(),
        false => {
            [first + 2, low, first.midpoint(last), high, last - 2].iter().flat_map(|&it| it - 2..=it + 2).collect()
        }
    };
    values.retain(|it| (first..=last).contains(it));
    values.sort_unstable();
    values.dedup();
    Some(values).filter(|it| !it.is_empty())
}

impl Builder<'_> {
    pub(super) fn figure(&self, id: StatementId) -> Option<Figure> {
        let (own, uses) = (&self.part.statements[id].domain, &self.facts.uses[id]);
        let subject = uses.writes.first().or(uses.reads.last()).map(|it| &self.part.variables[it.variable()].domain);
        let whole = subject.filter(|it| it.indices().all(|index| own.has(index))).unwrap_or(own);
        let (others, shown) = own.axes.split_at(own.axes.len().saturating_sub(2));
        let axis = |axis: &Axis| Some(FigureAxis { name: axis.index.to_string(), values: shown_values(axis, whole)? });
        let columns = axis(shown.last()?)?;
        let rows =
            if shown.len() == 2 { axis(&shown[0])? } else { FigureAxis { name: String::new(), values: vec![0] } };
        let held: Vec<(&Name, i64)> = others
            .iter()
            .map(|it| Some((&it.index, range(it).map(|it| it.0.midpoint(it.1))?)))
            .collect::<Option<_>>()?;
        let cell = |row: i64, column: i64| {
            let point: Vec<_> =
                shown.iter().rev().map(|it| &it.index).zip([column, row]).chain(held.iter().copied()).collect();
            match (contains(own, &point), contains(whole, &point)) {
                (Some(true), _) => FigureCell::Defined,
                (None, _) => FigureCell::Conditional,
                (_, Some(false)) => FigureCell::Outside,
                _ => FigureCell::Other,
            }
        };
        let cells =
            rows.values.iter().flat_map(|&row| columns.values.iter().map(move |&column| cell(row, column))).collect();
        let mut caption = self.analysis.sources.ranges(own);
        held.iter().for_each(|(index, at)| caption += &format!("; shown at {index}={at}"));
        if own.volume().is_none() {
            caption += &format!("; drawn as if each input were {SAMPLE_SIZE}");
        }
        Some(Figure { caption, rows, columns, cells, stencil: self.stencil(id, shown) })
    }

    fn stencil(&self, id: StatementId, shown: &[Axis]) -> Vec<StencilPoint> {
        let mut points: Vec<(_, Vec<String>)> = Vec::new();
        for read in &self.facts.uses[id].reads {
            let indices = || self.part.variables[read.variable()].domain.indices();
            let offset = |axis: &Axis| {
                let subscript = &read.place.subscripts[indices().position(|it| *it == axis.index)?];
                subscript.offset_from(&axis.index).filter(|_| read.sees_own(&axis.index))
            };
            let Some(offsets) = shown.iter().map(offset).collect::<Option<Vec<i64>>>() else { continue };
            let offset = if let [row, column] = offsets[..] { [row, column] } else { [0, offsets[0]] };
            let at = points.iter().position(|it| it.0 == offset).unwrap_or(points.len());
            points.extend((at == points.len()).then(|| (offset, Vec::new())));
            let (label, labels) = (self.analysis.sources.quote(read.place.span), &mut points[at].1);
            labels.extend((!labels.contains(&label)).then_some(label));
        }
        points.into_iter().map(|(offset, labels)| StencilPoint { offset, label: labels.join(", ") }).collect()
    }
}
