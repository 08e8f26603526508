//! C's types, as they lie in memory on the 64-bit systems of the Unix family.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Type;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum CType {
    /// Of so many bytes, as `Unsigned`.
    Signed(u8),
    Unsigned(u8),
    Pointer,
    Float,
    Double,
    /// It is rounded to a double whenever the program holds it.
    LongDouble,
    Struct(Arc<[CType]>),
    Union(Arc<[CType]>),
    /// Only inside a struct or a union.
    Array(Arc<CType>, u64),
}

impl CType {
    pub fn is_aggregate(&self) -> bool {
        matches!(self, CType::Struct(_) | CType::Union(_) | CType::Array(..))
    }

    pub fn is_real(&self) -> bool {
        matches!(self, CType::Float | CType::Double | CType::LongDouble)
    }

    /// The type of the wire that carries it, or its address.
    pub(crate) fn wire(&self) -> Type {
        if self.is_real() { Type::Real } else { Type::Int }
    }

    /// In bytes. It saturates.
    pub fn size(&self) -> u64 {
        let end = match self {
            CType::Signed(bytes) | CType::Unsigned(bytes) => (*bytes).into(),
            CType::Float => 4,
            CType::Pointer | CType::Double => 8,
            CType::LongDouble => 16,
            CType::Array(element, count) => element.size().saturating_mul(*count),
            CType::Struct(_) | CType::Union(_) => {
                let ends = self.members().into_iter().map(|(offset, ty)| offset.saturating_add(ty.size()));
                return aligned(ends.max().unwrap_or(0), self.alignment());
            }
        };
        end.min(i64::MAX as u64)
    }

    pub fn alignment(&self) -> u64 {
        match self {
            CType::Struct(members) | CType::Union(members) => members.iter().map(CType::alignment).max().unwrap_or(1),
            CType::Array(element, _) => element.alignment(),
            scalar => scalar.size(),
        }
    }

    /// Of a struct or a union, each with its offset.
    pub fn members(&self) -> Vec<(u64, &CType)> {
        let mut end = 0;
        match self {
            CType::Struct(fields) => {
                let placed = fields.iter().map(|field| {
                    let offset = aligned(end, field.alignment());
                    end = offset.saturating_add(field.size());
                    (offset, field)
                });
                placed.collect()
            }
            CType::Union(members) => members.iter().map(|member| (0, member)).collect(),
            _ => Vec::new(),
        }
    }
}

fn aligned(offset: u64, alignment: u64) -> u64 {
    offset.min(i64::MAX as u64 - 16).next_multiple_of(alignment)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_aligned_and_the_end_is_padded() {
        let three = CType::Array(Arc::new(CType::Signed(2)), 3);
        let record = CType::Struct([CType::Signed(1), CType::Double, three.clone()].into());
        assert_eq!(record.members().iter().map(|(offset, _)| *offset).collect::<Vec<_>>(), [0, 8, 16]);
        assert_eq!(record.size(), 24);
        assert_eq!(CType::Union([three, CType::Float].into()).size(), 8);
    }
}
