//! The simplest scheme that uses all of the driver: first-order finite volumes, with Rusanov's flux
//! and hydrostatic reconstruction.

use crate::Result;
use crate::case::{Forcing, Problem};
use crate::mesh::Point;
use crate::mesh::geometry::{dot, length, minus};
use crate::scheme::driver::{
    Books, Boundaries, Breakdown, Feature, Layout, Resistance, Scheme, Step, fitted,
};
use rayon::prelude::*;
use std::collections::HashMap;

pub struct Rusanov {
    state: Vec<[f64; 3]>,
    cells: Vec<Cell>,
    gravity: f64,
    resistance: Option<Resistance>,
    forcing: Option<Forcing>,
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
    Side(usize),
}

/// A cell's rate of change, the inverse of the step that it allows, and its sides' inflows.
type Rates = ([f64; 3], f64, Vec<(usize, f64)>);

impl Rusanov {
    pub fn new(problem: &Problem, boundaries: &Boundaries) -> Result<Self> {
        let (mesh, resistance) = (&problem.mesh, Resistance::of(problem));
        let mut beyond = HashMap::new();
        for (cell, element) in mesh.elements().iter().enumerate() {
            beyond.extend(element.edges().map(|[a, b]| ([b, a], Beyond::Cell(cell))));
        }
        for (number, side) in boundaries.sides.iter().enumerate() {
            let twin = side.twin.map(|(twin, _)| Beyond::Cell(boundaries.sides[twin].element));
            beyond.insert(side.nodes, twin.unwrap_or(Beyond::Side(number)));
        }
        let face = |edge: [u32; 2]| {
            let along = minus(mesh.points()[edge[1] as usize], mesh.points()[edge[0] as usize]);
            ([along[1], -along[0]].map(|part| part / length(along)), length(along), beyond[&edge])
        };
        let cell = |(number, element)| {
            let middle = mesh.places(&[mesh.centroid(element)])[0].unwrap();
            assert_eq!(middle.element, number);
            let cell = Cell {
                centre: middle.point,
                area: mesh.area(element),
                bed: problem.bed_at(&middle),
                roughness: resistance.as_ref().map_or(0.0, |r| r.roughness_at(&middle.location)),
                faces: element.edges().map(face).collect(),
            };
            (problem.initial_at(&middle, cell.bed), cell)
        };
        let (state, cells) = mesh.elements().iter().enumerate().map(cell).unzip();
        let (gravity, forcing) = (problem.gravity, problem.forcing.clone());
        Ok(Self { state, cells, gravity, resistance, forcing })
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
        let (mut rate, mut pace, mut inflows) = ([0.0; 3], 0.0, Vec::new());
        for &(normal, length, beyond) in &cell.faces {
            let other = match beyond {
                Beyond::Cell(other) => (self.state[other], self.cells[other].bed),
                Beyond::Side(side) => (boundaries.outside(side, time, cell.bed, own), cell.bed),
            };
            let (mut flux, speed) = self.flux([(own, cell.bed), other], normal);
            if let Beyond::Side(side) = beyond {
                flux[0] = boundaries.inflow(side, time, own).map_or(flux[0], |inflow| -inflow);
                inflows.push((side, -length * flux[0]));
            }
            rate = [0, 1, 2].map(|k| rate[k] - length / cell.area * flux[k]);
            pace += length / cell.area * speed;
        }
        (rate, pace, inflows)
    }
}

impl Scheme for Rusanov {
    const LAYOUT: Layout = Layout::Cells;
    const LACKS: &[Feature] = &[Feature::Viscosity];

    fn step(
        &mut self,
        time: f64,
        most: f64,
        boundaries: &Boundaries,
        books: &mut Books,
    ) -> std::result::Result<Step, Breakdown> {
        let cells = (0..self.cells.len()).into_par_iter();
        let rates: Vec<_> = cells.map(|cell| self.rates(cell, time, boundaries)).collect();
        let limits = rates.iter().map(|(_, pace, _)| 0.9 / pace).enumerate();
        let limit = limits.min_by(|a, b| a.1.total_cmp(&b.1));
        let length = fitted(limit.map_or(most, |limit| limit.1), most);
        for (face, volume) in &mut books.faces {
            let (normal, width, beyond) = self.cells[face.element].faces[face.corner];
            if let Beyond::Cell(other) = beyond {
                let sides = [face.element, other].map(|n| (self.state[n], self.cells[n].bed));
                *volume = length * width * self.flux(sides, normal).0[0];
            }
        }
        for ((state, cell), (rate, _, inflows)) in self.state.iter_mut().zip(&self.cells).zip(rates)
        {
            inflows.into_iter().for_each(|(side, inflow)| books.sides[side] += length * inflow);
            let forced =
                self.forcing.as_ref().map_or([0.0; 3], |f| f.at(cell.centre, cell.bed, time));
            books.forced += length * cell.area * forced[0];
            let new = [0, 1, 2].map(|k| state[k] + length * (rate[k] + forced[k]));
            let left =
                self.resistance.as_ref().map_or(1.0, |r| r.factor(cell.roughness, new, length));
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

    fn pour(&mut self, cell: usize, rise: f64) {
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
