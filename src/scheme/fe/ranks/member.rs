//! One rank, which holds its share and answers rank 0's orders. Rank 0 has one too.

use super::cuts::{Cuts, RUN, sum, work};
use super::hand::Hardware;
use super::share::Share;
use super::stepping::Stepper;
use super::stretch::{Common, Stretch, within};
use crate::Error;
use crate::network::{Crew, decode, encode};
use crate::scheme::fe::arrays::first_clock;
use crate::scheme::fe::probes::Journal;
use crate::scheme::fe::records::{Clock, Port};
use crate::scheme::fe::saved::NODE;
use crate::simd::{Real, SLICE};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// Rows are those of the whole mesh. An order's answer is nothing, unless it says otherwise.
#[derive(Serialize, Deserialize)]
pub enum Order<T> {
    Begin(Box<Common<T>>, Cuts),
    /// To add this to the stretch.
    Take(Stretch<T>),
    /// To trade slices so that these cuts hold, and get ready to step. All must do so together.
    /// The answer is an optional [`Failure`].
    Move(Cuts),
    /// To step towards a goal for about this long, all together. The answer is a [`Report`].
    Advance([T; 2], Duration),
    /// The answer is the work in each of the rank's runs.
    Weigh,
    /// To bring what lasts to the host, as the orders below and a move need. The answer is a
    /// [`Stock`] or a [`Failure`].
    Fetch,
    /// The answer is the [`Entry`](crate::scheme::fe::books::Entry) of each row.
    Read(Vec<u32>),
    /// The answer is where the row is.
    Place(u32),
    /// To overwrite what lasts of these rows. A move must follow.
    Write(Vec<(u32, [T; NODE])>),
    /// The same for the clock, and for the ports of the whole mesh.
    Resume(Clock<T>, Vec<Port<T>>),
}

/// A rank's error, on its way to rank 0.
#[derive(Debug, Serialize, Deserialize)]
pub struct Failure {
    is_input: bool,
    text: String,
}

impl Failure {
    pub fn new(crew: &Crew, error: &Error) -> Self {
        let is_input = matches!(error, Error::Input(_));
        Self { is_input, text: format!("{}: {error}", crew.name()) }
    }
}

impl From<Failure> for Error {
    fn from(Failure { is_input, text }: Failure) -> Self {
        if is_input { Self::Input(text) } else { Self::Failed(text) }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Report<T> {
    pub clock: Clock<T>,
    /// The rank's part of the volumes. Only rank 0's has the gauges.
    pub journal: Journal<T>,
    pub work: u64,
    pub stop: bool,
    pub failure: Option<Failure>,
}

#[derive(Serialize, Deserialize)]
pub struct Stock<T> {
    pub ports: Vec<Port<T>>,
    /// The greatest rate that a row has had, and where.
    pub fastest: (f64, String),
    /// Where the flow is not finite.
    pub broken: Option<String>,
}

pub struct Member<T: Real> {
    pub crew: Arc<Crew>,
    hardware: Hardware<T>,
    common: Option<Box<Common<T>>>,
    cuts: Cuts,
    clock: Clock<T>,
    /// The rank's slices are in one of these two.
    stretch: Stretch<T>,
    share: Option<Share<T>>,
}

impl<T: Real> Member<T> {
    pub fn new(crew: Arc<Crew>, hardware: Hardware<T>) -> Self {
        let (cuts, stretch) = Default::default();
        Self { crew, hardware, common: None, cuts, clock: first_clock(), stretch, share: None }
    }

    /// On rank 0: one rank's answer to an order.
    pub fn ask<A: DeserializeOwned>(&mut self, rank: usize, order: Order<T>) -> A {
        if rank == 0 {
            return decode(&self.obey(order));
        }
        self.crew.send(rank, &order);
        self.crew.receive(rank)
    }

    /// On rank 0: every rank's answer. They work on the order at the same time.
    pub fn ask_all<A: DeserializeOwned>(&mut self, order: impl Fn() -> Order<T>) -> Vec<A> {
        let (others, bytes) = (1..self.crew.ranks(), encode(&order()));
        others.clone().for_each(|rank| self.crew.network.send(rank, &bytes));
        let own = self.ask(0, order());
        [own].into_iter().chain(others.map(|rank| self.crew.receive(rank))).collect()
    }

    pub fn obey(&mut self, order: Order<T>) -> Vec<u8> {
        match order {
            Order::Begin(common, cuts) => (self.common, self.cuts) = (Some(common), cuts),
            Order::Take(stretch) => self.stretch.append(stretch),
            Order::Move(cuts) => return encode(&self.shift(cuts)),
            Order::Advance(goal, length) => return encode(&self.advance(goal, length)),
            Order::Weigh => return encode(&self.weights()),
            Order::Fetch => return encode(&self.stock()),
            Order::Read(rows) => {
                let share = self.share();
                return encode(&rows.into_iter().map(|row| share.entry(row)).collect::<Vec<_>>());
            }
            Order::Place(row) => {
                let Share { places, layout, .. } = self.share();
                return encode(&places.of(layout.local(row) as usize));
            }
            Order::Write(rows) => {
                let first = self.cuts.of(self.crew.rank()).start * SLICE;
                let ground = &mut self.packed().ground;
                rows.into_iter().for_each(|(row, new)| ground[row as usize - first].lasting = new);
            }
            Order::Resume(clock, ports) => {
                let own = within(&ports, &self.cuts.of(self.crew.rank()), |port| port.row);
                (self.packed().ports, self.clock) = (own.into(), clock);
            }
        }
        Vec::new()
    }

    fn share(&mut self) -> &mut Share<T> {
        self.share.as_mut().expect("a move comes before this order")
    }

    fn packed(&mut self) -> &mut Stretch<T> {
        if let Some(share) = self.share.take() {
            self.stretch = share.pack();
        }
        &mut self.stretch
    }

    fn failure(&mut self) -> Option<Failure> {
        self.share().hand.health().err().map(|error| Failure::new(&self.crew, &error))
    }

    fn shift(&mut self, cuts: Cuts) -> Option<Failure> {
        let (rank, mut old) = (self.crew.rank(), std::mem::take(self.packed()));
        let (mut kept, mut leaving) = (Stretch::default(), Vec::new());
        for (owner, slices) in cuts.owners(self.cuts.of(rank)).into_iter().rev() {
            match old.split_off(slices) {
                piece if owner == rank => kept = piece,
                piece => leaving.push((owner, piece)),
            }
        }
        let sources = self.cuts.owners(cuts.of(rank)).into_iter().map(|(source, _)| source);
        let sources: Vec<_> = sources.filter(|&source| source != rank).collect();
        let mut pieces: Vec<_> = self.crew.swap(leaving, &sources).collect();
        pieces.insert(sources.partition_point(|&source| source < rank), kept);
        let stretch = pieces.into_iter().reduce(|mut whole, piece| {
            whole.append(piece);
            whole
        });

        let (common, stretch) = self.common.as_ref().zip(stretch).expect("the run has begun");
        self.share = Some(Share::new(&self.hardware, common, (&cuts, rank), stretch, self.clock));
        self.cuts = cuts;
        self.failure()
    }

    fn advance(&mut self, goal: [T; 2], length: Duration) -> Report<T> {
        let (crew, team, mut clock) = (self.crew.clone(), self.hardware.team.clone(), self.clock);
        let share = self.share();
        share.hand.aim(goal);
        let journal = team.at_the_ready(|| Stepper::new(&crew, share, &mut clock).batch(length));
        self.clock = clock;
        Report {
            clock,
            journal,
            work: sum(&self.weights()),
            stop: crew.stop.load(Relaxed),
            failure: self.failure(),
        }
    }

    fn weights(&mut self) -> Vec<u32> {
        let attempt = self.clock.attempts;
        let Share { layout, hand, .. } = self.share();
        hand.fetch(false);
        let (ordering, marks) = (&hand.model().ordering, &hand.arrays().marks);
        let mut weights = vec![0; layout.own.len().div_ceil(RUN)];
        for (number, slice) in layout.in_order().enumerate() {
            weights[number / RUN] +=
                work(ordering.slots_of(slice).len(), marks.is_awake(slice, attempt));
        }
        weights
    }

    fn stock(&mut self) -> Result<Stock<T>, Failure> {
        let share = self.share();
        share.hand.fetch(true);
        let (places, arrays) = (&share.places, share.hand.arrays());
        let (fastest, broken) = (places.fastest(arrays), places.broken(arrays));
        let stock = Stock { ports: share.ports(), fastest, broken };
        self.failure().map_or(Ok(stock), Err)
    }
}
