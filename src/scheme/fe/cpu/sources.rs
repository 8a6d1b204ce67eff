//! Once a step: what rain and inflows add to each row, less what the soil takes as it falls.
//! Each rate is its series' mean over the step, so that every stepper adds the exact volume.

use super::rows::{Context, Kernel, Rows};
use super::threads::{Part, outputs};
use crate::physics::infiltration::capacity;
use crate::scheme::fe::gpu_types::BoundaryValues;
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::simd::{Lanes, SLICE, Tile, Tiles};

outputs! { mass_sources: Tile<T, 2> }

struct Sources<'a, T> {
    boundary_values: &'a [BoundaryValues<T>],
    infiltrated: &'a Tiles<T, 2>,
    flags: &'a Flags,
}

pub fn run<L: Lanes>(context: &Context<L>, arrays: &mut Arrays<L::Real>) {
    let Arrays { boundary_values, infiltrated, flags, mass_sources, .. } = arrays;
    let outputs = Outputs { mass_sources: Part::by_slice(mass_sources) };
    context.run(flags, &Sources { boundary_values, infiltrated, flags }, outputs);
}

impl<'a, L: Lanes> Kernel<L> for Sources<'a, L::Real> {
    type Outputs = Outputs<'a, L::Real>;
    const ON_DRY_LAND: bool = true;

    #[inline(always)]
    fn rows(&self, rows: &Rows<L>, outputs: &mut Self::Outputs) {
        let (k, context, model) = (&rows.k, rows.context, rows.context.model);
        let starts = &model.sources.starts[rows.first()..][..=L::WIDTH];
        let mut rates = [L::Real::default(); SLICE];
        for entry in &model.sources.source_weights[starts[0] as usize..starts[L::WIDTH] as usize] {
            let boundary_values =
                &self.boundary_values[(entry.condition * context.stage.count) as usize];
            rates[entry.row as usize - rows.first()] += entry.weight * boundary_values.first;
        }
        let (mut rate, mut absorbed) = (L::load(k.token, &rates), k.zero);
        if L::bits(rate.above(k.zero)) != 0 {
            self.flags.activate(rows.slice, context.attempt);
        }
        if let Some(soil) = &model.sources.soil {
            let dt = k.splat(context.tau * model.params.dt_over_tau);
            let [conductivity, suction] = rows.planes(&soil[rows.slice]);
            let [infiltrated, _] = rows.planes(&self.infiltrated[rows.slice]);
            // With the capacity at the step's end, water ponds in the step in which it should.
            let most = capacity(k, conductivity * dt, suction, infiltrated, k.one);
            (absorbed, rate) = ((rate * dt).min(most), (rate - most / dt).max(k.zero));
        }
        rows.put_planes(&mut outputs.mass_sources[rows.slice], [rate, absorbed]);
    }
}
