//! Before the limiter, where a case has sections: the volume that passes along each edge that they
//! cut. It is recomputed from the same inputs, so that the other passes are no slower for it.

use super::edge::{Edge, limiter};
use super::hydrostatic;
use super::transport::{Fluxes, Relief, guarded};
use crate::case::Method;
use crate::physics::State;
use crate::scheme::fe::gpu_types::{Crossing, Stage};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::Arrays;
use crate::simd::Real;

pub fn run<T: Real>(model: &Model<T>, stage: &Stage<T>, arrays: &mut Arrays<T>) {
    for (number, crossing) in model.monitors.crossings.iter().enumerate() {
        let volume = brought(model, stage, arrays, crossing);
        arrays.crossing_volumes[number] =
            stage.add_volume((), arrays.crossing_volumes[number], volume);
    }
}

/// The volume that this stage brings along the edge to its own row.
fn brought<T: Real>(
    model: &Model<T>,
    stage: &Stage<T>,
    arrays: &Arrays<T>,
    crossing: &Crossing<T>,
) -> T {
    let (k, mut tau) = (&model.constants(), arrays.clock.tau);
    let ends = [crossing.row, crossing.column].map(|row| row as usize);
    let [here, there] = ends.map(|row| arrays.indicators.records()[row]);
    // The fluxes of a local step are rates, and those of the finer end count.
    let (mut state, mut length) = (&arrays.state, k.one);
    if model.settings.is_local() {
        let span = here[2].min(there[2]).max(k.one);
        if !(stage.number as usize).is_multiple_of(span.index()) {
            return k.zero;
        }
        (state, length, tau) = (&arrays.predicted, tau * span, k.one);
    }
    let [i, j] = ends.map(|row| State::from_record(state.records()[row]));
    let edge = Edge::new(k, i, j, [crossing.cx, crossing.cy, crossing.rise]);
    if model.settings.name == Method::Hydrostatic {
        let [out, back] = hydrostatic::flows(&edge, hydrostatic::viscosity(k, &edge, i, j));
        return tau * (back - out);
    }
    let mut larger = [here[0].max(there[0]), here[1].max(there[1])];
    if model.settings.is_local() {
        // The finer end may be either.
        for (span, ends) in [(there[2], [i, j]), (here[2], [j, i])] {
            larger[0] = guarded(k, larger[0], span.wide() > stage.longest_span().into(), ends);
        }
    }
    let rise = if model.settings.has_sills() { crossing.rise } else { k.zero };
    let (relief, _) = Relief::new(k, &edge, [i, j], rise, crossing.crest);
    let fluxes = Fluxes::new(k, &edge, [i, j], larger, relief, tau);
    let (low, [less_i, less_j]) = (tau * fluxes.low[0], fluxes.sharpening);
    if model.settings.name != Method::Ev {
        return low;
    }
    let [rise_i, rise_j] = ends.map(|row| arrays.high.records()[row][0]);
    let volume = (less_j - less_i) - crossing.mass * (rise_j - rise_i);
    let [here, there] = ends.map(|row| arrays.ratios.records()[row]);
    length * (low + limiter(k, volume, [here[0], here[1]], [there[0], there[1]]) * volume)
}
