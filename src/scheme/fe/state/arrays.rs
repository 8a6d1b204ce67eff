//! The arrays at the start of a run. [`super::fields`] lists them.

pub use super::fields::Arrays;
use super::fields::NodeState;
pub use super::flags::{Flags, LocalStep};
use crate::case::Problem;
use crate::physics::boundary_kind::BoundaryKind;
use crate::physics::{Constants, State};
use crate::scheme::fe::cpu::along_wall;
use crate::scheme::fe::gpu_types::{BoundaryValues, Clock, Params};
use crate::scheme::fe::setup::boundary::BoundaryData;
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::model::Model;
use crate::simd::{Real, SLICE, Tiles};

/// The arrival time of water that has not come.
pub const NEVER: f64 = -1.0;
/// The bound on τ when no step has been redone lately.
pub const NO_CAP: f64 = 1e30;

impl<T: Real> Arrays<T> {
    /// No water at all, with the model's boundary nodes.
    pub fn empty(model: &Model<T>, clock: Clock<T>) -> Self {
        let slices = model.ordering.slices();
        // With local steps, `forcing` is evaluated only where a slice takes one.
        let is_forced = model.settings.is_local() && model.sources.terms.forcing.is_some();
        let mut active = vec![if is_forced { u32::MAX } else { clock.attempts }; slices];
        // Water can come through these boundary nodes at any time.
        for node in model.boundary.nodes.iter().filter(|node| node.kind() != BoundaryKind::Natural)
        {
            active[node.row as usize / SLICE] = u32::MAX;
        }
        Self {
            boundary_nodes: model.boundary.nodes.clone(),
            crossing_volumes: vec![[T::default(); 2]; model.monitors.crossings.len()],
            boundary_values: vec![BoundaryValues::default(); model.boundary_value_count()],
            flags: Flags {
                active_until: active.into_iter().map(Into::into).collect(),
                steps: (0..slices).map(|_| 0.into()).collect(),
                ..Flags::default()
            },
            clock,
            viscous: Tiles::zeros(model.ordering.slots()),
            registers: Tiles::zeros(model.registers.count_with_ghosts().div_ceil(SLICE)),
            ..Self::zeros(model.fixed.used, slices)
        }
    }

    /// The problem's initial state.
    pub fn new(problem: &Problem, model: &Model<T>) -> Self {
        let (mut arrays, k) = (Self::empty(model, first_clock()), model.constants());
        for row in 0..model.ordering.slices() * SLICE {
            let state = first_state(problem, &model.ordering, &model.boundary, &k, row);
            arrays.set_node_state(&k, row, NodeState::initial(&model.params, state));
        }
        arrays
    }

    /// Sets a row between two steps. The celerity is recomputed, and a dry row has no velocity.
    pub fn set_node_state(&mut self, k: &Constants<T>, row: usize, values: NodeState<T>) {
        let NodeState { h, h_low, .. } = values;
        let [u, v] = if h > k.dry { [values.u, values.v] } else { [k.zero; 2] };
        self.write_saved(row, &NodeState { u, v, c: k.celerity(h), ..values });
        self.start.set_row(row, [h, u, v, h_low]);
    }
}

pub fn first_clock<T: Real>() -> Clock<T> {
    Clock { cap: T::of(NO_CAP), ..Clock::default() }
}

/// A row's water at the start.
pub fn first_state<T: Real>(
    problem: &Problem,
    ordering: &Ordering,
    boundary: &BoundaryData<T>,
    k: &Constants<T>,
    row: usize,
) -> State<T> {
    let node = ordering.nodes.get(row);
    let [h, qx, qy] = node.map_or([0.0; 3], |&node| problem.initial[node as usize]).map(T::of);
    State::from_discharge(k, h, along_wall(boundary.wall_normal(row).map(T::of), [qx, qy]))
}

impl<T: Real> NodeState<T> {
    /// For a row that starts with this water.
    pub fn initial(params: &Params<T>, state: State<T>) -> Self {
        let (State { h, u, v, c }, zero) = (state, T::default());
        let (max_speed2, arrival) = match h > params.wet_depth {
            true => (state.speed_squared(), zero),
            false => (zero, T::of(NEVER)),
        };
        let (max_depth, min_depth, max_q2) = (h, h, h * h * max_speed2);
        Self { h, u, v, c, max_depth, max_speed2, arrival, min_depth, max_q2, ..Self::default() }
    }
}
