//! Finds a way for a wire among boxes that stand anywhere: after a person has moved some, or against the flow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::picture::geometry::{Path, Point, Rect, Segment, point};

/// Boxes are further apart than twice this, so there is always a way between them.
pub(super) const CLEARANCE: f32 = 7.0;
const BEND_COST: u32 = 40;
const HEADINGS: [(isize, isize); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];
/// Beyond this many boxes around one wire, a search would be felt.
const MOST_OBSTACLES: usize = 150;

/// `from` lies on the right side of a box or on the border, and `to` on the left side of a box.
pub(super) fn route(from: Point, to: Point, boxes: &[Rect]) -> Path {
    let direct = Path::wire(from, to);
    if !boxes.iter().any(|rect| direct.crosses(rect.grown(-1.0))) {
        return direct;
    }
    let (start, goal) = (from + point(CLEARANCE, 0.0), to - point(CLEARANCE, 0.0));
    let mut area = Rect::between(start, goal).grown(1.0);
    loop {
        let near: Vec<Rect> = boxes.iter().map(|it| it.grown(CLEARANCE)).filter(|it| it.overlaps(area)).collect();
        let Some(corners) = (near.len() <= MOST_OBSTACLES).then(|| search(start, goal, &near)).flatten() else {
            return direct;
        };
        let path = rounded(from, &corners, to);
        let wider = area.union(path.bounds().grown(1.0));
        if wider == area || !boxes.iter().any(|rect| path.crosses(rect.grown(-1.0))) {
            return path;
        }
        area = wider;
    }
}

/// The corners of the cheapest way along the lines that the obstacles' sides lie on.
fn search(start: Point, goal: Point, obstacles: &[Rect]) -> Option<Vec<Point>> {
    let lines = |of: fn(Point) -> f32| {
        let sides = obstacles.iter().flat_map(|rect| [rect.min, rect.max]);
        let mut lines: Vec<f32> = sides.chain([start, goal, (start + goal) * 0.5]).map(of).collect();
        lines.sort_by(f32::total_cmp);
        lines.dedup();
        lines
    };
    let (xs, ys) = (lines(|at| at.x), lines(|at| at.y));
    let crossing = |at: Point| (xs.partition_point(|&x| x < at.x), ys.partition_point(|&y| y < at.y));
    let place = |(x, y): (usize, usize)| point(xs[x], ys[y]);
    let state = |(x, y): (usize, usize), heading: usize| (y * xs.len() + x) * 4 + heading;
    let crossing_of = |state: usize| (state / 4 % xs.len(), state / 4 / xs.len());
    let length = |a: Point, b: Point| ((a.x - b.x).abs() + (a.y - b.y).abs()) as u32;

    let first = state(crossing(start), 0);
    let mut best = vec![(u32::MAX, first); xs.len() * ys.len() * 4];
    best[first].0 = 0;
    let mut pending = BinaryHeap::from([Reverse((0, first))]);
    while let Some(Reverse((_, now))) = pending.pop() {
        let (x, y) = crossing_of(now);
        if (x, y) == crossing(goal) {
            let states = std::iter::successors(Some(now), |&it| (it != first).then(|| best[it].1));
            let mut way: Vec<Point> = states.map(|it| place(crossing_of(it))).collect();
            way.reverse();
            return Some(way);
        }
        for (heading, (dx, dy)) in HEADINGS.into_iter().enumerate() {
            let next = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            if next.0 >= xs.len() || next.1 >= ys.len() {
                continue;
            }
            let (here, there) = (place((x, y)), place(next));
            let cost = best[now].0 + 1 + length(here, there) + if heading == now % 4 { 0 } else { BEND_COST };
            let step = Rect::between(here, there);
            if cost < best[state(next, heading)].0 && !obstacles.iter().any(|rect| rect.grown(-0.5).overlaps(step)) {
                best[state(next, heading)] = (cost, now);
                pending.push(Reverse((cost + length(there, goal), state(next, heading))));
            }
        }
    }
    None
}

fn rounded(from: Point, way: &[Point], to: Point) -> Path {
    let mut corners = vec![from];
    for &next in way.iter().chain([&to]) {
        if let [.., a, b] = corners[..]
            && ((a.x == b.x && b.x == next.x) || (a.y == b.y && b.y == next.y))
        {
            corners.pop();
        }
        corners.push(next);
    }
    let mut path = Path::new(from);
    for bend in corners.windows(3) {
        let corner = bend[1];
        let towards = |end: Point| corner + (end - corner) * (14.0 / corner.distance(end).max(0.01)).min(0.5);
        path.line_to(towards(bend[0]));
        path.segments.push(Segment::Curve(corner, corner, towards(bend[2])));
    }
    path.line_to(to);
    path
}
