//! Wet and dry land: §3.5.

use super::cell::Cell;
use super::linear::block::Triple;
use crate::mesh::Mesh;
use crate::mesh::geometry::{dot, minus};
use crate::physics::dry;

#[derive(Clone, Copy)]
pub struct WetDry {
    /// h_dry: a node is wet if it is deeper.
    pub dry: f64,
    /// C_u over an element's length.
    cut_off: f64,
}

impl WetDry {
    /// Unless `dry` is given, it is the paper's, or less in proportion where the `deepest` water
    /// is under a metre. The paper's other small depths keep their ratio to it.
    pub fn new(mesh: &Mesh, dry: Option<f64>, deepest: f64) -> Self {
        let dry = dry.unwrap_or(dry::implicit(deepest));
        Self { dry, cut_off: dry / dry::IMPLICIT / diameter(mesh) }
    }

    /// C_u of (56): shallower water has no velocity.
    #[inline]
    pub fn cut_off(&self, cell: &Cell) -> f64 {
        self.cut_off * cell.length
    }

    /// Water no deeper than this stays where it is.
    pub fn film(&self) -> f64 {
        dry::IMPLICIT_FILM_RATIO * self.dry
    }

    /// n_dry over n, with β = 1 / h_dry.
    #[inline]
    pub fn roughening(&self, depth: f64) -> f64 {
        (2.0 - depth / self.dry).max(1.0)
    }

    /// (57): the element's bed, with each dry corner lowered until its surface stands no higher
    /// than that of the wet ones, or of the deepest if none is wet.
    #[inline]
    pub fn bed(&self, cell: &Cell, corners: &[Triple; 4]) -> [f64; 4] {
        let depths = corners.map(|[h, ..]| h);
        let deepest = depths.into_iter().fold(f64::MIN, f64::max);
        let wet = (0..cell.size).filter(|&a| depths[a] > self.dry || depths[a] == deepest);
        let surface = wet.map(|a| cell.bed[a] + depths[a]).fold(f64::MIN, f64::max);
        std::array::from_fn(|a| cell.bed[a].min(surface - depths[a]))
    }
}

/// L_ref, as the greatest width in any direction, taken a degree apart.
fn diameter(mesh: &Mesh) -> f64 {
    let [origin, _] = mesh.bounds();
    let width = |degrees: u8| {
        let direction = f64::from(degrees).to_radians().sin_cos().into();
        let outline = mesh.boundary().iter().map(|&[node, _]| mesh.points()[node as usize]);
        let reaches = outline.map(|point| dot(minus(point, origin), direction));
        let [low, high] = reaches.fold([f64::MAX, f64::MIN], |[a, b], x| [a.min(x), b.max(x)]);
        high - low
    };
    (0..180).map(width).fold(0.0, f64::max)
}
