//! Errors in a scheme's own representation, beyond the relative norms of `run::errors`.

pub mod cell_means;

use super::runner::Finished;
use crate::mesh::{ElementPoint, Mesh, NodeWeights, Point};
use crate::{Error, Result};

/// The reference is asked for the points of this many elements at once.
const BLOCK: usize = 8192;

/// Norms over the domain's area, so that they do not depend on a strip's width.
#[derive(Debug, Clone, Copy, Default)]
pub struct Distance {
    pub mean: f64,
    pub rms: f64,
    pub max: f64,
}

/// The distances in depth, and in the length of the velocity.
#[derive(Debug, Clone, Copy, Default)]
pub struct Distances {
    pub depth: Distance,
    pub velocity: Distance,
}

/// The greatest value. It is NaN if there is none or if one is NaN, so that no limit is then met.
pub fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    let larger = |a: f64, b: f64| if a.is_nan() || a > b { a } else { b };
    values.into_iter().reduce(larger).unwrap_or(f64::NAN)
}

/// The integral over the mesh, by the quadrature of `run::errors`.
pub fn integrate(mesh: &Mesh, field: impl Fn(&NodeWeights) -> f64) -> f64 {
    let mut sum = 0.0;
    for element in mesh.elements() {
        mesh.quadrature(element, |at| sum += at.weight * field(&at.node_weights));
    }
    sum
}

impl Finished {
    /// The state and the bed at the end.
    pub fn at(&self, place: &ElementPoint) -> ([f64; 3], f64) {
        self.end.at(&self.case.problem, place)
    }

    /// Where points lie in the mesh.
    pub fn places(&self, points: &[Point]) -> Result<Vec<ElementPoint>> {
        let outside = || Error::Failed("a point to compare at lies outside the mesh".into());
        let places = self.case.problem.mesh.element_points(points).into_iter();
        places.map(|place| place.ok_or_else(outside)).collect()
    }

    /// The states at the end, at points of the mesh.
    pub fn sample(&self, points: &[Point]) -> Result<Vec<[f64; 3]>> {
        Ok(self.places(points)?.iter().map(|place| self.at(place).0).collect())
    }

    /// The exact state at the end, over the scheme's own bed.
    pub fn exact_at(&self, place: &ElementPoint) -> Result<[f64; 3]> {
        let (exact, bed, time) = (self.exact()?, self.at(place).1, self.end.time);
        let [qx, qy] = exact.discharge(place.point, bed, time).unwrap_or_default();
        Ok([exact.depth(place.point, bed, time), qx, qy])
    }

    /// The relative L1 distance in depth from the interpolant of the exact solution.
    pub fn nodal_l1(&self) -> Result<f64> {
        let (exact, problem) = (self.exact()?, &self.case.problem);
        let nodes = problem.mesh.points().iter().zip(&problem.bed);
        let exact: Vec<_> = nodes.map(|(&at, &bed)| exact.depth(at, bed, problem.end)).collect();
        let error = |node: usize| self.end.state[node][0] - exact[node];
        Ok(integrate(&problem.mesh, |at| at.interpolate(error).abs())
            / integrate(&problem.mesh, |at| at.interpolate(|node| exact[node])))
    }

    /// From the case's exact solution.
    pub fn distance_to_exact(&self) -> Result<Distances> {
        self.distance(|places| places.iter().map(|place| self.exact_at(place)).collect())
    }

    /// From a run on a finer mesh, of any scheme. Points beyond a narrower strip take the value at
    /// its side.
    pub fn distance_to(&self, finer: &Self) -> Result<Distances> {
        let [[_, south], [_, north]] = finer.case.problem.mesh.bounds();
        let within =
            |&ElementPoint { point: [x, y], .. }: &ElementPoint| [x, y.clamp(south, north)];
        self.distance(|places| finer.sample(&places.iter().map(within).collect::<Vec<_>>()))
    }

    /// A scheme that has only averages is held to the reference's averages.
    fn distance(
        &self,
        reference: impl Fn(&[ElementPoint]) -> Result<Vec<[f64; 3]>>,
    ) -> Result<Distances> {
        let mesh = &self.case.problem.mesh;
        let averaged = self.end.cells.as_ref().is_some_and(|cells| cells.detail.is_none());
        let (mut sums, mut area) = ([Distance::default(); 2], 0.0);
        for first in (0..mesh.elements().len()).step_by(BLOCK) {
            let (mut places, mut weights) = (Vec::new(), Vec::new());
            let elements = first..mesh.elements().len().min(first + BLOCK);
            for element in elements.clone() {
                mesh.fine_quadrature(element, |place, weight| {
                    places.push(*place);
                    weights.push(weight);
                });
            }
            let mut wanted = reference(&places)?;
            if averaged {
                let each = places.len() / elements.len();
                wanted.chunks_mut(each).zip(weights.chunks(each)).for_each(average);
            }
            for ((place, weight), wanted) in places.iter().zip(weights).zip(wanted) {
                area += weight;
                for (sum, miss) in sums.iter_mut().zip(misses(self.at(place).0, wanted)) {
                    sum.mean += weight * miss;
                    sum.rms += weight * miss * miss;
                    sum.max = sum.max.max(miss);
                }
            }
        }
        let [depth, velocity] =
            sums.map(|sum| Distance { mean: sum.mean / area, rms: (sum.rms / area).sqrt(), ..sum });
        Ok(Distances { depth, velocity })
    }
}

fn average((states, weights): (&mut [[f64; 3]], &[f64])) {
    let area: f64 = weights.iter().sum();
    let part = |k: usize| states.iter().zip(weights).map(|(u, weight)| weight * u[k]).sum::<f64>();
    let mean = [0, 1, 2].map(|k| part(k) / area);
    states.fill(mean);
}

fn misses(ours: [f64; 3], wanted: [f64; 3]) -> [f64; 2] {
    let [[u, v], [wanted_u, wanted_v]] =
        [ours, wanted].map(|[h, qx, qy]| if h > 0.0 { [qx / h, qy / h] } else { [0.0; 2] });
    [(ours[0] - wanted[0]).abs(), (u - wanted_u).hypot(v - wanted_v)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::{Cells, Detail, Snapshot};

    /// The depth x² on a strip, as the nodes have it.
    fn parabola(cells: usize) -> Finished {
        let text = r#"{"mesh": {"interval": {"x": [0, 1], "cells": 1}}, "time": {"end": 1},
            "initial": {"depth": "x^2"}, "exact": {"depth": "x^2"}}"#;
        let case = crate::testing::case(text, &[&format!("mesh.interval.cells={cells}")]);
        let end = Snapshot { state: case.problem.initial.clone(), ..Snapshot::default() };
        let (start, log, progress) = Default::default();
        Finished { case, start, end, log, progress }
    }

    #[test]
    fn the_greatest_of_nothing_or_of_a_nan_is_nan() {
        assert_eq!(greatest([-3.0, -1.0, -2.0]), -1.0);
        for values in [&[][..], &[f64::NAN, 1.0], &[1.0, f64::NAN]] {
            assert!(greatest(values.iter().copied()).is_nan());
        }
    }

    #[test]
    fn each_representation_is_measured_as_it_is() {
        // A chord lies x (1 − x) above the parabola.
        let mut flow = parabola(1);
        let Distance { mean, rms, .. } = flow.distance_to_exact().unwrap().depth;
        assert!((mean - 1.0 / 6.0).abs() + (rms - 30_f64.powf(-0.5)).abs() < 1e-14);
        assert!((flow.distance_to(&parabola(100)).unwrap().depth.mean - mean).abs() < 1e-4);

        let cubed = Detail::new(|place| ([place.point[0].powi(3), 0.0, 0.0], 0.0));
        for (detail, miss) in [(None, 1.0 / 3.0 - 0.3), (Some(cubed), 1.0 / 12.0)] {
            let (state, bed) = (vec![[0.3, 0.0, 0.0]], vec![0.0]);
            flow.end.cells = Some(Cells { state, bed, detail, ..Cells::default() });
            assert!((flow.distance_to_exact().unwrap().depth.mean - miss).abs() < 1e-14);
            assert!((flow.errors().unwrap().depth.l1 - 3.0 * miss).abs() < 1e-14);
        }
    }
}
