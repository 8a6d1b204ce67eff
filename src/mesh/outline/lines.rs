//! The spec's rings and polylines: clipped, thinned, and marked where they bend or meet.

use super::snap::APART;
use super::{MeshSpec, Sizing};
use crate::Result;
use crate::mesh::geometry::{between, distance, dot, length, minus, nearest_on_edge, turn};
use crate::mesh::{Point, check_size};
use rstar::primitives::{GeomWithData, Line as Segment};
use rstar::{RTree, RTreeObject};

/// Vertices closer than this fraction of the size are merged.
const SAME_VERTEX: f64 = 0.02;
/// A bend is measured between chords of this share of the size, so that finer wiggles are ignored.
const CHORD: f64 = 0.75;
/// The most vertices that a chord spans, however they are tangled.
const CHORD_VERTICES: usize = 200;

// Ranks. That of a bend is 1 minus its cosine.
const SLIGHT_BEND: f64 = 1e-5;
const CORNER: f64 = 0.18;
const JUNCTION: f64 = 0.25;
const END: f64 = 3.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Outline,
    Hole,
    Breakline,
}

#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    pub point: Point,
    pub size: f64,
    /// Its priority as a node; zero if it need not be one.
    pub rank: f64,
}

/// A ring has its polygon on the left, and ends with its first vertex again.
#[derive(Debug)]
pub struct Line {
    pub role: Role,
    pub vertices: Vec<Vertex>,
}

/// The lines, with those that should move least first. The outline spans `extent`.
pub fn prepare(spec: &MeshSpec, extent: Point, sizing: &Sizing) -> Result<Vec<Line>> {
    let margin = 2.0 * spec.size;
    let mut lines = Vec::new();
    for (role, polygons) in [(Role::Outline, &spec.outline), (Role::Hole, &spec.holes)] {
        for (index, ring) in polygons.iter().flat_map(|rings| rings.iter().enumerate()) {
            let mut ring = clipped(ring, true, extent, margin);
            if (ring_area(&ring) > 0.0) != (index == 0) {
                ring.reverse();
            }
            lines.extend(Line::new(role, &ring, true, sizing));
        }
    }
    for line in &spec.breaklines {
        let closed = line.len() > 3 && line.first() == line.last();
        let line = clipped(line, closed, extent, margin);
        lines.extend(Line::new(Role::Breakline, &line, closed, sizing));
    }
    let sides = lines.iter().flat_map(|line| line.vertices.windows(2));
    let nodes = sides.map(|side| distance(side[0].point, side[1].point) / spec.size);
    check_size(nodes.sum(), 0.0)?;
    add_junctions(&mut lines, sizing);
    Ok(lines)
}

impl Line {
    fn new(role: Role, points: &[Point], closed: bool, sizing: &Sizing) -> Option<Self> {
        let mut vertices: Vec<Vertex> = Vec::new();
        let differs =
            |vertex: &Vertex, point| distance(vertex.point, point) > SAME_VERTEX * vertex.size;
        for &point in points {
            if vertices.last().is_none_or(|last| differs(last, point)) {
                vertices.push(Vertex { point, size: sizing.at(point), rank: 0.0 });
            }
        }
        let first = *vertices.first()?;
        while closed && vertices.len() > 1 && !differs(&first, vertices.last()?.point) {
            vertices.pop();
        }
        for index in 0..vertices.len() {
            vertices[index].rank = rank(&vertices, index, closed);
        }
        if closed {
            let sharpest = (0..vertices.len()).rev();
            let sharpest =
                sharpest.max_by(|&a, &b| vertices[a].rank.total_cmp(&vertices[b].rank))?;
            vertices.rotate_left(sharpest);
            vertices.push(vertices[0]);
        }
        vertices.first_mut()?.rank = END;
        vertices.last_mut()?.rank = END;
        Some(Self { role, vertices })
    }
}

/// Any bend between long sides counts. Among short ones, only a corner does.
fn rank(vertices: &[Vertex], index: usize, closed: bool) -> f64 {
    let (count, Vertex { point, size, .. }) = (vertices.len(), vertices[index]);
    let chord = |forward: bool| {
        let room = if forward { count - index } else { index + 1 };
        (1..if closed { count } else { room }).take(CHORD_VERTICES).find_map(|steps| {
            let other = (index + if forward { steps } else { count - steps }) % count;
            let chord = minus(vertices[other].point, point);
            (length(chord) >= CHORD * size).then_some((chord, steps))
        })
    };
    let (Some((back, steps_back)), Some((ahead, steps_ahead))) = (chord(false), chord(true)) else {
        return 0.0;
    };
    let bend = 1.0 + dot(back, ahead) / (length(back) * length(ahead));
    let least = if steps_back + steps_ahead == 2 { SLIGHT_BEND } else { CORNER };
    if bend > least { bend } else { 0.0 }
}

/// Adds a vertex where lines cross, and where a corner or an end nearly touches an earlier line.
fn add_junctions(lines: &mut [Line], sizing: &Sizing) {
    let segments = lines.iter().enumerate().flat_map(|(line, Line { vertices, .. })| {
        let sides = vertices.windows(2).enumerate().filter(|(_, v)| v[0].point != v[1].point);
        sides.map(move |(side, v)| {
            GeomWithData::new(Segment::new(v[0].point, v[1].point), (line, side))
        })
    });
    let tree = RTree::bulk_load(segments.collect());
    // For each line, the side and the share of it at which each junction lies.
    let mut junctions = vec![Vec::new(); lines.len()];
    for one in &tree {
        let Segment { from: a, to: b } = *one.geom();
        for other in tree.locate_in_envelope_intersecting(one.envelope()) {
            let Segment { from: c, to: d } = *other.geom();
            let [before, after] = [turn(c, d, a), turn(c, d, b)];
            let neighbours = [c, d].contains(&a) || [c, d].contains(&b);
            let straddles = (before > 0.0) != (after > 0.0);
            if !neighbours && straddles && turn(a, b, c) * turn(a, b, d) <= 0.0 {
                junctions[one.data.0].push((one.data.1, before / (before - after)));
            }
        }
    }
    for (line, Line { vertices, .. }) in lines.iter().enumerate() {
        for &Vertex { point, size, .. } in vertices.iter().filter(|v| v.rank > CORNER) {
            let near = tree.locate_within_distance(point, APART * APART * size * size);
            let earlier = near.filter(|segment| segment.data.0 < line).map(|segment| {
                (segment.data, nearest_on_edge(point, [segment.geom().from, segment.geom().to]))
            });
            if let Some(((line, side), (share, _))) = earlier.min_by(|a, b| a.1.1.total_cmp(&b.1.1))
            {
                junctions[line].push((side, share));
            }
        }
    }
    for (line, mut junctions) in lines.iter_mut().zip(junctions) {
        junctions.sort_by(|a, b| b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)));
        let old = std::mem::take(&mut line.vertices);
        for (index, &vertex) in old.iter().enumerate() {
            line.vertices.push(vertex);
            while let Some((_, share)) = junctions.pop_if(|(side, _)| *side == index) {
                let point = between(vertex.point, old[index + 1].point, share);
                line.vertices.push(Vertex { point, size: sizing.at(point), rank: JUNCTION });
            }
        }
    }
}

/// Each vertex of a ring with the one that follows it.
pub fn sides(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

/// Positive if the ring runs anticlockwise.
pub fn ring_area(ring: &[Point]) -> f64 {
    sides(ring).map(|[a, b]| turn(ring[0], a, b) / 2.0).sum()
}

/// Sutherland and Hodgman's clipping, to `margin` beyond the box from the origin to `extent`.
/// What lies further out is replaced by a run along the edge.
pub fn clipped(line: &[Point], closed: bool, extent: Point, margin: f64) -> Vec<Point> {
    let mut line = line.to_vec();
    for axis in 0..2 {
        for (limit, outward) in [(-margin, -1.0), (extent[axis] + margin, 1.0)] {
            let inside = |point: Point| outward * (point[axis] - limit) <= 0.0;
            let mut kept = Vec::new();
            for (index, [a, b]) in sides(&line).enumerate() {
                kept.extend(inside(a).then_some(a));
                if inside(a) != inside(b) && (closed || index + 1 < line.len()) {
                    kept.push(between(a, b, (limit - a[axis]) / (b[axis] - a[axis])));
                }
            }
            line = kept;
        }
    }
    line
}
