//! What is said of a domain, a variable or a statement.

use potok_lang::text::{Block, Hover};
use potok_syntax::{Span, TextSize};

use crate::analysis::Analysis;
use crate::hir::{Domain, Expr, ExprKind, Fold, PartId, Phase, Routine, StatementId, VarId};
use crate::names::{Declared, Meaning};
use crate::schedule::pace;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxToken, Tree};
use crate::types::{evaluate, standard_function};

/// The most rows or points to visit in counting a diagonal domain.
const MAX_COUNTED: u128 = 1 << 17;

fn literal(value: &Expr) -> String {
    match value.kind {
        ExprKind::Real(real) => crate::io::shortest(real, value.ty),
        _ => value.as_int().unwrap_or(0).to_string(),
    }
}

/// The number of points whose first indices are `point`. `None` if it depends on anything else, or would take long.
fn count(domain: &Domain, point: &mut Vec<i64>, budget: &mut u128) -> Option<u128> {
    let uses = |index| domain.filters.iter().any(|it| it.test.free_indices().contains(index));
    let holds = |point: &[i64]| {
        let index = |leaf: &ExprKind| match leaf {
            ExprKind::Index(name) => point.get(domain.indices().position(|it| it == name)?).copied(),
            _ => None,
        };
        let tests =
            domain.filters.iter().map(|it| Some((evaluate(&it.test, &index).ok()??.as_int()? != 0) == it.holds));
        tests.collect::<Option<Vec<bool>>>()
    };
    let Some(axis) = domain.axes.get(point.len()) else {
        *budget = budget.checked_sub(1)?;
        return Some(holds(point)?.iter().all(|it| *it).into());
    };
    let ((low, high), mut total) = (axis.constant()?, 0);
    // Along the last axis an inequality changes once, so a run whose ends agree is all alike.
    let is_monotone = |it: &crate::hir::Filter| {
        let comparison = it.test.index_comparison();
        comparison
            .is_some_and(|(op, a, b)| op.is_ordering() && a.slope(&axis.index).and(b.slope(&axis.index)).is_some())
    };
    let is_halved = point.len() + 1 == domain.axes.len() && domain.filters.iter().all(is_monotone);
    let mut runs = vec![(low, high)];
    while let Some((low, high)) = runs.pop() {
        let at = |value| holds(&[&point[..], &[value]].concat());
        *budget = budget.checked_sub(1)?;
        if low == high || !uses(&axis.index) || (is_halved && at(low)? == at(high)?) {
            point.push(low);
            total += count(domain, point, budget)?.checked_mul((high - low + 1) as u128)?;
            point.pop();
        } else {
            runs.extend([(low, low.midpoint(high)), (low.midpoint(high) + 1, high)]);
        }
    }
    Some(total)
}

/// Such as `25 points`.
fn size_of(domain: &Domain) -> String {
    let points = |count: u128| potok_syntax::counted(count, "point");
    match (domain.volume(), count(domain, &mut Vec::new(), &mut { MAX_COUNTED })) {
        (_, Some(count)) => points(count),
        (Some(volume), None) => format!("at most {}", points(volume)),
        (None, None) => "as many points as the part's inputs give it".to_owned(),
    }
}

impl Analysis {
    /// A name's type, ranges or value, on one line.
    pub(crate) fn summary(&self, part: Option<PartId>, declared: &Declared) -> String {
        match (&declared.meaning, part) {
            (Meaning::Parameter(value) | Meaning::Constant(value), _) => format!("{} = {}", value.ty, literal(value)),
            (Meaning::Domain(domain), _) => self.sources.ranges(domain),
            (Meaning::Variable(id), Some(part)) => {
                let variable = &self.program.parts[part].variables[*id];
                let on = if variable.domain.axes.is_empty() {
                    String::new()
                } else {
                    format!(" on {}", self.sources.ranges(&variable.domain))
                };
                format!("{}{on}", variable.ty)
            }
            (Meaning::Routine(Routine::Part(id), _), _) => self.sources.quote(self.program.parts[*id].heading),
            (other, _) => other.description().to_owned(),
        }
    }

    /// The comments on the lines just above a declaration, or at the end of its line.
    pub(super) fn documentation(&self, declared: &Declared) -> Option<String> {
        let node = self.declaration(declared)?;
        let line_ends = |token: &SyntaxToken| potok_syntax::LineEnd::Lf.apply(token.text()).matches('\n').count();
        let is_on_own_line = |token: &SyntaxToken| token.prev_token().is_none_or(|it| line_ends(&it) > 0);
        let before = std::iter::successors(node.first_token()?.prev_token(), SyntaxToken::prev_token);
        let above = before.take_while(|it| {
            (it.kind() == WHITESPACE && line_ends(it) < 2) || (it.kind().is_comment() && is_on_own_line(it))
        });
        let mut comments: Vec<SyntaxToken> = above.collect();
        comments.reverse();
        let after = std::iter::successors(node.last_token()?.next_token(), SyntaxToken::next_token);
        comments.extend(after.take_while(|it| it.kind().is_trivia() && line_ends(it) == 0));
        let lines: Vec<&str> = comments.iter().filter_map(crate::syntax::comment_text).collect();
        Some(lines.join(" ")).filter(|it| !it.is_empty())
    }

    fn line_of(&self, span: Span) -> String {
        let Some(file) = self.sources.file(span.file) else { return String::new() };
        let line = file.position(span.range.start()).line;
        if file.id() == self.source().id() {
            format!("line {line}")
        } else {
            format!("{}:{line}", file.path().display())
        }
    }

    /// The statements that define a variable, each with its region.
    fn regions(&self, id: PartId, variable: VarId) -> Vec<String> {
        let (part, facts) = (&self.program.parts[id], &self.checked.facts[id]);
        let defines = |&(id, _): &(StatementId, _)| facts.uses[id].writes.iter().any(|it| it.variable() == variable);
        let region = |(id, statement): (StatementId, &crate::hir::Statement)| {
            let phase = match part.iterations_around(id).next() {
                Some((_, _, Phase::Boundary)) => ", on every step".to_owned(),
                Some((_, iteration, Phase::Initial)) => format!(", at {}=0", iteration.index),
                Some((_, iteration, _)) => format!(", from {}=1 on", iteration.index),
                None => String::new(),
            };
            let ranges = if statement.domain.axes.is_empty() {
                String::new()
            } else {
                format!(" on {}", self.sources.ranges(&statement.domain))
            };
            let verb = if statement.datum().is_some() { "INPUT " } else { "" };
            format!("{}{ranges}{phase}: `{verb}{}`", self.line_of(statement.span), self.sources.quote(statement.span))
        };
        part.statements.iter().enumerate().filter(defines).map(region).collect()
    }

    fn name_hover(&self, token: &SyntaxToken) -> Option<Hover> {
        let (part, declared) = self.declared(token)?;
        let (summary, name, mut probe) = (self.summary(part, declared), token.text(), None);
        let mut blocks = vec![Block::Code(match declared.meaning {
            Meaning::Routine(Routine::Part(_), _) => summary,
            _ => format!("{name}: {summary}"),
        })];
        match (&declared.meaning, part) {
            (Meaning::Domain(domain), _) => blocks.push(Block::Text(format!("A domain of {}.", size_of(domain)))),
            (&Meaning::Variable(id), Some(part)) => {
                let (regions, variable) = (self.regions(part, id), &self.program.parts[part].variables[id]);
                let is_earlier = self.program.parts[part]
                    .statements
                    .iter()
                    .filter_map(|it| it.iteration())
                    .any(|it| it.results().any(|it| it == id));
                blocks.push(Block::Text(match (regions.is_empty(), variable.is_input, is_earlier) {
                    (_, true, _) => "An input: the caller defines it.".to_owned(),
                    (true, _, true) => "An earlier step of an iterated variable.".to_owned(),
                    (true, ..) => "Nothing defines it.".to_owned(),
                    (false, ..) => "Defined at:".to_owned(),
                }));
                blocks.extend((!regions.is_empty()).then_some(Block::List(regions)));
                let (statements, uses) = (&self.program.parts[part].statements, &self.checked.facts[part].uses);
                let gives = |&at: &StatementId| {
                    crate::schedule::written(&self.program.parts[part], &self.checked.facts[part], &[at]) == [id]
                };
                let outermost =
                    self.program.parts[part].body.iter().copied().filter(|&at| statements[at].iteration().is_some());
                let giver =
                    outermost.chain((0..uses.len()).rev().filter(|&at| !statements[at].is_compound())).find(gives);
                probe = giver.map(|at| statements[at].span).or(variable.is_input.then_some(variable.span));
            }
            (&Meaning::Routine(Routine::Part(callee), _), _) => blocks.push(Block::List(self.parameters(callee))),
            _ => {}
        }
        blocks.retain(|it| !matches!(it, Block::List(items) if items.is_empty()));
        blocks.extend(self.documentation(declared).map(Block::Text));
        Some(Hover { range: token.text_range(), blocks, probe, of_loop: None })
    }

    /// Each input and result of a part, with its type.
    pub(super) fn parameters(&self, id: PartId) -> Vec<String> {
        let part = &self.program.parts[id];
        let inputs = part.inputs.iter().map(|formal| match formal {
            crate::hir::Formal::Variable(id) => &part.variables[*id].name,
            crate::hir::Formal::Routine(name, _) => name,
        });
        let results =
            part.results.iter().filter(|_| part.kind == crate::hir::PartKind::Part).map(|&id| &part.variables[id].name);
        let summary = |name| self.names.get(Some(id), name).map_or(String::new(), |it| self.summary(Some(id), it));
        inputs.chain(results).map(|name| format!("{name}: {}", summary(name))).collect()
    }

    /// A statement's domain and schedule, a sentence or two at a time.
    pub(crate) fn about_statement(&self, id: PartId, statement: StatementId) -> Vec<String> {
        let (part, facts) = (&self.program.parts[id], &self.checked.facts[id]);
        let (domain, mut lines) = (&part.statements[statement].domain, Vec::new());
        if let Some(iteration) = part.statements[statement].iteration() {
            lines.push(format!(
                "Steps run in order along `{}`, and only those that are still needed are kept.",
                iteration.index
            ));
        }
        lines.extend(
            (!domain.axes.is_empty()).then(|| format!("On {}: {}.", self.sources.ranges(domain), size_of(domain))),
        );
        if let Some(pace) = pace(part, &facts.schedule, statement)
            .filter(|_| !facts.is_faulty[statement] && part.statements[statement].iteration().is_none())
        {
            let repeats = pace.short == "once" && part.iterations_around(statement).any(|it| it.2 == Phase::Body);
            lines.push(format!("Schedule: {}{}.", pace.short, if repeats { " in each step" } else { "" }));
            lines.extend(pace.details);
        }
        let needed = facts.needs.range((statement, 0)..(statement + 1, 0)).map(|it| it.1).filter(|&it| it != statement);
        let mut needed: Vec<String> = needed.map(|it| self.line_of(part.statements[it].span)).collect();
        needed.dedup();
        lines.extend((!needed.is_empty()).then(|| format!("It needs {}.", needed.join(", "))));
        let is_checked =
            facts.checks.iter().any(|it| it.0 == statement) || facts.clashes.keys().any(|it| it.0 == statement);
        lines.extend(
            is_checked.then(|| "Not all of it can be proved right from the bounds, so the run checks it.".to_owned()),
        );
        lines
    }

    pub(super) fn hover_at(&self, offset: TextSize) -> Option<Hover> {
        let token = self.token_at(offset).filter(|it| !it.kind().is_trivia())?;
        let (range, parent) = (token.text_range(), token.parent()?);
        let plain = |blocks| Some(Hover { range, blocks, probe: None, of_loop: None });
        if let Some(hover) = self.name_hover(&token) {
            return Some(hover);
        }
        match (token.kind(), parent.kind(), standard_function(token.text())) {
            (IDENT, REDUCTION, _) => {
                let what = match Fold::named(token.text())? {
                    Fold::Sum => "sum",
                    Fold::Mult => "product",
                    Fold::Max => "greatest",
                    Fold::Min => "least",
                };
                let over = parent.child(DOMAIN)?.one_line();
                plain(vec![Block::Text(format!("The {what} of the terms over `{over}`, as a DOUBLE."))])
            }
            (IDENT, APPLY, Some((function, is_double))) => {
                let label = format!(
                    "{}({}){}",
                    token.text(),
                    function.parameters.join(", "),
                    if is_double { " DOUBLE" } else { "" }
                );
                plain(vec![Block::Code(label), Block::Text(function.meaning.to_owned())])
            }
            (IDENT, ..) => None,
            _ => {
                let (part, id) = self.statement_at(range.start())?;
                let statement = &self.program.parts[part].statements[id];
                let blocks = self.about_statement(part, id).into_iter().map(Block::Text).collect();
                Some(Hover {
                    range,
                    blocks,
                    probe: Some(statement.span),
                    of_loop: statement.iteration().map(|_| statement.span),
                })
            }
        }
    }
}
