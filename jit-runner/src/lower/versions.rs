//! Finds the arrays whose versions can all be one buffer, because nothing reads an element of an older one.

use potok_ir::{Graph, NodeId, Op, Port, RegionId, Type};
use rustc_hash::FxHashSet;

use super::tables::is_plain;

type Versions = FxHashSet<Port>;

/// The versions, inside a loop, of its state number `slot`, if that is such an array and holds no references.
pub fn of_state(graph: &Graph, node: NodeId, slot: usize) -> Option<Versions> {
    let ty = graph.ty(graph.input(node, 2 * rank(graph, node) + slot)?);
    let mut versions = Versions::default();
    matches!(ty, Type::Array(_, element) if is_plain(element)).then(|| round(graph, node, slot, &mut versions))??;
    Some(versions)
}

fn rank(graph: &Graph, node: NodeId) -> usize {
    if let Op::For(header) = graph.op(node) { header.rank.into() } else { 0 }
}

/// Follows a loop's state once round, and gives the output that it leaves by.
fn round(graph: &Graph, node: NodeId, slot: usize, versions: &mut Versions) -> Option<Port> {
    let (regions, mut position, mut output) = (graph.regions(node), slot, None);
    for (number, &region) in regions.iter().enumerate() {
        let end = follow(graph, region, graph.params(region)[rank(graph, node) + position], versions)?;
        // The test of a tested loop gives its condition first.
        position = only_position(&graph.results(region), end, versions)??.checked_sub(regions.len() - 1 - number)?;
        output = output.or(graph.outputs(node).get(position).copied());
    }
    output.filter(|_| position == slot)
}

/// Follows an array through a region, and gives its newest version.
fn follow(graph: &Graph, region: RegionId, mut newest: Port, versions: &mut Versions) -> Option<Port> {
    versions.insert(newest);
    for &node in graph.nodes(region) {
        let (inputs, op) = (graph.inputs(node), graph.op(node));
        let mut own = inputs.iter().enumerate().filter(|(_, port)| versions.contains(port));
        match (op, own.next().map(|(position, port)| (position, *port == newest)), own.next()) {
            (Op::Lower(_) | Op::Extent(_) | Op::IsError, ..) | (Op::Index, Some((0, true)), None) => {}
            (Op::Replace, Some((0, true)), None) => newest = graph.outputs(node)[0],
            (Op::For(_) | Op::While(_), Some((position, true)), None) => {
                newest = deeper(|| round(graph, node, position - 2 * rank(graph, node), versions))?;
            }
            (_, Some(_), _) => return None,
            _ => {
                let mut ends = Vec::new();
                for &inner in graph.regions(node) {
                    let end = deeper(|| follow(graph, inner, newest, versions))?;
                    // A stream or a lambda would read it after it has changed.
                    if op.is_deferred() && graph.captures(inner).contains(&newest) {
                        return None;
                    }
                    ends.push((end, only_position(&graph.results(inner), end, versions)?));
                }
                match (op, &ends[..]) {
                    (Op::If, [(_, Some(a)), (_, Some(b))]) if a == b => newest = graph.outputs(node)[*a],
                    _ if ends.iter().all(|end| *end == (newest, None)) => {}
                    _ => return None,
                }
            }
        }
        versions.insert(newest);
    }
    Some(newest)
}

fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 1 << 20, work)
}

/// Where `newest` stands among `ports`, if anywhere. `None` if it stands twice, or another version does.
fn only_position(ports: &[Port], newest: Port, versions: &Versions) -> Option<Option<usize>> {
    let mut found = ports.iter().enumerate().filter(|(_, port)| versions.contains(port));
    match (found.next(), found.next()) {
        (None, _) => Some(None),
        (Some((position, port)), None) if *port == newest => Some(Some(position)),
        _ => None,
    }
}
