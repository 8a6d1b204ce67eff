//! A field along a line, by which runs are compared where the paper has only pictures.

use crate::Result;
use crate::mesh::Point;
use crate::mesh::geometry::{between, distance};
use crate::verify::norms::greatest;
use crate::verify::runner::Finished;

const SAMPLES: usize = 4000;

#[derive(Clone, Copy)]
pub struct Transect(pub [Point; 2]);

/// Values at even spaces along a line.
pub struct Profile {
    line: Transect,
    values: Vec<f64>,
}

impl Transect {
    /// Along the side of a strip.
    pub fn along(flow: &Finished) -> Self {
        let [start, [end, _]] = flow.case.problem.mesh.bounds();
        Self([start, [end, start[1]]])
    }

    fn points(self) -> impl Iterator<Item = Point> {
        (0..SAMPLES).map(move |n| between(self.0[0], self.0[1], (n as f64 + 0.5) / SAMPLES as f64))
    }

    fn sample(self, flow: &Finished, of: fn(f64, f64) -> f64) -> Profile {
        let places = flow.case.problem.mesh.element_points(&self.points().collect::<Vec<_>>());
        let flows = places.iter().map(|at| at.as_ref().map(|at| flow.at(at)));
        let values = flows.map(|at| at.map_or(f64::NAN, |([depth, ..], bed)| of(depth, bed)));
        Profile { line: self, values: values.collect() }
    }

    pub fn levels(self, flow: &Finished) -> Profile {
        self.sample(flow, |depth, bed| depth + bed)
    }

    pub fn depths(self, flow: &Finished) -> Profile {
        self.sample(flow, |depth, _| depth)
    }

    /// Of the exact solution, on a flat bed.
    pub fn exact_depths(self, flow: &Finished) -> Result<Profile> {
        let exact = flow.exact()?;
        let values = self.points().map(|point| exact.depth(point, 0.0, flow.end.time));
        Ok(Profile { line: self, values: values.collect() })
    }
}

impl Profile {
    fn spacing(&self) -> f64 {
        distance(self.line.0[0], self.line.0[1]) / SAMPLES as f64
    }

    /// The total variation of the means over intervals of this length.
    pub fn variation(&self, length: f64) -> f64 {
        let stretches = self.values.chunks((length / self.spacing()).round().max(1.0) as usize);
        let means: Vec<_> =
            stretches.map(|all| all.iter().sum::<f64>() / all.len() as f64).collect();
        means.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
    }

    fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = f64> + 'a {
        self.values.iter().zip(&other.values).map(|(ours, theirs)| (ours - theirs).abs())
    }

    /// The L¹ distance over the reference's total variation, in cells of this size. That is the
    /// shift of the reference which would give the same distance.
    pub fn shift_from(&self, reference: &Self, cell: f64) -> f64 {
        self.differences(reference).sum::<f64>() * self.spacing()
            / (reference.variation(cell) * cell)
    }

    pub fn furthest_from(&self, other: &Self) -> f64 {
        greatest(self.differences(other))
    }

    pub fn furthest_from_value(&self, value: f64) -> f64 {
        greatest(self.values.iter().map(|ours| (ours - value).abs()))
    }

    /// The x of the last point at which the value passes `least`.
    pub fn front(&self, least: f64) -> f64 {
        let above = self.line.points().zip(&self.values).filter(|(_, value)| **value > least);
        above.last().map_or(f64::NAN, |([x, _], _)| x)
    }
}
