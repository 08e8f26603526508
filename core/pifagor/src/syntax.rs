//! The kinds of tokens and nodes in a Pifagor syntax tree.

pub type Token = potok_syntax::parser::Token<SyntaxKind>;

potok_syntax::syntax_kinds!(PifagorSyntax {
    /// Never in a tree.
    EOF
    WHITESPACE LINE_COMMENT BLOCK_COMMENT
    /// Text that the lexer has refused, and reported.
    STRAY
    /// A name, with its dotted parts.
    IDENT
    /// A reserved word that is a value: `true`, `int`, `dup`, `ZERODIVIDE`.
    RESERVED
    INT FLOAT CHAR STRING
    /// A sign, or the signal. `()`, `[]` and `{}` are two tokens each.
    SIGN
    L_PAREN R_PAREN L_BRACKET R_BRACKET L_BRACE R_BRACE COMMA SEMICOLON COLON CARET
    /// `<<`
    TAKES
    /// `>>`
    GIVES
    ASYNC_KW BLOCK_KW BREAK_KW CONST_KW ELSE_KW FUNCDEF_KW NIL_KW PREFUNC_KW RETURN_KW TYPEDEF_KW

    ERROR ROOT
    /// `TARGET << ... expression >> TARGET ...`, with at least one target.
    BINDING
    /// A name, `return` or `break`, and perhaps a `RANK`.
    TARGET
    RANK
    /// Two expressions with `:` or `^` between them, and perhaps a `HANDLER`. One that stands before the `^` belongs
    /// to the step around.
    STEP
    /// `else` and a term.
    HANDLER
    LITERAL NAME DATA_LIST PARALLEL_LIST DELAYED_LIST
    /// `block` and a `BODY`.
    BLOCK
    /// `funcdef` or `typedef`, perhaps a `PARAMETER`, and a `BODY`.
    FUNCTION
    PARAMETER BODY PREFUNC
});

pub const KEYWORDS: [(&str, SyntaxKind); 10] = {
    use SyntaxKind::*;
    [
        ("async", ASYNC_KW),
        ("block", BLOCK_KW),
        ("break", BREAK_KW),
        ("const", CONST_KW),
        ("else", ELSE_KW),
        ("funcdef", FUNCDEF_KW),
        ("nil", NIL_KW),
        ("prefunc", PREFUNC_KW),
        ("return", RETURN_KW),
        ("typedef", TYPEDEF_KW),
    ]
};

impl SyntaxKind {
    pub fn is_comment(self) -> bool {
        matches!(self, SyntaxKind::LINE_COMMENT | SyntaxKind::BLOCK_COMMENT)
    }

    pub fn is_trivia(self) -> bool {
        self == SyntaxKind::WHITESPACE || self.is_comment()
    }

    pub fn is_keyword(self) -> bool {
        (SyntaxKind::ASYNC_KW..=SyntaxKind::TYPEDEF_KW).contains(&self)
    }

    /// Whether it is spelled as a name is.
    pub fn is_word(self) -> bool {
        matches!(self, SyntaxKind::IDENT | SyntaxKind::RESERVED) || self.is_keyword()
    }

    /// Whether the node has a value.
    pub fn is_expression(self) -> bool {
        use SyntaxKind::*;
        matches!(self, BINDING | STEP | PREFUNC) || (LITERAL..=FUNCTION).contains(&self)
    }
}
