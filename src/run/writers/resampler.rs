//! Readings that come at every step, written at even times.

use crate::Result;
use crate::run::folder::CsvFile;
use crate::run::schedule::Schedule;
use serde::{Deserialize, Serialize};

/// What a gauge reads: see [`StepLog::readings`](crate::scheme::StepLog::readings).
pub type Reading = [f64; 3];

/// The end of the last step.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct LastReadings {
    pub time: f64,
    pub readings: Vec<Reading>,
}

impl LastReadings {
    /// All zeros, for use before the first frame.
    pub fn blank(start: f64, count: usize) -> Self {
        Self { time: start, readings: vec![[0.0; 3]; count] }
    }
}

/// A table whose rows are interpolated between steps.
pub struct Resampler {
    table: CsvFile,
    rows: Schedule,
    pub latest: LastReadings,
}

impl Resampler {
    pub fn new(table: CsvFile, rows: Schedule, latest: LastReadings) -> Self {
        Self { table, rows, latest }
    }

    /// Writes the rows that fall in the step that ends at `time` with these readings.
    /// `columns` takes the index of a reading and its value at a row's time.
    pub fn step<const N: usize>(
        &mut self,
        time: f64,
        readings: &[Reading],
        columns: impl Fn(usize, Reading) -> [f64; N],
    ) -> Result<()> {
        let step = time - self.latest.time;
        while let Some(row_time) = self.rows.peek().filter(|&row_time| row_time <= time) {
            self.rows.next();
            // Taken from the step's end, so that a row on the end is the reading itself.
            let back = if row_time < time { (time - row_time) / step } else { 0.0 };
            let pairs = self.latest.readings.iter().zip(readings).enumerate();
            let cells = pairs.flat_map(|(index, (before, after))| {
                columns(index, [0, 1, 2].map(|k| after[k] + back * (before[k] - after[k])))
            });
            self.table.write(|table| table.row([row_time].into_iter().chain(cells)))?;
        }
        self.latest.time = time;
        self.latest.readings.copy_from_slice(readings);
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.table.write(|table| table.flush())
    }
}
