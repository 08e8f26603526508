//! The kinds of tokens and nodes in a NORMA syntax tree, and the few ways in which the tree is read.

macro_rules! kinds {
    (
        signs { $($sign:ident $sign_text:literal)* }
        keywords { $($keyword:ident $keyword_text:literal)* }
        others { $($(#[$doc:meta])* $other:ident)* }
    ) => {
        potok_syntax::syntax_kinds!(NormaSyntax { $($sign)* $($keyword)* $($(#[$doc])* $other)* });

        impl SyntaxKind {
            /// A sign stands before those that it begins with.
            pub const SIGNS: &[(&str, SyntaxKind)] = &[("><", Self::NE), $(($sign_text, Self::$sign),)*];

            pub fn keyword(word: &str) -> Option<SyntaxKind> {
                match word {
                    $($keyword_text => Some(Self::$keyword),)*
                    _ => None,
                }
            }

            /// How a sign or a keyword is written.
            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$sign => $sign_text,)*
                    $(Self::$keyword => $keyword_text,)*
                    _ => "",
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Self::$keyword)|*)
            }
        }
    };
}

kinds! {
    signs {
        DOT2 ".." STAR2 "**" NE "<>" LE "<=" GE ">=" L_PAREN "(" R_PAREN ")" L_BRACKET "[" R_BRACKET "]" COMMA ","
        SEMICOLON ";" COLON ":" DOT "." PLUS "+" MINUS "-" STAR "*" SLASH "/" EQ "=" LT "<" GT ">" HASH "#" AT "@"
    }
    keywords {
        AND_KW "AND" ASSUME_KW "ASSUME" BEGIN_KW "BEGIN" BOUNDARY_KW "BOUNDARY" COMPUTE_KW "COMPUTE"
        CONSTANT_KW "CONSTANT" CUDA_KW "CUDA" DEFINED_KW "DEFINED" DISTRIBUTION_KW "DISTRIBUTION" DOMAIN_KW "DOMAIN"
        DOUBLE_KW "DOUBLE" END_KW "END" EXIT_KW "EXIT" EXTERNAL_KW "EXTERNAL" FOR_KW "FOR" FUNCTION_KW "FUNCTION"
        INCLUDE_KW "INCLUDE" INDEX_KW "INDEX" INITIAL_KW "INITIAL" INPUT_KW "INPUT" INTEGER_KW "INTEGER"
        ITERATION_KW "ITERATION" MAIN_KW "MAIN" NOT_KW "NOT" ON_KW "ON" OR_KW "OR" OUTPUT_KW "OUTPUT"
        PARAMETERS_KW "PARAMETERS" PART_KW "PART" PLAIN_KW "PLAIN" REAL_KW "REAL" RESULT_KW "RESULT"
        VARIABLE_KW "VARIABLE" WHEN_KW "WHEN"
    }
    others {
        EOF WHITESPACE LINE_COMMENT BLOCK_COMMENT DIRECTIVE
        /// What `#if` leaves out.
        SKIPPED_TEXT
        /// Text that is no token. The lexer has reported it.
        BAD
        IDENT
        /// A name that is special where it stands: `LEFT`, `ALL`, a format.
        WORD
        INT REAL STRING
        /// The name of an included file.
        PATH

        /// Skipped text, or the empty mark of a mistake. An item with such a child is not analysed.
        ERROR
        ROOT
        /// A name where it is introduced. Other names are bare `IDENT` tokens.
        NAME
        /// `HEADING BEGIN items END PART`
        PART
        /// Of a part: `NAME INPUTS RESULTS`. Of an iteration: `ITERATED... NAME`.
        HEADING
        /// Formal or actual parameters, as `RESULTS`.
        INPUTS
        RESULTS
        INCLUDE
        /// `BINDING...`, as `CONSTANT_DECL`.
        PARAMETERS_DECL
        CONSTANT_DECL
        /// `NAME = expression`
        BINDING
        INDEX_DECL
        /// `RANGE...`
        DISTRIBUTION_DECL
        /// `NAME... [DOMAIN | PRODUCT]`
        VARIABLE_DECL
        EXTERNAL_DECL
        /// `PRODUCT`, `NAME DOMAIN`, or `NAME NAME DOMAIN condition`.
        DOMAIN_DECL
        /// `[NAME] (RANGE | PRODUCT | DOMAIN)...`
        PRODUCT
        /// `name (RANGE | DIAGONAL | EDGES)...`
        DOMAIN
        /// `index = expression [.. expression]`
        RANGE
        /// `index < expression`, or another inequality.
        DIAGONAL
        /// `domain EDGE...`
        EDGES
        EDGE
        /// `[FOR DOMAIN ASSUME] (RELATION | CALL)...`
        OPERATOR
        /// `REF = expression`
        RELATION
        /// `COMPUTE name INPUTS RESULTS`
        CALL
        /// `GROUP...`, as `OUTPUT`.
        INPUT
        OUTPUT
        /// `ITEM... [DOMAIN]`
        GROUP
        /// `name ATTRIBUTE...`
        ITEM
        ATTRIBUTE
        /// `HEADING [BOUNDARY] INITIAL items EXIT`
        ITERATION
        /// `name NAME...`
        ITERATED
        BOUNDARY
        INITIAL
        EXIT
        /// `# items #`
        BLOCK
        /// `@ items @`
        PARALLEL
        LITERAL
        /// `name SUBSCRIPT...`
        REF
        /// `index = expression`, or an expression that begins with its index.
        SUBSCRIPT
        PAREN PREFIX BINARY
        /// `name INPUTS`
        APPLY
        /// `name DOMAIN expression`
        REDUCTION
        /// `REF ON DOMAIN`
        SECTION
    }
}

impl SyntaxKind {
    pub fn is_trivia(self) -> bool {
        use SyntaxKind::*;
        matches!(self, WHITESPACE | LINE_COMMENT | BLOCK_COMMENT | DIRECTIVE | SKIPPED_TEXT)
    }

    pub fn is_comment(self) -> bool {
        matches!(self, SyntaxKind::LINE_COMMENT | SyntaxKind::BLOCK_COMMENT)
    }

    pub fn is_comparison(self) -> bool {
        use SyntaxKind::*;
        matches!(self, EQ | NE | LT | LE | GT | GE)
    }

    pub fn is_expression(self) -> bool {
        use SyntaxKind::*;
        matches!(self, LITERAL | REF | PAREN | PREFIX | BINARY | APPLY | REDUCTION | SECTION)
    }

    pub fn is_declaration(self) -> bool {
        use SyntaxKind::*;
        matches!(self, PARAMETERS_DECL | CONSTANT_DECL | INDEX_DECL | DISTRIBUTION_DECL)
            || matches!(self, VARIABLE_DECL | EXTERNAL_DECL | DOMAIN_DECL)
    }

    /// What a file, a part, an iteration or a block is a list of.
    pub fn is_item(self) -> bool {
        use SyntaxKind::*;
        self.is_declaration()
            || matches!(self, PART | INCLUDE | OPERATOR | INPUT | OUTPUT | ITERATION | EXIT | BLOCK | PARALLEL)
    }

    /// Whether it holds items.
    pub fn is_container(self) -> bool {
        use SyntaxKind::*;
        matches!(self, ROOT | PART | ITERATION | BOUNDARY | INITIAL | BLOCK | PARALLEL)
    }
}

/// What a comment says, without its marks. A live comment says nothing.
pub fn comment_text(token: &SyntaxToken) -> Option<&str> {
    let text = token.text();
    let inside = text
        .strip_prefix("/*")
        .and_then(|it| it.strip_suffix("*/"))
        .or(text.strip_prefix("//"))
        .or(text.strip_prefix('!'));
    inside.filter(|_| token.kind().is_comment() && !text.starts_with("//>")).map(str::trim)
}

/// Reads the direct children of a node, unless a method says otherwise.
pub trait Tree {
    fn child(&self, kind: SyntaxKind) -> Option<SyntaxNode>;
    fn all(&self, kind: SyntaxKind) -> impl Iterator<Item = SyntaxNode> + use<Self>;
    fn expressions(&self) -> impl Iterator<Item = SyntaxNode> + use<Self>;
    /// Without trivia.
    fn tokens(&self) -> impl Iterator<Item = SyntaxToken> + use<Self>;
    /// At every depth, with trivia.
    fn leaves(&self) -> impl Iterator<Item = SyntaxToken> + use<Self>;

    fn token(&self, kind: SyntaxKind) -> Option<SyntaxToken> {
        self.tokens().find(|token| token.kind() == kind)
    }

    fn has(&self, kind: SyntaxKind) -> bool {
        self.token(kind).is_some()
    }

    /// The names that it introduces.
    fn names(&self) -> impl Iterator<Item = SyntaxToken> + use<Self> {
        self.all(SyntaxKind::NAME).filter_map(|name| name.first_token())
    }

    fn is_broken(&self) -> bool {
        self.child(SyntaxKind::ERROR).is_some()
    }

    /// Its text without comments, and with one blank wherever it has any.
    fn one_line(&self) -> String {
        let mut line = String::new();
        for token in self.leaves() {
            match token.kind().is_trivia() {
                true if line.is_empty() || line.ends_with(' ') => {}
                true => line.push(' '),
                false => line.push_str(token.text()),
            }
        }
        line
    }
}

impl Tree for SyntaxNode {
    fn child(&self, kind: SyntaxKind) -> Option<SyntaxNode> {
        self.all(kind).next()
    }

    fn all(&self, kind: SyntaxKind) -> impl Iterator<Item = SyntaxNode> + use<> {
        self.children().filter(move |child| child.kind() == kind)
    }

    fn expressions(&self) -> impl Iterator<Item = SyntaxNode> + use<> {
        self.children().filter(|child| child.kind().is_expression())
    }

    fn tokens(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        self.children_with_tokens().filter_map(|it| it.into_token()).filter(|token| !token.kind().is_trivia())
    }

    fn leaves(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        self.descendants_with_tokens().filter_map(|it| it.into_token())
    }
}
