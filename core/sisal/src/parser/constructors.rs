//! The constructors of arrays, streams, records, unions and functions; selections and placements.

use potok_syntax::commas;

use super::grammar::{Done, Grammar};
use super::spellings::*;
use super::types::{Before, Params, ShapeOf, TYPE_START};
use crate::dialect::Dialect;
use crate::syntax::SyntaxKind::{self, *};

/// A list of ranges, which is a plain list of values if no `:=` follows.
struct Ranges {
    list: Done,
    /// The nodes between the list and its expressions; `None` if it has names or `dot`.
    wrappers: Option<Vec<Done>>,
}

impl Grammar<'_> {
    /// (`array` Shape? (`of` Type? | Type Shape? | `[` Type `]`)?)? `[` elements `]`
    pub fn array_expr(&mut self) -> Done {
        self.node(ARRAY_EXPR, |p| {
            let start = p.position();
            if p.eat(ARRAY_KW) {
                p.array_head();
            }
            // A shape counts the elements.
            if p.tokens()[start..p.position()].iter().all(|token| token.kind != DOT2) {
                p.doubt_commas();
            }
            p.bracketed(L_BRACKET, Self::elements);
        })
    }

    /// Warns of a decimal comma in the brackets that come next. Nothing else would, since any number of elements is right.
    pub fn doubt_commas(&mut self) {
        let own = self.inside(0).filter(|&at| self.nth(at) == COMMA).map(|at| self.nth_range(at).start());
        if let Some(warning) = commas::warning(self.source(), own) {
            self.report(warning);
        }
    }

    fn array_head(&mut self) {
        if self.at(L_BRACKET) {
            let after = self.past(0);
            if self.nth(after) == OF_KW && (self.nth(after + 1) == L_BRACKET || self.at_constructed_type(after + 1)) {
                self.shape(ShapeOf::Constructor);
            } else if self.at_constructed_type(after) {
                self.shape(ShapeOf::NamedConstructor);
                return self.type_before(Before::Values);
            } else if self.nth(after) == L_BRACKET && self.nth(after + 1) == ASSIGN {
                return if self.holds_types(0) { self.element_in_brackets() } else { self.shape(ShapeOf::Constructor) };
            }
        }
        let is_whole = !self.at(OF_KW) && !self.at(L_BRACKET);
        self.constructed_type();
        let after = self.past(0);
        let has_shape = self.dialect == Dialect::Cloud && self.nth(1) != ASSIGN || self.nth(after + 1) == ASSIGN;
        if is_whole && self.at(L_BRACKET) && self.nth(after) == L_BRACKET && has_shape {
            self.shape(ShapeOf::Constructor);
        }
    }

    /// Whether a type stands at `n`, with a constructor's brackets after it.
    fn at_constructed_type(&self, n: usize) -> bool {
        match self.nth(n) {
            IDENT => matches!(self.nth(n + 1), L_BRACKET | DOT) && !self.nth_is(n, REPLACE_KW),
            STRING => self.nth(n + 1) == L_BRACKET,
            kind => TYPE_START.contains(kind),
        }
    }

    /// (`of` Type? | Type | `[` Type `]`)?
    fn constructed_type(&mut self) {
        let has_of = self.eat(OF_KW);
        if !self.at(L_BRACKET) {
            self.type_before(Before::Values);
        } else if !has_of && self.nth(self.past(0)) == L_BRACKET && self.holds_types(0) {
            self.element_in_brackets();
        }
    }

    /// `:=`? ExprList, or Placement;+
    fn elements(&mut self) {
        if self.eat(ASSIGN) || self.at(R_BRACKET) {
            return self.value_list();
        }
        if self.at(ELSE_KW) {
            return self.placements(None);
        }
        let Ranges { list, wrappers } = self.ranges();
        match wrappers {
            Some(wrappers) if !self.at(ASSIGN) => {
                wrappers.into_iter().for_each(|wrapper| self.set_kind(wrapper, None));
                self.set_kind(list, Some(EXPR_LIST));
            }
            _ => self.placements(Some(list)),
        }
    }

    /// Expressions and triplets, or nothing.
    fn value_list(&mut self) {
        self.node(EXPR_LIST, |p| {
            if !p.at(R_BRACKET) {
                p.commas(Self::range_member);
            }
        });
    }

    fn range_member(&mut self) {
        let member = self.triplet_or_expr();
        self.run_on(member);
    }

    /// `[` RangeList `]` or `[` Placement;+ `]`
    pub fn selection(&mut self) -> SyntaxKind {
        let mut kind = ARRAY_UPDATE;
        self.bracketed(L_BRACKET, |p| {
            let first = (!p.at(ELSE_KW)).then(|| p.ranges().list);
            if first.is_none() || p.at(ASSIGN) { p.placements(first) } else { kind = INDEX_EXPR }
        });
        kind
    }

    fn ranges(&mut self) -> Ranges {
        let mut wrappers = Vec::new();
        let mut is_plain = true;
        let mut group = |p: &mut Self| loop {
            let generator = p.node(GENERATOR, |p| {
                is_plain &= !p.range_name();
                p.awaiting(set![ASSIGN, DOT_KW, AT_KW], Self::range_member);
                is_plain &= !p.at_names();
            });
            wrappers.push(generator);
            if !p.eat_spelled(DOT_KW, DOT_PRODUCT) {
                break;
            }
            is_plain = false;
        };
        let mut groups = Vec::new();
        let list = self.node(RANGE_LIST, |p| p.commas(|p| groups.push(p.node(DOT_GROUP, &mut group))));
        wrappers.extend(groups);
        Ranges { list, wrappers: is_plain.then_some(wrappers) }
    }

    /// (Name `in`)?
    pub fn range_name(&mut self) -> bool {
        let is_named = self.at(IDENT) && self.nth(1) == IN_KW;
        if is_named {
            self.value_name();
            self.bump();
        }
        is_named
    }

    /// ((RangeList | `else`) `:=` ExprList);+, where the first list may have been read.
    fn placements(&mut self, mut first: Option<Done>) {
        let at_placement = |p: &Self| p.tokens()[p.position() - 1].kind == SEMICOLON && !p.at(R_BRACKET);
        self.semicolons(at_placement, |p| {
            let list = first.take();
            let marker = if let Some(list) = list { p.wrap(list) } else { p.start() };
            if list.is_none() && !p.eat(ELSE_KW) {
                p.ranges();
            }
            if p.require(ASSIGN) || p.at_expr() {
                p.expr_list();
            }
            p.complete(marker, PLACEMENT);
        });
    }

    /// `stream` (`of` Type? | Type | `[` Type `]`)? `[` ExprList `]`
    pub fn stream_expr(&mut self) -> Done {
        self.node(STREAM_EXPR, |p| {
            p.bump();
            p.constructed_type();
            p.doubt_commas();
            p.bracketed(L_BRACKET, Self::value_list);
        })
    }

    /// `record` Type? `[` (FieldDef;+ | `:=` ExprList) `]`
    pub fn record_expr(&mut self) -> Done {
        self.node(RECORD_EXPR, |p| {
            p.bump();
            if !p.at(L_BRACKET) {
                p.type_before(Before::Values);
            }
            p.bracketed(L_BRACKET, |p| if p.eat(ASSIGN) { p.expr_list() } else { p.field_defs() });
        })
    }

    /// Whether FieldPath,+ (`:=` | `:`) stands at `n`.
    pub fn at_field_def(&self, n: usize) -> bool {
        let last = (n..).step_by(2).find(|&at| self.nth(at) != IDENT || !matches!(self.nth(at + 1), COMMA | DOT));
        last.is_some_and(|at| self.nth_is_name(at) && matches!(self.nth(at + 1), ASSIGN | COLON))
    }

    /// (FieldPath,+ (`:=` | `:`) ExprList);+
    pub fn field_defs(&mut self) {
        let path = |p: &mut Self| {
            p.name_ref("a field's name");
            while p.eat(DOT) {
                p.name_ref("a field's name");
            }
        };
        let field = |p: &mut Self| {
            p.commas(|p| _ = p.node(FIELD_PATH, path));
            if p.eat(COLON) || p.require(ASSIGN) || p.at_expr() {
                p.defined_values();
            }
        };
        self.semicolons(|p| p.nth_is_name(0), |p| _ = p.node(FIELD_DEF, field));
    }

    /// `union` Type `[` NameRef (`:=` Expr)? `]`
    pub fn union_expr(&mut self) -> Done {
        self.node(UNION_EXPR, |p| {
            p.eat_spelled(UNION_KW, UNION);
            p.type_before(Before::Values);
            p.bracketed(L_BRACKET, |p| {
                p.name_ref("a tag");
                if !p.at(R_BRACKET) && p.require(ASSIGN) {
                    p.member();
                }
            });
        })
    }

    /// A lambda, or a function or an operation picked by its types.
    pub fn function_value(&mut self) -> Done {
        if self.at(FUNCTION_KW) && (self.nth(1) == L_PAREN || (self.nth(1) == IDENT && self.nth(2) == L_PAREN)) {
            return self.lambda();
        }
        self.node(FUNCTION_REF, |p| {
            if p.eat_spelled(OPERATION_KW, OPERATION) {
                p.operator();
            } else {
                p.bump();
                p.path("a function's name, or `(`", true);
            }
            if p.eat(DOT) {
                p.type_args();
            } else if p.eat_spelled(OF_KW, GENERICS) {
                p.bracketed(L_BRACKET, |p| p.commas(|p| _ = p.node(TYPE_BINDING, Self::type_binding)));
            }
            p.signature(Params::Selecting);
        })
    }

    /// Name `=` Type
    fn type_binding(&mut self) {
        self.type_param();
        self.require(EQ);
        self.ty();
    }

    /// `function` Name? Signature ExprList `end function`
    fn lambda(&mut self) -> Done {
        self.node(LAMBDA, |p| {
            let opened = p.bump();
            p.block(FUNCTION_KW, opened, |p| {
                if p.at(IDENT) {
                    p.value_name();
                }
                p.signature(Params::Defined);
                p.expr_list();
            });
        })
    }
}
