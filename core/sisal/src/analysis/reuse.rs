//! What an analysis takes over from the one before it.
//!
//! While no header changes, a body is kept for as long as its own text is. A new header renumbers the declarations,
//! so no body can be kept; but one that was sound, and names nothing that changed, is still sound. It is checked
//! again only when something more than its messages is asked for.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::outline::ItemOutline;
use super::{SisalAnalysis, Sources};
use crate::codes::Problem;
use crate::hir::Body;
use crate::names::{Declarations, ItemId, Name, Place, ProcName};

/// Searching for more names than this takes longer than checking.
const MAX_NAMES: usize = 64;

/// What is known of one item's body.
#[derive(Clone, Default)]
pub(super) struct Slot {
    pub body: OnceLock<Option<Arc<Body>>>,
    /// The body's problems, if they are known without it.
    pub problems: Option<Arc<[Problem]>>,
}

impl Slot {
    pub fn known_problems(&self) -> Option<&[Problem]> {
        let checked = self.body.get().map(|body| body.as_ref().map_or(&[][..], |body| &body.problems));
        checked.or(self.problems.as_deref())
    }
}

/// A slot for each item of `sources`.
pub(super) fn slots(previous: &SisalAnalysis, sources: &Sources, declarations: &Declarations) -> Vec<Slot> {
    let (old, new) = (&previous.sources.items, &sources.items);
    let mut slots = vec![Slot::default(); new.len()];
    if previous.sources.headers == sources.headers {
        let kept = (0..new.len()).filter(|&index| old[index].1.hash == new[index].1.hash);
        kept.for_each(|index| slots[index] = previous.bodies[index].clone());
        return slots;
    }
    let is_same = |((_, a), (_, b)): &(&(_, ItemOutline), &(_, ItemOutline))| a.header == b.header;
    let head = old.iter().zip(new).take_while(is_same).count();
    let tail = old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(is_same).count();
    let changed = old[head..old.len() - tail].iter().chain(&new[head..new.len() - tail]);
    let names: Option<Vec<Name>> = changed.map(|(_, item)| item.name.clone()).collect();
    let is_comparable = previous.sources.dialect == sources.dialect && head + tail < old.len().max(new.len());
    let Some(affected) = names.filter(|_| is_comparable).and_then(|it| affected(sources, declarations, it)) else {
        return slots;
    };
    let pairs =
        (0..head).map(|index| (index, index)).chain((1..=tail).map(|back| (old.len() - back, new.len() - back)));
    for (from, to) in pairs.filter(|&(from, to)| old[from].1.hash == new[to].1.hash) {
        let item = ItemId(to as u32);
        let problems = previous.bodies[from].known_problems().filter(|_| !affected.contains(&item));
        // Only these are sure to speak of nothing outside their own item.
        let problems =
            problems.filter(|all| all.iter().all(|it| it.code == "unused-name" && it.place.item.0 as usize == from));
        let moved = |problem: &Problem| {
            let mut problem = problem.clone();
            problem.place = Place { item, ..problem.place };
            problem
        };
        slots[to].problems = problems.map(|all| all.iter().map(moved).collect());
    }
    slots
}

/// The items whose meaning may depend on the functions and types with these names. `None` if that may be any.
pub(super) fn affected(
    sources: &Sources,
    declarations: &Declarations,
    mut names: Vec<Name>,
) -> Option<FxHashSet<ItemId>> {
    // There a name has many spellings.
    (!sources.dialect.is_classic()).then_some(())?;
    let required = declarations.contracts.iter().flat_map(|contract| &contract.required);
    let unwritten: FxHashSet<&ProcName> = required.map(|(id, _)| &declarations[*id].name).collect();
    let (mut affected, mut done) = (FxHashSet::default(), FxHashSet::default());
    while let Some(name) = names.pop() {
        // Contracts and conversions call functions that the text does not name.
        if done.len() > MAX_NAMES || &*name == "convert" || unwritten.contains(&ProcName::Function(name.clone())) {
            return None;
        }
        if !done.insert(name.clone()) {
            continue;
        }
        for file in sources.files.iter().map(|parsed| &parsed.file).filter(|file| !file.is_built_in()) {
            let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_';
            let stands_alone = |at: &usize| {
                !file.text()[..*at].ends_with(is_letter) && !file.text()[at + name.len()..].starts_with(is_letter)
            };
            for at in file.text().match_indices(&*name).map(|(at, _)| at).filter(stands_alone) {
                let at = (at as u32).into();
                let item = sources.item_at(file.id(), at)?;
                let outline = sources.item(item);
                affected.insert(item);
                if at < outline.header_end {
                    names.push(outline.name.clone()?);
                }
            }
        }
    }
    Some(affected)
}
