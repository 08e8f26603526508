//! Units, and the imports, types, contracts and procedures in them.

use potok_syntax::parser::TokenSet;
use potok_syntax::{Diagnostic, TextRange};

use super::grammar::Grammar;
use super::spellings::*;
use super::types::Params;
use crate::dialect::Dialect;
use crate::syntax::SyntaxKind::{self, *};

const SIGNS: TokenSet =
    set![COLON, BANG, PLUS, MINUS, STAR, SLASH, PERCENT, STAR2, CARET, AMP, PIPE, PIPE2, EQ, NE, LT, LE, GT, GE];

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Module,
    /// An interface or a contract.
    Declarations,
}

impl Grammar<'_> {
    pub fn file_root(&mut self) {
        self.node(ROOT, |p| {
            if p.dialect.is_classic() {
                return p.classic_unit();
            }
            if p.at(PERCENT) || (p.nth_text(0).eq_ignore_ascii_case("define") && p.nth(1) == IDENT) {
                return p.refuse_classic();
            }
            p.unit();
            while !p.at(EOF) {
                p.unit();
            }
        });
    }

    pub fn expressions_root(&mut self) {
        self.is_fragment = true;
        self.node(ROOT, |p| {
            p.expr_list();
            if !p.at(EOF) {
                p.structure_mistake(p.expectation("an operator, `,` or the end"));
            }
            p.resume();
            p.skip_until(|p| p.at(EOF));
        });
    }

    fn refuse_classic(&mut self) {
        let message = format!("this file is Sisal 1.2, not {}", self.dialect.title());
        let diagnostic = Diagnostic::error("other-dialect", self.span(self.range()), message);
        self.report(diagnostic.hint("a program is in one dialect; `--lang sisal-1.2` names this one"));
        self.node(UNIT, |p| _ = p.node(ERROR, |p| (0..p.tokens().len()).for_each(|_| _ = p.bump())));
    }

    /// (`module` | `interface`) Name (`in` NameRef)? Item* `end` keyword, or bare items.
    fn unit(&mut self) {
        self.node(UNIT, |p| {
            let keyword = p.current();
            if !matches!(keyword, MODULE_KW | INTERFACE_KW) {
                p.early_calls = Some(Default::default());
                p.items(Within::Module);
                if p.at(END_KW) {
                    p.header_mistake(p.expectation("a definition").hint("this file has no header to end"));
                    p.node(ERROR, |p| (0..2).for_each(|_| _ = p.bump()));
                }
                return;
            }
            p.early_calls = None;
            p.mistakes_before_item = p.mistakes();
            p.bump();
            let name = if p.at_item(0) { p.name_missing() } else { p.name("the unit's name") };
            p.known.modules.extend(name.map(Box::from));
            p.language();
            p.items(if keyword == MODULE_KW { Within::Module } else { Within::Declarations });
            if p.at(END_KW) {
                let is_bare = p.at_opening_line(1);
                p.bump();
                if is_bare {
                    p.expected(&format!("`{}`", keyword.text().unwrap_or_default()));
                } else if !p.eat(keyword) {
                    p.miswritten(1, keyword);
                }
                p.eat(SEMICOLON);
            } else if !p.is_cut_short || p.dialect == Dialect::Sisal32 && p.mistakes() == 0 {
                let ending = if keyword == MODULE_KW { "\nend module" } else { "\nend interface" };
                p.mendable(NO_ENDING, TextRange::empty(p.previous_end()), ending);
            }
        });
    }

    /// Reports something that a lost header would explain.
    fn header_mistake(&mut self, diagnostic: Diagnostic) {
        if self.may_lack_header { self.known_mistake() } else { self.structure_mistake(diagnostic) }
    }

    /// Whether the `n`th token begins a line that opens a function or a unit, and so is no part of an `end` before it.
    pub fn at_opening_line(&self, n: usize) -> bool {
        matches!(self.nth(n), FUNCTION_KW | MODULE_KW | INTERFACE_KW)
            && self.nth(n + 1) == IDENT
            && self.nth_begins_line(n)
            && !self.nth_begins_line(n + 1)
            && !self.at_item(n + 1)
    }

    fn name_missing<T>(&mut self) -> Option<T> {
        self.expected("a name");
        None
    }

    /// (`in` NameRef)?
    fn language(&mut self) {
        if self.eat_spelled(IN_KW, FOREIGN_LANGUAGE) {
            self.name_ref("a language: `C`, `Cpp` or `Fortran`");
        }
    }

    fn at_unit_border(&self, n: usize) -> bool {
        matches!(
            (self.nth(n), self.nth(n + 1)),
            (EOF, _) | (MODULE_KW | INTERFACE_KW, IDENT) | (END_KW, MODULE_KW | INTERFACE_KW)
        )
    }

    fn at_item(&self, n: usize) -> bool {
        let next = self.nth(n + 1);
        match self.nth(n) {
            IMPORT_KW | CONTRACT_KW | FORWARD_KW | OPERATION_KW => true,
            TYPE_KW | FUNCTION_KW => !matches!(next, L_PAREN | L_BRACKET),
            NO_KW => matches!(next, FUNCTION_KW | OPERATION_KW),
            IDENT => match self.nth_text(n) {
                "forward" | "no" => next == FUNCTION_KW || self.nth_is(n + 1, OPERATION_KW),
                "contract" => next == IDENT && self.nth(n + 2) == L_BRACKET,
                "operation" => (1..8).any(|ahead| {
                    self.nth(n + ahead) == L_PAREN && self.inside(n + ahead).any(|at| self.nth(at) == RETURNS_KW)
                }),
                _ => false,
            },
            _ => false,
        }
    }

    /// Whether an item begins here, at the start of a line, so that whatever is still open was left unfinished.
    pub fn at_unindented_item(&self) -> bool {
        if self.dialect.is_classic() {
            return !self.is_fragment && self.at_any(super::classic::ITEM_START) && self.at_first_column();
        }
        if self.is_fragment
            || self.at(END_KW)
            || !(self.at_item(0) || self.at_unit_border(0))
            || !self.at_first_column()
        {
            return false;
        }
        if !matches!(self.current(), FUNCTION_KW | OPERATION_KW) || self.blocks.is_empty() {
            return true;
        }
        // It may be a function value, which more of an expression follows.
        let signature = (1..8).find(|&n| matches!(self.nth(n), L_PAREN | L_BRACKET)).unwrap_or(0);
        if self.nth(signature) == L_BRACKET && (self.nth(signature - 1) != IDENT || signature < 3) {
            return false;
        }
        let ends = |&n: &usize| self.nth(n) == EOF || (self.nth(n) == END_KW && self.nth(n + 1) == self.current());
        let after = (0..).find(ends).unwrap_or(0) + 2;
        let after = after + usize::from(self.nth(after) == SEMICOLON);
        self.at_item(after) || self.at_unit_border(after)
    }

    fn items(&mut self, within: Within) {
        loop {
            self.resume();
            while self.eat(SEMICOLON) {}
            if self.at_unit_border(0) {
                return;
            }
            if !self.at_item(0) && !self.at(FUNCTION_KW) {
                self.between_items();
                continue;
            }
            self.mistakes_before_item = self.mistakes();
            self.values.clear();
            match self.current() {
                IMPORT_KW => self.import(),
                TYPE_KW => self.type_def(),
                _ if self.nth_is(0, CONTRACT_KW) => self.contract(),
                _ => self.function(within),
            }
        }
    }

    fn between_items(&mut self) {
        let was_sound = self.mistakes() == self.mistakes_before_item;
        let mut diagnostic = self.expectation("`function`, `type` or `import`");
        diagnostic.span.range = self.range();
        let openers = ["function", "type", "import", "module", "interface", "operation", "contract", "forward"];
        if let Some(near) = potok_syntax::nearest(self.nth_text(0), openers) {
            let edit = potok_syntax::TextEdit::replace(self.range(), near);
            diagnostic = diagnostic.hint(format!("did you mean `{near}`?")).fix(format!("Write `{near}`"), vec![edit]);
        }
        self.structure_mistake(diagnostic);
        // In the remains of a broken function, an indented `function` is more likely a value than an item.
        let at_next = |p: &Self| {
            let is_operand = set![COMMA, ASSIGN, L_PAREN, L_BRACKET].contains(p.tokens()[p.position() - 1].kind);
            p.at_unit_border(0) || (p.at_item(0) && ((was_sound && !is_operand) || p.at_first_column()))
        };
        self.may_lack_header = true;
        self.node(ERROR, |p| {
            loop {
                let is_ending = p.at(END_KW) && matches!(p.nth(1), FUNCTION_KW | OPERATION_KW | CONTRACT_KW);
                (0..=usize::from(is_ending)).for_each(|_| _ = p.bump());
                if at_next(p) || (is_ending && p.at_item(0)) {
                    break;
                }
            }
        });
    }

    /// `import` NameRef,+ or `import` NameRef (`:` | `-`) ImportItem,+
    fn import(&mut self) {
        self.node(IMPORT, |p| {
            p.bump();
            p.commas(|p| {
                let name = p.name_ref("a module's name");
                p.known.has_imports |= name != Some("std");
                p.known.modules.extend(name.map(Box::from));
            });
            if matches!(p.current(), COLON | MINUS) {
                let sign = p.bump();
                p.spelled(SELECTIVE_IMPORT, sign);
                p.commas(Self::import_item);
            }
        });
    }

    fn import_item(&mut self) {
        self.node(IMPORT_ITEM, |p| {
            if p.eat(OPERATION_KW) {
                p.operator();
            } else {
                if matches!(p.current(), TYPE_KW | CONTRACT_KW | FUNCTION_KW) && !p.at_first_column() {
                    p.bump();
                }
                p.name_ref("a name to import");
            }
            if p.eat(OF_KW) {
                p.type_params();
            }
            if matches!(p.current(), L_BRACKET | L_PAREN) {
                p.signature(Params::Selecting);
            }
        });
    }

    /// `type` Name TypeParams? (`=` | `:=`) Type
    fn type_def(&mut self) {
        self.node(TYPE_DEF, |p| {
            p.bump();
            let name = p.name("the type's name");
            let has_parameters = p.at(L_BRACKET);
            if has_parameters {
                p.type_params();
            }
            p.known.types.extend(name.map(|name| (name.into(), has_parameters)));
            if p.at(ASSIGN) {
                let sign = p.bump();
                p.mendable(USER_TYPE, sign, "=");
            } else if !p.eat(EQ) {
                p.expected("`=` or `:=`");
                p.eat(COLON);
            }
            p.ty();
        });
    }

    /// `[` Name,+ `]`
    fn type_params(&mut self) {
        let params = self.node(TYPE_PARAMS, |p| p.bracketed(L_BRACKET, |p| p.commas(Self::type_param)));
        self.spelled(GENERICS, self.range_of(params));
    }

    pub fn type_param(&mut self) {
        if let Some(name) = self.name("a type parameter") {
            self.known.types.entry(name.into()).or_insert(false);
        }
    }

    /// `contract` Name TypeParams ContractRef? Function* `end contract`
    fn contract(&mut self) {
        self.node(CONTRACT, |p| {
            let opened = p.bump_as(CONTRACT_KW);
            p.block(CONTRACT_KW, opened, |p| {
                p.name("the contract's name");
                p.type_params();
                p.contract_ref();
                while p.at(FUNCTION_KW) || p.nth_is(0, OPERATION_KW) || p.nth_is(0, NO_KW) {
                    p.function(Within::Declarations);
                    p.eat(SEMICOLON);
                }
            });
        });
    }

    /// (`of` `contract`? Path TypeParams)?
    fn contract_ref(&mut self) {
        if self.at(OF_KW) {
            self.node(CONTRACT_REF, |p| {
                p.bump();
                p.eat_word(CONTRACT_KW);
                p.path("a contract's name", true);
                p.type_params();
            });
        }
    }

    /// The sign after `operation`, which may be nothing.
    pub fn operator(&mut self) {
        self.node(OPERATOR, |p| match (p.current(), p.nth(1)) {
            (L_PAREN, R_PAREN) | (L_BRACKET, R_BRACKET) => (0..2).for_each(|_| _ = p.bump()),
            (DOT, _) => {
                p.bump();
                p.name_ref("a field's name");
            }
            (sign, _) if SIGNS.contains(sign) => _ = p.bump(),
            _ => {}
        });
    }

    /// A function or an operation, defined or declared.
    fn function(&mut self, within: Within) {
        self.node(FUNCTION, |p| {
            let is_marked = p.eat_spelled(FORWARD_KW, FORWARD) || p.eat_spelled(NO_KW, GENERICS);
            let opened = p.range();
            let keyword = p.procedure_name();
            p.contract_ref();
            let is_bracketed = p.at(L_BRACKET) && keyword == FUNCTION_KW;
            if is_bracketed {
                p.spelled(BRACKETED_DECLARATION, p.range());
            }
            let is_declared = is_marked || is_bracketed || within != Within::Module;
            p.signature(if is_declared { Params::Declared } else { Params::Defined });
            if is_declared {
                p.language();
                if !p.at_expr() || p.at_item(0) || p.mistakes() > p.mistakes_before_item {
                    return;
                }
                let diagnostic = Diagnostic::error("syntax", p.span(p.range()), "a declaration has no body");
                p.header_mistake(diagnostic.hint("define the function in the module, without `forward`"));
            }
            p.block(keyword, opened, |p| {
                if p.at_unit_border(0) || p.at_unindented_item() {
                    let hint = match p.dialect {
                        Dialect::Sisal32 => "to declare it here and define it later, write `forward` before it",
                        _ => "a function may be called before its definition, so it needs no declaration",
                    };
                    p.header_mistake(p.expectation("the function's body").hint(hint));
                }
                p.expr_list();
                p.needless_semicolon();
            });
        });
    }

    /// `function` Name, or `operation` Operator (`is` Name)?. Gives the keyword.
    fn procedure_name(&mut self) -> SyntaxKind {
        if self.eat_spelled(OPERATION_KW, OPERATION) {
            self.operator();
            if self.eat_word(IS_KW).is_some() {
                self.name("the foreign function's name");
            }
            return OPERATION_KW;
        }
        self.require(FUNCTION_KW);
        let name = self.name("the function's name");
        if name == Some("complex") {
            self.known.types.entry("complex".into()).or_insert(false);
        }
        let calls = self.early_calls.as_mut().zip(name);
        if let Some(call) = calls.and_then(|(calls, name)| calls.insert(name, None)?) {
            self.spelled(EARLY_CALL, call);
        }
        FUNCTION_KW
    }
}
