//! What can be added. Whatever a new statement defines is declared with it, so the program stays valid.

use potok_lang::graph::{Attachment, PaletteItem, PortKey, RefusalKind, SectionKey};
use potok_syntax::TextEdit;

use super::{Editor, Edits, refuse};
use crate::analysis::Analysis;
use crate::diagram::Socket;
use crate::hir::{Formal, PartKind, Routine, VarId};
use crate::names::Meaning;
use crate::types::Ty;
use crate::writing::Writer;

fn item(id: String, title: String, group: &str, detail: &str) -> PaletteItem {
    PaletteItem { id, title, group: group.to_owned(), detail: detail.to_owned() }
}

/// The main part, if there is none yet, or else a function.
pub(super) fn new_part(analysis: &Analysis, name: &str) -> Edits {
    let (writer, is_first) = (Writer::new(analysis, analysis.root()), analysis.program.main.is_none());
    let name =
        if name.trim().is_empty() { writer.fresh(if is_first { "Main" } else { "F" }) } else { name.trim().to_owned() };
    if !crate::lexer::is_name(&name) || analysis.names.global.contains_key(&*name) {
        return refuse(RefusalKind::Syntax, format!("`{name}` cannot be the name of a new part"));
    }
    let x = if name == "x" { "y" } else { "x" };
    let part = match is_first {
        true => format!("MAIN PART {name}.\nBEGIN\nEND PART.\n"),
        false => format!("FUNCTION {name} DOUBLE. {x}\nBEGIN\n  VARIABLE {x} DOUBLE.\n  {name} = {x}.\nEND PART.\n"),
    };
    let text = analysis.source().text();
    let gap = if text.is_empty() {
        ""
    } else if text.ends_with(['\n', '\r']) {
        "\n"
    } else {
        "\n\n"
    };
    Ok(vec![TextEdit::insert(analysis.source().range().end(), format!("{gap}{part}").replace('\n', writer.line_end()))])
}

impl Editor<'_> {
    /// The visible names, in the order of their declarations.
    fn declared(&self) -> Vec<(&str, &Meaning)> {
        let (names, part) = (&self.analysis.names, self.drawing.part);
        let global = names.global.iter().filter(|(name, _)| !names.local[part].contains_key(*name));
        let mut all: Vec<_> = names.local[part].iter().chain(global).collect();
        all.sort_by_key(|(_, it)| (it.span.file, it.span.range.start()));
        all.into_iter().map(|(name, it)| (&**name, &it.meaning)).collect()
    }

    pub(super) fn palette(&self, fitting: Option<&PortKey>) -> Vec<PaletteItem> {
        let plain = |id: &str, title: &str, group: &str, detail: &str| item(id.into(), title.into(), group, detail);
        let (relation, input) = (
            plain("relation", "relation", "Statements", "x = 0"),
            plain("input", "input", "Input and output", "INPUT x"),
        );
        let (mut on, mut ends, mut declarations) = (vec![relation.clone()], vec![input.clone()], Vec::new());
        let domain = plain("domain", "domain", "Declarations", "D: (i=1..10)");
        match fitting.map(|port| self.drawing.ports.get(port)) {
            Some(Some(Socket::Gives(..))) => {
                return vec![relation, plain("output", "output", "Input and output", "OUTPUT x")];
            }
            Some(Some(Socket::Reads(..) | Socket::Spare | Socket::GivesDomain(_))) => return vec![relation, input],
            Some(_) => return Vec::new(),
            None => {}
        }
        for (name, meaning) in self.declared() {
            let named = |verb: &str, title: &str, group, detail: &str| {
                item(format!("{verb} {name}"), format!("{title} {name}"), group, detail)
            };
            match meaning {
                Meaning::Domain(domain) if !domain.is_conditional && domain.outer_index().is_none() => {
                    let ranges = self.analysis.sources.ranges(domain);
                    on.push(named("relation", "relation on", "Statements", &ranges));
                    ends.push(named("input", "input on", "Input and output", &ranges));
                    declarations.push(named("variable", "variable on", "Declarations", &ranges));
                    declarations.push(named(
                        "split",
                        "conditional domains of",
                        "Declarations",
                        "Yes, No: D / condition",
                    ));
                }
                Meaning::Variable(_) => ends.push(named("output", "output", "Input and output", "OUTPUT")),
                Meaning::Routine(Routine::Part(id), PartKind::Part) if *id != self.drawing.part => {
                    on.push(named(
                        "call",
                        "call",
                        "Statements",
                        &self.analysis.sources.quote(self.analysis.program.parts[*id].heading),
                    ));
                }
                _ => {}
            }
        }
        on.push(plain("iteration", "iteration", "Statements", "ITERATION x ON n"));
        on.push(plain("block", "block", "Statements", "# statements in order #"));
        let others =
            [("variable", "VARIABLE x"), ("parameter", "DOMAIN PARAMETERS n = 10"), ("constant", "CONSTANT c = 1.0D0")];
        let others = others.map(|(id, detail)| plain(id, id, "Declarations", detail));
        [on, ends, vec![domain], others.to_vec(), declarations].concat()
    }

    pub(super) fn declare_variable(&self, name: &str, domain: Option<&str>, ty: Ty) -> TextEdit {
        self.writer.declare(&format!(
            "VARIABLE {name}{} {ty}.",
            domain.map_or(String::new(), |it| format!(" DEFINED ON {it}"))
        ))
    }

    /// The domain on which an output has values: its statement's, or else its variable's.
    fn region(&self, port: Option<&PortKey>, id: VarId) -> Option<String> {
        let node = port.and_then(|port| self.drawing.diagram.node(&port.node));
        let is_relation = node.is_some_and(|it| it.callee.is_none() && !it.outputs.is_empty())
            && !self.variable(id).domain.axes.is_empty();
        let shares = self.analysis.checked.facts[self.drawing.part]
            .uses
            .iter()
            .flat_map(|it| &it.writes)
            .filter(|it| it.variable() == id)
            .count()
            > 1;
        node.filter(|_| is_relation && !shares)
            .and_then(|it| it.inputs.first()?.literal.clone())
            .or_else(|| self.domain_name(id))
    }

    pub(super) fn add(&self, item: &str, section: &SectionKey, attach: Option<&Attachment>) -> Edits {
        let (verb, subject) = item.split_once(' ').map_or((item, None), |(verb, it)| (verb, Some(it)));
        let (writer, container) = (&self.writer, self.container(section)?);
        let (x, statement) = (writer.fresh("x"), |text: String| writer.append(container, &text));
        let declared = |text: String| Ok(vec![writer.declare(&text)]);
        let meaning = subject.and_then(|it| self.analysis.names.get(Some(self.drawing.part), it)).map(|it| &it.meaning);
        match (verb, meaning) {
            ("relation" | "input" | "output", _) if attach.is_some() || verb != "output" => {
                self.add_wired(verb, subject, container, attach)
            }
            ("output", Some(&Meaning::Variable(id))) => Ok(vec![statement(self.output_of(id, self.domain_name(id)))]),
            ("variable", _) => Ok(vec![self.declare_variable(&x, subject, Ty::Double)]),
            ("domain", _) => declared(format!("{}: ({}=1..10).", writer.fresh("D"), writer.fresh("i"))),
            ("split", Some(Meaning::Domain(domain))) => {
                let (yes, no, index) =
                    (writer.fresh("Yes"), writer.fresh("No"), domain.indices().next().map_or("2", |it| it));
                declared(format!("{yes}, {no}: {} / {index} > 1.", subject.unwrap_or_default()))
            }
            ("parameter", _) => declared(format!("DOMAIN PARAMETERS {} = 10.", writer.fresh("m"))),
            ("constant", _) => declared(format!("CONSTANT {} = 1.0D0.", writer.fresh("c"))),
            ("block", _) => {
                Ok(vec![self.declare_variable(&x, None, Ty::Double), statement(format!("#\n  {x} = 0.\n#"))])
            }
            ("iteration", _) => {
                let n = writer.fresh("n");
                let initial = format!("  INITIAL {n}=0:\n    {x} = 0.\n  END INITIAL");
                let text = format!(
                    "ITERATION {x} ON {n}.\n{initial}\n  {x} = {x}[{n}-1] + 1.\n  EXIT WHEN {n} = 10.\nEND ITERATION {n}."
                );
                Ok(vec![self.declare_variable(&x, None, Ty::Double), statement(text)])
            }
            ("call", Some(&Meaning::Routine(Routine::Part(id), _))) => self.add_call(id, container),
            _ => refuse(RefusalKind::Other, "the palette has no such item"),
        }
    }

    fn output_of(&self, id: VarId, domain: Option<String>) -> String {
        format!("OUTPUT {}{}.", self.variable(id).name, domain.map_or(String::new(), |it| format!(" ON {it}")))
    }

    fn add_wired(
        &self,
        verb: &str,
        domain: Option<&str>,
        container: &crate::syntax::SyntaxNode,
        attach: Option<&Attachment>,
    ) -> Edits {
        let (x, mut edits) = (self.writer.fresh("x"), Vec::new());
        let port = attach.map(|(Attachment::Port(port) | Attachment::Wire(port))| port);
        let (mut declared_on, mut ty, mut value) = (domain.map(str::to_owned), Ty::Double, "0".to_owned());
        let mut region = declared_on.clone();
        match (port, port.map(|it| self.socket(it)).transpose()?) {
            (_, Some(Socket::GivesDomain(name))) => (declared_on, region) = (Some(name.clone()), Some(name.clone())),
            (_, Some(Socket::Gives(id, _))) if verb == "output" => {
                return Ok(vec![self.writer.append(container, &self.output_of(*id, self.region(port, *id)))]);
            }
            (_, Some(Socket::Gives(id, reference))) => {
                (declared_on, region, ty, value) =
                    (self.domain_name(*id), self.region(port, *id), self.variable(*id).ty, reference.clone());
            }
            (Some(port), Some(Socket::Reads(id, names))) => {
                (declared_on, region, ty) = (self.domain_name(*id), self.domain_name(*id), self.variable(*id).ty);
                let is_spliced = matches!(attach, Some(Attachment::Wire(_))) && !port.name.contains('[');
                value = if is_spliced { port.name.to_string() } else { value };
                if port.name.contains('[') || names.is_empty() {
                    return refuse(
                        RefusalKind::Other,
                        "only a variable of the current step that the statement names can be replaced so",
                    );
                }
                edits.extend(names.iter().map(|&name| TextEdit::replace(name, &x)));
            }
            (Some(port), Some(_)) => edits = self.set_value(port, &x)?,
            _ => {}
        }
        let text = match (verb, region) {
            ("input", Some(region)) => format!("INPUT {x} ON {region}."),
            ("input", None) => format!("INPUT {x}."),
            ("relation", Some(region)) => format!("FOR {region} ASSUME {x} = {value}."),
            ("relation", None) => format!("{x} = {value}."),
            _ => return refuse(RefusalKind::Type, "an output gives no value"),
        };
        Ok([edits, vec![self.declare_variable(&x, declared_on.as_deref(), ty), self.writer.append(container, &text)]]
            .concat())
    }

    /// Scalar inputs are 1, arrays are the first variables that fit, and results are new variables.
    fn add_call(&self, id: usize, container: &crate::syntax::SyntaxNode) -> Edits {
        let (callee, own) = (&self.analysis.program.parts[id], &self.analysis.program.parts[self.drawing.part]);
        let fitting = |formal: VarId| {
            let formal = &callee.variables[formal];
            let fits =
                |it: &crate::hir::Variable| it.ty == formal.ty && it.domain.axes.len() == formal.domain.axes.len();
            let found = own
                .variables
                .iter()
                .position(fits)
                .and_then(|at| Some((&own.variables[at].name, self.domain_name(at)?)));
            found.map_or_else(
                || refuse(RefusalKind::Type, format!("no variable here has the type and shape of `{}`", formal.name)),
                Ok,
            )
        };
        let (mut edits, mut inputs, mut results) = (Vec::new(), Vec::new(), Vec::new());
        for formal in &callee.inputs {
            inputs.push(match formal {
                Formal::Variable(id) if callee.variables[*id].domain.axes.is_empty() => "1".to_owned(),
                Formal::Variable(id) => fitting(*id).map(|(name, domain)| format!("{name} ON {domain}"))?,
                Formal::Routine(name, _) => name.to_string(),
            });
        }
        for &result in &callee.results {
            let (formal, name) =
                (&callee.variables[result], self.writer.fresh(&format!("{}_out", callee.variables[result].name)));
            let domain = if formal.domain.axes.is_empty() { None } else { Some(fitting(result)?.1) };
            edits.push(self.declare_variable(&name, domain.as_deref(), formal.ty));
            results.push(domain.map_or(name.clone(), |it| format!("{name} ON {it}")));
        }
        let lists = [
            inputs.join(", "),
            if results.is_empty() { String::new() } else { format!("RESULT {}", results.join(", ")) },
        ];
        edits.push(self.writer.append(container, &format!("COMPUTE {}({}).", callee.name, lists.join(" ").trim())));
        Ok(edits)
    }
}
