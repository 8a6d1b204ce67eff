//! All that a run changes. The GPU's buffers hold the same arrays.

use super::checkpoint::NODE;
use crate::case::Problem;
use crate::physics::boundary_kind::BoundaryKind;
use crate::physics::{Constants, State};
use crate::scheme::fe::gpu_types::{BoundaryNode, BoundaryValues, Clock, Fault, Params, ROW_BITS};
use crate::scheme::fe::setup::boundary::BoundaryData;
use crate::scheme::fe::setup::graph::Ordering;
use crate::scheme::fe::setup::model::Model;
use crate::simd::{Real, SLICE, Tiles};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The arrival time of water that has not come.
pub const NEVER: f64 = -1.0;
/// The bound on τ when no step has been redone lately.
pub const NO_CAP: f64 = 1e30;

/// "Records" are gathered by neighbours, "planes" are read by their own row only.
#[derive(Debug, Clone)]
pub struct Arrays<T: Real> {
    /// Records of [`State`].
    pub state: Tiles<T, 4>,
    /// A plane of the depth that rounding has kept out of `state`.
    pub carry: Tiles<T, 1>,
    /// Records of ψ and the entropy residual R.
    pub indicators: Tiles<T, 2>,
    /// Planes for each slot: a_i and a_j, with τ (visc^H − visc^L) = a_j (1, V_j) − a_i (1, V_i).
    /// On the processor, they hold σ and 1 − θ from the viscosity pass until the flux pass.
    pub viscous: Tiles<T, 2>,
    /// Planes of the low-order increments of depth and discharge, and the greatest speed nearby.
    pub low: Tiles<T, 4>,
    /// Records of the high-order increment δU, and 1 / (m H^L).
    pub high: Tiles<T, 4>,
    /// Planes of the volume that a row may lose and gain (negative: none, it stays at low order),
    /// and its energy bound: 1 / (m S) and the two parts of Q^W / S, with S² = 2 K^max H^L.
    pub bounds: Tiles<T, 5>,
    /// Records of the shares of the incoming and outgoing fluxes that a row allows, and V.
    pub ratios: Tiles<T, 4>,
    /// Planes of H, V and the carry: at the start of the step, and at its kept stage.
    pub start: Tiles<T, 4>,
    pub kept: Tiles<T, 4>,
    /// Planes of the greatest depth, the greatest squared speed, the arrival, the least depth and
    /// the greatest squared discharge.
    pub extremes: Tiles<T, 5>,
    /// A plane of the greatest Σ d_ij / m_i at the start of any step.
    pub rates: Tiles<T, 1>,
    /// Planes of the rate at which sources raise the water in this step, and the depth of theirs
    /// that the soil takes at once.
    pub mass_sources: Tiles<T, 2>,
    /// Planes of the two parts of the depth that the soil has taken.
    pub infiltrated: Tiles<T, 2>,
    /// On the processor only: planes of what source terms add in this stage, and their volumes.
    pub forcing: Tiles<T, 3>,
    pub forcing_volumes: ForcingVolumes,
    pub boundary_nodes: Vec<BoundaryNode<T>>,
    /// The volume along each crossing in the latest step, and that at its kept stage.
    pub crossing_volumes: Vec<[T; 2]>,
    /// For each condition, at the start of each stage.
    pub boundary_values: Vec<BoundaryValues<T>>,
    pub clock: Clock<T>,
    pub flags: Flags,
}

/// The volumes that source terms have added and taken.
#[derive(Debug, Clone, Copy, Default)]
pub struct ForcingVolumes {
    /// In this step so far, and up to its kept stage.
    pub pending: [f64; 2],
    pub kept: [f64; 2],
    /// In all earlier steps.
    pub total: [f64; 2],
}

/// What the rows of a pass report together. Each flag only grows within a step, so the order in
/// which threads write has no effect.
#[derive(Debug, Default)]
pub struct Flags {
    /// The bits of the greatest Σ d_ij / m_i, as an f32.
    pub rate: AtomicU32,
    /// For each [`Fault`], its greatest flag. See [`ROW_BITS`].
    pub faults: [AtomicU32; 3],
    /// The stage that is reporting.
    pub stage: u32,
    /// For each slice, the last attempt in which it must be computed. A slice stays active for one
    /// whole step after it last saw water, which leaves in every array what dry land would give.
    pub active_until: Vec<AtomicU32>,
}

impl Flags {
    #[inline(always)]
    pub fn is_active(&self, slice: usize, attempt: u32) -> bool {
        self.active_until[slice].load(Relaxed) >= attempt
    }

    /// Keeps a slice active through the attempt after this one.
    #[inline(always)]
    pub fn activate(&self, slice: usize, attempt: u32) {
        if self.active_until[slice].load(Relaxed) <= attempt {
            self.active_until[slice].store(attempt + 1, Relaxed);
        }
    }

    /// Reports a fault in the rows that `lanes` has a bit for, counted from `first_row`.
    #[inline(always)]
    pub fn report(&self, fault: Fault, first_row: usize, lanes: u32) {
        if lanes != 0 {
            let flag = (!self.stage << ROW_BITS) | (first_row as u32 + lanes.ilog2() + 1);
            self.faults[fault as usize].fetch_max(flag, Relaxed);
        }
    }

    /// The rate and then the faults, as the GPU's buffer starts.
    pub fn header(&self) -> [u32; 4] {
        let [first, second, third] = &self.faults;
        [&self.rate, first, second, third].map(|flag| flag.load(Relaxed))
    }

    pub fn set_header(&self, header: [u32; 4]) {
        let flags = [&self.rate].into_iter().chain(&self.faults);
        flags.zip(header).for_each(|(flag, value)| flag.store(value, Relaxed));
    }

    /// The first fault in this step, and its row plus one.
    pub fn fault(&self) -> Option<(Fault, u32)> {
        let flags = Fault::ALL.into_iter().zip(self.faults.iter().map(|flag| flag.load(Relaxed)));
        let (fault, flag) = flags.min_by_key(|&(_, flag)| !flag >> ROW_BITS)?;
        (flag != 0).then_some((fault, flag & ((1 << ROW_BITS) - 1)))
    }
}

impl Clone for Flags {
    fn clone(&self) -> Self {
        let copy = |flag: &AtomicU32| AtomicU32::new(flag.load(Relaxed));
        Self {
            rate: copy(&self.rate),
            faults: self.faults.each_ref().map(copy),
            stage: self.stage,
            active_until: self.active_until.iter().map(copy).collect(),
        }
    }
}

impl<T: Real> Arrays<T> {
    /// Zeros, with no boundaries and no flags.
    pub fn blank(slices: usize, slots: usize) -> Self {
        Self {
            state: Tiles::zeros(slices),
            carry: Tiles::zeros(slices),
            indicators: Tiles::zeros(slices),
            viscous: Tiles::zeros(slots),
            low: Tiles::zeros(slices),
            high: Tiles::zeros(slices),
            bounds: Tiles::zeros(slices),
            ratios: Tiles::zeros(slices),
            start: Tiles::zeros(slices),
            kept: Tiles::zeros(slices),
            extremes: Tiles::zeros(slices),
            rates: Tiles::zeros(slices),
            mass_sources: Tiles::zeros(slices),
            infiltrated: Tiles::zeros(slices),
            forcing: Tiles::zeros(slices),
            forcing_volumes: ForcingVolumes::default(),
            boundary_nodes: Vec::new(),
            crossing_volumes: Vec::new(),
            boundary_values: Vec::new(),
            clock: first_clock(),
            flags: Flags::default(),
        }
    }

    /// No water at all, with the model's boundary nodes.
    pub fn empty(model: &Model<T>, clock: Clock<T>) -> Self {
        let slices = model.ordering.slices();
        // Water can come through these boundary nodes at any time.
        let mut active = vec![clock.attempts; slices];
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
                ..Flags::default()
            },
            clock,
            ..Self::blank(slices, model.ordering.slots())
        }
    }

    /// The problem's initial state.
    pub fn new(problem: &Problem, model: &Model<T>) -> Self {
        let (mut arrays, k) = (Self::empty(model, first_clock()), model.constants());
        for row in 0..model.ordering.slices() * SLICE {
            let state = first_state(problem, &model.ordering, &model.boundary, &k, row);
            arrays.set_lasting(&k, row, first_lasting(&model.params, state));
        }
        arrays
    }

    /// Frees all that does not last from one step to the next.
    pub fn shrunk(self) -> Self {
        let Self {
            state, carry, extremes, rates, infiltrated, boundary_nodes, clock, flags, ..
        } = self;
        Self {
            state,
            carry,
            extremes,
            rates,
            infiltrated,
            boundary_nodes,
            clock,
            flags,
            ..Self::blank(0, 0)
        }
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
    State::from_discharge(
        k,
        h,
        crate::scheme::fe::cpu::along_wall(boundary.walls.row(row), [qx, qy]),
    )
}

/// What lasts of a row that starts with this water.
pub fn first_lasting<T: Real>(params: &Params<T>, state: State<T>) -> [T; NODE] {
    let (State { h, u, v, .. }, zero) = (state, T::default());
    let (speed, arrival) = match h > params.wet_depth {
        true => (state.speed_squared(), zero),
        false => (zero, T::of(NEVER)),
    };
    [h, zero, u, v, h, speed, arrival, h, h * h * speed, zero, zero, zero]
}
