//! Sisal's types as a caller in C sees them, and the C++ that converts each.

use std::fmt::Write;

use potok_lang::native::identifier;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::io::{Member, Shape, ShapeId, Shapes};

/// The types that every library shares. Section 6.1 of the language's document names them.
pub(super) const SCALARS: &str = "\
#ifndef SISAL_SCALARS
#define SISAL_SCALARS
typedef enum SisalNull { nil } SisalNull;
typedef enum SisalBooleanType { False, True } SisalBooleanType;
typedef uint32_t SisalCharacterType;
typedef int64_t SisalIntegerType;
typedef double SisalRealType;
typedef struct SisalBoolean { SisalBooleanType error; SisalBooleanType value; } SisalBoolean;
typedef struct SisalCharacter { SisalBooleanType error; SisalCharacterType value; } SisalCharacter;
typedef struct SisalInteger { SisalBooleanType error; SisalIntegerType value; } SisalInteger;
typedef struct SisalReal { SisalBooleanType error; SisalRealType value; } SisalReal;
#endif
";

/// Keywords of C and C++, and names that compilers or common headers define.
const RESERVED: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char char8_t \
    char16_t char32_t class co_await co_return co_yield compl complex concept const const_cast consteval constexpr \
    constinit continue decltype default delete do double dynamic_cast else enum errno error explicit export extern \
    false float for friend goto if inline int int64_t linux long main mutable namespace new nil noexcept not not_eq \
    nullptr operator or or_eq private protected public register reinterpret_cast requires restrict return short signed \
    size_t sizeof static static_assert static_cast std stderr stdin stdout struct switch template this thread_local \
    throw true try typedef typeid typename typeof uint32_t union unix unsigned using virtual void volatile wchar_t \
    while xor xor_eq EOF False NULL True";

const DEEPEST: usize = 100;

/// Hands out names that differ from each other, and that C and C++ take.
#[derive(Default)]
pub(super) struct Names(FxHashSet<String>);

impl Names {
    pub fn is_plain(name: &str) -> bool {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
            && !name.starts_with("Sisal")
            && !RESERVED.split(' ').any(|word| word == name)
    }

    /// `wanted`, or else the same after `prefix`; with a number if that has been given out.
    pub fn take(&mut self, wanted: &str, prefix: &str) -> String {
        let stem = if Names::is_plain(wanted) { wanted.to_owned() } else { format!("{prefix}_{}", identifier(wanted)) };
        let mut numbered = std::iter::once(stem.clone()).chain((2..).map(|number| format!("{stem}_{number}")));
        numbered.find(|name| self.0.insert(name.clone())).expect("the numbers never end")
    }
}

/// A type in C. `put_` and `get_` before its number name its conversions, and `drop_` frees a value that C has given up.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Layout {
    pub name: String,
    pub number: usize,
}

/// The name of a type, and the bodies of its `put_`, `get_` and `drop_`.
type Parts = (String, String, String, String);

#[derive(Default)]
pub(super) struct Layouts {
    /// Begins the name of each type that is not a scalar.
    pub prefix: String,
    pub names: Names,
    /// For the header.
    pub definitions: String,
    pub conversions: String,
    /// By the members of the struct.
    structs: FxHashMap<String, String>,
    /// By the name, and the code that converts.
    known: FxHashMap<(String, String), usize>,
}

/// Why a value of the type cannot go to C, or come from it, as the end of a sentence.
pub(super) fn obstacle(shapes: &Shapes, id: ShapeId, goes_to_c: bool, around: &mut Vec<ShapeId>) -> Option<String> {
    let parts = match &shapes[id] {
        _ if around.contains(&id) => return Some(format!("`{}` contains itself", shapes.name(id))),
        _ if around.len() == DEEPEST => return Some("a type is nested too deeply".to_owned()),
        Shape::Opaque => match shapes.signature(id) {
            None => return Some(format!("`{}` is foreign, and has no layout among Sisal's types", shapes.name(id))),
            Some(_) if goes_to_c => {
                let cause = "a pointer to a function cannot hold the values that it captures";
                return Some(format!("C would be given a `{}`, and {cause}", shapes.name(id)));
            }
            Some([params, results]) => {
                params.iter().map(|&it| (it, true)).chain(results.iter().map(|&it| (it, false))).collect()
            }
        },
        Shape::Array { element, .. } | Shape::Stream(element) => vec![(*element, goes_to_c)],
        Shape::Record(members) | Shape::Union(members) => members.iter().map(|it| (it.shape, goes_to_c)).collect(),
        _ => Vec::new(),
    };
    around.push(id);
    let found = parts.into_iter().find_map(|(part, goes_to_c)| obstacle(shapes, part, goes_to_c, around));
    around.pop();
    found
}

/// For each cell in which generated code passes these values, whether it holds a real.
fn cells(shapes: &Shapes, ids: Vec<ShapeId>) -> Vec<bool> {
    let own = |id| match &shapes[id] {
        Shape::Nil => Vec::new(),
        Shape::Record(fields) => {
            [vec![false], cells(shapes, fields.iter().map(|field| field.shape).collect())].concat()
        }
        shape => vec![matches!(shape, Shape::Real)],
    };
    ids.into_iter().flat_map(own).collect()
}

impl Layouts {
    /// The type has no obstacle.
    pub fn of(&mut self, shapes: &Shapes, id: ShapeId) -> Layout {
        let scalar = |name: &str, is_error: &str, word: &str, value: &str| {
            let get = format!("if (view.is_error()) x.error = c::True; else x.value = {value};");
            (name.to_owned(), format!("put_word(values, type, {is_error}, {word});"), get, String::new())
        };
        let (name, put, get, drop) = match &shapes[id] {
            Shape::Bool => scalar("SisalBoolean", "x.error", "x.value != 0", "c::SisalBooleanType(view.word())"),
            Shape::Char => scalar("SisalCharacter", "x.error || !is_character(x.value)", "x.value", "view.word()"),
            Shape::Int => scalar("SisalInteger", "x.error", "x.value", "view.word()"),
            Shape::Real => scalar("SisalReal", "x.error", "bits(x.value)", "view.real()"),
            Shape::Array { rank, element, extents } => {
                let Layout { name, number } = self.of(shapes, *element);
                let members = format!(
                    "    int dimensions;\n    SisalIntegerType *lower;\n    SisalIntegerType *upper;\n    {name} *elements;\n"
                );
                let extents: Vec<String> = extents.iter().flatten().map(u64::to_string).collect();
                let put = format!("put_array(values, type, x, {rank}, {{{}}}, put_{number});", extents.join(", "));
                let (get, drop) =
                    (format!("get_array(view, x, get_{number});"), format!("drop_array(x, drop_{number});"));
                (self.structure(shapes.name(id), members), put, get, drop)
            }
            Shape::Stream(element) => self.stream(shapes, id, *element),
            Shape::Record(fields) => self.record(shapes, id, fields),
            Shape::Union(tags) => self.union(shapes, id, tags),
            Shape::Opaque if let Some([params, results]) = shapes.signature(id) => {
                self.function(shapes, params, results)
            }
            Shape::Nil | Shape::Opaque => {
                ("SisalNull".to_owned(), "push_error(values, type);".to_owned(), String::new(), String::new())
            }
        };
        let next = self.known.len();
        let number = *self.known.entry((name.clone(), put.clone())).or_insert(next);
        if number == next {
            _ = writeln!(
                self.conversions,
                "static void put_{number}(Values& values, const Type& type, const c::{name}& x) {{\n    {put}\n}}\n\n\
                 static void get_{number}(const View& view, c::{name}& x) {{\n    {get}\n}}\n\n\
                 [[maybe_unused]] static void drop_{number}(const c::{name}& x) {{\n    {drop}\n}}\n"
            );
        }
        Layout { name, number }
    }

    /// Structs with the same members are one type. `$` in the members stands for the struct itself.
    pub fn structure(&mut self, wanted: &str, members: String) -> String {
        let define = |members: &String| {
            let name = self.names.take(&format!("{}_{:.60}", self.prefix, identifier(wanted)), "type");
            let members = members.replace('$', &format!("struct {name}"));
            _ = writeln!(self.definitions, "typedef struct {name} {{\n{members}}} {name};\n");
            name
        };
        self.structs.entry(members).or_insert_with_key(define).clone()
    }

    /// The type that a function gives, and what follows the name of such a value to reach each result.
    pub fn results(&mut self, function: &str, results: &[Layout]) -> (String, Vec<String>) {
        if let [only] = results {
            return (only.name.clone(), vec![String::new()]);
        }
        let members = results.iter().zip(1..).map(|(it, at)| format!("    {} result{at};\n", it.name));
        let name = self.structure(&format!("{function}_results"), members.collect());
        (name, (1..=results.len()).map(|at| format!(".result{at}")).collect())
    }

    /// A pointer to a function of C's. It becomes a function value whose code converts, calls it and converts back.
    fn function(&mut self, shapes: &Shapes, params: &[ShapeId], results: &[ShapeId]) -> Parts {
        let [taken, given]: [Vec<Layout>; 2] =
            [params, results].map(|ids| ids.iter().map(|&id| self.of(shapes, id)).collect());
        let (result, members) = self.results("function", &given);
        let listed = |items: Vec<String>| items.join(", ");
        let types =
            if taken.is_empty() { "void".to_owned() } else { listed(taken.iter().map(|it| it.name.clone()).collect()) };
        let define = |pattern: &String| {
            let name = self.names.take(&format!("{}_function", self.prefix), "type");
            _ = writeln!(self.definitions, "typedef {};\n", pattern.replace('$', &name));
            name
        };
        let name = self.structs.entry(format!("{result} (*$)({types})")).or_insert_with_key(define).clone();

        let (mut cell_params, mut words, mut fields, mut values) = <(String, Vec<_>, String, String)>::default();
        for (at, is_real) in cells(shapes, params.to_vec()).into_iter().enumerate() {
            _ = write!(cell_params, ", {} a{at}", if is_real { "Real" } else { "Word" });
            words.push(if is_real { format!("bits(a{at})") } else { format!("a{at}") });
        }
        for (at, is_real) in cells(shapes, results.to_vec()).into_iter().enumerate() {
            _ = write!(fields, " {} r{at};", if is_real { "Real" } else { "Word" });
            _ = write!(values, ", {}(back.results[{at}])", if is_real { "from_bits" } else { "Word" });
        }
        let mut body = format!("Callback back(worker, closure, {{{}}});", listed(words));
        for (at, Layout { name, number }) in taken.iter().enumerate() {
            _ = write!(body, "\n        c::{name} x{at} = {{}};\n        get_{number}(back.argument({at}), x{at});");
        }
        let arguments = listed((0..taken.len()).map(|at| format!("x{at}")).collect());
        _ = write!(body, "\n        c::{result} all = back.routine<c::{name}>()({arguments});");
        for (at, (Layout { number, .. }, member)) in (taken.len()..).zip(given.iter().zip(members)) {
            _ = write!(body, "\n        put_{number}(back.results, back.part({at}), all{member});");
            _ = write!(body, "\n        drop_{number}(all{member});");
        }
        for (at, Layout { number, .. }) in taken.iter().enumerate() {
            _ = write!(body, "\n        drop_{number}(x{at});");
        }
        let put = format!(
            "struct Gives {{ Status status;{fields} }};\n    \
             auto code = [](const Worker& worker, Word closure{cell_params}) {{\n        {body}\n        \
             return Gives{{DONE{values}}};\n    }};\n    Callback::put(values, type, address(+code), address(x));"
        );
        (name, put, String::new(), String::new())
    }

    /// The declarations of the members, and the name and the number of the conversions of each.
    fn members(&mut self, shapes: &Shapes, members: &[Member], indent: usize) -> (String, Vec<(String, usize)>) {
        let (mut names, mut text, mut all) = (Names::default(), String::new(), Vec::new());
        for member in members {
            let (layout, name) = (self.of(shapes, member.shape), names.take(&member.name, "field"));
            _ = writeln!(text, "{:indent$}{} {name};", "", layout.name);
            all.push((name, layout.number));
        }
        (text, all)
    }

    fn stream(&mut self, shapes: &Shapes, id: ShapeId, element: ShapeId) -> Parts {
        let Layout { name, number } = self.of(shapes, element);
        let members = format!(
            "    void *state;\n    SisalBoolean (*empty)($);\n    {name} (*first)($);\n    $ (*rest)($);\n    \
             void *(*copy)(void *);\n    void (*release)(void *);\n"
        );
        let own = self.structure(shapes.name(id), members);
        let put = format!("Incoming<c::{own}, c::{name}, put_{number}, drop_{number}>::put(values, type, x);");
        let get = format!("Outgoing<c::{own}, c::{name}, get_{number}>::get(view, x);");
        (own, put, get, "if (x.state) x.release(x.state);".to_owned())
    }

    fn record(&mut self, shapes: &Shapes, id: ShapeId, fields: &[Member]) -> Parts {
        let (text, fields) = self.members(shapes, fields, 4);
        let mut put =
            "put_value(values, type, x.error, [&](const Type& own) {\n        values.push_back(0);".to_owned();
        let mut get = "if (view.is_error()) x.error = c::True;".to_owned();
        let mut drop = "if (x.error) return;".to_owned();
        for (at, (name, number)) in fields.iter().enumerate() {
            _ = write!(drop, "\n    drop_{number}(x.{name});");
            _ = write!(put, "\n        put_{number}(values, *own.parts[{at}], x.{name});");
            _ = write!(get, "\n    get_{number}(view.field({at}), x.{name});");
        }
        (self.structure(shapes.name(id), format!("    SisalBooleanType error;\n{text}")), put + "\n    });", get, drop)
    }

    fn union(&mut self, shapes: &Shapes, id: ShapeId, tags: &[Member]) -> Parts {
        let (text, tags) = self.members(shapes, tags, 8);
        let mut put = format!(
            "put_value(values, type, x.tag < 0 || x.tag >= {}, [&](const Type& own) {{\n        \
             std::size_t from = values.size();",
            tags.len()
        );
        let mut get = "x.tag = view.is_error() ? -1 : int(view.tag());".to_owned();
        let mut drop = "if (x.tag < 0) return;".to_owned();
        for (at, (name, number)) in tags.iter().enumerate() {
            _ = write!(drop, "\n    if (x.tag == {at}) drop_{number}(x.value.{name});");
            _ = write!(put, "\n        if (x.tag == {at}) put_{number}(values, *own.parts[{at}], x.value.{name});");
            _ = write!(get, "\n    if (x.tag == {at}) get_{number}(view.payload(), x.value.{name});");
        }
        put += "\n        pack_box(values, from, *own.parts[x.tag], x.tag);\n    });";
        (self.structure(shapes.name(id), format!("    int tag;\n    union {{\n{text}    }} value;\n")), put, get, drop)
    }
}
