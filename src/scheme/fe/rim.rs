//! The boundary, node by node: walls, and the ports of open boundaries.

use super::graph::Ordering;
use super::knots::knots;
use super::records::{self, Knot, NONE, Opening, Port};
use crate::case::{Boundary, Condition, Friction, Problem, Series};
use crate::simd::{Real, SLICE, Tiles};
use std::collections::{BTreeMap, HashSet};

/// What a slice has of the boundary.
#[derive(Debug, Clone, Copy, Default)]
pub struct Border {
    pub walled: bool,
    /// A bit for each row that is a port.
    pub ports: u16,
    /// The count of ports in earlier slices.
    pub first_port: u32,
}

impl Border {
    /// The ports among `width` rows from `lane` on: each one's offset from `lane`, and its number.
    #[inline(always)]
    pub fn ports(self, lane: usize, width: usize) -> impl Iterator<Item = (usize, usize)> {
        let before = (self.ports & ((1 << lane) - 1)).count_ones();
        let offsets = (0..width).filter(move |offset| self.ports >> (lane + offset) & 1 == 1);
        offsets.zip((self.first_port + before) as usize..)
    }
}

#[derive(Debug)]
pub struct Rim<T> {
    /// One for each slice, and one more that ends the last.
    pub borders: Vec<Border>,
    /// The unit normal of each row's wall, or zeros.
    pub walls: Tiles<T, 2>,
    /// In the order of their rows.
    pub ports: Vec<Port<T>>,
    /// One for each of the problem's boundaries, then its sources. Only open boundaries have ports.
    pub openings: Vec<Opening<T>>,
    pub knots: Vec<Knot<T>>,
}

/// A port, while its edges are collected.
#[derive(Default)]
struct Draft {
    opening: usize,
    /// Over all its open edges; the next two are over those of its opening.
    normal: [f64; 2],
    own_normal: [f64; 2],
    length: f64,
}

impl<T: Real> Rim<T> {
    pub fn new(problem: &Problem, ordering: &Ordering) -> Self {
        let mut rim = Self {
            borders: vec![Border::default(); ordering.slices() + 1],
            walls: Tiles::zeros(ordering.slices()),
            ports: Vec::new(),
            openings: Vec::new(),
            knots: Vec::new(),
        };
        rim.add_walls(problem, ordering);
        let drafts = draft_ports(problem, ordering);
        let bed = |row: u32| problem.bed[ordering.nodes[row as usize] as usize];

        let mut sills = vec![(f64::INFINITY, 1.0); problem.boundaries.len()];
        for (&row, draft) in drafts.iter().filter(|(_, draft)| draft.length > 0.0) {
            if bed(row) < sills[draft.opening].0 {
                sills[draft.opening] = (bed(row), draft.length);
            }
        }
        for (boundary, &(sill, length)) in problem.boundaries.iter().zip(&sills) {
            let sill = if sill.is_finite() { sill } else { 0.0 };
            rim.add_boundary(&boundary.condition, problem.start, sill, length);
        }
        for source in &problem.sources {
            rim.add_opening(
                records::SOURCE,
                std::slice::from_ref(&source.rate),
                [problem.start, 0.0],
                1.0,
            );
        }
        for (row, Draft { opening, normal: [x, y], own_normal, length }) in drafts {
            let n = match &problem.friction {
                Friction::Manning { n, .. } => n[ordering.nodes[row as usize] as usize],
                _ => 0.0,
            };
            let size = x.hypot(y).max(f64::MIN_POSITIVE);
            let [h, qx, qy] = problem.initial[ordering.nodes[row as usize] as usize];
            let number = rim.ports.len() as u32;
            rim.ports.push(Port {
                unit_x: T::of(x / size),
                unit_y: T::of(y / size),
                size: T::of(size),
                normal_x: T::of(own_normal[0]),
                normal_y: T::of(own_normal[1]),
                length: T::of(length),
                bed: T::of(bed(row) - sills[opening].0),
                smoothness: T::of(if n > 1e-6 { 1.0 / n } else { 1.0 }),
                rest_u: T::of(if h > 0.0 { (qx * x + qy * y) / size / h } else { 0.0 }),
                rest_v: T::of(if h > 0.0 { (qy * x - qx * y) / size / h } else { 0.0 }),
                rest_c: (T::of(problem.gravity) * T::of(h)).sqrt(),
                share: T::of(1.0),
                opening: opening as u32,
                row,
                next: std::mem::replace(&mut rim.openings[opening].first_port, number),
                kind: rim.openings[opening].kind,
                ..Port::default()
            });
        }
        rim.mark_ports();
        rim
    }

    /// Enters the ports in the borders of their slices.
    pub fn mark_ports(&mut self) {
        for row in self.ports.iter().map(|port| port.row as usize) {
            self.borders[row / SLICE].ports |= 1 << (row % SLICE);
        }
        let mut count = 0;
        for border in &mut self.borders {
            border.first_port = count;
            count += border.ports.count_ones();
        }
    }

    /// Removing the discharge along Σ length × normal is what conserves volume on any outline.
    fn add_walls(&mut self, problem: &Problem, ordering: &Ordering) {
        let seams = problem.seams.iter().flat_map(|seam| &seam.edges);
        let open = open_boundaries(problem).flat_map(|(_, boundary)| &boundary.edges);
        let open: HashSet<_> = open.chain(seams).collect();
        let mut normals = BTreeMap::<usize, [f64; 2]>::new();
        for edge in problem.mesh.boundary().iter().filter(|edge| !open.contains(edge)) {
            let [x, y] = half_normal(problem, *edge);
            for &node in edge {
                let sum = normals.entry(ordering.rows[node as usize] as usize).or_default();
                *sum = [sum[0] + x, sum[1] + y];
            }
        }
        for (row, [x, y]) in normals {
            let size = x.hypot(y).max(f64::MIN_POSITIVE);
            self.walls.set_row(row, [T::of(x / size), T::of(y / size)]);
            self.borders[row / SLICE].walled = true;
        }
    }

    /// Levels are taken from the sill and times from the start, so that f32 resolves both.
    fn add_boundary(&mut self, condition: &Condition, start: f64, sill: f64, sill_length: f64) {
        use std::slice::from_ref;
        let (kind, series, origin): (u32, &[Series], _) = match condition {
            Condition::Wall | Condition::Periodic | Condition::Natural => {
                (records::NATURAL, &[], [start, 0.0])
            }
            Condition::Open => (records::OPEN, &[], [start, 0.0]),
            Condition::Depth(depth) => (records::DEPTH, from_ref(depth), [start, 0.0]),
            Condition::Level(level) => (records::LEVEL, from_ref(level), [start, sill]),
            Condition::Wave(level) => (records::WAVE, from_ref(level), [start, sill]),
            Condition::UnitDischarge(q) => (records::UNIT_DISCHARGE, from_ref(q), [start, 0.0]),
            Condition::TotalDischarge(q) => (records::TOTAL_DISCHARGE, from_ref(q), [start, 0.0]),
            Condition::State(state) => (records::STATE, state, [start, 0.0]),
            Condition::Rating(curve) => (records::RATING, from_ref(curve), [sill, 0.0]),
            Condition::NormalDepth(slope) => {
                (records::NORMAL_DEPTH, &[Series::constant(slope.sqrt())], [start, 0.0])
            }
        };
        self.add_opening(kind, series, origin, sill_length);
    }

    /// `origin` is taken off each row of the series.
    fn add_opening(&mut self, kind: u32, series: &[Series], origin: [f64; 2], sill_length: f64) {
        let [first, second, third] = [0, 1, 2].map(|n| {
            let first = self.knots.len() as u32;
            let rows = series.get(n).map_or(&[[0.0; 2]][..], Series::rows);
            self.knots.extend(knots(rows, origin));
            first
        });
        let (sill_length, end) = (T::of(sill_length), self.knots.len() as u32);
        let first_port = NONE;
        self.openings.push(Opening { sill_length, kind, first_port, first, second, third, end });
    }
}

fn open_boundaries(problem: &Problem) -> impl Iterator<Item = (usize, &Boundary)> {
    let boundaries = problem.boundaries.iter().enumerate();
    boundaries.filter(|(_, boundary)| boundary.condition.is_open())
}

/// An edge's outward normal times half its length: ∫φ n for either end.
fn half_normal(problem: &Problem, edge: [u32; 2]) -> [f64; 2] {
    let [from, to] = edge.map(|node| problem.mesh.points()[node as usize]);
    [0.5 * (to[1] - from[1]), 0.5 * (from[0] - to[0])]
}

/// A node between two open boundaries joins the one that imposes more, and else the earlier.
/// A discharge ranks first, since all of it must get in.
fn draft_ports(problem: &Problem, ordering: &Ordering) -> BTreeMap<u32, Draft> {
    let mut boundaries: Vec<_> = open_boundaries(problem).collect();
    boundaries.sort_by_key(|(_, boundary)| match boundary.condition {
        Condition::UnitDischarge(_) | Condition::TotalDischarge(_) | Condition::Rating(_) => 0,
        Condition::State(_) => 1,
        Condition::Natural | Condition::Open => 3,
        _ => 2,
    });
    let mut drafts = BTreeMap::new();
    for (opening, boundary) in boundaries {
        for &edge in &boundary.edges {
            let [x, y] = half_normal(problem, edge);
            for node in edge {
                let row = ordering.rows[node as usize];
                let draft = drafts.entry(row).or_insert(Draft { opening, ..Draft::default() });
                draft.normal = [draft.normal[0] + x, draft.normal[1] + y];
                if draft.opening == opening {
                    draft.own_normal = [draft.own_normal[0] + x, draft.own_normal[1] + y];
                    draft.length += x.hypot(y);
                }
            }
        }
    }
    drafts
}
