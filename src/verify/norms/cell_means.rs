//! Errors in the averages over elements.

use crate::Result;
use crate::mesh::Point;
use crate::verify::runner::Finished;

/// An element's centre, and averages over it at the end.
pub struct Mean {
    pub centre: Point,
    pub depth: f64,
    pub bed: f64,
    pub exact: f64,
}

/// Of the elements whose centre is `wanted`, in the order of x. `exact` is the depth at a point.
pub fn means(
    flow: &Finished,
    wanted: impl Fn(Point) -> bool,
    exact: impl Fn(Point) -> f64,
) -> Vec<Mean> {
    let (mesh, mut means) = (&flow.case.problem.mesh, Vec::new());
    for (number, element) in mesh.elements().iter().enumerate() {
        let (centre, area) = (mesh.centroid(element), mesh.area(element));
        if wanted(centre) {
            let mut mean = Mean { centre, depth: 0.0, bed: 0.0, exact: 0.0 };
            mesh.fine_quadrature(number, |place, weight| {
                let ([depth, ..], bed) = flow.at(place);
                mean.depth += weight / area * depth;
                mean.bed += weight / area * bed;
                mean.exact += weight / area * exact(place.point);
            });
            means.push(mean);
        }
    }
    means.sort_by(|a, b| a.centre[0].total_cmp(&b.centre[0]));
    means
}

/// [`means`] beside the case's own solution, which does not use z.
pub fn beside_exact(flow: &Finished, wanted: impl Fn(Point) -> bool) -> Result<Vec<Mean>> {
    let exact = flow.exact()?;
    Ok(means(flow, wanted, |point| exact.depth(point, 0.0, flow.end.time)))
}

/// The root of the mean square.
pub fn rms(means: &[Mean], of: impl Fn(&Mean) -> f64) -> f64 {
    (means.iter().map(|mean| of(mean).powi(2)).sum::<f64>() / means.len() as f64).sqrt()
}

pub fn relative_l2(means: &[Mean]) -> f64 {
    rms(means, |mean| mean.depth - mean.exact) / rms(means, |mean| mean.exact)
}
