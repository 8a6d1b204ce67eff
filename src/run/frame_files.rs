//! The files that hold the frames, each of which opens after any frame.

use super::folder::{self, Folder};
use super::quantities::{AtNode, BED, DEPTH, FLOW, LEVEL, SO_FAR, U, V};
use crate::Result;
use crate::case::{Case, Format, Problem};
use crate::formats::growing::GrowingFile;
use crate::formats::netcdf::Kind;
use crate::formats::selafin_writer::{self, Selafin};
use crate::formats::ugrid::Ugrid;
use crate::formats::vtk::{self, PointArray};
use crate::scheme::{Precision, Snapshot};

/// Adds a frame to a file.
pub type FrameFile<'a> = Box<dyn FnMut(&Snapshot) -> Result<()> + 'a>;

/// The formats that [`create`] knows.
pub const FORMATS: [Format; 3] = [Format::Ugrid, Format::Selafin, Format::Vtk];

/// Starts each file that the case asks for.
pub fn create<'a>(
    case: &'a Case,
    precision: Precision,
    folder: &'a Folder,
) -> Result<Vec<FrameFile<'a>>> {
    let double = precision == Precision::F64;
    let start = |format: &Format| match format {
        Format::Ugrid => Some(ugrid(case, double, folder)),
        Format::Selafin => Some(selafin(case, double, folder)),
        Format::Vtk => Some(vtk(&case.problem, double, folder)),
        Format::Csv | Format::Geotiff => None,
    };
    case.output.formats.iter().filter_map(start).collect()
}

fn ugrid<'a>(case: &'a Case, double: bool, folder: &Folder) -> Result<FrameFile<'a>> {
    let problem = &case.problem;
    let (fields, values): (Vec<_>, Vec<_>) = FLOW.into_iter().chain(SO_FAR).unzip();
    let kind = if double { Kind::Double } else { Kind::Float };
    let mut file = folder.create(folder::FRAMES, |file| {
        Ugrid::new(file, &problem.mesh, &problem.bed, case.crs.as_ref(), &fields, kind)
    })?;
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
    let double = double || !selafin_writer::single_holds_times(problem.start, problem.end);
    let title = case.title.as_deref().unwrap_or("Freshet");
    let labels = SELAFIN_VARIABLES.map(|(label, _)| label);
    let mut file = folder.create(folder::SELAFIN, |file| {
        Selafin::new(file, title, &problem.mesh, &labels, double)
    })?;
    Ok(Box::new(move |frame| {
        let value = |variable: usize, node| SELAFIN_VARIABLES[variable].1(problem, frame, node);
        file.write(|selafin| selafin.append(frame.time, value))
    }))
}

fn vtk<'a>(problem: &'a Problem, double: bool, folder: &'a Folder) -> Result<FrameFile<'a>> {
    folder.create_vtk_folder()?;
    let mut collection = folder.create(folder::VTK, |file| {
        GrowingFile::new(file, vtk::COLLECTION_HEAD.as_bytes(), vtk::COLLECTION_TAIL.as_bytes())
    })?;
    let mut frames = 0;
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
    let scalars = flow.into_iter().chain(SO_FAR.map(|(field, value)| (field.name, value)));
    scalars.map(scalar).chain([PointArray::Vector("velocity", Box::new(velocity))]).collect()
}
