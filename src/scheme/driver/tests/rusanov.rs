//! The simplest scheme that uses all of the driver: first-order finite volumes, with Rusanov's flux
//! and hydrostatic reconstruction.

use crate::Result;
use crate::case::Problem;
use crate::mesh::Point;
use crate::mesh::geometry::{dot, length, minus};
use crate::physics::Constants;
use crate::physics::friction::Formula;
use crate::scheme::driver::{
    Boundaries, Breakdown, Centring, Feature, Scheme, SourceTerms, Step, StepVolumes, fitted,
};
use crate::scheme::friction;
use rayon::prelude::*;
use std::collections::HashMap;

pub struct Rusanov {
    state: Vec<[f64; 3]>,
    cells: Vec<Cell>,
    gravity: f64,
    friction: Formula,
    sources: SourceTerms,
}

struct Cell {
    centre: Point,
    area: f64,
    bed: f64,
    roughness: f64,
    /// The outward normal, the length, and what lies beyond.
    faces: Vec<(Point, f64, Beyond)>,
}

#[derive(Clone, Copy)]
enum Beyond {
    Cell(usize),
    Boundary(usize),
}

/// A cell's rate of change, the inverse of the step that it allows, and its sides' inflows.
type Rates = ([f64; 3], f64, Vec<(usize, f64)>);

impl Rusanov {
    pub fn new(problem: &Problem, boundaries: &Boundaries) -> Result<Self> {
        let mesh = &problem.mesh;
        let mut beyond = HashMap::new();
        for (cell, element) in mesh.elements().iter().enumerate() {
            beyond.extend(element.edges().map(|[a, b]| ([b, a], Beyond::Cell(cell))));
        }
        for (number, side) in boundaries.sides.iter().enumerate() {
            let periodic_pair = side
                .periodic_pair
                .map(|(periodic_pair, _)| Beyond::Cell(boundaries.sides[periodic_pair].element));
            beyond.insert(side.nodes, periodic_pair.unwrap_or(Beyond::Boundary(number)));
        }
        let face = |edge: [u32; 2]| {
            let along = minus(mesh.points()[edge[1] as usize], mesh.points()[edge[0] as usize]);
            ([along[1], -along[0]].map(|part| part / length(along)), length(along), beyond[&edge])
        };
        let cell = |(number, element)| {
            let middle = mesh.element_points(&[mesh.centroid(element)])[0].unwrap();
            assert_eq!(middle.element, number);
            let cell = Cell {
                centre: middle.point,
                area: mesh.area(element),
                bed: problem.bed_at(&middle),
                roughness: friction::roughness_at(problem, &middle.node_weights),
                faces: element.edges().map(face).collect(),
            };
            (problem.initial_at(&middle, cell.bed), cell)
        };
        let (state, cells): (_, Vec<_>) = mesh.elements().iter().enumerate().map(cell).unzip();
        let centre = |cell: usize| (cells[cell].centre, cells[cell].bed);
        let sources = SourceTerms::new(problem, cells.len(), SourceTerms::WIDTH, centre);
        let (gravity, friction) = (problem.gravity, friction::formula(problem));
        Ok(Self { state, cells, gravity, friction, sources })
    }

    /// The flux less the pressure on the near side, and the greatest speed.
    fn flux(&self, sides: [([f64; 3], f64); 2], normal: Point) -> ([f64; 3], f64) {
        let top = sides[0].1.max(sides[1].1);
        let [(near, from, slow), (far, to, fast)] = sides.map(|([h, qx, qy], bed)| {
            let [u, v] = if h > 1e-10 { [qx / h, qy / h] } else { [0.0; 2] };
            let (h, through) = ((h + (bed - top)).max(0.0), dot([u, v], normal));
            ([h, h * u, h * v], through, through.abs() + (self.gravity * h).sqrt())
        });
        let (speed, push) =
            (slow.max(fast), 0.5 * self.gravity * (far[0].powi(2) - near[0].powi(2)));
        let pressure = [0.0, push * normal[0], push * normal[1]];
        let flux =
            |k: usize| near[k] * from + far[k] * to + pressure[k] - speed * (far[k] - near[k]);
        ([0, 1, 2].map(|k| 0.5 * flux(k)), speed)
    }

    fn rates(&self, number: usize, time: f64, boundaries: &Boundaries) -> Rates {
        let (cell, own) = (&self.cells[number], self.state[number]);
        let (mut rate, mut wave_rate, mut inflows) = ([0.0; 3], 0.0, Vec::new());
        for &(normal, length, beyond) in &cell.faces {
            let (other, inflow) = match beyond {
                Beyond::Cell(other) => ((self.state[other], self.cells[other].bed), None),
                Beyond::Boundary(side) => {
                    let outside = boundaries.outside(side, time, cell.bed, own);
                    ((outside.state, cell.bed), outside.inflow)
                }
            };
            let (mut flux, speed) = self.flux([(own, cell.bed), other], normal);
            if let Beyond::Boundary(side) = beyond {
                flux[0] = inflow.map_or(flux[0], |inflow| -inflow);
                inflows.push((side, -length * flux[0]));
            }
            rate = [0, 1, 2].map(|k| rate[k] - length / cell.area * flux[k]);
            wave_rate += length / cell.area * speed;
        }
        (rate, wave_rate, inflows)
    }
}

impl Scheme for Rusanov {
    const CENTRING: Centring = Centring::Cells;
    const LACKS: &[Feature] = &[Feature::Viscosity];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        volumes: &mut StepVolumes,
    ) -> std::result::Result<Step, Breakdown> {
        let cells = (0..self.cells.len()).into_par_iter();
        let rates: Vec<_> = cells.map(|cell| self.rates(cell, time, boundaries)).collect();
        let limits = rates.iter().map(|(_, wave_rate, _)| 0.9 / wave_rate).enumerate();
        let limit = limits.min_by(|a, b| a.1.total_cmp(&b.1));
        let length = fitted(limit.map_or(most, |limit| limit.1), most);
        for (face, volume) in &mut volumes.faces {
            let (normal, width, beyond) = self.cells[face.element].faces[face.corner];
            if let Beyond::Cell(other) = beyond {
                let sides = [face.element, other].map(|n| (self.state[n], self.cells[n].bed));
                *volume = length * width * self.flux(sides, normal).0[0];
            }
        }
        let (k, mut sources) = (Constants::new((), self.gravity, 1e-10), self.sources.at(time));
        for (number, (rate, _, inflows)) in rates.into_iter().enumerate() {
            let (state, cell) = (&mut self.state[number], &self.cells[number]);
            inflows.into_iter().for_each(|(side, inflow)| volumes.sides[side] += length * inflow);
            let forced = sources.as_mut().map_or([0.0; 3], |terms| terms.rates(&k, number, *state));
            volumes.forced += length * cell.area * forced[0];
            let new = [0, 1, 2].map(|k| state[k] + length * (rate[k] + forced[k]));
            let left = self.friction.implicit_factor(cell.roughness, new, length);
            *state = [new[0], left * new[1], left * new[2]];
        }
        Ok(Step { length, stages: 1, limit, ..Step::default() })
    }

    fn state(&self, cell: usize) -> [f64; 3] {
        self.state[cell]
    }

    fn bed(&self, cell: usize) -> f64 {
        self.cells[cell].bed
    }

    fn add_depth(&mut self, cell: usize, rise: f64) {
        let [h, qx, qy] = self.state[cell];
        let left = if rise < 0.0 { (h + rise) / h } else { 1.0 };
        self.state[cell] = [h + rise, left * qx, left * qy];
    }

    fn arrays(&mut self) -> Vec<&mut [f64]> {
        vec![self.state.as_flattened_mut()]
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.state[..]) + size_of_val(&self.cells[..])
    }
}
