//! The key `output`.

use crate::Result;
use crate::case::syntax::entry::{Entry, Section};
use crate::case::syntax::messages::number;
use crate::case::syntax::range::Range;
use crate::case::syntax::schema::Key;

pub const MAX_FRAMES: f64 = 1e5;
const MAX_GAUGE_ROWS: f64 = 1e7;
const WET_DEPTH: f64 = 0.01;
const FORMATS: [(&str, Format); 5] = [
    ("ugrid", Format::Ugrid),
    ("csv", Format::Csv),
    ("selafin", Format::Selafin),
    ("vtk", Format::Vtk),
    ("geotiff", Format::Geotiff),
];

/// What a run writes, and how often.
#[derive(Debug, Clone, PartialEq)]
pub struct Output {
    /// The seconds between frames.
    pub every: Option<f64>,
    /// The seconds between rows of the gauges' series.
    pub gauges_every: Option<f64>,
    /// Each at most once.
    pub formats: Vec<Format>,
    /// The side of a cell of the GeoTIFF maps, in m.
    pub cell_size: Option<f64>,
}

/// A kind of result file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// The frames and the maxima, in netCDF.
    Ugrid,
    /// The final state, a row a node.
    Csv,
    /// The frames, for TELEMAC's tools.
    Selafin,
    /// The frames, for ParaView.
    Vtk,
    /// The maxima and the arrival time, as rasters.
    Geotiff,
}

#[rustfmt::skip]
pub fn key() -> Key {
    use crate::case::syntax::schema::*;
    let formats = list(0, words(&FORMATS.map(|(word, _)| word)));
    let schema = object(&[], [
        ("every", "Seconds between frames. By default a twentieth of the run.", positive()),
        ("gauges_every", "Seconds between rows of gauges. By default about 1000 rows.", positive()),
        ("wet_depth", "Speeds and arrivals count only above this depth, in m.",
            or_else(at_least(0.0), WET_DEPTH)),
        ("formats", "The kinds of result file.", or_else(formats, ["ugrid", "csv"])),
        ("cell_size", "The cells of GeoTIFF maps, in m. By default the bed raster's.", positive()),
    ]);
    ("output", "What is written, and how often.", schema)
}

/// The output of a run of `duration` seconds, and the depth above which a node counts as wet.
pub fn read(entry: Option<&Entry>, duration: f64) -> Result<(Output, f64)> {
    let formats = vec![Format::Ugrid, Format::Csv];
    let mut output = Output { every: None, gauges_every: None, formats, cell_size: None };
    let Some(entry) = entry else {
        return Ok((output, WET_DEPTH));
    };
    let section = entry.section(&["every", "gauges_every", "wet_depth", "formats", "cell_size"])?;
    output.every = interval(&section, "every", duration, MAX_FRAMES, "frames")?;
    output.gauges_every = interval(&section, "gauges_every", duration, MAX_GAUGE_ROWS, "rows")?;
    output.cell_size = section.number("cell_size", Range::positive(1e6))?;
    if let Some(formats) = section.get("formats") {
        output.formats.clear();
        for item in formats.items()? {
            let format = item.choice(&FORMATS)?;
            if !output.formats.contains(&format) {
                output.formats.push(format);
            }
        }
    }
    let wet_depth = section.number("wet_depth", Range::DEPTH)?;
    Ok((output, wet_depth.unwrap_or(WET_DEPTH)))
}

fn interval(
    section: &Section,
    key: &str,
    duration: f64,
    most: f64,
    of: &str,
) -> Result<Option<f64>> {
    let every = section.number(key, Range::DURATION)?;
    if every.is_some_and(|every| every < duration / most) {
        return Err(section.require(key)?.error(format_args!(
            "gives more than {most} {of}; make it at least {} s",
            number(duration / most)
        )));
    }
    Ok(every)
}
