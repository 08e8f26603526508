//! The layouts, types, sites and tasks that generated code points into.

use std::fmt::Write;
use std::sync::atomic::Ordering;

use potok_ir::{Binary, Const, Type};
use potok_lang::native::{comment, list, literal};
use rustc_hash::FxHashMap;

use super::Target;
use super::exprs::word;
use super::units::Units;
use crate::code::UnitId;
use crate::lower::Tables;
use crate::runtime::{Gather, Layout, Shape, Site, Task};

/// Numbers the types that the library must know: those of the entry, and of remembered arguments.
struct Types<'a> {
    tables: &'a Tables,
    all: Vec<Type>,
    numbers: FxHashMap<Type, usize>,
}

impl Types<'_> {
    fn list(&mut self, out: &mut String, name: &str, types: &[Type]) -> String {
        let mut pointer = |ty: &Type| {
            let number = self.numbers.entry(self.tables.unwrapped(ty).clone()).or_insert_with_key(|ty| {
                self.all.push(ty.clone());
                self.all.len() - 1
            });
            format!("&types[{number}]")
        };
        list(out, "const Type*", name, &types.iter().map(&mut pointer).collect::<Vec<_>>())
    }

    fn write(&mut self, out: &mut String) {
        let (tables, mut rows) = (self.tables, Vec::new());
        while let Some(ty) = self.all.get(rows.len()).cloned() {
            let one = std::slice::from_ref;
            let (sort, parts, shape): (_, &[Type], _) = match &ty {
                Type::Nil => ("Nil", &[], None),
                Type::Bool => ("Bool", &[], None),
                Type::Char => ("Char", &[], None),
                Type::Int => ("Int", &[], None),
                Type::Real => ("Real", &[], None),
                Type::Array(rank, element) => ("Array", one(element), Some(Shape::Array(*rank))),
                Type::Stream(element) => ("Stream", one(element), Some(Shape::Stream)),
                Type::Record(fields) => ("Record", fields, None),
                Type::Union(tags) => ("Union", tags, None),
                Type::Function(signature) => ("Function", &[&signature.params[..], &signature.results].concat(), None),
                Type::Recursive(id) => ("Pointer", one(tables.program.recursive_type(*id)), None),
            };
            let rank = if let Some(Shape::Array(rank)) = shape { rank } else { 0 };
            let layout = |shape, ty| format!("&layout_{}", tables.layout_number(shape, ty));
            let own = shape.map_or("nullptr".to_owned(), |shape| layout(shape, &parts[0]));
            let listed = self.list(out, &format!("parts_{}", rows.len()), parts);
            rows.push(format!("{{Sort::{sort}, {rank}, {listed}, {own}, {}}}", layout(Shape::Boxed, &ty)));
        }
        table(out, "const Type types", &rows);
    }
}

fn table(out: &mut String, heading: &str, rows: &[String]) {
    if !rows.is_empty() {
        _ = writeln!(out, "{heading}[] = {{\n    {},\n}};", rows.join(",\n    "));
    }
}

fn numbers(words: &[usize]) -> Vec<String> {
    words.iter().map(usize::to_string).collect()
}

fn write_layout(out: &mut String, number: usize, layout: &Layout, ty: &Type) {
    let form = match layout.shape {
        Shape::Array(_) => "Array",
        Shape::Boxed | Shape::Keeper => "Boxed",
        Shape::Stream => "Stream",
    };
    _ = writeln!(out, "// {form} of {:.100}", comment(&ty.to_string()));
    let cell = |(index, &cell): (usize, &u64)| match layout.pointers.contains(&index) {
        true => "address(error_object)".to_owned(),
        false => word(cell as i64),
    };
    let error: Vec<String> = layout.error.iter().enumerate().map(cell).collect();
    _ = writeln!(out, "const Word error_{number}[{}] = {{{}}};", error.len().max(1), error.join(", "));
    let pointers = list(out, "Word", &format!("pointers_{number}"), &numbers(&layout.pointers));
    let (start, size) = (layout.start(), layout.size);
    let finish = if layout.shape == Shape::Keeper { ", release_kept" } else { "" };
    let fields = format!("Form::{form}, {start}, {size}, {pointers}, error_{number}{finish}");
    _ = writeln!(out, "const Layout layout_{number} = {{{fields}}};");
}

fn gather(tables: &Tables, first: usize, gather: &Gather) -> String {
    let (merge, start, layout) = match gather {
        Gather::Nothing => ("Nothing", Const::Int(0), None),
        Gather::IntSum => ("IntSum", Const::Int(0), None),
        Gather::IntProduct => ("IntProduct", Const::Int(1), None),
        Gather::Extreme(op, start) => (if *op == Binary::Min { "Least" } else { "Greatest" }, *start, None),
        Gather::Grouped(Binary::Add) => ("Sum", Const::Real(0_f64.to_bits()), None),
        Gather::Grouped(_) => ("Product", Const::Real(1_f64.to_bits()), None),
        Gather::Last(layout) => ("Last", Const::Int(0), Some(layout)),
        Gather::List(layout) => ("List", Const::Int(0), Some(layout)),
        Gather::Catenate(layout) => ("Catenate", Const::Int(0), Some(layout)),
    };
    let (is_real, start) = match start {
        Const::Real(bits) => (true, bits as i64),
        other => (false, potok_ir::Value::from(other).to_int_cell()),
    };
    let number = layout.and_then(|own| tables.all_layouts().iter().position(|(it, _)| std::sync::Arc::ptr_eq(it, own)));
    let layout = number.map_or("nullptr".to_owned(), |number| format!("&layout_{number}"));
    format!("{{{first}, Merge::{merge}, {is_real}, {}, {layout}}}", word(start))
}

fn task(out: &mut String, units: &Units, number: usize, task: &Task, place: &str) -> String {
    let gathers: Vec<String> = task.gathers.iter().map(|(first, it)| gather(units.tables, *first, it)).collect();
    let gathers = list(out, "Gather", &format!("gathers_{number}"), &gathers);
    let (fast, careful) = (task.fast.map_or("nullptr", |it| &units.unit(it).name), &units.unit(task.careful).name);
    let Task { words, folds_blocks, varies, forks, can_repeat, .. } = task;
    let (flags, cost) = (format!("{folds_blocks}, {varies}, {forks}, {can_repeat}"), task.cost.load(Ordering::Relaxed));
    format!("{{{{{place}}}, {fast}, {careful}, {gathers}, {words}, {flags}, {cost}}}")
}

pub fn write(out: &mut String, units: &Units, target: &Target) {
    let tables = units.tables;
    let mut types = Types { tables, all: Vec::new(), numbers: FxHashMap::default() };
    let place = |site: &Site| literal(&(target.place)(site.span()));
    // Types make layouts, which must stand before them.
    let (mut rest, mut sites) = (String::new(), Vec::new());
    for (number, site) in tables.sites.iter().enumerate() {
        let details = match site {
            Site::Plain(_) | Site::Probe(..) | Site::Reach(..) | Site::Calls(..) => String::new(),
            Site::Assert { code, message, shown, .. } => {
                format!(", {}, {}, {{}}, {{}}, {shown}", literal(code), literal(message))
            }
            Site::Memo { params, words, pointers, .. } => {
                let params = types.list(&mut rest, &format!("key_{number}"), params);
                let pointers = list(&mut rest, "Word", &format!("held_{number}"), &numbers(pointers));
                format!(", nullptr, nullptr, {params}, {pointers}, {words}")
            }
        };
        sites.push(format!("{{{}{details}}}", place(site)));
    }
    table(&mut rest, "const Site sites", &sites);
    let tasks =
        tables.tasks.iter().enumerate().map(|(number, it)| task(&mut rest, units, number, it, &place(&it.site)));
    let tasks: Vec<String> = tasks.collect();
    table(&mut rest, "Task tasks", &tasks);
    if !tables.switches.is_empty() {
        _ = writeln!(rest, "// Set once the speculative version of a function has failed.");
        _ = writeln!(rest, "Word switches[{}];", tables.switches.len());
    }

    let thunk = |id| if units.thunks.contains(&id) { units.unit(id).name.clone() } else { "nullptr".to_owned() };
    let thunks: Vec<String> = (0..units.thunks.last().map_or(0, |last| last.0 + 1)).map(UnitId).map(thunk).collect();
    let thunks = list(&mut rest, "Unit", "thunks", &thunks);
    let signature = &tables.program.function(tables.entry).signature;
    let params = types.list(&mut rest, "params", &signature.params);
    let results = types.list(&mut rest, "results", &signature.results);
    _ = writeln!(rest, "const Program program = {{{}, {thunks}, {params}, {results}}};", units.unit(tables.start).name);
    let mut described = String::new();
    types.write(&mut described);

    out.push('\n');
    tables.all_layouts().iter().enumerate().for_each(|(number, (layout, ty))| write_layout(out, number, layout, ty));
    if !types.all.is_empty() {
        _ = writeln!(out, "\nextern const Type types[{}];", types.all.len());
    }
    _ = write!(out, "{described}\n{rest}");
}
