//! Source terms given by expressions: their values before each flux, and their volume after it.
//! They have no twin on the GPU.

use super::rows::{Context, Kernel, Rows};
use super::team::{Part, outputs};
use crate::scheme::fe::arrays::{Arrays, Marks};
use crate::scheme::fe::records::{BLEND_KEPT, BLEND_START, Fault, joined};
use crate::scheme::fe::sources::Terms;
use crate::simd::{Lanes, Real, SLICE, Tile};

outputs! { terms: Tile<T, 3> }

struct Evaluate<'a> {
    terms: &'a Terms,
    time: f64,
    marks: &'a Marks,
}

/// What the terms would add in this stage, from their values at its start.
pub fn evaluate<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Some(terms) = &context.model.sources.terms else { return };
    let Arrays { clock, marks, .. } = arrays;
    let within = context.tau.wide() * context.stage.start_time.wide();
    let time = terms.start + (joined(clock.now_high, clock.now_low) + within);
    let outputs = Outputs { terms: Part::by_slice(&mut arrays.terms) };
    context.run(marks, &Evaluate { terms, time, marks }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Evaluate<'a> {
    type Outputs = Outputs<'a, L::Real>;
    const ON_DRY_LAND: bool = true;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let sites = self.terms.sites.iter().enumerate().skip(rows.first()).take(L::WIDTH);
        for (row, &(point, bed)) in sites {
            let mut values = self.terms.forcing.at(point, bed, self.time);
            if !values.iter().all(|value| value.is_finite()) {
                self.marks.report(Fault::NotFinite, row, 1);
                // Or the neighbours would report it too.
                values = [0.0; 3];
            }
            if values[0] > 0.0 {
                self.marks.wake(rows.slice, rows.context.attempt);
            }
            for (plane, value) in outputs.terms[rows.slice].iter_mut().zip(values) {
                plane[row % SLICE] = Real::of(rows.context.tau.wide() * value);
            }
        }
    }
}

/// The low-order increment with the terms. A sink takes no more than is there and leaves films as
/// they are, so `terms` gets the depth that was in fact added.
#[inline(always)]
pub fn added<L: Lanes>(rows: &Rows<L>, terms: &mut Tile<L::Real, 3>, h: L, low: [L; 4]) -> [L; 4] {
    let [wanted, x, y] = rows.planes(terms);
    let least = L::select((h + low[0]).above(rows.k.dry), -h, low[0]);
    let rise = (low[0] + wanted).max(least);
    rows.put_planes(terms, [rise - low[0], x, y]);
    [rise, low[1] + x, low[2] + y, low[3]]
}

/// Books what this stage added and took, with the stepper's weights.
pub fn book<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let (model, stage, books) = (context.model, &context.stage, &mut arrays.forced);
    if model.sources.terms.is_none() {
        return;
    }
    let mut volumes = [0.0; 2];
    for (slice, areas) in model.areas.chunks(SLICE).enumerate() {
        if arrays.marks.is_awake(slice, context.attempt) {
            for (area, rise) in areas.iter().zip(arrays.terms[slice][0].map(Real::wide)) {
                volumes[usize::from(rise < 0.0)] += area * rise.abs();
            }
        }
    }
    for (way, volume) in volumes.into_iter().enumerate() {
        let euler = volume + if stage.number == 0 { 0.0 } else { books.pending[way] };
        books.pending[way] = match stage.blend {
            BLEND_START => stage.weight.wide() * euler,
            BLEND_KEPT => books.kept[way] + stage.weight.wide() * (euler - books.kept[way]),
            _ => euler,
        };
    }
    if stage.keep == 1 {
        books.kept = books.pending;
    }
}
