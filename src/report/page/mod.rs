//! `freshet report`: one web page, made from a results folder, that needs nothing else.

mod envelope;
mod html;
mod map;
mod plane;
mod series;
#[cfg(test)]
mod tests;

use crate::formats::results::ugrid::StoredResults;
use crate::formats::text::read_text;
use crate::run::run_setting::RunSetting;
use crate::run::{FORMAT_VERSION, SectionFlow, folder};
use crate::{Error, Result};
use map::Map;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use series::Curves;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

/// All that the page's script is given. assets/types.d.ts describes the same.
#[derive(Serialize)]
struct Data {
    summary: StoredSummary,
    setting: RunSetting,
    curves: Curves,
    map: Option<Map>,
    /// What the page leaves out, and why.
    notes: Vec<String>,
}

/// The part of summary.json that the page shows.
#[derive(Serialize, Deserialize)]
struct StoredSummary {
    freshet: String,
    status: String,
    cause: Option<String>,
    backend: String,
    adapter: String,
    precision: String,
    nodes: u64,
    elements: u64,
    stepper: Option<String>,
    steps: u64,
    time: f64,
    wall_seconds: f64,
    gauges: Vec<StoredGauge>,
    #[serde(default)]
    sections: Vec<SectionFlow>,
    notices: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct StoredGauge {
    max_level: f64,
    max_depth: f64,
    arrival: Option<f64>,
}

#[derive(Deserialize)]
struct Versioned {
    format_version: u32,
}

/// What [`write`] made.
pub struct Written {
    pub bytes: usize,
    /// What the page leaves out, and why.
    pub notes: Vec<String>,
}

/// Writes the page of the results in `folder` to `out`, which may be an earlier page.
pub fn write(folder: &Path, out: &Path) -> Result<Written> {
    let summary = read_summary(folder)?;
    html::check_replaceable(out)?;
    let data = read(folder, summary)?;
    let page = html::page(&data)?;
    fs::write(out, &page)
        .map_err(|error| Error::Failed(format!("cannot write {}: {error}", out.display())))?;
    Ok(Written { bytes: page.len(), notes: data.notes })
}

fn read(folder: &Path, summary: StoredSummary) -> Result<Data> {
    let mut setting: RunSetting = read_json(&folder.join(folder::SETTING))?;
    if setting.title.is_none() {
        let path = folder.canonicalize().unwrap_or_default();
        setting.title = path.file_name().map(|name| name.to_string_lossy().into());
    }
    let mut notes = Vec::new();
    let completed = summary.status == "completed";
    let curves = Curves::read(folder, completed, &mut setting, &mut notes)?;
    let map = match read_map(&folder.join(folder::FRAMES), &setting, &mut notes) {
        Ok(map) => map,
        // A run may have been killed, or have filled the disk, while it began the file.
        Err(error) if !completed => {
            notes.push(format!("There is no map: {error}."));
            None
        }
        Err(error) => return Err(error),
    };
    Ok(Data { summary, setting, curves, map, notes })
}

fn read_summary(folder: &Path) -> Result<StoredSummary> {
    let path = folder.join(folder::SUMMARY);
    if !path.exists() {
        let why = "holds no summary.json; give the folder to which `freshet run` wrote its results";
        return Err(Error::Input(why.into()).within(folder.display()));
    }
    match read_json::<Versioned>(&path)?.format_version {
        FORMAT_VERSION => read_json(&path),
        other => Err(Error::Input(format!(
            "this Freshet reads results of version {FORMAT_VERSION}, not {other}; use the one \
             that made them"
        ))
        .within(path.display())),
    }
}

fn read_map(path: &Path, setting: &RunSetting, notes: &mut Vec<String>) -> Result<Option<Map>> {
    let Some(file) = open(path)? else {
        let remedy = "keep \"ugrid\" in output.formats";
        notes.push(format!("There is no map, since the folder has no results.nc: {remedy}."));
        return Ok(None);
    };
    let map = StoredResults::new(file).and_then(|mut file| Map::new(&mut file, setting, notes));
    map.map_err(|error| error.within(path.display()))
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&read_text(path)?)
        .map_err(|error| Error::Input(format!("{error}; {RESTORE}")).within(path.display()))
}

const RESTORE: &str = "restore the file as Freshet wrote it, or run the case again";

/// A file that may be absent.
fn open(path: &Path) -> Result<Option<File>> {
    match File::open(path) {
        Ok(file) => Ok(Some(file)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => {
            Err(Error::Input(format!("cannot be read ({error}); make the file readable"))
                .within(path.display()))
        }
    }
}
