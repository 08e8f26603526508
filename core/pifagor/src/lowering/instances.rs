//! Functions, specialised on the shapes of their arguments, and the search for the shapes of their results.
//!
//! A result starts as "never returns". Whenever it grows, those who relied on it are lowered again. In a cycle of tail
//! calls every result covers the next, so in the end they are equal, and no conversion follows such a call.

use std::collections::BTreeSet;

use potok_ir::{Span, Type};

use super::code::{Action, Region};
use super::interpret::Manner;
use super::layout::{element_type, types};
use super::values::{Job, Val};
use super::{Lowerer, Purpose, Root};
use crate::deeper;
use crate::names::Place;
use crate::types::{Kinds, Shape};

/// How often one delayed list is written out in one function, before it gets a function of its own.
const MAX_INLINED: usize = 2;
/// How many versions of one function a chain of recursive calls may pass through before their shapes are joined.
const MAX_UNROLLED: usize = 3;

/// Something that can become a function of the IR.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Routine {
    Entry,
    /// A user function, or the predicate of a user type.
    Function(Place),
    Constant(Place),
    /// Opens a written delayed list, or evaluates a handler. It takes what that captures.
    Open(Place),
    /// Opens its argument.
    Reopen,
    /// Opens its argument, which exists at run time.
    Force,
    /// Takes an argument, a function and perhaps a handler. A traced error has to know which step it was born in.
    Interpret {
        is_handled: bool,
        traced: Option<Span>,
    },
    /// The data list of its arguments.
    Gather(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub routine: Routine,
    pub opened: bool,
    pub arguments: Vec<Shape>,
}

pub struct Instance {
    pub key: Key,
    pub name: String,
    pub span: Span,
    pub body: Region,
    pub registers: u32,
    pub result: Shape,
    pub result_types: Vec<Type>,
    /// The instance that first called it.
    parent: Option<usize>,
    callers: BTreeSet<usize>,
}

/// What the program ever puts where no shape keeps track of it. The code that takes it out again allows for just that.
#[derive(Clone, Default, PartialEq)]
pub struct World {
    /// The elements of boxed lists.
    pub elements: Kinds,
    /// The results of delayed lists that exist at run time.
    pub opened: Kinds,
    /// What is inside values of user types.
    pub wrapped: Kinds,
    /// The words of signs, types and functions.
    pub symbols: BTreeSet<i64>,
}

impl Lowerer<'_> {
    pub fn world(&mut self) -> &World {
        self.world_readers.insert(self.current);
        &self.world
    }

    pub fn grow_world(&mut self, grow: impl FnOnce(&mut World)) {
        if self.is_showing || self.is_surveying() {
            return;
        }
        let size = |it: &World| (it.elements, it.opened, it.wrapped, it.symbols.len());
        let before = size(&self.world);
        grow(&mut self.world);
        if size(&self.world) != before {
            self.stale.append(&mut self.world_readers);
        }
    }

    /// Writes a job out here, or calls it.
    pub fn run(&mut self, job: &Job) -> Val {
        let is_inlined = match job.routine {
            Routine::Reopen | Routine::Force => true,
            Routine::Open(place) => {
                let count = self.inlined.entry(place).or_default();
                *count += 1;
                *count <= MAX_INLINED
            }
            _ => false,
        };
        if is_inlined { self.perform(job.routine, &job.arguments, job.opened) } else { self.call(job) }
    }

    fn perform(&mut self, routine: Routine, arguments: &[Val], opened: bool) -> Val {
        match routine {
            Routine::Function(place) => self.function_body(place, &arguments[0], opened),
            Routine::Constant(place) => self.constant_body(place, opened),
            Routine::Open(place) => self.delayed_body(place, arguments),
            Routine::Reopen => self.open(&arguments[0]),
            Routine::Force => self.force_all(&arguments[0]),
            Routine::Gather(_) => self.realise(&Val::Gather(arguments.into())).into(),
            Routine::Interpret { .. } => {
                let result =
                    self.interpret_here(&arguments[0], &arguments[1], Manner { handler: arguments.get(2), opened });
                self.settle(&result)
            }
            Routine::Entry => match self.root {
                Root::Expressions(place) => self.scope(place, crate::hir::Module::ROOT, false),
                Root::Entry(ref name) => {
                    let function = self.global(0, &name.clone());
                    let function = self.open(&function);
                    let result = self.interpret(&arguments[0], &function, Manner { handler: None, opened: false });
                    self.settle(&result)
                }
            },
        }
    }

    pub fn call(&mut self, job: &Job) -> Val {
        let build = |argument: &Val| match self.resolve(argument) {
            Val::Gather(parts) if parts.iter().any(|it| it.kinds().meets(Kinds::LOOSE)) => {
                self.call(&Job { routine: Routine::Gather(parts.len()), arguments: parts.to_vec(), opened: false })
            }
            other => other,
        };
        let arguments: Vec<Val> = job.arguments.iter().map(build).collect();
        let mut shapes: Vec<Shape> = arguments.iter().map(|it| self.shape_of(it).bounded()).collect();
        if shapes.iter().any(Shape::is_never) {
            return Val::Never;
        }
        // A survey runs at each keystroke, and would learn little from the many versions for boxed values.
        if self.is_surveying() && shapes.iter().any(Shape::has_box) {
            match job.routine {
                Routine::Function(_) => shapes = vec![super::any_argument()],
                Routine::Gather(_) => return self.unknown(Kinds::LIST),
                Routine::Interpret { .. } => {
                    return self.unknown(if job.opened { Kinds::ALL - Kinds::DELAYED } else { Kinds::ALL });
                }
                _ => {}
            }
        }
        let mut number = self.instance(job.routine, false, &shapes);
        let is_always_open = matches!(job.routine, Routine::Open(_) | Routine::Reopen | Routine::Force);
        if job.opened && !is_always_open && self.may_be_closed(&self.instances[number].result.clone()) {
            number = self.instance(job.routine, true, &shapes);
        }
        let shapes = self.instances[number].key.arguments.clone();
        let packed = arguments.iter().zip(&shapes).flat_map(|(argument, shape)| self.pack(argument, shape));
        let inputs = packed.collect();
        let result = self.instances[number].result.clone();
        let (action, count) = (Action::Call(number), types(&result).len());
        let outputs = match self.purpose {
            Purpose::Run { watch: Some(_), .. } => self.code.push(action, inputs, Vec::new(), count),
            _ => self.code.shared(action, inputs, count),
        };
        self.unpack(&result, &mut &outputs[..])
    }

    /// The version of a routine that takes these shapes. The current instance relies on its result from now on.
    fn instance(&mut self, routine: Routine, opened: bool, shapes: &[Shape]) -> usize {
        let mut key = Key { routine, opened, arguments: shapes.to_vec() };
        if !self.numbers.contains_key(&key) {
            key.arguments = self.generalised(&key);
        }
        let number = self.numbers.get(&key).copied().unwrap_or_else(|| self.add_instance(key, Some(self.current)));
        self.instances[number].callers.insert(self.current);
        number
    }

    /// Shapes that cover those of the key, chosen so that a routine gets only a few versions.
    fn generalised(&mut self, key: &Key) -> Vec<Shape> {
        let join =
            |a: &[Shape], b: &[Shape]| -> Vec<Shape> { a.iter().zip(b).map(|(a, b)| a.join(b).bounded()).collect() };
        let chain = std::iter::successors(Some(self.current), |&it| self.instances[it].parent);
        let outer: Vec<&Key> = chain.map(|it| &self.instances[it].key).filter(|it| it.routine == key.routine).collect();
        let resembles = |it: &&&Key| it.arguments.iter().zip(&key.arguments).all(|(a, b)| a.resembles(b));
        let model = match key.routine {
            // Its uses have little to do with each other, so being inside one says nothing of the next.
            Routine::Interpret { .. } if outer.len() < 2 * MAX_UNROLLED => None,
            _ => outer.iter().find(resembles).or(outer.first().filter(|_| outer.len() >= MAX_UNROLLED)),
        };
        let shapes = match model {
            Some(model) => model.arguments.iter().zip(&key.arguments).map(|(old, new)| old.widened(new)).collect(),
            None => key.arguments.clone(),
        };
        let limit = match key.routine {
            _ if self.is_surveying() => 8,
            Routine::Interpret { .. } | Routine::Gather(_) => 256,
            _ => 48,
        };
        let is_new = !self.numbers.contains_key(&Key { arguments: shapes.clone(), ..*key });
        let (count, widest) = self.versions.entry(key.routine).or_insert((0, shapes.clone()));
        *count += usize::from(is_new);
        *widest = join(widest, &shapes);
        if is_new && *count > limit { widest.clone() } else { shapes }
    }

    /// Lowers an instance that nothing calls, and all that it needs.
    pub fn ensure(&mut self, key: Key) {
        if !self.numbers.contains_key(&key) {
            self.add_instance(key, None);
            self.converge();
        }
    }

    fn add_instance(&mut self, key: Key, parent: Option<usize>) -> usize {
        let (name, span) = match key.routine {
            Routine::Function(place) | Routine::Constant(place) | Routine::Open(place) => {
                let module = &self.sources.modules[place.module];
                let owner = module.ancestors(place.expr).find_map(|it| module.name_of(it));
                (owner.map_or("funcdef", |it| &it.name).to_owned(), self.sources.span(place))
            }
            Routine::Entry => ("entry".to_owned(), self.code.span),
            _ => ("interpretation".to_owned(), self.code.span),
        };
        let number = self.instances.len();
        self.numbers.insert(key.clone(), number);
        let (body, result, result_types, callers) = Default::default();
        self.instances.push(Instance { key, name, span, body, registers: 0, result, result_types, parent, callers });
        deeper(|| self.lower(number));
        while self.stale.remove(&number) {
            self.lower(number);
        }
        number
    }

    /// Lowers what has become stale, until nothing has.
    fn converge(&mut self) {
        while let Some(number) = self.stale.pop_last() {
            self.lower(number);
        }
    }

    /// A call that never returns must still be made, so it gets a result that its caller has to wait for.
    pub fn give_results_to_endless_calls(&mut self) {
        while let Some(endless) = self.instances.iter().rposition(|it| it.result.is_never()) {
            self.instances[endless].result = Shape::of(Kinds::NUMBER | Kinds::FAULT);
            self.stale.extend(self.instances[endless].callers.iter().chain([&endless]));
            self.converge();
        }
    }

    fn lower(&mut self, number: usize) {
        let outer = self.enter_instance(number);
        let Key { routine, opened, arguments: shapes } = self.instances[number].key.clone();
        let arguments: Vec<Val> = if routine == Routine::Entry {
            let params = self.code.open(&shapes.iter().map(element_type).collect::<Vec<_>>());
            params.iter().zip(&shapes).map(|(&param, shape)| self.unpack_element(param, shape, Kinds::ALL)).collect()
        } else {
            let params = self.code.open(&shapes.iter().flat_map(types).collect::<Vec<_>>());
            let mut rest = &params[..];
            shapes.iter().map(|shape| self.unpack(shape, &mut rest)).collect()
        };
        let val = self.perform(routine, &arguments, opened);
        let shape = self.shape_of(&val).join(&self.instances[number].result).bounded();
        let (results, result_types) = if routine == Routine::Entry {
            let (shown, ty) = self.shown(&val);
            (vec![shown], vec![ty])
        } else {
            (self.pack(&val, &shape), types(&shape))
        };
        let instance = &mut self.instances[number];
        (instance.body, instance.registers, instance.result_types) =
            (self.code.close(results), self.code.registers, result_types);
        if instance.result != shape {
            instance.result = shape;
            self.stale.extend(&instance.callers);
        }
        self.leave_instance(outer);
    }
}
