//! Finds a way for a wire among boxes that stand anywhere: after a person has moved some, or against the flow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::picture::geometry::{Path, Point, Rect, Segment, point};

/// Boxes are further apart than twice this, so there is always a way between them.
pub(super) const CLEARANCE: f32 = 7.0;
const BEND_COST: u32 = 40;
const HEADINGS: [(isize, isize); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];
/// How many crossings of lines the searches of one section may look at. Further wires go straight, as more would be felt.
pub(super) const EFFORT: usize = 400_000;

pub(super) fn is_blocked(path: &Path, boxes: &[Rect]) -> bool {
    let bounds = path.bounds();
    let near: Vec<Rect> = boxes.iter().map(|it| it.grown(-1.0)).filter(|it| it.overlaps(bounds)).collect();
    let hits = |piece: &[Point]| near.iter().any(|rect| Rect::between(piece[0], piece[1]).overlaps(*rect));
    !near.is_empty() && path.flatten(4.0).windows(2).any(hits)
}

/// `from` lies on the right side of a box or on the border, and `to` on the left side of a box.
pub(super) fn route(from: Point, to: Point, boxes: &[Rect], effort: &mut usize) -> Path {
    let direct = Path::wire(from, to);
    if !is_blocked(&direct, boxes) {
        return direct;
    }
    let (start, goal) = (from + point(CLEARANCE, 0.0), to - point(CLEARANCE, 0.0));
    let mut area = Rect::between(start, goal).grown(1.0);
    loop {
        let near: Vec<Rect> = boxes.iter().map(|it| it.grown(CLEARANCE)).filter(|it| it.overlaps(area)).collect();
        let Some(left) = effort.checked_sub((2 * near.len() + 3).pow(2)) else { return direct };
        *effort = left;
        let Some(corners) = search(start, goal, &near) else { return direct };
        let path = rounded(from, &corners, to);
        let wider = area.union(path.bounds().grown(1.0));
        if wider == area || !is_blocked(&path, boxes) {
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

    // Whether the step from each crossing to the right, and the one downwards, lie in an obstacle.
    let mut closed = vec![[false; 2]; xs.len() * ys.len()];
    for rect in obstacles {
        let ((left, top), (right, bottom)) = (crossing(rect.min), crossing(rect.max));
        for (x, y) in (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y))) {
            let steps = &mut closed[y * xs.len() + x];
            *steps = [
                steps[0] || ys[y] > rect.min.y + 0.5 && ys[y] < rect.max.y - 0.5,
                steps[1] || xs[x] > rect.min.x + 0.5 && xs[x] < rect.max.x - 0.5,
            ];
        }
    }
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
            if cost < best[state(next, heading)].0 && !closed[y.min(next.1) * xs.len() + x.min(next.0)][heading % 2] {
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
