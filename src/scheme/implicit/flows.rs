//! A step as movements of water, which gives depths that are never negative and lose nothing.
//!
//! Neither scheme keeps the depth positive by itself, and an iterative solve keeps the volume only
//! to its tolerance. So the new depths are summed from the flows of the solution, and a node that
//! would give more than it has and gets gives that much less.

use super::linear::block::Triple;
use super::linear::update;
use super::rim::{Moment, Rim};
use super::space::Space;
use crate::scheme::driver::Books;
use std::collections::VecDeque;

/// After this many cuts, a node stops counting on what it gets. That ends the search.
const MOST_CUTS: u8 = 8;

/// What comes to each row, in m³/s.
#[derive(Clone)]
pub struct Flows {
    /// From j to i. That from i to j is its negative.
    pub links: Vec<f64>,
    pub ports: Vec<f64>,
    pub forced: Vec<f64>,
}

impl Flows {
    pub fn new(space: &Space, rim: &Rim) -> Self {
        let [links, ports, forced] =
            [space.links.len(), rim.ports.len(), space.rows.len()].map(|count| vec![0.0; count]);
        Self { links, ports, forced }
    }

    /// Sets all but the links.
    pub fn set_exchange(&mut self, at: Moment, state: &[Triple], sources: &[Triple]) {
        for (flow, port) in self.ports.iter_mut().zip(&at.rim.ports) {
            *flow = at.inflow(port, state);
        }
        update(&mut self.forced, |i, flow| *flow = at.space.rows[i].mass * sources[i][0]);
    }

    pub fn arrays(&mut self) -> [&mut [f64]; 3] {
        [&mut self.links, &mut self.ports, &mut self.forced]
    }

    /// Moves this share of the way to `other`.
    pub fn blend(&mut self, share: f64, other: &Self) {
        for (own, other) in
            self.arrays().into_iter().zip([&other.links, &other.ports, &other.forced])
        {
            own.iter_mut().zip(other).for_each(|(own, other)| *own += share * (other - *own));
        }
    }
}

/// One row's water over a step, in m³.
#[derive(Clone, Copy, Default)]
struct Account {
    /// What it had, and what comes from outside the mesh.
    own: f64,
    owed: f64,
    /// The share of that which it gives.
    share: f64,
    cuts: u8,
    queued: bool,
}

pub struct Ledger {
    accounts: Vec<Account>,
    queue: VecDeque<usize>,
}

impl Ledger {
    pub fn new(space: &Space) -> Self {
        Self { accounts: vec![Account::default(); space.rows.len()], queue: VecDeque::new() }
    }

    /// Takes `state` over a step to what was `solved`, with the depths that the flows give.
    /// Returns the most negative of those before the clamp to zero, or zero.
    pub fn settle(
        &mut self,
        at: Moment,
        (flows, step): (&Flows, f64),
        solved: &[Triple],
        state: &mut [Triple],
        books: &mut Books,
    ) -> f64 {
        self.open(at, flows, step, [state, solved]);
        self.cut(at.space, flows, step);
        update(state, |i, state| {
            let (Account { own, owed, share, .. }, row) = (self.accounts[i], &at.space.rows[i]);
            let gets = step * self.income(at.space, flows, i);
            let unclamped = (own + gets - share * owed) / row.mass;
            let depth = unclamped.max(0.0);
            // Less water than the solution expected moves no faster for that.
            let [expected, qx, qy] = solved[i];
            let kept = if depth < row.cut_off { 0.0 } else { (depth / expected).clamp(0.0, 1.0) };
            *state = [unclamped, kept * qx, kept * qy];
        });
        let mut undershoot = 0.0_f64;
        for [depth, ..] in state {
            (undershoot, *depth) = (undershoot.min(*depth), depth.max(0.0));
        }
        let passed = |i: usize, flow: f64| {
            step * flow * if flow < 0.0 { self.accounts[i].share } else { 1.0 }
        };
        for (port, &flow) in at.rim.ports.iter().zip(&flows.ports) {
            let volume = passed(port.row, flow);
            books.sides[port.side] += volume;
            if let Some(halves) = books.half_sides.get_mut(port.side) {
                halves[port.end] = volume;
            }
        }
        for (nodes, volume) in &mut books.edges {
            let [from, to] = nodes.map(|node| at.space.row_of[node as usize] as usize);
            let flow = flows.links[at.space.pattern.entry(to, from)];
            *volume = step * flow * self.accounts[if flow > 0.0 { from } else { to }].share;
        }
        books.forced = flows.forced.iter().enumerate().map(|(i, &flow)| passed(i, flow)).sum();
        undershoot
    }

    fn open(&mut self, at: Moment, flows: &Flows, step: f64, [before, after]: [&[Triple]; 2]) {
        let space = at.space;
        update(&mut self.accounts, |i, account| {
            let given: f64 = flows.links[space.pattern.row(i)].iter().map(|f| f.min(0.0)).sum();
            *account = Account {
                own: space.rows[i].mass * before[i][0] + step * flows.forced[i].max(0.0),
                owed: -step * (given + flows.forced[i].min(0.0)),
                share: f64::from(before[i][0].max(after[i][0]) > space.shore.film()),
                ..Account::default()
            };
        });
        for (port, &flow) in at.rim.ports.iter().zip(&flows.ports) {
            self.accounts[port.row].own += step * flow.max(0.0);
            self.accounts[port.row].owed -= step * flow.min(0.0);
        }
    }

    /// What a row gets from its neighbours, in m³/s.
    #[inline]
    fn income(&self, space: &Space, flows: &Flows, i: usize) -> f64 {
        let share = |entry| self.accounts[space.pattern.column(entry)].share;
        space.pattern.row(i).map(|entry| flows.links[entry].max(0.0) * share(entry)).sum()
    }

    /// Lowers the shares until every row can pay.
    fn cut(&mut self, space: &Space, flows: &Flows, step: f64) {
        (0..self.accounts.len()).for_each(|i| self.doubt(i));
        while let Some(i) = self.queue.pop_front() {
            let gets = step * self.income(space, flows, i);
            let account = &mut self.accounts[i];
            account.queued = false;
            if account.share * account.owed <= account.own + gets || account.cuts > MOST_CUTS {
                continue;
            }
            account.cuts += 1;
            let counted = if account.cuts > MOST_CUTS { 0.0 } else { gets };
            account.share = (account.own + counted) / account.owed;
            for entry in space.pattern.row(i).filter(|&entry| flows.links[entry] < 0.0) {
                self.doubt(space.pattern.column(entry));
            }
        }
    }

    fn doubt(&mut self, i: usize) {
        let account = &mut self.accounts[i];
        if !account.queued && account.share * account.owed > account.own {
            account.queued = true;
            self.queue.push_back(i);
        }
    }
}
