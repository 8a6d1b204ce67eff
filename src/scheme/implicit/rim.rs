//! The boundary: walls hold q·n = 0 at their nodes, and open sides set the flux through them.

use super::linear::block::{
    Block, Triple, ZERO, apply, diagonal, plus, plus_block, product, scaled,
};
use super::space::{NEVER, Space, sooner};
use super::water::Water;
use crate::case::Condition;
use crate::mesh::Point;
use crate::mesh::geometry::{cross, dot, length};
use crate::scheme::driver::{Boundaries, Side};
use std::collections::BTreeMap;

/// Half of an open side.
pub struct Port {
    pub row: usize,
    pub side: usize,
    /// Which of the side's two nodes it is at.
    pub end: usize,
}

pub struct Rim {
    /// Rows, each with the projection on the states that it may take.
    walls: Vec<(usize, Block)>,
    pub ports: Vec<Port>,
}

impl Rim {
    pub fn new(space: &Space, boundaries: &Boundaries) -> Self {
        let (mut ports, mut walled) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (number, side) in boundaries.sides.iter().enumerate().filter(|s| s.1.twin.is_none()) {
            for (end, node) in side.nodes.into_iter().enumerate() {
                let row = space.row_of[node as usize] as usize;
                match side.open {
                    Some(_) => ports.push(Port { row, side: number, end }),
                    None => walled.entry(row).or_default().push((end, side)),
                }
            }
        }
        Self { walls: walled.iter().map(|(&row, sides)| (row, slip(sides))).collect(), ports }
    }

    /// Removes the parts that would cross a wall.
    pub fn confine(&self, values: &mut [Triple]) {
        self.walls.iter().for_each(|(row, slip)| values[*row] = apply(slip, values[*row]));
    }

    /// Replaces the equations of those parts.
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
fn slip(sides: &[(usize, &Side)]) -> Block {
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

/// The space and its boundary at one time.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub space: &'a Space,
    pub rim: &'a Rim,
    pub boundaries: &'a Boundaries,
    pub time: f64,
}

impl Moment<'_> {
    pub fn after(self, step: f64) -> Self {
        Self { time: self.time + step, ..self }
    }

    /// Puts each port's flux in the place of the one that the elements' integrals let through.
    pub fn add_ports(&self, state: &[Triple], residual: &mut [Triple]) {
        for port in &self.rim.ports {
            residual[port.row] = plus(residual[port.row], 1.0, self.jump(port, state[port.row]));
        }
    }

    /// Adds `reach` times the derivative of that, by differences.
    pub fn add_port_matrix(&self, state: &[Triple], reach: f64, matrix: &mut [Block]) {
        for port in &self.rim.ports {
            let (here, mut derivative) = (state[port.row], ZERO);
            let depth = here[0].abs().max(self.space.rows[port.row].cut_off);
            let (jump, celerity) = (self.jump(port, here), (self.space.gravity * depth).sqrt());
            for (k, nudge) in
                scaled(1e-6 * depth, [1.0, celerity, celerity]).into_iter().enumerate()
            {
                let mut nudged = here;
                nudged[k] += nudge;
                let change = plus(self.jump(port, nudged), -1.0, jump);
                (0..3).for_each(|equation| derivative[equation][k] = change[equation] / nudge);
            }
            let pivot = &mut matrix[self.space.pattern.diagonal(port.row)];
            *pivot = plus_block(pivot, reach, &derivative);
        }
    }

    /// The water that comes in at a port, in m³/s.
    pub fn inflow(&self, port: &Port, state: &[Triple]) -> f64 {
        let length = 0.5 * self.boundaries.sides[port.side].length;
        -length * self.flux(port, state[port.row])[0]
    }

    /// The time in which a wave on the water outside crosses a port's node, and that row.
    pub fn crossing_time(&self, state: &[Triple]) -> (f64, usize) {
        let time = |port: &Port| {
            let [_, outside] = self.sides(port, state[port.row]);
            let speed = Water::new(self.space.gravity, outside, self.space.shore.film());
            let (cell, _) = self.space.corners(port.row).next()?;
            Some((self.space.cells[cell].length / speed.wave_speed(), port.row))
        };
        self.rim.ports.iter().filter_map(time).fold(NEVER, sooner)
    }

    fn jump(&self, port: &Port, state: Triple) -> Triple {
        let side = &self.boundaries.sides[port.side];
        let own = self.water(port, state).flux(side.normal);
        scaled(0.5 * side.length, plus(self.flux(port, state), -1.0, own))
    }

    fn water(&self, port: &Port, state: Triple) -> Water {
        Water::new(self.space.gravity, state, self.space.rows[port.row].cut_off)
    }

    /// The states inside and outside.
    fn sides(&self, port: &Port, state: Triple) -> [Triple; 2] {
        let ([u, v], bed) = (self.water(port, state).velocity, self.space.rows[port.row].bed);
        let inside = scaled(state[0].max(0.0), [1.0, u, v]);
        [inside, self.boundaries.outside(port.side, self.time, bed, inside)]
    }

    /// Outward, per metre.
    fn flux(&self, port: &Port, state: Triple) -> Triple {
        let (states, normal) = (self.sides(port, state), self.boundaries.sides[port.side].normal);
        let water = |state| Water::new(self.space.gravity, state, self.space.shore.film());
        let mut flux = match self.boundaries.condition(port.side) {
            Condition::State(_) => hll(states, states.map(water), normal),
            _ => water(states[1]).flux(normal),
        };
        if let Some(inflow) = self.boundaries.inflow(port.side, self.time, states[0]) {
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
