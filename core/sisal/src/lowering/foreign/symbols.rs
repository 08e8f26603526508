//! What a library may call a routine.
//!
//! A C++ symbol spells the routine's parameters, and a Sisal declaration does not tell `T*` from `const T&`. So there is
//! a symbol for each way to read it.

use super::spelling::Spelling;
use crate::names::{Declarations, Foreign, Passing, ProcKind, Procedure};
use crate::types::Ty;

/// The readings that are tried. The likeliest come first, so a routine with many parameters loses the rarest.
const MAX_SYMBOLS: usize = 4096;

/// A C++ type, as the Itanium ABI spells it.
#[derive(Clone, PartialEq)]
enum Type {
    BuiltIn(char),
    Named(String),
    /// `K` for const, `P` for a pointer or `R` for a reference, and what it applies to.
    Derived(char, Box<Type>),
}

/// `may_be_cpp` is for Cloud Sisal, whose interfaces do not name their language.
pub(super) fn symbols(all: &Declarations, procedure: &Procedure, foreign: &Foreign, may_be_cpp: bool) -> Vec<String> {
    let is_overloaded = all.procedures.iter().any(|other| {
        matches!(&other.kind, ProcKind::Foreign(it)
            if other.module == procedure.module && it.symbol == foreign.symbol && it.params != foreign.params)
    });
    // Only one of a name's routines can have the plain symbol, and nothing tells which.
    let plain = (!is_overloaded).then(|| foreign.symbol.to_string());
    let lower = foreign.symbol.to_lowercase();
    let mut symbols: Vec<String> = match &*foreign.language {
        "Fortran" => plain.into_iter().chain([lower.clone(), lower + "_"]).collect(),
        "Cpp" => mangled(all, foreign).into_iter().chain(plain).collect(),
        _ if may_be_cpp => plain.into_iter().chain(mangled(all, foreign)).collect(),
        _ => plain.into_iter().collect(),
    };
    symbols.dedup();
    symbols
}

fn mangled(all: &Declarations, foreign: &Foreign) -> Vec<String> {
    // Each with how far down the lists of readings it has gone.
    let mut lists: Vec<(usize, Vec<Type>)> = vec![(0, Vec::new())];
    for (passing, ty) in foreign.params.iter().filter(|(_, ty)| *ty != Ty::Null) {
        let readings = parameter(all, *passing, ty);
        let longer = lists.iter().flat_map(|(rarity, list)| {
            readings.iter().zip(*rarity..).map(|(ty, rarity)| (rarity, [&list[..], std::slice::from_ref(ty)].concat()))
        });
        lists = longer.collect();
        lists.sort_by_key(|(rarity, _)| *rarity);
        lists.truncate(MAX_SYMBOLS);
    }
    let symbol = |(_, params): (usize, Vec<Type>)| {
        let (mut text, mut seen) = (format!("_Z{}{}", foreign.symbol.len(), foreign.symbol), Vec::new());
        params.iter().for_each(|param| spell(param, &mut seen, &mut text));
        if params.is_empty() { text + "v" } else { text }
    };
    lists.into_iter().map(symbol).collect()
}

/// A type that has been spelled before is named by its place.
fn spell(ty: &Type, seen: &mut Vec<Type>, text: &mut String) {
    match (ty, seen.iter().position(|it| it == ty)) {
        (Type::BuiltIn(letter), _) => return text.push(*letter),
        (_, Some(0)) => return text.push_str("S_"),
        (_, Some(place)) => {
            let digit = char::from_digit(place as u32 - 1, 36).unwrap_or('?');
            return text.extend(['S', digit.to_ascii_uppercase(), '_']);
        }
        (Type::Named(name), None) => text.push_str(&format!("{}{name}", name.len())),
        (Type::Derived(letter, inner), None) => {
            text.push(*letter);
            spell(inner, seen, text);
        }
    }
    seen.push(ty.clone());
}

/// Each type under each way, such as `PK` for a pointer to a constant.
fn derived(types: &[Type], ways: &[&str]) -> Vec<Type> {
    let under = |way: &str, ty: &Type| way.chars().rev().fold(ty.clone(), |ty, it| Type::Derived(it, Box::new(ty)));
    ways.iter().flat_map(|way| types.iter().map(|ty| under(way, ty))).collect()
}

fn parameter(all: &Declarations, passing: Passing, ty: &Ty) -> Vec<Type> {
    let own = readings(all, ty);
    match passing {
        _ if matches!(all.underlying(ty), Ty::Array(_)) => own,
        Passing::Value | Passing::Raw => own,
        Passing::In => derived(&own, &["PK", "RK", "P", "R"]),
        Passing::Out | Passing::InOut => derived(&own, &["P", "R"]),
    }
}

fn readings(all: &Declarations, ty: &Ty) -> Vec<Type> {
    let built_in = |letters: &str| letters.chars().map(Type::BuiltIn).collect::<Vec<_>>();
    match all.underlying(ty) {
        Ty::Boolean => built_in("b"),
        Ty::Character => built_in("w"),
        Ty::Integer => built_in("lx"),
        Ty::Real => built_in("d"),
        Ty::Array(array) if array.element == Ty::Character => derived(&built_in("c"), &["PK", "P"]),
        Ty::Array(array) => derived(&readings(all, &array.element), &["P", "PK"]),
        Ty::Record(fields) | Ty::Union(fields) => {
            let own = if let Ty::User(user) = ty { Some(&all[*user.definition].name) } else { None };
            let names = own.into_iter().chain(fields.alias.iter().map(|(_, name)| name));
            names.map(|name| Type::Named(name.to_string())).collect()
        }
        Ty::Foreign(text) => {
            let spelling @ Spelling { base, is_const, stars, .. } = &Spelling::of(&text);
            let base = spelling.letters().map_or_else(|| vec![Type::Named(base.clone())], built_in);
            let way: String = stars.iter().rev().map(|star| if *star == '&' { 'R' } else { 'P' }).collect();
            let ways = [way.as_str(), &format!("{way}K")];
            derived(&base, if way.is_empty() { &ways[..1] } else { &ways[usize::from(*is_const)..] })
        }
        _ => Vec::new(),
    }
}
