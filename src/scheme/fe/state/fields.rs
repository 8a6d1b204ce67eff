//! The table of per-node fields.
//!
//! A row here gives a field its array, its buffer or planes on a GPU, its WGSL constants, its
//! transfers, its comparison with the GPU, its place in checkpoints and its packing for ranks.
//!
//! - `if` names the test of the problem that puts the field in use. A field that is not in use
//!   takes no memory, and is neither saved nor exchanged.
//! - A field that is `exchanged` is one that neighbours gather. It is stored as a record of four
//!   numbers a row, has a GPU buffer of its own name, and goes to other ranks after that pass.
//!   Every other field is stored as planes, and only its own row reads it.
//! - A shader sees `HAS_SOIL`, the planes `SOIL`, and `SOIL_SUCTION` for that component's index.

use super::arrays::first_clock;
use super::flags::Flags;
use super::table::{FieldSet, Info, Kind, NodeInput, fields, read_row, write_row};
use crate::case::{Method, Problem};
use crate::scheme::fe::gpu_types::{BoundaryNode, BoundaryValues, Clock};
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::setup::model::roughness;
use crate::simd::{Real, Tiles};
use serde::{Deserialize, Serialize};

/// The numbers in a record of a field that is exchanged.
pub const RECORD: usize = 4;

fields! {
    // No pass writes these. Each gives its value at a node.
    fixed {
        /// m_i, which the assembly fills in, and the coefficient of the friction law.
        terrain [mass, roughness] if always = |at| [0.0, roughness(at.problem, at.node)];
        /// The unit normal of the row's wall, or zeros.
        walls [wall_x, wall_y] if always = |at| at.wall_normal;
        /// The e that makes the weights β_ij = |c_ij| − e · c_ij preserve linearity, so that
        /// Σ β_ij (x_j − x_i) = 0. The assembly fills it in.
        skews [skew_x, skew_y] if always = |_| [0.0; 2];
        /// K and S of the Green-Ampt law.
        soil [conductivity, suction] if has_soil = |at| {
            let soil = at.problem.infiltration.as_ref();
            soil.map_or([0.0; 2], |soil| [soil.conductivity[at.node], soil.suction[at.node]])
        };
        /// The caller's source, in m/s. It is replaced between steps.
        set_source [set_rate] if takes_source = |_| [0.0];
        /// Σ |c_ij|, and the row's first flux register among its slice's. They are filled in with
        /// the registers.
        stencil [perimeter, first_register] if is_local = |_| [0.0; 2];
    }

    // These last from step to step. They start at zero, unless `NodeState::initial` sets them.
    // A component `x_low` is what rounding has kept out of the component `x`.
    saved {
        /// The depth, the velocity and the celerity: a [`State`](crate::physics::State). A row
        /// that is within a local step shows Ũ here, and is exchanged after the step's end.
        state [h, u, v, c] if always, exchanged after Limiter;
        /// The rest of the depth. It is negative where the depth was clamped to zero.
        carry [h_low] if always;
        /// Over all accepted steps. `min_depth` is taken before the clamp to zero.
        extremes [max_depth, max_speed2, arrival, min_depth, max_q2] if always;
        /// The depth that has infiltrated.
        infiltrated [infiltrated, infiltrated_low] if always;
        /// The greatest Σ d_ij / m_i at the start of any step.
        rates [max_rate] if always;
        /// The depths that `source_terms` have added and removed.
        forced [added, added_low, removed, removed_low] if has_forced_volume;
        /// The stages that the row has taken, in or beside water.
        stages [stages, stages_low] if always;
        /// The component `warning` of `pace`, between cycles.
        warnings [warning] if is_local;
    }

    // These carry values from pass to pass within a step.
    scratch {
        /// The water half way through the row's step, Ũ.
        predicted [h, u, v, c] if is_local, exchanged after Predictor;
        /// What sets the row's next step: Σ d_ij / m_i, and the share of faster rates nearby that
        /// has reached it.
        pace [rate, warning] if is_local;
        /// The smoothness indicator ψ and the entropy residual R. With local steps, also the ticks
        /// in the row's step, and the greater component of its `pace`.
        indicators [psi, residual, span, pace] if always, exchanged after Viscosity;
        /// The low-order increment, and the greatest speed in the stencil. With local steps the
        /// planes of the discharge hold it whole, and before the flux pass and after the limiter the
        /// first holds the depth at the step's start.
        low [dh, dqx, dqy, max_speed] if always;
        /// The high-order increment δU, and 1 / (m H^L). With local steps, δU / τ and the ticks in
        /// the row's step: antidiffusive fluxes and their bounds are then rates.
        high [dh, dqx, dqy, per_volume] if is_limited, exchanged after Flux;
        /// The volume that a row may lose and gain (negative: none, it stays at low order), and its
        /// energy bound: 1 / (m S) and Q^W / S, with S² = 2 K^max H^L.
        bounds [may_lose, may_gain, per_discharge, wx, wy] if is_limited;
        /// The fractions of the incoming and outgoing antidiffusive fluxes that a row allows, and
        /// V.
        ratios [incoming, outgoing, u, v] if is_limited, exchanged after Antidiffusion;
        /// The water at the start of the step.
        start [h, u, v, h_low] if always;
        /// The water at the stage that the stepper keeps for a later blend.
        kept [h, u, v, h_low] if is_runge_kutta;
        /// The extremes in this cycle. `arrival` is zero until the row is wet.
        cycle_extremes [max_depth, max_speed2, arrival, max_q2] if is_local;
        /// The depth that has infiltrated in this cycle.
        cycle_infiltrated [depth] if has_local_soil;
        /// The rate at which sources raise the water in this step, and the depth of theirs that
        /// infiltrates at once.
        mass_sources [rate, absorbed] if always;
        /// The increments that `forcing`, the forces and the caller's source ask for in this stage.
        source_terms [dh, dqx, dqy] if has_source_terms;
        /// The depths that they have added and removed in this step, and up to its kept stage.
        step_forced [added, removed, kept_added, kept_removed] if has_forced_volume;
    }

    // The rest of `Arrays`, which is not per node.
    others {
        /// Planes for each slot: a_i and a_j, with τ (visc^H − visc^L) = a_j (1, V_j) − a_i (1,
        /// V_i). On the processor, they hold σ and 1 − θ from the viscosity pass until the flux
        /// pass.
        viscous: Tiles<T, 2> = Tiles::zeros(0);
        /// A record for each [flux register](crate::scheme::fe::setup::registers): the volume and
        /// the momentum, and the tick at which the last step to add to them ends.
        registers: Tiles<T, 4> = Tiles::zeros(0);
        boundary_nodes: Vec<BoundaryNode<T>> = Vec::new();
        /// The volume along each crossing in the latest step, and that at its kept stage.
        crossing_volumes: Vec<[T; 2]> = Vec::new();
        /// On the processor, the samples of this step so far.
        entry: Vec<T> = Vec::new();
        /// For each condition, at the start of each stage, or at each half tick.
        boundary_values: Vec<BoundaryValues<T>> = Vec::new();
        clock: Clock<T> = first_clock();
        flags: Flags = Flags::default();
    }
}

fn always(_: &Problem) -> bool {
    true
}

fn is_limited(problem: &Problem) -> bool {
    problem.scheme.name == Method::Ev
}

fn is_local(problem: &Problem) -> bool {
    problem.scheme.is_local()
}

fn is_runge_kutta(problem: &Problem) -> bool {
    !is_local(problem)
}

fn has_local_soil(problem: &Problem) -> bool {
    is_local(problem) && has_soil(problem)
}

fn has_soil(problem: &Problem) -> bool {
    problem.infiltration.is_some()
}

fn takes_source(problem: &Problem) -> bool {
    problem.takes_source
}

fn has_forced_volume(problem: &Problem) -> bool {
    problem.has_forced_volume()
}

fn has_source_terms(problem: &Problem) -> bool {
    problem.has_forced_volume() || !problem.forces.is_empty()
}
