//! How long the shaders' loops run, for a driver that cuts them short.
//!
//! lavapipe counts the iterations of all loops together, for several invocations in lockstep. Each
//! loop takes one more to find that it has ended, and one even where it is not entered.

#[cfg(test)]
mod tests;

use super::plan::{MOST_ROWS, SMALL_GROUP};
use crate::physics::boundary_kind::BoundaryKind;
use crate::scheme::fe::gpu_types::{NONE, OpenCondition};
use crate::scheme::fe::setup::model::Model;
use crate::{Error, Result};

/// The iterations allowed for all that comes before and after a long loop.
const OVERHEAD: usize = 200;

/// Refuses a case for which some invocation might pass `limit` iterations.
pub fn check<T>(model: &Model<T>, limit: usize, adapter: &str) -> Result<()> {
    match longest(model) {
        (iterations, _) if iterations < limit => Ok(()),
        (_, excess) => Err(Error::Input(format!(
            "the case has {excess} for {adapter}, which ends a shader's loops after {limit} \
             iterations. Use --backend cpu"
        ))),
    }
}

/// A bound on the iterations of any invocation, and what sets it.
pub fn longest<T>(model: &Model<T>) -> (usize, &'static str) {
    let widest = |starts| lengths(starts).max().unwrap_or(0);
    let of_rows = |iterations: usize| (MOST_ROWS + 1) * (iterations + 200);
    let bounds = [
        (
            in_rounds(&conditions(model)),
            "too long a discharge or rating boundary, or too many inflows",
        ),
        (
            OVERHEAD + model.monitors.sample() / SMALL_GROUP,
            "too many gauges, or too long a section",
        ),
        (of_rows(widest(&model.sources.starts)), "too many inflows at one node"),
        (of_rows(4 * widest(&model.ordering.starts)), "a node with too many neighbours"),
    ];
    bounds.into_iter().max().unwrap_or_default()
}

fn lengths(starts: &[u32]) -> impl Iterator<Item = usize> {
    starts.windows(2).map(|range| (range[1] - range[0]) as usize)
}

/// For each condition, its iterations in the time-step pass: the sweeps over its nodes, and the
/// searches of its series. Two invocations in lockstep may each wait for the other's, so every one
/// counts the longest search.
fn conditions<T>(model: &Model<T>) -> Vec<usize> {
    const SWEEPS: usize = 24;
    let boundary = &model.boundary;
    let series_points = boundary
        .conditions
        .iter()
        .map(|condition| condition.end - condition.first)
        .max()
        .unwrap_or(1);
    let of_condition = |condition: &OpenCondition<T>| {
        let is_source =
            BoundaryKind::of(condition.kind).is_discharge() && condition.first_node == NONE;
        let values = if is_source { 1 } else { model.stages[0].count as usize };
        (24 + 6 * values) * (series_points.ilog2() as usize + 3) + 2 * SWEEPS
    };
    let mut iterations: Vec<_> = boundary.conditions.iter().map(of_condition).collect();
    for node in boundary.nodes.iter().filter(|node| node.kind().is_shared()) {
        iterations[node.condition as usize] += SWEEPS;
    }
    iterations
}

/// One workgroup takes the items in rounds, each as long as its longest.
fn in_rounds(items: &[usize]) -> usize {
    OVERHEAD + items.chunks(SMALL_GROUP).filter_map(|round| round.iter().max()).sum::<usize>()
}
