//! What a run would cost, and which nodes would set its time step.

use super::cpu::Edge;
use super::setup::model::Model;
use super::state::arrays::first_state;
use crate::Result;
use crate::case::Problem;
use crate::physics::State;
use crate::scheme::{DeviceOptions, Estimate};
use crate::simd::{Real, SLICE};

pub fn estimate(problem: &Problem, device_options: &DeviceOptions) -> Result<Estimate> {
    let mut steps = NodeSteps::default();
    let solver = super::set_up(problem, device_options, Some(&mut steps))?;
    Ok(Estimate {
        levels: None,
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
}

impl NodeSteps {
    /// Reads them off a solver's model while it is set up, if they are wanted.
    pub fn fill<T: Real>(wanted: Option<&mut Self>, problem: &Problem, model: &Model<T>) {
        let Some(steps) = wanted else { return };
        let k = model.constants();
        steps.at_start =
            allowed(model, |row| first_state(problem, &model.ordering, &model.boundary, &k, row));
        steps.under_one_metre = allowed(model, |_| State::from_discharge(&k, k.one, [k.zero; 2]));
    }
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
