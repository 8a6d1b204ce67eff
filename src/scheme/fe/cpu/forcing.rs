//! Source terms given by expressions: their values before each flux, and their volume after it.
//! They have no twin on the GPU.

use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::scheme::fe::gpu_types::{BLEND_KEPT, BLEND_START, Fault, joined};
use crate::scheme::fe::setup::sources::ForcingTerms;
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, Real, SLICE, Tile};

outputs! { forcing: Tile<T, 3> }

struct Evaluate<'a> {
    forcing: &'a ForcingTerms,
    time: f64,
    flags: &'a Flags,
}

/// What the terms would add in this stage, from their values at its start.
pub fn evaluate<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Some(forcing) = &context.model.sources.forcing else { return };
    let Arrays { clock, flags, .. } = arrays;
    let within = context.tau.wide() * context.stage.start_time.wide();
    let time = forcing.start + (joined(clock.now_high, clock.now_low) + within);
    let outputs = Outputs { forcing: Part::by_slice(&mut arrays.forcing) };
    context.run(flags, &Evaluate { forcing, time, flags }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Evaluate<'a> {
    type Outputs = Outputs<'a, L::Real>;
    const ON_DRY_LAND: bool = true;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let points = self.forcing.points.iter().enumerate().skip(rows.first()).take(L::WIDTH);
        for (row, &(point, bed)) in points {
            let mut values = self.forcing.expressions.at(point, bed, self.time);
            if !values.iter().all(|value| value.is_finite()) {
                self.flags.report(Fault::NotFinite, row, 1);
                // Or the neighbours would report it too.
                values = [0.0; 3];
            }
            if values[0] > 0.0 {
                self.flags.activate(rows.slice, rows.context.attempt);
            }
            for (plane, value) in outputs.forcing[rows.slice].iter_mut().zip(values) {
                plane[row % SLICE] = Real::of(rows.context.tau.wide() * value);
            }
        }
    }
}

/// The low-order increment with the terms. A sink takes no more than is there and leaves films as
/// they are, so `forcing` gets the depth that was in fact added.
#[inline(always)]
pub fn added<L: Lanes>(
    rows: &Rows<L>,
    forcing: &mut Tile<L::Real, 3>,
    h: L,
    low: [L; 4],
) -> [L; 4] {
    let [wanted, x, y] = rows.planes(forcing);
    let least = L::select((h + low[0]).above(rows.k.dry), -h, low[0]);
    let rise = (low[0] + wanted).max(least);
    rows.put_planes(forcing, [rise - low[0], x, y]);
    [rise, low[1] + x, low[2] + y, low[3]]
}

/// Books what this stage added and took, with the stepper's weights.
pub fn add_volume<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let (model, stage, totals) = (context.model, &context.stage, &mut arrays.forcing_volumes);
    if model.sources.forcing.is_none() {
        return;
    }
    let mut volumes = [0.0; 2];
    for (slice, areas) in model.areas.chunks(SLICE).enumerate() {
        if arrays.flags.is_active(slice, context.attempt) {
            for (area, rise) in areas.iter().zip(arrays.forcing[slice][0].map(Real::wide)) {
                volumes[usize::from(rise < 0.0)] += area * rise.abs();
            }
        }
    }
    for (way, volume) in volumes.into_iter().enumerate() {
        let euler = volume + if stage.number == 0 { 0.0 } else { totals.pending[way] };
        totals.pending[way] = match stage.blend {
            BLEND_START => stage.weight.wide() * euler,
            BLEND_KEPT => totals.kept[way] + stage.weight.wide() * (euler - totals.kept[way]),
            _ => euler,
        };
    }
    if stage.keep == 1 {
        totals.kept = totals.pending;
    }
}
