//! The saved fields, in the mesh's own order and in f64, so that any back end and any count of
//! ranks can resume from them.

use super::fields::{Field, NodeState, SAVED_COMPONENTS};
use super::readout::Readout;
use super::store::{RowReadout, RowStore};
use super::table::{FieldSet, Kind};
use crate::scheme::Stream;
use crate::scheme::fe::gpu_types::{Clock, NONE, split};
use crate::simd::Real;
use crate::{Error, Result};

/// What every checkpoint stores first for each node. The format is released, so this order is
/// frozen. The components of any other saved field in use follow, in the order of the table.
const STORED_FIRST: [&str; 12] = [
    "h",
    "h_low",
    "u",
    "v",
    "max_depth",
    "max_speed2",
    "arrival",
    "min_depth",
    "max_q2",
    "infiltrated",
    "infiltrated_low",
    "max_rate",
];
/// The celerity follows from the depth.
const NOT_STORED: &str = "c";
/// For each boundary node: the two parts of its volumes in and out.
const PER_BOUNDARY_NODE: usize = 4;
/// The two parts of the time, and the bound on τ.
const CLOCK: usize = 3;

/// The two parts of a number as they were saved, or split afresh for a coarser precision.
fn pair<T: Real>(high: f64, low: f64) -> [T; 2] {
    if T::of(high).wide() == high { [high, low].map(T::of) } else { split(high + low) }
}

/// The numbers that are stored for one node, as indices of [`SAVED_COMPONENTS`].
struct NodeFormat {
    stored: Vec<usize>,
    /// The high and the low part of each split number.
    pairs: Vec<[usize; 2]>,
    keeps_debts: bool,
}

impl NodeFormat {
    fn new(used: FieldSet) -> Self {
        let index = |name: &str| SAVED_COMPONENTS.iter().position(|known| *known == name);
        let all = used.of_kind(Kind::Saved).flat_map(|field| field.info().components).copied();
        let later = all.clone().filter(|name| !STORED_FIRST.contains(name) && *name != NOT_STORED);
        let parts = |low: &str| Some([index(low.strip_suffix("_low")?)?, index(low)?]);
        Self {
            stored: STORED_FIRST.into_iter().chain(later).filter_map(index).collect(),
            pairs: all.filter_map(parts).collect(),
            keeps_debts: used.has(Field::warnings),
        }
    }

    /// That of an earlier build, which stored this many numbers. Any later component starts at zero.
    fn first(mut self, count: usize) -> Self {
        self.stored.truncate(count.max(STORED_FIRST.len()));
        self
    }

    fn encode<T: Real>(&self, state: NodeState<T>, numbers: &mut [f64]) {
        let mut state = state.map(T::wide);
        // The format holds the least depth after the clamp to zero, or a local step's greatest debt.
        if state.min_depth < 0.0 && !self.keeps_debts {
            state.min_depth = 0.0;
        }
        let components = state.components_mut();
        numbers.iter_mut().zip(&self.stored).for_each(|(to, &index)| *to = *components[index]);
    }

    fn decode<T: Real>(&self, numbers: &[f64]) -> NodeState<T> {
        let mut wide = NodeState::<f64>::default();
        let components = wide.components_mut();
        numbers.iter().zip(&self.stored).for_each(|(from, &index)| *components[index] = *from);
        let mut state = wide.map(T::of);
        let (from, to) = (wide.components_mut(), state.components_mut());
        for &[high, low] in &self.pairs {
            [*to[high], *to[low]] = pair(*from[high], *from[low]);
        }
        state
    }
}

impl Readout {
    fn lengths(&self, format: &NodeFormat) -> Vec<usize> {
        let nodes = format.stored.len() * self.rows.len();
        let lengths = [CLOCK, nodes, PER_BOUNDARY_NODE * self.boundary_nodes.len()];
        lengths.into_iter().chain(self.used.has(Field::forced).then_some(2)).collect()
    }

    /// The rows are read a block at a time, as the stream is consumed.
    pub fn save<'a, T: Real>(
        &'a self,
        clock: &Clock<T>,
        mut store: impl RowStore<T> + 'a,
    ) -> Result<Stream<'a>> {
        let progress = self.progress(clock, &mut store)?;
        let boundary_nodes = self.check_finite(progress.time, &mut store)?;
        let format = NodeFormat::new(self.used);
        let (lengths, width, size) = (self.lengths(&format), format.stored.len(), self.block());
        let block = move |(first, rows): (usize, &[u32])| {
            let mut numbers = vec![0.0; width * rows.len()];
            let rows = rows.iter().copied().filter(|&row| row != NONE);
            for RowReadout { node, state, .. } in store.read(rows.collect()) {
                format.encode(state, &mut numbers[width * (node as usize - first)..]);
            }
            numbers
        };
        let volumes = move |&index: &usize| {
            let node = &boundary_nodes[index];
            [node.in_high, node.in_low, node.out_high, node.out_low].map(T::wide)
        };
        let numbers = ([clock.now_high, clock.now_low, clock.cap].map(T::wide).into_iter())
            .chain((0..).step_by(size).zip(self.rows.chunks(size)).flat_map(block))
            .chain(self.boundary_nodes.iter().flat_map(volumes))
            .chain(
                self.used.has(Field::forced).then_some(self.forced_before).into_iter().flatten(),
            );
        Ok(Stream { progress, lengths, numbers: Box::new(numbers) })
    }

    /// Overwrites the state of a run that has not begun, and returns its clock.
    pub fn restore<T: Real>(
        &mut self,
        mut stream: Stream,
        store: &mut impl RowStore<T>,
    ) -> Result<Clock<T>> {
        let count = stream.lengths.get(1).map_or(0, |numbers| numbers / self.rows.len().max(1));
        let format = NodeFormat::new(self.used).first(count);
        if stream.lengths != self.lengths(&format) {
            return Err(Error::Input("its arrays do not fit this mesh and its boundaries".into()));
        }
        let (mut boundary_nodes, width) = (store.status()?.boundary_nodes, format.stored.len());
        let clock = stream.take(CLOCK)?;
        for rows in self.rows.chunks(self.block()) {
            let numbers = stream.take(width * rows.len())?;
            let states = numbers.chunks(width).map(|numbers| format.decode(numbers));
            store.write(rows.iter().copied().zip(states).filter(|(row, _)| *row != NONE).collect());
        }
        let volumes = stream.take(PER_BOUNDARY_NODE * self.boundary_nodes.len())?;
        for (&index, &[in_high, in_low, out_high, out_low]) in
            self.boundary_nodes.iter().zip(volumes.as_chunks().0)
        {
            let node = &mut boundary_nodes[index];
            [node.in_high, node.in_low] = pair(in_high, in_low);
            [node.out_high, node.out_low] = pair(out_high, out_low);
        }
        if self.used.has(Field::forced) {
            self.forced_before.copy_from_slice(&stream.take(2)?);
        }
        (self.before, self.stop_time) = (stream.progress, stream.progress.time);
        let [high, low] = pair::<T>(clock[0], clock[1]);
        // Another precision rounds the stop time differently.
        let [now_high, now_low] = match self.time(high, low) == self.stop_time {
            true => [high, low],
            false => split(self.stop_time - self.start),
        };
        let clock = Clock { now_high, now_low, cap: T::of(clock[2]), ..Clock::default() };
        store.resume(clock, boundary_nodes);
        Ok(clock)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{BUSY, case};

    #[test]
    fn a_node_is_stored_in_the_released_order() {
        let format = NodeFormat::new(FieldSet::of(&case(BUSY, &[]).problem)).first(12);
        let numbers: Vec<_> = (1..=12).map(f64::from).collect();
        let state = format.decode::<f64>(&numbers);
        let NodeState { h, h_low, u, v, infiltrated, infiltrated_low, max_rate, .. } = state;
        let NodeState { max_depth, max_speed2, arrival, min_depth, max_q2, .. } = state;
        assert_eq!([h, h_low, u, v], numbers[..4]);
        assert_eq!([max_depth, max_speed2, arrival, min_depth, max_q2], numbers[4..9]);
        assert_eq!([infiltrated, infiltrated_low, max_rate], numbers[9..]);

        let mut stored = vec![0.0; format.stored.len()];
        format.encode(state, &mut stored);
        assert_eq!(stored, numbers);
    }

    #[test]
    fn a_coarser_precision_keeps_both_parts_of_a_split_number() {
        let format = NodeFormat::new(FieldSet::of(&case(BUSY, &[]).problem));
        let mut numbers = [0.0; STORED_FIRST.len()];
        format.encode(NodeState { h: 0.1, infiltrated: 0.3, ..NodeState::default() }, &mut numbers);
        let state = format.decode::<f32>(&numbers);
        assert_eq!([state.h, state.h_low], split::<f32>(0.1));
        assert_eq!([state.infiltrated, state.infiltrated_low], split::<f32>(0.3));
    }
}
