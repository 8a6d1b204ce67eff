//! Once a step: what rain and inflows add to each row, less what the soil takes as it falls.
//! Each rate is its series' mean over the step, so that every stepper adds the exact volume.

use super::rows::{Context, Kernel, Rows};
use super::team::{Part, outputs};
use crate::physics::infiltration::capacity;
use crate::scheme::fe::arrays::{Arrays, Marks};
use crate::scheme::fe::records::Forcing;
use crate::simd::{Lanes, SLICE, Tile, Tiles};

outputs! { supply: Tile<T, 2> }

struct Sources<'a, T> {
    forcing: &'a [Forcing<T>],
    soaked: &'a Tiles<T, 2>,
    marks: &'a Marks,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { forcing, soaked, marks, supply, .. } = arrays;
    let outputs = Outputs { supply: Part::by_slice(supply) };
    context.run(marks, &Sources { forcing, soaked, marks }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Sources<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;
    const ON_DRY_LAND: bool = true;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, context, model) = (&rows.k, rows.context, rows.context.model);
        let starts = &model.sources.starts[rows.first()..][..=L::WIDTH];
        let mut rates = [L::Real::default(); SLICE];
        for feed in &model.sources.feeds[starts[0] as usize..starts[L::WIDTH] as usize] {
            let forcing = &self.forcing[(feed.opening * context.stage.count) as usize];
            rates[feed.row as usize - rows.first()] += feed.weight * forcing.first;
        }
        let (mut rate, mut absorbed) = (L::load(k.token, &rates), k.zero);
        if L::bits(rate.above(k.zero)) != 0 {
            self.marks.wake(rows.slice, context.attempt);
        }
        if let Some(soil) = &model.sources.soil {
            let span = k.splat(context.tau * model.params.span);
            let [conductivity, suction] = rows.planes(&soil[rows.slice]);
            let [soaked, _] = rows.planes(&self.soaked[rows.slice]);
            // With the capacity at the step's end, water ponds in the step in which it should.
            let most = capacity(k, conductivity * span, suction, soaked, k.one);
            (absorbed, rate) = ((rate * span).min(most), (rate - most / span).max(k.zero));
        }
        rows.put_planes(&mut outputs.supply[rows.slice], [rate, absorbed]);
    }
}
