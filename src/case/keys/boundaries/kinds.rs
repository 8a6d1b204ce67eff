//! The types of boundary: the one list from which the reader, the schema and
//! [`Condition::kind`] are made.

use super::rating;
use crate::Result;
use crate::case::fields::series::SeriesReader;
use crate::case::syntax::entry::Section;
use crate::case::syntax::range::Range;
use crate::case::{Condition, Series};

/// A type of boundary.
#[derive(Clone, Copy)]
pub struct BoundaryType {
    /// Its `type` in the case file. Checkpoints identify it by this too.
    pub name: &'static str,
    pub required: &'static [&'static str],
    pub optional: &'static [&'static str],
    pub read: fn(&Section, &mut SeriesReader) -> Result<Condition>,
    /// For the schema.
    pub meaning: &'static str,
}

impl BoundaryType {
    /// Its keys, beside those that every boundary has.
    pub fn keys(&self) -> Vec<&'static str> {
        [self.required, self.optional].concat()
    }
}

/// A row has the name, its conditions, its required and optional keys, its reader and its meaning.
/// A condition with no row does not compile.
macro_rules! kinds {
    ($($name:literal, $condition:pat, $required:expr, $optional:expr, $read:expr, $meaning:literal;)*) => {
        pub const KINDS: &[BoundaryType] = &[$(BoundaryType {
            name: $name,
            required: &$required,
            optional: &$optional,
            read: $read,
            meaning: $meaning,
        }),*];

        impl Condition {
            /// Its `type` in the case file.
            pub fn kind(&self) -> &'static str {
                use Condition::*;
                match self {
                    $($condition => $name),*
                }
            }
        }
    };
}

kinds! {
    "wall", Wall, [], [], |_, _| Ok(Condition::Wall),
        "No water crosses it.";
    "natural", Natural, [], [], |_, _| Ok(Condition::Natural),
        "Imposes nothing: the flow continues as it is just inside. It holds no level, so a sea needs open.";
    "open", Open, [], [], |_, _| Ok(Condition::Open),
        "Lets waves and floods out. It also lets water in, if the level falls below its starting value.";
    "depth", Depth(_), ["value"], [], depth,
        "Imposes the depth.";
    "level", Level(_), ["value"], [], level,
        "Imposes the water level, as for a tide.";
    "discharge", TotalDischarge(_) | UnitDischarge(_), [], ["total", "unit"], discharge,
        "Imposes the discharge, positive inward.";
    "state", State(_), ["depth"], ["qx", "qy"], state,
        "Imposes the discharge, and the depth too where the inflow is supercritical.";
    "wave", Wave(_), ["value"], [], wave,
        "Sends a wave of the given level in, and lets its reflections out.";
    "normal_depth", NormalDepth(_), ["slope"], [], normal_depth,
        "Lets water out as uniform flow down the given slope. It needs Manning friction.";
    "rating", Rating(_), ["curve"], [], rating,
        "Lets out the discharge that a rating curve gives for the level.";
    "periodic", Periodic, [], [], |_, _| Ok(Condition::Periodic),
        "Water that leaves here enters through the opposite periodic side.";
}

fn depth(section: &Section, series: &mut SeriesReader) -> Result<Condition> {
    Ok(Condition::Depth(series.read(section.require("value")?, Range::DEPTH)?))
}

fn level(section: &Section, series: &mut SeriesReader) -> Result<Condition> {
    Ok(Condition::Level(series.read(section.require("value")?, Range::ELEVATION)?))
}

fn discharge(section: &Section, series: &mut SeriesReader) -> Result<Condition> {
    let (key, entry) = section.one_of(&["total", "unit"])?;
    let discharge = series.read(entry, Range::DISCHARGE)?;
    Ok(match key {
        "total" => Condition::TotalDischarge(discharge),
        _ => Condition::UnitDischarge(discharge),
    })
}

fn state(section: &Section, series: &mut SeriesReader) -> Result<Condition> {
    let depth = series.read(section.require("depth")?, Range::DEPTH)?;
    let [qx, qy] = ["qx", "qy"].map(|key| match section.get(key) {
        Some(entry) => series.read(entry, Range::DISCHARGE),
        None => Ok(Series::constant(0.0)),
    });
    Ok(Condition::State([depth, qx?, qy?]))
}

fn wave(section: &Section, series: &mut SeriesReader) -> Result<Condition> {
    Ok(Condition::Wave(series.read(section.require("value")?, Range::ELEVATION)?))
}

fn normal_depth(section: &Section, _: &mut SeriesReader) -> Result<Condition> {
    Ok(Condition::NormalDepth(section.require("slope")?.number(Range::positive(1.0))?))
}

fn rating(section: &Section, _: &mut SeriesReader) -> Result<Condition> {
    rating::read(section.require("curve")?).map(Condition::Rating)
}
