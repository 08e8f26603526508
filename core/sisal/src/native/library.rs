//! A module as a library for callers in C: its header, and a wrapper for each procedure of its interface.

use std::fmt::Write;

use potok_lang::native::{Glue, Library, LibraryRequest, comment, identifier, literal};
use potok_syntax::Diagnostic;

use super::layouts::{Layout, Layouts, Names, SCALARS, obstacle};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode};
use crate::io::EntryIo;
use crate::lowering::{self, Root};
use crate::names::{ProcId, ProcKind, ProcName, Procedure};

/// Those that the interfaces of the file's modules declare; or for a module that has no interface, all that it defines.
/// In Sisal 1.2 they are those after `define`.
fn offered(analysis: &SisalAnalysis) -> Vec<ProcId> {
    let (all, dialect) = (analysis.declarations(), analysis.sisal_dialect());
    let lists = analysis.parse().syntax().descendants().filter_map(ast::Import::cast);
    let listed: Vec<ast::NameRef> = lists.flat_map(|list| list.modules()).collect();
    let is_listed = |procedure: &Procedure| {
        procedure.definition.is_some_and(|place| analysis.sources().parent(place.item).is_none())
            && listed.iter().any(|name| dialect.same_name(name.text(), &procedure.name.to_string()))
    };
    let is_offered = |procedure: &Procedure| {
        if dialect.is_classic() {
            return is_listed(procedure) && analysis.span(procedure.place()).file == analysis.source().id();
        }
        let module = &all[procedure.module];
        let mut headers = module.interface.iter().chain(&module.body);
        let is_own = headers.any(|(unit, _)| analysis.sources().units_in(analysis.source().id()).any(|it| it == *unit));
        let is_declared_in = |unit| procedure.items().any(|item| analysis.sources().unit_of(item) == unit);
        is_own && matches!(procedure.kind, ProcKind::Native) && module.interface.is_none_or(|it| is_declared_in(it.0))
    };
    (0..).zip(&all.procedures).filter(|(_, procedure)| is_offered(procedure)).map(|(id, _)| ProcId(id)).collect()
}

pub(crate) fn library(analysis: &SisalAnalysis, request: &LibraryRequest) -> Result<Library, Vec<Diagnostic>> {
    let all = analysis.declarations();
    let prefix = Names::default().take(&identifier(request.name), "library");
    let mut writer = Writer::default();
    writer.layouts.prefix = prefix.clone();
    let (mut functions, mut omitted) = (Vec::new(), Vec::new());
    for id in offered(analysis) {
        let (procedure, root) = (&all[id], Root::Procedure(id));
        let generic = "it is generic, which C cannot call; add a function that uses it with fixed types";
        let io = if procedure.generics.is_some() { Err(generic.to_owned()) } else { passable(analysis, &root) };
        let io = match io {
            Ok(io) => io,
            Err(cause) => {
                let message = format!("`{}` is left out of the library: {cause}", procedure.name);
                omitted.push((analysis.span(procedure.place()), message));
                continue;
            }
        };
        let wanted = match &procedure.name {
            ProcName::Function(name) if !(request.is_taken)(name) => name.to_string(),
            ProcName::Function(name) => format!("{prefix}_{name}"),
            _ => format!("{prefix}_operation"),
        };
        let name = writer.layouts.names.take(&wanted, &prefix);
        writer.function(functions.len(), &name, &all.header(id), &io);
        let executable = lowering::compile(analysis, root, None)?;
        functions.push((executable.program, executable.entry));
    }
    let glue = Glue { support: &[("library.hpp", include_str!("library.hpp"))], code: writer.code() };
    Ok(Library { functions, header: writer.header(), glue, omitted })
}

fn passable(analysis: &SisalAnalysis, root: &Root) -> Result<EntryIo, String> {
    let io = lowering::entry_io(analysis, root);
    let mut types = io.params.iter().map(|param| (param.shape, false)).chain(io.results.iter().map(|&id| (id, true)));
    let cause = types.find_map(|(id, goes_to_c)| obstacle(&io.shapes, id, goes_to_c, &mut Vec::new()));
    cause.map_or(Ok(io), Err)
}

#[derive(Default)]
struct Writer {
    layouts: Layouts,
    prototypes: String,
    wrappers: String,
}

impl Writer {
    fn function(&mut self, number: usize, name: &str, heading: &str, io: &EntryIo) {
        let params: Vec<Layout> = io.params.iter().map(|param| self.layouts.of(&io.shapes, param.shape)).collect();
        let results: Vec<Layout> = io.results.iter().map(|&id| self.layouts.of(&io.shapes, id)).collect();
        let (result, members) = self.layouts.results(name, &results);
        let mut names = Names::default();
        let named =
            params.iter().zip(&io.params).map(|(ty, it)| format!("{} {}", ty.name, names.take(&it.name, "the")));
        let named = if params.is_empty() { "void".to_owned() } else { named.collect::<Vec<_>>().join(", ") };
        _ = writeln!(self.prototypes, "// {}\n{result} {name}({named});\n", comment(heading));

        // Under a name of our own, so that no header of C++ can mean something else by it.
        let numbered: Vec<String> = params.iter().zip(0..).map(|(ty, at)| format!("c::{} a{at}", ty.name)).collect();
        let (out, wrapper) = (&mut self.wrappers, format!("c::{result} wrapper_{number}({})", numbered.join(", ")));
        _ = writeln!(out, "// {}\nextern const Program* const exported_{number};", comment(heading));
        _ = writeln!(out, "[[gnu::visibility(\"default\")]] {wrapper} SISAL_SYMBOL({});", literal(name));
        _ = writeln!(out, "{wrapper} {{\n    Call call(*exported_{number});");
        for (at, param) in params.iter().enumerate() {
            _ = writeln!(out, "    put_{}(call.arguments, call.param({at}), a{at});", param.number);
        }
        _ = writeln!(out, "    call.run();\n    c::{result} all = {{}};");
        for (at, (result, member)) in results.iter().zip(members).enumerate() {
            _ = writeln!(out, "    get_{}(call.result({at}), all{member});", result.number);
        }
        out.push_str("    return all;\n}\n\n");
    }

    fn header(&self) -> String {
        let Writer { layouts: Layouts { prefix, definitions, .. }, prototypes, .. } = self;
        format!(
            "// Generated by `potok build`: the interface of a Sisal module, for callers in C and C++.\n\
             // Arguments stay the caller's. Of each array in a result, `free` its `lower`, `upper` and `elements`.\n\
             // Of each stream in a result, and each that `rest` gives, `release` its `state`.\n\
             // A function that you pass keeps the same rules, and may be called from several threads at once.\n\
             #ifndef SISAL_LIBRARY_{prefix}\n#define SISAL_LIBRARY_{prefix}\n\n#include <stdint.h>\n\n\
             #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{SCALARS}\n{definitions}{prototypes}\
             #ifdef __cplusplus\n}}\n#endif\n#endif\n"
        )
    }

    fn code(&self) -> String {
        let Writer { layouts: Layouts { definitions, conversions, .. }, wrappers, .. } = self;
        format!(
            "// Generated by `potok build`: the functions that C calls.\n#include \"library.hpp\"\n\n\
             using namespace sisal;\n\nnamespace c {{\n\n{SCALARS}\n{definitions}}}\n\n{conversions}{wrappers}"
        )
    }
}
