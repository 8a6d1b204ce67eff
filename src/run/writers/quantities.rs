//! The quantities that result files give at the nodes.

use crate::case::Problem;
use crate::formats::results::ugrid::FieldInfo;
use crate::run::velocity;
use crate::scheme::Snapshot;

/// A quantity's value at a node.
pub type AtNode = fn(&Problem, &Snapshot, usize) -> f64;

pub const BED: AtNode = |problem, _, node| problem.bed[node];
pub const DEPTH: AtNode = |_, frame, node| frame.state[node][0];
pub const LEVEL: AtNode = |problem, frame, node| problem.bed[node] + frame.state[node][0];
pub const U: AtNode = |problem, frame, node| velocity(frame.state[node], problem.wet_depth)[0];
pub const V: AtNode = |problem, frame, node| velocity(frame.state[node], problem.wet_depth)[1];

/// What changes from frame to frame.
pub const FLOW: [(FieldInfo, AtNode); 4] = [
    (series("depth", "depth", "m"), DEPTH),
    (series("level", "level", "m"), LEVEL),
    (series("u", "velocity, x-component", "m s-1"), U),
    (series("v", "velocity, y-component", "m s-1"), V),
];

/// The maxima and the arrival time so far.
const SO_FAR: [(FieldInfo, AtNode); 5] = [
    (so_far("max_depth", "m"), |_, frame, node| frame.max_depth[node]),
    (so_far("max_level", "m"), |problem, frame, node| problem.bed[node] + frame.max_depth[node]),
    (so_far("max_speed", "m s-1"), |_, frame, node| frame.max_speed[node]),
    (so_far("max_depth_speed", "m2 s-1"), |_, frame, node| frame.max_depth_speed[node]),
    (so_far("arrival_time", "s"), |_, frame, node| frame.arrival[node]),
];

/// The stages that each node has taken so far.
const STAGES_TAKEN: (FieldInfo, AtNode) = (so_far("stages_taken", "1"), |_, frame, node| {
    frame.stages_taken.get(node).map_or(f64::NAN, |&stages| stages.into())
});

/// What each frame replaces. A run keeps its stepper, so a resumed file has the same fields.
pub fn cumulative(problem: &Problem) -> impl Iterator<Item = (FieldInfo, AtNode)> + use<> {
    SO_FAR.into_iter().chain(problem.scheme.is_local().then_some(STAGES_TAKEN))
}

const fn series(name: &'static str, long_name: &'static str, units: &'static str) -> FieldInfo {
    FieldInfo { name, long_name, units, each_frame: true }
}

const fn so_far(name: &'static str, units: &'static str) -> FieldInfo {
    FieldInfo { each_frame: false, ..series(name, name, units) }
}
