//! The characteristic TVB limiter of Cockburn and Shu (1998), with M = 0, on level and discharge.

use super::coefficients::Plane;
use super::discretisation::Discretisation;
use super::geometry::OFFSETS;
use super::reference_cell::ReferenceCell;
use crate::mesh::Point;
use crate::mesh::geometry::{cross, dot, length, minus};
use crate::simd::{SLICE, Tiles};

/// Level, qx and qy, or a change in them.
type Triple = [f64; 3];

/// What [`super::cell_means::write_means`] has written of every cell.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub surfaces: &'a Tiles<f64, 4>,
    pub discharges: &'a Tiles<f64, 2>,
}

impl Means<'_> {
    fn of(self, cell: usize) -> Triple {
        let [qx, qy] = self.discharges.row(cell);
        [self.surfaces.records()[cell][0], qx, qy]
    }
}

/// The waves that run along one direction, about a cell's mean state.
struct Waves {
    way: Point,
    along: f64,
    across: f64,
    celerity: f64,
}

impl Waves {
    fn strengths(&self, [level, qx, qy]: Triple) -> Triple {
        let (along, across) = (dot(self.way, [qx, qy]), cross(self.way, [qx, qy]));
        let odd = (along - self.along * level) / self.celerity;
        [0.5 * (level - odd), across - self.across * level, 0.5 * (level + odd)]
    }

    fn change(&self, [back, shear, forth]: Triple) -> Triple {
        let (level, [x, y]) = (back + forth, self.way);
        let along = self.along * level + self.celerity * (forth - back);
        let across = self.across * level + shear;
        [level, along * x - across * y, along * y + across * x]
    }
}

/// Limits a troubled cell of the block `state`. If that changes anything, the cell is left linear.
#[inline(never)]
pub fn limit(model: &Discretisation, means: Means, cell: usize, state: &mut [Plane]) {
    let (operators, lane) = (&model.operators, cell % SLICE);
    let [depth, qx, qy] = [0, 1, 2].map(|plane| state[plane][lane]);
    let (velocity, celerity) = ([qx / depth, qy / depth], (model.gravity * depth).sqrt());
    let (mut limited, mut changed) = ([[0.0; 3]; 3], false);
    for ((to, middle), (way, most)) in
        limited.iter_mut().zip(&operators.middles).zip(allowances(model, means, cell))
    {
        let linear = |field: usize| {
            operators.linear().map(|i| middle[i] * state[3 * i + field][lane]).sum::<f64>()
        };
        let waves =
            Waves { way, along: dot(way, velocity), across: cross(way, velocity), celerity };
        let (own, most) = (waves.strengths([0, 1, 2].map(linear)), waves.strengths(most));
        let kept = [0, 1, 2].map(|wave| minmod(own[wave], most[wave]));
        changed |= kept != own;
        *to = waves.change(kept);
    }
    if !changed {
        return;
    }
    state[3..model.bed_share_plane()].iter_mut().for_each(|plane| plane[lane] = 0.0);
    for field in 0..3 {
        let changes = balanced(limited.map(|side| side[field]));
        for mode in operators.linear() {
            let values = || operators.middles.iter().map(|middle| middle[mode]);
            let moment: f64 = values().zip(changes).map(|(value, change)| value * change).sum();
            state[3 * mode + field][lane] = moment / values().map(|v| v * v).sum::<f64>();
        }
    }
}

/// For each side: the direction from the centre to its middle, and the most by which the state may
/// change along it, according to the neighbours' means.
fn allowances(model: &Discretisation, means: Means, cell: usize) -> [(Point, Triple); 3] {
    let (geometry, shape) = (&model.geometry, model.operators.shape);
    let mut beyond = [([0.0; 2], [0.0; 3]); 3];
    for (side, to) in beyond[..model.operators.sides()].iter_mut().enumerate() {
        *to = neighbour(model, means, cell, side);
    }
    if shape == ReferenceCell::Interval {
        return beyond.map(|(_, change)| ([1.0, 0.0], change));
    }
    let [a, b, c, d] = [0, 1, 2, 3].map(|plane| geometry.metric.get(cell, plane));
    [0, 1, 2].map(|side| {
        let [xi, eta] = minus(shape.on_side(side, 0.5), shape.centre());
        let way = [d * xi - b * eta, a * eta - c * xi].map(|part| part / (a * d - b * c));
        // That vector is a sum, with no negative factor, of those to this side's neighbour and to
        // one other. ν is 1.5.
        let (first, one) = beyond[side];
        let mix = |next: usize| {
            let (second, other) = beyond[(side + next) % 3];
            let factors = [cross(way, second), cross(first, way)].map(|f| f / cross(first, second));
            let change = [0, 1, 2].map(|k| 1.5 * (factors[0] * one[k] + factors[1] * other[k]));
            factors.iter().all(|factor| (-1e-6..1e3).contains(factor)).then_some(change)
        };
        (way.map(|part| part / length(way)), mix(1).or_else(|| mix(2)).unwrap_or_default())
    })
}

/// The vector to the centre beyond a side, and the change in the means. Beyond the boundary lies
/// the cell's mirror image: with its discharge mirrored too at a wall, and elsewhere the same.
fn neighbour(model: &Discretisation, means: Means, cell: usize, side: usize) -> (Point, Triple) {
    let (geometry, own) = (&model.geometry, means.of(cell));
    let offset = [0, 1].map(|axis| geometry.spacing.get(cell, OFFSETS + 2 * side + axis));
    if offset != [0.0; 2] {
        let other = means.of(geometry.neighbour(cell, side));
        return (offset, [0, 1, 2].map(|k| other[k] - own[k]));
    }
    let (normal, scale) = geometry.side(cell, side);
    let turned = -2.0 * dot(normal, [own[1], own[2]]) * f64::from(geometry.walls[cell] >> side & 1);
    (normal.map(|part| part * 4.0 / (3.0 * scale)), [0.0, turned * normal[0], turned * normal[1]])
}

fn minmod(a: f64, b: f64) -> f64 {
    a.max(b.min(0.0)).min(b.max(0.0))
}

/// Shrinks the rises or the falls until they cancel, so that the cell keeps its mean.
fn balanced(changes: Triple) -> Triple {
    let [rises, falls] = [1.0, -1.0].map(|sign| changes.iter().map(|c| (sign * c).max(0.0)).sum());
    let common = f64::min(rises, falls);
    changes.map(|change| match change {
        _ if common == 0.0 => 0.0,
        0.0.. => change * (common / rises),
        _ => change * (common / falls),
    })
}
