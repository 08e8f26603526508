//! Picks the values that one item of `INPUT` asks for out of a data file.

use potok_ir::{Array, Dim, Value};
use potok_syntax::{Diagnostic, TextRange};

use super::Failure;
use super::data_syntax::{DECIMAL_COMMA, DataFile, Entry};
use crate::hir::{Datum, ExprKind};
use crate::types::{Ty, evaluate};

/// The most points of one array of data.
const MAX_POINTS: i128 = 1 << 28;

type Bounds = Vec<(i64, i64)>;

/// The positions of the names that match: those spelled exactly so, or else those in any letter case.
fn matching<'t>(names: impl Iterator<Item = &'t str> + Clone, wanted: &str) -> Vec<usize> {
    let is_exact = names.clone().any(|name| name == wanted);
    let matches = |name: &str| if is_exact { name == wanted } else { name.eq_ignore_ascii_case(wanted) };
    names.enumerate().filter(|(_, name)| matches(name)).map(|(position, _)| position).collect()
}

fn volume(bounds: &[(i64, i64)]) -> i128 {
    bounds.iter().fold(1, |volume: i128, (low, high)| volume.saturating_mul((high - low + 1).max(0).into()))
}

/// Calls `visit` on each point of a box, in point order.
fn each_point(bounds: &[(i64, i64)], mut visit: impl FnMut(&[i64]) -> Result<(), Failure>) -> Result<(), Failure> {
    let mut point: Vec<i64> = bounds.iter().map(|it| it.0).collect();
    for _ in 0..volume(bounds) {
        visit(&point)?;
        for (index, (low, high)) in point.iter_mut().zip(bounds).rev() {
            *index = if *index < *high { *index + 1 } else { *low };
            if *index != *low {
                break;
            }
        }
    }
    Ok(())
}

fn offset(pairs: impl Iterator<Item = (i64, (i64, i64))>) -> u64 {
    pairs.fold(0, |offset, (index, (low, high))| offset * (high - low + 1) as u64 + (index - low) as u64)
}

struct Picker<'a> {
    data: &'a DataFile,
    datum: &'a Datum,
}

/// An entry, and for each of the variable's indices its position among the entry's.
type Given<'a> = (&'a Entry, Vec<usize>);

pub fn values(data: &DataFile, datum: &Datum) -> Result<Value, Failure> {
    let picker = Picker { data, datum };
    let entries = data.entries.get(&datum.name.to_ascii_lowercase()).map_or(&[][..], Vec::as_slice);
    let named = matching(entries.iter().map(|entry| data.text(entry.name)), &datum.name);
    let given: Vec<Given> = named.into_iter().map(|at| picker.given(&entries[at])).collect::<Result<_, _>>()?;
    let bounds = picker.bounds(&given)?;
    let mut cells = vec![Value::ERROR.to_real_cell(); volume(&bounds) as usize];
    for (entry, positions) in &given {
        picker.copy(entry, positions, &bounds, &mut cells)?;
    }
    let mut filled = cells.iter();
    each_point(&bounds, |point| match filled.next() {
        Some(cell) if cell.is_nan() && datum.is_settled() && picker.wants(point) => Err(picker.missing(Some(point))),
        _ => Ok(()),
    })?;
    let dims: Vec<Dim> =
        bounds.iter().map(|&(lower, high)| Dim { lower, extent: (high - lower + 1).max(0) as u64 }).collect();
    let whole = |cell: f64| if cell.is_nan() { Value::ERROR } else { Value::Int(cell as i64) };
    Ok(match (datum.ty, dims.is_empty()) {
        (Ty::Integer, true) => whole(cells[0]),
        (_, true) => Value::Real(cells[0]),
        (Ty::Integer, false) => {
            Value::Array(Array::new(&dims, cells.into_iter().map(|it| whole(it).to_int_cell()).collect::<Vec<_>>()))
        }
        (_, false) => Value::Array(Array::new(&dims, cells)),
    })
}

impl Picker<'_> {
    fn error(&self, code: &'static str, range: TextRange, message: String) -> Failure {
        Diagnostic::error(code, self.data.file.span(range), message).into()
    }

    fn spell(&self, point: &[i64]) -> String {
        let indices: Vec<String> =
            self.datum.domain.indices().zip(point).map(|(index, at)| format!("{index}={at}")).collect();
        if indices.is_empty() {
            self.datum.name.to_string()
        } else {
            format!("{}({})", self.datum.name, indices.join(","))
        }
    }

    fn missing(&self, point: Option<&[i64]>) -> Failure {
        let (what, path) =
            (point.map_or(self.datum.name.to_string(), |it| self.spell(it)), self.data.file.path().display());
        Diagnostic::error("data-missing", self.datum.span, format!("`{path}` has no value for `{what}`")).into()
    }

    fn wants(&self, point: &[i64]) -> bool {
        let domain = &self.datum.domain;
        let index = |leaf: &ExprKind| match leaf {
            ExprKind::Index(name) => domain.indices().position(|it| it == name).map(|at| point[at]),
            _ => None,
        };
        domain.filters.iter().all(|it| evaluate(&it.test, &index).ok().flatten().and_then(|it| it.as_int()) != Some(0))
    }

    fn given<'e>(&self, entry: &'e Entry) -> Result<Given<'e>, Failure> {
        let (name, domain) = (&self.datum.name, &self.datum.domain);
        let written = || entry.ranges.iter().map(|range| self.data.text(range.0));
        let positions: Vec<usize> = domain.indices().flat_map(|index| matching(written(), index)).collect();
        if positions.len() != domain.axes.len()
            || written().count() != positions.len()
            || (0..positions.len()).any(|it| !positions.contains(&it))
        {
            let list = |names: Vec<&str>| {
                if names.is_empty() { "no index".to_owned() } else { format!("the indices {}", names.join(", ")) }
            };
            let (own, theirs) = (list(domain.indices().map(|it| &**it).collect()), list(written().collect()));
            return Err(self.error(
                "data-missing",
                entry.name,
                format!("`{name}` has {own}, and this entry has {theirs}"),
            ));
        }
        let (points, count) =
            (volume(&entry.ranges.iter().map(|it| (it.1, it.2)).collect::<Bounds>()), entry.items.count());
        if points != i128::from(count) || count == u64::MAX {
            let message = format!("the ranges of `{name}` have {points} points, and the values number {count}");
            let mut error = self.error("data-count", entry.name, message);
            let is_tight = |it: &[u8]| matches!(it, [b'0'..=b'9', b',', b'0'..=b'9']);
            let values = self.data.text(entry.whole).rsplit('=').next().unwrap_or_default();
            if i128::from(count) > points && values.as_bytes().windows(3).any(is_tight) {
                error.hint = Some(DECIMAL_COMMA.to_owned());
            }
            return Err(error);
        }
        Ok((entry, positions))
    }

    /// The box of the domain; or where that depends on a part's input, of all that is given.
    fn bounds(&self, given: &[Given]) -> Result<Bounds, Failure> {
        if given.is_empty() && self.datum.is_settled() {
            return Err(self.missing(None));
        }
        let hull = |axis: usize| {
            let ranges = given.iter().map(|(entry, positions)| entry.ranges[positions[axis]]).map(|it| (it.1, it.2));
            ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1, 0))
        };
        let axes = self.datum.domain.axes.iter().enumerate();
        let bounds: Bounds = axes.map(|(position, axis)| axis.constant().unwrap_or_else(|| hull(position))).collect();
        if volume(&bounds) > MAX_POINTS {
            let message = format!("`{}` has more than {MAX_POINTS} points, which is too many to read", self.datum.name);
            return Err(Diagnostic::error("too-large", self.datum.span, message).into());
        }
        Ok(bounds)
    }

    fn copy(&self, entry: &Entry, positions: &[usize], bounds: &Bounds, cells: &mut [f64]) -> Result<(), Failure> {
        let own = positions.iter().map(|&at| entry.ranges[at]);
        let common: Bounds = own.zip(bounds).map(|(own, wanted)| (own.1.max(wanted.0), own.2.min(wanted.1))).collect();
        let axes: Vec<usize> =
            (0..positions.len()).filter_map(|at| positions.iter().position(|&it| it == at)).collect();
        each_point(&common, |point| {
            if !self.wants(point) {
                return Ok(());
            }
            let value =
                entry.items.get(offset(axes.iter().zip(&entry.ranges).map(|(&axis, it)| (point[axis], (it.1, it.2)))));
            let cell = &mut cells[offset(point.iter().copied().zip(bounds.iter().copied())) as usize];
            if !cell.is_nan() {
                return Err(self.error(
                    "data-duplicate",
                    entry.name,
                    format!("`{}` is given twice", self.spell(point)),
                ));
            }
            *cell = self.number(value, point)?;
            Ok(())
        })
    }

    fn number(&self, range: TextRange, point: &[i64]) -> Result<f64, Failure> {
        let (text, ty) = (self.data.text(range), self.datum.ty);
        let value = match ty {
            Ty::Integer => text.parse::<i32>().ok().map(f64::from),
            Ty::Real => text.replace(['d', 'D'], "e").parse::<f32>().ok().map(f64::from),
            _ => text.replace(['d', 'D'], "e").parse().ok(),
        };
        let message = || format!("`{}` is {ty}, which cannot hold `{text}`", self.spell(point));
        value.filter(|it| it.is_finite()).ok_or_else(|| self.error("data-type", range, message()))
    }
}
