//! From a case file to a [`Case`].

use super::calendar::Calendar;
use super::domain::Domain;
use super::entry::{Entry, Section};
use super::expression::Scope;
use super::field::Fields;
use super::names::Names;
use super::needs::Needs;
use super::range::Range;
use super::series::SeriesReader;
use super::spelling::number;
use super::terrain::{Lattice, Terrain};
use super::{Crs, Exact, Forcing, Formulas, Method, Observed, Output, Problem};
use super::{
    boundaries, crests, friction, gauges, initial, json, output, overrides, periodic, scheme,
    sections, sources,
};
use crate::formats::{code_page, text};
use crate::{Error, Result};
use std::path::Path;

const VERSION: usize = 1;
const KEYS: [&str; 23] = [
    "$schema",
    "version",
    "title",
    "mesh",
    "crs",
    "gravity",
    "define",
    "bed",
    "initial",
    "friction",
    "viscosity",
    "boundaries",
    "rain",
    "inflows",
    "infiltration",
    "forcing",
    "time",
    "scheme",
    "gauges",
    "sections",
    "output",
    "checkpoint",
    "exact",
];

/// A case file, checked and resolved.
#[derive(Debug, Clone)]
pub struct Case {
    pub title: Option<String>,
    pub problem: Problem,
    pub output: Output,
    /// The simulated seconds between checkpoints.
    pub checkpoint_every: Option<f64>,
    pub crs: Option<Crs>,
    /// The cells of the raster that the bed comes from.
    pub lattice: Option<Lattice>,
    pub exact: Option<Exact>,
    /// What was measured at each of the problem's gauges.
    pub observations: Vec<Option<Observed>>,
    /// What the user should hear of, though it does not stop a run.
    pub notices: Vec<String>,
}

impl Case {
    /// Reads a case file. Each override is `KEY=VALUE`, as in `time.end=300`.
    pub fn load(path: &Path, overrides: &[String]) -> Result<Self> {
        let bytes = text::read_bytes(path)?;
        let text = text::decode(&bytes).map_err(|error| error.within(path.display()))?;
        let doubt = code_page::doubt(&bytes).map(|doubt| format!("{}: {doubt}", path.display()));
        match (Self::parse(&text, path, overrides), doubt) {
            (Ok(mut case), doubt) => {
                case.notices.extend(doubt);
                Ok(case)
            }
            (Err(Error::Input(why)), Some(doubt)) => Err(Error::Input(format!("{why}\n{doubt}"))),
            (error, _) => error,
        }
    }

    /// Reads the text of a case. `path` names it in messages, and its paths start from there.
    pub fn parse(text: &str, path: &Path, overrides: &[String]) -> Result<Self> {
        let mut json = json::parse(text).map_err(|error| error.within(path.display()))?;
        // A root that is no object is the file's fault, not that of an override.
        Entry::root(&json, path).open_section()?;
        for assignment in overrides {
            overrides::apply(&mut json, assignment)?;
        }
        let root = Entry::root(&json, path);
        check_version(&root.open_section()?)?;
        Self::resolve(&root.section(&KEYS)?)
    }

    fn resolve(case: &Section) -> Result<Self> {
        // What needs no mesh comes first, so that a slip there is reported at once.
        let title = case.get("title").map(Entry::text).transpose()?.map(String::from);
        let mesh = case.require("mesh")?;
        let time = case.require("time")?.section(&["start", "end", "origin"])?;
        let [start, end] = period(&time)?;
        let calendar = Calendar::read(time.get("origin"))?;
        let gravity = case.number("gravity", Range::positive(1e4))?.unwrap_or(9.81);
        let viscosity = case.number("viscosity", Range::between(0.0, 1e9))?.unwrap_or(0.0);
        let scope = scope(case.get("define"), gravity)?;
        let scheme = scheme::read(case.get("scheme"))?;
        let terrain = Terrain::new(case.get("crs"))?;
        let (output, wet_depth) = output::read(case.get("output"), end - start)?;
        let checkpoint_every = output::checkpoint_every(case.get("checkpoint"))?;
        let exact = case.get("exact").map(|entry| Exact::read(entry, &scope));
        let exact = exact.transpose()?;

        let mut notices = Vec::new();
        let mut domain = Domain::read(mesh, case, &terrain)?;
        let bed = Fields::bed(case.get("bed"), mesh, &domain, &scope, &terrain)?;
        domain.bed = None;
        let fields = Fields::new(&domain, &scope, &terrain, &bed, start);
        let initial = initial::read(case.get("initial"), &fields)?;
        let formulas = Formulas::read(case.get("bed"), case.get("initial"), &fields)?;
        let friction = friction::read(case.get("friction"), &fields)?;
        domain.keep_only(&Needs::of(case, &["bed", "initial", "friction"]));
        let fields = Fields::new(&domain, &scope, &terrain, &bed, start);
        let mut series =
            SeriesReader { scope: &scope, period: [start, end], calendar, notices: &mut notices };
        let mut names = Names::of("boundary or source");
        let boundaries =
            boundaries::read(case.get("boundaries"), &fields, &friction, &mut series, &mut names)?;
        let rain = sources::rain(case.get("rain"), &fields, &mut series, &mut names)?;
        let inflows = sources::inflows(case.get("inflows"), &domain.mesh, &mut series, &mut names)?;
        let infiltration = sources::infiltration(case.get("infiltration"), &fields, &mut names)?;
        let forcing =
            case.get("forcing").map(|f| Forcing::read(f, &fields, [start, end], &mut names));
        let forcing = forcing.transpose()?;
        let (gauges, observations) = gauges::read(case.get("gauges"), &domain.mesh, &mut series)?;
        let sections = sections::read(case.get("sections"), &domain.mesh, &mut notices)?;
        if rain.is_some()
            && matches!(scheme.name, Method::Alpha | Method::Gms | Method::Hydrostatic)
        {
            notices.push(format!(
                "{}: with this scheme, rain runs off slopes in a sheet that is too shallow; use \"ev\"",
                case.require("scheme")?.place()
            ));
        }
        let sources = rain.into_iter().chain(inflows).collect();
        if let Some((exact, entry)) = exact.as_ref().zip(case.get("exact")) {
            exact.check(entry, &fields, [start, end])?;
        }
        notices.extend(domain.walled_up(mesh, &boundaries));
        let mut problem = Problem {
            mesh: domain.mesh,
            gravity,
            bed,
            initial,
            formulas,
            friction,
            viscosity,
            boundaries,
            seams: Vec::new(),
            sources,
            infiltration,
            forcing,
            start,
            end,
            scheme,
            scheme_place: case.get("scheme").map_or_else(|| case.place(), Entry::place),
            gauges,
            sections,
            wet_depth,
        };
        case.get("boundaries").map(|entry| periodic::join(entry, &mut problem)).transpose()?;
        notices.extend(crests::notice(&problem));
        let lattice = terrain.lattice(case.get("bed"))?;
        let crs = terrain.finish(&mut notices);
        Ok(Self {
            title,
            problem,
            output,
            checkpoint_every,
            crs,
            lattice,
            exact,
            observations,
            notices,
        })
    }
}

/// Comes before the check of the keys, since a later version may have others.
fn check_version(case: &Section) -> Result<()> {
    let Some(entry) = case.get("version") else {
        return Ok(());
    };
    match entry.whole_number(1, u32::MAX as usize)? {
        VERSION => Ok(()),
        later => Err(entry.error(format_args!(
            "this Freshet reads cases of version {VERSION}, not {later}; install a newer one"
        ))),
    }
}

fn period(time: &Section) -> Result<[f64; 2]> {
    let start = time.number("start", Range::TIME)?.unwrap_or(0.0);
    let entry = time.require("end")?;
    let end = entry.number(Range::TIME)?;
    if end <= start {
        let (start, end) = (number(start), number(end));
        return Err(entry.error(format_args!("is {end}, but must be after the start, {start}")));
    }
    Ok([start, end])
}

fn scope(define: Option<&Entry>, gravity: f64) -> Result<Scope> {
    let mut scope = Scope::new(gravity);
    let Some(define) = define else {
        return Ok(scope);
    };
    for (name, entry) in define.open_section()?.members() {
        let expression = entry.expression(&scope, &["x", "y", "z", "t"])?;
        if let Some(value) = expression.as_constant().filter(|value| !value.is_finite()) {
            return Err(entry.error(Range::ANY.complaint(value, "")));
        }
        entry.blame(scope.define(name, expression))?;
    }
    Ok(scope)
}
