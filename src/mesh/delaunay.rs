//! A Delaunay triangulation that can be restored by flips as its nodes move.
//!
//! It is for well-spaced points only, and so needs no exact arithmetic.

use super::geometry::{cross, dot, minus, turn};
use super::{Element, Point};
use std::collections::HashMap;
use std::iter::successors;
use std::ops::Range;

/// The twin of a fixed side: one on the boundary or on a breakline.
const OUTSIDE: u32 = u32::MAX;

/// Side 3t + k of triangle t runs anticlockwise from its corner k.
pub struct Delaunay {
    /// The node that each side starts from.
    starts: Vec<u32>,
    /// The same edge as the triangle across it has it.
    twins: Vec<u32>,
    /// Sides that may need a flip.
    suspects: Vec<usize>,
}

impl Delaunay {
    /// The first `outline` points lie exactly on the sides of a rectangle along the axes, and
    /// include its anticlockwise `corners`. The rest lie inside. Neighbours in the list should
    /// be neighbours in the plane.
    pub fn new(points: &[Point], outline: usize, corners: [usize; 4]) -> Self {
        let sides = 3 * (2 * points.len() - outline - 2);
        let mut this =
            Self { starts: vec![0; sides], twins: vec![OUTSIDE; sides], suspects: Vec::new() };
        let [a, b, c, d] = corners.map(|node| node as u32);
        this.starts[..6].copy_from_slice(&[a, b, c, c, d, a]);
        this.join(2, 5);

        let (mut near, mut free) = (0, 6);
        for node in coarse_to_fine(0..outline).filter(|node| !corners.contains(node)) {
            near = this.walk(points, points[node], near).last().unwrap_or(near);
            this.split_boundary(points, near, node, free);
            free += 3;
        }
        for node in coarse_to_fine(outline..points.len()) {
            near = this.walk(points, points[node], near).last().unwrap_or(near);
            this.split(points, near, node, free);
            free += 6;
        }
        this.sort(points.len());
        this
    }

    /// Takes over anticlockwise triangles. No flip removes an edge that `is_fixed`.
    pub fn constrained(triangles: &[[u32; 3]], is_fixed: impl Fn([u32; 2]) -> bool) -> Self {
        let starts = triangles.concat();
        let ends = |side: usize| [starts[side], starts[next(side)]];
        let free = (0..starts.len()).filter(|&side| !is_fixed(ends(side)));
        let sides: HashMap<_, _> = free.map(|side| (ends(side), side as u32)).collect();
        let twin = |[a, b]: [u32; 2]| sides.get(&[b, a]).copied().unwrap_or(OUTSIDE);
        let twins = (0..starts.len()).map(ends).map(twin).collect();
        Self { starts, twins, suspects: Vec::new() }
    }

    /// The triangle beyond side `k` of another, unless that side is fixed.
    pub fn neighbour(&self, triangle: usize, k: usize) -> Option<usize> {
        let twin = self.twins[3 * triangle + k];
        (twin != OUTSIDE).then_some(twin as usize / 3)
    }

    /// The triangle that a short walk towards `point` ends in. A fixed side may bar the way.
    pub fn approach(&self, points: &[Point], point: Point, triangle: usize) -> usize {
        // Among fixed sides, a walk can go round in circles.
        const LONGEST_WALK: usize = 1000;
        self.walk(points, point, 3 * triangle).take(LONGEST_WALK).last().unwrap_or(0) / 3
    }

    /// Adds the last of `points`, which lies in `triangle`, and gives the triangles around it.
    pub fn insert(&mut self, points: &[Point], triangle: usize) -> impl Iterator<Item = usize> {
        let (node, free) = (points.len() - 1, self.starts.len());
        self.starts.resize(free + 6, 0);
        self.twins.resize(free + 6, OUTSIDE);
        self.split(points, 3 * triangle, node, free);
        let mut sides = (free..free + 6).chain(0..free);
        let first = sides.find(|&side| self.starts[side] as usize == node);
        let onward = move |&side: &usize| {
            Some(self.twins[next(next(side))] as usize).filter(|&side| Some(side) != first)
        };
        successors(first, onward).map(|side| side / 3)
    }

    /// Puts the triangles in the order of their last nodes, for cache locality.
    pub fn sort(&mut self, nodes: usize) {
        let last = |&[a, b, c]: &[u32; 3]| a.max(b).max(c) as usize;
        let mut free = vec![0; nodes + 1];
        for triangle in self.triangles() {
            free[last(triangle) + 1] += 3;
        }
        for node in 0..nodes {
            free[node + 1] += free[node];
        }
        let mut moved = Vec::with_capacity(self.starts.len());
        for triangle in self.triangles() {
            let first = &mut free[last(triangle)];
            moved.extend([*first, *first + 1, *first + 2]);
            *first += 3;
        }
        let mut old = self.starts.clone();
        moved.iter().zip(&old).for_each(|(&place, &start)| self.starts[place as usize] = start);
        old.copy_from_slice(&self.twins);
        for (&place, &twin) in moved.iter().zip(&old) {
            self.twins[place as usize] = *moved.get(twin as usize).unwrap_or(&OUTSIDE);
        }
    }

    pub fn into_elements(self) -> Vec<Element> {
        self.triangles().iter().copied().map(Element::triangle).collect()
    }

    pub fn triangles(&self) -> &[[u32; 3]] {
        self.starts.as_chunks().0
    }

    /// Makes the triangles Delaunay again after a move that turned none of them over.
    pub fn mend(&mut self, points: &[Point]) {
        for first in (0..self.starts.len()).step_by(3) {
            let [a, b, c] = self.corners(points, first);
            let [ab, bc, ca] = [minus(b, a), minus(c, b), minus(a, c)];
            // An edge needs a flip only if one of the angles that face it is obtuse.
            let obtuse = [dot(bc, ca), dot(ca, ab), dot(ab, bc)].map(|x| x > 0.0);
            if let Some(k) = obtuse.iter().position(|&obtuse| obtuse) {
                self.settle(points, [first + k]);
            }
        }
    }

    fn corners(&self, points: &[Point], first: usize) -> [Point; 3] {
        let nodes = &self.starts[first..first + 3];
        let at = |k: usize| points[nodes[k] as usize];
        [at(0), at(1), at(2)]
    }

    /// The first sides of the triangles on the way to `point`, starting from that of another.
    fn walk(&self, points: &[Point], point: Point, first: usize) -> impl Iterator<Item = usize> {
        successors(Some(first), move |&first| {
            let [a, b, c] = self.corners(points, first);
            // Measured from the point, an edge gives opposite signs exactly on its two sides.
            let turns = [turn(point, a, b), turn(point, b, c), turn(point, c, a)];
            let beyond = |&k: &usize| turns[k] < 0.0 && self.twins[first + k] != OUTSIDE;
            (0..3).find(beyond).map(|k| self.twins[first + k] as usize / 3 * 3)
        })
    }

    /// Splits a triangle in three about a node. The new sides are the six from `free`.
    fn split(&mut self, points: &[Point], first: usize, node: usize, free: usize) {
        let [a, b, c] = [0, 1, 2].map(|k| self.starts[first + k]);
        let node = node as u32;
        self.starts[first + 2] = node;
        self.starts[free..free + 6].copy_from_slice(&[b, c, node, c, a, node]);
        self.join(free, self.twins[first + 1]);
        self.join(free + 3, self.twins[first + 2]);
        self.join(first + 1, free as u32 + 2);
        self.join(free + 1, free as u32 + 5);
        self.join(free + 4, first as u32 + 2);
        self.settle(points, [first, free, free + 3]);
    }

    /// Splits a triangle in two at a node on its boundary side. The new sides start at `free`.
    fn split_boundary(&mut self, points: &[Point], first: usize, node: usize, free: usize) {
        let at = |side: usize| points[self.starts[side] as usize];
        let holds_node = |&side: &usize| turn(at(side), at(next(side)), points[node]) == 0.0;
        let mut outer = (first..first + 3).filter(|&side| self.twins[side] == OUTSIDE);
        let ab = outer.find(holds_node).expect("the outline is on the sides");
        let (bc, ca) = (next(ab), next(next(ab)));
        let added = [node as u32, self.starts[bc], self.starts[ca]];
        self.starts[free..free + 3].copy_from_slice(&added);
        self.starts[bc] = node as u32;
        self.join(free + 1, self.twins[bc]);
        self.join(bc, free as u32 + 2);
        self.settle(points, [ca, free + 1]);
    }

    /// Lawson's flips, spreading from some sides for as far as they are needed.
    fn settle<const N: usize>(&mut self, points: &[Point], sides: [usize; N]) {
        self.suspects.extend(sides);
        while let Some(ab) = self.suspects.pop() {
            if self.twins[ab] == OUTSIDE {
                continue;
            }
            let ba = self.twins[ab] as usize;
            let (bc, ad) = (next(ab), next(ba));
            let (ca, db) = (next(bc), next(ad));
            let at = |side: usize| points[self.starts[side] as usize];
            if needs_flip([at(ab), at(ba)], at(ca), at(db)) {
                self.starts[ab] = self.starts[db];
                self.starts[ba] = self.starts[ca];
                self.join(ab, self.twins[db]);
                self.join(ba, self.twins[ca]);
                self.join(ca, db as u32);
                self.suspects.extend([ab, bc, ba, ad]);
            }
        }
    }

    fn join(&mut self, side: usize, twin: u32) {
        self.twins[side] = twin;
        if twin != OUTSIDE {
            self.twins[twin as usize] = side as u32;
        }
    }
}

fn next(side: usize) -> usize {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

/// Whether the angles that face an edge from its left and right add up to more than 180°.
/// The margin keeps four points on a circle from flipping back and forth.
fn needs_flip([a, b]: [Point; 2], left: Point, right: Point) -> bool {
    let angle = |u: Point, v: Point| (dot(u, v), cross(u, v));
    let (cos_left, sin_left) = angle(minus(a, left), minus(b, left));
    let (cos_right, sin_right) = angle(minus(b, right), minus(a, right));
    let terms = [sin_left * cos_right, cos_left * sin_right];
    terms[0] + terms[1] < -1e-9 * (terms[0].abs() + terms[1].abs() + sin_left * sin_right)
}

/// A range at ever shorter strides, so that each insertion is a short walk and a few flips.
fn coarse_to_fine(range: Range<usize>) -> impl Iterator<Item = usize> {
    let strides = (0..usize::BITS - range.len().leading_zeros()).rev();
    strides.flat_map(move |level| (range.start + (1 << level) - 1..range.end).step_by(2 << level))
}
