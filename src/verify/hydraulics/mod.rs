//! Hydraulic behaviour on coarse, irregular meshes, against textbook formulas and measurements.

mod benchmarks;
mod boundaries;
mod channels;
mod local_steps;
mod readings;
mod sills;
#[cfg(test)]
mod tests;

use super::experiment::{Experiment, Page, experiment};
use super::norms::greatest;
use super::runner::Finished;
use crate::mesh::Point;

pub static PAGE: Page = Page {
    name: "hydraulics",
    preface: include_str!("../notes/hydraulics.md"),
    reference: "expected",
    is_main_scheme: true,
    groups: &[&EXPERIMENTS],
};

static EXPERIMENTS: [Experiment; 11] = [
    experiment!("hydraulics-levees", "Levees, roofs and banks stay dry", sills::levees),
    experiment!("hydraulics-weir", "Flow over a narrow crest", sills::weir),
    experiment!("hydraulics-sea", "A still sea behind each type of boundary", boundaries::sea),
    experiment!("hydraulics-chute", "A `state` inflow and a `natural` outflow", boundaries::chute),
    experiment!("hydraulics-sections", "Sections and the volume between them", readings::sections),
    experiment!("hydraulics-gauges", "Gauges at a quay", readings::gauges),
    experiment!("hydraulics-channels", "Uniform flow in narrow channels", channels::uniform_flow),
    Experiment {
        needs_data: true,
        ..experiment!("hydraulics-building", "A dam break against a building", benchmarks::building)
    },
    experiment!("hydraulics-plain", "The Environment Agency's test 4", benchmarks::plain),
    experiment!(
        "local-order",
        "Local time steps: convergence on graded meshes",
        local_steps::order
    ),
    experiment!(
        "local-fronts",
        "Local time steps: a lake, fronts and inflows",
        local_steps::fronts
    ),
];

impl Finished {
    /// The greatest depth that there has been at the nodes that `chosen` takes by place and bed.
    /// NaN if it takes none, so that no check passes for want of nodes.
    fn max_depth_where(&self, chosen: impl Fn(Point, f64) -> bool) -> f64 {
        let problem = &self.case.problem;
        let nodes = problem.mesh.points().iter().zip(&problem.bed).zip(&self.end.max_depth);
        let depths = nodes.filter(|((point, bed), _)| chosen(**point, **bed));
        greatest(depths.map(|(_, depth)| *depth))
    }
}
