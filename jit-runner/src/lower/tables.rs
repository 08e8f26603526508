//! The units of a program, the tables that they point into, and how each type lies in memory.
//!
//! A value is a run of cells. A scalar has one, with its error in band. A record has a word that says whether it is an
//! error, and then its fields, which are errors too if it is one. Anything else has the address of an object.

use std::sync::atomic::{AtomicIsize, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use potok_ir::foreign::Foreign;
use potok_ir::scalar::{INT_ERROR, REAL_ERROR_BITS};
use potok_ir::{FunctionId, Program, Type};
use rustc_hash::FxHashMap;

use crate::Options;
use crate::code::{Function, Symbol, UnitId};
use crate::explain::Remarks;
use crate::runtime::{ERROR_OBJECT, Layout, SINGLE_ERROR_BITS, Shape, Site, Task, Word};

pub struct Tables {
    pub program: Arc<Program>,
    pub entry: FunctionId,
    /// The first ones are the program's functions.
    pub units: Vec<Function>,
    /// Reads the arguments from one frame, calls the entry, and writes the results to another.
    pub start: UnitId,
    pub sites: Vec<Site>,
    pub tasks: Vec<Task>,
    pub foreign: Vec<Arc<Foreign>>,
    /// Words that compiled code sets.
    pub switches: Vec<AtomicU64>,
    pub remarks: Remarks,
    pub has_probes: bool,
    pub has_tasks: bool,
    /// Some code talks to other ranks.
    pub is_shared: bool,
    pub lanes: u8,
    /// The back end has the operations, widths and vectors of single precision.
    pub has_singles: bool,
    pub census: Option<Arc<AtomicIsize>>,
    /// The arguments of a run may need a layout that no code makes.
    layouts: Mutex<Layouts>,
}

#[derive(Default)]
struct Layouts {
    all: Vec<Arc<Layout>>,
    numbers: FxHashMap<(Shape, Type), u32>,
}

/// Whether a value of the type holds no reference.
pub fn is_plain(ty: &Type) -> bool {
    match ty {
        Type::Record(fields) => fields.iter().all(is_plain),
        _ => ty.is_scalar(),
    }
}

/// Calls `visit` with the type that each cell belongs to.
pub fn each_cell(ty: &Type, visit: &mut impl FnMut(&Type)) {
    if *ty != Type::Nil {
        visit(ty);
    }
    if let Type::Record(fields) = ty {
        fields.iter().for_each(|field| each_cell(field, visit));
    }
}

/// Which cells of these values are addresses of objects.
pub fn pointers(types: &[Type]) -> Vec<usize> {
    let mut are_pointers = Vec::new();
    for ty in types {
        each_cell(ty, &mut |ty| are_pointers.push(!ty.is_scalar() && !matches!(ty, Type::Record(_))));
    }
    (0..are_pointers.len()).filter(|&word| are_pointers[word]).collect()
}

impl Tables {
    pub fn new(program: Program, entry: FunctionId, options: &Options) -> Tables {
        let functions = program.function_ids().len();
        Tables {
            program: Arc::new(program),
            entry,
            units: vec![Function::default(); functions + 1],
            start: UnitId(functions as u32),
            sites: Vec::new(),
            tasks: Vec::new(),
            foreign: Vec::new(),
            switches: Vec::new(),
            remarks: Remarks::default(),
            has_probes: false,
            has_tasks: false,
            is_shared: false,
            lanes: 2,
            has_singles: false,
            census: options.count_objects.then(Arc::default),
            layouts: Mutex::default(),
        }
    }

    pub fn new_unit(&mut self) -> UnitId {
        self.units.push(Function::default());
        UnitId(self.units.len() as u32 - 1)
    }

    pub fn words(&self, ty: &Type) -> usize {
        let mut words = 0;
        each_cell(ty, &mut |_| words += 1);
        words
    }

    pub fn error_cells(&self, ty: &Type, cells: &mut Vec<Word>) {
        each_cell(ty, &mut |ty| {
            cells.push(match ty {
                Type::Bool | Type::Char | Type::Int => INT_ERROR as Word,
                Type::Real => REAL_ERROR_BITS,
                Type::Record(_) => 1,
                _ => ERROR_OBJECT.as_ptr() as Word,
            });
        });
    }

    /// A union is an object already, so a recursive one needs no box around it.
    pub fn unwrapped<'t>(&'t self, ty: &'t Type) -> &'t Type {
        match ty {
            Type::Recursive(id) if matches!(self.program.recursive_type(*id), Type::Union(_)) => {
                self.program.recursive_type(*id)
            }
            _ => ty,
        }
    }

    /// Whether an array stores such an element in single precision.
    pub fn is_single(&self, element: &Type) -> bool {
        *element == Type::Real && self.has_singles && self.program.narrow_reals
    }

    /// The bytes of an element of an array.
    pub fn element_size(&self, ty: &Type) -> usize {
        match ty {
            Type::Nil | Type::Bool => 1,
            Type::Char => 4,
            _ if self.is_single(ty) => 4,
            _ => 8 * self.words(ty),
        }
    }

    fn layouts(&self) -> MutexGuard<'_, Layouts> {
        self.layouts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Of an object whose elements or content have this type.
    pub fn layout_number(&self, shape: Shape, ty: &Type) -> u32 {
        let Layouts { all, numbers } = &mut *self.layouts();
        *numbers.entry((shape, ty.clone())).or_insert_with(|| {
            let is_array = matches!(shape, Shape::Array(_));
            let size = if is_array { self.element_size(ty) } else { 8 * self.words(ty) };
            let mut error = Vec::new();
            match ty {
                Type::Bool | Type::Char if is_array => error.push(Word::MAX),
                _ if is_array && self.is_single(ty) => error.push(Word::from(SINGLE_ERROR_BITS) * 0x1_0000_0001),
                _ => self.error_cells(ty, &mut error),
            }
            let pointers = pointers(std::slice::from_ref(ty));
            all.push(Arc::new(Layout { shape, size, pointers, error, census: self.census.clone(), is_split: false }));
            all.len() as u32 - 1
        })
    }

    /// By their numbers, each with the type of its elements or content.
    pub fn all_layouts(&self) -> Vec<(Arc<Layout>, Type)> {
        let Layouts { all, numbers } = &*self.layouts();
        let mut types: Vec<(u32, &Type)> = numbers.iter().map(|((_, ty), &number)| (number, ty)).collect();
        types.sort_by_key(|(number, _)| *number);
        all.iter().cloned().zip(types.into_iter().map(|(_, ty)| ty.clone())).collect()
    }

    /// The type of the elements or the content of one of these layouts.
    pub fn content_of(&self, layout: &Layout) -> Type {
        let Layouts { all, numbers } = &*self.layouts();
        let found = numbers.iter().find(|(_, number)| std::ptr::eq(&*all[**number as usize], layout));
        found.expect("an array is fetched whole before it is sent").0.1.clone()
    }

    pub fn layout_for(&self, shape: Shape, ty: &Type) -> Arc<Layout> {
        let number = self.layout_number(shape, ty);
        self.layouts().all[number as usize].clone()
    }

    /// Good once lowering has ended: the tables no longer move.
    pub fn address(&self, symbol: Symbol) -> usize {
        match symbol {
            Symbol::ErrorObject => ERROR_OBJECT.as_ptr() as usize,
            Symbol::ErrorCells(layout) => self.layouts().all[layout as usize].error.as_ptr() as usize,
            Symbol::Layout(layout) => Arc::as_ptr(&self.layouts().all[layout as usize]) as usize,
            Symbol::Task(task) => std::ptr::from_ref(&self.tasks[task as usize]) as usize,
            Symbol::Site(site) => std::ptr::from_ref(&self.sites[site as usize]) as usize,
            Symbol::Switch(switch) => self.switches[switch as usize].as_ptr() as usize,
            Symbol::Code(_) => unreachable!("the back end knows where code is"),
        }
    }
}
