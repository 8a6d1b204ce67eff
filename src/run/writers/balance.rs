//! The volume balance.

use crate::Result;
use crate::case::{Boundary, Exchange, Forcing, Infiltration, Problem};
use crate::run::Observer;
use crate::run::folder::{self, CsvFile, Folder};
use crate::scheme::Snapshot;
use serde::Serialize;
use std::sync::Arc;

/// Where the water came from and went, in m³.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Volume {
    /// In the domain at the start.
    pub initial: f64,
    /// In the domain at the last frame.
    pub r#final: f64,
    /// All that came in.
    pub added: f64,
    /// All that went out.
    pub removed: f64,
    /// (final + removed − initial − added) / (initial + added), or zero with no water at all.
    /// It is positive when the run has made water, and negative when it has lost some.
    pub error: f64,
    /// With local time steps: the most that all nodes together owed after any step. A node owes
    /// what it gave beyond its depth, and repays that from the next water it gets.
    pub greatest_debt: Option<f64>,
}

impl Volume {
    pub(crate) fn new(initial: f64, frame: &Snapshot) -> Self {
        let total = |way: usize| frame.exchanged.iter().fold(0.0, |sum, ways| sum + ways[way]);
        let (added, removed) = (total(0), total(1));
        let supplied = initial + added;
        let imbalance = (frame.volume - initial) - (added - removed);
        Self {
            initial,
            r#final: frame.volume,
            added,
            removed,
            error: if supplied > 0.0 { imbalance / supplied } else { 0.0 },
            greatest_debt: frame.greatest_debt,
        }
    }
}

/// The exchanges that have a column: the index of each in a snapshot, and its name.
pub fn exchanges(problem: &Problem) -> impl Iterator<Item = (usize, &str)> {
    let names = problem.exchanges().map(|exchange| name(problem, exchange));
    names.enumerate().filter_map(|(index, name)| Some((index, name?)))
}

/// The name of an exchange's column in the balance. Closed boundaries have none.
fn name(problem: &Problem, exchange: Exchange) -> Option<&str> {
    match exchange {
        Exchange::Boundary(index) => {
            let Boundary { name, condition, .. } = &problem.boundaries[index];
            condition.is_open().then_some(name)
        }
        Exchange::Source(index) => Some(&problem.sources[index].name),
        Exchange::Infiltration => Some(Infiltration::NAME),
        Exchange::Forcing => Some(Forcing::NAME),
    }
}

/// The observer that writes balance.csv.
pub struct Balance {
    table: CsvFile,
    /// The indices of the [`exchanges`].
    open: Vec<usize>,
    /// The volume at the first frame.
    pub initial: Option<f64>,
}

impl Balance {
    pub fn new(problem: &Problem, folder: &Folder, initial: Option<f64>) -> Result<Self> {
        let open = exchanges(problem).map(|(index, _)| index).collect();
        let totals = ["time", "volume", "added", "removed", "error"].map(String::from);
        let nets = exchanges(problem).map(|(_, name)| format!("{name}_net"));
        let titles: Vec<_> = totals.into_iter().chain(nets).collect();
        Ok(Self { table: folder.table(folder::BALANCE, &titles)?, open, initial })
    }
}

impl Observer for Balance {
    fn frame(&mut self, frame: &Arc<Snapshot>) -> Result<()> {
        let volume = Volume::new(*self.initial.get_or_insert(frame.volume), frame);
        let totals = [frame.time, frame.volume, volume.added, volume.removed, volume.error];
        let nets = self.open.iter().map(|&index| {
            let [inward, outward] = frame.exchanged[index];
            inward - outward
        });
        self.table.write(|table| {
            table.row(totals.into_iter().chain(nets))?;
            table.flush()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_is_positive_when_water_is_made() {
        let frame = Snapshot {
            volume: 71.0,
            exchanged: vec![[30.0, 5.0], [10.0, 25.0]],
            ..Snapshot::default()
        };
        let volume = Volume::new(60.0, &frame);
        assert_eq!([volume.added, volume.removed, volume.error], [40.0, 30.0, 0.01]);
    }

    #[test]
    fn no_water_is_no_error() {
        assert_eq!(Volume::new(0.0, &Snapshot::default()).error, 0.0);
    }
}
