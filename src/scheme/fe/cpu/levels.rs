//! The level of a slice's next local step.

use super::rows::Rows;
use crate::scheme::fe::state::arrays::{Flags, LocalStep};
use crate::simd::{Lanes, Real, Tiles};

/// The most ticks, up to `most`, for which a step at this rate keeps to the Courant number.
#[inline(always)]
pub fn longest_span<T: Real>(rate: T, tick: T, courant: T, most: u32) -> u32 {
    let mut span = most;
    while span > 1 && (tick * T::of(span.into())) * rate > courant {
        span /= 2;
    }
    span
}

/// The same rows, in the step that their slice starts at this tick.
#[inline(always)]
pub fn start_step<'a, L: Lanes>(
    rows: &Rows<'a, L>,
    flags: &Flags,
    pace: &Tiles<L::Real, 2>,
) -> Rows<'a, L> {
    let (context, last) = (rows.context, flags.step(rows.slice));
    let tick = context.stage.number;
    if last.starts_at(tick) {
        return Rows { span: last.span, ..*rows };
    }
    let is_awake = flags.is_awake(rows.slice, context.attempt);
    // A slice that has just been woken has no rate yet.
    let mut span = 1;
    if is_awake && last.end == tick {
        let mut rate = rows.k.zero;
        for part in pace[rows.slice].as_flattened().chunks_exact(L::WIDTH) {
            rate = rate.max(L::load(rows.k.token, part));
        }
        let rate = rate.greatest();
        // `forcing` is sampled once a step, and may start to wet dry land at any time.
        if rate.wide() > 0.0 || context.model.sources.terms.forcing.is_none() {
            span = longest_span(rate, context.tau, context.courant, context.stage.longest_span());
        }
    }
    let count = last.count + u32::from(is_awake);
    flags.set_step(rows.slice, LocalStep { end: tick + span, span, count });
    Rows { span, ..*rows }
}
