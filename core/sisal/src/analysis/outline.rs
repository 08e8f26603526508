//! A parsed file cut into units and items, with hashes that tell what an edit has touched.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use potok_syntax::{SourceFile, TextRange, TextSize};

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
    /// Of a foreign interface.
    pub language: Option<Name>,
    pub imports: Vec<Name>,
    /// The first is the header, which is empty if there is none.
    pub items: Vec<ItemOutline>,
}

#[derive(Clone, Debug)]
pub struct ItemOutline {
    /// Of a function or a type. Any other item may matter to code that does not name it.
    pub name: Option<Name>,
    /// With the pragmas before it.
    pub range: TextRange,
    pub node: TextRange,
    pub hash: u64,
    /// Where the body starts, or else where the item ends.
    pub header_end: TextSize,
    /// Of all that other items can see of it.
    pub header: u64,
    /// The function that it stands in, by its number among the unit's items.
    pub parent: Option<u32>,
    pub link: Link,
}

/// What an item of Sisal 1.2 has to do with other files.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Link {
    #[default]
    None,
    Define(Vec<Name>),
    Include(Name),
    Global,
}

fn link_of(item: &ast::Item) -> Link {
    match item {
        ast::Item::Import(list) if list.is_define() => {
            Link::Define(list.modules().map(|it| it.text().into()).collect())
        }
        ast::Item::Import(line) => line.included().map_or(Link::None, |name| Link::Include(name.into())),
        ast::Item::Function(function) if function.is_global() => Link::Global,
        _ => Link::None,
    }
}

impl ParsedFile {
    pub fn new(file: Arc<SourceFile>, dialect: Option<Dialect>) -> ParsedFile {
        ParsedFile::of(parser::parse(&file, dialect), file)
    }

    /// Another text of the same file.
    pub fn edited(&self, file: Arc<SourceFile>, dialect: Option<Dialect>) -> ParsedFile {
        match parser::reparse(&self.parse, self.file.text(), &file, dialect) {
            Some(parse) => ParsedFile::of(parse, file),
            None => ParsedFile::new(file, dialect),
        }
    }

    fn of(parse: Parse, file: Arc<SourceFile>) -> ParsedFile {
        debug_assert_eq!(parse.syntax().text_range(), file.range());
        let units: Vec<UnitOutline> = parse.root().units().map(|unit| outline(&file, &unit, parse.dialect)).collect();
        let mut headers = DefaultHasher::new();
        units.iter().flat_map(|unit| &unit.items).for_each(|item| {
            // A `global` needs a definition only if it is called.
            let is_needed =
                item.link == Link::Global && item.name.as_ref().is_some_and(|it| parse.calls(&parse.dialect.key(it)));
            (item.header, item.parent, is_needed).hash(&mut headers)
        });
        ParsedFile { file, parse, units, headers: headers.finish() }
    }
}

fn outline(file: &SourceFile, unit: &ast::Unit, dialect: Dialect) -> UnitOutline {
    // These stand first, and a search for one that is absent would visit every item.
    let opening = || unit.syntax().children().take_while(|child| !ast::Item::can_cast(child.kind()));
    let (written, language) = (opening().find_map(ast::Name::cast), opening().find_map(ast::NameRef::cast));
    let name: Name = match &written {
        Some(name) => name.text().into(),
        None => file.path().file_stem().unwrap_or_default().to_string_lossy().into(),
    };
    let mut imports = Vec::new();
    let (mut items, mut around) = (Vec::new(), Vec::<(TextRange, u32)>::new());
    for item in if dialect.is_classic() { unit.all_items() } else { unit.items().collect() } {
        let node = item.range();
        around.retain(|(outer, _)| outer.contains_range(node));
        let parent = around.last().map(|(_, number)| *number);
        around.push((node, items.len() as u32 + 1));
        let range = ast::pragmas(&item).first().map_or(node, |pragma| pragma.range().cover(node));
        let body = match &item {
            ast::Item::Function(function) => function.body(),
            ast::Item::Import(import) => {
                imports.extend(import.modules().map(|module| Name::from(module.text())));
                None
            }
            _ => None,
        };
        let name = match &item {
            ast::Item::Function(function) if !function.is_operation() => function.name(),
            ast::Item::TypeDef(definition) => definition.name(),
            _ => None,
        };
        let (name, hash) = (name.map(|name| name.text().into()), hash_item(file, range, item.syntax()));
        let header_end = body.as_ref().map_or(range.end(), |body| body.range().start());
        let nested = if let ast::Item::Function(function) = &item { function.nested().next() } else { None };
        let header_end = nested.map_or(header_end, |first| first.range().start());
        let (header, rest) = file.text()[range].split_at((header_end - range.start()).into());
        // The pragmas in a reduction's record decide how its users run.
        let is_all_header = body.is_none() || header.contains('#') || rest.contains("join");
        let header = if is_all_header { hash } else { hash_of((header.trim_end(), "body")) };
        items.push(ItemOutline { name, range, node, hash, header_end, header, parent, link: link_of(&item) });
    }
    let start = items.first().map_or(unit.range(), |first| first.range.cover(unit.range())).start();
    let end = language.as_ref().map(Node::range).or(written.as_ref().map(Node::range));
    let range = TextRange::new(start, end.map_or(start, TextRange::end));
    let header = hash_of((&name, &file.text()[range]));
    items.insert(
        0,
        ItemOutline {
            name: None,
            range,
            node: range,
            hash: 0,
            header_end: range.end(),
            header,
            parent: None,
            link: Link::None,
        },
    );
    let language = language.map(|name| name.text().into());
    UnitOutline { name, is_interface: unit.is_interface(), language, imports, items }
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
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
