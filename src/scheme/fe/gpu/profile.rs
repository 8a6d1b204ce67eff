//! Times the passes on a GPU, by its own clock.

use super::Gpu;
use super::connection::BufferRange;
use crate::Result;
use crate::scheme::StepLog;
use crate::scheme::fe::pass::Pass;
use crate::scheme::fe::profile::{Costs, Profiled};
use crate::simd::Real;
use std::time::Instant;
use wgpu::BufferUsages;

impl<T: Real> Profiled for Gpu<T> {
    fn costs(&self) -> Costs {
        self.costs.clone()
    }

    fn time_passes(&mut self, until: f64) -> Result<Option<Vec<(Pass, f64)>>> {
        self.set_stop_time(until);
        while !self.queued.is_empty() {
            self.collect(&mut StepLog::default())?;
        }
        let (kernels, connection) = (&self.kernels, &self.kernels.connection);
        if !connection.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(None);
        }
        let count = 2 * kernels.schedule.len() as u32;
        let settings =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count };
        let query_set = &connection.device.create_query_set(&settings);
        let mut encoder = connection.encoder();
        for (first, entry) in (0..).step_by(2).zip(&kernels.schedule) {
            let writes = wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(first),
                end_of_pass_write_index: Some(first + 1),
            };
            kernels.record(&mut encoder, [entry], Some(writes));
        }
        let usage = BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC;
        let resolved = connection.buffer(8 * u64::from(count), usage);
        // Some drivers resolve queries that have not finished, unless they are in a later submission.
        connection.wait(connection.queue.submit([encoder.finish()]))?;
        let mut encoder = connection.encoder();
        encoder.resolve_query_set(query_set, 0..count, &resolved, 0);

        let tick = f64::from(connection.queue.get_timestamp_period()) * 1e-9;
        let mut times = Vec::new();
        connection.fetch(encoder, &[BufferRange::whole(&resolved)]).receive(
            connection,
            |_, bytes| {
                let stamps = bytes.chunks_exact(16).map(bytemuck::pod_read_unaligned::<[u64; 2]>);
                let seconds = stamps.map(|[begin, end]| end.saturating_sub(begin) as f64 * tick);
                times.extend(kernels.schedule.iter().map(|entry| entry.0).zip(seconds));
            },
        )?;
        Ok(Some(times))
    }

    fn copy_bandwidth(&self) -> Result<f64> {
        const COPIES: u64 = 16;
        let connection = &self.kernels.connection;
        let size = connection.device.limits().max_buffer_size.min(1 << 28);
        let usage = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let buffers = [0, 1].map(|_| connection.buffer(size, usage));
        let mut seconds = f64::INFINITY;
        // The first round also pays for the buffers' first use.
        for _ in 0..2 {
            let mut encoder = connection.encoder();
            for n in 0..COPIES as usize {
                encoder.copy_buffer_to_buffer(&buffers[n % 2], 0, &buffers[1 - n % 2], 0, size);
            }
            let (commands, began) = (encoder.finish(), Instant::now());
            connection.wait(connection.queue.submit([commands]))?;
            seconds = seconds.min(began.elapsed().as_secs_f64());
        }
        Ok((2 * COPIES * size) as f64 / seconds)
    }
}
