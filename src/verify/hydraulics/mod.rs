//! What an engineer would check before signing a flood map: on coarse, irregular meshes, beside the
//! textbook's answers and measurements.

mod benchmarks;
mod boundaries;
mod channels;
mod readings;
mod sills;
#[cfg(test)]
mod tests;

use super::papers::{Experiment, Page};
use super::runner::Finished;
use crate::mesh::Point;

pub static PAGE: Page = Page {
    name: "hydraulics",
    preface: include_str!("notes/preface.md"),
    reference: "expected",
    is_main_scheme: true,
    papers: &[&EXPERIMENTS],
};

macro_rules! experiment {
    ($name:literal, $title:literal, $rows:path) => {
        Experiment {
            name: concat!("hydraulics-", $name),
            title: $title,
            notes: include_str!(concat!("notes/", $name, ".md")),
            needs_data: false,
            rows: $rows,
        }
    };
}

static EXPERIMENTS: [Experiment; 9] = [
    experiment!("levees", "Levees, roofs and banks stay dry", sills::levees),
    experiment!("weir", "Flow over a narrow crest", sills::weir),
    experiment!("sea", "A still sea behind each type of boundary", boundaries::sea),
    experiment!("chute", "A `state` inflow and a `natural` outflow", boundaries::chute),
    experiment!("sections", "Sections and the volume between them", readings::sections),
    experiment!("gauges", "Gauges at a quay", readings::gauges),
    experiment!("channels", "Uniform flow in narrow channels", channels::uniform_flow),
    Experiment {
        needs_data: true,
        ..experiment!("building", "A dam break against a building", benchmarks::building)
    },
    experiment!("plain", "The Environment Agency's test 4", benchmarks::plain),
];

impl Finished {
    /// The greatest depth that there has been at the nodes that `chosen` takes by place and bed.
    /// NaN if it takes none, so that no check passes for want of nodes.
    fn deepest_at(&self, chosen: impl Fn(Point, f64) -> bool) -> f64 {
        let problem = &self.case.problem;
        let nodes = problem.mesh.points().iter().zip(&problem.bed).zip(&self.end.max_depth);
        let depths = nodes.filter(|((point, bed), _)| chosen(**point, **bed));
        depths.map(|(_, depth)| *depth).fold(f64::NAN, f64::max)
    }
}
