//! Hover, signature help and completion.

use std::sync::Arc;
use std::time::Duration;

use potok_ide::match_quality;
use potok_lang::text::{self, Block};

use potok_syntax::{Span, TextRange, TextSize};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::hints::{describe_origin, show_all};
use crate::markdown;
use crate::session::{Session, Snapshot};

/// How long the first hover in a function waits for its values.
const PATIENCE: Duration = Duration::from_secs(1);
/// A longer list is cut, and the editor asks again as the word grows.
const MAX_COMPLETIONS: usize = 250;

impl Snapshot {
    fn markup(&self, blocks: &[Block]) -> MarkupContent {
        markdown::render(blocks, self.language.info().id, self.session.editor().markdown)
    }

    fn documentation(&self, text: Option<String>) -> Option<Documentation> {
        Some(Documentation::MarkupContent(self.markup(&[Block::Text(text?)])))
    }
}

pub async fn hover(session: &Arc<Session>, place: TextDocumentPositionParams) -> Result<Option<Hover>> {
    let find = move |snapshot: Snapshot| {
        let mut hover = snapshot.analysis.hover(snapshot.text.offset(place.position))?;
        hover.blocks.extend(hover.of_loop.and_then(|span| explain_loop(&snapshot, span)).into_iter().flatten());
        Some((snapshot, hover))
    };
    let Some((snapshot, mut hover)) = session.ask(&place.text_document.uri, find).await? else { return Ok(None) };
    if let Some(span) = hover.probe
        && let Some(evaluation) = session.live.evaluate(session, &snapshot.analysis)
        && let Some((comment, values)) = evaluation.probe(span, PATIENCE).await
    {
        let call = snapshot.text.file.text()[comment.expressions].trim();
        let mut live = vec![
            Block::Text(format!("Value in `{call}`:")),
            Block::Code(show_all(snapshot.language.as_ref(), &values)),
        ];
        live.extend(describe_origin(&snapshot, &values).map(Block::Text));
        hover.blocks.splice(1..1, live);
    }
    let contents = HoverContents::Markup(snapshot.markup(&hover.blocks));
    Ok(Some(Hover { contents, range: Some(snapshot.text.range(hover.range)) }))
}

/// What the compiler does to the loop at `span`.
fn explain_loop(snapshot: &Snapshot, span: Span) -> Option<[Block; 2]> {
    let executable = snapshot.analysis.compile_around(span.range)?;
    let reports = potok_jit_runner::explain(&executable.program, executable.entry);
    let remarks = reports.into_iter().find(|report| report.span == span)?.remarks;
    (!remarks.is_empty()).then(|| [Block::Text("In machine code:".into()), Block::List(remarks)])
}

pub fn signature_help(snapshot: &Snapshot, offset: TextSize) -> Option<SignatureHelp> {
    let help = snapshot.analysis.signature_help(offset)?;
    let editor = snapshot.session.editor();
    let convert = |text::Signature { label, parameters, documentation }| {
        let column = |offset: TextSize| editor.unit.length(&label[..offset.into()]);
        let parameter = |range: TextRange| ParameterInformation {
            label: match editor.label_offsets {
                true => ParameterLabel::LabelOffsets([column(range.start()), column(range.end())]),
                false => ParameterLabel::Simple(label[range].to_owned()),
            },
            documentation: None,
        };
        let parameters = Some(parameters.into_iter().map(parameter).collect());
        SignatureInformation {
            label,
            documentation: snapshot.documentation(documentation),
            parameters,
            active_parameter: None,
        }
    };
    Some(SignatureHelp {
        signatures: help.signatures.into_iter().map(convert).collect(),
        active_signature: Some(help.active as u32),
        active_parameter: Some(help.argument as u32),
    })
}

pub fn completion(snapshot: &Snapshot, offset: TextSize) -> Option<CompletionResponse> {
    let text::Completions { range, mut items } = snapshot.analysis.completions(offset)?;
    let takes_snippets = snapshot.session.editor().snippets;
    items.retain(|item| takes_snippets || item.kind != text::SymbolKind::Snippet);
    let is_incomplete = items.len() > MAX_COMPLETIONS;
    if is_incomplete {
        let typed = &snapshot.text.file.text()[TextRange::new(range.start().min(offset), offset)];
        let mut ranked: Vec<_> =
            items.into_iter().filter_map(|item| Some((match_quality(typed, &item.label)?, item))).collect();
        ranked.sort_by_key(|(quality, _)| *quality);
        items = ranked.into_iter().take(MAX_COMPLETIONS).map(|(_, item)| item).collect();
    }
    let range = snapshot.text.range(range);
    let convert = |(rank, item): (usize, text::Completion)| {
        let snippet = item.snippet.filter(|_| takes_snippets);
        CompletionItem {
            kind: Some(completion_kind(item.kind)),
            detail: Some(item.detail).filter(|detail| !detail.is_empty()),
            documentation: snapshot.documentation(item.documentation),
            sort_text: Some(format!("{rank:03}")),
            insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(range, snippet.unwrap_or_else(|| item.label.clone())).into()),
            label: item.label,
            ..Default::default()
        }
    };
    Some(CompletionList { is_incomplete, items: items.into_iter().enumerate().map(convert).collect() }.into())
}

fn completion_kind(kind: text::SymbolKind) -> CompletionItemKind {
    use text::SymbolKind::*;
    match kind {
        Module | Interface => CompletionItemKind::MODULE,
        Function | Reduction => CompletionItemKind::FUNCTION,
        Operator => CompletionItemKind::OPERATOR,
        Type => CompletionItemKind::STRUCT,
        TypeParameter => CompletionItemKind::TYPE_PARAMETER,
        Contract => CompletionItemKind::INTERFACE,
        Field => CompletionItemKind::FIELD,
        Tag => CompletionItemKind::ENUM_MEMBER,
        Parameter | Variable => CompletionItemKind::VARIABLE,
        Pragma => CompletionItemKind::PROPERTY,
        Keyword => CompletionItemKind::KEYWORD,
        Snippet => CompletionItemKind::SNIPPET,
    }
}
