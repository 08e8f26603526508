//! Loops whose iterations run in order.
//!
//! Where a speculative version exists, the careful loop hands over to it before each iteration. That runs until a
//! guard fails, takes back the iteration it was in, and hands back.

use potok_ir::{ForLoop, Op, Port, Reduction, RegionId, Type};
use rustc_hash::FxHashSet;

use super::Lowerer;
use super::regions::Turn;
use super::tables::is_plain;
use super::totals::{Total, picked, with_words};
use super::vals::{Spelling, Val};
use super::versions;
use crate::code::{Bin, Emit, Header, Kind, Range, Value};

/// No loop that speculates has more iterations, or an index further from zero.
pub const INDEX_BITS: u8 = 47;

/// What goes round a loop.
#[derive(Clone)]
struct Carried {
    state: Vec<Val>,
    words: Vec<Value>,
}

struct Chain<'a> {
    /// Of the state at the start.
    ports: Vec<Port>,
    types: Vec<Type>,
    totals: Vec<Total>,
    /// A first index and an extent for each dimension.
    dims: Vec<Value>,
    regions: &'a [RegionId],
    speculates: bool,
}

impl Chain<'_> {
    fn changing(&self) -> Vec<usize> {
        self.totals.iter().flat_map(Total::changing).collect()
    }
}

impl<'a> Lowerer<'a> {
    /// A first index and an extent for each dimension, and whether a bound is an error.
    pub fn dimensions(&mut self, bounds: &[Port]) -> (Vec<Value>, Value) {
        let (mut dims, mut errors) = (Vec::new(), Vec::new());
        for pair in bounds.chunks(2) {
            let [first, last] = [pair[0], pair[1]].map(|port| self.val(port).scalar());
            for bound in [first, last].into_iter().filter(|_| self.fast).collect::<Vec<_>>() {
                self.guard_size(bound.word, INDEX_BITS - 1);
            }
            let (is_empty, span) =
                (self.code.binary(Bin::Lt, last.word, first.word), self.code.sub(last.word, first.word));
            let extent = self.code.add(span, 1);
            let extent =
                if self.fast { self.code.binary(Bin::Max, extent, 0) } else { self.code.select(is_empty, 0, extent) };
            dims.extend([first.word, extent]);
            errors.extend([first.error, last.error]);
        }
        (dims, self.code.any_of(errors))
    }

    /// The index of iteration `counter` of a dimension, which ends before `end`.
    pub fn index_at(&mut self, first: Value, counter: Value, end: Value) -> Val {
        if self.fast {
            self.code.narrow(counter, Range::new(0, (self.code.range(end).high - 1).clamp(0, 1 << INDEX_BITS)));
        }
        let index = self.code.add(counter, first);
        self.good(index)
    }

    fn pack(&mut self, chain: &Chain, carried: &Carried) -> Vec<Value> {
        match self.fast {
            true => {
                let plain: Vec<Val> =
                    carried.state.iter().filter(|val| !matches!(val, Val::Object(_))).cloned().collect();
                [self.write_all(&plain, Spelling::Words), picked(&carried.words, &chain.changing())].concat()
            }
            false => [self.write_all(&carried.state, Spelling::Parts), carried.words.clone()].concat(),
        }
    }

    /// In speculative code, what does not go round stays as it is in `like`.
    fn unpack(&mut self, chain: &Chain, like: &Carried, mut list: &[Value]) -> Carried {
        if !self.fast {
            let state = self.read_all(&chain.types, Spelling::Parts, &mut list);
            return Carried { state, words: list[..like.words.len()].to_vec() };
        }
        let one = |(ty, val): (&Type, &Val)| {
            if is_plain(ty) { self.read(ty, Spelling::Words, &mut list) } else { val.clone() }
        };
        Carried {
            state: chain.types.iter().zip(&like.state).map(one).collect(),
            words: with_words(&like.words, &chain.changing(), list),
        }
    }

    /// As `pack`, for a loop that hands its state back to careful code: no real in it may be in doubt.
    fn pack_certain(&mut self, chain: &Chain, carried: &Carried) -> Vec<Value> {
        let lasts = chain.totals.iter().filter(|total| total.op().is_none()).flat_map(Total::changing);
        let (cells, packed) = (picked(&carried.words, &lasts.collect::<Vec<_>>()), self.pack(chain, carried));
        let state = packed.len() - chain.changing().len();
        for (position, &word) in packed.iter().enumerate() {
            if self.code.kind(word) == Kind::Real && (position < state || !cells.contains(&word)) {
                self.guard_number(word);
            }
        }
        packed
    }

    fn take_terms(&mut self, chain: &Chain, mut results: Vec<Val>, mut words: Vec<Value>, offset: Value) -> Carried {
        let terms = results.split_off(chain.types.len());
        chain.totals.iter().for_each(|total| self.take_term(total, &mut words, &terms, offset));
        Carried { state: results, words }
    }

    fn chain(&mut self, turn: &Turn, reductions: &[Reduction], rank: usize) -> Chain<'a> {
        let (graph, regions, span) = (self.graph, self.graph.regions(turn.node), self.span);
        let (types, mut versions) = (graph.types(&turn.inputs[2 * rank..]), FxHashSet::default());
        let mut in_place = |slot: usize| versions::of_state(graph, turn.node, slot).map(|own| versions.extend(own));
        let arrays: Vec<usize> = (0..types.len()).filter(|&slot| !is_plain(&types[slot])).collect();
        let mut nodes = regions.iter().flat_map(|&region| graph.nodes_within(region));
        let obstacle = if self.fast || self.source.facts.is_none() {
            Some("")
        } else if nodes.any(|node| matches!(graph.op(node), Op::For(header) if !header.ordered)) {
            Some("the loops inside it run in parallel")
        } else if !arrays.iter().all(|&slot| in_place(slot).is_some()) {
            Some("it carries references that are not just changed in place")
        } else {
            self.obstacle(turn.node, reductions, &versions)
        };
        self.remark(span, "in order");
        match obstacle {
            None if !arrays.is_empty() => self.remark(span, "updates in place"),
            None | Some("") => {}
            Some(obstacle) => self.remark(span, format!("checks every value: {obstacle}")),
        }
        let totals = self.totals(turn.node, reductions, rank > 0);
        Chain {
            ports: turn.inputs[2 * rank..].to_vec(),
            types,
            totals,
            dims: Vec::new(),
            regions,
            speculates: obstacle.is_none(),
        }
    }

    /// Lets `run` go on speculatively from `carried` and `rest`, and gives both as they are where it stopped.
    fn speculate(
        &mut self,
        chain: &Chain,
        carried: &Carried,
        rest: &[Value],
        run: impl FnOnce(&mut Self, &[Value]) -> Vec<Value>,
    ) -> (Carried, Vec<Value>) {
        let fallback = [self.pack(chain, carried), rest.to_vec()].concat();
        let results = self.attempt(&fallback, |it| {
            for (&port, val) in chain.ports.iter().zip(&carried.state) {
                let &Val::Object(array) = val else { continue };
                let is_shared = it.is_shared(port, array);
                let is_own = it.code.not(is_shared);
                it.code.check(is_own);
                it.changing.insert(array);
            }
            it.fast = true;
            let packed = it.pack_certain(chain, carried);
            let results = run(it, &packed);
            let after = it.unpack(chain, carried, &results);
            it.fast = false;
            it.changing.clear();
            Some([it.pack(chain, &after), results[packed.len()..].to_vec()].concat())
        });
        (self.unpack(chain, carried, &results), results[results.len() - rest.len()..].to_vec())
    }

    pub fn ordered_loop(&mut self, turn: &mut Turn, header: &ForLoop) -> Vec<Val> {
        let (rank, span) = (usize::from(header.rank), self.span);
        let ((dims, fails), state) = (self.dimensions(&turn.inputs[..2 * rank]), self.take_from(turn, 2 * rank));
        let chain = Chain { dims, ..self.chain(turn, &header.reductions, rank) };
        self.unless_error(fails, &self.output_types(turn.node), &state.clone(), |it| {
            let (words, zero) = (it.begin_totals(&chain.totals, &chain.dims), it.code.make(0));
            let Carried { state, words } = it.dimension(&chain, &[], zero, Carried { state, words });
            it.span = span;
            [state, it.end_totals(&chain.totals, &words)].concat()
        })
    }

    /// How many iterations the dimension after those of `indices` runs: none if any dimension is empty.
    pub fn iterations(&mut self, dims: &[Value], level: usize) -> Value {
        let later = dims.iter().skip(3).step_by(2).filter(|_| level == 0);
        let empties: Vec<Value> = later.map(|&extent| self.code.binary(Bin::Eq, extent, 0)).collect();
        let is_empty = self.code.any_of(empties);
        self.code.select(is_empty, 0, dims[2 * level + 1])
    }

    /// Runs the dimensions after those of `indices`. `row` is the number of the row that those select.
    fn dimension(&mut self, chain: &Chain, indices: &[Val], row: Value, carried: Carried) -> Carried {
        let level = indices.len();
        if 2 * level == chain.dims.len() {
            let results = self.enter(chain.regions[0], [indices, &carried.state].concat(), level);
            return self.take_terms(chain, results, carried.words, row);
        }
        let (first, end, zero) = (chain.dims[2 * level], self.iterations(&chain.dims, level), self.code.make(0));
        let iteration = |it: &mut Self, counter: Value, carried: Carried| {
            let (index, start) = (it.index_at(first, counter, end), it.code.mul(row, end));
            let row = it.code.add(start, counter);
            it.dimension(chain, &[indices, &[index]].concat(), row, carried)
        };
        let initial = self.pack(chain, &carried);
        if !chain.speculates || 2 * level + 2 < chain.dims.len() {
            let results = self.counted(Header::new(zero, end), &initial, |it, counter, list| {
                let before = it.unpack(chain, &carried, list);
                let after = iteration(it, counter, before);
                it.pack(chain, &after)
            });
            return self.unpack(chain, &carried, &results);
        }
        let test = |it: &mut Self, list: &[Value]| {
            let (before, from) = (it.unpack(chain, &carried, list), list[list.len() - 1]);
            let (now, counter) = it.speculate(chain, &before, &[from], |it, packed| {
                [first, end].into_iter().for_each(|word| it.guard_size(word, INDEX_BITS));
                let is_natural = it.code.binary(Bin::Le, 0, end);
                it.code.guard(is_natural);
                it.counted(Header { resumable: true, ..Header::new(from, end) }, packed, |it, counter, list| {
                    let now = it.unpack(chain, &before, list);
                    let after = iteration(it, counter, now);
                    it.pack_certain(chain, &after)
                })
            });
            (it.code.binary(Bin::Ne, counter[0], end), it.pack(chain, &now), (now, counter[0]))
        };
        let results = self.tested(false, &[initial, vec![zero]].concat(), test, |it, (now, counter)| {
            let after = iteration(it, counter, now);
            [it.pack(chain, &after), vec![it.code.add(counter, 1)]].concat()
        });
        self.unpack(chain, &carried, &results)
    }

    pub fn tested_loop(&mut self, turn: &mut Turn, reductions: &[Reduction]) -> Vec<Val> {
        let (state, chain, span) = (self.take_from(turn, 0), self.chain(turn, reductions, 0), self.span);
        let (carried, zero) = (Carried { state, words: self.begin_totals(&chain.totals, &[]) }, self.code.make(0));
        let mut types = self.output_types(turn.node);
        types.truncate(types.len() - reductions.len());
        // What leaves the loop is packed as what goes round, with what the test passes on in the place of the state.
        let leaving = Chain {
            ports: Vec::new(),
            types,
            totals: chain.totals.clone(),
            dims: Vec::new(),
            regions: chain.regions,
            speculates: false,
        };
        let body = |it: &mut Self, passed: Carried| {
            let results = it.enter(chain.regions[1], passed.state, 0);
            it.take_terms(&chain, results, passed.words, zero)
        };
        let ask = |it: &mut Self, now: Carried| {
            let mut state = it.enter(chain.regions[0], now.state, 0);
            (state.remove(0).scalar(), Carried { state, words: now.words })
        };
        let test = |it: &mut Self, list: &[Value]| {
            let mut now = it.unpack(&chain, &carried, list);
            if chain.speculates {
                let before = now.clone();
                // The last test is a guard that fails, and the careful loop makes it again.
                let test = |it: &mut Self, list: &[Value]| {
                    let now = it.unpack(&chain, &before, list);
                    let (condition, passed) = ask(it, now);
                    let goes_on = it.certain(condition);
                    it.code.check(goes_on);
                    (it.code.make(true), list.to_vec(), passed)
                };
                let run = |it: &mut Self, packed: &[Value]| {
                    it.tested(true, packed, test, |it, passed| {
                        let after = body(it, passed);
                        it.pack_certain(&chain, &after)
                    })
                };
                now = it.speculate(&chain, &before, &[], run).0;
            }
            let (condition, passed) = ask(it, now);
            let word = if it.fast { it.certain(condition) } else { condition.word };
            let (is_good, error) =
                (it.code.not(condition.error), if it.fast { it.code.make(false) } else { condition.error });
            (it.code.and(is_good, word), [it.pack(&leaving, &passed), vec![error]].concat(), passed)
        };
        let initial = self.pack(&chain, &carried);
        let results = self.tested(false, &initial, test, |it, passed| {
            let after = body(it, passed);
            it.pack(&chain, &after)
        });
        let like = Carried { state: vec![Val::Nil; leaving.types.len()], words: carried.words.clone() };
        let (left, fails) = (self.unpack(&leaving, &like, &results), results[results.len() - 1]);
        self.span = span;
        let outputs = [left.state, self.end_totals(&chain.totals, &left.words)].concat();
        if self.fast { outputs } else { outputs.into_iter().map(|val| self.unless(fails, val)).collect() }
    }
}
