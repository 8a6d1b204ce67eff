//! Sums fluxes in the [flux registers](crate::scheme::fe::setup::registers), and collects them.

use super::rows::Rows;
use super::threads::Part;
use crate::simd::{Lanes, Real, SLICE, Tiles};

/// Follows the edges of some rows, one slot at a time.
pub struct RegisterWalk<'a, L: Lanes> {
    outward: std::slice::Iter<'a, u16>,
    /// Each row's register for this slot, if its edge has one, among those of the slice; and that
    /// for the next.
    current: L,
    next: L,
    span: L,
    /// A neighbour whose step has no more ticks than this starts it at this tick too.
    in_phase: L,
}

impl<'a, L: Lanes> RegisterWalk<'a, L> {
    #[inline(always)]
    pub fn new(rows: &Rows<'a, L>, registers: &mut Part<[L::Real; 4]>) -> Self {
        let (k, model) = (&rows.k, rows.context.model);
        let starts = &model.registers.starts[rows.slice..];
        for line in registers.run(starts[0] as usize..starts[1] as usize).iter().step_by(4) {
            rows.fetch(line, 0);
        }
        let [_, next] = rows.planes(&model.fixed.stencil[rows.slice]);
        Self {
            outward: model.registers.outward[rows.slots()].iter(),
            current: next,
            next,
            span: k.of(rows.span.into()),
            in_phase: k.of(rows.context.stage.longest_span().into()),
        }
    }

    /// Whether a neighbour whose steps have this many ticks is within one.
    #[inline(always)]
    pub fn waits(&self, far_span: L) -> L::Mask {
        far_span.above(self.in_phase)
    }

    /// Moves to the next slot, and gives a bit for each of its far ends that takes longer steps.
    #[inline(always)]
    pub fn coarser(&mut self, rows: &Rows<L>, far_span: L) -> u32 {
        let (k, outward) = (&rows.k, self.outward.next().copied().unwrap_or(0));
        let outward = L::mask(k.token, u32::from(outward) >> rows.lane);
        (self.current, self.next) = (self.next, L::select(outward, self.next + k.one, self.next));
        L::bits(far_span.above(self.span))
    }

    /// Adds this step's share of what the far ends gain each second. A far end that starts its own
    /// step now counts the same rates for the whole of it, so that is taken off. `OPEN` is for the
    /// first pass of a step, which then empties the register, and marks it with the step's end.
    #[inline(always)]
    pub fn add<const OPEN: bool>(
        &self,
        rows: &Rows<L>,
        registers: &mut Part<[L::Real; 4]>,
        (mut lanes, far_span): (u32, L),
        [volume, x, y]: [L; 3],
    ) {
        let (k, context, zero) = (&rows.k, rows.context, L::Real::default());
        let waits = self.waits(far_span);
        let ticks = L::select(waits, self.span, self.span - far_span);
        let time = k.splat(context.tau) * ticks;
        let (mut records, mut places) = ([[zero; 4]; SLICE], [zero; SLICE]);
        let last = if OPEN { L::select(waits, k.one, k.zero) } else { k.zero };
        L::pack([time * volume, time * x, time * y, last], records.as_flattened_mut());
        self.current.store(&mut places);
        let first = context.model.registers.starts[rows.slice] as usize;
        let end = L::Real::of((context.stage.number + rows.span).into());
        while lanes != 0 {
            let lane = lanes.trailing_zeros() as usize % SLICE;
            let (record, register) = (records[lane], &mut registers[first + places[lane].index()]);
            if OPEN {
                *register = std::array::from_fn(|part| record[3] * register[part] + record[part]);
                register[3] = end;
            } else {
                *register = std::array::from_fn(|part| register[part] + record[part]);
            }
            lanes &= lanes - 1;
        }
    }
}

/// The volume and the momentum that these rows collect, as their step ends with this tick.
#[inline(always)]
pub fn collected<L: Lanes>(rows: &Rows<L>, registers: &Tiles<L::Real, 4>) -> [L; 3] {
    let (model, zero) = (rows.context.model, L::Real::default());
    let (layout, [_, firsts]) = (&model.registers, &model.fixed.stencil[rows.slice]);
    let start = layout.starts[rows.slice] as usize;
    let end = firsts.get(rows.lane + L::WIDTH).map(|first| start + first.index());
    let own =
        start + firsts[rows.lane].index()..end.unwrap_or(layout.starts[rows.slice + 1] as usize);
    let (now, registers) = (rows.context.stage.end_time, registers.records());
    let mut sums = [[zero; 4]; SLICE];
    for (&lane, &opposite) in layout.lanes[own.clone()].iter().zip(&layout.opposite[own]) {
        let (record, sum) = (&registers[opposite as usize], &mut sums[usize::from(lane) % SLICE]);
        let is_owed = L::Real::of(u8::from(record[3] == now).into());
        *sum = std::array::from_fn(|part| sum[part] + is_owed * record[part]);
    }
    let [volume, x, y, _] = L::unpack(rows.k.token, sums[rows.lane..].as_flattened());
    [volume, x, y]
}
