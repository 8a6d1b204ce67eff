//! The files that hold the frames, each of which opens after any frame.

use super::quantities::{AtNode, BED, DEPTH, FLOW, LEVEL, U, V, cumulative};
use crate::Result;
use crate::case::{Case, Format, Problem};
use crate::formats::results::growing::GrowingFile;
use crate::formats::results::netcdf::DataType;
use crate::formats::results::selafin_writer::{self, Selafin};
use crate::formats::results::ugrid::Ugrid;
use crate::formats::results::vtk::{self, PointArray};
use crate::run::folder::{self, Folder};
use crate::scheme::{Precision, Snapshot};
use serde::{Deserialize, Serialize};
use std::fs::File;

/// Adds a frame to a file.
pub type FrameFile<'a> = Box<dyn FnMut(&Snapshot) -> Result<()> + 'a>;

/// The formats that [`open`] knows.
pub const FORMATS: [Format; 3] = [Format::Ugrid, Format::Selafin, Format::Vtk];

/// Which files are in double precision. A resumed run keeps to the choice of its start.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Widths {
    double: bool,
    double_selafin: bool,
}

impl Widths {
    pub fn new(problem: &Problem, precision: Precision) -> Self {
        let double = precision == Precision::F64;
        let single_times = selafin_writer::single_holds_times(problem.start, problem.end);
        Self { double, double_selafin: double || !single_times }
    }
}

/// Starts each file that the case asks for, or cuts it back to its first `kept` frames.
pub fn open<'a>(
    case: &'a Case,
    widths: Widths,
    folder: &'a Folder,
    kept: usize,
) -> Result<Vec<FrameFile<'a>>> {
    let start = |format: &Format| match format {
        Format::Ugrid => Some(ugrid(case, widths.double, folder, kept)),
        Format::Selafin => Some(selafin(case, widths.double_selafin, folder)),
        Format::Vtk => Some(vtk(&case.problem, widths.double, folder, kept)),
        Format::Csv | Format::Geotiff => None,
    };
    case.output.formats.iter().filter_map(start).collect()
}

fn ugrid<'a>(
    case: &'a Case,
    double: bool,
    folder: &Folder,
    frames: usize,
) -> Result<FrameFile<'a>> {
    let problem = &case.problem;
    let (fields, values): (Vec<_>, Vec<_>) = FLOW.into_iter().chain(cumulative(problem)).unzip();
    let kind = if double { DataType::Double } else { DataType::Float };
    let open = |file: File, kept| {
        Ugrid::new(file, &problem.mesh, &problem.bed, case.crs.as_ref(), &fields, kind, kept)
    };
    let reopen = |file: File, length| {
        // The header stops counting the later frames before they go.
        let ugrid = open(file.try_clone()?, Some((frames as u32, length)))?;
        file.set_len(length).map(|()| ugrid)
    };
    let mut file = folder.grow(folder::FRAMES, |file| open(file, None), reopen)?;
    Ok(Box::new(move |frame| {
        let value = |field: usize, node| values[field](problem, frame, node);
        file.write(|ugrid| ugrid.append(frame.time, value))
    }))
}

/// TELEMAC-2D's English names and units, in its order.
const SELAFIN_VARIABLES: [([&str; 2], AtNode); 5] = [
    (["VELOCITY U", "M/S"], U),
    (["VELOCITY V", "M/S"], V),
    (["WATER DEPTH", "M"], DEPTH),
    (["FREE SURFACE", "M"], LEVEL),
    (["BOTTOM", "M"], BED),
];

fn selafin<'a>(case: &'a Case, double: bool, folder: &Folder) -> Result<FrameFile<'a>> {
    let problem = &case.problem;
    let title = case.title.as_deref().unwrap_or("Freshet");
    let labels = SELAFIN_VARIABLES.map(|(label, _)| label);
    let mut file = folder.grow(
        folder::SELAFIN,
        |file| Selafin::new(file, title, &problem.mesh, &labels, double),
        |file, length| Selafin::reopen(file, length, &problem.mesh, labels.len(), double),
    )?;
    Ok(Box::new(move |frame| {
        let value = |variable: usize, node| SELAFIN_VARIABLES[variable].1(problem, frame, node);
        file.write(|selafin| selafin.append(frame.time, value))
    }))
}

fn vtk<'a>(
    problem: &'a Problem,
    double: bool,
    folder: &'a Folder,
    mut frames: usize,
) -> Result<FrameFile<'a>> {
    let [head, tail] = [vtk::COLLECTION_HEAD, vtk::COLLECTION_TAIL].map(str::as_bytes);
    let mut collection = folder.grow(
        folder::VTK,
        |file| GrowingFile::new(file, head, tail),
        |file, length| GrowingFile::reopen(file, length, tail),
    )?;
    folder.prepare_vtk_frames(frames)?;
    Ok(Box::new(move |frame| {
        let name = folder::vtk_frame(frames);
        frames += 1;
        let arrays = vtk_arrays(problem, frame);
        folder.create(&name, |file| vtk::write_grid(file, &problem.mesh, &arrays, double))?;
        let entry = vtk::collection_entry(frame.time, &name);
        collection.write(|collection| collection.append(entry.as_bytes()))
    }))
}

fn vtk_arrays<'a>(problem: &'a Problem, frame: &'a Snapshot) -> Vec<PointArray<'a>> {
    let scalar = |(name, value): (&'static str, AtNode)| {
        PointArray::Scalar(name, Box::new(move |node| value(problem, frame, node)))
    };
    let velocity = move |node| [U, V].map(|component| component(problem, frame, node));
    let flow = [("depth", DEPTH), ("level", LEVEL), ("bed", BED)];
    let so_far = cumulative(problem).map(|(field, value)| (field.name, value));
    let scalars = flow.into_iter().chain(so_far);
    scalars.map(scalar).chain([PointArray::Vector("velocity", Box::new(velocity))]).collect()
}
