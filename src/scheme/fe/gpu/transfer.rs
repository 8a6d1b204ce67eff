//! Copies the model and the arrays to the device, and the arrays back.

use super::buffers::{ACTIVE_WORD, Buffers, FLAG_BYTES, SLICE_WORDS, STEP_WORD};
use super::connection::{BufferRange, Connection, Fetch};
use super::plan::GROUP;
use crate::Result;
use crate::scheme::fe::gpu_types::{Clock, GpuType, from_bytes, to_bytes};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::{Arrays, Flags};
use crate::scheme::fe::state::fields::Field;
use crate::scheme::fe::state::table::Kind;
use crate::simd::{Real, SLICE, Tiles};
use bytemuck::{bytes_of, cast_slice, cast_slice_mut};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

/// Uploads go through a staging copy, which this keeps small.
const CHUNK: usize = 1 << 24;

pub struct Transfer<'a> {
    pub connection: &'a Connection,
    pub buffers: &'a Buffers,
}

impl Transfer<'_> {
    fn write(&self, buffer: &wgpu::Buffer, offset: u64, bytes: &[u8]) -> Result<()> {
        for (start, chunk) in (offset..).step_by(CHUNK).zip(bytes.chunks(CHUNK)) {
            self.connection.queue.write_buffer(buffer, start, chunk);
            if chunk.len() > CHUNK / 4 {
                self.connection.wait(self.connection.queue.submit([]))?;
            }
        }
        Ok(())
    }

    fn named(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write(self.buffers.get(name), 0, bytes)
    }

    /// Uploads a field that is in use.
    pub fn put_field<T: Real>(&self, field: Field, flat: &[T]) -> Result<()> {
        self.put_ranges(self.buffers.field(field), flat)
    }

    fn put_ranges<T: Real>(&self, ranges: Vec<BufferRange>, flat: &[T]) -> Result<()> {
        let mut rest: &[u8] = cast_slice(flat);
        for BufferRange { buffer, offset, size } in ranges {
            self.write(buffer, offset, rest.split_off(..size as usize).unwrap_or_default())?;
        }
        Ok(())
    }

    fn fields(&self, kind: Kind) -> impl Iterator<Item = Field> {
        self.buffers.used.of_kind(kind)
    }

    /// Writes an array of one record an edge: a row's planes, then the word for its slot and lane.
    fn edges<T: Real, const N: usize>(
        &self,
        name: &str,
        tiles: &Tiles<T, N>,
        word: &dyn Fn(usize, usize) -> u32,
    ) -> Result<()> {
        let record = (N + 1) * size_of::<T>();
        let mut bytes = Vec::new();
        for (number, window) in self.buffers.windows.iter().enumerate() {
            let Range { start, end } = window.slots;
            let at_once = CHUNK / (record * SLICE);
            for first in (start..end).step_by(at_once) {
                bytes.clear();
                for slot in first..end.min(first + at_once) {
                    for lane in 0..SLICE {
                        tiles[slot].iter().for_each(|plane| bytes.extend(bytes_of(&plane[lane])));
                        bytes.extend(&bytes_of(&[word(slot, lane), 0])[..size_of::<T>()]);
                    }
                }
                let offset = ((first - start) * SLICE * record) as u64;
                self.write(self.buffers.bound(name, 0, number), offset, &bytes)?;
            }
        }
        Ok(())
    }

    pub fn put_model<T: Real>(&self, model: &Model<T>) -> Result<()> {
        let (graph, boundary) = (&model.graph, &model.boundary);
        self.named("params", &to_bytes(&[model.params]))?;
        self.named("stages", &to_bytes(&model.stages))?;
        self.named("conditions", &to_bytes(&boundary.conditions))?;
        self.named("series_points", &to_bytes(&boundary.series_points))?;
        self.named("gauge_rows", cast_slice(&model.monitors.gauge_rows))?;
        self.named("crossings", &to_bytes(&model.monitors.crossings))?;
        self.named("source_weights", &to_bytes(&model.sources.source_weights))?;
        self.named("opposite", cast_slice(&model.registers.opposite))?;
        self.named("source_starts", cast_slice(&model.sources.starts))?;
        for (number, stage) in model.stages.iter().enumerate() {
            self.write(self.buffers.bound("stage", number, 0), 0, &to_bytes(&[*stage]))?;
        }
        for (number, window) in self.buffers.windows.iter().enumerate() {
            let record = [window.slices.start, window.slices.len(), window.groups() * GROUP]
                .map(|n| n as u32);
            self.write(self.buffers.bound("window", 0, number), 0, bytes_of(&record))?;
            let inputs = model.sources.inputs_of(window.slices.clone());
            let inputs: Vec<_> = inputs.iter().map(|&input| T::of(input)).collect();
            self.write(self.buffers.bound("forcing_inputs", 0, number), 0, cast_slice(&inputs))?;
        }
        for field in self.fields(Kind::Fixed) {
            self.put_field(field, model.fixed.flat(field))?;
        }
        let column = |slot, lane| graph.columns.row(slot, lane) as u32;
        // The highest bit of a column marks a crest.
        let marked =
            |slot: usize, lane| column(slot, lane) | u32::from(graph.crests[slot] >> lane) << 31;
        self.edges("geometry", &graph.geometry, &marked)?;
        self.edges("links", &graph.masses, &column)
    }

    /// All that a run starts from.
    pub fn put_state<T: Real>(&self, model: &Model<T>, arrays: &Arrays<T>) -> Result<()> {
        let flags = &arrays.flags;
        let mut records: Vec<[u32; SLICE_WORDS]> = Vec::new();
        for window in &self.buffers.windows {
            records.extend(window.slices.clone().map(|slice| {
                let (slots, border) =
                    (model.ordering.slots_of(slice), model.boundary.slices[slice]);
                let shape = slots.len() as u32
                    | u32::from(border.walled) << 15
                    | u32::from(border.open_rows) << 16;
                let first_slot = (slots.start - window.slots.start) as u32;
                let [active, step] =
                    [&flags.active_until, &flags.steps].map(|words| words[slice].load(Relaxed));
                [first_slot, shape, border.first_node, active, step, model.registers.starts[slice]]
            }));
        }
        // One more ends the last slice's registers.
        records.push([0, 0, 0, 0, 0, model.registers.count() as u32]);
        self.named("flags", bytes_of(&flags.header()))?;
        self.write(self.buffers.get("flags"), FLAG_BYTES as u64, cast_slice(&records))?;
        self.put_saved(arrays)
    }

    /// The clock, the boundary nodes and the saved fields.
    pub fn put_saved<T: Real>(&self, arrays: &Arrays<T>) -> Result<()> {
        self.named("clock", &to_bytes(&[arrays.clock]))?;
        self.write(
            self.buffers.get("boundary"),
            self.buffers.boundary_nodes().offset,
            &to_bytes(&arrays.boundary_nodes),
        )?;
        // The first step needs its start, as if an earlier one had been accepted.
        let mut fields = self.fields(Kind::Saved).chain([Field::start]);
        fields.try_for_each(|field| self.put_field(field, arrays.flat(field)))
    }

    /// Starts to copy back the saved state; [`Self::receive_saved`] waits for it.
    pub fn fetch_saved(&self) -> Fetch {
        let mut ranges =
            vec![self.buffers.boundary_nodes(), BufferRange::whole(self.buffers.get("clock"))];
        ranges.extend(self.fields(Kind::Saved).flat_map(|field| self.buffers.field(field)));
        self.connection.fetch(self.connection.encoder(), &ranges)
    }

    pub fn receive_saved<T: Real>(&self, fetch: Fetch, arrays: &mut Arrays<T>) -> Result<()> {
        // The field of each range after the first two, and where in that field its bytes go.
        let mut targets = Vec::new();
        for field in self.fields(Kind::Saved) {
            let mut offset = 0;
            for range in self.buffers.field(field) {
                targets.push((field, offset));
                offset += range.size as usize;
            }
        }
        fetch.receive(self.connection, |number, bytes| match number {
            0 => arrays.boundary_nodes = from_bytes(bytes),
            1 => arrays.clock = Clock::read(bytes),
            _ => {
                let (field, offset) = targets[number - 2];
                fill(&mut &mut cast_slice_mut(arrays.flat_mut(field))[offset..], bytes);
            }
        })
    }

    /// Every array, the scratch ones included.
    pub fn put_all<T: Real>(&self, model: &Model<T>, arrays: &Arrays<T>) -> Result<()> {
        self.put_state(model, arrays)?;
        self.named("boundary", &to_bytes(&arrays.boundary_values))?;
        self.named("crossing_volumes", cast_slice(&arrays.crossing_volumes))?;
        for field in self.fields(Kind::Scratch) {
            self.put_field(field, arrays.flat(field))?;
        }
        self.put_ranges(vec![BufferRange::whole(self.buffers.get("registers"))], {
            let count = model.registers.count_with_ghosts();
            arrays.registers.records()[..count].as_flattened()
        })?;
        self.put_ranges(self.buffers.viscous(), arrays.viscous.flat())
    }

    /// Fills `flat` from the ranges, end to end.
    fn read<X: bytemuck::Pod>(&self, ranges: &[BufferRange], flat: &mut [X]) -> Result<()> {
        let mut rest: &mut [u8] = cast_slice_mut(flat);
        let fetch = self.connection.fetch(self.connection.encoder(), ranges);
        fetch.receive(self.connection, |_, bytes| fill(&mut rest, bytes))
    }

    fn bytes(&self, name: &str) -> Result<Vec<u8>> {
        let buffer = self.buffers.get(name);
        let mut bytes = vec![0; buffer.size() as usize];
        self.read(&[BufferRange::whole(buffer)], &mut bytes)?;
        Ok(bytes)
    }

    /// The reverse of [`Self::put_all`].
    pub fn get_all<T: Real>(&self, arrays: &mut Arrays<T>) -> Result<()> {
        for field in self.fields(Kind::Scratch) {
            self.read(&self.buffers.field(field), arrays.flat_mut(field))?;
        }
        self.read(&self.buffers.viscous(), arrays.viscous.flat_mut())?;
        self.read(
            &[BufferRange::whole(self.buffers.get("registers"))],
            arrays.registers.flat_mut(),
        )?;

        self.receive_saved(self.fetch_saved(), arrays)?;
        arrays.boundary_values =
            from_bytes(&self.bytes("boundary")?[..size_of_val(&arrays.boundary_values[..])]);
        let (crossing_volumes, size) =
            (self.bytes("crossing_volumes")?, size_of_val(&arrays.crossing_volumes[..]));
        cast_slice_mut(&mut arrays.crossing_volumes).copy_from_slice(&crossing_volumes[..size]);
        self.get_flags(&arrays.flags)
    }

    pub fn get_flags(&self, flags: &Flags) -> Result<()> {
        let bytes = self.bytes("flags")?;
        let (header, records) = bytes.split_at(FLAG_BYTES);
        flags.set_header(bytemuck::pod_read_unaligned(header));
        let records = records.chunks_exact(4 * SLICE_WORDS).map(bytemuck::pod_read_unaligned);
        for ((active, step), record) in flags.active_until.iter().zip(&flags.steps).zip(records) {
            let record: [u32; SLICE_WORDS] = record;
            active.store(record[ACTIVE_WORD], Relaxed);
            step.store(record[STEP_WORD], Relaxed);
        }
        Ok(())
    }
}

/// Copies `bytes` to the front of `rest`, and moves `rest` past them.
fn fill(rest: &mut &mut [u8], bytes: &[u8]) {
    if let Some(front) = rest.split_off_mut(..bytes.len()) {
        front.copy_from_slice(bytes);
    }
}
