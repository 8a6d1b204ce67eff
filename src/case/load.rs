//! From a case file to a [`Case`].

use super::fields::mesh_data::MeshDataInUse;
use super::fields::nodal::Fields;
use super::fields::series::SeriesReader;
use super::fields::terrain::{Lattice, Terrain};
use super::keys;
use super::syntax::entry::{Entry, Section};
use super::syntax::json::{self, Json};
use super::syntax::names::Names;
use super::syntax::overrides;
use super::{Crs, Exact, Forcing, Formulas, Method, Observed, Output, Problem};
use crate::formats::text::{self, code_page};
use crate::{Error, Result};
use std::path::Path;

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
    /// Warnings that do not stop a run.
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
        let json = json::parse(text).map_err(|error| error.within(path.display()))?;
        Self::from_tree(json, path, path.parent().unwrap_or(Path::new("")), overrides)
    }

    /// Reads a case that is in memory. `name` stands for it in messages, and its paths start from
    /// `folder`.
    pub fn from_value(
        value: &serde_json::Value,
        name: &Path,
        folder: &Path,
        overrides: &[String],
    ) -> Result<Self> {
        let json = json::from_value(value).map_err(|error| error.within(name.display()))?;
        Self::from_tree(json, name, folder, overrides)
    }

    fn from_tree(mut json: Json, name: &Path, folder: &Path, overrides: &[String]) -> Result<Self> {
        // A root that is no object is the file's fault, not that of an override.
        Entry::root(&json, name, folder).open_section()?;
        for assignment in overrides {
            overrides::apply(&mut json, assignment)?;
        }
        let root = Entry::root(&json, name, folder);
        keys::header::check_version(&root.open_section()?)?;
        let known: Vec<_> = keys::all().into_iter().map(|(key, ..)| key).collect();
        Self::resolve(&root.section(&known)?)
    }

    fn resolve(case: &Section) -> Result<Self> {
        // What needs no mesh comes first, so that a mistake there is reported at once.
        let title = keys::header::title(case.get("title"))?;
        let mesh = case.require("mesh")?;
        let ([start, end], calendar) = keys::time::read(case.require("time")?)?;
        let gravity = keys::gravity::read(case.get("gravity"))?;
        let viscosity = keys::viscosity::read(case.get("viscosity"))?;
        let scope = keys::define::read(case.get("define"), gravity)?;
        let scheme = keys::scheme::read(case.get("scheme"))?;
        let terrain = Terrain::new(case.get("crs").map(keys::crs::read).transpose()?);
        let (output, wet_depth) = keys::output::read(case.get("output"), end - start)?;
        let checkpoint_every = keys::checkpoint::read(case.get("checkpoint"))?;
        let exact = case.get("exact").map(|entry| Exact::read(entry, &scope));
        let exact = exact.transpose()?;

        let mut notices = Vec::new();
        let mut domain = keys::mesh::read(mesh, case, &terrain)?;
        let bed = keys::bed::read(case.get("bed"), mesh, &mut domain, &scope, &terrain)?;
        let fields = Fields::new(&domain, &scope, &terrain, &bed, start);
        let initial = keys::initial::read(case.get("initial"), &fields)?;
        let formulas = Formulas::read(case.get("bed"), case.get("initial"), &fields)?;
        let friction = keys::friction::read(case.get("friction"), &fields)?;
        domain.keep_only(&MeshDataInUse::of(case, &["bed", "initial", "friction"]));
        let fields = Fields::new(&domain, &scope, &terrain, &bed, start);
        let mut series =
            SeriesReader { scope: &scope, period: [start, end], calendar, notices: &mut notices };
        let mut names = Names::of("boundary or source");
        let boundaries = keys::boundaries::read(
            case.get("boundaries"),
            &fields,
            &friction,
            &mut series,
            &mut names,
        )?;
        let rain = keys::rain::read(case.get("rain"), &fields, &mut series, &mut names)?;
        let inflows =
            keys::inflows::read(case.get("inflows"), &domain.mesh, &mut series, &mut names)?;
        let infiltration = keys::infiltration::read(case.get("infiltration"), &fields, &mut names)?;
        let forcing =
            case.get("forcing").map(|f| Forcing::read(f, &fields, [start, end], &mut names));
        let forcing = forcing.transpose()?;
        let coriolis = keys::coriolis::read(case.get("coriolis"))?;
        let wind = keys::wind::read(case.get("wind"), &mut series)?;
        let forces = [coriolis, wind].into_iter().flatten().collect();
        let (gauges, observations) =
            keys::gauges::read(case.get("gauges"), &domain.mesh, &mut series)?;
        let sections = keys::sections::read(case.get("sections"), &domain.mesh, &mut notices)?;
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
        notices.extend(keys::mesh::walled_up(&domain, mesh, &boundaries));
        let mut problem = Problem {
            mesh: domain.mesh,
            gravity,
            bed,
            initial,
            formulas,
            friction,
            viscosity,
            boundaries,
            periodic_pairs: Vec::new(),
            sources,
            infiltration,
            forcing,
            forces,
            takes_source: false,
            start,
            end,
            scheme,
            scheme_place: case.get("scheme").map_or_else(|| case.place(), Entry::place),
            gauges,
            sections,
            wet_depth,
        };
        case.get("boundaries")
            .map(|entry| keys::boundaries::periodic::join(entry, &mut problem))
            .transpose()?;
        notices.extend(keys::scheme::crests::notice(&problem));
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
