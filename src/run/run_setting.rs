//! run_setting.json: what a reader of the results needs to know of their case.

use super::folder::{self, Folder};
use super::writers::balance;
use crate::Result;
use crate::case::{Case, CrossSection, Gauge, Observed};
use crate::mesh::Point;
use serde::{Deserialize, Serialize};
use std::io::{BufWriter, Write};

/// The case's title, period and gauges and sections.
#[derive(Debug, Serialize, Deserialize)]
pub struct RunSetting {
    pub title: Option<String>,
    pub epsg: Option<u32>,
    pub start: f64,
    pub end: f64,
    pub wet_depth: f64,
    pub gauges: Vec<GaugeSite>,
    pub sections: Vec<SectionSite>,
    /// The names behind the `_net` columns of balance.csv.
    pub exchanges: Vec<String>,
}

/// Where a gauge stands, and what was measured there.
#[derive(Debug, Serialize, Deserialize)]
pub struct GaugeSite {
    pub name: String,
    pub point: Point,
    /// The highest level.
    pub observed_peak: Option<f64>,
    /// Rows of time and level.
    pub observed_levels: Vec<[f64; 2]>,
}

/// Where a section lies.
#[derive(Debug, Serialize, Deserialize)]
pub struct SectionSite {
    pub name: String,
    pub line: Vec<Point>,
}

impl RunSetting {
    pub(super) fn of(case: &Case) -> Self {
        let problem = &case.problem;
        let gauge = |(gauge, observed): (&Gauge, &Option<Observed>)| {
            let (observed_peak, observed_levels) = match observed {
                Some(Observed::Peak(level)) => (Some(*level), Vec::new()),
                Some(Observed::Levels(series)) => (None, series.rows().to_vec()),
                None => (None, Vec::new()),
            };
            let (name, point) = (gauge.name.clone(), gauge.point);
            GaugeSite { name, point, observed_peak, observed_levels }
        };
        let section = |s: &CrossSection| SectionSite { name: s.name.clone(), line: s.line.clone() };
        Self {
            title: case.title.clone(),
            epsg: case.crs.as_ref().and_then(|crs| crs.epsg()),
            start: problem.start,
            end: problem.end,
            wet_depth: problem.wet_depth,
            gauges: problem.gauges.iter().zip(&case.observations).map(gauge).collect(),
            sections: problem.sections.iter().map(section).collect(),
            exchanges: balance::exchanges(problem).map(|(_, name)| name.into()).collect(),
        }
    }

    pub(super) fn write(&self, folder: &Folder) -> Result<()> {
        let write = |file| {
            let mut sink = BufWriter::new(file);
            serde_json::to_writer(&mut sink, self)?;
            writeln!(sink)?;
            sink.flush()
        };
        folder.create(folder::SETTING, write).map(drop)
    }
}
