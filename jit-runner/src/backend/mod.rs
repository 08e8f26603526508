//! Turns units of loop code into machine code with Cranelift, each when it is first needed.

mod exprs;
mod foreign;
mod singles;
mod statements;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use cranelift_codegen::Context;
use cranelift_codegen::ir::{AbiParam, Signature, Type, types};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use potok_ir::Stop;

use crate::code::{Function, Kind, UnitId};
use crate::lower::Tables;
use crate::memory::reservation;

/// Address space for the code, within reach of a near call.
const ARENA: usize = 512 << 20;

/// A lowered program, and the machine code that has been made of it so far.
pub struct Machine {
    pub tables: Tables,
    /// For each unit, its address, or zero.
    entries: Vec<AtomicUsize>,
    linker: Mutex<Option<Linker>>,
}

struct Linker {
    module: JITModule,
    context: Context,
    scratch: FunctionBuilderContext,
    ids: Vec<Option<FuncId>>,
    /// Declared, and not yet defined.
    pending: Vec<UnitId>,
}

fn fault(error: impl std::fmt::Debug) -> Stop {
    Stop::Internal(format!("machine code could not be made: {error:?}"))
}

fn machine_type(kind: Kind) -> Type {
    match kind {
        Kind::Flag => types::I8,
        Kind::Int => types::I64,
        Kind::Real => types::F64,
        Kind::Ints => types::I64X2,
        Kind::Reals => types::F64X2,
        Kind::Singles => types::F32X4,
    }
}

fn signature(
    convention: CallConv,
    params: impl Iterator<Item = Kind>,
    results: impl Iterator<Item = Kind>,
) -> Signature {
    let param = |kind| AbiParam::new(machine_type(kind));
    Signature { params: params.map(param).collect(), returns: results.map(param).collect(), call_conv: convention }
}

impl Linker {
    fn new(units: usize) -> Result<Linker, Stop> {
        let mut flags = settings::builder();
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        for (name, value) in [
            // Its optimiser would move each value to its first use, and so keep all the operands in registers until then.
            ("opt_level", "none"),
            ("enable_verifier", verify),
            ("preserve_frame_pointers", "true"),
            ("enable_multi_ret_implicit_sret", "true"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("use_colocated_libcalls", "false"),
            ("unwind_info", "false"),
            ("is_pic", "false"),
        ] {
            flags.set(name, value).map_err(fault)?;
        }
        let isa = cranelift_native::builder().map_err(fault)?.finish(settings::Flags::new(flags)).map_err(fault)?;
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(reservation(ARENA, 8)).map_err(fault)?));
        let module = JITModule::new(builder);
        let (context, scratch) = (module.make_context(), FunctionBuilderContext::new());
        Ok(Linker { module, context, scratch, ids: vec![None; units], pending: Vec::new() })
    }

    /// Defines `unit` and all that it calls directly.
    fn link(&mut self, tables: &Tables, unit: UnitId) -> Result<usize, Stop> {
        let Linker { module, context, scratch, ids, pending } = self;
        let mut names = Names { module, tables, ids, pending };
        let id = names.declare(unit);
        while let Some(unit) = names.pending.pop() {
            let (function, id) = (&tables.units[unit.0 as usize], names.declare(unit));
            context.clear();
            let shown = std::env::var("POTOK_SHOW").unwrap_or_default();
            context.set_disasm(shown == "machine");
            context.func.signature = names.signature_of(function);
            statements::translate(function, &mut context.func, scratch, &mut names);
            names.module.define_function(id, context).map_err(fault)?;
            match context.compiled_code().and_then(|code| code.vcode.as_ref()) {
                Some(text) => eprintln!("{unit:?}\n{text}"),
                None if shown == "loops" => eprintln!("{unit:?}\n{function}"),
                None => {}
            }
        }
        module.finalize_definitions().map_err(fault)?;
        Ok(module.get_finalized_function(id) as usize)
    }
}

/// Gives units their names in the module as calls meet them.
struct Names<'a> {
    module: &'a mut JITModule,
    tables: &'a Tables,
    ids: &'a mut [Option<FuncId>],
    pending: &'a mut Vec<UnitId>,
}

impl Names<'_> {
    fn signature_of(&self, function: &Function) -> Signature {
        let convention = if function.is_external { self.module.isa().default_call_conv() } else { CallConv::Tail };
        let params = [Kind::Int].into_iter().chain(function.params.iter().map(|&it| function.kind(it)));
        signature(convention, params, function.body.yields.iter().map(|&it| function.kind(it)))
    }

    fn declare(&mut self, unit: UnitId) -> FuncId {
        if let Some(id) = self.ids[unit.0 as usize] {
            return id;
        }
        let signature = self.signature_of(&self.tables.units[unit.0 as usize]);
        let id = self.module.declare_anonymous_function(&signature).expect("a function without a name has no rival");
        self.ids[unit.0 as usize] = Some(id);
        self.pending.push(unit);
        id
    }
}

impl Machine {
    pub fn new(tables: Tables) -> Result<Machine, Stop> {
        if let Some(foreign) = tables.foreign.iter().find(|foreign| foreign.linked.get().is_none()) {
            return Err(Stop::Internal(format!("`{foreign:?}` was not linked")));
        }
        let linker = Mutex::new(Some(Linker::new(tables.units.len())?));
        Ok(Machine { entries: tables.units.iter().map(|_| AtomicUsize::new(0)).collect(), tables, linker })
    }

    /// The address of a unit's code.
    pub fn entry(&self, unit: UnitId) -> Result<usize, Stop> {
        let entry = &self.entries[unit.0 as usize];
        if let address @ 1.. = entry.load(Ordering::Acquire) {
            return Ok(address);
        }
        let mut linker = self.linker.lock().unwrap_or_else(PoisonError::into_inner);
        let linker = linker.as_mut().ok_or_else(|| fault("the module is gone"))?;
        let address = stacker::maybe_grow(4 << 20, 16 << 20, || linker.link(&self.tables, unit))?;
        entry.store(address, Ordering::Release);
        Ok(address)
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if let Some(linker) = self.linker.get_mut().unwrap_or_else(PoisonError::into_inner).take() {
            // SAFETY: every run holds the machine, so none of its code is running or can be called again.
            unsafe { linker.module.free_memory() }
        }
    }
}
