//! Types as source text spells them. The alternate form (`{:#}`) spells out a renamed record or union.

use std::fmt::{self, Display, Formatter};

use super::{ArrayTy, Family, Fields, Signature, Ty};

/// Shows items with commas between them.
pub struct Commas<'a, T>(pub &'a [T]);

impl<T: Display> Display for Commas<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

impl Display for Ty {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Unknown => f.write_str("?"),
            Ty::Null => f.write_str("null"),
            Ty::Boolean => f.write_str("boolean"),
            Ty::Character => f.write_str("character"),
            Ty::Integer => f.write_str("integer"),
            Ty::Real | Ty::Single => f.write_str("real"),
            Ty::Double => f.write_str("double_real"),
            Ty::Array(array) => array.fmt(f),
            Ty::Stream(element) => write!(f, "stream of {element}"),
            Ty::Record(fields) => write_fields(f, "record", fields),
            Ty::Union(tags) => write_fields(f, "union", tags),
            Ty::Function(signature) => write!(f, "function [{signature}]"),
            Ty::User(user) if user.arguments.is_empty() => f.write_str(&user.name),
            Ty::User(user) => write!(f, "{}[{}]", *user.name, Commas(&user.arguments)),
            Ty::Param(param) => f.write_str(&param.name),
            Ty::Foreign(spelling) => write!(f, "{spelling:?}"),
        }
    }
}

impl Display for ArrayTy {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.fixed {
            _ if self.family == Family::Classic => write!(f, "array[{}]", self.element),
            _ if self.family == Family::EagerStream => write!(f, "stream[{}]", self.element),
            None if self.rank == 1 => write!(f, "array of {}", self.element),
            None => write!(f, "array [{}] of {}", vec![".."; self.rank.into()].join(","), self.element),
            Some(shape) => {
                let bounds: Vec<_> =
                    shape.iter().map(|bounds| format!("{}..{}", *bounds.lower, bounds.upper())).collect();
                write!(f, "array [{}] of {}", Commas(&bounds), self.element)
            }
        }
    }
}

/// Without brackets: `integer, real returns real`.
impl Display for Signature {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let gap = if self.params.is_empty() { "" } else { " " };
        write!(f, "{}{gap}returns {}", Commas(&self.params), Commas(&self.results))
    }
}

fn write_fields(f: &mut Formatter<'_>, keyword: &str, fields: &Fields) -> fmt::Result {
    if let Some((_, alias)) = fields.alias.as_ref().filter(|_| !f.alternate()) {
        return f.write_str(alias);
    }
    write!(f, "{keyword} [")?;
    for (index, field) in fields.list.iter().enumerate() {
        write!(f, "{}{}", if index == 0 { "" } else { "; " }, *field.name)?;
        if keyword == "record" || field.ty != Ty::Null {
            write!(f, ": {}", field.ty)?;
        }
    }
    f.write_str("]")
}
