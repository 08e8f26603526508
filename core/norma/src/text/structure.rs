//! The outline, folds and inlay hints.

use potok_lang::text::{Fold, FoldKind, InlayHint, InlayKind, OutlineItem, SymbolKind};
use potok_syntax::TextRange;

use crate::analysis::Analysis;
use crate::hir::{Expr, ExprKind, StatementKind};
use crate::schedule::pace;
use crate::syntax::SyntaxKind::*;
use crate::syntax::{SyntaxNode, Tree};
use crate::types::Ty;

impl Analysis {
    pub(super) fn outline_of(&self, container: &SyntaxNode) -> Vec<OutlineItem> {
        let mut items = Vec::new();
        for node in container.children() {
            let range = node.text_range();
            if let Some((heading, name)) = node.child(HEADING).and_then(|it| Some((it.clone(), it.names().next()?))) {
                let (name_range, detail, children) =
                    (name.text_range(), heading.one_line(), crate::deep(|| self.outline_of(&node)));
                let (name, kind) = match node.kind() {
                    PART => (name.text().to_owned(), SymbolKind::Function),
                    _ => (format!("ITERATION ON {}", name.text()), SymbolKind::Reduction),
                };
                items.push(OutlineItem { name, kind, detail, range, name_range, children });
            }
            let names = node.descendants().filter(|it| it.kind() == NAME).take_while(|_| node.kind().is_declaration());
            for name in names.filter_map(|it| it.first_token()) {
                let Some((part, declared)) = self.declared(&name) else { continue };
                let (kind, detail) = (self.kind_of(part, &declared.meaning), self.summary(part, declared));
                items.push(OutlineItem {
                    name: name.text().into(),
                    kind,
                    detail,
                    range,
                    name_range: name.text_range(),
                    children: Vec::new(),
                });
            }
        }
        items
    }

    pub(super) fn all_folds(&self) -> Vec<Fold> {
        let (file, root) = (self.source(), self.root());
        let blocks = root.descendants().filter(|it| it.kind().is_container() && it.kind() != ROOT);
        let mut folds: Vec<Fold> = blocks.map(|it| Fold { range: it.text_range(), kind: FoldKind::Block }).collect();
        for token in root.leaves().filter(|it| it.kind().is_comment() || it.kind() == SKIPPED_TEXT) {
            let (range, kind) =
                (token.text_range(), if token.kind() == SKIPPED_TEXT { FoldKind::Region } else { FoldKind::Comment });
            let is_next = |last: &Fold| {
                let between = &file.text()[TextRange::new(last.range.end(), range.start())];
                between.trim().is_empty() && file.line_of(range.start()) == file.line_of(last.range.end()) + 1
            };
            match folds.last_mut() {
                Some(last) if (last.kind, kind) == (FoldKind::Comment, FoldKind::Comment) && is_next(last) => {
                    last.range = last.range.cover(range)
                }
                _ => folds.push(Fold { range, kind }),
            }
        }
        folds.retain(|it| file.line_of(it.range.start()) < file.line_of(it.range.end()));
        folds.sort_by_key(|it| it.range.start());
        folds
    }

    /// How each relation runs, and where a value is cut to an INTEGER.
    pub(super) fn hints(&self) -> Vec<InlayHint> {
        let mut hints = Vec::new();
        for (part, facts) in self.program.parts.iter().zip(&self.checked.facts) {
            let own = part
                .statements
                .iter()
                .enumerate()
                .filter(|(id, it)| it.span.file == self.source().id() && !facts.is_faulty[*id]);
            for (id, statement) in own.filter(|(id, it)| it.datum().is_none() && !facts.uses[*id].writes.is_empty()) {
                if let StatementKind::Assign {
                    value: Expr { ty: Ty::Integer, kind: ExprKind::Convert(from), span },
                    ..
                } = &statement.kind
                {
                    let tooltip = Some(format!("The value is {}, and its fraction is dropped.", from.ty));
                    hints.push(InlayHint {
                        at: span.range.end(),
                        kind: InlayKind::Conversion,
                        label: "to INTEGER".into(),
                        tooltip,
                    });
                }
                if let Some(pace) = pace(part, &facts.schedule, id).filter(|_| statement.domain.volume() != Some(1)) {
                    let is_last = part.statements.get(id + 1).is_none_or(|next| next.item != statement.item);
                    let at = if is_last { statement.item.range.end() } else { statement.span.range.end() };
                    let tooltip = Some(pace.details.join(" ")).filter(|it| !it.is_empty());
                    hints.push(InlayHint { at, kind: InlayKind::Loop, label: pace.short, tooltip });
                }
            }
        }
        hints.sort_by_key(|hint| hint.at);
        hints
    }
}
