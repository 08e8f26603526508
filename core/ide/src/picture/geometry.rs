//! Points, rectangles and paths, in the units of a diagram at full size. `y` grows downwards.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f32,
    pub y: f32,
}

pub const fn point(x: f32, y: f32) -> Point {
    Point { x, y }
}

impl Point {
    pub fn distance(self, other: Point) -> f32 {
        (self.x - other.x).hypot(self.y - other.y)
    }
}

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        point(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f32> for Point {
    type Output = Point;

    fn mul(self, factor: f32) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn at(min: Point, width: f32, height: f32) -> Rect {
        Rect { min, max: min + point(width, height) }
    }

    /// With any two opposite corners.
    pub fn between(a: Point, b: Point) -> Rect {
        Rect { min: a, max: a }.union(Rect { min: b, max: b })
    }

    pub fn width(self) -> f32 {
        self.max.x - self.min.x
    }

    pub fn height(self) -> f32 {
        self.max.y - self.min.y
    }

    pub fn centre(self) -> Point {
        (self.min + self.max) * 0.5
    }

    pub fn moved(self, by: Point) -> Rect {
        Rect { min: self.min + by, max: self.max + by }
    }

    pub fn grown(self, by: f32) -> Rect {
        Rect { min: self.min - point(by, by), max: self.max + point(by, by) }
    }

    pub fn union(self, other: Rect) -> Rect {
        Rect {
            min: point(self.min.x.min(other.min.x), self.min.y.min(other.min.y)),
            max: point(self.max.x.max(other.max.x), self.max.y.max(other.max.y)),
        }
    }

    /// The border counts as inside.
    pub fn contains(self, at: Point) -> bool {
        self.min.x <= at.x && at.x <= self.max.x && self.min.y <= at.y && at.y <= self.max.y
    }

    /// Rectangles that only touch do not overlap.
    pub fn overlaps(self, other: Rect) -> bool {
        self.min.x < other.max.x && other.min.x < self.max.x && self.min.y < other.max.y && other.min.y < self.max.y
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Segment {
    Line(Point),
    /// A cubic Bézier curve: two control points, then the end.
    Curve(Point, Point, Point),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Path {
    pub start: Point,
    pub segments: Vec<Segment>,
}

impl Path {
    pub(crate) fn new(start: Point) -> Path {
        Path { start, segments: Vec::new() }
    }

    pub(crate) fn through(first: Point, others: &[Point]) -> Path {
        Path { start: first, segments: others.iter().copied().map(Segment::Line).collect() }
    }

    /// A wire that minds no obstacles: it leaves `from` and reaches `to` heading right.
    pub fn wire(from: Point, to: Point) -> Path {
        let run = to.x - from.x;
        let reach = point(if run >= 0.0 { (run / 2.0).max(12.0) } else { (30.0 - run / 4.0).min(120.0) }, 0.0);
        Path { start: from, segments: vec![Segment::Curve(from + reach, to - reach, to)] }
    }

    pub fn end(&self) -> Point {
        self.segments.last().map_or(self.start, |(Segment::Line(end) | Segment::Curve(_, _, end))| *end)
    }

    pub(super) fn line_to(&mut self, to: Point) {
        let end = self.end();
        let before = match self.segments[..] {
            [.., Segment::Line(before) | Segment::Curve(_, _, before), _] => before,
            _ => self.start,
        };
        match self.segments.last_mut() {
            _ if end.distance(to) < 0.01 => {}
            Some(Segment::Line(last)) if before.y == end.y && end.y == to.y && before.x < end.x => *last = to,
            _ => self.segments.push(Segment::Line(to)),
        }
    }

    /// Goes on to a point further right, level at both ends.
    pub(super) fn flow_to(&mut self, to: Point) {
        let from = self.end();
        if (from.y - to.y).abs() < 0.01 {
            return self.line_to(to);
        }
        let reach = point((to.x - from.x) * 0.55, 0.0);
        self.segments.push(Segment::Curve(from + reach, to - reach, to));
    }

    /// Goes straight to the start of `other`, moved by `offset`, and follows it.
    pub(super) fn join(&mut self, other: &Path, offset: Point) {
        self.line_to(other.start + offset);
        for segment in &other.segments {
            match *segment {
                Segment::Line(to) => self.line_to(to + offset),
                Segment::Curve(a, b, to) => self.segments.push(Segment::Curve(a + offset, b + offset, to + offset)),
            }
        }
    }

    /// Points along the path; those on a curve are at most about `step` apart.
    pub fn flatten(&self, step: f32) -> Vec<Point> {
        let mut points = vec![self.start];
        let mut from = self.start;
        for segment in &self.segments {
            let (Segment::Line(to) | Segment::Curve(_, _, to)) = *segment;
            if let Segment::Curve(a, b, _) = *segment {
                let length = from.distance(a) + a.distance(b) + b.distance(to);
                let count = (length / step).ceil().clamp(2.0, 48.0);
                points.extend((1..count as u32).map(|index| {
                    let (t, s) = (index as f32 / count, 1.0 - index as f32 / count);
                    from * (s * s * s) + a * (3.0 * s * s * t) + b * (3.0 * s * t * t) + to * (t * t * t)
                }));
            }
            points.push(to);
            from = to;
        }
        points
    }

    /// Holds the whole path, perhaps with room to spare.
    pub(crate) fn bounds(&self) -> Rect {
        self.segments.iter().fold(Rect::at(self.start, 0.0, 0.0), |bounds, segment| match *segment {
            Segment::Line(to) => bounds.union(Rect::between(to, to)),
            Segment::Curve(a, b, to) => bounds.union(Rect::between(a, b)).union(Rect::between(to, to)),
        })
    }

    pub fn distance(&self, to: Point) -> f32 {
        let to_piece = |piece: &[Point]| {
            let (along, offset) = (piece[1] - piece[0], to - piece[0]);
            let share = (along.x * offset.x + along.y * offset.y) / (along.x * along.x + along.y * along.y).max(1e-6);
            to.distance(piece[0] + along * share.clamp(0.0, 1.0))
        };
        self.flatten(8.0).windows(2).map(to_piece).fold(f32::INFINITY, f32::min)
    }

    pub fn crosses(&self, rect: Rect) -> bool {
        self.bounds().overlaps(rect)
            && self.flatten(4.0).windows(2).any(|piece| Rect::between(piece[0], piece[1]).overlaps(rect))
    }
}
