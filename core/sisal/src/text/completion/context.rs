//! What kind of thing the grammar wants at the cursor.

use super::Cursor;
use crate::ast::{self, AstNode, Node};
use crate::names::{ModuleId, Symbol};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, SyntaxToken};
use crate::text::tree::code_before;
use crate::types::Ty;

pub enum Context {
    /// A new name.
    Nothing,
    Item,
    Words(Vec<&'static str>),
    Pragma,
    Module,
    /// What the interface of this name declares.
    Export(String),
    /// With the module that qualifies it, as the two below.
    Type(Option<ModuleId>),
    Contract(Option<ModuleId>),
    Function(Option<ModuleId>),
    /// After a dot.
    Member(Ty),
    /// The fields or tags that are not `taken`; `assigned` if a value follows.
    Fields {
        of: Ty,
        taken: Vec<String>,
        assigned: bool,
    },
    Old,
    Reduction,
    Value,
}

/// How the clauses of a loop begin in Sisal 1.2.
const CLAUSES: [&str; 8] = [
    "array of",
    "value of",
    "value of sum",
    "value of product",
    "value of least",
    "value of greatest",
    "value of catenate",
    "stream of",
];

pub fn of(cursor: &Cursor, word: Option<&SyntaxToken>) -> Context {
    let Some((previous, parent)) = cursor.previous.as_ref().and_then(|token| Some((token, token.parent()?))) else {
        return if cursor.analysis.is_focused() { Context::Value } else { Context::Item };
    };
    let follows_end =
        code_before(&cursor.analysis.tree(), previous.text_range().start()).is_some_and(|it| it.kind() == END_KW);
    let is_after = |kind: SyntaxKind| {
        parent.children_with_tokens().any(|it| it.kind() == kind && it.text_range().end() <= cursor.word.start())
    };
    let is_classic = cursor.analysis.sisal_dialect().is_classic();
    match (previous.kind(), parent.kind()) {
        (DEFINE_KW | COMMA, IMPORT) if is_classic => Context::Function(None),
        (FOR_KW, _) if is_classic && !follows_end => Context::Words(vec!["initial"]),
        (RETURNS_KW, RETURNS) if is_classic => Context::Words(CLAUSES.into()),
        (IS_KW, _) if is_classic => Context::Words(vec!["error"]),
        (TAG_KW | COMMA, CASE_ARM) if is_classic => {
            parent.parent().and_then(|it| fields(cursor, &it)).unwrap_or(Context::Nothing)
        }
        (GLOBAL_KW, _) => Context::Nothing,
        (PRAGMA_OPEN, _) => Context::Pragma,
        (DOT, _) => after_dot(cursor, previous, &parent).unwrap_or(Context::Nothing),
        (END_KW, _) => Context::Words(parent.ancestors().find_map(|node| closer(&node)).into_iter().collect()),
        _ if follows_end && previous.kind().is_keyword() => continuation(cursor, previous, word),
        (IS_KW, IS_ERROR_EXPR | IS_TAG_EXPR | ERROR) => Context::Words(vec!["error", "tag"]),
        (OLD_KW, _) => Context::Old,
        (FORWARD_KW | NO_KW, _) => Context::Words(vec!["function", "operation"]),
        (_, IMPORT) if is_after(COLON) || is_after(MINUS) => exports(&parent),
        (IMPORT_KW | COMMA, IMPORT) => Context::Module,
        (TYPE_KW | CONTRACT_KW | FUNCTION_KW, IMPORT_ITEM) => {
            parent.parent().map_or(Context::Nothing, |it| exports(&it))
        }
        (FUNCTION_KW, FUNCTION_REF) => Context::Function(None),
        (OF_KW | CONTRACT_KW, CONTRACT_REF) => Context::Contract(None),
        (IN_KW, UNIT | FUNCTION) => Context::Words(vec!["C", "Cpp", "Fortran"]),
        (RETURNS_KW | SEMICOLON | COMMA, RETURNS) => Context::Reduction,
        (COMMA, EXPR_LIST) if parent.parent().is_some_and(|it| it.kind() == REDUCTION) => Context::Reduction,
        (COLON, PARAM | BINDING | FIELD_DECL | CAST_EXPR | ARG)
        | (RETURNS_KW, SIGNATURE)
        | (OF_KW | L_BRACKET, ARRAY_TYPE | STREAM_TYPE)
        | (OF_KW | ARRAY_KW | STREAM_KW, ARRAY_EXPR | STREAM_EXPR)
        | (EQ | ASSIGN, TYPE_DEF | TYPE_BINDING)
        | (L_BRACKET | COMMA, TYPE_ARGS | ERROR_VALUE)
        | (IN_KW | OUT_KW | RAW_KW, PARAM | RESULT_TYPE)
        | (RECORD_KW | UNION_KW, RECORD_EXPR | UNION_EXPR) => Context::Type(None),
        (L_PAREN | L_BRACKET | COMMA | SEMICOLON, SIGNATURE) if is_after(RETURNS_KW) || !is_defined(&parent) => {
            Context::Type(None)
        }
        (L_PAREN | COMMA | SEMICOLON, SIGNATURE | PARAM) => Context::Nothing,
        (TAG_KW, IS_TAG_EXPR) | (L_BRACKET, UNION_EXPR) | (L_BRACKET | SEMICOLON, RECORD_EXPR | RECORD_UPDATE) => {
            fields(cursor, &parent).unwrap_or(Context::Nothing)
        }
        (COMMA, FIELD_DEF) => parent.parent().and_then(|it| fields(cursor, &it)).unwrap_or(Context::Nothing),
        (OF_KW | COMMA, CASE_ARM) => parent.parent().and_then(|it| fields(cursor, &it)).unwrap_or(Context::Value),
        (R_PAREN, SIGNATURE) if is_defined(&parent) => Context::Value,
        (SEMICOLON, LET_EXPR) => Context::Words(vec!["in"]),
        (SEMICOLON, LOOP_BODY | LOOP_INIT | LOOP_EXPR) => continuation(cursor, previous, word),
        (SEMICOLON, UNIT | CONTRACT | IMPORT | TYPE_DEF | FUNCTION) => Context::Item,
        (LET_KW | FOR_KW | DO_KW | REPEAT_KW | INITIAL_KW | CROSS_KW | DOT_KW, kind) if kind != REDUCTION => {
            Context::Nothing
        }
        (FUNCTION_KW | OPERATION_KW | TYPE_KW | CONTRACT_KW | MODULE_KW | INTERFACE_KW, _)
        | (_, RECORD_TYPE | UNION_TYPE | FIELD_DECL | TYPE_PARAMS | AT_NAMES)
            if previous.kind() != R_BRACKET =>
        {
            Context::Nothing
        }
        (COMMA, DEFINITION) => Context::Nothing,
        (IDENT | INT | REAL | CHAR | STRING | TRUE_KW | FALSE_KW | NIL_KW | R_PAREN | R_BRACKET, _) => {
            continuation(cursor, previous, word)
        }
        _ => Context::Value,
    }
}

fn exports(import: &SyntaxNode) -> Context {
    let module = import.children().find_map(ast::NameRef::cast);
    module.map_or(Context::Nothing, |module| Context::Export(module.text().to_owned()))
}

/// Whether a body follows this signature.
fn is_defined(signature: &SyntaxNode) -> bool {
    let Some(owner) = signature.parent() else { return false };
    let in_module = owner.parent().and_then(ast::Unit::cast).is_some_and(|unit| !unit.is_interface());
    owner.kind() == LAMBDA || (in_module && ast::Function::cast(owner).is_some_and(|function| !function.is_forward()))
}

/// The word after the `end` of a block.
fn closer(node: &SyntaxNode) -> Option<&'static str> {
    match node.kind() {
        LET_EXPR => Some("let"),
        IF_EXPR => Some("if"),
        CASE_EXPR => Some("case"),
        LAMBDA => Some("function"),
        CONTRACT => Some("contract"),
        LOOP_EXPR => node.descendants_with_tokens().find_map(|it| it.into_token())?.kind().text(),
        FUNCTION => Some(if ast::Function::cast(node.clone())?.is_operation() { "operation" } else { "function" }),
        UNIT => Some(if ast::Unit::cast(node.clone())?.is_interface() { "interface" } else { "module" }),
        _ => None,
    }
}

fn after_dot(cursor: &Cursor, dot: &SyntaxToken, parent: &SyntaxNode) -> Option<Context> {
    let (analysis, dialect) = (cursor.analysis, cursor.analysis.sisal_dialect());
    let last = code_before(&analysis.tree(), dot.text_range().start())?;
    let (scope, item) = analysis.scope_at(last.text_range().start());
    if parent.kind() == FIELD_PATH {
        let record = parent.ancestors().find(|it| matches!(it.kind(), RECORD_EXPR | RECORD_UPDATE))?;
        let mut names = ast::FieldPath::cast(parent.clone())?.names().filter(|it| it.range().end() <= cursor.anchor());
        let field = |ty: Ty, name: ast::NameRef| {
            let record = analysis.declarations().underlying(&ty);
            Some(record.fields()?.list.iter().find(|it| dialect.same_name(&it.name, name.text()))?.ty.clone())
        };
        let of = names.try_fold(owner_of_fields(cursor, &record)?, field)?;
        return Some(Context::Fields { of, taken: Vec::new(), assigned: true });
    }
    let local =
        cursor.locals().into_iter().find(|it| it.name.as_ref().is_some_and(|it| dialect.same_name(it, last.text())));
    if let Some(module) = scope.module_named(last.text(), item).filter(|_| local.is_none() || parent.kind() == PATH) {
        let owner = last.parent_ancestors().find(|it| !matches!(it.kind(), NAME_REF | PATH))?;
        match owner.kind() {
            CONTRACT_REF => return Some(Context::Contract(Some(module))),
            NAMED_TYPE => return Some(Context::Type(Some(module))),
            FIELD_EXPR => {}
            _ => return Some(Context::Function(Some(module))),
        }
    }
    let mut ending = last.parent_ancestors().take_while(|node| node.text_range().end() == last.text_range().end());
    let checked = ending.find_map(|node| analysis.types_at(node.text_range())?.first());
    Some(Context::Member(checked.or(local.map(|local| &local.ty))?.clone()))
}

/// The record or union whose fields or tags a construct names.
fn owner_of_fields(cursor: &Cursor, node: &SyntaxNode) -> Option<Ty> {
    let analysis = cursor.analysis;
    let type_of = |range| analysis.types_at(range)?.first().filter(|ty| !matches!(ty, Ty::Unknown)).cloned();
    if !matches!(node.kind(), RECORD_EXPR | UNION_EXPR) {
        return type_of(node.children().find_map(ast::Expr::cast)?.range());
    }
    let Some(written) = node.children().find_map(ast::Type::cast) else {
        return cursor.expected_of(node).into_iter().next();
    };
    let ast::Type::Named(named) = written else { return type_of(node.text_range()) };
    match analysis.occurrence_at(named.path()?.name()?.range().start())?.symbol {
        Symbol::Type(id) => Some(analysis.declarations()[id].ty.clone()),
        _ => None,
    }
}

fn fields(cursor: &Cursor, node: &SyntaxNode) -> Option<Context> {
    if ast::CaseExpr::cast(node.clone()).is_some_and(|case| !case.chooses_by_tag()) {
        return None;
    }
    let tested = node.children().filter_map(ast::CaseArm::cast).flat_map(|arm| arm.tags());
    let paths = node.children().filter_map(ast::FieldDef::cast).flat_map(|field| field.paths());
    let set = paths.filter(|path| path.names().count() == 1).flat_map(|path| path.names());
    let taken = tested.chain(set).filter(|name| name.range() != cursor.word).map(|name| name.text().to_owned());
    let assigned = matches!(node.kind(), RECORD_EXPR | RECORD_UPDATE | UNION_EXPR);
    Some(Context::Fields { of: owner_of_fields(cursor, node)?, taken: taken.collect(), assigned })
}

/// What may follow something that is complete: the keywords that go on with the constructs around it.
fn continuation(cursor: &Cursor, previous: &SyntaxToken, word: Option<&SyntaxToken>) -> Context {
    let is_closed = |node: &SyntaxNode| {
        node.children_with_tokens().any(|it| it.kind() == END_KW && it.text_range().end() <= cursor.word.start())
    };
    let (mut words, mut inner) = (Vec::new(), previous.kind());
    let is_classic = cursor.analysis.sisal_dialect().is_classic();
    for node in previous.parent_ancestors() {
        match (node.kind(), inner) {
            _ if is_closed(&node) => {}
            (UNIT | CONTRACT, _) => return Context::Item,
            (FUNCTION | CONTRACT_REF, NAME | OPERATOR) => return Context::Words(vec!["of"]),
            (SIGNATURE, PARAM) => return Context::Words(vec!["returns"]),
            (SIGNATURE, RESULT_TYPE) | (RECORD_TYPE | UNION_TYPE, FIELD_DECL) | (TYPE_DEF, NAME) => {
                return Context::Nothing;
            }
            (FUNCTION, EXPR_LIST) if ast::Function::cast(node.clone()).is_some_and(|it| it.is_operation()) => {
                words.push("end operation");
            }
            (FUNCTION | LAMBDA, EXPR_LIST) => words.push("end function"),
            (LET_EXPR, EXPR_LIST) => words.push("end let"),
            (LET_EXPR, _) | (GENERATOR, NAME) => words.push("in"),
            (IF_BRANCH, EXPR_LIST) => words.extend(["else", "elseif", "end if"]),
            (CASE_ARM, EXPR_LIST) if is_classic => words.extend(["tag", "otherwise", "end case"]),
            (CASE_EXPR, kind) if is_classic && kind != ELSE_BRANCH => words.push("tag"),
            (REDUCTION, EXPR_LIST) if is_classic => {
                words.extend(["end for", "when", "unless"].into_iter().chain(CLAUSES))
            }
            (LOOP_EXPR, RANGE_LIST) if is_classic => words.extend(["returns", "cross", "dot", "at"]),
            (CASE_ARM, EXPR_LIST) => words.extend(["of", "else", "end case"]),
            (IF_BRANCH | CASE_ARM, _) => words.push("then"),
            (IF_EXPR, _) => words.push("end if"),
            (CASE_EXPR, ELSE_BRANCH) => words.push("end case"),
            (CASE_EXPR, _) => words.push("of"),
            (REDUCTION, EXPR_LIST) => words.extend(["end for", "when", "unless", "at"]),
            (REDUCTION, FILTER) => words.push("end for"),
            (REDUCTION, _) => words.push("of"),
            (LOOP_EXPR, RANGE_LIST) => words.extend(["returns", "do", "cross", "dot", "at", "while"]),
            (LOOP_EXPR, LOOP_BODY) => words.extend(["returns", "while", "until"]),
            (LOOP_EXPR, _) => words.extend(["do", "returns", "while", "until"]),
            _ => {}
        }
        if !words.is_empty() {
            break;
        }
        inner = node.kind();
    }
    // A new name may be under way where a keyword could stand too.
    let is_naming = word.and_then(SyntaxToken::parent).is_some_and(|parent| parent.kind() == NAME);
    if previous.kind() != SEMICOLON && !is_naming {
        words.extend((!is_classic).then_some("is").into_iter().chain(["replace"]));
    }
    Context::Words(words)
}
