//! The discharges through the sections and the open boundaries: the volume that the scheme passed
//! in each step, over the step's length. A step here is an entry of the [`StepLog`], of which a
//! cycle of local time steps has several.

use super::resampler::LastReadings;
use crate::Result;
use crate::case::Problem;
use crate::run::Observer;
use crate::run::folder::{self, CsvFile, Folder};
use crate::run::schedule::Schedule;
use crate::scheme::{Progress, StepLog};
use serde::{Deserialize, Serialize};

/// What passed a section, over every step of a run. Flow to the right of its line is positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SectionFlow {
    pub name: String,
    /// The discharge of the greatest size, with its sign, in m³/s.
    pub peak_discharge: f64,
    /// The end of the first step that had it, in s.
    pub peak_time: f64,
    /// The net volume, in m³.
    pub volume: f64,
}

/// A table, and which of a step's [volumes](StepLog::volumes) its columns show.
struct Hydrographs {
    table: CsvFile,
    columns: Vec<usize>,
}

impl Hydrographs {
    /// There is no table without a column.
    fn open<'a>(
        folder: &Folder,
        file: &str,
        names: impl Iterator<Item = (usize, &'a String)>,
    ) -> Result<Option<Self>> {
        let (columns, names): (Vec<_>, Vec<_>) = names.unzip();
        let mut titles = vec!["time".to_owned()];
        titles.extend(names.iter().map(|name| format!("{name}_discharge")));
        let table = (!columns.is_empty()).then(|| folder.table(file, &titles)).transpose()?;
        Ok(table.map(|table| Self { table, columns }))
    }
}

/// The observer that writes sections.csv and boundaries.csv, and keeps the sections' peaks and
/// volumes. A row has the discharges of the step that it falls in.
pub struct Discharges {
    tables: Vec<Hydrographs>,
    rows: Schedule,
    flows: Vec<SectionFlow>,
    /// The count of volumes in a step.
    width: usize,
    /// The end of the last step.
    time: f64,
}

impl Discharges {
    /// `from` has the time to go on from, and the flows until then.
    pub fn new(
        problem: &Problem,
        rows: Schedule,
        folder: &Folder,
        from: Option<(f64, Vec<SectionFlow>)>,
    ) -> Result<Self> {
        let names = || problem.sections.iter().map(|section| &section.name);
        let boundaries = (names().len()..).zip(&problem.boundaries);
        let open = boundaries.filter(|(_, boundary)| boundary.condition.is_open());
        let open = open.map(|(column, boundary)| (column, &boundary.name));
        let tables = [
            Hydrographs::open(folder, folder::SECTIONS, names().enumerate())?,
            Hydrographs::open(folder, folder::BOUNDARIES, open)?,
        ];
        let still = |name: &String| SectionFlow {
            name: name.clone(),
            peak_discharge: 0.0,
            peak_time: problem.start,
            volume: 0.0,
        };
        let (time, flows) = from.unwrap_or_else(|| (problem.start, names().map(still).collect()));
        let width = flows.len() + problem.boundaries.len();
        Ok(Self { tables: tables.into_iter().flatten().collect(), rows, flows, width, time })
    }

    /// Checkpoints have a place for the sections' last readings, which nothing needs.
    pub fn totals(&self) -> (Vec<SectionFlow>, LastReadings) {
        (self.flows.clone(), LastReadings::blank(self.time, self.flows.len()))
    }

    /// Records the step that ends at `time`.
    fn step(&mut self, time: f64, volumes: &[f64]) -> Result<()> {
        let length = time - std::mem::replace(&mut self.time, time);
        let discharge = |volume: f64| if length > 0.0 { volume / length } else { 0.0 };
        for (flow, &volume) in self.flows.iter_mut().zip(volumes) {
            flow.volume += volume;
            if discharge(volume).abs() > flow.peak_discharge.abs() {
                (flow.peak_discharge, flow.peak_time) = (discharge(volume), time);
            }
        }
        while let Some(row_time) = self.rows.peek().filter(|&row_time| row_time <= time) {
            self.rows.next();
            for Hydrographs { table, columns } in &mut self.tables {
                let cells = columns.iter().map(|&column| discharge(volumes[column]));
                table.write(|table| table.row([row_time].into_iter().chain(cells)))?;
            }
        }
        Ok(())
    }
}

impl Observer for Discharges {
    fn steps(&mut self, log: &StepLog, _: &Progress) -> Result<()> {
        for (&time, volumes) in log.times.iter().zip(log.volumes.chunks_exact(self.width.max(1))) {
            self.step(time, volumes)?;
        }
        self.tables.iter_mut().try_for_each(|one| one.table.write(|table| table.flush()))
    }
}
