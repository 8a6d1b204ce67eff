//! The steps of one rank. Each pass runs on the border first, whose rows then travel while it runs
//! on the interior. Twice a step the ranks agree: on its length, and on whether it is kept.

use super::hand::{Gathered, Verdict};
use super::layout::Link;
use super::share::Share;
use crate::case::Method;
use crate::network::Crew;
use crate::scheme::fe::pass::{self, Pass};
use crate::scheme::fe::probes::Journal;
use crate::scheme::fe::records::{Clock, ROW_BITS, Record, to_bytes};
use crate::simd::Real;
use bytemuck::{cast_slice, cast_slice_mut};
use std::time::{Duration, Instant};

pub struct Stepper<'a, T: Real> {
    crew: &'a Crew,
    share: &'a mut Share<T>,
    clock: &'a mut Clock<T>,
    outbox: Vec<T>,
    inbox: Vec<T>,
}

/// What all ranks have found so far in a step.
struct Agreement {
    failed: bool,
    /// Whether no step follows this one in the batch.
    last: bool,
}

impl<'a, T: Real> Stepper<'a, T> {
    pub fn new(crew: &'a Crew, share: &'a mut Share<T>, clock: &'a mut Clock<T>) -> Self {
        Self { crew, share, clock, outbox: Vec::new(), inbox: Vec::new() }
    }

    /// Takes steps until the goal, a stall or any rank's failure, or until `length` has passed.
    pub fn batch(mut self, length: Duration) -> Journal<T> {
        let (model, deadline) = (self.share.hand.model(), Instant::now() + length);
        let (schedule, last_stage) = (pass::schedule(model), model.stages.len() - 1);
        let ev = model.settings.name == Method::Ev;
        let (mut journal, mut last) = (Journal::default(), false);
        self.exchange(None, Gathered::State);
        for &entry in schedule.iter().cycle() {
            if let (Pass::Clock | Pass::Commit, _) = entry {
                let agreement = self.agree(Instant::now() >= deadline);
                if agreement.failed {
                    break;
                }
                last = agreement.last;
            }
            match entry {
                (Pass::Viscosity, _) => self.exchange(Some(entry), Gathered::Indicators),
                (Pass::Flux, _) if ev => self.exchange(Some(entry), Gathered::High),
                (Pass::Antidiffusion, _) => self.exchange(Some(entry), Gathered::Ratios),
                (Pass::Limiter, stage) if stage == last_stage => self.share.hand.run(entry),
                (Pass::Limiter | Pass::Commit, _) => self.exchange(Some(entry), Gathered::State),
                (Pass::Clock | Pass::Sources | Pass::Flux | Pass::Sections, _) => {
                    self.share.hand.run(entry)
                }
                (Pass::Close, stage) => {
                    *self.clock = self.share.hand.close(stage, &mut journal);
                    if last {
                        break;
                    }
                }
            }
        }
        journal
    }

    /// Runs the pass, if one is given, and brings the ghosts of its array up to date.
    fn exchange(&mut self, entry: Option<(Pass, usize)>, array: Gathered) {
        let Self { share: Share { layout, hand, .. }, outbox, inbox, .. } = self;
        let links: &[Link] = match entry {
            None | Some((Pass::Commit, _)) => &layout.links,
            Some(_) => &layout.links[..layout.halo_links],
        };
        let (width, border) = (array.width(), hand.begin(entry, array));
        outbox.clear();
        match width {
            2 => pick::<T, 2>(border, links, outbox),
            _ => pick::<T, 4>(border, links, outbox),
        }
        inbox.resize(width * links.iter().map(|link| link.received).sum::<usize>(), T::default());

        let (mut sent, mut room) = (&outbox[..], &mut inbox[..]);
        let (mut out, mut into) = (Vec::new(), Vec::new());
        for link in links {
            let records = sent.split_off(..width * link.sent.len()).unwrap_or_default();
            out.push((link.peer, cast_slice(records)));
            let records = room.split_off_mut(..width * link.received).unwrap_or_default();
            into.push((link.peer, cast_slice_mut(records)));
        }
        self.crew.network.exchange(out, into, &mut || hand.go_on());
        hand.put_ghosts(array, inbox);
        if array == Gathered::State {
            self.wake_beside_wetted();
        }
    }

    /// Does for the ghosts what the limiter does for a row that has become wet.
    fn wake_beside_wetted(&mut self) {
        let Share { layout, hand, wet, .. } = &mut *self.share;
        let dry = hand.model().params.dry;
        for (ghost, (record, wet)) in (0..).zip(self.inbox.chunks_exact(4).zip(wet)) {
            if !std::mem::replace(wet, record[0] > dry) && *wet {
                let beside =
                    &layout.beside[layout.beside.partition_point(|pair| pair[0] < ghost)..];
                for &[_, slice] in beside.iter().take_while(|pair| pair[0] == ghost) {
                    hand.wake(slice as usize, self.clock.attempts);
                }
            }
        }
    }

    /// Gives every rank the greatest of each mark, and rank 0's clock: GPUs of different makes may
    /// round a division differently, and must not disagree on when a step lands.
    fn agree(&mut self, is_late: bool) -> Agreement {
        let Share { layout, hand, .. } = &mut *self.share;
        let Verdict { clock, mut marks } = hand.verdict();
        for mark in marks[1..].iter_mut().filter(|mark| **mark != 0) {
            let row = (*mark & ((1 << ROW_BITS) - 1)) - 1;
            *mark = *mark - row + layout.global(row as usize);
        }
        let clock = match self.crew.rank() {
            0 => clock,
            _ => Clock { stalled: clock.stalled, ..Clock::default() },
        };
        let mut words = vec![hand.health().is_err().into(), is_late.into()];
        words.extend(marks);
        words.extend(to_bytes(&[clock]).as_chunks().0.iter().map(|w| u32::from_ne_bytes(*w)));
        self.crew.network.greatest(&mut words);

        marks.copy_from_slice(&words[2..6]);
        *self.clock = Clock::read(cast_slice(&words[6..]));
        hand.accept(Verdict { clock: *self.clock, marks });
        let lands = self.clock.landing == 1 && marks[1..] == [0; 3];
        let last = words[1] == 1 || lands || !self.clock.running(&hand.model().params);
        Agreement { failed: words[0] == 1, last }
    }
}

/// Appends the records of `N` numbers that the links send.
fn pick<T: Copy, const N: usize>(records: &[T], links: &[Link], outbox: &mut Vec<T>) {
    let records = records.as_chunks::<N>().0;
    for link in links {
        outbox.extend(link.sent.iter().flat_map(|&row| records[row as usize]));
    }
}
