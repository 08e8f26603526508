//! The standard layout.

use potok_syntax::format::{Break, Gap, Role, Style};
use potok_syntax::{Diagnostic, SourceFile, TextEdit};

use crate::parser::parse_file;
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{PifagorSyntax, SyntaxElement, SyntaxNode};

pub fn format(file: &SourceFile) -> Result<Vec<TextEdit>, Vec<Diagnostic>> {
    let parse = parse_file(file);
    if parse.diagnostics.iter().any(Diagnostic::is_error) {
        return Err(parse.diagnostics);
    }
    potok_syntax::format::format(&Standard, file, &parse.root(), |new| parse_file(new).root())
}

struct Standard;

impl Style for Standard {
    type Language = PifagorSyntax;

    fn role(&self, kind: SyntaxKind) -> Role {
        match kind {
            WHITESPACE => Role::Space,
            LINE_COMMENT | BLOCK_COMMENT => Role::Comment,
            _ => Role::Code,
        }
    }

    fn gap(&self, parent: &SyntaxNode, left: &SyntaxElement, right: &SyntaxElement) -> Gap {
        let is_list = matches!(parent.kind(), DATA_LIST | PARALLEL_LIST | DELAYED_LIST);
        match (parent.kind(), left.kind(), right.kind()) {
            (_, _, SEMICOLON | COMMA) | (BODY, L_BRACE, R_BRACE) | (_, ASYNC_KW, _) => Gap::TIGHT,
            (ROOT, ..) => {
                let mut before = std::iter::successors(Some(left.clone()), SyntaxElement::prev_sibling_or_token);
                let is_apart =
                    is_tall(right) || before.find(|it| it.as_node().is_some()).is_some_and(|it| is_tall(&it));
                Gap::SPACE.breaks(if is_apart { Break::Blank } else { Break::Always }).indent(0)
            }
            (BODY, _, R_BRACE) => Gap::SPACE.breaks(Break::Together).indent(0),
            (BODY, ..) => Gap::SPACE.breaks(Break::Together),
            (_, COMMA, _) => Gap::SPACE.breaks(Break::Fill),
            (_, _, R_PAREN | R_BRACKET | R_BRACE) if is_list => Gap::TIGHT.breaks(Break::Kept).indent(0),
            _ if is_list => Gap::TIGHT.breaks(Break::Kept),
            (STEP, _, HANDLER) | (BINDING, TAKES, _) | (BINDING, _, GIVES) | (LITERAL, STRING, _) => {
                Gap::SPACE.breaks(Break::Kept)
            }
            (STEP, _, COLON) | (STEP, CARET, _) => Gap::TIGHT.breaks(Break::Kept),
            (STEP | TARGET | RANK | LITERAL, ..) => Gap::TIGHT,
            _ => Gap::SPACE,
        }
    }
}

/// Whether a definition is a function of several elements, which stands apart from its neighbours.
fn is_tall(definition: &SyntaxElement) -> bool {
    let functions = definition.as_node().into_iter().flat_map(SyntaxNode::children).filter(|it| it.kind() == FUNCTION);
    functions.flat_map(|it| it.children()).any(|body| body.children().count() > 1)
}

#[cfg(test)]
mod tests {
    use potok_lang::Analysis;
    use potok_syntax::apply_edits;

    use crate::fixture::{SAMPLE, analyse};

    fn formatted(text: &str) -> String {
        apply_edits(text, &super::format(analyse(text).file()).unwrap()).unwrap()
    }

    #[test]
    fn steps_are_tight_and_bindings_are_spaced() {
        let text = "a<<1;b [ 2 ]<<funcdef x{( x,-1 ) : - else[ ]>>return}\nc<<funcdef p{q<<p:->>r;\n- ^q:-1>>return;}";
        let expected = "a << 1;\nb[2] << funcdef x { (x, -1):- else [] >> return }\n\nc << funcdef p {\n  q << p:- >> r;\n  -^q:-1 >> return;\n}\n";
        assert_eq!(formatted(text), expected);
    }

    #[test]
    fn formatting_twice_changes_nothing() {
        let once = formatted(SAMPLE);
        assert_eq!(formatted(&once), once);
        assert_eq!(once.matches("//").count(), SAMPLE.matches("//").count());
    }

    #[test]
    fn text_with_a_syntax_error_is_left_alone() {
        assert!(super::format(analyse("a << (1,;").file()).is_err());
    }
}
