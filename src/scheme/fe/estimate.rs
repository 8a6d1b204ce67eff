//! What a run would cost, and which nodes would set its time step.

use super::cpu::{Edge, longest_span};
use super::setup::model::Model;
use super::state::arrays::first_state;
use crate::Result;
use crate::case::Problem;
use crate::physics::State;
use crate::scheme::{DeviceOptions, Estimate, Levels};
use crate::simd::{Real, SLICE};

pub fn estimate(problem: &Problem, device_options: &DeviceOptions) -> Result<Estimate> {
    let mut steps = NodeSteps::default();
    let solver = super::set_up(problem, device_options, Some(&mut steps))?;
    Ok(Estimate {
        levels: steps.levels,
        device: solver.device(),
        solver_bytes: solver.costs().bytes,
        step: steps.at_start.iter().copied().reduce(f64::min).filter(|step| step.is_finite()),
        node_steps: steps.at_start,
        unit_steps: Some(steps.under_one_metre),
    })
}

/// The step that each mesh node allows.
#[derive(Default)]
pub struct NodeSteps {
    at_start: Vec<f64>,
    under_one_metre: Vec<f64>,
    levels: Option<Levels>,
}

impl NodeSteps {
    /// Reads them off a solver's model while it is set up, if they are wanted.
    pub fn fill<T: Real>(wanted: Option<&mut Self>, problem: &Problem, model: &Model<T>) {
        let Some(steps) = wanted else { return };
        let k = model.constants();
        steps.at_start =
            allowed(model, |row| first_state(problem, &model.ordering, &model.boundary, &k, row));
        steps.under_one_metre = allowed(model, |_| State::from_discharge(&k, k.one, [k.zero; 2]));
        steps.levels = model.settings.is_local().then(|| Levels {
            at_start: levels(model, &steps.at_start),
            under_one_metre: levels(model, &steps.under_one_metre),
        });
    }
}

/// The level of each node's slice, given the step that each node allows.
fn levels<T: Real>(model: &Model<T>, steps: &[f64]) -> Vec<Option<u8>> {
    let shortest = steps.iter().copied().fold(f64::INFINITY, f64::min);
    let mut levels = vec![None; steps.len()];
    for nodes in model.ordering.nodes.chunks(SLICE) {
        let step = nodes.iter().map(|&node| steps[node as usize]).fold(f64::INFINITY, f64::min);
        let span = longest_span(1.0 / step, shortest, 1.0, model.stages.len() as u32);
        let level = step.is_finite().then_some(span.ilog2() as u8);
        nodes.iter().for_each(|&node| levels[node as usize] = level);
    }
    levels
}

fn allowed<T: Real>(model: &Model<T>, state: impl Fn(usize) -> State<T>) -> Vec<f64> {
    let (k, graph) = (model.constants(), &model.graph);
    let states: Vec<_> = (0..model.ordering.nodes.len()).map(state).collect();
    let cfl_dt_over_tau = (model.params.dt_over_tau * model.params.cfl).wide();
    let mut steps = vec![f64::INFINITY; model.ordering.rows.len()];
    for (row, &node) in model.ordering.nodes.iter().enumerate() {
        let viscosity = |slot: usize| {
            let other = states[graph.columns.row(slot, row % SLICE)];
            let geometry = graph.geometry.row(slot * SLICE + row % SLICE);
            Edge::new(&k, states[row], other, geometry).d.wide()
        };
        let sum: f64 = model.ordering.slots_of(row / SLICE).map(viscosity).sum();
        steps[node as usize] = cfl_dt_over_tau * model.areas[row] / sum;
    }
    steps
}
