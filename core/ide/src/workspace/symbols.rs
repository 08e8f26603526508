//! Finds definitions by a part of their names.

use std::sync::Arc;

use potok_lang::text::OutlineItem;
use potok_syntax::SourceFile;

use super::Workspace;

#[derive(Clone, Debug)]
pub struct FoundSymbol {
    pub file: Arc<SourceFile>,
    /// Without its children.
    pub item: OutlineItem,
    /// The name of the definition that holds it.
    pub container: Option<String>,
}

impl Workspace {
    /// The definitions of all files that match `query`, best first.
    pub fn symbols(&self, query: &str) -> Vec<FoundSymbol> {
        let mut found = Vec::new();
        for analysis in self.sources().iter().filter_map(|file| self.analyse(file)) {
            for (item, container) in flatten_outline(analysis.outline()) {
                if let Some(quality) = match_quality(query, &item.name) {
                    found.push((quality, FoundSymbol { file: analysis.file().clone(), item, container }));
                }
            }
        }
        found.sort_by_key(|(quality, _)| *quality);
        found.into_iter().map(|(_, symbol)| symbol).collect()
    }
}

/// Every item in source order, without its children and with the name of its parent.
pub fn flatten_outline(outline: Vec<OutlineItem>) -> Vec<(OutlineItem, Option<String>)> {
    let mut waiting: Vec<_> = outline.into_iter().rev().map(|item| (item, None)).collect();
    let mut flat = Vec::new();
    while let Some((mut item, container)) = waiting.pop() {
        waiting.extend(item.children.drain(..).rev().map(|child| (child, Some(item.name.clone()))));
        flat.push((item, container));
    }
    flat
}

/// `None` unless the letters of `query` are in `name` in that order, in any case. Lower is better: the whole name, its
/// beginning, a part of it, scattered letters.
pub fn match_quality(query: &str, name: &str) -> Option<u8> {
    let (query, name) = (query.to_lowercase(), name.to_lowercase());
    let mut letters = name.chars();
    match name.find(&query) {
        Some(0) => Some(u8::from(query.len() < name.len() && !query.is_empty())),
        Some(_) => Some(2),
        None => query.chars().all(|wanted| letters.any(|letter| letter == wanted)).then_some(3),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closer_matches_rank_higher() {
        let qualities = ["Dot", "dot_product", "my_dot", "do_it", "tod"].map(|name| match_quality("dot", name));
        assert_eq!(qualities, [Some(0), Some(1), Some(2), Some(3), None]);
    }
}
