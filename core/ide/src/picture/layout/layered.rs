//! Layered drawing of boxes with fixed ports: columns, then the order within each, then heights.
//!
//! An edge that passes a column has a lane of its own there, so it meets no box. Edges from one port share their lanes.

use rustc_hash::FxHashMap;

use crate::picture::geometry::{Path, Point, point};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    /// A point on the left border.
    Border,
    First,
    Any,
    /// It has no outputs, so it may share the last column.
    Sink,
    Last,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub width: f32,
    pub height: f32,
    pub column: Column,
}

/// A port: an item, and a height below the item's top.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    pub item: usize,
    pub y: f32,
}

pub(super) struct Drawing {
    pub corners: Vec<Point>,
    /// For each edge, from the right side of its first column to the left side of its last. `None` for one that does
    /// not run rightwards, or got no lanes.
    pub paths: Vec<Option<Path>>,
}

const BOX_GAP: f32 = 20.0;
const LANE_GAP: f32 = 11.0;
const MOST_LANES: usize = 40_000;
/// What a bend in an edge costs, as a length.
const BEND: f32 = 30.0;

/// An item or a lane.
struct Cell {
    layer: usize,
    height: f32,
    is_lane: bool,
    /// Keeps its order among the others of its kind.
    is_ordered: bool,
    y: f32,
    position: usize,
    /// To the layer before and to the one after: the height of the port here, and the far end.
    neighbours: [Vec<(f32, Anchor)>; 2],
}

const BEFORE: usize = 0;
const AFTER: usize = 1;

struct Grid {
    cells: Vec<Cell>,
    layers: Vec<Vec<usize>>,
}

pub(super) fn draw(items: &[Item], edges: &[(Anchor, Anchor)]) -> Drawing {
    let ranks = rank(items, edges);
    let mut grid = Grid { cells: Vec::new(), layers: vec![Vec::new(); ranks.iter().max().map_or(0, |last| last + 1)] };
    for (item, &layer) in items.iter().zip(&ranks) {
        grid.add(
            layer,
            item.height,
            item.column == Column::Border,
            matches!(item.column, Column::First | Column::Last),
        );
    }
    let mut lanes = FxHashMap::default();
    let reach = longest_threaded(edges, &ranks);
    let mut thread = |&(from, to): &(Anchor, Anchor)| {
        if ranks[to.item] <= ranks[from.item] + reach { grid.thread(from, to, &mut lanes) } else { Vec::new() }
    };
    let chains: Vec<_> = edges.iter().map(&mut thread).collect();
    grid.order();
    grid.set_heights();
    let columns = grid.columns(items);
    let corner = |cell: &Cell| point(columns[cell.layer].0, cell.y);
    let trace = |chain: Vec<Anchor>| {
        let cell = |anchor: &Anchor| &grid.cells[anchor.item];
        let first = chain.first()?;
        let mut path = Path::new(point(columns[cell(first).layer].1, cell(first).y + first.y));
        for pair in chain.windows(2) {
            path.line_to(point(columns[cell(&pair[0]).layer].1, path.end().y));
            path.flow_to(corner(cell(&pair[1])) + point(0.0, pair[1].y));
        }
        Some(path)
    };
    Drawing {
        corners: grid.cells[..items.len()].iter().map(corner).collect(),
        paths: chains.into_iter().map(trace).collect(),
    }
}

/// How many columns an edge may pass in lanes. There is no limit unless the lanes together would be too many to order.
fn longest_threaded(edges: &[(Anchor, Anchor)], ranks: &[usize]) -> usize {
    let mut longest: FxHashMap<(usize, u32), usize> = FxHashMap::default();
    for (from, to) in edges {
        let length = longest.entry((from.item, from.y.to_bits())).or_default();
        *length = ranks[to.item].saturating_sub(ranks[from.item]).max(*length);
    }
    let mut reaches = std::iter::successors(Some(ranks.len() + 2), |reach| (*reach > 1).then_some(reach / 2));
    reaches.find(|&reach| longest.values().map(|it| reach.min(*it)).sum::<usize>() <= MOST_LANES).unwrap_or(1)
}

/// The column of each item. Column 0 is the border.
fn rank(items: &[Item], edges: &[(Anchor, Anchor)]) -> Vec<usize> {
    let mut successors = vec![Vec::new(); items.len()];
    let mut waiting = vec![0_usize; items.len()];
    for (from, to) in edges.iter().filter(|(from, to)| from.item != to.item) {
        successors[from.item].push(to.item);
        waiting[to.item] += 1;
    }
    let fed = waiting.clone();
    let mut ranks: Vec<usize> = items.iter().map(|item| usize::from(item.column != Column::Border)).collect();
    let mut sorted: Vec<usize> = (0..items.len()).filter(|&item| waiting[item] == 0).collect();
    let mut done = 0;
    while let Some(&item) = sorted.get(done) {
        done += 1;
        for &next in &successors[item] {
            ranks[next] = ranks[next].max(ranks[item] + 1);
            waiting[next] -= 1;
            if waiting[next] == 0 {
                sorted.push(next);
            }
        }
    }
    let needs = |item: usize| ranks[item] + usize::from(!matches!(items[item].column, Column::Last | Column::Sink));
    let last = (0..items.len()).map(needs).max().unwrap_or(0);
    for (rank, _) in ranks.iter_mut().zip(items).filter(|(_, item)| item.column == Column::Last) {
        *rank = last;
    }
    // Moving towards its readers shortens more wires than it lengthens for an item that has few inputs.
    for &item in sorted.iter().rev().filter(|&&item| items[item].column == Column::Any) {
        if let Some(nearest) = successors[item].iter().map(|&next| ranks[next]).min()
            && fed[item] < successors[item].len()
        {
            ranks[item] = ranks[item].max(nearest - 1);
        }
    }
    ranks
}

impl Grid {
    fn add(&mut self, layer: usize, height: f32, is_lane: bool, is_ordered: bool) -> usize {
        let position = self.layers[layer].len();
        self.layers[layer].push(self.cells.len());
        self.cells.push(Cell { layer, height, is_lane, is_ordered, y: 0.0, position, neighbours: Default::default() });
        self.cells.len() - 1
    }

    fn connect(&mut self, from: Anchor, to: Anchor) {
        self.cells[from.item].neighbours[AFTER].push((from.y, to));
        self.cells[to.item].neighbours[BEFORE].push((to.y, from));
    }

    /// The cells that an edge visits, one in each layer.
    fn thread(&mut self, from: Anchor, to: Anchor, lanes: &mut FxHashMap<(usize, u32), Vec<Anchor>>) -> Vec<Anchor> {
        let (first, last) = (self.cells[from.item].layer, self.cells[to.item].layer);
        if first >= last {
            return Vec::new();
        }
        let shared = lanes.entry((from.item, from.y.to_bits())).or_insert_with(|| vec![from]);
        while first + shared.len() < last {
            let lane = Anchor { item: self.add(first + shared.len(), 0.0, true, false), y: 0.0 };
            self.connect(shared[shared.len() - 1], lane);
            shared.push(lane);
        }
        self.connect(shared[last - first - 1], to);
        shared[..last - first].iter().copied().chain([to]).collect()
    }

    /// Orders the ports of a whole layer.
    fn slot(&self, anchor: Anchor) -> f32 {
        let cell = &self.cells[anchor.item];
        cell.position as f32 + (anchor.y + 0.5) / (cell.height + 1.0)
    }

    fn set_order(&mut self, layer: usize, order: Vec<usize>) {
        order.iter().enumerate().for_each(|(position, &cell)| self.cells[cell].position = position);
        self.layers[layer] = order;
    }

    /// Sweeps to and fro, and keeps the order with the fewest crossings.
    fn order(&mut self) {
        let sweeps = if self.cells.len() > 3000 { 3 } else { 9 };
        let mut best = (usize::MAX, Vec::new());
        for sweep in 0..sweeps {
            let side = sweep % 2;
            for layer in self.sweep(side) {
                self.sort_layer(layer, side);
            }
            (0..self.layers.len()).for_each(|layer| self.swap_neighbours(layer));
            let disorder = self.layers.first().map_or(0, |gates| gates.windows(2).filter(|it| it[0] > it[1]).count());
            let crossings = disorder + (0..self.layers.len()).map(|layer| self.crossings_after(layer)).sum::<usize>();
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
            if crossings == 0 {
                break;
            }
        }
        best.1.into_iter().enumerate().for_each(|(layer, order)| self.set_order(layer, order));
    }

    /// The layers, beginning at that side.
    fn sweep(&self, side: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.layers.len();
        (0..count).map(move |step| if side == BEFORE { step } else { count - 1 - step })
    }

    /// Sorts by the mean place of the neighbours on one side. A cell that has none stays where it is.
    fn sort_layer(&mut self, layer: usize, side: usize) {
        let mut order = self.layers[layer].clone();
        let mean = |cell: usize| {
            let neighbours = &self.cells[cell].neighbours[side];
            neighbours.iter().map(|&(_, far)| self.slot(far)).sum::<f32>() / neighbours.len() as f32
        };
        let mut keyed: Vec<_> = order.iter().map(|&cell| (mean(cell), cell)).filter(|it| !it.0.is_nan()).collect();
        keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let movable = order.iter_mut().filter(|cell| !self.cells[**cell].neighbours[side].is_empty());
        movable.zip(keyed).for_each(|(place, (_, cell))| *place = cell);
        let mut ordered: Vec<usize> = order.iter().copied().filter(|&cell| self.cells[cell].is_ordered).collect();
        ordered.sort_unstable();
        order.iter_mut().filter(|cell| self.cells[**cell].is_ordered).zip(ordered).for_each(|(at, cell)| *at = cell);
        self.set_order(layer, order);
    }

    fn swap_neighbours(&mut self, layer: usize) {
        for _ in 0..4 {
            let mut settled = true;
            for at in 1..self.layers[layer].len() {
                let (upper, lower) = (self.layers[layer][at - 1], self.layers[layer][at]);
                let fixed = self.cells[upper].is_ordered && self.cells[lower].is_ordered;
                if !fixed && self.crossings_between(lower, upper) < self.crossings_between(upper, lower) {
                    self.layers[layer].swap(at - 1, at);
                    (self.cells[upper].position, self.cells[lower].position) = (at, at - 1);
                    settled = false;
                }
            }
            if settled {
                break;
            }
        }
    }

    fn crossings_between(&self, upper: usize, lower: usize) -> usize {
        let on_side = |side: usize| -> usize {
            let lower = &self.cells[lower].neighbours[side];
            let above = |far: Anchor| lower.iter().filter(|it| self.slot(it.1) < self.slot(far)).count();
            self.cells[upper].neighbours[side].iter().map(|it| above(it.1)).sum()
        };
        // Points on the border that are out of their order make wires cross outside.
        on_side(BEFORE) + on_side(AFTER) + usize::from(self.cells[upper].layer == 0 && upper > lower)
    }

    fn crossings_after(&self, layer: usize) -> usize {
        let mut edges = Vec::new();
        for &item in &self.layers[layer] {
            let ends = |&(y, far): &(f32, Anchor)| (self.slot(Anchor { item, y }), self.slot(far));
            edges.extend(self.cells[item].neighbours[AFTER].iter().map(ends));
        }
        edges.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut seen: Vec<f32> = Vec::with_capacity(edges.len());
        let count = |(_, end): (f32, f32)| {
            let at = seen.partition_point(|&other| other <= end);
            seen.insert(at, end);
            seen.len() - 1 - at
        };
        edges.into_iter().map(count).sum()
    }

    /// The least distance from the top of `upper` to the top of the cell below it.
    fn pitch(&self, upper: usize, lower: usize) -> f32 {
        let (upper, lower) = (&self.cells[upper], &self.cells[lower]);
        upper.height
            + match (upper.is_lane, lower.is_lane) {
                (true, true) => LANE_GAP,
                (false, false) => BOX_GAP,
                _ => (BOX_GAP + LANE_GAP) / 2.0,
            }
            .round()
    }

    /// The tops at which the edges on these sides of a cell would be level.
    fn wishes(&self, cell: usize, sides: &[usize]) -> Vec<f32> {
        let neighbours = sides.iter().flat_map(|&side| &self.cells[cell].neighbours[side]);
        let mut wishes: Vec<f32> = neighbours.map(|&(y, far)| self.cells[far.item].y + far.y - y).collect();
        wishes.sort_by(f32::total_cmp);
        wishes
    }

    fn set_heights(&mut self) {
        for sides in [&[BEFORE][..], &[AFTER], &[BEFORE], &[AFTER, BEFORE], &[BEFORE, AFTER], &[AFTER, BEFORE]] {
            self.sweep(sides[0]).for_each(|layer| self.settle(layer, sides));
        }
        for side in [BEFORE, AFTER, BEFORE] {
            self.sweep(side).for_each(|layer| self.straighten(layer, side));
        }
        let top = self.cells.iter().map(|cell| cell.y).fold(f32::INFINITY, f32::min);
        self.cells.iter_mut().for_each(|cell| cell.y -= top);
    }

    /// Brings a layer's cells as near to their wishes as their order allows, by pooling those that collide.
    fn settle(&mut self, layer: usize, sides: &[usize]) {
        struct Pool {
            count: usize,
            weight: f32,
            top: f32,
        }
        let cells = self.layers[layer].clone();
        let mut offsets = vec![0.0; cells.len()];
        let mut pools: Vec<Pool> = Vec::new();
        for (at, &cell) in cells.iter().enumerate() {
            if at > 0 {
                offsets[at] = offsets[at - 1] + self.pitch(cells[at - 1], cell);
            }
            let wishes = self.wishes(cell, sides);
            let is_loose = self.cells[cell].neighbours.iter().all(Vec::is_empty);
            let (wish, weight) = match wishes.len() {
                0 if is_loose => (pools.last().map_or(0.0, |pool| pool.top + offsets[at]), 0.01),
                0 => (self.cells[cell].y, 0.05),
                count => ((wishes[(count - 1) / 2] + wishes[count / 2]) / 2.0, count as f32),
            };
            let mut pool = Pool { count: 1, weight, top: wish - offsets[at] };
            while let Some(above) = pools.pop_if(|above| above.top > pool.top) {
                let weight = above.weight + pool.weight;
                let top = (above.top * above.weight + pool.top * pool.weight) / weight;
                pool = Pool { count: above.count + pool.count, weight, top };
            }
            pools.push(pool);
        }
        let tops = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.top.round(), pool.count));
        cells.iter().zip(offsets).zip(tops).for_each(|((&cell, offset), top)| self.cells[cell].y = top + offset);
    }

    /// Moves each cell, within the room that it has, to where its edges rise and bend least. A level edge on `side`
    /// counts for a little more, so that a run of cells can follow one another.
    fn straighten(&mut self, layer: usize, side: usize) {
        let cells = self.layers[layer].clone();
        for at in (0..cells.len()).chain((0..cells.len()).rev()) {
            let (cell, now) = (cells[at], self.cells[cells[at]].y);
            let least = at.checked_sub(1).map_or(f32::MIN, |it| self.cells[cells[it]].y + self.pitch(cells[it], cell));
            let most = cells.get(at + 1).map_or(f32::MAX, |&below| self.cells[below].y - self.pitch(cell, below));
            let [near, far] = [side, 1 - side].map(|side| self.wishes(cell, &[side]));
            let rises = |wishes: &[f32], y: f32| -> f32 {
                wishes.iter().map(|wish| (wish - y).abs() + if (wish - y).abs() < 0.5 { 0.0 } else { BEND }).sum()
            };
            let places =
                [now].into_iter().chain(near.iter().chain(&far).take(64).map(|wish| wish.min(most).max(least)));
            let costs = places.map(|y| (1.05 * rises(&near, y) + rises(&far, y), y));
            self.cells[cell].y = costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(now, |(_, y)| y);
        }
    }

    /// The left and right side of each layer. Steep edges get a wider gap.
    fn columns(&self, items: &[Item]) -> Vec<(f32, f32)> {
        let mut left = 0.0;
        let column = |(index, layer): (usize, &Vec<usize>)| {
            let width = layer.iter().filter_map(|&cell| items.get(cell)).map(|item| item.width).fold(0.0, f32::max);
            let rises = layer.iter().map(|&cell| &self.cells[cell]).flat_map(|cell| {
                cell.neighbours[AFTER].iter().map(|&(y, far)| (self.cells[far.item].y + far.y - cell.y - y).abs())
            });
            let least = if index == 0 { 16.0 } else { 26.0 };
            let sides = (left, left + width);
            left += width + (least + rises.fold(0.0, f32::max) * 0.2).min(84.0).round();
            sides
        };
        self.layers.iter().enumerate().map(column).collect()
    }
}
