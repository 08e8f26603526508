//! The kinds of tokens and nodes in a Sisal syntax tree. The shape of each node is given in [`crate::ast`].

macro_rules! kinds {
    (
        tokens { $($(#[$doc:meta])* $token:ident)* }
        signs { $($sign:ident $sign_text:literal)* }
        keywords { $($keyword:ident $keyword_text:literal)* }
        classic_keywords { $($classic:ident $classic_text:literal)* }
        nodes { $($node:ident)* }
    ) => {
        // Tokens come first, so that a set of them fits in 128 bits.
        potok_syntax::syntax_kinds!(SisalSyntax hidden PRAGMA {
            $($(#[$doc])* $token)* $($sign)* $($keyword)* $($classic)* $($node)*
        });

        impl SyntaxKind {
            /// How a sign or a keyword is written.
            pub fn text(self) -> Option<&'static str> {
                match self {
                    $(Self::$sign => Some($sign_text),)*
                    $(Self::$keyword => Some($keyword_text),)*
                    $(Self::$classic => Some($classic_text),)*
                    _ => None,
                }
            }

            /// The keyword that `word` is in any dialect or place. [`crate::dialect::Dialect::reserves`] narrows it.
            pub fn keyword(word: &str) -> Option<SyntaxKind> {
                match word {
                    $($keyword_text => Some(Self::$keyword),)*
                    _ => None,
                }
            }

            /// The keyword of Sisal 1.2 that `word`, in lower case, is.
            pub fn classic_keyword(word: &str) -> Option<SyntaxKind> {
                match word {
                    $($classic_text => Some(Self::$classic),)*
                    _ => Self::keyword(word).filter(|&keyword| crate::dialect::Dialect::Classic.reserves(keyword)),
                }
            }

            pub fn is_keyword(self) -> bool {
                matches!(self, $(Self::$keyword)|* | $(Self::$classic)|*)
            }
        }
    };
}

kinds! {
    tokens {
        /// Never in a tree.
        EOF
        WHITESPACE
        /// Without its line end.
        LINE_COMMENT
        BLOCK_COMMENT
        /// A whole `#` line, with its continuation lines.
        DIRECTIVE
        /// The lines that `#if` leaves out.
        SKIPPED_TEXT
        /// Characters outside the alphabet, which the language ignores.
        STRAY
        /// `//$` or `/*$`.
        PRAGMA_OPEN
        /// `*/`.
        PRAGMA_CLOSE
        /// A whole line of Sisal 1.2 that includes a file.
        INCLUDE
        /// A name. Inside a pragma `_` is one too.
        IDENT
        INT
        REAL
        CHAR
        /// One pair of quotes, with the `@` of a raw string.
        STRING
    }
    signs {
        L_PAREN "(" R_PAREN ")" L_BRACKET "[" R_BRACKET "]" COMMA "," SEMICOLON ";" COLON ":" ASSIGN ":="
        DOT "." DOT2 ".." PLUS "+" MINUS "-" STAR "*" SLASH "/" PERCENT "%" STAR2 "**" CARET "^" AMP "&"
        PIPE "|" PIPE2 "||" BANG "!" EQ "=" NE "!=" LT "<" LE "<=" GT ">" GE ">="
    }
    keywords {
        ALL_KW "all" ARRAY_KW "array" AT_KW "at" CASE_KW "case" CONTRACT_KW "contract" CROSS_KW "cross" DO_KW "do"
        DOT_KW "dot" ELSE_KW "else" ELSEIF_KW "elseif" END_KW "end" ERROR_KW "error" FALSE_KW "false" FOR_KW "for"
        FORWARD_KW "forward" FUNCTION_KW "function" IF_KW "if" IMPORT_KW "import" IN_KW "in" INITIAL_KW "initial"
        INTERFACE_KW "interface" IS_KW "is" LET_KW "let" MODULE_KW "module" NIL_KW "nil" NO_KW "no" OF_KW "of"
        OLD_KW "old" OPERATION_KW "operation" OUT_KW "out" RAW_KW "raw" RECORD_KW "record" REPEAT_KW "repeat"
        REPLACE_KW "replace" RETURNS_KW "returns" STREAM_KW "stream" TAG_KW "tag" THEN_KW "then" TRUE_KW "true"
        TYPE_KW "type" UNION_KW "union" UNLESS_KW "unless" UNTIL_KW "until" WHEN_KW "when" WHILE_KW "while"
    }
    classic_keywords {
        CATENATE_KW "catenate" DEFINE_KW "define" GLOBAL_KW "global" GREATEST_KW "greatest" LEAST_KW "least"
        LEFT_KW "left" OTHERWISE_KW "otherwise" PRODUCT_KW "product" RIGHT_KW "right" SUM_KW "sum"
        TAGCASE_KW "tagcase" TREE_KW "tree" VALUE_KW "value"
    }
    nodes {
        ERROR ROOT UNIT PRAGMA NAME NAME_REF PATH
        IMPORT IMPORT_ITEM TYPE_DEF TYPE_PARAMS CONTRACT CONTRACT_REF FUNCTION OPERATOR
        SIGNATURE PARAM RESULT_TYPE PARAM_NUMBER
        NAMED_TYPE ARRAY_TYPE STREAM_TYPE RECORD_TYPE UNION_TYPE FUNCTION_TYPE FOREIGN_TYPE TYPE_OF
        TYPE_ARGS FIELD_DECL SHAPE DIM
        EXPR_LIST LITERAL NAME_EXPR OLD_EXPR PAREN_EXPR PREFIX_EXPR BINARY_EXPR COMPARE_EXPR TRIPLET
        CALL_EXPR ARG_LIST ARG INDEX_EXPR ARRAY_UPDATE FIELD_EXPR RECORD_UPDATE INSTANCE_EXPR CAST_EXPR
        IS_ERROR_EXPR IS_TAG_EXPR ERROR_VALUE ARRAY_EXPR STREAM_EXPR RECORD_EXPR UNION_EXPR
        FUNCTION_REF TYPE_BINDING LAMBDA QUANTIFIER
        PLACEMENT FIELD_DEF FIELD_PATH RANGE_LIST DOT_GROUP GENERATOR AT_NAMES
        LET_EXPR DEFINITION BINDING IF_EXPR IF_BRANCH ELSE_BRANCH CASE_EXPR CASE_ARM
        LOOP_EXPR LOOP_INIT LOOP_BODY LOOP_TEST RETURNS REDUCTION FILTER
    }
}

impl SyntaxKind {
    /// Tokens that the grammar does not see. A [`SyntaxKind::PRAGMA`] node may stand wherever these do.
    pub fn is_trivia(self) -> bool {
        use SyntaxKind::*;
        matches!(self, WHITESPACE | LINE_COMMENT | BLOCK_COMMENT | DIRECTIVE | SKIPPED_TEXT | STRAY)
    }

    pub fn is_comment(self) -> bool {
        matches!(self, SyntaxKind::LINE_COMMENT | SyntaxKind::BLOCK_COMMENT)
    }
}
