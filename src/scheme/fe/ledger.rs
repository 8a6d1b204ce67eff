//! The books of a run whose arrays hold the whole mesh.

use super::arrays::Arrays;
use super::books::{Books, Entry, not_finite};
use super::model::Model;
use super::places::{Places, offset};
use super::records::NONE;
use super::saved::NODE;
use crate::Result;
use crate::case::Problem;
use crate::physics::Constants;
use crate::scheme::{Progress, Snapshot, Stream};
use crate::simd::Real;
use std::borrow::Borrow;

/// What the host must know to read the arrays.
#[derive(Debug)]
pub struct Ledger {
    pub books: Books,
    nodes: Vec<u32>,
    areas: Vec<f64>,
    places: Places,
}

impl Ledger {
    pub fn new<T: Real>(problem: &Problem, model: &Model<T>) -> Self {
        let Model { ordering, areas, rim, params, .. } = model;
        let (points, origin) = (problem.mesh.points(), problem.mesh.bounds()[0]);
        let offsets = ordering.nodes.iter().map(|&node| offset(points[node as usize], origin));
        Self {
            books: Books::new(problem, ordering, areas, &rim.ports, params),
            nodes: ordering.nodes.clone(),
            areas: areas.clone(),
            places: Places { origin, offsets: offsets.collect() },
        }
    }

    /// How far the run has come, or why it can go no further.
    pub fn progress<T: Real>(&self, arrays: &Arrays<T>) -> Result<Progress> {
        if arrays.clock.stalled == 0 {
            return Ok(self.books.reached(&arrays.clock));
        }
        let place = match arrays.clock.fault_row.checked_sub(1) {
            Some(row) => self.places.of(row as usize),
            None => self.places.fastest(arrays).1,
        };
        Err(self.books.stalled(&arrays.clock, &place))
    }

    fn check_finite<T: Real>(&self, time: f64, arrays: &Arrays<T>) -> Result<()> {
        self.places.broken(arrays).map_or(Ok(()), |place| Err(not_finite(time, &place)))
    }

    pub fn snapshot<T: Real>(&self, time: f64, arrays: &Arrays<T>) -> Result<Snapshot> {
        self.check_finite(time, arrays)?;
        let rows = self.nodes.iter().zip(&self.areas).enumerate();
        let entries =
            rows.map(|(row, (&node, &area))| Entry { node, area, lasting: arrays.lasting(row) });
        Ok(self.books.snapshot(time, entries, &arrays.ports, arrays.forced.total))
    }

    pub fn save<'a, T: Real>(&'a self, held: impl Borrow<Arrays<T>> + 'a) -> Result<Stream<'a>> {
        let arrays = held.borrow();
        self.check_finite(self.progress(arrays)?.time, arrays)?;
        let (clock, ports, forced) = (arrays.clock, arrays.ports.clone(), arrays.forced.total);
        let of_node = move |&row: &u32| match row {
            NONE => [T::default(); NODE],
            row => held.borrow().lasting(row as usize),
        };
        Ok(self.books.save(&clock, self.books.rows.iter().map(of_node), &ports, forced))
    }

    /// Overwrites the arrays of a run that has not begun.
    pub fn restore<T: Real>(
        &mut self,
        k: &Constants<T>,
        state: Stream,
        arrays: &mut Arrays<T>,
    ) -> Result<()> {
        let mut ports = arrays.ports.clone();
        let put = |rows: Vec<(u32, _)>| {
            rows.into_iter()
                .for_each(|(row, lasting)| arrays.set_lasting(k, row as usize, lasting));
        };
        (arrays.clock, arrays.forced.total) = self.books.restore(state, put, &mut ports)?;
        arrays.ports = ports;
        Ok(())
    }
}
