//! The one way in for sources. The pass turns each of them into rates at the rows, and the flux pass
//! takes those through [`added`].
//!
//! Rain and inflows are held at their mean over the step, so that every stepper adds their exact
//! volume. `forcing`, the forces and the caller's source are taken at the start of each stage. They
//! may have either sign, so each row counts the volume that they did add and remove.
//!
//! A local step takes those at its middle. Its predictor adds the forces and the caller's source,
//! so after a cycle's first tick this pass runs only for `forcing`.

use super::levels::start_step;
use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::case::Batch;
use crate::physics::State;
use crate::physics::infiltration::capacity;
use crate::scheme::fe::gpu_types::{BoundaryValues, Fault, joined};
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::scheme::fe::state::fields::Field;
use crate::scheme::forces;
use crate::simd::{Lanes, Real, SLICE, Tile, Tiles};

outputs! { mass_sources: Tile<T, 2>, source_terms: Tile<T, 3> }

struct SourcesPass<'a, T> {
    boundary_values: &'a [BoundaryValues<T>],
    state: &'a Tiles<T, 4>,
    infiltrated: &'a Tiles<T, 2>,
    flags: &'a Flags,
    pace: &'a Tiles<T, 2>,
    /// `forcing`, with its [rows](Batch::rows) for the time of this stage at each level.
    forcing: Option<(&'a Batch, Vec<Vec<f64>>)>,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { boundary_values, state, infiltrated, pace, flags, clock, .. } = arrays;
    let (terms, settings) = (&context.model.sources.terms, &context.model.settings);
    let delays: Vec<_> = match settings.is_local() {
        true => (0..=settings.levels).map(|level| 0.5 * f64::from(1 << level)).collect(),
        false => vec![0.0],
    };
    let time = |delay: &f64| {
        let within = context.tau.wide() * (context.stage.start_time.wide() + delay);
        terms.start + (joined(clock.now_high, clock.now_low) + within)
    };
    let forcing = terms
        .forcing
        .as_ref()
        .map(|batch| (batch, delays.iter().map(|delay| batch.rows(SLICE, time(delay))).collect()));
    let outputs = Outputs {
        mass_sources: Part::by_slice(&mut arrays.mass_sources),
        source_terms: Part::by_slice(&mut arrays.source_terms),
    };
    context.run(
        flags,
        &SourcesPass { boundary_values, state, infiltrated, pace, flags, forcing },
        outputs,
    );
}

impl<'a, L: Lanes> Kernel<L> for SourcesPass<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let context = rows.context;
        if context.stage.number == 0 && context.model.sources.has_mass_sources() {
            rows.put_planes(&mut outputs.mass_sources[rows.slice], self.mass_sources(rows));
        }
        if !context.model.uses(Field::source_terms) {
            return;
        }
        let tile = &mut outputs.source_terms[rows.slice];
        let wanted = if !context.model.settings.is_local() {
            self.put_forcing(rows, tile);
            let water = State::from_record(rows.records(&self.state[rows.slice]));
            let terms = with_forces(rows, self.boundary_values, water, given(rows, tile));
            rows.put_planes(tile, terms);
            terms[0]
        } else if self.forcing.is_some() {
            // Every slice is awake.
            return self.put_forcing(&start_step(rows, self.flags, self.pace), tile);
        } else {
            given(rows, tile)[0]
        };
        if L::bits(wanted.above(rows.k.zero)) != 0 {
            self.flags.activate(rows.slice, context.attempt);
        }
    }
}

impl<T: Real> SourcesPass<'_, T> {
    /// The rate of rain and inflows, and the depth of theirs that infiltrates at once.
    #[inline(always)]
    fn mass_sources<L: Lanes<Real = T>>(&self, rows: &Rows<L>) -> [L; 2] {
        let (k, context, model) = (&rows.k, rows.context, rows.context.model);
        let starts = &model.sources.starts[rows.first()..][..=L::WIDTH];
        let mut rates = [T::default(); SLICE];
        for entry in &model.sources.source_weights[starts[0] as usize..starts[L::WIDTH] as usize] {
            let values = &self.boundary_values[(entry.condition * context.stage.count) as usize];
            rates[entry.row as usize - rows.first()] += entry.weight * values.first;
        }
        let rate = L::load(k.token, &rates);
        if L::bits(rate.above(k.zero)) != 0 {
            self.flags.activate(rows.slice, context.attempt);
        }
        if !model.uses(Field::soil) {
            return [rate, k.zero];
        }
        let dt = k.splat(context.tau * model.params.dt_over_tau);
        let [conductivity, suction] = rows.planes(&model.fixed.soil[rows.slice]);
        let [infiltrated, _] = rows.planes(&self.infiltrated[rows.slice]);
        // With the capacity at the step's end, water ponds in the step in which it should.
        let most = capacity(k, conductivity * dt, suction, infiltrated, k.one);
        [(rate - most / dt).max(k.zero), (rate * dt).min(most)]
    }

    #[inline(always)]
    fn put_forcing<L: Lanes<Real = T>>(&self, rows: &Rows<L>, tile: &mut Tile<T, 3>) {
        if let (Some((batch, values)), 0) = (&self.forcing, rows.lane) {
            let inputs = rows.context.model.sources.inputs_of(rows.slice..rows.slice + 1);
            let values = values[rows.span.ilog2() as usize].clone();
            *tile = self.forcing(batch, values, inputs, (rows.first(), rows.tau()));
        }
    }

    /// τ times `forcing`, for the whole slice that starts at `first_row`.
    fn forcing(
        &self,
        batch: &Batch,
        mut values: Vec<f64>,
        inputs: &[f64],
        (first_row, tau): (usize, T),
    ) -> Tile<T, 3> {
        let (is_node, prepared) = inputs.split_at(SLICE);
        batch.finish(prepared, &mut values);
        let mut tile = [[T::default(); SLICE]; 3];
        for lane in (0..SLICE).filter(|&lane| is_node[lane] > 0.0) {
            let rates = [0, 1, 2].map(|term| values[batch.start_of(term, SLICE) + lane]);
            if rates.iter().all(|rate| rate.is_finite()) {
                (0..3).for_each(|term| tile[term][lane] = T::of(tau.wide() * rates[term]));
            } else {
                // The increments stay zero, or the neighbours would report the fault too.
                self.flags.report(Fault::NotFinite, first_row + lane, 1);
            }
        }
        tile
    }
}

/// The increments of `forcing`, which are in `tile`, and of the caller's source.
#[inline(always)]
pub fn given<L: Lanes>(rows: &Rows<L>, tile: &Tile<L::Real, 3>) -> [L; 3] {
    let (k, model) = (&rows.k, rows.context.model);
    let mut terms =
        if model.sources.terms.forcing.is_some() { rows.planes(tile) } else { [k.zero; 3] };
    if model.uses(Field::set_source) {
        terms[0] += k.splat(rows.tau()) * rows.planes(&model.fixed.set_source[rows.slice])[0];
    }
    terms
}

/// Adds the increments of the forces on this water.
#[inline(always)]
pub fn with_forces<L: Lanes>(
    rows: &Rows<L>,
    boundary_values: &[BoundaryValues<L::Real>],
    water: State<L>,
    [dh, mut dqx, mut dqy]: [L; 3],
) -> [L; 3] {
    let (k, tau, [qx, qy]) = (&rows.k, rows.k.splat(rows.tau()), water.discharge());
    for &(kind, condition) in &rows.context.model.sources.terms.forces {
        let at = &boundary_values[rows.values_of(condition)];
        let [x, y] = forces::rates(kind, k, [at.first, at.second, at.third], [water.h, qx, qy]);
        dqx += tau * x;
        dqy += tau * y;
    }
    [dh, dqx, dqy]
}

/// The low-order increment with every source, for rows of depth `h`. A sink takes no more than is
/// there, and leaves water below the dry depth alone.
#[inline(always)]
pub fn added<L: Lanes>(
    rows: &Rows<L>,
    (mass_sources, source_terms): (&Tiles<L::Real, 2>, &Tiles<L::Real, 3>),
    step_forced: &mut Part<Tile<L::Real, 4>>,
    h: L,
    [mut dh, mut dqx, mut dqy]: [L; 3],
) -> [L; 3] {
    let (k, context, model) = (&rows.k, rows.context, rows.context.model);
    if model.sources.has_mass_sources() {
        dh += k.splat(rows.tau()) * rows.planes(&mass_sources[rows.slice])[0];
    }
    if model.sources.terms.any() {
        let [_, x, y] = rows.planes(&source_terms[rows.slice]);
        (dqx, dqy) = (dqx + x, dqy + y);
    }
    if model.uses(Field::forced) {
        let [wanted, ..] = rows.planes(&source_terms[rows.slice]);
        let least = L::select((h + dh).above(k.dry), -h, dh);
        let forced = (dh + wanted).max(least);
        let (tile, stage) = (&mut step_forced[rows.slice], &context.stage);
        let [added, removed, kept_added, kept_removed] = rows.planes(tile);
        let added = stage.add_volume(k.token, [added, kept_added], (forced - dh).max(k.zero));
        let removed = stage.add_volume(k.token, [removed, kept_removed], (dh - forced).max(k.zero));
        rows.put_planes(tile, [added[0], removed[0], added[1], removed[1]]);
        dh = forced;
    }
    [dh, dqx, dqy]
}
