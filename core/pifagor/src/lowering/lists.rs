//! Building data lists, and the predefined functions on them.

use std::rc::Rc;

use potok_ir::{Binary, Reduce};

use super::Lowerer;
use super::branches::MAX_CASES;
use super::facts::{EQUAL, GREATER, LESS, Side, Test};
use super::instances::Routine;
use super::values::{Job, Plain, Val};
use crate::atoms::{Atom, Fault};
use crate::types::{Kinds, MAX_FIELDS};
use crate::word;

impl Lowerer<'_> {
    /// `(parts...)`
    pub fn data_list(&mut self, parts: &[Val]) -> Val {
        let mut parts = match Val::parallel(parts.iter().map(|it| self.resolve(it))) {
            Val::Parallel(parts) => parts.to_vec(),
            only => vec![only],
        };
        parts.retain(|it| it.kinds() != Kinds::SIGNAL);
        let loose: Vec<usize> = (0..parts.len()).filter(|&at| parts[at].kinds().meets(Kinds::LOOSE)).collect();
        let spreads = |it: &Val| it.kinds().meets(Kinds::PARALLEL);
        // Little is known of a boxed value, but it is seldom a parallel list.
        let seldom_spreads = |it: &Val| match it {
            Val::Plain(it) if it.is_boxed() => !it.kinds.is_within(Kinds::LOOSE | Kinds::ERROR),
            _ => !spreads(it),
        };
        match loose[..] {
            [] => Val::tuple(parts),
            [at] | [at, _] if !parts.iter().any(spreads) => {
                self.when(&parts[at].clone(), Kinds::SIGNAL, &mut |it, _, part| {
                    parts[at] = part;
                    it.data_list(&parts)
                })
            }
            _ if parts.len() > 1 && parts.iter().all(seldom_spreads) => {
                let plains: Vec<Plain> = loose.iter().map(|&at| self.plain(&parts[at])).collect();
                loose.iter().zip(&plains).for_each(|(&at, plain)| parts[at] = plain.clone().into());
                self.branch(Test::all(plains.iter().map(|it| it.is(Kinds::ALL - Kinds::LOOSE))), |it, is_firm| {
                    match is_firm {
                        true => Val::tuple(parts.iter().map(|part| it.resolve(part)).collect::<Vec<_>>()),
                        false => Val::Gather(parts[..].into()),
                    }
                })
            }
            _ => self.realise(&Val::Gather(parts.into())).into(),
        }
    }

    /// `list:[]`
    pub fn spread(&mut self, list: &Plain) -> Val {
        if let Some(fields) = list.fields() {
            return Val::parallel(fields.iter().cloned());
        }
        let length = self.sequence(list).length;
        self.branch(Test::order(length, EQUAL, 0), |it, is_empty| {
            let word = it.code.binary(Binary::Add, list.word, word::base(Kinds::PARALLEL) - word::base(Kinds::LIST));
            if is_empty { Atom::Signal.into() } else { Plain { kinds: Kinds::PARALLEL, word, ..list.clone() }.into() }
        })
    }

    /// The value, with a parallel list of one element replaced by that element.
    pub fn unwrap_single(&mut self, val: &Val) -> Val {
        self.when(val, Kinds::PARALLEL, &mut |it, is_parallel, val| match &val {
            Val::Plain(plain) if is_parallel => {
                let sequence = it.sequence(plain);
                let is_single = Test::order(sequence.length, EQUAL, 1);
                it.branch(
                    is_single,
                    |it, is_single| if is_single { it.element(&sequence, 1.into()) } else { val.clone() },
                )
            }
            Val::Cases(_) if is_parallel => it.split(&val, &mut |it, leaf| it.unwrap_single(&leaf)),
            _ => val,
        })
    }

    pub fn length(&mut self, list: &Plain) -> Side {
        list.fields().map_or_else(|| self.sequence(list).length, |fields| (fields.len() as i64).into())
    }

    /// Does `work` with the elements of the list if there are `count` of them, and otherwise with none.
    pub fn with_elements(&mut self, list: &Plain, count: usize, mut work: impl FnMut(&mut Self, &[Val]) -> Val) -> Val {
        if let Some(fields) = list.fields() {
            return work(self, if fields.len() == count { fields } else { &[] });
        }
        let sequence = self.sequence(list);
        self.branch(Test::order(sequence.length, EQUAL, count as i64), |it, fits| {
            let elements: Vec<Val> =
                (1..=count as i64).filter(|_| fits).map(|at| it.element(&sequence, at.into())).collect();
            if elements.contains(&Val::Never) { Val::Never } else { work(it, &elements) }
        })
    }

    /// An integer as a function.
    pub fn select(&mut self, list: &Plain, number: &Plain, opened: bool) -> Val {
        let (position, length) = (number.side(), self.length(list));
        self.branch(Test::order(position, GREATER, 0), |it, is_positive| {
            if is_positive {
                let element = it
                    .require(Test::order(position, LESS | EQUAL, length), Fault::Bound, |it| it.nth(list, position, 1));
                return if opened { it.opening(&element) } else { element };
            }
            it.branch(Test::order(position, EQUAL, 0), |it, is_zero| {
                if is_zero { Atom::Signal.into() } else { it.remove(list, number) }
            })
        })
    }

    /// The position is inside the list, and at least `from`.
    fn nth(&mut self, list: &Plain, position: Side, from: usize) -> Val {
        let is_code = |it: &Val| matches!(it, Val::Delayed(_)) || it.kinds().meets(Kinds::SYMBOL);
        match (list.fields(), position.0.as_int()) {
            (Some(fields), Some(known)) => fields[known as usize - 1].clone(),
            (Some(fields), _) if from >= fields.len() => fields.last().cloned().unwrap_or(Val::Never),
            (Some(fields), _) if fields.len() <= MAX_FIELDS || fields.iter().any(is_code) => {
                self.branch(Test::order(position, LESS | EQUAL, from as i64), |it, is_it| match is_it {
                    true => it.resolve(&fields[from - 1]),
                    false => it.nth(list, position, from + 1),
                })
            }
            _ => {
                let sequence = self.sequence(list);
                self.element(&sequence, position.0)
            }
        }
    }

    fn remove(&mut self, list: &Plain, number: &Plain) -> Val {
        let Side(negative, (low, high)) = self.refine(number).side();
        let (position, length) = (Side(self.code.binary(Binary::Sub, 0, negative), (-high, -low)), self.length(list));
        self.require(Test::order(position, LESS | EQUAL, length), Fault::Bound, |it| {
            match (list.fields(), position.0.as_int()) {
                (Some(fields), Some(known)) => {
                    Val::tuple([&fields[..known as usize - 1], &fields[known as usize..]].concat())
                }
                (Some(fields), None) => it.apply_later(Val::Gather(fields.clone()), it.refine(number).into(), false),
                (None, _) => it.branch(Test::order(position, EQUAL, 1), |it, is_first| {
                    if is_first {
                        return Plain {
                            word: it.code.binary(Binary::Add, list.word, 1),
                            is_filled: false,
                            ..list.clone()
                        }
                        .into();
                    }
                    let (sequence, count) =
                        (it.sequence(list), Side(it.code.binary(Binary::Sub, length.0, 1), (1, word::INTS.1)));
                    let this = it.begin_loop(count);
                    let is_before = it.code.binary(Binary::Lt, this.index, position.0);
                    let shift = it.code.select(is_before, 0, 1);
                    let from = it.code.binary(Binary::Add, this.index, shift);
                    let element = it.element(&sequence, from);
                    it.collect(this, Kinds::LIST, &element, &Test::Known(true))
                }),
            }
        })
    }

    /// `list:?`
    pub fn positions(&mut self, list: &Plain) -> Val {
        if let Some(fields) = list.fields() {
            // Trying the cases one by one pays only if the booleans mostly exclude each other.
            self.code.open(&[]);
            let mut budget = 2 * MAX_CASES;
            let tried = self.positions_among(fields, 0, &mut Vec::new(), &mut budget);
            let region = self.code.close(Vec::new());
            if budget > 0 {
                self.code.splice(region);
                return tried;
            }
        }
        let mut sequence = self.sequence(list);
        let are_booleans = self.all_are(&sequence, Kinds::BOOL);
        sequence.kinds = sequence.kinds & Kinds::BOOL;
        self.require(are_booleans, Fault::Argument, |it| {
            let this = it.begin_loop(sequence.length);
            let (element, position) = (it.element(&sequence, this.index), Val::int(Side::natural(this.index)));
            let is_true = Self::is_true(&it.plain(&element));
            let found = it.collect(this, Kinds::LIST, &position, &is_true);
            let found = it.plain(&found);
            it.spread(&found)
        })
    }

    /// `budget` counts the cases that may still be tried.
    fn positions_among(&mut self, fields: &Rc<[Val]>, at: usize, found: &mut Vec<Val>, budget: &mut usize) -> Val {
        if *budget == 0 {
            return Val::Never;
        }
        let Some(field) = fields.get(at) else {
            *budget -= 1;
            return Val::parallel(found.clone());
        };
        let before = *budget;
        let result = self.expect(field, Kinds::BOOL, |it, field| {
            it.branch(Self::is_true(&field), |it, is_true| {
                let known = found.len();
                found.extend(is_true.then(|| Val::word(at as i64 + 1)));
                let result = it.positions_among(fields, at + 1, found, budget);
                found.truncate(known);
                result
            })
        });
        // A case that ends here, at something that is no boolean, counts too.
        *budget = (*budget).min(before - 1);
        result
    }

    /// `(value, count):dup`
    pub fn repeat(&mut self, value: &Val, count: &Val) -> Val {
        self.expect(count, Kinds::INT, |it, count| {
            it.require(Test::order(count.side(), GREATER | EQUAL, 0), Fault::Bound, |it| {
                if let Some(few) = count.word.as_int().filter(|&it| it <= MAX_FIELDS as i64) {
                    return Val::tuple(vec![value.clone(); few as usize]);
                }
                let value = it.realise(value).into();
                let this = it.begin_loop(count.side());
                it.collect(this, Kinds::LIST, &value, &Test::Known(true))
            })
        })
    }

    /// `list:#`
    pub fn transpose(&mut self, list: &Plain) -> Val {
        let Some(fields) = list.fields().filter(|it| it.len() <= MAX_FIELDS) else { return self.transpose_any(list) };
        let rows: Vec<Plain> = fields.iter().map(|it| self.plain(it)).collect();
        self.require(Test::all(rows.iter().map(|it| it.is(Kinds::LIST))), Fault::Argument, |it| {
            let rows: Vec<Plain> = rows.iter().map(|row| row.only(Kinds::LIST)).collect();
            if let Some(known) = rows.iter().map(Plain::fields).collect::<Option<Vec<_>>>() {
                let column =
                    |at: usize| Val::tuple(known.iter().filter_map(|row| row.get(at).cloned()).collect::<Vec<_>>());
                return Val::tuple(
                    (0..known.iter().map(|it| it.len()).max().unwrap_or(0)).map(column).collect::<Vec<_>>(),
                );
            }
            let sequences: Vec<_> = rows.iter().map(|row| it.sequence(row)).collect();
            if sequences.iter().any(|row| row.length.0 != sequences[0].length.0) {
                let rows = it.plain(&Val::tuple(rows.into_iter().map(Val::from).collect::<Vec<_>>()));
                return it.transpose_any(&rows);
            }
            let this = it.begin_loop(sequences[0].length);
            let column = Val::tuple(sequences.iter().map(|row| it.element(row, this.index)).collect::<Vec<_>>());
            it.collect(this, Kinds::LIST, &column, &Test::Known(true))
        })
    }

    fn transpose_any(&mut self, list: &Plain) -> Val {
        let mut rows = self.sequence(list);
        let are_lists = self.all_are(&rows, Kinds::LIST);
        rows.kinds = rows.kinds & Kinds::LIST;
        self.require(are_lists, Fault::Argument, |it| {
            if rows.kinds.is_empty() {
                return Val::tuple([]);
            }
            let row_in = |it: &mut Self, index| {
                let row = it.element(&rows, index);
                it.plain(&row)
            };
            let this = it.begin_loop(rows.length);
            let row = row_in(it, this.index);
            let length = it.length(&row).0;
            let longest = it.end_loop(this, Reduce::Greatest, length, &Test::Known(true));
            let count = it.code.binary(Binary::Max, longest, 0);
            let columns = it.begin_loop(Side::natural(count));
            let mut this = it.begin_loop(rows.length);
            this.is_ordered = true;
            let (row, position) = (row_in(it, this.index), Side::natural(columns.index));
            let (element, length) = (it.nth(&row, position, 1), it.length(&row));
            let is_there = Test::order(position, LESS | EQUAL, length);
            let column = it.collect(this, Kinds::LIST, &element, &is_there);
            it.collect(columns, Kinds::LIST, &column, &Test::Known(true))
        })
    }

    /// `x:{}`
    pub fn delay(&mut self, x: &Val) -> Val {
        let content = self.spread_any(x);
        Val::Delayed(Rc::new(Job { routine: Routine::Reopen, arguments: vec![content], opened: true }))
    }

    /// `x:[]`
    pub fn spread_any(&mut self, x: &Val) -> Val {
        self.when(x, Kinds::LIST, &mut |it, is_list, x| match is_list {
            true => it.expect(&x, Kinds::LIST, |it, list| it.spread(&list)),
            false => x,
        })
    }
}
