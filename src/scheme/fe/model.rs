//! All that a run reads and never changes, in the precision and the order of the passes.

use super::graph::{Graph, Ordering};
use super::records::{Params, Stage, Tap};
use super::rim::Rim;
use super::sources::Sources;
use super::stepper;
use crate::case::{Friction, FrictionStep, Problem, Residual, SchemeSettings};
use crate::lanes::{Real, Tiles};
use crate::physics::Constants;
use crate::physics::friction::{Exponent, Law};

/// A depth may fall this many roundings below zero. The shortfall stays on the node's books.
pub const ROUND_OFF: f64 = 32.0;

/// The factor in D_i. With 2, I + D_i is the first term of the series that gives back the slope
/// lost to banks; at a straight shore, 3 stands for the second term too.
pub const BANK_GAIN: f64 = 3.0;

/// A node stays at low order where its depth is below this share of the range of depths nearby.
pub const SHORE_SHARE: f64 = 0.25;

/// The entropy residual is scaled from the first factor, in smooth flow, to the second, at a bore.
pub const RESIDUAL_SCALES: [f64; 2] = [0.5, 4.0];
/// A bore is where the flow converges by this share of the wave speed within a stencil.
pub const BORE_CONVERGENCE: f64 = 0.02;

/// The share of a first-order viscous increment that joins δU. The mass term then takes its second
/// difference, which damps the mesh-scale noise that the entropy residual does not see. With
/// 0.2, such noise grows in fast flow on a uniform mesh, where every node is at the full CFL.
pub fn damping(settings: &SchemeSettings) -> f64 {
    if settings.residual == Residual::None { 0.0 } else { 0.3 }
}

/// The entropy residual is divided by no less than this share of the entropy.
pub fn entropy_floor<T: Real>() -> f64 {
    if T::DOUBLE { 1e-8 } else { 1e-4 }
}

#[derive(Debug)]
pub struct Model<T> {
    pub ordering: Ordering,
    pub graph: Graph<T>,
    /// m_i and the roughness of each row. See [`Law`].
    pub terrain: Tiles<T, 2>,
    /// m_i, unrounded.
    pub areas: Vec<f64>,
    pub rim: Rim<T>,
    pub sources: Sources<T>,
    pub taps: Vec<Tap<T>>,
    /// Where the taps of each gauge and section start, and where the last end.
    pub probes: Vec<u32>,
    pub settings: SchemeSettings,
    pub friction: Law,
    pub stages: Vec<Stage<T>>,
    pub params: Params<T>,
}

impl<T: Real> Model<T> {
    pub fn new(problem: &Problem, ordering: Ordering) -> Self {
        let settings = problem.scheme;
        let (graph, areas) = Graph::new(&problem.mesh, &problem.seams, &problem.bed, &ordering);
        let mut terrain = Tiles::zeros(ordering.slices());
        for [masses, _] in terrain.iter_mut() {
            masses.fill(T::of(1.0));
        }
        for (row, (&node, &area)) in ordering.nodes.iter().zip(&areas).enumerate() {
            terrain.set_row(row, [area, roughness(problem, node)].map(T::of));
        }
        let (taps, probes) = taps(problem, &ordering);
        Self {
            rim: Rim::new(problem, &ordering),
            sources: Sources::new(problem, &ordering),
            taps,
            probes,
            friction: law(problem),
            params: params(problem),
            ordering,
            graph,
            terrain,
            areas,
            settings,
            stages: stepper::stages(settings.stepper),
        }
    }

    /// The openings' values are kept for two times of each stage.
    pub fn forcings(&self) -> usize {
        self.rim.openings.len() * self.stages.len() * 2
    }

    pub fn constants(&self) -> Constants<T> {
        Constants::new((), self.params.gravity, self.params.dry)
    }
}

pub fn roughness(problem: &Problem, node: u32) -> f64 {
    match &problem.friction {
        Friction::None => 0.0,
        Friction::Manning { n, .. } => problem.gravity * n[node as usize].powi(2),
        Friction::Linear(rate) => *rate,
    }
}

pub fn law(problem: &Problem) -> Law {
    match (&problem.friction, problem.scheme.friction) {
        (Friction::None, _) => Law::None,
        (Friction::Linear(_), _) => Law::Linear,
        (Friction::Manning { exponent, .. }, FrictionStep::Implicit) => {
            Law::ImplicitManning(Exponent::new(*exponent))
        }
        (Friction::Manning { exponent, .. }, FrictionStep::Explicit) => {
            Law::ExplicitManning(Exponent::new(*exponent))
        }
    }
}

pub fn params<T: Real>(problem: &Problem) -> Params<T> {
    let settings = &problem.scheme;
    let stages = stepper::stages::<T>(settings.stepper);
    let span = stages[stages.len() - 1].end_time;
    let deepest = problem.initial.iter().map(|state| state[0]).fold(0.0, f64::max);
    let scale = if deepest > 0.0 { deepest.clamp(1e-3, 1.0) } else { 1.0 };
    let cfl = settings.cfl.unwrap_or(stepper::default_cfl(settings.stepper));
    Params {
        gravity: T::of(problem.gravity),
        dry: T::of(1e-6 * scale),
        wet_depth: T::of(problem.wet_depth),
        relax: T::of(1.0 + settings.relax),
        alpha_floor: T::of(settings.alpha_floor()),
        alpha_scale: T::of(1.0 / (1.0 - settings.alpha_floor())),
        cfl: T::of(cfl),
        cfl_limit: T::of(2.0 * cfl),
        span,
        // Any shorter, and the run would take more than a billion steps.
        shortest: T::of(1e-9 * (problem.end - problem.start) / span.wide()),
        ..Params::default()
    }
}

/// The taps of the gauges and then the sections, and where each one's start.
pub fn taps<T: Real>(problem: &Problem, ordering: &Ordering) -> (Vec<Tap<T>>, Vec<u32>) {
    let gauges = problem.gauges.iter().map(|gauge| {
        gauge.location.nodes.into_iter().zip(gauge.location.weights.map(|w| [w; 3])).collect()
    });
    let sections = problem.sections.iter().map(|section| section.terms.clone());
    let (mut taps, mut starts) = (Vec::new(), vec![0]);
    for (probe, terms) in (0..).zip(gauges.chain(sections)) {
        taps.extend(terms.into_iter().map(|(node, weights)| {
            let [depth, qx, qy] = weights.map(T::of);
            Tap { depth, qx, qy, row: ordering.rows[node as usize], probe }
        }));
        starts.push(taps.len() as u32);
    }
    (taps, starts)
}
