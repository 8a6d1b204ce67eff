//! The distance between a computed flow and an exact solution.

use crate::case::{Exact, Problem};
use crate::mesh::{Element, Point};
use crate::scheme::{Cells, Snapshot};
use crate::{Error, Result};
use rayon::prelude::*;
use serde::Serialize;

/// Sums run over blocks of this many elements, and then over the blocks in order, so that they do
/// not depend on the thread count.
const BLOCK: usize = 2048;

/// The norms of an error, each over the same norm of the exact solution unless that is zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Norms {
    /// The integral of the magnitude.
    pub l1: f64,
    /// The root of the integral of the square.
    pub l2: f64,
    /// The greatest magnitude at a node or a quadrature point.
    pub max: f64,
    /// The greatest magnitude at a node.
    pub max_at_nodes: f64,
}

/// The errors of a flow.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Errors {
    /// In the depth.
    pub depth: Norms,
    /// In the discharge vector, by its length, if the exact solution gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub discharge: Option<Norms>,
}

/// The errors of a snapshot at its own time. An exact value that is not finite is an input error.
pub fn errors(problem: &Problem, exact: &Exact, snapshot: &Snapshot) -> Result<Errors> {
    let (time, state, cells) = (snapshot.time, &snapshot.state, snapshot.cells.as_ref());
    AgainstExact { problem, exact, time, state, cells }.errors()
}

/// Checks that the exact solution is finite wherever [`errors`] will need it at the end time.
pub fn check(problem: &Problem, exact: &Exact) -> Result<()> {
    let (time, state) = (problem.end, &problem.initial);
    AgainstExact { problem, exact, time, state, cells: None }.errors().map(drop)
}

/// The integrals of a magnitude and of its square, and its greatest value.
#[derive(Clone, Copy, Default)]
struct Moments {
    first: f64,
    second: f64,
    max: f64,
    max_at_nodes: f64,
}

impl Moments {
    /// A node has no weight.
    fn of(magnitude: f64, weight: f64) -> Self {
        let max_at_nodes = if weight == 0.0 { magnitude } else { 0.0 };
        Self {
            first: weight * magnitude,
            second: weight * magnitude * magnitude,
            max: magnitude,
            max_at_nodes,
        }
    }

    fn add(&mut self, other: Self) {
        self.first += other.first;
        self.second += other.second;
        self.max = self.max.max(other.max);
        self.max_at_nodes = self.max_at_nodes.max(other.max_at_nodes);
    }

    fn relative_to(self, exact: Self) -> Norms {
        let ratio = |error: f64, exact: f64| if exact > 0.0 { error / exact } else { error };
        Norms {
            l1: ratio(self.first, exact.first),
            l2: ratio(self.second, exact.second).sqrt(),
            max: ratio(self.max, exact.max),
            max_at_nodes: ratio(self.max_at_nodes, exact.max_at_nodes),
        }
    }
}

/// The moments of the error and of the exact solution, in that order.
#[derive(Default)]
struct ErrorSums {
    depth: [Moments; 2],
    discharge: Option<[Moments; 2]>,
}

impl ErrorSums {
    fn add(&mut self, other: Self) {
        for k in 0..2 {
            self.depth[k].add(other.depth[k]);
            if let Some(discharge) = other.discharge {
                self.discharge.get_or_insert_default()[k].add(discharge[k]);
            }
        }
    }
}

struct AgainstExact<'a> {
    problem: &'a Problem,
    exact: &'a Exact,
    time: f64,
    state: &'a [[f64; 3]],
    cells: Option<&'a Cells>,
}

impl AgainstExact<'_> {
    fn errors(&self) -> Result<Errors> {
        let blocks = self.problem.mesh.elements().par_chunks(BLOCK).enumerate();
        let blocks: Vec<_> = blocks.map(|(n, elements)| self.block(n * BLOCK, elements)).collect();
        let mut sums = ErrorSums::default();
        for block in blocks {
            sums.add(block?);
        }
        let norms = |[error, exact]: [Moments; 2]| error.relative_to(exact);
        Ok(Errors { depth: norms(sums.depth), discharge: sums.discharge.map(norms) })
    }

    /// The sums over some elements, of which the first has this number.
    fn block(&self, first: usize, elements: &[Element]) -> Result<ErrorSums> {
        let Problem { mesh, bed, .. } = self.problem;
        let (mut sums, mut fault) = (ErrorSums::default(), None);
        let mut exact = |point, bed| {
            let [qx, qy] = self.exact.discharge(point, bed, self.time).unwrap_or_default();
            let state = [self.exact.depth(point, bed, self.time), qx, qy];
            fault = fault.or((!state.iter().all(|part| part.is_finite())).then_some(point));
            state
        };
        let mut nodes: Vec<_> = elements.iter().flat_map(Element::nodes).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes.into_iter().map(|node| node as usize) {
            sums.add(self.sample(self.state[node], exact(mesh.points()[node], bed[node]), 0.0));
        }
        if self.cells.is_some() {
            // These nodal values are derived from the cells, so they enter only the nodal norm.
            let discharge = sums.discharge.iter_mut().flatten();
            sums.depth.iter_mut().chain(discharge).for_each(|moments| moments.max = 0.0);
        }
        for (number, element) in (first..).zip(elements) {
            let Some(cells) = self.cells else {
                mesh.quadrature(element, |q| {
                    let state = [0, 1, 2].map(|k| q.node_weights.interpolate(|n| self.state[n][k]));
                    let exact = exact(q.point, q.node_weights.interpolate(|node| bed[node]));
                    sums.add(self.sample(state, exact, q.weight));
                });
                continue;
            };
            sums.add(self.in_cell(cells, number, &mut exact));
        }
        match fault {
            None => Ok(sums),
            Some([x, y]) => Err(Error::Input(format!(
                "exact: the solution is not finite at ({x}, {y}) when t = {}",
                self.time
            ))),
        }
    }

    /// A cell that has only its average is compared with the average of the exact solution.
    fn in_cell(
        &self,
        cells: &Cells,
        cell: usize,
        exact: &mut impl FnMut(Point, f64) -> [f64; 3],
    ) -> ErrorSums {
        let (mut sums, mut integral, mut area) = (ErrorSums::default(), [0.0; 3], 0.0);
        self.problem.mesh.fine_quadrature(cell, |place, weight| {
            let (state, bed) = cells.at(place);
            let exact = exact(place.point, bed);
            sums.add(self.sample(state, exact, weight));
            (integral, area) = ([0, 1, 2].map(|k| integral[k] + weight * exact[k]), area + weight);
        });
        match cells.detail {
            Some(_) => sums,
            None => self.sample(cells.state[cell], integral.map(|part| part / area), area),
        }
    }

    /// One point's part of the sums.
    fn sample(&self, state: [f64; 3], [depth, qx, qy]: [f64; 3], weight: f64) -> ErrorSums {
        let moments = |magnitudes: [f64; 2]| magnitudes.map(|m| Moments::of(m, weight));
        let discharge = || moments([(state[1] - qx).hypot(state[2] - qy), qx.hypot(qy)]);
        ErrorSums {
            depth: moments([(state[0] - depth).abs(), depth.abs()]),
            discharge: self.exact.has_discharge().then(discharge),
        }
    }
}
