//! The steps of one rank. Each pass runs on the border first, whose rows are then sent while it
//! runs on the interior. A step has two reductions over the ranks: for its length, and for whether
//! it is accepted.

use super::backend::{Exchanged, StepReduction};
use super::numbering::Neighbour;
use super::subdomain::Subdomain;
use crate::network::Communicator;
use crate::scheme::fe::gpu_types::{Clock, GpuType, ROW_BITS, to_bytes};
use crate::scheme::fe::pass::{self, Pass};
use crate::scheme::fe::state::fields::{Field, RECORD};
use crate::scheme::fe::state::journal::Journal;
use crate::simd::Real;
use bytemuck::{cast_slice, cast_slice_mut};
use std::time::{Duration, Instant};

pub struct RankStepper<'a, T: Real> {
    comm: &'a Communicator,
    subdomain: &'a mut Subdomain<T>,
    clock: &'a mut Clock<T>,
    outbox: Vec<T>,
    inbox: Vec<T>,
}

/// The result of a reduction.
struct Reduced {
    failed: bool,
    /// Whether no step follows this one in the batch.
    last: bool,
}

impl<'a, T: Real> RankStepper<'a, T> {
    pub fn new(
        comm: &'a Communicator,
        subdomain: &'a mut Subdomain<T>,
        clock: &'a mut Clock<T>,
    ) -> Self {
        Self { comm, subdomain, clock, outbox: Vec::new(), inbox: Vec::new() }
    }

    /// Takes steps until the stop time, a stall or any rank's failure, or until `length` has
    /// passed.
    pub fn batch(mut self, length: Duration) -> Journal<T> {
        let (model, deadline) = (self.subdomain.backend.model(), Instant::now() + length);
        let (schedule, last_stage) = (pass::schedule(model), model.stages.len() - 1);
        let (used, is_local) = (model.fixed.used, model.settings.is_local());
        let (mut journal, mut last) = (Journal::default(), false);
        self.exchange(None, Exchanged::STATE);
        for &entry in schedule.iter().cycle() {
            if let (Pass::TimeStep | Pass::Accept, _) = entry {
                let outcome = self.reduce(Instant::now() >= deadline, entry.0 == Pass::Accept);
                if outcome.failed {
                    break;
                }
                last = outcome.last;
            }
            match entry {
                (Pass::Accept, _) => self.exchange(Some(entry), Exchanged::STATE),
                (Pass::Limiter, _) if is_local => self.exchange(Some(entry), Exchanged::Registers),
                (Pass::Reflux, stage) if stage < last_stage => {
                    self.exchange(Some(entry), Exchanged::STATE);
                }
                // The last stage's state is sent once it is accepted.
                (pass, stage) if pass != Pass::EndStep => {
                    let is_due = |field: &Field| {
                        field.info().exchanged_after == Some(pass)
                            && (*field, stage) != (Field::state, last_stage)
                    };
                    let mut fields = used.iter().filter(is_due).map(Exchanged::Field);
                    match fields.next() {
                        Some(first) => self.exchange(Some(entry), first),
                        None => self.subdomain.backend.run(entry),
                    }
                    fields.for_each(|field| self.exchange(None, field));
                }
                (_, stage) => {
                    *self.clock = self.subdomain.backend.end_step(stage, &mut journal);
                    if last {
                        break;
                    }
                }
            }
        }
        journal
    }

    /// Runs the pass, if one is given, and brings the ghosts of the array up to date.
    fn exchange(&mut self, entry: Option<(Pass, usize)>, array: Exchanged) {
        let Self { subdomain, outbox, inbox, .. } = self;
        let Subdomain { numbering, register_neighbours, backend, .. } = &mut **subdomain;
        let neighbours: &[Neighbour] = match entry {
            _ if array == Exchanged::Registers => register_neighbours,
            None | Some((Pass::Accept, _)) => &numbering.neighbours,
            Some(_) => &numbering.neighbours[..numbering.halo_neighbours],
        };
        let border = backend.begin(entry, array).as_chunks::<RECORD>().0;
        outbox.clear();
        for neighbour in neighbours {
            outbox.extend(neighbour.sent.iter().flat_map(|&record| border[record as usize]));
        }
        let received: usize = neighbours.iter().map(|neighbour| neighbour.received).sum();
        inbox.resize(RECORD * received, T::default());

        let (mut sent, mut room) = (&outbox[..], &mut inbox[..]);
        let (mut out, mut into) = (Vec::new(), Vec::new());
        for neighbour in neighbours {
            let records = sent.split_off(..RECORD * neighbour.sent.len()).unwrap_or_default();
            out.push((neighbour.peer, cast_slice(records)));
            let records = room.split_off_mut(..RECORD * neighbour.received).unwrap_or_default();
            into.push((neighbour.peer, cast_slice_mut(records)));
        }
        self.comm.network.exchange(out, into, &mut || backend.continue_interior());
        backend.put_ghosts(array, inbox);
        if array == Exchanged::STATE {
            self.activate_beside_wetted();
        }
    }

    /// Activates the slices beside each ghost that has become wet, as the limiter does for own
    /// rows.
    fn activate_beside_wetted(&mut self) {
        let Subdomain { numbering, backend, wet, .. } = &mut *self.subdomain;
        let dry = backend.model().params.dry;
        for (ghost, (record, wet)) in (0..).zip(self.inbox.chunks_exact(4).zip(wet)) {
            if !std::mem::replace(wet, record[0] > dry) && *wet {
                let beside =
                    &numbering.beside[numbering.beside.partition_point(|pair| pair[0] < ghost)..];
                for &[_, slice] in beside.iter().take_while(|pair| pair[0] == ghost) {
                    backend.activate(slice as usize, self.clock.attempts);
                }
            }
        }
    }

    /// Gives every rank the greatest of each flag, and rank 0's clock: GPUs of different makes may
    /// round a division differently, and must not disagree on which step reaches the stop time.
    fn reduce(&mut self, is_late: bool, with_faults: bool) -> Reduced {
        let Subdomain { numbering, backend, .. } = &mut *self.subdomain;
        let StepReduction { clock, flags: own } = backend.reduction();
        // Until the step's end, a fault keeps this rank's number for its row.
        let mut flags = if with_faults { own } else { [own[0], 0, 0, 0] };
        for flag in flags[1..].iter_mut().filter(|flag| **flag != 0) {
            let row = (*flag & ((1 << ROW_BITS) - 1)) - 1;
            *flag = *flag - row + numbering.global(row as usize);
        }
        let clock = match self.comm.rank() {
            0 => clock,
            _ => Clock { stalled: clock.stalled, ..Clock::default() },
        };
        let mut words = vec![backend.health().is_err().into(), is_late.into()];
        words.extend(flags);
        words.extend(to_bytes(&[clock]).as_chunks().0.iter().map(|w| u32::from_ne_bytes(*w)));
        self.comm.network.all_reduce_max(&mut words);

        flags.copy_from_slice(&words[2..6]);
        if !with_faults {
            flags[1..].copy_from_slice(&own[1..]);
        }
        *self.clock = Clock::read(cast_slice(&words[6..]));
        backend.set_reduction(StepReduction { clock: *self.clock, flags });
        let stops = self.clock.reaches_stop == 1 && flags[1..] == [0; 3];
        let last = words[1] == 1 || stops || !self.clock.running(&backend.model().params);
        Reduced { failed: words[0] == 1, last }
    }
}
