//! Completions and signature help. Both read the tokens before the cursor, since the text there is unfinished.

use potok_lang::text::{Completion, Completions, Signature, SignatureHelp, SymbolKind};
use potok_syntax::{TextRange, TextSize};

use crate::analysis::Analysis;
use crate::hir::{Fold, PartId, PartKind, Routine};
use crate::names::{Declared, Meaning};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxToken, Tree};
use crate::types::{STANDARD_FUNCTIONS, standard_function};

const PARTS: &[(&str, &str)] = &[
    ("MAIN PART", "MAIN PART ${1:Main}.\nBEGIN\n\t$0\nEND PART."),
    ("PART", "PART ${1:Name}. ${2:a} RESULT ${3:b}\nBEGIN\n\tVARIABLE ${2:a}, ${3:b}.\n\t$0\nEND PART."),
    ("FUNCTION", "FUNCTION ${1:Name} DOUBLE. ${2:x}\nBEGIN\n\tVARIABLE ${2:x} DOUBLE.\n\t${1:Name} = $0.\nEND PART."),
];
const GLOBALS: &[(&str, &str)] = &[
    ("DOMAIN PARAMETERS", "DOMAIN PARAMETERS ${1:n} = ${2:10}."),
    ("CONSTANT", "CONSTANT ${1:name} = ${2:1.0D0}."),
    ("INCLUDE", "INCLUDE \"$1\"."),
];
const STATEMENTS: &[(&str, &str)] = &[
    ("FOR", "FOR ${1:Domain} ASSUME ${2:x} = $0."),
    ("VARIABLE", "VARIABLE ${1:x} DEFINED ON ${2:Domain} ${3:DOUBLE}."),
    ("OUTPUT", "OUTPUT ${1:x} ON ${2:Domain}."),
    ("INPUT", "INPUT ${1:x} ON ${2:Domain}."),
    ("COMPUTE", "COMPUTE ${1:Part}($2 RESULT $0)."),
    (
        "ITERATION",
        "ITERATION ${1:x} ON ${2:n}.\n\tINITIAL ${2:n}=0:\n\t\t$3\n\tEND INITIAL\n\t$0\n\tEXIT WHEN ${2:n} = 10.\nEND ITERATION ${2:n}.",
    ),
    ("BOUNDARY", "BOUNDARY\n\t$0\nEND BOUNDARY"),
    ("EXIT WHEN", "EXIT WHEN $0."),
    ("EXTERNAL", "EXTERNAL ${1:FUNCTION} ${2:Name}."),
    ("INDEX", "INDEX ${1:i}, ${2:j}."),
];

fn item(label: &str, kind: SymbolKind, detail: &str, snippet: Option<String>) -> Completion {
    Completion { label: label.to_owned(), kind, detail: detail.to_owned(), documentation: None, snippet }
}

fn words(list: &[&str]) -> Vec<Completion> {
    list.iter().map(|word| item(word, SymbolKind::Keyword, "", None)).collect()
}

fn snippets<'a>(list: &'a [(&str, &str)]) -> impl Iterator<Item = Completion> + 'a {
    list.iter().map(|(label, text)| item(label, SymbolKind::Snippet, "", Some((*text).to_owned())))
}

/// The innermost bracket that is open after `tokens`, as a position among them, and the separators since.
fn open_bracket(tokens: &[SyntaxToken]) -> Option<(usize, usize)> {
    let (mut depth, mut separators) = (0, 0);
    for (position, token) in tokens.iter().enumerate().rev() {
        match token.kind() {
            L_PAREN | L_BRACKET if depth == 0 => return Some((position, separators)),
            L_PAREN | L_BRACKET => depth -= 1,
            R_PAREN | R_BRACKET => depth += 1,
            COMMA if depth == 0 => separators += 1,
            RESULT_KW if depth == 0 && position > 0 && tokens[position - 1].kind() != L_PAREN => separators += 1,
            _ => {}
        }
    }
    None
}

impl Analysis {
    /// The tokens of the item that is being written, up to `offset`.
    fn written_before(&self, offset: TextSize) -> Vec<SyntaxToken> {
        let before = self.root().leaves().take_while(|it| it.text_range().end() <= offset);
        let mut tokens: Vec<SyntaxToken> = before.filter(|it| !it.kind().is_trivia()).collect();
        let ends_item = |at: usize| match (at.checked_sub(1).map(|it| tokens[it].kind()), tokens[at].kind()) {
            (Some(WORD), DOT) => false,
            (_, DOT | BEGIN_KW | BOUNDARY_KW | HASH | AT | PATH)
            | (Some(END_KW), INITIAL_KW | PART_KW)
            | (Some(INT), COLON) => true,
            _ => false,
        };
        let start = (0..tokens.len()).rfind(|&at| ends_item(at)).map_or(0, |at| at + 1);
        tokens.split_off(start)
    }

    /// The visible names that pass `test`, a part's own first.
    fn visible(&self, part: Option<PartId>, test: impl Fn(&Meaning) -> bool) -> Vec<Completion> {
        let local = part.map(|id| &self.names.local[id]);
        let global = self.names.global.iter().filter(|(name, _)| local.is_none_or(|it| !it.contains_key(*name)));
        let mut found: Vec<(bool, &str, &Declared)> =
            local.into_iter().flatten().map(|(name, it)| (false, &**name, it)).collect();
        found.extend(global.map(|(name, it)| (true, &**name, it)));
        found.retain(|it| test(&it.2.meaning));
        found.sort_by_key(|(is_global, _, it)| (*is_global, it.span.file, it.span.range.start()));
        let complete = |(_, name, it): (bool, &str, &Declared)| {
            let call = matches!(it.meaning, Meaning::Routine(..)).then(|| format!("{name}($0)"));
            Completion {
                documentation: self.documentation(it),
                ..item(name, self.kind_of(part, &it.meaning), &self.summary(part, it), call)
            }
        };
        found.into_iter().map(complete).collect()
    }

    fn values(&self, part: Option<PartId>) -> Vec<Completion> {
        let mut items = self.visible(part, |it| {
            !matches!(it, Meaning::Domain(_) | Meaning::Routine(_, PartKind::Main | PartKind::Part))
        });
        let reduction =
            |name| item(name, SymbolKind::Reduction, "over a domain", Some(format!("{name}((${{1:Domain}}) $0)")));
        items.extend(Fold::ALL.map(|(name, _)| reduction(name)));
        for function in STANDARD_FUNCTIONS {
            let names = [function.name, function.double].into_iter().filter(|it| !it.is_empty());
            items.extend(
                names.map(|name| item(name, SymbolKind::Function, function.meaning, Some(format!("{name}($0)")))),
            );
        }
        items
    }

    /// The indices that the variable or domain `name` takes.
    fn indices_of(&self, part: Option<PartId>, name: &str) -> Vec<Completion> {
        let (domain, has_steps) = match (self.names.get(part, name).map(|it| &it.meaning), part) {
            (Some(Meaning::Domain(domain)), _) => (domain, false),
            (Some(Meaning::Variable(id)), Some(part)) => (&self.program.parts[part].variables[*id].domain, true),
            _ => return self.visible(part, |it| matches!(it, Meaning::Index | Meaning::Step)),
        };
        let mut items = self.visible(part, |it| matches!(it, Meaning::Index));
        items.retain(|it| domain.has(&it.label));
        items.extend(self.visible(part, |it| has_steps && matches!(it, Meaning::Step)));
        items
    }

    pub(super) fn completions_at(&self, offset: TextSize) -> Option<Completions> {
        let touched = self.token_at(offset);
        let is_in_text = |it: &SyntaxToken| {
            it.text_range().start() < offset && matches!(it.kind(), STRING | PATH | SKIPPED_TEXT | BLOCK_COMMENT)
        };
        let is_in_comment = self
            .tokens_in(TextRange::empty(offset))
            .any(|it| it.kind() == LINE_COMMENT && it.text_range().start() < offset);
        if is_in_comment || touched.as_ref().is_some_and(|it| is_in_text(it) && offset < it.text_range().end()) {
            return None;
        }
        let word = touched.filter(|it| matches!(it.kind(), IDENT | WORD) || it.kind().is_keyword());
        let range = word.map_or(TextRange::empty(offset), |it| it.text_range());
        let (tokens, mut part) = (self.written_before(range.start()), self.part_at(offset));
        if part.is_none() && !tokens.is_empty() {
            part = self.part_at(tokens[0].text_range().start());
        }
        let kinds: Vec<SyntaxKind> = tokens.iter().map(SyntaxToken::kind).collect();
        let (variables, domains) = (
            || self.visible(part, |it| matches!(it, Meaning::Variable(_))),
            || self.visible(part, |it| matches!(it, Meaning::Domain(_))),
        );
        let bracket =
            open_bracket(&tokens).map(|(at, _)| (kinds[at], at.checked_sub(1).map_or("", |it| tokens[it].text())));
        let is_domain = |token: &SyntaxToken| {
            self.names.get(part, token.text()).is_some_and(|it| matches!(it.meaning, Meaning::Domain(_)))
        };
        let items = match (&kinds[..], bracket) {
            ([], _) if part.is_none() => snippets(PARTS).chain(snippets(GLOBALS)).collect(),
            ([], _) => {
                [variables(), snippets(STATEMENTS).chain(snippets(GLOBALS)).collect(), words(&["END", "INITIAL"])]
                    .concat()
            }
            ([END_KW], _) => words(&["PART", "ITERATION", "INITIAL", "BOUNDARY"]),
            (
                [ITERATION_KW, .., ON_KW]
                | [VARIABLE_KW | CONSTANT_KW]
                | [VARIABLE_KW, .., COMMA]
                | [.., PART_KW | FUNCTION_KW | PARAMETERS_KW],
                _,
            ) => Vec::new(),
            ([.., FOR_KW | ON_KW] | [IDENT, .., COLON], _) | ([IDENT, COLON, .., L_PAREN | SEMICOLON], _) => domains(),
            ([.., IDENT, L_PAREN, L_PAREN], _) if Fold::named(tokens[tokens.len() - 3].text()).is_some() => domains(),
            ([.., COMPUTE_KW], _) => self.visible(part, |it| matches!(it, Meaning::Routine(_, PartKind::Part))),
            ([.., IDENT, SLASH], _) if is_domain(&tokens[tokens.len() - 2]) && kinds.get(1) != Some(&COMMA) => {
                self.indices_of(part, tokens[tokens.len() - 2].text())
            }
            ([.., L_BRACKET | COMMA], Some((L_BRACKET, name))) => self.indices_of(part, name),
            ([INPUT_KW | OUTPUT_KW, ..], Some((_, "ORDER"))) | ([INDEX_KW, ..], _) => self.indices_of(part, ""),
            ([INPUT_KW, .., L_PAREN | COMMA], Some(_)) => words(&["FILE"]),
            ([OUTPUT_KW, .., L_PAREN | COMMA], Some(_)) => {
                words(&["FILE", "ALL", "ORDER", "STR", "F10.4", "E15.8", "I5"])
            }
            ([INPUT_KW | OUTPUT_KW | ITERATION_KW] | [INPUT_KW | OUTPUT_KW | ITERATION_KW, .., COMMA], _) => {
                variables()
            }
            ([.., ASSUME_KW | SEMICOLON | RESULT_KW], _) => [variables(), words(&["COMPUTE"])].concat(),
            ([VARIABLE_KW | EXTERNAL_KW | FUNCTION_KW, ..], _) => words(&["DEFINED ON", "DOUBLE", "REAL", "INTEGER"]),
            ([.., IDENT | INT | REAL | R_PAREN | R_BRACKET], _) => words(&["ASSUME", "ON", "RESULT", "AND", "OR"]),
            _ => self.values(part),
        };
        Some(Completions { range, items })
    }

    pub(super) fn signature_at(&self, offset: TextSize) -> Option<SignatureHelp> {
        let mut tokens = &self.written_before(offset)[..];
        let (name, argument) = loop {
            let (at, separators) = open_bracket(tokens)?;
            match &tokens[..=at] {
                [.., name, bracket] if (name.kind(), bracket.kind()) == (IDENT, L_PAREN) => {
                    break (name.text(), separators);
                }
                _ => tokens = &tokens[..at],
            }
        };
        let part = self.part_at(offset);
        let declared = [self.names.get(part, name), self.names.global.get(name)]
            .into_iter()
            .flatten()
            .find(|it| matches!(it.meaning, Meaning::Routine(..)));
        let (parameters, inputs, documentation) = match (declared.map(|it| &it.meaning), standard_function(name)) {
            (Some(&Meaning::Routine(Routine::Part(id), _)), _) => (
                self.parameters(id),
                self.program.parts[id].inputs.len(),
                self.names.global.get(name).and_then(|it| self.documentation(it)),
            ),
            (None, Some((it, _))) => {
                (it.parameters.iter().map(|it| (*it).to_owned()).collect(), usize::MAX, Some(it.meaning.to_owned()))
            }
            (None, None) if Fold::named(name).is_some() => (vec!["(domain) term".to_owned()], usize::MAX, None),
            _ => return None,
        };
        let (mut label, mut ranges) = (format!("{name}("), Vec::new());
        for (position, parameter) in parameters.iter().enumerate() {
            label.push_str(match (position, position == inputs) {
                (0, true) => "RESULT ",
                (0, false) => "",
                (_, true) => " RESULT ",
                (_, false) => ", ",
            });
            ranges.push(TextRange::at(TextSize::of(&label), TextSize::of(parameter)));
            label.push_str(parameter);
        }
        let argument =
            if parameters.last().is_some_and(|it| it == "...") { argument.min(parameters.len() - 1) } else { argument };
        Some(SignatureHelp {
            signatures: vec![Signature { label: label + ")", parameters: ranges, documentation }],
            active: 0,
            argument,
        })
    }
}
