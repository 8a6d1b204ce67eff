//! What lasts from one step to the next, in the mesh's own order and in f64, so that any back end
//! and any count of ranks can go on from it.

use super::arrays::Arrays;
use super::readout::Readout;
use crate::physics::{Constants, State};
use crate::scheme::Stream;
use crate::scheme::fe::gpu_types::{BoundaryNode, Clock, NONE, split};
use crate::simd::Real;
use crate::{Error, Result};

/// For each mesh node: depth and its carry, velocity, the five extremes, the two parts of the
/// depth soaked in, and the greatest rate.
pub const NODE: usize = 12;
/// For each boundary node: the two parts of its volumes in and out.
const PER_BOUNDARY_NODE: usize = 4;
/// The two parts of the time, and the bound on τ.
const CLOCK: usize = 3;

impl<T: Real> Arrays<T> {
    pub fn lasting(&self, row: usize) -> [T; NODE] {
        let [h, u, v, _] = self.state.records()[row];
        let ([carry], [rate]) = (self.carry.row(row), self.rates.row(row));
        let ([a, b, c, d, e], [infiltrated, infiltrated_low]) =
            (self.extremes.row(row), self.infiltrated.row(row));
        [h, carry, u, v, a, b, c, d, e, infiltrated, infiltrated_low, rate]
    }

    pub fn set_lasting(&mut self, k: &Constants<T>, row: usize, lasting: [T; NODE]) {
        let [h, carry, u, v, extremes @ .., infiltrated, infiltrated_low, rate] = lasting;
        let [u, v] = if h > k.dry { [u, v] } else { [k.zero; 2] };
        self.state.records_mut()[row] = State { h, u, v, c: k.celerity(h) }.record();
        self.carry.set_row(row, [carry]);
        self.start.set_row(row, [h, u, v, carry]);
        self.extremes.set_row(row, extremes);
        self.infiltrated.set_row(row, [infiltrated, infiltrated_low]);
        self.rates.set_row(row, [rate]);
    }
}

/// The two parts of a number as they were saved, or split afresh for a coarser precision.
fn pair<T: Real>(high: f64, low: f64) -> [T; 2] {
    if T::of(high).wide() == high { [high, low].map(T::of) } else { split(high + low) }
}

fn narrowed<T: Real>(node: &[f64; NODE]) -> [T; NODE] {
    let mut lasting = node.map(T::of);
    for high in [0, 9] {
        [lasting[high], lasting[high + 1]] = pair(node[high], node[high + 1]);
    }
    lasting
}

impl Readout {
    /// How many nodes are handled at a time: a small share of a large mesh.
    pub fn block(&self) -> usize {
        (self.rows.len() / 256).max(512)
    }

    fn lengths(&self) -> Vec<usize> {
        let lengths =
            [CLOCK, NODE * self.rows.len(), PER_BOUNDARY_NODE * self.boundary_nodes.len()];
        lengths.into_iter().chain(self.has_forcing.then_some(2)).collect()
    }

    /// `nodes` has an item for each node of the mesh.
    pub fn save<'a, T: Real>(
        &self,
        clock: &Clock<T>,
        nodes: impl Iterator<Item = [T; NODE]> + 'a,
        boundary_nodes: &[BoundaryNode<T>],
        forcing_volumes: [f64; 2],
    ) -> Stream<'a> {
        let volumes = |&number: &usize| {
            let node = &boundary_nodes[number];
            [node.in_high, node.in_low, node.out_high, node.out_low]
        };
        let boundary_nodes: Vec<_> = self.boundary_nodes.iter().flat_map(volumes).collect();
        let reals = [clock.now_high, clock.now_low, clock.cap].into_iter().chain(nodes.flatten());
        let forcing_volumes = self.has_forcing.then_some(forcing_volumes).into_iter().flatten();
        let numbers = Box::new(reals.chain(boundary_nodes).map(T::wide).chain(forcing_volumes));
        Stream { progress: self.reached(clock), lengths: self.lengths(), numbers }
    }

    /// Hands each block of rows to `put`, fills in the boundary nodes' volumes, and returns the clock and
    /// the volumes of the source terms.
    pub fn restore<T: Real>(
        &mut self,
        mut stream: Stream,
        mut put: impl FnMut(Vec<(u32, [T; NODE])>),
        boundary_nodes: &mut [BoundaryNode<T>],
    ) -> Result<(Clock<T>, [f64; 2])> {
        if stream.lengths != self.lengths() {
            return Err(Error::Input("its arrays do not fit this mesh and its boundaries".into()));
        }
        let clock = stream.take(CLOCK)?;
        for rows in self.rows.chunks(self.block()) {
            let nodes = stream.take(NODE * rows.len())?;
            let nodes = rows.iter().copied().zip(nodes.as_chunks().0.iter().map(narrowed));
            put(nodes.filter(|(row, _)| *row != NONE).collect());
        }
        let volumes = stream.take(PER_BOUNDARY_NODE * boundary_nodes.len())?;
        for (&node, volumes) in
            self.boundary_nodes.iter().zip(volumes.as_chunks::<PER_BOUNDARY_NODE>().0)
        {
            let node = &mut boundary_nodes[node];
            [node.in_high, node.in_low] = pair(volumes[0], volumes[1]);
            [node.out_high, node.out_low] = pair(volumes[2], volumes[3]);
        }
        let mut forcing_volumes = [0.0; 2];
        if self.has_forcing {
            forcing_volumes.copy_from_slice(&stream.take(2)?);
        }
        (self.before, self.stop_time) = (stream.progress, stream.progress.time);
        let [high, low] = pair::<T>(clock[0], clock[1]);
        // Another precision rounds the time that was landed on differently.
        let [now_high, now_low] = match self.time(high, low) == self.stop_time {
            true => [high, low],
            false => split(self.stop_time - self.start),
        };
        Ok((Clock { now_high, now_low, cap: T::of(clock[2]), ..Clock::default() }, forcing_volumes))
    }
}
