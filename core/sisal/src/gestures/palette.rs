//! What can be added to a diagram. Each offer is written for the type of the wire that asks for it.

mod classic;

use potok_lang::graph::{FrameKind, PaletteItem};

use super::literals::{is_scalar, list_of, literal_for, named_types, real, type_text};
use super::loops::LoopPart;
use super::scene::Scene;
use crate::ast::Node;
use crate::library;
use crate::names::{Origin, ProcId, ProcName};
use crate::types::{Signature, Ty};

/// What the new node must be wired to.
pub(super) enum Wish {
    Any,
    From(Ty),
    To(Ty),
}

pub(super) struct Offer {
    pub item: PaletteItem,
    pub what: What,
}

pub(super) enum What {
    Expression(String),
    LoopPart(LoopPart),
    Parameter(Ty),
    Result(Ty),
    Note,
}

struct Offers<'s, 'a> {
    scene: &'s Scene<'a>,
    wish: &'s Wish,
    group: &'static str,
    list: Vec<Offer>,
}

pub(super) fn offers(scene: &Scene, wish: &Wish) -> Vec<Offer> {
    let mut offers = Offers { scene, wish, group: "", list: Vec::new() };
    if scene.draft.is_classic() {
        offers.classic();
    } else {
        offers.arithmetic();
        offers.tests();
        offers.structures();
        offers.loop_parts();
        offers.sequences();
        offers.records();
    }
    offers.values();
    offers.functions("This program", |origin| matches!(origin, Origin::Own | Origin::Contract));
    offers.functions("Imported", |origin| origin == Origin::Imported);
    offers.functions("Standard", |origin| origin == Origin::Std);
    offers.list
}

fn scalar_of(ty: &Ty) -> &Ty {
    ty.element().map_or(ty, scalar_of)
}

/// Each sign with the words that find it.
fn comparisons(not_equal: &'static str) -> [(&'static str, &'static str); 6] {
    [
        ("<", "less than"),
        ("<=", "less than or equal, at most"),
        (">", "greater than"),
        (">=", "greater than or equal, at least"),
        ("=", "equal"),
        (not_equal, "not equal"),
    ]
}

impl Offers<'_, '_> {
    fn converts(&self, from: &Ty, to: &Ty) -> bool {
        from == to || self.scene.draft.original.converts(self.scene.sketch.function.range().start(), from, to)
    }

    fn push(&mut self, id: &str, title: &str, detail: &str, what: What, takes: &[&Ty], gives: Option<&Ty>) {
        let fits = match self.wish {
            Wish::Any => true,
            Wish::From(ty) => takes.iter().any(|it| self.converts(ty, it)),
            Wish::To(ty) => gives.is_some_and(|it| self.converts(it, ty)),
        };
        if fits {
            let (id, title, group, detail) = (id.into(), title.into(), self.group.into(), detail.into());
            self.list.push(Offer { item: PaletteItem { id, title, group, detail }, what });
        }
    }

    fn expr(&mut self, id: &str, title: &str, detail: &str, text: String, takes: &[&Ty], gives: &Ty) {
        self.push(id, title, detail, What::Expression(text), takes, Some(gives));
    }

    fn wished(&self) -> Option<&Ty> {
        match self.wish {
            Wish::From(ty) | Wish::To(ty) if !ty.has_unknown() => Some(ty),
            _ => None,
        }
    }

    /// The type of the wire if it `suits`, or else `usual`.
    fn subject(&self, suits: impl Fn(&Ty) -> bool, usual: Ty) -> Ty {
        self.wished().filter(|ty| suits(ty)).cloned().unwrap_or(usual)
    }

    /// The array or stream that the wire brings, or one of what it asks for.
    fn sequence(&self, rank: u8) -> Ty {
        match self.wish {
            Wish::From(ty) if ty.element().is_some() && ty.rank().unwrap_or(1) == rank => ty.clone(),
            Wish::To(ty) if !ty.has_unknown() => self.array(rank, ty.clone()),
            _ => self.array(rank, real(&self.scene.draft)),
        }
    }

    fn array(&self, rank: u8, element: Ty) -> Ty {
        if rank == 1 { list_of(&self.scene.draft, element) } else { Ty::array(rank, element) }
    }

    fn literal(&self, ty: &Ty) -> String {
        literal_for(&self.scene.draft, ty)
    }

    fn visible(&self) -> Vec<(ProcId, Origin)> {
        let analysis = self.scene.draft.original;
        let mut all: Vec<_> =
            analysis.procedures_at(self.scene.sketch.function.range().start()).map(|it| (it.id, it.origin)).collect();
        all.sort();
        all.dedup_by_key(|it| it.0);
        all
    }

    /// Whether the sign takes two values of this type, or arrays of such.
    fn has_operation(&self, sign: &'static str, ty: &Ty) -> bool {
        let (analysis, ty) = (self.scene.draft.original, scalar_of(ty));
        if self.scene.draft.is_classic() {
            return ty.is_classic_number();
        }
        let (scope, item) = analysis.scope_at(self.scene.sketch.function.range().start());
        let name = ProcName::Operator(sign);
        let mut signatures = scope.procedures_named(&name, item).map(|it| &analysis.declarations()[it.id].signature);
        signatures.any(|it| it.params == [ty.clone(), ty.clone()])
    }

    fn arithmetic(&mut self) {
        self.group = "Arithmetic";
        let signs = [
            ("+", "add, plus, sum"),
            ("-", "subtract, minus, difference"),
            ("*", "multiply, times, product"),
            ("/", "divide, quotient"),
            ("%", "remainder, modulo"),
            ("**", "raise to a power"),
        ];
        for (sign, detail) in signs {
            let ty = self.subject(|ty| self.has_operation(sign, ty), Ty::Integer);
            let (mut left, mut right) = (self.literal(&ty), self.literal(scalar_of(&ty)));
            if !matches!(sign, "+" | "-") {
                [&mut left, &mut right]
                    .into_iter()
                    .filter(|it| it.starts_with('0'))
                    .for_each(|it| it.replace_range(..1, "1"));
            }
            self.expr(sign, sign, detail, format!("{left} {sign} {right}"), &[&ty], &ty);
        }
        let ty = self.subject(|ty| matches!(scalar_of(ty), Ty::Integer | Ty::Real), Ty::Integer);
        // Without the parentheses it would be a literal.
        self.expr("negate", "-x", "negate, change the sign", format!("-({})", self.literal(&ty)), &[&ty], &ty);
        self.expr("to real", ": real", "convert to a real", "0 : real".into(), &[&Ty::Integer], &Ty::Real);
        let from =
            self.subject(|ty| is_scalar(ty) && *ty != Ty::Integer && matches!(self.wish, Wish::From(_)), Ty::Real);
        let text = format!("{} : integer", self.literal(&from));
        self.expr("to integer", ": integer", "convert to an integer, round", text, &[&from], &Ty::Integer);
    }

    fn tests(&mut self) {
        self.group = "Comparison and logic";
        let brought = matches!(self.wish, Wish::From(_));
        for (sign, detail) in comparisons("!=") {
            let base = if sign.contains(['<', '>']) { "<" } else { "=" };
            let ty = self.subject(|ty| brought && self.has_operation(base, ty), Ty::Integer);
            let text = format!("{} {sign} {}", self.literal(&ty), self.literal(scalar_of(&ty)));
            self.expr(sign, sign, detail, text, &[&ty], &Ty::Boolean);
        }
        let signs =
            [("&", "and", "true & true"), ("|", "or", "false | false"), ("^", "exclusive or, xor", "false ^ false")];
        for (sign, detail, text) in signs.into_iter().chain([("!", "not", "!false")]) {
            self.expr(sign, sign, detail, text.into(), &[&Ty::Boolean], &Ty::Boolean);
        }
        let ty = self.subject(|_| brought, Ty::Integer);
        let value = self.literal(&ty);
        let text = if self.scene.draft.is_cloud() { format!("error({value})") } else { format!("{value} is error") };
        self.expr("is error", "is error", "whether a value is an error value", text, &[&ty], &Ty::Boolean);
    }

    fn structures(&mut self) {
        self.group = "Structures";
        let draft = &self.scene.draft;
        let is_condition = matches!(self.wish, Wish::From(Ty::Boolean));
        let ty = self.subject(|_| !is_condition, Ty::Integer);
        let value = self.literal(&ty);
        let text = format!("if true then\n\t{value}\nelse\n\t{value}\nend if");
        self.expr("if", "if", "choose between two values by a condition", text, &[&Ty::Boolean, &ty], &ty);
        let text = format!("case 0\nof 1 then\n\t{value}\nelse\n\t{value}\nend case");
        self.expr("case", "case", "choose a value by comparing with several others", text, &[&Ty::Integer], &ty);
        let (i, x) = (draft.free_name(&["i", "j", "k"]), draft.free_name(&["x", "y", "z"]));
        let (reduction, term, gives) = match self.wish {
            Wish::To(ty @ (Ty::Integer | Ty::Real)) => ("sum", (*ty == Ty::Real).then(|| self.literal(ty)), ty.clone()),
            Wish::To(ty) if ty.rank() == Some(1) => ("array", ty.element().map(|it| self.literal(it)), ty.clone()),
            _ => ("array", None, Ty::array(1, Ty::Integer)),
        };
        let text = format!("for {i} in 1..10\nreturns {reduction} of {}\nend for", term.as_ref().unwrap_or(&i));
        self.expr("for", "for range", "a loop over a range of integers", text, &[&Ty::Integer], &gives);
        let source =
            self.subject(|ty| ty.element().is_some() && matches!(self.wish, Wish::From(_)), Ty::array(1, Ty::Integer));
        let reduction = if matches!(source, Ty::Stream(_)) { "stream" } else { reduction };
        let text = format!(
            "for {x} in {}\nreturns {reduction} of {}\nend for",
            self.literal(&source),
            term.as_ref().unwrap_or(&x)
        );
        self.expr("for each", "for each", "a loop over the elements of an array or a stream", text, &[&source], &gives);
        let start = format!("for {}{x} := {value}", if draft.is_cloud() { "let " } else { "" });
        let (body, end) = (format!("do\n\t{x} := old {x}"), format!("returns value of {x}\nend for"));
        let text = format!("{start} {body}\nwhile false\n{end}");
        self.expr(
            "repeat",
            "repeat while",
            "a loop that carries a value, and tests after each step",
            text,
            &[&ty],
            &ty,
        );
        let text = format!("{start}\nwhile false {body}\n{end}");
        self.expr("while", "while", "a loop that carries a value, and tests before each step", text, &[&ty], &ty);
        let signature = match self.wish {
            Wish::To(Ty::Function(signature)) => (**signature).clone(),
            _ => Signature { params: vec![Ty::Real], results: vec![Ty::Real] },
        };
        let names = draft.free_names(&["x", "y", "z"], signature.params.len());
        let params: Vec<String> =
            names.iter().zip(&signature.params).map(|(name, ty)| format!("{name}: {}", type_text(draft, ty))).collect();
        let results: Vec<String> = signature.results.iter().map(|ty| type_text(draft, ty)).collect();
        let values: Vec<String> = signature.results.iter().map(|ty| self.literal(ty)).collect();
        let header = format!("{} returns {}", params.join(", "), results.join(", "));
        let text = format!("function ({})\n\t{}\nend function", header.trim(), values.join(", "));
        let ty = Ty::function(signature.params, signature.results);
        self.expr("lambda", "function value", "a function without a name, lambda", text, &[], &ty);
        if let Wish::From(ty @ Ty::Function(signature)) = self.wish {
            let text = format!("{}({})", self.literal(ty), self.arguments(signature));
            self.expr("apply", "call", "call the function", text, &[ty], &signature.results[0]);
        }
    }

    fn loop_parts(&mut self) {
        let mut frames = self.scene.sketch.diagram.nodes().filter_map(|node| node.frame.as_ref());
        if !frames.any(|frame| frame.kind == FrameKind::Loop) {
            return;
        }
        self.group = "Parts of a loop";
        let (any, number) = (
            self.subject(|_| true, Ty::Integer),
            self.subject(|ty| self.has_operation("+", ty) && ty.element().is_none(), Ty::Integer),
        );
        let sequence = self.subject(|ty| ty.element().is_some(), self.array(1, Ty::Integer));
        let mut part = |id: &str, detail: &str, part: LoopPart, takes: &Ty| {
            let gives = matches!(part, LoopPart::Carried(_)).then_some(takes);
            self.push(id, id, detail, What::LoopPart(part), &[takes], gives);
        };
        let reductions = [
            ("sum", "add up the values of all iterations", &number),
            ("product", "multiply the values of all iterations", &number),
            ("least", "the minimum over all iterations", &number),
            ("greatest", "the maximum over all iterations", &number),
            ("array", "gather the values of all iterations", &any),
            ("stream", "give the values one by one, on demand", &any),
            ("value", "the value of the last iteration", &any),
            ("catenate", "join the arrays of all iterations", &sequence),
        ];
        for (head, detail, ty) in reductions {
            part(
                &format!("{head} of"),
                &format!("reduction: {detail}"),
                LoopPart::Reduction(head.into(), ty.clone()),
                ty,
            );
        }
        part(
            "cross range",
            "generator: a range inside those that the loop has",
            LoopPart::Generator("cross", None),
            &Ty::Integer,
        );
        let each = |joint| LoopPart::Generator(joint, Some(sequence.clone()));
        part("cross each", "generator: the elements of an array, inside the others", each("cross"), &sequence);
        part("carried value", "a value that each iteration hands to the next", LoopPart::Carried(any.clone()), &any);
        part("loop test", "go on while a condition holds", LoopPart::Test, &Ty::Boolean);
        if !self.scene.draft.is_cloud() {
            let what = What::LoopPart(each("dot"));
            self.push(
                "dot each",
                "dot each",
                "generator: the elements of an array, in step with the others",
                what,
                &[&sequence],
                None,
            );
        }
    }

    fn sequences(&mut self) {
        self.group = "Arrays and streams";
        let element = match self.wish {
            Wish::To(ty) => ty.element().cloned().unwrap_or(Ty::Integer),
            _ => self.subject(|_| true, Ty::Integer),
        };
        let (value, list, integers) =
            (self.literal(&element), Ty::array(1, element.clone()), Ty::array(1, Ty::Integer));
        self.expr("array", "array", "a list of values", format!("[{value}, {value}]"), &[&element], &list);
        self.expr(
            "range",
            "range",
            "the integers from one to another, as an array",
            "[1..10]".into(),
            &[&Ty::Integer],
            &integers,
        );
        let from = if self.scene.draft.is_cloud() { "" } else { "1.." };
        let text = format!("array [{from}10] of {} [.. := {value}]", type_text(&self.scene.draft, &element));
        self.expr("fill", "filled array", "an array of copies of one value", text, &[&element], &list);
        let stream = Ty::stream(element.clone());
        self.expr("stream", "stream", "a stream of values", format!("stream [{value}, {value}]"), &[&element], &stream);
        for (rank, id, at) in [(1, "element", "1"), (2, "matrix element", "1, 1"), (3, "cube element", "1, 1, 1")] {
            let array = self.sequence(rank);
            let (base, element) = (self.literal(&array), array.element().unwrap_or(&Ty::Unknown));
            self.expr(
                id,
                &format!("{id} [{at}]"),
                "select by index, subscript",
                format!("{base}[{at}]"),
                &[&array, &Ty::Integer],
                element,
            );
            let array = self.subject(|ty| ty.rank() == Some(rank), Ty::array(rank, Ty::Real));
            let text =
                format!("{}[{at} := {}]", self.literal(&array), self.literal(array.element().unwrap_or(&Ty::Unknown)));
            self.expr(
                &format!("replace {id}"),
                &format!("replace {id}"),
                "a copy with one element changed",
                text,
                &[&array],
                &array,
            );
        }
        let whole = self.subject(|ty| ty.element().is_some() && ty.rank().unwrap_or(1) == 1, Ty::array(1, Ty::Real));
        let base = self.literal(&whole);
        self.expr(
            "slice",
            "slice [1..2]",
            "the elements from one index to another",
            format!("{base}[1..2]"),
            &[&whole],
            &whole,
        );
        self.expr("||", "||", "join, concatenate, append", format!("{base} || {base}"), &[&whole], &whole);
    }

    fn records(&mut self) {
        self.group = "Records and unions";
        let (draft, declarations) = (&self.scene.draft, self.scene.draft.original.declarations());
        let mut types: Vec<Ty> = named_types(draft).into_iter().map(|it| it.1).collect();
        types.extend(self.wished().cloned().filter(|ty| !types.contains(ty)));
        for ty in types {
            let base = declarations.underlying(&ty);
            let (Some(fields), whole) = (base.fields(), self.literal(&ty)) else { continue };
            let is_record = matches!(base, Ty::Record(_));
            if is_record {
                let parts: Vec<String> =
                    fields.list.iter().map(|it| format!("{} := {}", *it.name, self.literal(&it.ty))).collect();
                let takes: Vec<&Ty> = fields.list.iter().map(|it| &it.ty).collect();
                let name = Some(format!("{ty} ")).filter(|it| !it.starts_with("record ")).unwrap_or_default();
                let id = format!("record {ty}");
                self.expr(&id, &id, &format!("{base:#}"), format!("record {name}[{}]", parts.join("; ")), &takes, &ty);
            }
            for field in &fields.list {
                let (name, value, of) = (&*field.name, self.literal(&field.ty), format!("of {ty}"));
                self.expr(
                    &format!("{ty}.{name}"),
                    &format!(".{name}"),
                    &of,
                    format!("{whole}.{name}"),
                    &[&ty],
                    &field.ty,
                );
                if !is_record {
                    let (test, make) = (format!("is tag {name}"), format!("union {ty} [{name}]"));
                    self.expr(&format!("{ty} {test}"), &test, &of, format!("{whole} {test}"), &[&ty], &Ty::Boolean);
                    self.expr(&make, &make, &of, format!("union {ty} [{name} := {value}]"), &[&field.ty], &ty);
                } else if base == ty {
                    let text =
                        format!("{whole}{}[{name} := {value}]", if draft.is_cloud() { "." } else { " replace " });
                    self.expr(&format!("{ty} replace {name}"), &format!("replace {name}"), &of, text, &[&ty], &ty);
                }
            }
            if !is_record {
                let arms: String = fields.list.iter().map(|it| format!("\nof {} then\n\t0", *it.name)).collect();
                let text = format!("case tag {whole}{arms}\nend case");
                self.expr(
                    &format!("case tag {ty}"),
                    "case tag",
                    &format!("choose by the tag of {ty}"),
                    text,
                    &[&ty],
                    &Ty::Integer,
                );
            }
        }
    }

    fn values(&mut self) {
        self.group = "Values";
        let (number, string) = (real(&self.scene.draft), self.array(1, Ty::Character));
        let constants = [("integer", Ty::Integer), ("real", number), ("boolean", Ty::Boolean), ("string", string)];
        let double = self.scene.draft.is_classic().then_some(("double_real", Ty::Double));
        for (name, ty) in constants.into_iter().chain(double) {
            self.expr(name, name, "a constant with a name", self.literal(&ty), &[], &ty);
        }
        let ty = self.subject(|_| true, Ty::Integer);
        self.push(
            "parameter",
            "parameter",
            "one more input of the function",
            What::Parameter(ty.clone()),
            &[],
            Some(&ty),
        );
        self.push("result", "result", "one more output of the function", What::Result(ty.clone()), &[&ty], None);
        self.push("note", "note", "a comment", What::Note, &[], None);
    }

    fn arguments(&self, signature: &Signature) -> String {
        signature.params.iter().map(|ty| self.literal(ty)).collect::<Vec<_>>().join(", ")
    }

    /// The signature with types for its parameters: those that suit the wire, or else reals.
    fn instance(&self, id: ProcId, is_standard: bool) -> Signature {
        let procedure = &self.scene.draft.original.declarations()[id];
        let mut bound = vec![None; procedure.type_params().len()];
        let ends =
            if matches!(self.wish, Wish::To(_)) { &procedure.signature.results } else { &procedure.signature.params };
        if let Some(ty) = self.wished() {
            // The standard functions of arrays take any rank.
            let takes_any_rank = is_standard && !self.scene.draft.is_classic();
            let flat = ty
                .rank()
                .zip(ty.element())
                .filter(|_| takes_any_rank)
                .map(|(_, element)| Ty::array(1, element.clone()));
            ends.iter().any(|end| end.matches(flat.as_ref().unwrap_or(ty), &mut bound));
        }
        let arguments: Vec<Ty> = bound.into_iter().map(|ty| ty.unwrap_or(real(&self.scene.draft))).collect();
        let mut signature = procedure.signature.substitute(&arguments);
        if let (Wish::From(ty), Some(first)) = (self.wish, signature.params.first_mut()) {
            let is_any_rank = matches!(&*procedure.name.to_string(), "size" | "liml" | "limh" | "transpose");
            let applies = (is_any_rank && ty.rank().is_some()) || (ty.element().is_some() && scalar_of(ty) == first);
            if is_standard && applies && !self.scene.draft.is_classic() {
                *first = ty.clone();
            }
        }
        signature
    }

    /// Overloads with one number of parameters are one offer: the one that suits the wire best.
    fn functions(&mut self, group: &'static str, belongs: fn(Origin) -> bool) {
        self.group = group;
        let declarations = self.scene.draft.original.declarations();
        let mut found: Vec<(String, Vec<(ProcId, Signature)>)> = Vec::new();
        for (id, origin) in self.visible().into_iter().filter(|it| belongs(it.1)) {
            let procedure = &declarations[id];
            let ProcName::Function(name) = &procedure.name else { continue };
            let is_standard = origin == Origin::Std;
            if (is_standard && library::serves_reductions(&procedure.name, &procedure.signature))
                || procedure.signature.results.is_empty()
            {
                continue;
            }
            let (key, instance) = (format!("{name}/{}", procedure.params.len()), (id, self.instance(id, is_standard)));
            match found.iter_mut().find(|it| it.0 == key) {
                Some((_, overloads)) => overloads.push(instance),
                None => found.push((key, vec![instance])),
            }
        }
        for (key, overloads) in found {
            let rank = |(_, signature): &&(ProcId, Signature)| match self.wish {
                Wish::From(ty) => {
                    (!signature.params.contains(ty), !signature.params.iter().any(|it| self.converts(ty, it)))
                }
                Wish::To(ty) => (signature.results[0] != *ty, !self.converts(&signature.results[0], ty)),
                Wish::Any => (false, false),
            };
            let Some((id, signature)) = overloads.iter().min_by_key(rank) else { continue };
            let (name, header) = (declarations[*id].name.to_string(), declarations.header(*id));
            if self.list.iter().all(|offer| offer.item.id != key) {
                let (text, takes) =
                    (format!("{name}({})", self.arguments(signature)), signature.params.iter().collect::<Vec<_>>());
                self.expr(&key, &name, header.trim_start_matches("function "), text, &takes, &signature.results[0]);
            }
        }
    }
}
