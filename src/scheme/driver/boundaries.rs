//! The edges of the mesh's boundary, and the water outside them.

use super::discharges::{FILM, Gate, rated, shares};
use crate::case::{Condition, Friction, Problem};
use crate::mesh::Point;
use crate::mesh::geometry::{dot, length, minus};
use crate::physics::{self, Constants, State, boundary};
use std::cell::LazyCell;
use std::collections::HashMap;

/// Water no deeper than this has no velocity.
const DRY: f64 = 1e-12;

/// An edge of the boundary.
#[derive(Debug, Clone)]
pub struct Side {
    /// With the mesh on their left.
    pub nodes: [u32; 2],
    pub element: usize,
    /// The place of `nodes[0]` among the element's corners.
    pub corner: usize,
    /// Outward, and of unit length.
    pub normal: Point,
    pub length: f64,
    /// Its number among the problem's boundaries, unless it is a wall or a seam.
    pub open: Option<usize>,
    /// On a seam: the side that it is one with, which runs the other way, and the shift to there.
    pub twin: Option<(usize, Point)>,
    /// The element's width, square to this side.
    width: f64,
    /// The level and the outward velocity at the start.
    rest: [f64; 2],
    /// 1/n, or 1 where there is no roughness.
    smoothness: f64,
    /// What turns its boundary's discharge into its own, in m²/s. For a rating it is that itself.
    share: f64,
}

#[derive(Clone)]
pub struct Boundaries {
    /// In the order of [`crate::mesh::Mesh::boundary`].
    pub sides: Vec<Side>,
    /// For each of the problem's boundaries, with its open sides.
    conditions: Vec<(Condition, Vec<usize>)>,
    k: Constants<f64>,
}

impl Side {
    fn new(problem: &Problem, element: usize, corner: usize, nodes: [u32; 2]) -> Self {
        let mesh = &problem.mesh;
        let [from, to] = nodes.map(|node| mesh.points()[node as usize]);
        let (along, middle) = (minus(to, from), mesh.middle_of_side(element, corner));
        let (length, bed) = (length(along), problem.bed_at(&middle));
        let normal = [along[1] / length, -along[0] / length];
        let rest = match problem.initial_at(&middle, bed) {
            [h, qx, qy] if h > DRY => [bed + h, dot([qx, qy], normal) / h],
            _ => [problem.initial_level_at(&middle, bed).unwrap_or(f64::NEG_INFINITY), 0.0],
        };
        let n = match &problem.friction {
            Friction::Manning { n, .. } => middle.location.interpolate(|node| n[node]),
            _ => 0.0,
        };
        let smoothness = if n > 1e-6 { 1.0 / n } else { 1.0 };
        let width = mesh.area(&mesh.elements()[element]) / length;
        let (open, twin, share) = (None, None, 1.0);
        Self { nodes, element, corner, normal, length, open, twin, width, rest, smoothness, share }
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
                    found[number] = Some(Side::new(problem, element, corner, edge));
                }
            }
        }
        let mut sides: Vec<_> = found.into_iter().flatten().collect();
        for seam in &problem.seams {
            let [one, other] = seam.edges.map(|edge| numbers[&edge]);
            sides[one].twin = Some((other, seam.shift));
            sides[other].twin = Some((one, seam.shift.map(|part| -part)));
        }
        let mut conditions = Vec::new();
        for (number, boundary) in problem.boundaries.iter().enumerate() {
            let open = boundary.edges.iter().filter(|_| boundary.condition.is_open());
            let open: Vec<_> = open.map(|edge| numbers[edge]).collect();
            open.iter().for_each(|&side| sides[side].open = Some(number));
            conditions.push((boundary.condition.clone(), open));
        }
        Self { sides, conditions, k: Constants::new((), problem.gravity, DRY) }
    }

    pub fn condition(&self, side: usize) -> &Condition {
        match &self.sides[side] {
            Side { open: Some(number), .. } => &self.conditions[*number].0,
            Side { twin: Some(_), .. } => &Condition::Periodic,
            _ => &Condition::Wall,
        }
    }

    /// The state beyond a point of a side, over the same `bed` as the state `inside`. It serves as
    /// a ghost cell and, but for a wall's mirror image, as the state on the boundary itself. What
    /// lies beyond a seam is for the scheme to fetch from the twin.
    pub fn outside(&self, side: usize, time: f64, bed: f64, inside: [f64; 3]) -> [f64; 3] {
        let (k, at) = (&self.k, &self.sides[side]);
        let water = self.facing(side, inside);
        let rest = physics::Side { u: at.rest[1], c: k.celerity(at.rest[0] - bed) };
        let held = match self.condition(side) {
            Condition::Natural | Condition::Periodic => return inside,
            Condition::State(state) => return state.each_ref().map(|part| part.at(time)),
            Condition::Wall => {
                let through = 2.0 * dot([inside[1], inside[2]], at.normal);
                let [x, y] = at.normal.map(|part| through * part);
                return [inside[0], inside[1] - x, inside[2] - y];
            }
            Condition::Depth(depth) => boundary::with_depth(k, water, depth.at(time)),
            Condition::Level(level) => {
                boundary::with_depth(k, water, (level.at(time) - bed).max(0.0))
            }
            Condition::Open => boundary::with_outside(k, water, rest),
            Condition::Wave(level) => {
                let wave = boundary::incoming_wave(k, rest, (level.at(time) - bed).max(0.0));
                boundary::with_outside(k, water, wave)
            }
            Condition::NormalDepth(slope) => {
                boundary::with_normal_flow(k, water, slope.sqrt() * at.smoothness)
            }
            Condition::UnitDischarge(_) | Condition::TotalDischarge(_) | Condition::Rating(_) => {
                let inflow = self.inflow(side, time, inside).unwrap_or_default();
                // Shallower water than this could not carry the inflow.
                let h = water.h.max((inflow.max(0.0).powi(2) / k.g).cbrt());
                boundary::with_inflow(k, State { h, c: k.celerity(h), ..water }, inflow)
            }
        };
        let ([across, along], [nx, ny]) = (held.discharge(), at.normal);
        [held.h, across * nx - along * ny, across * ny + along * nx]
    }

    /// Where a discharge is imposed, or a state that enters faster than its waves: what comes in, in
    /// m²/s. A scheme that takes this as its flux of volume lets in just what the case says.
    pub fn inflow(&self, side: usize, time: f64, inside: [f64; 3]) -> Option<f64> {
        let discharge = match self.condition(side) {
            Condition::UnitDischarge(series) | Condition::TotalDischarge(series) => series.at(time),
            Condition::Rating(_) => 1.0,
            Condition::State(state) => {
                // In slower flow one wave leaves, so the water inside has a say in what passes.
                let water = self.facing(side, state.each_ref().map(|part| part.at(time)));
                return (-water.u > water.c).then_some(-water.h * water.u);
            }
            _ => return None,
        };
        Some(boundary::feasible_inflow(
            self.facing(side, inside),
            discharge * self.sides[side].share,
        ))
    }

    /// For each of the problem's boundaries, the sum of a value of its open sides.
    pub(super) fn totals(&self, values: &[f64]) -> impl Iterator<Item = f64> {
        let total = |sides: &[usize]| sides.iter().fold(0.0, |sum, &side| sum + values[side]);
        self.conditions.iter().map(move |(_, sides)| total(sides))
    }

    /// A state with its velocity along the outward normal and across it.
    fn facing(&self, side: usize, [h, qx, qy]: [f64; 3]) -> State<f64> {
        let [nx, ny] = self.sides[side].normal;
        State::from_discharge(&self.k, h.max(0.0), [qx * nx + qy * ny, qy * nx - qx * ny])
    }

    /// Before a step: shares each total discharge among its sides, given their state and bed.
    pub(super) fn prepare(&mut self, time: f64, inside: impl Fn(&Side) -> ([f64; 3], f64)) {
        for number in 0..self.conditions.len() {
            let (condition, sides) = &self.conditions[number];
            let gate = |&number: &usize| {
                let side @ &Side { length, smoothness, .. } = &self.sides[number];
                let (state, bed) = inside(side);
                Gate { water: self.facing(number, state), bed, length, smoothness }
            };
            let gates = || sides.iter().map(gate).collect::<Vec<_>>();
            let (gates, least, factor) = match condition {
                Condition::TotalDischarge(total) => (gates(), total.at(time).abs(), 1.0),
                Condition::Rating(curve) => (gates(), 0.0, -rated(&gates(), curve)),
                _ => continue,
            };
            for (&side, share) in sides.iter().zip(shares(&gates, self.k.g, least)) {
                self.sides[side].share = factor * share;
            }
        }
    }

    /// Whether water that comes onto dry land during a step would cross more than an element. A
    /// scheme cannot tell that from the state at the step's start.
    pub(super) fn floods(
        &self,
        [from, to]: [f64; 2],
        inside: impl Fn(&Side) -> ([f64; 3], f64),
    ) -> bool {
        self.conditions.iter().any(|(condition, sides)| {
            let Some(series) = condition.series().first() else { return false };
            let time = LazyCell::new(|| series.peak_time(from, to));
            sides.iter().any(|&number| {
                let (side, (state, bed)) = (&self.sides[number], inside(&self.sides[number]));
                state[0] < FILM && {
                    let water = self.facing(number, self.outside(number, *time, bed, state));
                    (water.u.abs() + water.c) * (to - from) > side.width
                }
            })
        })
    }
}
