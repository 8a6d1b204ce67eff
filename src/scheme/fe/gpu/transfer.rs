//! Copies the model and the arrays to the device, and the arrays back.

use super::buffers::{Buffers, FLAG_BYTES};
use super::connection::{BufferRange, Connection, Fetch};
use super::plan::GROUP;
use crate::Result;
use crate::scheme::fe::gpu_types::{Clock, Record, from_bytes, to_bytes};
use crate::scheme::fe::setup::model::Model;
use crate::scheme::fe::state::arrays::{Arrays, Flags};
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

    fn planes<T: Real, const N: usize>(&self, name: &str, tiles: &Tiles<T, N>) -> Result<()> {
        for (number, window) in self.buffers.windows.iter().enumerate() {
            let BufferRange { buffer, offset, .. } = self.buffers.planes(name, number);
            self.write(buffer, offset, cast_slice(&tiles[window.slices.clone()]))?;
        }
        Ok(())
    }

    /// Writes an array of one record an edge: a row's planes, then a word if one is given
    /// for each slot and lane.
    fn edges<T: Real, const N: usize>(
        &self,
        name: &str,
        tiles: &Tiles<T, N>,
        word: Option<&dyn Fn(usize, usize) -> u32>,
    ) -> Result<()> {
        let record = (N + usize::from(word.is_some())) * size_of::<T>();
        let mut bytes = Vec::new();
        for (number, window) in self.buffers.windows.iter().enumerate() {
            let Range { start, end } = window.slots;
            let at_once = CHUNK / (record * SLICE);
            for first in (start..end).step_by(at_once) {
                bytes.clear();
                for slot in first..end.min(first + at_once) {
                    for lane in 0..SLICE {
                        tiles[slot].iter().for_each(|plane| bytes.extend(bytes_of(&plane[lane])));
                        if let Some(word) = word {
                            bytes.extend(&bytes_of(&[word(slot, lane), 0])[..size_of::<T>()]);
                        }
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
        self.named("source_starts", cast_slice(&model.sources.starts))?;
        if let Some(soil) = &model.sources.soil {
            self.planes("SOIL", soil)?;
        }
        for (number, stage) in model.stages.iter().enumerate() {
            self.write(self.buffers.bound("stage", number, 0), 0, &to_bytes(&[*stage]))?;
        }
        for (number, window) in self.buffers.windows.iter().enumerate() {
            let record = [window.slices.start, window.slices.len(), window.groups() * GROUP]
                .map(|n| n as u32);
            self.write(self.buffers.bound("window", 0, number), 0, bytes_of(&record))?;
        }
        self.planes("TERRAIN", &model.terrain)?;
        self.planes("WALLS", &boundary.walls)?;
        self.planes("SKEWS", &graph.skews)?;
        let column = |slot, lane| graph.columns.row(slot, lane) as u32;
        // The highest bit of a column tells a crest.
        let marked =
            |slot: usize, lane| column(slot, lane) | u32::from(graph.crests[slot] >> lane) << 31;
        self.edges("geometry", &graph.geometry, Some(&marked))?;
        self.edges("links", &graph.masses, Some(&column))
    }

    /// All that a run starts from.
    pub fn put_state<T: Real>(&self, model: &Model<T>, arrays: &Arrays<T>) -> Result<()> {
        let flags = &arrays.flags;
        let mut records = vec![flags.header()];
        for window in &self.buffers.windows {
            records.extend(window.slices.clone().map(|slice| {
                let (slots, border) =
                    (model.ordering.slots_of(slice), model.boundary.slices[slice]);
                let shape = slots.len() as u32
                    | u32::from(border.walled) << 15
                    | u32::from(border.open_rows) << 16;
                let first_slot = (slots.start - window.slots.start) as u32;
                [first_slot, shape, border.first_node, flags.active_until[slice].load(Relaxed)]
            }));
        }
        self.named("flags", cast_slice(&records))?;
        self.put_lasting(arrays)
    }

    /// What lasts from one step to the next, but for the flags.
    pub fn put_lasting<T: Real>(&self, arrays: &Arrays<T>) -> Result<()> {
        self.named("clock", &to_bytes(&[arrays.clock]))?;
        self.named("state", cast_slice(arrays.state.flat()))?;
        self.write(
            self.buffers.get("boundary"),
            self.buffers.boundary_nodes().offset,
            &to_bytes(&arrays.boundary_nodes),
        )?;
        self.planes("CARRY", &arrays.carry)?;
        self.planes("INFILTRATED", &arrays.infiltrated)?;
        self.planes("RATES", &arrays.rates)?;
        self.planes("START", &arrays.start)?;
        self.planes("EXTREMES", &arrays.extremes)
    }

    /// Starts to copy back what lasts; [`Self::receive_lasting`] takes delivery.
    pub fn fetch_lasting(&self) -> Fetch {
        let whole = ["clock", "state"].map(|name| BufferRange::whole(self.buffers.get(name)));
        let planes = ["CARRY", "INFILTRATED", "RATES", "EXTREMES"].into_iter().flat_map(|name| {
            (0..self.buffers.windows.len()).map(move |window| self.buffers.planes(name, window))
        });
        let ranges: Vec<_> =
            [self.buffers.boundary_nodes()].into_iter().chain(whole).chain(planes).collect();
        self.connection.fetch(self.connection.encoder(), &ranges)
    }

    pub fn receive_lasting<T: Real>(&self, fetch: Fetch, arrays: &mut Arrays<T>) -> Result<()> {
        let Arrays { boundary_nodes, clock, state, carry, infiltrated, rates, extremes, .. } =
            arrays;
        let planes =
            [carry.flat_mut(), infiltrated.flat_mut(), rates.flat_mut(), extremes.flat_mut()];
        let mut unread = planes.map(cast_slice_mut);
        fetch.receive(self.connection, |number, bytes| match number {
            0 => *boundary_nodes = from_bytes(bytes),
            1 => *clock = Clock::read(bytes),
            2 => cast_slice_mut(state.flat_mut()).copy_from_slice(bytes),
            _ => fill(&mut unread[(number - 3) / self.buffers.windows.len()], bytes),
        })
    }

    /// Every array, those that one pass hands to the next included.
    pub fn put_all<T: Real>(&self, model: &Model<T>, arrays: &Arrays<T>) -> Result<()> {
        self.put_state(model, arrays)?;
        self.named("boundary", &to_bytes(&arrays.boundary_values))?;
        self.named("indicators", cast_slice(arrays.indicators.flat()))?;
        self.named("high", cast_slice(arrays.high.flat()))?;
        self.named("ratios", cast_slice(arrays.ratios.flat()))?;
        self.named("crossing_volumes", cast_slice(&arrays.crossing_volumes))?;
        self.planes("MASS_SOURCES", &arrays.mass_sources)?;
        self.planes("LOW", &arrays.low)?;
        self.planes("BOUNDS", &arrays.bounds)?;
        self.planes("KEPT", &arrays.kept)?;
        self.edges("viscous", &arrays.viscous, None)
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
        let windows = 0..self.buffers.windows.len();
        for (name, flat) in [
            ("indicators", arrays.indicators.flat_mut()),
            ("high", arrays.high.flat_mut()),
            ("ratios", arrays.ratios.flat_mut()),
        ] {
            self.read(&[BufferRange::whole(self.buffers.get(name))], flat)?;
        }
        for (name, flat) in [
            ("LOW", arrays.low.flat_mut()),
            ("BOUNDS", arrays.bounds.flat_mut()),
            ("START", arrays.start.flat_mut()),
            ("KEPT", arrays.kept.flat_mut()),
            ("MASS_SOURCES", arrays.mass_sources.flat_mut()),
        ] {
            let ranges: Vec<_> = windows.clone().map(|n| self.buffers.planes(name, n)).collect();
            self.read(&ranges, flat)?;
        }
        let ranges: Vec<_> =
            windows.map(|n| BufferRange::whole(self.buffers.bound("viscous", 0, n))).collect();
        let mut pairs = vec![[T::default(); 2]; arrays.viscous.len() * SLICE];
        self.read(&ranges, &mut pairs)?;
        pairs.into_iter().enumerate().for_each(|(edge, pair)| arrays.viscous.set_row(edge, pair));

        self.receive_lasting(self.fetch_lasting(), arrays)?;
        arrays.boundary_values =
            from_bytes(&self.bytes("boundary")?[..size_of_val(&arrays.boundary_values[..])]);
        let (crossing_volumes, size) =
            (self.bytes("crossing_volumes")?, size_of_val(&arrays.crossing_volumes[..]));
        cast_slice_mut(&mut arrays.crossing_volumes).copy_from_slice(&crossing_volumes[..size]);
        self.get_flags(&arrays.flags)
    }

    pub fn get_flags(&self, flags: &Flags) -> Result<()> {
        let bytes = self.bytes("flags")?;
        let mut records =
            bytes.chunks_exact(FLAG_BYTES).map(bytemuck::pod_read_unaligned::<[u32; 4]>);
        flags.set_header(records.next().unwrap_or_default());
        flags
            .active_until
            .iter()
            .zip(records)
            .for_each(|(flag, record)| flag.store(record[3], Relaxed));
        Ok(())
    }
}

/// Copies `bytes` to the front of `rest`, and moves `rest` past them.
fn fill(rest: &mut &mut [u8], bytes: &[u8]) {
    if let Some(front) = rest.split_off_mut(..bytes.len()) {
        front.copy_from_slice(bytes);
    }
}
