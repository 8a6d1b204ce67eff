//! All that a run reads and never changes, in the precision and the order of the passes.

use super::boundary::BoundaryData;
use super::graph::{Assembler, Graph, Ordering, RowGeometry};
use super::monitors::{self, Monitors};
use super::registers::Registers;
use super::sources::Sources;
use super::stepper;
use crate::case::{FrictionStep, Problem, Residual, SchemeSettings};
use crate::mesh::geometry::{cross, minus};
use crate::physics::friction::Law;
use crate::physics::{Constants, dry};
use crate::scheme::fe::gpu_types::{Params, Stage};
use crate::scheme::fe::state::fields::{Field, Fixed, FixedValues};
use crate::scheme::fe::state::table::{FieldSet, NodeInput};
use crate::scheme::{friction, time_step};
use crate::simd::{Real, SLICE, Tiles};

/// A depth may fall this many roundings below zero. It is then clamped to zero, and the deficit
/// stays in the field `carry`.
pub const ROUND_OFF: f64 = 32.0;

/// The factor in D_i. With 2, I + D_i is the first term of the series that gives back the slope
/// lost to banks; at a straight shore, 3 stands for the second term too.
pub const BANK_GAIN: f64 = 3.0;

/// A node stays at low order where its depth is below this share of the range of depths nearby.
pub const SHORE_SHARE: f64 = 0.25;
/// Used in place of the least depth nearby, this keeps a node at low order.
pub const LOW_ORDER: f64 = -1e30;

/// An edge is steep where this many times its rise passes the depth at its lower end.
pub const STEEP: f64 = 8.0;
/// Critical flow over a sill is this times |c_ij| √g E^1.5: twice (2/3)^1.5, and 0.82 because the
/// edges' widths zigzag, and sum to 1.14 to 1.22 times the length of a crest on regular meshes.
pub const WEIR: f64 = 0.82 * 2.0 * 0.544_331_053_951_817_4;
/// The factor on that limit where the ground goes on rising beyond the edge. With less, a shore lags
/// as it runs up a slope.
pub const RUN_UP: f64 = 10.0;
/// In fast flow a crest gets that factor too. It is blended in by (Fr² − a) b, from 0 to 1, with the
/// Froude number at the crest's foot. These are a and b.
pub const RUSH: [f64; 2] = [0.3, 16.0];
/// A velocity head counts up to this many depths. The speed of a thinner film is noise.
pub const MOST_HEAD: f64 = 16.0;

/// The factors in σ, which detects an edge across a submerged bank.
pub struct Bank {
    /// σ is zero unless the bed is more than this many times as steep as the surface.
    pub tilt: f64,
    /// σ is at most this times the depth over the upper end, over that at the lower end.
    pub submergence: f64,
    /// σ is at most this times V_i · V_j over the greater squared speed. Otherwise the mean
    /// velocity takes from a shallow node momentum that it does not have, and drives it upstream.
    pub alignment: f64,
    /// That squared speed is at least this times c², so that still water keeps its viscosity.
    pub still: f64,
    /// The share of the damping of velocity that σ takes away. The rest keeps a channel steady.
    pub undamped: f64,
}

pub const BANK: Bank =
    Bank { tilt: 6.0, submergence: 16.0, alignment: 4.0, still: 1.0 / 1024.0, undamped: 0.9 };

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

/// A row passes this share of its rate on to its neighbours, and they to theirs, so that slow water
/// shortens its steps before a fast wave arrives.
pub const WARNING: f64 = 0.5;

/// A dry row passes no water on within its step, so a front advances by one row a step at most. Where
/// water is coming, its warning is at least this many times its own rate, which has few wet edges.
pub const FRONT: f64 = 4.0;

/// δU gains a multiple of its excess over the predictor's increment. Without that, the midpoint rule
/// lets short waves grow.
pub struct Stabiliser {
    /// The multiple rises as ν², and reaches `most` at ν = `full_at`.
    pub most: f64,
    pub full_at: f64,
    /// The share of it that is left in a current on uneven ground. With all of it a channel is
    /// braked, and with none it flutters. Still water keeps none there, or noise grows over a shoal.
    pub least_share: f64,
}

pub const STABILISER: Stabiliser = Stabiliser { most: 2.5, full_at: 0.8, least_share: 0.15 };

/// A cycle is redone if a row runs up a debt of more than the dry depth, and more than this share of
/// the water at the start.
const MOST_DEBT: f64 = 5e-9;

/// The entropy residual is divided by no less than this share of the entropy.
pub fn entropy_floor<T: Real>() -> f64 {
    if T::DOUBLE { 1e-8 } else { 1e-4 }
}

#[derive(Debug)]
pub struct Model<T> {
    pub ordering: Ordering,
    pub graph: Graph<T>,
    pub fixed: Fixed<T>,
    pub registers: Registers,
    /// m_i, unrounded.
    pub areas: Vec<f64>,
    pub boundary: BoundaryData<T>,
    pub sources: Sources<T>,
    pub monitors: Monitors<T>,
    pub settings: SchemeSettings,
    pub friction: Law,
    pub stages: Vec<Stage<T>>,
    pub params: Params<T>,
}

impl<T: Real> Model<T> {
    pub fn new(problem: &Problem, ordering: Ordering) -> Self {
        let settings = problem.scheme;
        let assembler = Assembler::new(&problem.mesh, &problem.periodic_pairs, &ordering);
        let (graph, RowGeometry { areas, skews }) =
            Graph::of(&assembler, &problem.bed, 0..ordering.slices());
        let cuts = monitors::section_cuts(problem);
        let crossings = monitors::crossings(&cuts, &assembler, &problem.bed);
        drop(assembler);
        let boundary = BoundaryData::new(problem, &ordering);
        let mut fixed = Fixed::zeros(FieldSet::of(problem), ordering.slices());
        for row in 0..ordering.nodes.len() {
            fixed.set_row(row, &fixed_values(problem, &ordering, &boundary, fixed.used, row));
        }
        fixed.set_assembled(&areas, skews);
        let registers = Registers::new(&graph, &ordering, &mut fixed, |_| None);
        let outlets = monitors::outlets(&cuts, problem, &ordering, &boundary.nodes);
        let (gauge_rows, counts) =
            (monitors::gauge_rows(problem, &ordering), [cuts.len(), problem.boundaries.len()]);
        Self {
            monitors: Monitors::new(
                gauge_rows,
                crossings,
                (&boundary.nodes, &outlets),
                (counts, &settings),
            ),
            boundary,
            sources: Sources::new(problem, &ordering),
            friction: law(problem),
            params: params(problem),
            ordering,
            graph,
            fixed,
            registers,
            areas,
            settings,
            stages: stepper::stages(&settings),
        }
    }

    /// One for each condition, and each time at which a step evaluates it.
    pub fn boundary_value_count(&self) -> usize {
        self.boundary.conditions.len() * self.stages[0].count as usize
    }

    #[inline(always)]
    pub fn uses(&self, field: Field) -> bool {
        self.fixed.used.has(field)
    }

    pub fn constants(&self) -> Constants<T> {
        Constants::new((), self.params.gravity, self.params.dry)
    }
}

impl<T: Real> Fixed<T> {
    /// Fills in what the assembly gives. The rows that pad the last slice get a mass of one.
    pub fn set_assembled(&mut self, areas: &[f64], skews: Tiles<T, 2>) {
        for ([masses, _], areas) in self.terrain.iter_mut().zip(areas.chunks(SLICE)) {
            *masses = std::array::from_fn(|lane| T::of(*areas.get(lane).unwrap_or(&1.0)));
        }
        self.skews = skews;
    }
}

/// The fixed fields at a row that is a node, apart from what the assembly gives.
pub fn fixed_values<T: Real>(
    problem: &Problem,
    ordering: &Ordering,
    boundary: &BoundaryData<T>,
    used: FieldSet,
    row: usize,
) -> FixedValues<T> {
    let (node, wall_normal) = (ordering.nodes[row] as usize, boundary.wall_normal(row));
    FixedValues::at(used, &NodeInput { problem, node, wall_normal })
}

/// The coefficient of the friction [`Law`].
pub fn roughness(problem: &Problem, node: usize) -> f64 {
    let n = friction::manning_n(problem, node);
    friction::formula(problem).roughness_squaring_first(problem.gravity, n)
}

pub fn law(problem: &Problem) -> Law {
    friction::formula(problem).law(problem.scheme.friction == FrictionStep::Explicit)
}

/// To the accuracy that a threshold needs.
fn first_volume(problem: &Problem) -> f64 {
    let of_element = |nodes: &[u32]| {
        let at = |corner: usize| problem.mesh.points()[nodes[corner % nodes.len()] as usize];
        let area = 0.5 * cross(minus(at(2), at(0)), minus(at(3), at(1))).abs();
        let depths = nodes.iter().map(|&node| problem.initial[node as usize][0]);
        area * depths.sum::<f64>() / nodes.len() as f64
    };
    problem.mesh.elements().iter().map(|element| of_element(element.nodes())).sum()
}

pub fn params<T: Real>(problem: &Problem) -> Params<T> {
    let settings = &problem.scheme;
    let stages = stepper::stages::<T>(settings);
    let dt_over_tau = stages[stages.len() - 1].end_time;
    let max_depth = problem.initial.iter().map(|state| state[0]).fold(0.0, f64::max);
    let cfl = settings.cfl.unwrap_or(stepper::default_cfl(settings));
    Params {
        gravity: T::of(problem.gravity),
        dry: T::of(dry::at_rest(max_depth)),
        wet_depth: T::of(problem.wet_depth),
        relax: T::of(1.0 + settings.relax),
        alpha_floor: T::of(settings.alpha_floor()),
        alpha_scale: T::of(1.0 / (1.0 - settings.alpha_floor())),
        cfl: T::of(cfl),
        cfl_limit: T::of(2.0 * cfl),
        most_debt: T::of(MOST_DEBT * first_volume(problem)),
        dt_over_tau,
        shortest: T::of(time_step::SHORTEST * (problem.end - problem.start) / dt_over_tau.wide()),
        ..Params::default()
    }
}
