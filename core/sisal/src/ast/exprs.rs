//! Expressions, but for the parts of loops.

use super::*;
use crate::dialect::Dialect;
pub use crate::lexer::LiteralValue;
use crate::syntax::SyntaxKind::*;

const INFIX: &[SyntaxKind] = &[PIPE2, PIPE, CARET, AMP, PLUS, MINUS, STAR, SLASH, PERCENT, STAR2];
const COMPARISONS: &[SyntaxKind] = &[EQ, NE, LT, LE, GT, GE];

nodes! {
    /// Expr,*
    ExprList = EXPR_LIST { exprs: children() -> Children<Expr>; }
    /// A number, a character, adjacent strings, `true`, `false` or `nil`.
    Literal = LITERAL {}
    /// NameRef
    NameExpr = NAME_EXPR { name: child() -> Option<NameRef>; }
    /// `old` NameRef
    OldExpr = OLD_EXPR { name: child() -> Option<NameRef>; }
    /// `(` Expr,+ `)`. Several stand only in Cloud Sisal, and as a reduction's arguments.
    ParenExpr = PAREN_EXPR { exprs: children() -> Children<Expr>; }
    /// (`+` | `-` | `!`) Expr. The token `~` has the kind `BANG`.
    PrefixExpr = PREFIX_EXPR {
        op: token(&[PLUS, MINUS, BANG]) -> Option<SyntaxToken>;
        operand: child() -> Option<Expr>;
    }
    /// Expr operator Expr, for all but comparisons.
    BinaryExpr = BINARY_EXPR {
        lhs: section(INFIX, 0) -> Option<Expr>;
        op: token(INFIX) -> Option<SyntaxToken>;
        rhs: section(INFIX, 1) -> Option<Expr>;
    }
    /// Expr (comparison Expr)+, all of one precedence: `a < b`, `a < b <= c`. The token `~=` has the kind `NE`.
    CompareExpr = COMPARE_EXPR {
        operands: children() -> Children<Expr>;
        ops: tokens(COMPARISONS) -> impl Iterator<Item = SyntaxToken> + use<>;
    }
    /// Expr? `..` Expr? (`..` Expr)?, or CPPS's Expr `,` Expr in a loop's header. It stands only in a Generator, a Dim,
    /// a CaseArm's tests, and the value list of an array or a stream.
    Triplet = TRIPLET {
        first: section(&[DOT2, COMMA], 0) -> Option<Expr>;
        last: section(&[DOT2, COMMA], 1) -> Option<Expr>;
        step: section(&[DOT2, COMMA], 2) -> Option<Expr>;
    }
    /// Expr ArgList
    CallExpr = CALL_EXPR {
        callee: child() -> Option<Expr>;
        args: child() -> Option<ArgList>;
    }
    /// `(` Arg,* `)`
    ArgList = ARG_LIST { args: children() -> Children<Arg>; }
    /// Expr; or a gap for partial application, which is empty or `:` Type.
    Arg = ARG {
        expr: child() -> Option<Expr>;
        ty: child() -> Option<Type>;
    }
    /// Expr `[` RangeList `]`
    IndexExpr = INDEX_EXPR {
        base: child() -> Option<Expr>;
        ranges: child() -> Option<RangeList>;
    }
    /// Expr `[` Placement;+ `]`
    ArrayUpdate = ARRAY_UPDATE {
        base: child() -> Option<Expr>;
        placements: children() -> Children<Placement>;
    }
    /// (RangeList | `else`) `:=` ExprList
    Placement = PLACEMENT {
        ranges: child() -> Option<RangeList>;
        is_else: has(ELSE_KW) -> bool;
        values: child() -> Option<ExprList>;
    }
    /// Expr `.` NameRef: a field, a tag, or a member of a module.
    FieldExpr = FIELD_EXPR {
        base: child() -> Option<Expr>;
        name: child() -> Option<NameRef>;
    }
    /// Expr (`replace` | `.`) `[` FieldDef;+ `]`
    RecordUpdate = RECORD_UPDATE {
        base: child() -> Option<Expr>;
        fields: children() -> Children<FieldDef>;
    }
    /// FieldPath,+ (`:=` | `:`) ExprList
    FieldDef = FIELD_DEF {
        paths: children() -> Children<FieldPath>;
        values: child() -> Option<ExprList>;
    }
    /// NameRef (`.` NameRef)*
    FieldPath = FIELD_PATH { names: children() -> Children<NameRef>; }
    /// Expr `.` TypeArgs, as in `f.[real]`.
    InstanceExpr = INSTANCE_EXPR {
        base: child() -> Option<Expr>;
        args: child() -> Option<TypeArgs>;
    }
    /// Expr `:` Type, or Expr `:` `[` Type `]`
    CastExpr = CAST_EXPR {
        operand: child() -> Option<Expr>;
        ty: child() -> Option<Type>;
    }
    /// Expr `is error`, or `error(` Expr `)`
    IsErrorExpr = IS_ERROR_EXPR { operand: child() -> Option<Expr>; }
    /// Expr `is tag` NameRef
    IsTagExpr = IS_TAG_EXPR {
        operand: child() -> Option<Expr>;
        tag: child() -> Option<NameRef>;
    }
    /// `error[` Type `]`
    ErrorValue = ERROR_VALUE { ty: child() -> Option<Type>; }
    /// (`array` Shape? (`of` Type? | Type Shape? | `[` Type `]`)?)? `[` (`:=`? ExprList | Placement;+) `]`
    ArrayExpr = ARRAY_EXPR {
        shape: child() -> Option<Shape>;
        /// In Sisal 1.2, `array` Type? `[` (Expr `:` ExprList)? `]`.
        lower_bound: child() -> Option<Expr>;
        /// Present, if empty, unless there are placements.
        values: child() -> Option<ExprList>;
        placements: children() -> Children<Placement>;
    }
    /// `stream` (`of` Type? | Type | `[` Type `]`)? `[` ExprList `]`
    StreamExpr = STREAM_EXPR { values: child() -> Option<ExprList>; }
    /// `record` Type? `[` (FieldDef;+ | `:=` ExprList) `]`
    RecordExpr = RECORD_EXPR {
        ty: child() -> Option<Type>;
        fields: children() -> Children<FieldDef>;
        /// The fields in order, after `:=`.
        values: child() -> Option<ExprList>;
    }
    /// `union` Type `[` NameRef (`:=` Expr)? `]`
    UnionExpr = UNION_EXPR {
        ty: child() -> Option<Type>;
        tag: child() -> Option<NameRef>;
        value: child() -> Option<Expr>;
    }
    /// (`function` Path | `operation` Operator) (`.` TypeArgs | `of` `[` TypeBinding,+ `]`)? Signature
    FunctionRef = FUNCTION_REF {
        path: child() -> Option<Path>;
        operator: child() -> Option<Operator>;
        type_args: child() -> Option<TypeArgs>;
        bindings: children() -> Children<TypeBinding>;
        signature: child() -> Option<Signature>;
    }
    /// Name `=` Type
    TypeBinding = TYPE_BINDING {
        name: child() -> Option<Name>;
        ty: child() -> Option<Type>;
    }
    /// `function` Name? Signature ExprList `end function`
    Lambda = LAMBDA {
        name: child() -> Option<Name>;
        signature: child() -> Option<Signature>;
        body: child() -> Option<ExprList>;
    }
    /// `(` (`all` | `is`) Name `:` Expr `:` Expr `)`, in pragmas only.
    Quantifier = QUANTIFIER {
        is_all: has(ALL_KW) -> bool;
        name: child() -> Option<Name>;
        condition: section(&[COLON], 1) -> Option<Expr>;
        predicate: section(&[COLON], 2) -> Option<Expr>;
    }
    /// `let` Definition;+ `in` ExprList `end let`
    LetExpr = LET_EXPR {
        definitions: children() -> Children<Definition>;
        body: child() -> Option<ExprList>;
    }
    /// Binding,+ `:=` ExprList. The `;` after it belongs to its parent.
    Definition = DEFINITION {
        bindings: children() -> Children<Binding>;
        values: child() -> Option<ExprList>;
    }
    /// Name (`:` Type)?
    Binding = BINDING {
        name: child() -> Option<Name>;
        ty: child() -> Option<Type>;
    }
    /// IfBranch+ ElseBranch? `end if`
    IfExpr = IF_EXPR {
        branches: children() -> Children<IfBranch>;
        else_branch: child() -> Option<ElseBranch>;
    }
    /// (`if` | `elseif`) Expr `then` ExprList
    IfBranch = IF_BRANCH {
        condition: child() -> Option<Expr>;
        body: child() -> Option<ExprList>;
    }
    /// `else` ExprList
    ElseBranch = ELSE_BRANCH { body: child() -> Option<ExprList>; }
    /// `case` `tag`? Expr CaseArm+ ElseBranch? `end case`
    CaseExpr = CASE_EXPR {
        is_by_tag: has(TAG_KW) -> bool;
        is_tagcase: has(TAGCASE_KW) -> bool;
        /// In Sisal 1.2, `tagcase` (Name `:=`)? Expr CaseArm+ ElseBranch? `end tagcase`.
        name: child() -> Option<Name>;
        subject: child() -> Option<Expr>;
        arms: children() -> Children<CaseArm>;
        else_branch: child() -> Option<ElseBranch>;
    }
    /// `of` (Expr,+ | NameRef,+) `then` ExprList. Tags stand under `case tag`; a test may be a Triplet with no step.
    CaseArm = CASE_ARM {
        tests: children() -> Children<Expr>;
        tags: children() -> Children<NameRef>;
        body: child() -> Option<ExprList>;
    }
}

choice! {
    Expr {
        Literal(Literal) = LITERAL,
        Name(NameExpr) = NAME_EXPR,
        Old(OldExpr) = OLD_EXPR,
        Paren(ParenExpr) = PAREN_EXPR,
        Prefix(PrefixExpr) = PREFIX_EXPR,
        Binary(BinaryExpr) = BINARY_EXPR,
        Compare(CompareExpr) = COMPARE_EXPR,
        Triplet(Triplet) = TRIPLET,
        Call(CallExpr) = CALL_EXPR,
        Index(IndexExpr) = INDEX_EXPR,
        ArrayUpdate(ArrayUpdate) = ARRAY_UPDATE,
        Field(FieldExpr) = FIELD_EXPR,
        RecordUpdate(RecordUpdate) = RECORD_UPDATE,
        Instance(InstanceExpr) = INSTANCE_EXPR,
        Cast(CastExpr) = CAST_EXPR,
        IsError(IsErrorExpr) = IS_ERROR_EXPR,
        IsTag(IsTagExpr) = IS_TAG_EXPR,
        ErrorValue(ErrorValue) = ERROR_VALUE,
        Array(ArrayExpr) = ARRAY_EXPR,
        Stream(StreamExpr) = STREAM_EXPR,
        Record(RecordExpr) = RECORD_EXPR,
        Union(UnionExpr) = UNION_EXPR,
        FunctionRef(FunctionRef) = FUNCTION_REF,
        Lambda(Lambda) = LAMBDA,
        Quantifier(Quantifier) = QUANTIFIER,
        Let(LetExpr) = LET_EXPR,
        If(IfExpr) = IF_EXPR,
        Case(CaseExpr) = CASE_EXPR,
        Loop(LoopExpr) = LOOP_EXPR,
        Broken(Broken) = ERROR,
    }
}

nodes! {
    /// Text that the parser has reported, or an empty node where an expression is missing.
    Broken = ERROR {}
}

impl Literal {
    /// `None` if the literal is malformed, which the parser has reported.
    pub fn value(&self, dialect: Dialect) -> Option<LiteralValue> {
        let parts = tokens(&self.0, &[INT, REAL, CHAR, STRING, TRUE_KW, FALSE_KW, NIL_KW]);
        parts.map(|token| LiteralValue::read(token.kind(), token.text(), dialect)).reduce(|a, b| a?.joined(b?))?
    }
}

/// A constructor's type, and whether it is that of the elements: after `of`, or in brackets of its own.
fn constructor_type(node: &SyntaxNode, of_elements: bool) -> Option<Type> {
    let is_whole = section::<Type>(node, &[OF_KW, L_BRACKET], 0).is_some();
    child(node).filter(|_| is_whole != of_elements)
}

impl ArrayExpr {
    /// As in `array of T [...]` and `array[T] [...]`.
    pub fn element_type(&self) -> Option<Type> {
        constructor_type(&self.0, true)
    }

    /// As in `array M [...]`.
    pub fn whole_type(&self) -> Option<Type> {
        constructor_type(&self.0, false)
    }
}

impl StreamExpr {
    pub fn element_type(&self) -> Option<Type> {
        constructor_type(&self.0, true)
    }

    pub fn whole_type(&self) -> Option<Type> {
        constructor_type(&self.0, false)
    }
}

impl CaseExpr {
    /// Whether it is a `case tag` or a `tagcase`.
    pub fn chooses_by_tag(&self) -> bool {
        self.is_by_tag() || self.is_tagcase()
    }
}
