//! What lasts from one step to the next, in the mesh's own order and in f64, so that any back end
//! and any count of ranks can go on from it.

use super::arrays::Arrays;
use super::books::Books;
use super::records::{Clock, NONE, Port, split};
use crate::physics::{Constants, State};
use crate::scheme::Stream;
use crate::simd::Real;
use crate::{Error, Result};

/// For each mesh node: depth and its carry, velocity, the five extremes, the two parts of the
/// depth soaked in, and the greatest rate.
pub const NODE: usize = 12;
/// For each port: the two parts of its volumes in and out.
const PORT: usize = 4;
/// The two parts of the time, and the bound on τ.
const CLOCK: usize = 3;

impl<T: Real> Arrays<T> {
    pub fn lasting(&self, row: usize) -> [T; NODE] {
        let [h, u, v, _] = self.state.records()[row];
        let ([carry], [rate]) = (self.carry.row(row), self.rates.row(row));
        let ([a, b, c, d, e], [soaked, soaked_low]) =
            (self.extremes.row(row), self.soaked.row(row));
        [h, carry, u, v, a, b, c, d, e, soaked, soaked_low, rate]
    }

    pub fn set_lasting(&mut self, k: &Constants<T>, row: usize, lasting: [T; NODE]) {
        let [h, carry, u, v, extremes @ .., soaked, soaked_low, rate] = lasting;
        let [u, v] = if h > k.dry { [u, v] } else { [k.zero; 2] };
        self.state.records_mut()[row] = State { h, u, v, c: k.celerity(h) }.record();
        self.carry.set_row(row, [carry]);
        self.start.set_row(row, [h, u, v, carry]);
        self.extremes.set_row(row, extremes);
        self.soaked.set_row(row, [soaked, soaked_low]);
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

impl Books {
    /// How many nodes are handled at a time: a small share of a large mesh.
    pub fn block(&self) -> usize {
        (self.rows.len() / 256).max(512)
    }

    fn lengths(&self) -> Vec<usize> {
        let lengths = [CLOCK, NODE * self.rows.len(), PORT * self.ports.len()];
        lengths.into_iter().chain(self.has_terms.then_some(2)).collect()
    }

    /// `nodes` has an item for each node of the mesh.
    pub fn save<'a, T: Real>(
        &self,
        clock: &Clock<T>,
        nodes: impl Iterator<Item = [T; NODE]> + 'a,
        ports: &[Port<T>],
        forced: [f64; 2],
    ) -> Stream<'a> {
        let volumes = |&number: &usize| {
            let port = &ports[number];
            [port.in_high, port.in_low, port.out_high, port.out_low]
        };
        let ports: Vec<_> = self.ports.iter().flat_map(volumes).collect();
        let reals = [clock.now_high, clock.now_low, clock.cap].into_iter().chain(nodes.flatten());
        let forced = self.has_terms.then_some(forced).into_iter().flatten();
        let numbers = Box::new(reals.chain(ports).map(T::wide).chain(forced));
        Stream { progress: self.reached(clock), lengths: self.lengths(), numbers }
    }

    /// Hands each block of rows to `put`, fills in the ports' volumes, and returns the clock and
    /// the volumes of the source terms.
    pub fn restore<T: Real>(
        &mut self,
        mut stream: Stream,
        mut put: impl FnMut(Vec<(u32, [T; NODE])>),
        ports: &mut [Port<T>],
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
        let volumes = stream.take(PORT * ports.len())?;
        for (&port, volumes) in self.ports.iter().zip(volumes.as_chunks::<PORT>().0) {
            let port = &mut ports[port];
            [port.in_high, port.in_low] = pair(volumes[0], volumes[1]);
            [port.out_high, port.out_low] = pair(volumes[2], volumes[3]);
        }
        let mut forced = [0.0; 2];
        if self.has_terms {
            forced.copy_from_slice(&stream.take(2)?);
        }
        (self.before, self.goal) = (stream.progress, stream.progress.time);
        let [high, low] = pair::<T>(clock[0], clock[1]);
        // Another precision rounds the time that was landed on differently.
        let [now_high, now_low] = match self.time(high, low) == self.goal {
            true => [high, low],
            false => split(self.goal - self.start),
        };
        Ok((Clock { now_high, now_low, cap: T::of(clock[2]), ..Clock::default() }, forced))
    }
}
