//! A continuous approximation of a discontinuous field (Remark 4.1). Each corner takes the mean of
//! its cells' values. Along each side, the deviation from the chord between the corners (the side's
//! bubble) is the mean of that in its two cells.

use super::basis::{Modes, dot, project};
use super::discretisation::Discretisation;
use super::reference_cell::{ReferenceCell, Rule};
use crate::case::Problem;
use crate::mesh::{Mesh, primaries};
use rayon::prelude::*;

pub struct ContinuousProjection<'a> {
    mesh: &'a Mesh,
    model: &'a Discretisation,
    primaries: Vec<u32>,
    rule: Rule,
    projector: Vec<Modes>,
    /// For each point of the rule, and each side of a triangle.
    bubbles: Vec<Vec<Bubble>>,
}

/// How the bubble of a side extends to a point inside.
struct Bubble {
    /// What turns modes into the height above the side's chord, at the spot across from the point:
    /// for each side, counted from its start and from its end.
    heights: [[Modes; 2]; 3],
    /// The factor on that height at the point.
    share: f64,
}

impl<'a> ContinuousProjection<'a> {
    pub fn new(problem: &'a Problem, model: &'a Discretisation) -> Self {
        let operators = &model.operators;
        let (shape, basis) = (operators.shape, &operators.basis);
        let height = |side: usize, along: f64| -> Modes {
            let [from, to] = shape.ends(side).map(|corner| operators.corners[corner]);
            let on = basis.values(shape.on_side(side, along));
            std::array::from_fn(|mode| on[mode] - from[mode] - along * (to[mode] - from[mode]))
        };
        let bubble = |[x, y]: [f64; 2], side: usize| {
            let [from, to] = shape.ends(side).map(|corner| [1.0 - x - y, x, y][corner]);
            let along = 0.5 * (1.0 + to - from);
            let heights = [0, 1, 2].map(|side| [along, 1.0 - along].map(|at| height(side, at)));
            Bubble { heights, share: from * to / (along * (1.0 - along)) }
        };
        let (rule, sides) =
            (shape.rule(operators.degree), 3 * usize::from(shape == ReferenceCell::Triangle));
        Self {
            mesh: &problem.mesh,
            model,
            primaries: primaries(&problem.mesh, &problem.periodic_pairs),
            projector: basis.projector(&rule),
            bubbles: rule
                .iter()
                .map(|&(at, _)| (0..sides).map(|s| bubble(at, s)).collect())
                .collect(),
            rule,
        }
    }

    fn primary(&self, cell: usize, corner: usize) -> usize {
        self.primaries[self.model.geometry.node(self.mesh, cell, corner)] as usize
    }

    /// What to add to the modes of each cell.
    pub fn changes(&self, field: impl Fn(usize) -> Modes + Sync) -> Vec<Modes> {
        let (geometry, corners) = (&self.model.geometry, &self.model.operators.corners);
        let mut sums = vec![[0.0; 2]; self.primaries.len()];
        for cell in 0..geometry.elements.len() {
            let modes = field(cell);
            for (corner, values) in corners.iter().enumerate() {
                let [sum, count] = &mut sums[self.primary(cell, corner)];
                (*sum, *count) = (*sum + dot(&modes, values), *count + 1.0);
            }
        }
        let change = |cell: usize| {
            let (own, mut lifts) = (field(cell), [0.0; 3]);
            let mut beyond = [None; 3];
            for (corner, values) in corners.iter().enumerate() {
                let [sum, count] = sums[self.primary(cell, corner)];
                lifts[corner] = sum / count - dot(&own, values);
                beyond[corner] =
                    geometry.beyond(cell, corner).map(|(cell, side)| (field(cell), side));
            }
            project(&self.projector, |point| {
                let [x, y] = self.rule[point].0;
                let mut change = dot(&lifts, &[1.0 - x - y, x, y]);
                for (side, Bubble { heights, share }) in self.bubbles[point].iter().enumerate() {
                    if let Some((other, facing)) = &beyond[side] {
                        let gap = dot(other, &heights[*facing][1]) - dot(&own, &heights[side][0]);
                        change += 0.5 * share * gap;
                    }
                }
                change
            })
        };
        (0..geometry.elements.len()).into_par_iter().map(change).collect()
    }
}
