//! The offers in the spelling of Sisal 1.2. An operand has the very type that its node takes: nothing converts.

use super::{Offers, Wish, comparisons};
use crate::gestures::literals::{fraction, is_scalar, named_types};
use crate::types::Ty;

impl Offers<'_, '_> {
    pub(super) fn classic(&mut self) {
        self.classic_operators();
        self.classic_structures();
        self.loop_parts();
        self.classic_sequences();
        self.group = "Records and unions";
        named_types(&self.scene.draft).iter().for_each(|(name, ty, _)| self.classic_members(name, ty));
    }

    fn classic_operators(&mut self) {
        self.group = "Arithmetic";
        let number = self.subject(Ty::is_classic_number, Ty::Integer);
        let signs = [
            ("+", "add, plus, sum", 0),
            ("-", "subtract, minus, difference", 0),
            ("*", "multiply, times, product", 1),
            ("/", "divide, quotient", 1),
        ];
        for (sign, detail, neutral) in signs {
            let operand = format!("{neutral}{}", fraction(&number));
            self.expr(sign, sign, detail, format!("{operand} {sign} {operand}"), &[&number], &number);
        }
        let text = format!("-({})", self.literal(&number));
        self.expr("negate", "-x", "negate, change the sign", text, &[&number], &number);

        self.group = "Comparison and logic";
        let brought = matches!(self.wish, Wish::From(_));
        for (sign, detail) in comparisons("~=") {
            let is_ordering = sign.contains(['<', '>']);
            let ty = self.subject(|ty| brought && is_scalar(ty) && !(is_ordering && *ty == Ty::Boolean), Ty::Integer);
            self.expr(sign, sign, detail, format!("{0} {sign} {0}", self.literal(&ty)), &[&ty], &Ty::Boolean);
        }
        for (sign, detail, text) in [("&", "and", "true & true"), ("|", "or", "false | false"), ("~", "not", "~false")]
        {
            self.expr(sign, sign, detail, text.into(), &[&Ty::Boolean], &Ty::Boolean);
        }
        let ty = self.subject(|_| brought, Ty::Integer);
        let text = format!("is error({})", self.literal(&ty));
        self.expr("is error", "is error", "whether a value is an error value", text, &[&ty], &Ty::Boolean);
    }

    fn classic_structures(&mut self) {
        self.group = "Structures";
        let draft = &self.scene.draft;
        let ty = self.subject(|_| !matches!(self.wish, Wish::From(Ty::Boolean)), Ty::Integer);
        let value = self.literal(&ty);
        let text = format!("if true then\n\t{value}\nelse\n\t{value}\nend if");
        self.expr("if", "if", "choose between two values by a condition", text, &[&Ty::Boolean, &ty], &ty);

        let (i, x, integers) =
            (draft.free_name(&["i", "j", "k"]), draft.free_name(&["x", "y", "z"]), self.array(1, Ty::Integer));
        let (head, term, gives) = match self.wish {
            Wish::To(ty) if ty.is_classic_number() => {
                ("value of sum", (*ty != Ty::Integer).then(|| self.literal(ty)), ty.clone())
            }
            Wish::To(ty) if let Some(element) = ty.element() => {
                (if ty.is_eager_stream() { "stream of" } else { "array of" }, Some(self.literal(element)), ty.clone())
            }
            _ => ("array of", None, integers.clone()),
        };
        let over = |name: &String, source: &str| {
            format!("for {name} in {source}\nreturns {head} {}\nend for", term.as_ref().unwrap_or(name))
        };
        self.expr("for", "for range", "a loop over a range of integers", over(&i, "1, 10"), &[&Ty::Integer], &gives);
        let source = self.subject(|ty| ty.element().is_some() && matches!(self.wish, Wish::From(_)), integers);
        let text = over(&x, &self.literal(&source));
        self.expr("for each", "for each", "a loop over the elements of an array or a stream", text, &[&source], &gives);

        let (start, body) = (format!("for initial\n\t{x} := {value}"), format!("repeat\n\t{x} := old {x}"));
        let end = format!("returns value of {x}\nend for");
        let (detail, text) =
            ("a loop that carries a value, and tests after each step", format!("{start}\n{body}\nwhile false\n{end}"));
        self.expr("repeat", "repeat while", detail, text, &[&ty], &ty);
        let (detail, text) =
            ("a loop that carries a value, and tests before each step", format!("{start}\nwhile false {body}\n{end}"));
        self.expr("while", "while", detail, text, &[&ty], &ty);
    }

    fn classic_sequences(&mut self) {
        self.group = "Arrays and streams";
        let element = match self.wish {
            Wish::To(ty) => ty.element().cloned().unwrap_or(Ty::Integer),
            _ => self.subject(|_| true, Ty::Integer),
        };
        let (value, list) = (self.literal(&element), self.array(1, element.clone()));
        self.expr("array", "array", "a list of values", format!("array[1: {value}, {value}]"), &[&element], &list);
        let stream = Ty::classic_sequence(element.clone(), true);
        self.expr("stream", "stream", "a stream of values", format!("stream[{value}, {value}]"), &[&element], &stream);

        let array = Some(self.sequence(1)).filter(|ty| !ty.is_eager_stream()).unwrap_or(self.array(1, Ty::Single));
        let (text, element) = (format!("{}[1]", self.literal(&array)), array.element().unwrap_or(&Ty::Unknown));
        self.expr("element", "element [1]", "select by index, subscript", text, &[&array, &Ty::Integer], element);
        let array = self.subject(|ty| ty.element().is_some() && !ty.is_eager_stream(), self.array(1, Ty::Single));
        let text = format!("{}[1: {}]", self.literal(&array), self.literal(array.element().unwrap_or(&Ty::Unknown)));
        self.expr("replace element", "replace element", "a copy with one element changed", text, &[&array], &array);
        let whole = self.subject(|ty| ty.element().is_some(), array);
        self.expr(
            "||",
            "||",
            "join, concatenate, append",
            format!("{0} || {0}", self.literal(&whole)),
            &[&whole],
            &whole,
        );
    }

    /// The offers for the record or union that the program calls `name`.
    fn classic_members(&mut self, name: &str, ty: &Ty) {
        let base = self.scene.draft.original.declarations().underlying(ty);
        let (Some(fields), whole, of) = (base.fields(), self.literal(ty), format!("of {name}")) else { return };
        let is_record = matches!(base, Ty::Record(_));
        for field in &fields.list {
            let (member, value) = (&*field.name, self.literal(&field.ty));
            if is_record {
                let (select, change) = (format!(".{member}"), format!("replace {member}"));
                self.expr(&format!("{name}{select}"), &select, &of, format!("{whole}{select}"), &[ty], &field.ty);
                self.expr(
                    &format!("{name} {change}"),
                    &change,
                    &of,
                    format!("{whole} replace [{member}: {value}]"),
                    &[ty],
                    ty,
                );
            } else {
                let (test, make) = (format!("is {member}"), format!("union {name} [{member}]"));
                self.expr(&format!("{name} {test}"), &test, &of, format!("{test}({whole})"), &[ty], &Ty::Boolean);
                self.expr(&make, &make, &of, format!("union {name}[{member}: {value}]"), &[&field.ty], ty);
            }
        }
        if is_record {
            let parts: Vec<String> =
                fields.list.iter().map(|it| format!("{}: {}", *it.name, self.literal(&it.ty))).collect();
            let (id, takes) = (format!("record {name}"), fields.list.iter().map(|it| &it.ty).collect::<Vec<_>>());
            self.expr(&id, &id, &format!("{base:#}"), format!("{id}[{}]", parts.join("; ")), &takes, ty);
        } else {
            let arms: String = fields.list.iter().map(|it| format!("\n\ttag {}: 0", *it.name)).collect();
            let text = format!("tagcase {} := {whole}{arms}\nend tagcase", self.scene.draft.free_name(&["v", "w"]));
            self.expr(
                &format!("tagcase {name}"),
                "tagcase",
                &format!("choose by the tag of {name}"),
                text,
                &[ty],
                &Ty::Integer,
            );
        }
    }
}
