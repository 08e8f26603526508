//! A parsed file cut into units and items, with hashes that tell what an edit has touched.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use potok_syntax::{SourceFile, TextRange};

use crate::ast::{self, AstNode, Node};
use crate::dialect::Dialect;
use crate::names::Name;
use crate::parser::{self, Parse};
use crate::syntax::SyntaxNode;

#[derive(Debug)]
pub struct ParsedFile {
    pub file: Arc<SourceFile>,
    pub parse: Parse,
    pub units: Vec<UnitOutline>,
    /// Of everything but bodies and what stands between items.
    pub headers: u64,
}

#[derive(Debug)]
pub struct UnitOutline {
    /// That of the file, if the unit has no header.
    pub name: Name,
    pub is_interface: bool,
    pub range: TextRange,
    pub imports: Vec<Name>,
    /// The first is the header, which is empty if there is none.
    pub items: Vec<ItemOutline>,
}

#[derive(Clone, Copy, Debug)]
pub struct ItemOutline {
    /// With the pragmas before it.
    pub range: TextRange,
    pub node: TextRange,
    pub hash: u64,
}

impl ParsedFile {
    pub fn new(file: Arc<SourceFile>, dialect: Option<Dialect>) -> ParsedFile {
        let parse = parser::parse(&file, dialect);
        let mut headers = DefaultHasher::new();
        let units = parse.root().units().map(|unit| outline(&file, &unit, &mut headers)).collect();
        ParsedFile { file, parse, units, headers: headers.finish() }
    }
}

fn outline(file: &SourceFile, unit: &ast::Unit, headers: &mut DefaultHasher) -> UnitOutline {
    let name: Name = match unit.name() {
        Some(name) => name.text().into(),
        None => file.path().file_stem().unwrap_or_default().to_string_lossy().into(),
    };
    let mut imports = Vec::new();
    let mut items = Vec::new();
    for item in unit.items() {
        let node = item.range();
        let range = ast::pragmas(&item).first().map_or(node, |pragma| pragma.range().cover(node));
        let body = match &item {
            ast::Item::Function(function) => function.body(),
            ast::Item::Import(import) => {
                imports.extend(import.modules().map(|module| Name::from(module.text())));
                None
            }
            _ => None,
        };
        match body {
            Some(body) => {
                let header = &file.text()[TextRange::new(range.start(), body.range().start())];
                header.trim_end().hash(headers);
                // The pragmas in a reduction's record decide how its users run.
                if header.contains('#') || file.text()[body.range()].contains("join") {
                    hash_item(file, range, item.syntax()).hash(headers);
                }
            }
            None => hash_item(file, range, item.syntax()).hash(headers),
        }
        items.push(ItemOutline { range, node, hash: hash_item(file, range, item.syntax()) });
    }
    let start = items.first().map_or(unit.range(), |first| first.range.cover(unit.range())).start();
    let end = unit.language().map(|name| name.range()).or(unit.name().map(|name| name.range()));
    let header = TextRange::new(start, end.map_or(start, TextRange::end));
    (&name, &file.text()[header]).hash(headers);
    items.insert(0, ItemOutline { range: header, node: header, hash: 0 });
    UnitOutline { name, is_interface: unit.is_interface(), range: unit.range(), imports, items }
}

fn hash_item(file: &SourceFile, range: TextRange, node: &SyntaxNode) -> u64 {
    let mut hasher = DefaultHasher::new();
    let text = &file.text()[range];
    text.hash(&mut hasher);
    // What `#if` skips depends on text elsewhere.
    if text.contains('#') {
        node.descendants_with_tokens().for_each(|part| part.kind().hash(&mut hasher));
    }
    hasher.finish()
}
