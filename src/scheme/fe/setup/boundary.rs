//! The boundary, node by node: wall normals, and the nodes of open boundaries.

use super::graph::Ordering;
use super::series::series_points;
use crate::case::{Boundary, Condition, Problem, Series};
use crate::physics::boundary_kind::BoundaryKind;
use crate::physics::friction::strickler;
use crate::scheme::conditions::kind_and_series;
use crate::scheme::fe::gpu_types::{BoundaryNode, NONE, OpenCondition, SeriesPoint};
use crate::scheme::friction::manning_n;
use crate::simd::{Real, SLICE};
use std::collections::{BTreeMap, HashSet};

/// The halvings of a search for the level at a boundary.
pub const BISECTIONS: u32 = 16;

/// The walls and open-boundary nodes in one slice.
#[derive(Debug, Clone, Copy, Default)]
pub struct SliceBoundary {
    pub walled: bool,
    /// A bit for each row that is a boundary node.
    pub open_rows: u16,
    /// The count of boundary nodes in earlier slices.
    pub first_node: u32,
}

impl SliceBoundary {
    /// The boundary nodes among `width` rows from `lane` on: each one's offset from `lane`, and its
    /// number.
    #[inline(always)]
    pub fn open_rows(self, lane: usize, width: usize) -> impl Iterator<Item = (usize, usize)> {
        let before = (self.open_rows & ((1 << lane) - 1)).count_ones();
        let offsets = (0..width).filter(move |offset| self.open_rows >> (lane + offset) & 1 == 1);
        offsets.zip((self.first_node + before) as usize..)
    }
}

#[derive(Debug)]
pub struct BoundaryData<T> {
    /// One for each slice, and one more that ends the last.
    pub slices: Vec<SliceBoundary>,
    /// The unit normals by row, which the field `walls` is made from. Empty in a subdomain.
    pub wall_normals: BTreeMap<usize, [f64; 2]>,
    /// In the order of their rows.
    pub nodes: Vec<BoundaryNode<T>>,
    /// One for each of the problem's boundaries, then its sources, then its forces. Only open
    /// boundaries have nodes.
    pub conditions: Vec<OpenCondition<T>>,
    pub series_points: Vec<SeriesPoint<T>>,
}

/// A boundary node, while its edges are collected.
#[derive(Default)]
struct Draft {
    condition: usize,
    /// Over all its open edges; the next two are over those of its condition.
    normal: [f64; 2],
    own_normal: [f64; 2],
    length: f64,
}

impl<T: Real> BoundaryData<T> {
    pub fn new(problem: &Problem, ordering: &Ordering) -> Self {
        let mut data = Self {
            slices: vec![SliceBoundary::default(); ordering.slices() + 1],
            wall_normals: BTreeMap::new(),
            nodes: Vec::new(),
            conditions: Vec::new(),
            series_points: Vec::new(),
        };
        data.add_walls(problem, ordering);
        let drafts = draft_nodes(problem, ordering);
        let bed = |row: u32| problem.bed[ordering.nodes[row as usize] as usize];

        let mut sills = vec![(f64::INFINITY, 1.0); problem.boundaries.len()];
        for (&row, draft) in drafts.iter().filter(|(_, draft)| draft.length > 0.0) {
            if bed(row) < sills[draft.condition].0 {
                sills[draft.condition] = (bed(row), draft.length);
            }
        }
        for (boundary, &(sill, length)) in problem.boundaries.iter().zip(&sills) {
            let sill = if sill.is_finite() { sill } else { 0.0 };
            data.add_boundary(&boundary.condition, problem.start, sill, length);
        }
        for source in &problem.sources {
            data.add_condition(
                BoundaryKind::UnitDischarge,
                std::slice::from_ref(&source.rate),
                [problem.start, 0.0],
                1.0,
            );
        }
        for force in &problem.forces {
            // The kind whose three series are all evaluated at each stage.
            data.add_condition(BoundaryKind::State, &force.series, [problem.start, 0.0], 1.0);
        }
        for (row, Draft { condition, normal: [x, y], own_normal, length }) in drafts {
            let n = manning_n(problem, ordering.nodes[row as usize] as usize);
            let size = x.hypot(y).max(f64::MIN_POSITIVE);
            let [h, qx, qy] = problem.initial[ordering.nodes[row as usize] as usize];
            data.nodes.push(BoundaryNode {
                unit_x: T::of(x / size),
                unit_y: T::of(y / size),
                size: T::of(size),
                normal_x: T::of(own_normal[0]),
                normal_y: T::of(own_normal[1]),
                length: T::of(length),
                bed: T::of(bed(row) - sills[condition].0),
                strickler: T::of(strickler(n)),
                rest_u: T::of(if h > 0.0 { (qx * x + qy * y) / size / h } else { 0.0 }),
                rest_v: T::of(if h > 0.0 { (qy * x - qx * y) / size / h } else { 0.0 }),
                rest_c: (T::of(problem.gravity) * T::of(h)).sqrt(),
                share: T::of(1.0),
                condition: condition as u32,
                row,
                kind: data.conditions[condition].kind,
                ..BoundaryNode::default()
            });
        }
        data.index_nodes(|row| row);
        data
    }

    /// Zeros for a row that is on no wall.
    pub fn wall_normal(&self, row: usize) -> [f64; 2] {
        let normal = self.slices[row / SLICE].walled.then(|| self.wall_normals.get(&row));
        normal.flatten().copied().unwrap_or_default()
    }

    /// Records in `slices` which rows are boundary nodes, and links each condition's nodes. They are
    /// linked by their `global` rows, so that sums over them round alike on any rank.
    pub fn index_nodes(&mut self, global: impl Fn(u32) -> u32) {
        let mut chain: Vec<_> = (0..self.nodes.len() as u32).collect();
        chain.sort_by_key(|&number| global(self.nodes[number as usize].row));
        self.conditions.iter_mut().for_each(|condition| condition.first_node = NONE);
        for number in chain {
            let node = &mut self.nodes[number as usize];
            let first = &mut self.conditions[node.condition as usize].first_node;
            node.next = std::mem::replace(first, number);
        }
        for row in self.nodes.iter().map(|node| node.row as usize) {
            self.slices[row / SLICE].open_rows |= 1 << (row % SLICE);
        }
        let mut count = 0;
        for slice in &mut self.slices {
            slice.first_node = count;
            count += slice.open_rows.count_ones();
        }
    }

    /// Removing the discharge along Σ length × normal is what conserves volume on any outline.
    fn add_walls(&mut self, problem: &Problem, ordering: &Ordering) {
        let periodic_pairs = problem.periodic_pairs.iter().flat_map(|pair| &pair.edges);
        let open = open_boundaries(problem).flat_map(|(_, boundary)| &boundary.edges);
        let open: HashSet<_> = open.chain(periodic_pairs).collect();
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
            self.wall_normals.insert(row, [x / size, y / size]);
            self.slices[row / SLICE].walled = true;
        }
    }

    /// Levels are measured from the lowest bed of the boundary and times from the start, so that
    /// f32 resolves both.
    fn add_boundary(&mut self, condition: &Condition, start: f64, sill: f64, sill_length: f64) {
        let (kind, series) = kind_and_series(condition);
        let origin = match kind {
            // A rating curve has levels in place of times.
            BoundaryKind::Rating => [sill, 0.0],
            _ => [start, if kind.is_level() { sill } else { 0.0 }],
        };
        self.add_condition(kind, &series, origin, sill_length);
    }

    /// `origin` is taken off each row of the series.
    fn add_condition(
        &mut self,
        kind: BoundaryKind,
        series: &[Series],
        origin: [f64; 2],
        sill_length: f64,
    ) {
        let [first, second, third] = [0, 1, 2].map(|n| {
            let first = self.series_points.len() as u32;
            let rows = series.get(n).map_or(&[[0.0; 2]][..], Series::rows);
            self.series_points.extend(series_points(rows, origin));
            first
        });
        let (sill_length, end) = (T::of(sill_length), self.series_points.len() as u32);
        let first_node = NONE;
        self.conditions.push(OpenCondition {
            sill_length,
            kind: kind as u32,
            first_node,
            first,
            second,
            third,
            end,
        });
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

/// A node between two open boundaries joins the one of lower [`BoundaryKind::rank`], and else the earlier.
fn draft_nodes(problem: &Problem, ordering: &Ordering) -> BTreeMap<u32, Draft> {
    let mut boundaries: Vec<_> = open_boundaries(problem).collect();
    boundaries.sort_by_cached_key(|(_, boundary)| kind_and_series(&boundary.condition).0.rank());
    let mut drafts = BTreeMap::new();
    for (condition, boundary) in boundaries {
        for &edge in &boundary.edges {
            let [x, y] = half_normal(problem, edge);
            for node in edge {
                let row = ordering.rows[node as usize];
                let draft = drafts.entry(row).or_insert(Draft { condition, ..Draft::default() });
                draft.normal = [draft.normal[0] + x, draft.normal[1] + y];
                if draft.condition == condition {
                    draft.own_normal = [draft.own_normal[0] + x, draft.own_normal[1] + y];
                    draft.length += x.hypot(y);
                }
            }
        }
    }
    drafts
}
