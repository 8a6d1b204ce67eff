//! The boundary: walls hold q·n = 0 at their nodes, and open sides set the flux through them.

use super::linear::block::{
    Block, Triple, ZERO, apply, diagonal, plus, plus_block, product, scaled,
};
use super::space::{NEVER, Space, sooner};
use super::time_level::TimeLevel;
use super::water::Water;
use crate::mesh::Point;
use crate::mesh::geometry::{cross, dot, length};
use crate::physics::boundary_kind::BoundaryKind;
use crate::scheme::driver::{Boundaries, BoundarySide, Outside};
use std::collections::BTreeMap;

/// The half of an open side that belongs to one of its nodes.
pub struct HalfSide {
    pub row: usize,
    pub side: usize,
    /// Which of the side's two nodes it is at.
    pub end: usize,
}

pub struct NodalBoundary {
    /// Rows, each with the projection on the states that it may take.
    walls: Vec<(usize, Block)>,
    pub half_sides: Vec<HalfSide>,
}

impl NodalBoundary {
    pub fn new(space: &Space, boundaries: &Boundaries) -> Self {
        let (mut half_sides, mut walled) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (number, side) in
            boundaries.sides.iter().enumerate().filter(|s| s.1.periodic_pair.is_none())
        {
            for (end, node) in side.nodes.into_iter().enumerate() {
                let row = space.row_of[node as usize] as usize;
                match side.open {
                    Some(_) => half_sides.push(HalfSide { row, side: number, end }),
                    None => walled.entry(row).or_default().push((end, side)),
                }
            }
        }
        Self { walls: walled.iter().map(|(&row, sides)| (row, slip(sides))).collect(), half_sides }
    }

    /// Removes the parts that would cross a wall.
    pub fn confine(&self, values: &mut [Triple]) {
        self.walls.iter().for_each(|(row, slip)| values[*row] = apply(slip, values[*row]));
    }

    /// Replaces the equations of those parts by the condition that they are zero.
    pub fn confine_matrix(&self, space: &Space, matrix: &mut [Block]) {
        for &(row, ref slip) in &self.walls {
            matrix[space.pattern.row(row)].iter_mut().for_each(|b| *b = product(slip, b));
            let pivot = &mut matrix[space.pattern.diagonal(row)];
            let across = plus_block(&diagonal([1.0; 3]), -1.0, slip);
            *pivot = plus_block(pivot, space.rows[row].mass, &across);
        }
    }
}

/// The normal Σ length × n is the one that keeps the volume. Water in a corner of 120° or less
/// cannot move at all. Each side comes with the end of it that the node is.
fn slip(sides: &[(usize, &BoundarySide)]) -> Block {
    let normal = [0, 1].map(|k| sides.iter().map(|(_, s)| s.length * s.normal[k]).sum::<f64>());
    if let [(1, before), (0, after)] | [(0, after), (1, before)] = sides
        && cross(before.normal, after.normal) > 0.0
        && dot(before.normal, after.normal) <= 0.5
    {
        return diagonal([1.0, 0.0, 0.0]);
    }
    let [x, y] = normal.map(|part| part / length(normal).max(f64::MIN_POSITIVE));
    [[1.0, 0.0, 0.0], [0.0, 1.0 - x * x, -x * y], [0.0, -x * y, 1.0 - y * y]]
}

impl TimeLevel<'_> {
    /// On each open half side, replaces the flux that the elements' integrals imply by the
    /// boundary's.
    pub fn add_boundary_fluxes(&self, state: &[Triple], residual: &mut [Triple]) {
        for half in &self.boundary.half_sides {
            residual[half.row] = plus(residual[half.row], 1.0, self.jump(half, state[half.row]));
        }
    }

    /// Adds `theta_dt` times the derivative of that, by differences.
    pub fn add_boundary_jacobian(&self, state: &[Triple], theta_dt: f64, matrix: &mut [Block]) {
        for half in &self.boundary.half_sides {
            let (here, mut derivative) = (state[half.row], ZERO);
            let depth = here[0].abs().max(self.space.rows[half.row].cut_off);
            let (jump, celerity) = (self.jump(half, here), (self.space.gravity * depth).sqrt());
            for (k, nudge) in
                scaled(1e-6 * depth, [1.0, celerity, celerity]).into_iter().enumerate()
            {
                let mut nudged = here;
                nudged[k] += nudge;
                let change = plus(self.jump(half, nudged), -1.0, jump);
                (0..3).for_each(|equation| derivative[equation][k] = change[equation] / nudge);
            }
            let pivot = &mut matrix[self.space.pattern.diagonal(half.row)];
            *pivot = plus_block(pivot, theta_dt, &derivative);
        }
    }

    /// The water that comes in through a half side, in m³/s.
    pub fn inflow(&self, half: &HalfSide, state: &[Triple]) -> f64 {
        let length = 0.5 * self.boundaries.sides[half.side].length;
        -length * self.flux(half, state[half.row])[0]
    }

    /// The time in which a wave on the water outside crosses the element at an open node, and that
    /// row.
    pub fn crossing_time(&self, state: &[Triple]) -> (f64, usize) {
        let time = |half: &HalfSide| {
            let outside = self.sides(half, state[half.row]).1.state;
            let speed = Water::new(self.space.gravity, outside, self.space.wet_dry.film());
            let (cell, _) = self.space.corners(half.row).next()?;
            Some((self.space.cells[cell].length / speed.wave_speed(), half.row))
        };
        self.boundary.half_sides.iter().filter_map(time).fold(NEVER, sooner)
    }

    fn jump(&self, half: &HalfSide, state: Triple) -> Triple {
        let side = &self.boundaries.sides[half.side];
        let own = self.water(half, state).flux(side.normal);
        scaled(0.5 * side.length, plus(self.flux(half, state), -1.0, own))
    }

    fn water(&self, half: &HalfSide, state: Triple) -> Water {
        Water::new(self.space.gravity, state, self.space.rows[half.row].cut_off)
    }

    /// The states inside and outside.
    fn sides(&self, half: &HalfSide, state: Triple) -> (Triple, Outside) {
        let ([u, v], bed) = (self.water(half, state).velocity, self.space.rows[half.row].bed);
        let inside = scaled(state[0].max(0.0), [1.0, u, v]);
        (inside, self.boundaries.outside(half.side, self.time, bed, inside))
    }

    /// Outward, per metre.
    fn flux(&self, half: &HalfSide, state: Triple) -> Triple {
        let (inside, outside) = self.sides(half, state);
        let (states, normal) = ([inside, outside.state], self.boundaries.sides[half.side].normal);
        let water = |state| Water::new(self.space.gravity, state, self.space.wet_dry.film());
        let mut flux = match self.boundaries.kind(half.side) {
            BoundaryKind::State => hll(states, states.map(water), normal),
            _ => water(states[1]).flux(normal),
        };
        if let Some(inflow) = outside.inflow {
            flux[0] = -inflow;
        }
        flux
    }
}

/// The flux of Harten, Lax and van Leer, which takes from a whole state only the waves that enter.
fn hll([inside, outside]: [Triple; 2], waters: [Water; 2], normal: Point) -> Triple {
    let speeds = |sign: f64| {
        let [a, b] = waters.map(|w| sign * dot(w.velocity, normal) + w.celerity_squared.sqrt());
        a.max(b).max(1e-30)
    };
    let ([leaving, entering], [from, to]) =
        ([1.0, -1.0].map(speeds), waters.map(|w| w.flux(normal)));
    let mean = plus(scaled(leaving, from), entering, to);
    scaled(1.0 / (leaving + entering), plus(mean, leaving * entering, plus(inside, -1.0, outside)))
}
