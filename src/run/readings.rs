//! Readings that come at every step, written at even times.

use super::folder::Table;
use super::schedule::Schedule;
use crate::Result;
use crate::case::Problem;
use crate::scheme::StepLog;

/// What a gauge or a section reads: see [`StepLog::readings`].
pub type Reading = [f64; 3];

/// Each step of a log: its time, the gauges' readings and the sections'.
pub fn steps<'a>(
    log: &'a StepLog,
    problem: &Problem,
) -> impl Iterator<Item = (f64, &'a [Reading], &'a [Reading])> {
    let gauges = problem.gauges.len();
    let rows = log.readings.chunks_exact((gauges + problem.sections.len()).max(1));
    log.times.iter().zip(rows).map(move |(&time, row)| (time, &row[..gauges], &row[gauges..]))
}

/// A table whose rows are interpolated between steps.
pub struct Recorder {
    table: Table,
    rows: Schedule,
    /// The time of the last step.
    pub time: f64,
    /// The readings then; zero before the start.
    pub latest: Vec<Reading>,
}

impl Recorder {
    pub fn new(table: Table, rows: Schedule, start: f64, count: usize) -> Self {
        Self { table, rows, time: start, latest: vec![[0.0; 3]; count] }
    }

    /// Writes the rows that fall in the step that ends at `time` with these readings.
    /// `columns` takes the index of a reading and its value at a row's time.
    pub fn step<const N: usize>(
        &mut self,
        time: f64,
        readings: &[Reading],
        columns: impl Fn(usize, Reading) -> [f64; N],
    ) -> Result<()> {
        while let Some(row_time) = self.rows.peek().filter(|&row_time| row_time <= time) {
            self.rows.next();
            // Taken from the step's end, so that a row on the end is the reading itself.
            let back = if row_time < time { (time - row_time) / (time - self.time) } else { 0.0 };
            let pairs = self.latest.iter().zip(readings).enumerate();
            let cells = pairs.flat_map(|(index, (before, after))| {
                columns(index, [0, 1, 2].map(|k| after[k] + back * (before[k] - after[k])))
            });
            self.table.write(|table| table.row([row_time].into_iter().chain(cells)))?;
        }
        self.time = time;
        self.latest.copy_from_slice(readings);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.table.write(|table| table.flush())
    }
}
