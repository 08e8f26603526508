//! Types as they are written.

use super::*;
use crate::syntax::SyntaxKind::*;

nodes! {
    /// Path TypeArgs?. `integer`, `null`, `complex` and the like are names too.
    NamedType = NAMED_TYPE {
        path: child() -> Option<Path>;
        args: child() -> Option<TypeArgs>;
    }
    /// `[` Type,+ `]`
    TypeArgs = TYPE_ARGS { types: children() -> Children<Type>; }
    /// `array` Shape? `of` Type, or `array[` Type `]`
    ArrayType = ARRAY_TYPE {
        shape: child() -> Option<Shape>;
        element: child() -> Option<Type>;
    }
    /// `[` Dim,+ `]`, in an array's type, constructor or reduction.
    Shape = SHAPE { dims: children() -> Children<Dim>; }
    /// (Name `in`)? Expr, where a [`Triplet`] gives bounds (none if free) and any other expression an extent;
    /// or a Name alone, as in `array [i] Fixed [...]`.
    Dim = DIM {
        name: child() -> Option<Name>;
        expr: child() -> Option<Expr>;
    }
    /// `stream of` Type, or `stream[` Type `]`
    StreamType = STREAM_TYPE { element: child() -> Option<Type>; }
    /// `record` Literal? `[` FieldDecl;+ `]`
    RecordType = RECORD_TYPE {
        /// The `"C"` of a foreign record.
        language: child() -> Option<Literal>;
        fields: children() -> Children<FieldDecl>;
    }
    /// `union` `[` FieldDecl;+ `]`
    UnionType = UNION_TYPE { tags: children() -> Children<FieldDecl>; }
    /// Name,+ (`:` Type)?. Only a tag may have no type.
    FieldDecl = FIELD_DECL {
        names: children() -> Children<Name>;
        ty: child() -> Option<Type>;
    }
    /// `function` Signature
    FunctionType = FUNCTION_TYPE { signature: child() -> Option<Signature>; }
    /// A string.
    ForeignType = FOREIGN_TYPE { literal: child() -> Option<Literal>; }
    /// `type(` Expr `)`
    TypeOf = TYPE_OF { expr: child() -> Option<Expr>; }
}

choice! {
    Type {
        Named(NamedType) = NAMED_TYPE,
        Array(ArrayType) = ARRAY_TYPE,
        Stream(StreamType) = STREAM_TYPE,
        Record(RecordType) = RECORD_TYPE,
        Union(UnionType) = UNION_TYPE,
        Function(FunctionType) = FUNCTION_TYPE,
        Foreign(ForeignType) = FOREIGN_TYPE,
        Of(TypeOf) = TYPE_OF,
    }
}

impl Dim {
    /// Written `..`, with neither bound.
    pub fn is_free(&self) -> bool {
        matches!(self.expr(), Some(Expr::Triplet(triplet)) if !has_part(triplet.syntax()))
    }
}

fn has_part(triplet: &SyntaxNode) -> bool {
    triplet.children().any(|node| node.kind() != PRAGMA)
}
