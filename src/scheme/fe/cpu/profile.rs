//! Times the passes on the processor.

use super::Cpu;
use super::threads::{Part, SplitPoint, for_each_chunk};
use crate::Result;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::profile::{Costs, Profiled};
use crate::simd::Lanes;
use std::hint::black_box;
use std::time::Instant;

impl<L: Lanes> Profiled for Cpu<L> {
    fn costs(&self) -> Costs {
        Costs::new(&self.passes.model)
    }

    fn time_passes(&mut self, until: f64) -> Result<Option<Vec<(Pass, f64)>>> {
        let Self { passes, schedule, readout, pool, .. } = self;
        readout.set_stop_time(&mut passes.model.params, until);
        Ok(Some(pool.with_spinning_workers(|| {
            let time = |&(pass, stage): &(Pass, usize)| {
                let began = Instant::now();
                passes.balance(pool, (pass, stage));
                passes.run(pass, stage);
                (pass, began.elapsed().as_secs_f64())
            };
            schedule.iter().map(time).collect()
        })))
    }

    fn copy_bandwidth(&self) -> Result<f64> {
        const WORDS: usize = 1 << 25;
        let (from, mut to) = (vec![1_u64; WORDS], vec![2_u64; WORDS]);
        let threads = self.pool.threads();
        let splits: Vec<_> = (0..=threads)
            .map(|n| SplitPoint { slice: n * WORDS / threads, ..SplitPoint::default() })
            .collect();
        let seconds = self.pool.with_spinning_workers(|| {
            let copy = |_| {
                let began = Instant::now();
                for_each_chunk(&splits, Part::by_slice(black_box(&mut to)), &|range, mut part| {
                    part.run(range.clone()).copy_from_slice(&from[range]);
                });
                began.elapsed().as_secs_f64()
            };
            (0..5).map(copy).fold(f64::INFINITY, f64::min)
        });
        Ok((2 * WORDS * size_of::<u64>()) as f64 / seconds)
    }
}
