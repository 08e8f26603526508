//! Units, the items in them, and names.

use super::*;
use crate::syntax::SyntaxKind::*;

nodes! {
    /// A file, which has at least one unit; or the result of parsing an expression list alone.
    Root = ROOT {
        units: children() -> Children<Unit>;
        exprs: child() -> Option<ExprList>;
    }
    /// `module` Name Item* `end module`, `interface` Name (`in` NameRef)? Item* `end interface`, or bare items.
    Unit = UNIT {
        is_interface: has(INTERFACE_KW) -> bool;
        name: child() -> Option<Name>;
        items: children() -> Children<Item>;
    }
    /// A name where it is introduced.
    Name = NAME {}
    /// A name where it is used.
    NameRef = NAME_REF {}
    /// (NameRef `.`)? NameRef, outside expressions; in those `m.f` is a [`FieldExpr`].
    Path = PATH {}
    /// `import` NameRef,+ or `import` NameRef (`:` | `-`) ImportItem,+. In Sisal 1.2: `define` NameRef,+ or an include.
    Import = IMPORT {
        is_define: has(DEFINE_KW) -> bool;
        modules: children() -> Children<NameRef>;
        is_selective: has(COLON) -> bool;
        items: children() -> Children<ImportItem>;
    }
    /// (`type` | `contract` | `function`)? NameRef or `operation` Operator, then (`of` TypeParams)? Signature?
    ImportItem = IMPORT_ITEM {
        keyword: token(&[TYPE_KW, CONTRACT_KW, FUNCTION_KW, OPERATION_KW]) -> Option<SyntaxToken>;
        name: child() -> Option<NameRef>;
        operator: child() -> Option<Operator>;
        type_params: child() -> Option<TypeParams>;
        signature: child() -> Option<Signature>;
    }
    /// `type` Name TypeParams? (`=` | `:=`) Type
    TypeDef = TYPE_DEF {
        name: child() -> Option<Name>;
        type_params: child() -> Option<TypeParams>;
        /// Written with `:=`.
        is_user_type: has(ASSIGN) -> bool;
        ty: child() -> Option<Type>;
    }
    /// `[` Name,+ `]`
    TypeParams = TYPE_PARAMS { names: children() -> Children<Name>; }
    /// `contract` Name TypeParams ContractRef? Function* `end contract`
    Contract = CONTRACT {
        name: child() -> Option<Name>;
        type_params: child() -> Option<TypeParams>;
        base: child() -> Option<ContractRef>;
        functions: children() -> Children<Function>;
    }
    /// `of` `contract`? Path TypeParams
    ContractRef = CONTRACT_REF {
        path: child() -> Option<Path>;
        type_params: child() -> Option<TypeParams>;
    }
    /// A function or an operation, defined or declared:
    /// (`forward` | `no`)? (`function` Name | `operation` Operator (`is` Name)?) ContractRef? Signature
    /// (`in` NameRef)? (ExprList `end` keyword)?
    Function = FUNCTION {
        is_forward: has(FORWARD_KW) -> bool;
        /// In Sisal 1.2, `global` Name Signature.
        is_global: has(GLOBAL_KW) -> bool;
        /// In Sisal 1.2, the items between the signature and the body.
        nested: children() -> Children<Item>;
        is_denied: has(NO_KW) -> bool;
        is_operation: has(OPERATION_KW) -> bool;
        /// Of an operation, the foreign symbol after `is`.
        name: child() -> Option<Name>;
        /// Every operation has one, though it is empty for an implicit conversion.
        operator: child() -> Option<Operator>;
        contract: child() -> Option<ContractRef>;
        signature: child() -> Option<Signature>;
        language: child() -> Option<NameRef>;
        /// Absent in a declaration; present, if empty, in every definition.
        body: child() -> Option<ExprList>;
    }
    /// The sign after `operation`: nothing, `:`, `.` NameRef, `()`, `[]`, or one operator.
    Operator = OPERATOR { field: child() -> Option<NameRef>; }
    /// `(` Param,* (`returns` ResultType,+)? `)`, the same in square brackets, or `[..]`.
    Signature = SIGNATURE {
        params: children() -> Children<Param>;
        has_returns: has(RETURNS_KW) -> bool;
        results: children() -> Children<ResultType>;
        /// Written `[..]`.
        is_any: has(DOT2) -> bool;
        /// After a function's name this is CPPS's declaration.
        is_bracketed: has(L_BRACKET) -> bool;
    }
    /// ParamNumber? (Name,* `:`)? (`in` | `out` | `in out` | `raw`)? Type. With no name it is one parameter.
    Param = PARAM {
        number: child() -> Option<ParamNumber>;
        names: children() -> Children<Name>;
        is_in: has(IN_KW) -> bool;
        is_out: has(OUT_KW) -> bool;
        is_raw: has(RAW_KW) -> bool;
        ty: child() -> Option<Type>;
    }
    /// ParamNumber? (`out` | `raw`)? Type
    ResultType = RESULT_TYPE {
        number: child() -> Option<ParamNumber>;
        is_out: has(OUT_KW) -> bool;
        is_raw: has(RAW_KW) -> bool;
        ty: child() -> Option<Type>;
    }
    /// `[` Literal `]`, in Cloud Sisal's foreign declarations.
    ParamNumber = PARAM_NUMBER { literal: child() -> Option<Literal>; }
}

choice! {
    Item {
        Import(Import) = IMPORT,
        TypeDef(TypeDef) = TYPE_DEF,
        Contract(Contract) = CONTRACT,
        Function(Function) = FUNCTION,
    }
}

/// The text of a node that holds one token.
fn word(node: &SyntaxNode) -> &str {
    node.green().children().find_map(|child| child.into_token()).map_or("", |token| token.text())
}

impl Import {
    /// The name of the file that it includes.
    pub fn included(&self) -> Option<String> {
        crate::lexer::classic::included(token(&self.0, &[INCLUDE])?.text()).map(str::to_owned)
    }
}

impl Unit {
    /// With those that stand inside functions, in source order.
    pub fn all_items(&self) -> Vec<Item> {
        let (mut all, mut open) = (Vec::new(), vec![self.items()]);
        while let Some(items) = open.last_mut() {
            match items.next() {
                Some(item) => {
                    open.extend(if let Item::Function(function) = &item { Some(function.nested()) } else { None });
                    all.push(item);
                }
                None => _ = open.pop(),
            }
        }
        all
    }
}

impl Name {
    pub fn text(&self) -> &str {
        word(&self.0)
    }
}

impl NameRef {
    pub fn text(&self) -> &str {
        word(&self.0)
    }
}

impl Path {
    pub fn module(&self) -> Option<NameRef> {
        child(&self.0).filter(|_| has(&self.0, DOT))
    }

    pub fn name(&self) -> Option<NameRef> {
        section(&self.0, &[DOT], usize::from(has(&self.0, DOT)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OperatorKind {
    /// No sign at all.
    Implicit,
    /// `:`
    Cast,
    /// `.name`
    Field,
    /// `()`
    Call,
    /// `[]`
    Index,
    /// A prefix or infix operator, such as [`SyntaxKind::PLUS`].
    Sign(SyntaxKind),
}

impl Operator {
    pub fn kind(&self) -> OperatorKind {
        match self.0.first_token().map(|token| token.kind()) {
            None => OperatorKind::Implicit,
            Some(COLON) => OperatorKind::Cast,
            Some(DOT) => OperatorKind::Field,
            Some(L_PAREN) => OperatorKind::Call,
            Some(L_BRACKET) => OperatorKind::Index,
            Some(sign) => OperatorKind::Sign(sign),
        }
    }
}
