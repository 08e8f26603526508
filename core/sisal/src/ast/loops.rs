//! Loops, and the ranges that they share with selections and placements.

use super::*;
use crate::syntax::SyntaxKind::*;

nodes! {
    /// DotGroup ((`cross` | `,`) DotGroup)*. The subscripts of a plain `A[i, j]` are two groups of one generator each.
    RangeList = RANGE_LIST { groups: children() -> Children<DotGroup>; }
    /// Generator (`dot` Generator)*
    DotGroup = DOT_GROUP { generators: children() -> Children<Generator>; }
    /// (Name `in`)? Expr AtNames?, where the expression may be a Triplet.
    Generator = GENERATOR {
        name: child() -> Option<Name>;
        source: child() -> Option<Expr>;
        at: child() -> Option<AtNames>;
    }
    /// `at` (Name | `..`),+ with or without square brackets.
    AtNames = AT_NAMES {}
    /// `for`? RangeList? LoopInit? LoopTest? LoopBody? LoopTest? Returns `end` (`for` | `while` | `until` | `do`)
    LoopExpr = LOOP_EXPR {
        ranges: child() -> Option<RangeList>;
        init: child() -> Option<LoopInit>;
        test: child() -> Option<LoopTest>;
        body: child() -> Option<LoopBody>;
        returns: child() -> Option<Returns>;
    }
    /// (`let` | `initial`)? Definition;*
    LoopInit = LOOP_INIT { definitions: children() -> Children<Definition>; }
    /// (`do` | `repeat`) Definition;*
    LoopBody = LOOP_BODY { definitions: children() -> Children<Definition>; }
    /// (`while` | `until`) Expr
    LoopTest = LOOP_TEST {
        is_until: has(UNTIL_KW) -> bool;
        condition: child() -> Option<Expr>;
    }
    /// `returns` Reduction ((`;` | `,`) Reduction)*
    Returns = RETURNS { reductions: children() -> Children<Reduction>; }
    /// (`array` Shape? | `stream` | Expr (`let` ExprList)?) `of` ExprList (`at` ExprList)? Filter?
    Reduction = REDUCTION {
        /// In Sisal 1.2, `old`? (`array` | `stream` | `value`) `of` direction? reducer? ExprList Filter?
        is_old: has(OLD_KW) -> bool;
        is_left: has(LEFT_KW) -> bool;
        operator: token(&[SUM_KW, PRODUCT_KW, LEAST_KW, GREATEST_KW, CATENATE_KW]) -> Option<SyntaxToken>;
        is_array: has(ARRAY_KW) -> bool;
        is_stream: has(STREAM_KW) -> bool;
        shape: child() -> Option<Shape>;
        /// `sum`, `m.red`, `record [...]`; in `red(init) of x` and `f() of x` the whole call.
        reducer: child() -> Option<Expr>;
        /// The initial arguments after `let`.
        initial: before(OF_KW) -> Option<ExprList>;
        /// `(x, y)` comes as one ParenExpr.
        values: section(&[OF_KW, AT_KW], 1) -> Option<ExprList>;
        at: after(AT_KW) -> Option<ExprList>;
        filter: child() -> Option<Filter>;
    }
    /// (`when` | `if` | `unless`) Expr
    Filter = FILTER {
        is_unless: has(UNLESS_KW) -> bool;
        condition: child() -> Option<Expr>;
    }
}

impl AtNames {
    /// One entry for each dimension; `None` for `..`.
    pub fn dims(&self) -> impl Iterator<Item = Option<Name>> + use<> {
        let parts = self.0.children_with_tokens().filter(|part| matches!(part.kind(), NAME | DOT2 | COLON));
        parts.map(|part| part.into_node().and_then(Name::cast))
    }
}

impl LoopExpr {
    /// Whether the test stands after the body.
    pub fn is_test_trailing(&self) -> bool {
        self.test().zip(self.body()).is_some_and(|(test, body)| body.range().start() < test.range().start())
    }

    /// Whether the loop is spelled with `initial` or `repeat`.
    pub fn is_cpps_style(&self) -> bool {
        self.init().is_some_and(|init| has(init.syntax(), INITIAL_KW))
            || self.body().is_some_and(|body| has(body.syntax(), REPEAT_KW))
    }
}
