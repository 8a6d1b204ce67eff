//! The device's buffers, by the names that the shaders give them.

use super::connection::{BufferRange, Connection};
use super::journal::logged_steps;
use super::plan::{Window, all_planes, first_plane};
use crate::scheme::fe::gpu_types::{
    BoundaryNode, BoundaryValues, Clock, Crossing, OpenCondition, Params, SeriesPoint,
    SourceWeight, Stage,
};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::fields::{Field, RECORD};
use crate::scheme::fe::state::table::FieldSet;
use crate::simd::{Real, SLICE};
use std::collections::BTreeMap;
use wgpu::{Buffer, BufferUsages};

/// The bytes of the flags' header, and the words of each slice's record after it.
pub const FLAG_BYTES: usize = 16;
pub const SLICE_WORDS: usize = 6;
/// Which of those words are the slice's `active_until` and its step.
pub const ACTIVE_WORD: usize = 3;
pub const STEP_WORD: usize = 4;

pub struct Buffers {
    pub windows: Vec<Window>,
    /// One buffer for the whole mesh, or one for each window, or (`stage`) for each stage.
    named: BTreeMap<&'static str, Vec<Buffer>>,
    pub used: FieldSet,
    real: usize,
    /// Where the boundary nodes are in `boundary`, and their size, in bytes.
    boundary_nodes: [usize; 2],
}

impl Buffers {
    /// Each buffer's name and size. A shader's array holds at least one item.
    pub fn sizes<T: Real>(model: &Model<T>, windows: &[Window]) -> Vec<(&'static str, usize)> {
        let (real, boundary, monitors) = (size_of::<T>(), &model.boundary, &model.monitors);
        let rows = model.ordering.slices() * SLICE;
        let mut sizes = vec![
            ("params", size_of::<Params<T>>()),
            ("clock", size_of::<Clock<T>>()),
            ("stages", model.stages.len() * size_of::<Stage<T>>()),
            ("flags", FLAG_BYTES + (1 + model.ordering.slices()) * SLICE_WORDS * 4),
            ("registers", model.registers.count_with_ghosts().max(1) * RECORD * real),
            ("opposite", model.registers.count().max(1) * 4),
            (
                "boundary",
                boundary_nodes_offset(model)
                    + boundary.nodes.len().max(1) * size_of::<BoundaryNode<T>>(),
            ),
            ("conditions", boundary.conditions.len().max(1) * size_of::<OpenCondition<T>>()),
            ("series_points", boundary.series_points.len().max(1) * size_of::<SeriesPoint<T>>()),
            ("gauge_rows", monitors.gauge_rows.len().max(1) * 4),
            ("crossings", monitors.crossings.len().max(1) * size_of::<Crossing<T>>()),
            ("crossing_volumes", monitors.crossings.len().max(1) * 2 * real),
            ("journal", logged_steps(model) * monitors.entry() * real),
            (
                "source_weights",
                model.sources.source_weights.len().max(1) * size_of::<SourceWeight<T>>(),
            ),
            ("source_starts", model.sources.starts.len().max(1) * 4),
        ];
        for &field in Field::ALL.iter().filter(|field| field.is_exchanged()) {
            let rows = if model.uses(field) { rows } else { 1 };
            sizes.push((field.name(), rows * field.width() * real));
        }
        sizes.extend(model.stages.iter().map(|_| ("stage", size_of::<Stage<T>>())));
        for window in windows {
            let edges = window.slots.len() * SLICE;
            sizes.extend([
                ("window", 12),
                (
                    "own",
                    (window.slices.len() * SLICE * all_planes(model.fixed.used) + 2 * edges) * real,
                ),
                (
                    "forcing_inputs",
                    model.sources.inputs_of(window.slices.clone()).len().max(1) * real,
                ),
                ("geometry", edges * 4 * real),
                ("links", edges * 2 * real),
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
            used: model.fixed.used,
            real: size_of::<T>(),
            boundary_nodes: [boundary_nodes_offset(model), size_of_val(&model.boundary.nodes[..])],
        }
    }

    /// The buffer that a shader's variable is bound to.
    pub fn bound(&self, name: &str, stage: usize, window: usize) -> &Buffer {
        let buffers = &self.named[match name {
            // The water that the fluxes are evaluated on.
            "evaluated" if self.used.has(Field::predicted) => Field::predicted.name(),
            "evaluated" => Field::state.name(),
            _ => name,
        }];
        &buffers[if name == "stage" { stage } else { window.min(buffers.len() - 1) }]
    }

    pub fn get(&self, name: &str) -> &Buffer {
        self.bound(name, 0, 0)
    }

    /// Where a field in use is stored, in the order of its rows.
    pub fn field(&self, field: Field) -> Vec<BufferRange<'_>> {
        if field.is_exchanged() {
            return vec![BufferRange::whole(self.get(field.name()))];
        }
        let in_window = |(number, window): (usize, &Window)| {
            let plane = window.slices.len() * SLICE * self.real;
            BufferRange {
                buffer: self.bound("own", 0, number),
                offset: (first_plane(self.used, field) * plane) as u64,
                size: (field.width() * plane) as u64,
            }
        };
        self.windows.iter().enumerate().map(in_window).collect()
    }

    /// Where the array `viscous` is stored: after each window's planes.
    pub fn viscous(&self) -> Vec<BufferRange<'_>> {
        let in_window = |(number, window): (usize, &Window)| BufferRange {
            buffer: self.bound("own", 0, number),
            offset: (window.slices.len() * SLICE * all_planes(self.used) * self.real) as u64,
            size: (window.slots.len() * SLICE * 2 * self.real) as u64,
        };
        self.windows.iter().enumerate().map(in_window).collect()
    }

    pub fn boundary_nodes(&self) -> BufferRange<'_> {
        BufferRange {
            buffer: self.get("boundary"),
            offset: self.boundary_nodes[0] as u64,
            size: self.boundary_nodes[1] as u64,
        }
    }

    pub fn bytes(&self) -> u64 {
        self.named.values().flatten().map(Buffer::size).sum()
    }
}

/// Where the boundary nodes start in `boundary`.
fn boundary_nodes_offset<T: Real>(model: &Model<T>) -> usize {
    model.boundary_value_count().max(1) * size_of::<BoundaryValues<T>>()
}
