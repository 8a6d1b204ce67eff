//! The averages over the cells of a grid, row by row.

use crate::case::Problem;
use crate::mesh::{ElementPoint, Grid, Mesh, Point};
use crate::physics::dry;
use rayon::prelude::*;

pub struct Averages {
    /// Depth, qx and qy.
    pub state: Vec<[f64; 3]>,
    pub bed: Vec<f64>,
    pub gravity: f64,
    /// Water no deeper than this has no velocity.
    pub dry: f64,
}

impl Averages {
    /// `elements` has each cell's. A level is measured from the mean bed, so a lake starts flat.
    pub fn new(problem: &Problem, elements: &[u32]) -> Self {
        let averages = |&element: &u32| {
            let [bed] = average(&problem.mesh, element, |place| [problem.bed_at(place)]);
            (average(&problem.mesh, element, |place| problem.initial_at(place, bed)), bed)
        };
        let (state, bed): (Vec<_>, _) = elements.par_iter().map(averages).unzip();
        let deepest = state.iter().map(|water| water[0]).fold(0.0, f64::max);
        Self { state, bed, gravity: problem.gravity, dry: dry::at_rest(deepest) }
    }
}

/// The elements, row by row.
pub fn elements(grid: &Grid) -> Vec<u32> {
    let [across, up] = grid.cells;
    (0..across * up).map(|cell| grid.element([cell % across, cell / across]) as u32).collect()
}

pub fn centre(mesh: &Mesh, element: usize) -> Point {
    mesh.centroid(&mesh.elements()[element])
}

/// Summed from the first point's value, so that a constant keeps every digit.
fn average<const N: usize>(
    mesh: &Mesh,
    element: u32,
    field: impl Fn(&ElementPoint) -> [f64; N],
) -> [f64; N] {
    let (mut first, mut sums, mut area) = (None, [0.0; N], 0.0);
    mesh.fine_quadrature(element as usize, |place, weight| {
        let values = field(place);
        let first = *first.get_or_insert(values);
        sums = std::array::from_fn(|k| sums[k] + weight * (values[k] - first[k]));
        area += weight;
    });
    std::array::from_fn(|k| first.map_or(0.0, |first| first[k]) + sums[k] / area)
}
