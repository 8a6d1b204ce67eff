//! The distance between a computed flow and an exact solution.

use crate::case::{Exact, Problem};
use crate::mesh::{Element, Point};
use crate::scheme::Snapshot;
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
    let comparison = Comparison { problem, exact, time: snapshot.time, state: &snapshot.state };
    comparison.errors()
}

/// Checks that the exact solution is finite wherever [`errors`] will need it at the end time.
pub fn check(problem: &Problem, exact: &Exact) -> Result<()> {
    let comparison = Comparison { problem, exact, time: problem.end, state: &problem.initial };
    comparison.errors().map(drop)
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
struct Sums {
    depth: [Moments; 2],
    discharge: Option<[Moments; 2]>,
}

impl Sums {
    fn add(&mut self, other: Self) {
        for k in 0..2 {
            self.depth[k].add(other.depth[k]);
            if let Some(discharge) = other.discharge {
                self.discharge.get_or_insert_default()[k].add(discharge[k]);
            }
        }
    }
}

struct Comparison<'a> {
    problem: &'a Problem,
    exact: &'a Exact,
    time: f64,
    state: &'a [[f64; 3]],
}

impl Comparison<'_> {
    fn errors(&self) -> Result<Errors> {
        let blocks = self.problem.mesh.elements().par_chunks(BLOCK);
        let blocks: Vec<_> = blocks.map(|elements| self.block(elements)).collect();
        let mut sums = Sums::default();
        for block in blocks {
            sums.add(block?);
        }
        let norms = |[error, exact]: [Moments; 2]| error.relative_to(exact);
        Ok(Errors { depth: norms(sums.depth), discharge: sums.discharge.map(norms) })
    }

    fn block(&self, elements: &[Element]) -> Result<Sums> {
        let Problem { mesh, bed, .. } = self.problem;
        let (mut sums, mut fault) = (Sums::default(), None);
        let mut visit = |point, bed, state, weight| match self.sample(point, bed, state, weight) {
            Some(sample) => sums.add(sample),
            None => fault = fault.or(Some(point)),
        };
        let mut nodes: Vec<_> = elements.iter().flat_map(Element::nodes).copied().collect();
        nodes.sort_unstable();
        nodes.dedup();
        for node in nodes.into_iter().map(|node| node as usize) {
            visit(mesh.points()[node], bed[node], self.state[node], 0.0);
        }
        for element in elements {
            mesh.quadrature(element, |q| {
                let state = [0, 1, 2].map(|k| q.location.interpolate(|node| self.state[node][k]));
                visit(q.point, q.location.interpolate(|node| bed[node]), state, q.weight);
            });
        }
        match fault {
            None => Ok(sums),
            Some([x, y]) => Err(Error::Input(format!(
                "exact: the solution is not finite at ({x}, {y}) when t = {}",
                self.time
            ))),
        }
    }

    /// One point's part of the sums, if the exact solution is finite there.
    fn sample(&self, point: Point, bed: f64, state: [f64; 3], weight: f64) -> Option<Sums> {
        let depth = self.exact.depth(point, bed, self.time);
        let discharge = self.exact.discharge(point, bed, self.time);
        let finite = depth.is_finite() && discharge.iter().flatten().all(|q| q.is_finite());
        let moments = |magnitudes: [f64; 2]| magnitudes.map(|m| Moments::of(m, weight));
        finite.then(|| Sums {
            depth: moments([(state[0] - depth).abs(), depth.abs()]),
            discharge: discharge
                .map(|[qx, qy]| moments([(state[1] - qx).hypot(state[2] - qy), qx.hypot(qy)])),
        })
    }
}
