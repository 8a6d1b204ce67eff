//! The equations at a point: (1) to (3).

use super::linear::block::{Block, Triple, plus};
use crate::mesh::Point;

#[derive(Clone, Copy)]
pub struct Water {
    /// |h|, since an iterate may be negative.
    pub depth: f64,
    pub discharge: Point,
    pub velocity: Point,
    /// gh.
    pub celerity_squared: f64,
}

impl Water {
    /// With a velocity that fades below the `floor` of depth.
    #[inline]
    pub fn new(gravity: f64, [h, qx, qy]: Triple, floor: f64) -> Self {
        let depth = h.abs();
        let inverse = 1.0 / depth.max(floor);
        let velocity = [qx * inverse, qy * inverse];
        Self { depth, discharge: [qx, qy], velocity, celerity_squared: gravity * depth }
    }

    /// (56).
    #[inline]
    pub fn cut_off(gravity: f64, state: Triple, cut_off: f64) -> Self {
        let water = Self::new(gravity, state, cut_off);
        if water.depth >= cut_off { water } else { Self { velocity: [0.0; 2], ..water } }
    }

    /// |u| + √(gh).
    #[inline]
    pub fn wave_speed(&self) -> f64 {
        let [u, v] = self.velocity;
        (u * u + v * v).sqrt() + self.celerity_squared.sqrt()
    }

    /// A₁ and A₂.
    #[inline]
    pub fn jacobians(&self) -> [Block; 2] {
        let ([u, v], gh) = (self.velocity, self.celerity_squared);
        [
            [[0.0, 1.0, 0.0], [gh - u * u, 2.0 * u, 0.0], [-u * v, v, u]],
            [[0.0, 0.0, 1.0], [-u * v, v, u], [gh - v * v, 0.0, 2.0 * v]],
        ]
    }

    /// A∇U − S: (19), whose second derivatives vanish on triangles and rectangles. `friction` is γ.
    #[inline]
    pub fn steady_residual(&self, [x, y]: [Triple; 2], bed_slope: Point, friction: f64) -> Triple {
        let ([u, v], [qx, qy]) = (self.velocity, self.discharge);
        let divergence = x[1] + y[2];
        let along = [0, 1, 2].map(|k| u * x[k] + v * y[k]);
        let spreading = divergence - along[0];
        let carried = [divergence, along[1] + u * spreading, along[2] + v * spreading];
        let level_slope = [0.0, x[0] + bed_slope[0], y[0] + bed_slope[1]];
        plus(plus(carried, self.celerity_squared, level_slope), friction, [0.0, qx, qy])
    }

    /// F(U)·n.
    pub fn flux(&self, [nx, ny]: Point) -> Triple {
        let ([u, v], [qx, qy]) = (self.velocity, self.discharge);
        let (through, pressure) = (qx * nx + qy * ny, 0.5 * self.celerity_squared * self.depth);
        [through, through * u + pressure * nx, through * v + pressure * ny]
    }

    /// The square of the norm that Ã₀⁻¹ of (21) defines, times h, which cancels in (18).
    #[inline]
    pub fn energy(&self, [h, qx, qy]: Triple) -> f64 {
        let [u, v] = self.velocity;
        self.celerity_squared * h * h + (qx - u * h).powi(2) + (qy - v * h).powi(2)
    }
}
