//! The edges of the mesh's boundary, and the water outside them.

use crate::case::{Problem, Series};
use crate::mesh::Point;
use crate::mesh::geometry::{dot, length, minus};
use crate::physics::boundary_kind::{BoundaryKind, BoundaryPoint, Imposed};
use crate::physics::boundary_section::{Arithmetic, BoundarySection, SectionPart};
use crate::physics::friction::strickler;
use crate::physics::{self, Constants, dry, ghost};
use crate::scheme::conditions::kind_and_series;
use crate::scheme::friction::manning_n;
use std::cell::LazyCell;
use std::collections::HashMap;

/// The halvings of a search for a level, which leave 10⁻¹² of its interval.
const BISECTIONS: u32 = 40;

/// An edge of the boundary.
#[derive(Debug, Clone)]
pub struct BoundarySide {
    /// With the mesh on their left.
    pub nodes: [u32; 2],
    pub element: usize,
    /// The place of `nodes[0]` among the element's corners.
    pub corner: usize,
    /// Outward, and of unit length.
    pub normal: Point,
    pub length: f64,
    /// Its number among the problem's boundaries, unless it is a wall or periodic.
    pub open: Option<usize>,
    /// If it is periodic: the side that it is identified with, which runs the other way, and the
    /// shift to there.
    pub periodic_pair: Option<(usize, Point)>,
    /// The element's width, normal to this side.
    width: f64,
    /// The level and the outward velocity at the start.
    initial: [f64; 2],
    /// 1/n, or 1 where there is no roughness.
    strickler: f64,
    /// The factor that turns its boundary's discharge into its own, per metre.
    share: f64,
}

/// What a boundary condition gives at one point.
pub struct Outside {
    /// See [`ghost::state`].
    pub state: [f64; 3],
    /// See [`ghost::inflow`].
    pub inflow: Option<f64>,
}

#[derive(Clone)]
pub struct Boundaries {
    /// In the order of [`crate::mesh::Mesh::boundary`].
    pub sides: Vec<BoundarySide>,
    /// One for each of the problem's boundaries.
    conditions: Vec<BoundaryCondition>,
    k: Constants<f64>,
}

#[derive(Clone)]
struct BoundaryCondition {
    kind: BoundaryKind,
    series: Vec<Series>,
    /// Whether the case gives its values as functions of time.
    is_timed: bool,
    /// Its sides, if it is open.
    sides: Vec<usize>,
    /// For a rating curve: the outflow during this step, in m³/s.
    rated_outflow: f64,
}

impl BoundaryCondition {
    fn values(&self, time: f64) -> [f64; 3] {
        if self.kind == BoundaryKind::Rating {
            return [-self.rated_outflow, 0.0, 0.0];
        }
        std::array::from_fn(|n| self.series.get(n).map_or(0.0, |series| series.at(time)))
    }
}

impl BoundarySide {
    fn new(problem: &Problem, element: usize, corner: usize, nodes: [u32; 2]) -> Self {
        let mesh = &problem.mesh;
        let [from, to] = nodes.map(|node| mesh.points()[node as usize]);
        let (along, middle) = (minus(to, from), mesh.middle_of_side(element, corner));
        let (length, bed) = (length(along), problem.bed_at(&middle));
        let normal = [along[1] / length, -along[0] / length];
        let initial = match problem.initial_at(&middle, bed) {
            [h, qx, qy] if h > dry::GHOST => [bed + h, dot([qx, qy], normal) / h],
            _ => [problem.initial_level_at(&middle, bed).unwrap_or(f64::NEG_INFINITY), 0.0],
        };
        let strickler = strickler(middle.node_weights.interpolate(|node| manning_n(problem, node)));
        let width = mesh.area(&mesh.elements()[element]) / length;
        let (open, periodic_pair, share) = (None, None, 1.0);
        Self {
            nodes,
            element,
            corner,
            normal,
            length,
            open,
            periodic_pair,
            width,
            initial,
            strickler,
            share,
        }
    }
}

impl Boundaries {
    pub fn new(problem: &Problem) -> Self {
        let mesh = &problem.mesh;
        let numbers: HashMap<_, _> = mesh.boundary().iter().copied().zip(0_usize..).collect();
        let mut found = vec![None; numbers.len()];
        for (element, corners) in mesh.elements().iter().enumerate() {
            for (corner, edge) in corners.edges().enumerate() {
                if let Some(&number) = numbers.get(&edge) {
                    found[number] = Some(BoundarySide::new(problem, element, corner, edge));
                }
            }
        }
        let mut sides: Vec<_> = found.into_iter().flatten().collect();
        for pair in &problem.periodic_pairs {
            let [one, other] = pair.edges.map(|edge| numbers[&edge]);
            sides[one].periodic_pair = Some((other, pair.shift));
            sides[other].periodic_pair = Some((one, pair.shift.map(|part| -part)));
        }
        let mut conditions = Vec::new();
        for (number, boundary) in problem.boundaries.iter().enumerate() {
            let open = boundary.edges.iter().filter(|_| boundary.condition.is_open());
            let open: Vec<_> = open.map(|edge| numbers[edge]).collect();
            open.iter().for_each(|&side| sides[side].open = Some(number));
            let (kind, series) = kind_and_series(&boundary.condition);
            let is_timed = !boundary.condition.series().is_empty();
            conditions.push(BoundaryCondition {
                kind,
                series,
                is_timed,
                sides: open,
                rated_outflow: 0.0,
            });
        }
        Self { sides, conditions, k: Constants::new((), problem.gravity, dry::GHOST) }
    }

    pub fn kind(&self, side: usize) -> BoundaryKind {
        match &self.sides[side] {
            BoundarySide { open: Some(number), .. } => self.conditions[*number].kind,
            BoundarySide { periodic_pair: Some(_), .. } => BoundaryKind::Periodic,
            _ => BoundaryKind::Wall,
        }
    }

    /// What lies beyond a point of a side, given the `bed` and the state `inside` there. Beyond a
    /// periodic side the scheme must look at the paired side instead.
    pub fn outside(&self, side: usize, time: f64, bed: f64, inside: [f64; 3]) -> Outside {
        let (imposed, normal) = (self.imposed(side, time, bed), self.sides[side].normal);
        Outside {
            state: ghost::state(&self.k, imposed, normal, inside),
            inflow: ghost::inflow(&self.k, imposed, normal, inside),
        }
    }

    fn imposed(&self, number: usize, time: f64, bed: f64) -> Imposed<f64> {
        let BoundarySide { open, initial: [level, u], strickler, share, .. } = self.sides[number];
        let initial = physics::Side { u, c: self.k.celerity(level - bed) };
        let values = open.map_or([0.0; 3], |open| self.conditions[open].values(time));
        self.kind(number).imposed(&self.k, values, BoundaryPoint { bed, initial, strickler, share })
    }

    /// For each of the problem's boundaries, the sum of a value of its open sides.
    pub(super) fn totals(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let total = |sides: &[usize]| sides.iter().fold(0.0, |sum, &side| sum + values[side]);
        self.conditions.iter().map(move |condition| total(&condition.sides))
    }

    /// Before a step: reads the rating curves, and shares each total discharge among its sides.
    /// `inside` gives the state and the bed at a side.
    pub(super) fn prepare(&mut self, time: f64, inside: impl Fn(&BoundarySide) -> ([f64; 3], f64)) {
        let Self { sides, conditions, k } = self;
        for condition in conditions.iter_mut().filter(|condition| condition.kind.is_shared()) {
            let segment = |&number: &usize| {
                let side @ &BoundarySide { length, strickler, normal, .. } = &sides[number];
                let (state, bed) = inside(side);
                let water = ghost::rotated(k, normal, state);
                SectionPart { length, bed, strickler, water, outflow: length * (water.h * water.u) }
            };
            let segments: Vec<_> = condition.sides.iter().map(segment).collect();
            let least = |part: fn(&SectionPart<f64>) -> f64| {
                segments.iter().map(part).fold(f64::INFINITY, f64::min)
            };
            let section = BoundarySection {
                // No floor on the wetted area: these schemes have films far thinner than `tiny`.
                k: Constants { dry: dry::BOUNDARY_SIDE, tiny: 0.0, ..*k },
                segments: segments.iter().copied(),
                sill: least(|segment| segment.bed),
                sill_length: least(|segment| segment.length),
                arithmetic: Arithmetic::Library,
                bisections: BISECTIONS,
            };
            let mut discharge = 0.0;
            if condition.kind == BoundaryKind::Rating {
                condition.rated_outflow =
                    section.rated_outflow(|level| condition.series[0].at(level));
            } else if segments.len() > 1 {
                // A lone side takes the whole discharge at any level, and needs no search.
                discharge = condition.values(time)[0].abs();
            }
            let shares = section.shares(discharge);
            for (&side, segment) in condition.sides.iter().zip(&segments) {
                sides[side].share = shares.at(segment.bed, segment.strickler);
            }
        }
    }

    /// Whether water that comes onto dry land during this step would cross more than an element. A
    /// scheme cannot tell that from the state at the step's start.
    pub(super) fn is_step_too_long(
        &self,
        [from, to]: [f64; 2],
        inside: impl Fn(&BoundarySide) -> ([f64; 3], f64),
    ) -> bool {
        self.conditions.iter().filter(|condition| condition.is_timed).any(|condition| {
            let time = LazyCell::new(|| condition.series[0].peak_time(from, to));
            condition.sides.iter().any(|&number| {
                let (side, (state, bed)) = (&self.sides[number], inside(&self.sides[number]));
                state[0] < dry::BOUNDARY_SIDE && {
                    let outside = self.outside(number, *time, bed, state).state;
                    let water = ghost::rotated(&self.k, side.normal, outside);
                    (water.u.abs() + water.c) * (to - from) > side.width
                }
            })
        })
    }
}
