//! The device's buffers, by the names that the shaders give them.

use super::connection::{Connection, Span};
use super::plan::{Window, all_planes, planes_of};
use super::source::logged_steps;
use crate::scheme::fe::model::Model;
use crate::scheme::fe::records::{
    Clock, Crossing, Feed, Forcing, Knot, Opening, Params, Port, Stage,
};
use crate::simd::{Real, SLICE};
use std::collections::BTreeMap;
use wgpu::{Buffer, BufferUsages};

/// The bytes of the marks' header, and of each slice's record after it.
pub const MARK_BYTES: usize = 16;

pub struct Buffers {
    pub windows: Vec<Window>,
    /// One buffer for the whole mesh, or one for each window, or (`stage`) for each stage.
    named: BTreeMap<&'static str, Vec<Buffer>>,
    real: usize,
    /// Where the ports are in `rim`, and their size, in bytes.
    ports: [usize; 2],
}

impl Buffers {
    /// Each buffer's name and size. A shader's array holds at least one item.
    pub fn sizes<T: Real>(model: &Model<T>, windows: &[Window]) -> Vec<(&'static str, usize)> {
        let (real, rim, probes) = (size_of::<T>(), &model.rim, &model.probes);
        let rows = model.ordering.slices() * SLICE;
        let mut sizes = vec![
            ("params", size_of::<Params<T>>()),
            ("clock", size_of::<Clock<T>>()),
            ("stages", model.stages.len() * size_of::<Stage<T>>()),
            ("marks", (1 + model.ordering.slices()) * MARK_BYTES),
            ("state", rows * 4 * real),
            ("indicators", rows * 2 * real),
            ("high", rows * 4 * real),
            ("ratios", rows * 4 * real),
            ("rim", ports_offset(model) + rim.ports.len().max(1) * size_of::<Port<T>>()),
            ("openings", rim.openings.len().max(1) * size_of::<Opening<T>>()),
            ("knots", rim.knots.len().max(1) * size_of::<Knot<T>>()),
            ("watched", probes.watched.len().max(1) * 4),
            ("crossings", probes.crossings.len().max(1) * size_of::<Crossing<T>>()),
            ("crossed", probes.crossings.len().max(1) * 2 * real),
            ("journal", logged_steps(model) * probes.entry() * real),
            ("feeds", model.sources.feeds.len().max(1) * size_of::<Feed<T>>()),
            ("feed_starts", model.sources.starts.len().max(1) * 4),
        ];
        sizes.extend(model.stages.iter().map(|_| ("stage", size_of::<Stage<T>>())));
        for window in windows {
            let edges = window.slots.len() * SLICE;
            sizes.extend([
                ("window", 12),
                ("own", window.slices.len() * SLICE * all_planes() * real),
                ("geometry", edges * 4 * real),
                ("links", edges * 2 * real),
                ("viscous", edges * 2 * real),
            ]);
        }
        sizes
    }

    pub fn new<T: Real>(connection: &Connection, model: &Model<T>, windows: Vec<Window>) -> Self {
        let mut named = BTreeMap::<_, Vec<_>>::new();
        for (name, size) in Self::sizes(model, &windows) {
            let mut usage = BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC;
            usage.set(
                BufferUsages::UNIFORM,
                matches!(name, "params" | "clock" | "stage" | "window"),
            );
            let buffer = connection.buffer(size.next_multiple_of(16) as u64, usage);
            named.entry(name).or_default().push(buffer);
        }
        Self {
            windows,
            named,
            real: size_of::<T>(),
            ports: [ports_offset(model), size_of_val(&model.rim.ports[..])],
        }
    }

    /// The buffer that a shader's variable is bound to.
    pub fn bound(&self, name: &str, stage: usize, window: usize) -> &Buffer {
        let buffers = &self.named[name];
        &buffers[if name == "stage" { stage } else { window.min(buffers.len() - 1) }]
    }

    pub fn get(&self, name: &str) -> &Buffer {
        self.bound(name, 0, 0)
    }

    /// Where a window keeps one array of planes.
    pub fn planes(&self, name: &str, window: usize) -> Span<'_> {
        let plane = self.windows[window].slices.len() * SLICE * self.real;
        let planes = planes_of(name);
        let (offset, size) = ((planes.start * plane) as u64, (planes.len() * plane) as u64);
        Span { buffer: self.bound("own", 0, window), offset, size }
    }

    pub fn ports(&self) -> Span<'_> {
        Span { buffer: self.get("rim"), offset: self.ports[0] as u64, size: self.ports[1] as u64 }
    }

    pub fn bytes(&self) -> u64 {
        self.named.values().flatten().map(Buffer::size).sum()
    }
}

/// Where the ports start in `rim`.
fn ports_offset<T: Real>(model: &Model<T>) -> usize {
    model.forcings().max(1) * size_of::<Forcing<T>>()
}
