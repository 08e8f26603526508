//! Lists of items, the constructs that hold such lists, and recovery between items.

use potok_syntax::{TextEdit, TextRange};

use super::Grammar;
use crate::syntax::SyntaxKind::{self, *};

impl Grammar<'_> {
    pub(super) fn file(&mut self) {
        self.items(ROOT);
    }

    fn items(&mut self, container: SyntaxKind) {
        self.open.push(container);
        while !self.at(EOF) && !self.at_closer() {
            let before = self.parser.position();
            self.item();
            if self.parser.position() == before {
                self.node(ERROR, Self::bump);
            }
        }
        self.open.pop();
    }

    fn at_part(&self) -> bool {
        let skipped = usize::from(matches!(self.nth(0), PLAIN_KW | CUDA_KW));
        matches!(self.nth(skipped), MAIN_KW | PART_KW | FUNCTION_KW)
    }

    /// Whether an open container ends here, well or badly.
    fn at_closer(&self) -> bool {
        let is_open = |kind| self.open.contains(&kind);
        match (self.nth(0), self.nth(1)) {
            (END_KW, PART_KW) => is_open(PART),
            (END_KW, ITERATION_KW) => is_open(ITERATION),
            (END_KW, BOUNDARY_KW) | (INITIAL_KW, _) => is_open(BOUNDARY),
            (END_KW, INITIAL_KW) => is_open(INITIAL),
            (END_KW, _) => self.open.len() > 1,
            (EXIT_KW, _) => is_open(ITERATION),
            (HASH, _) => is_open(BLOCK),
            (AT, _) => is_open(PARALLEL),
            _ => self.open.len() > 1 && self.at_part(),
        }
    }

    /// Whether the next token can only begin an item, or a piece of a container.
    fn at_anchor(&self) -> bool {
        let kind = self.nth(0);
        matches!(kind, EOF | END_KW | EXIT_KW | BEGIN_KW | BOUNDARY_KW | INITIAL_KW | HASH | AT | MAIN_KW | FOR_KW)
            || matches!(kind, INPUT_KW | OUTPUT_KW | ITERATION_KW | INCLUDE_KW | VARIABLE_KW | CONSTANT_KW | DOMAIN_KW)
            || (self.parser.at_new_line() && self.parser.at_first_column() && self.at_part())
    }

    fn item(&mut self) {
        match (self.nth(0), self.nth(1)) {
            _ if self.at_part() => self.part(),
            (ITERATION_KW, _) => self.iteration(),
            (HASH, _) => self.block(BLOCK, HASH),
            (AT, _) => self.block(PARALLEL, AT),
            (INCLUDE_KW, _) => self.piece(INCLUDE, |p| {
                p.bump();
                if !p.eat(PATH) {
                    p.expected("a file's name in double quotes");
                }
                p.eat(DOT);
            }),
            (DOMAIN_KW, _) => self.sentence(PARAMETERS_DECL, Self::parameters),
            (CONSTANT_KW, _) => self.sentence(CONSTANT_DECL, Self::constants),
            (INDEX_KW, _) => self.sentence(INDEX_DECL, Self::index_order),
            (DISTRIBUTION_KW, _) => self.sentence(DISTRIBUTION_DECL, Self::distribution),
            (VARIABLE_KW, _) => self.sentence(VARIABLE_DECL, Self::variables),
            (PLAIN_KW | CUDA_KW | EXTERNAL_KW, _) => self.sentence(EXTERNAL_DECL, Self::externals),
            (IDENT, COLON | COMMA) => self.sentence(DOMAIN_DECL, Self::domain_declaration),
            (INPUT_KW, _) => self.sentence(INPUT, Self::transfer),
            (OUTPUT_KW, _) => self.sentence(OUTPUT, Self::transfer),
            (FOR_KW | COMPUTE_KW, _) | (IDENT, EQ | L_BRACKET) => self.sentence(OPERATOR, Self::operator),
            (IDENT, _) if SyntaxKind::keyword(&self.text().to_uppercase()).is_none() => {
                self.sentence(OPERATOR, Self::operator);
            }
            _ => self.piece(OPERATOR, |p| {
                p.expected("a declaration or a statement");
                if p.parser.eat(END_KW) {
                    p.eat_keyword();
                } else if !p.parser.at(DOT) {
                    p.bump();
                }
            }),
        }
    }

    /// A node in which a mistake ends.
    fn piece(&mut self, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) {
        self.node(kind, |p| {
            rule(p);
            p.recover();
        });
    }

    /// A piece that ends with a full stop.
    fn sentence(&mut self, kind: SyntaxKind, rule: impl FnOnce(&mut Self)) {
        self.piece(kind, |p| {
            rule(p);
            p.full_stop();
        });
    }

    fn full_stop(&mut self) {
        if self.eat(DOT) || self.failed {
            return;
        }
        if !self.parser.at_new_line() && !self.at_anchor() {
            return self.expected("`.`");
        }
        let end = self.parser.previous_end();
        let error = self.unexpected("`.`").label(self.parser.span(TextRange::empty(end)), "a full stop belongs here");
        self.fail(error.fix("Add the full stop", vec![TextEdit::insert(end, ".")]));
        // What stands on the next line is most likely an item of its own.
        self.failed = !self.at_next_item();
    }

    fn at_next_item(&mut self) -> bool {
        self.failed = false;
        self.at_anchor()
            || self.nth(0).is_keyword()
            || matches!((self.nth(0), self.nth(1)), (IDENT, EQ | COLON | COMMA))
    }

    fn recover(&mut self) {
        if !std::mem::take(&mut self.failed) {
            return;
        }
        self.parser.resume();
        let marker = self.parser.start();
        while !self.at_anchor() {
            // The point of `.5` or of `F9.2` ends nothing.
            let ends = self.at(DOT) && !matches!(self.nth(1), INT | R_PAREN | COMMA | PLUS | MINUS | STAR | SLASH);
            self.bump();
            if ends {
                break;
            }
        }
        self.parser.complete(marker, ERROR);
    }

    /// `END` and a keyword. If another container's closer stands here, it is left for that one.
    fn closer(&mut self, keyword: SyntaxKind, opener: TextRange) -> bool {
        if self.at(END_KW) && self.nth(1) == keyword {
            self.bump();
            self.bump();
            return true;
        }
        let wanted = format!("END {}", keyword.text());
        let found = if self.at(END_KW) { format!("END {}", self.parser.nth_text(1)) } else { self.text().to_owned() };
        let error = match self.at(EOF) {
            true => self.unexpected(&format!("`{wanted}`")),
            false => self.error(format!("expected `{wanted}`, found `{found}`")),
        };
        self.fail(error.label(self.parser.span(opener), "to close this"));
        self.failed = false;
        if self.at(END_KW) && !(self.nth(1).is_keyword() && self.at_closer()) {
            self.failed = true;
            self.bump();
            self.eat_keyword();
            self.recover();
        }
        false
    }

    fn eat_keyword(&mut self) {
        if matches!(self.parser.current(), PART_KW | FUNCTION_KW | ITERATION_KW | INITIAL_KW | BOUNDARY_KW) {
            self.bump();
        }
    }

    /// heading `BEGIN` items `END` `PART`
    fn part(&mut self) {
        self.node(PART, |p| {
            let opener = p.parser.range();
            p.node(HEADING, |p| {
                p.part_heading();
                if !p.at(BEGIN_KW) {
                    p.expected("`BEGIN`");
                }
                p.failed = p.failed && !p.at_anchor_after_heading();
                p.recover();
            });
            p.eat(BEGIN_KW);
            p.items(PART);
            if p.closer(PART_KW, opener) {
                p.eat(DOT);
            }
        });
    }

    /// Skips the rest of a faulty heading, if its `BEGIN` is near.
    fn at_anchor_after_heading(&mut self) -> bool {
        let ahead = (0..).map(|n| self.parser.nth(n));
        let skipped = ahead.take_while(|kind| !matches!(kind, EOF | BEGIN_KW | END_KW | VARIABLE_KW | COLON)).count();
        let is_near = self.parser.nth(skipped) == BEGIN_KW;
        if is_near {
            self.node(ERROR, |p| (0..skipped).for_each(|_| p.bump()));
        }
        is_near
    }

    fn part_heading(&mut self) {
        let is_main = self.eat(MAIN_KW);
        if !is_main {
            self.eat_any(&[PLAIN_KW, CUDA_KW]);
        }
        let is_function = !is_main && self.eat(FUNCTION_KW);
        if !is_function {
            self.expect(PART_KW);
        }
        self.name();
        if is_function {
            self.type_name();
        }
        self.expect(DOT);
        if is_main {
            return;
        }
        if is_function || (self.at(IDENT) && !matches!(self.nth(1), COLON | EQ)) {
            self.node(INPUTS, |p| p.list(|p| p.ident("a parameter's name")));
        }
        if !is_function && self.eat(RESULT_KW) {
            self.node(RESULTS, |p| p.list(|p| p.ident("a result's name")));
        }
        self.eat(DOT);
    }

    /// heading [boundary] initial items exit `END` `ITERATION` index
    fn iteration(&mut self) {
        self.node(ITERATION, |p| {
            let (opener, mut index) = (p.parser.range(), None);
            p.sentence(HEADING, |p| {
                p.bump();
                p.list(Self::iterated);
                p.expect(ON_KW);
                index = p.at(IDENT).then(|| p.text());
                p.name();
            });
            p.open.push(ITERATION);
            if p.at(BOUNDARY_KW) {
                p.iteration_section(BOUNDARY, BOUNDARY_KW, |_| {});
            }
            if p.at(INITIAL_KW) {
                p.iteration_section(INITIAL, INITIAL_KW, |p| p.step_zero(index));
            } else {
                p.expected("`INITIAL`");
                p.failed = false;
            }
            p.items(ITERATION);
            p.open.pop();
            p.exit();
            if p.closer(ITERATION_KW, opener) {
                p.same_index(index);
                p.full_stop();
                p.recover();
            }
        });
    }

    fn iterated(&mut self) {
        self.node(ITERATED, |p| {
            p.ident("a variable");
            if p.at(L_PAREN) {
                p.parenthesised(|p| p.list(Self::name));
            }
        });
    }

    fn iteration_section(&mut self, kind: SyntaxKind, keyword: SyntaxKind, header: impl FnOnce(&mut Self)) {
        self.node(kind, |p| {
            let opener = p.parser.bump();
            header(p);
            p.recover();
            p.items(kind);
            if p.closer(keyword, opener) {
                p.eat(DOT);
            }
        });
    }

    fn step_zero(&mut self, index: Option<&str>) {
        self.same_index(index);
        self.expect(EQ);
        if self.text() != "0" {
            self.expected("`0`");
        }
        self.integer();
        self.expect(COLON);
    }

    fn same_index(&mut self, index: Option<&str>) {
        match index.filter(|index| self.at(IDENT) && self.text() != *index) {
            Some(index) => {
                let error = self.error(format!("this iteration runs on `{index}`, not on `{}`", self.text()));
                let edit = TextEdit::replace(self.parser.range(), index);
                self.parser.report(error.fix(format!("Write `{index}`"), vec![edit]));
                self.bump();
            }
            None => self.ident("the iteration's index"),
        }
    }

    fn exit(&mut self) {
        if !self.at(EXIT_KW) {
            self.expected("`EXIT WHEN`");
            self.failed = false;
            return;
        }
        self.sentence(EXIT, |p| {
            p.bump();
            p.expect(WHEN_KW);
            p.condition();
        });
        if !self.at(END_KW) && !self.at(EOF) {
            self.fail(self.unexpected("`END ITERATION`").hint("`EXIT WHEN` is the last statement of an iteration"));
            self.failed = false;
            self.items(ITERATION);
        }
    }

    fn block(&mut self, kind: SyntaxKind, mark: SyntaxKind) {
        self.node(kind, |p| {
            let opener = p.parser.bump();
            p.items(kind);
            if !p.eat(mark) {
                p.fail(p.unexpected(&format!("`{}`", mark.text())).label(p.parser.span(opener), "to close this"));
                p.failed = false;
            }
        });
    }
}
