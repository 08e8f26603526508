//! Requests whose answers are edits: rename, code actions and formatting.

use potok_ide::{FileEdits, Offer, Workspace};
use potok_lang::text;
use potok_syntax::TextSize;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::refusal;
use crate::diagnostics;
use crate::positions::Mapper;
use crate::session::Snapshot;

/// `None` where there is no name at all.
pub fn prepare_rename(snapshot: &Snapshot, offset: TextSize) -> Option<Result<PrepareRenameResponse>> {
    snapshot.analysis.symbol_at(offset)?;
    let symbol = snapshot.session.workspace.renamable(snapshot.analysis.as_ref(), offset).map_err(refusal);
    Some(symbol.map(|symbol| PrepareRenameResponse::Range(snapshot.text.range(symbol.range))))
}

pub fn rename(snapshot: &Snapshot, offset: TextSize, name: &str) -> Result<WorkspaceEdit> {
    let changes = snapshot.session.workspace.rename(&snapshot.analysis, offset, name).map_err(refusal)?;
    let convert = |FileEdits { file, edits }| Some((snapshot.session.mapper(&file)?, edits));
    Ok(workspace_edit(snapshot, changes.into_iter().filter_map(convert)))
}

fn workspace_edit(
    snapshot: &Snapshot,
    changes: impl IntoIterator<Item = (Mapper, Vec<potok_syntax::TextEdit>)>,
) -> WorkspaceEdit {
    let changes = changes.into_iter().map(|(text, edits)| (text.edits(&edits), text));
    if !snapshot.session.editor().versioned_edits {
        return WorkspaceEdit::new(changes.map(|(edits, text)| (text.uri, edits)).collect());
    }
    let versioned = changes.map(|(edits, text)| TextDocumentEdit {
        text_document: OptionalVersionedTextDocumentIdentifier { uri: text.uri, version: text.version },
        edits: edits.into_iter().map(OneOf::Left).collect(),
    });
    WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(versioned.collect())), ..Default::default() }
}

pub fn code_actions(snapshot: &Snapshot, range: Range, only: Option<Vec<CodeActionKind>>) -> CodeActionResponse {
    let selection = snapshot.text.text_range(range);
    let mut offers = Workspace::fixes(snapshot.analysis.as_ref(), selection);
    offers
        .extend(snapshot.analysis.code_actions(selection).into_iter().map(|action| Offer { action, diagnostic: None }));
    let convert = |Offer { action, diagnostic }| {
        let kind = match action.kind {
            text::CodeActionKind::Fix => CodeActionKind::QUICKFIX,
            text::CodeActionKind::Extract => CodeActionKind::REFACTOR_EXTRACT,
            text::CodeActionKind::Inline => CodeActionKind::REFACTOR_INLINE,
            text::CodeActionKind::Rewrite => CodeActionKind::REFACTOR_REWRITE,
        };
        if only.as_ref().is_some_and(|only| !only.iter().any(|wanted| kind.as_str().starts_with(wanted.as_str()))) {
            return None;
        }
        Some(CodeActionOrCommand::CodeAction(CodeAction {
            kind: Some(kind),
            is_preferred: diagnostic
                .as_ref()
                .map(|mended| mended.fixes.len() == 1 && mended.fixes[0].title == action.title),
            diagnostics: diagnostic.map(|mended| vec![diagnostics::convert(snapshot, &mended)]),
            edit: Some(workspace_edit(snapshot, [(snapshot.text.clone(), action.edits)])),
            title: action.title,
            ..Default::default()
        }))
    };
    offers.into_iter().filter_map(convert).collect()
}

/// With a range, only the edits that lie in its lines.
pub fn format(Snapshot { language, analysis, text, .. }: &Snapshot, range: Option<Range>) -> Option<Vec<TextEdit>> {
    let edits = language.format(&text.file, Some(analysis.dialect())).ok()?;
    let mut edits = text.edits(&edits);
    if let Some(Range { start, end }) = range {
        edits.retain(|edit| (start.line..=end.line).contains(&edit.range.end.line));
    }
    Some(edits)
}
