//! Experiments: how they are grouped, chosen and run, and what their outcomes mean for the exit code.

use super::invariants::greatest_debt;
use super::known_misses::{self, KNOWN_MISSES};
use super::{PAGES, Row, Runner, Verdict};
use crate::scheme::{Backend, Precision};
use crate::{Error, Result};
use serde::Serialize;
use std::cell::Cell;

/// The experiments that make one page of tables.
pub struct Page {
    /// Selects them all. The names of the other schemes' experiments start with it too.
    pub name: &'static str,
    /// The page's heading and introduction.
    pub preface: &'static str,
    /// The heading of the column of figures to compare with.
    pub reference: &'static str,
    /// Whether they run the main scheme, which alone takes a GPU and f32.
    pub is_main_scheme: bool,
    pub groups: &'static [&'static [Experiment]],
}

impl Page {
    pub fn experiments(&self) -> impl Iterator<Item = &'static Experiment> + use<> {
        self.groups.iter().copied().flatten()
    }

    pub fn holds(&self, experiment: &str) -> bool {
        self.experiments().any(|one| one.name == experiment)
    }
}

pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    pub(super) notes: &'static str,
    /// Whether it reads files from under `FRESHET_DATA`.
    pub(super) needs_data: bool,
    pub(super) rows: fn(&Runner) -> Result<Vec<Row>>,
}

/// An [`Experiment`] that needs no outside data. Its notes are the file of its name in `notes`.
macro_rules! experiment {
    ($name:literal, $title:literal, $rows:path $(,)?) => {
        Experiment {
            name: $name,
            title: $title,
            notes: include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/src/verify/notes/",
                $name,
                ".md"
            )),
            needs_data: false,
            rows: $rows,
        }
    };
}
pub(super) use experiment;

/// What one experiment gave.
#[derive(Debug, Clone, Serialize)]
pub struct Outcome {
    pub name: &'static str,
    pub title: &'static str,
    /// How it differs from the paper's, and why rows miss their aim.
    pub notes: &'static str,
    pub rows: Vec<Row>,
    /// Why there are no rows.
    pub skipped: Option<String>,
    /// The heading of the rows' `paper` column.
    #[serde(skip)]
    pub reference: &'static str,
}

impl Outcome {
    pub fn header(&self) -> [&'static str; 8] {
        ["", "", "Freshet", "rate", self.reference, "rate", "limit", ""]
    }

    /// One line for each cause of known misses: the rows, and the cause.
    pub fn known_misses(&self) -> Vec<String> {
        let missed = self.rows.iter().filter(|row| row.verdict == Verdict::KnownMiss);
        let describe = |rows: &[&Row]| {
            let names: Vec<_> = rows.iter().map(|row| row.name()).collect();
            format!("Known miss ({}). {}", names.join("; "), rows[0].cause.unwrap_or_default())
        };
        missed.collect::<Vec<_>>().chunk_by(|a, b| a.cause == b.cause).map(describe).collect()
    }
}

/// The experiments that any of `names` selects, or all if there is no name. A page's name selects
/// that page, and any other the experiments whose name starts with it.
pub fn experiments(names: &[String]) -> Result<Vec<&'static Experiment>> {
    let all = || PAGES.iter().flat_map(|page| page.experiments());
    let selects = |name: &str, one: &Experiment| match PAGES.iter().find(|page| page.name == name) {
        Some(page) => page.holds(one.name),
        None => one.name.starts_with(name),
    };
    if let Some(name) = names.iter().find(|name| !all().any(|one| selects(name, one))) {
        let known: Vec<_> = all().map(|one| one.name).collect();
        return Err(Error::Input(format!(
            "no experiment's name starts with \"{name}\". Choose from: {}",
            known.join(", ")
        )));
    }
    Ok(all()
        .filter(|one| names.is_empty() || names.iter().any(|name| selects(name, one)))
        .collect())
}

impl Experiment {
    pub fn run(&self, runner: &Runner) -> Result<Outcome> {
        let page = PAGES.into_iter().find(|page| page.holds(self.name)).unwrap_or(PAGES[0]);
        let mut device_options = runner.device_options.clone();
        let skipped = if self.needs_data && std::env::var_os("FRESHET_DATA").is_none() {
            Some("it needs outside data; set FRESHET_DATA, as docs/data.md says".into())
        } else if !page.is_main_scheme && device_options.wants_gpu() {
            Some("its scheme does not run on a GPU".into())
        } else {
            None
        };
        if !page.is_main_scheme {
            device_options.precision = Some(Precision::F64);
            if device_options.backend == Backend::Auto {
                device_options.backend = Backend::Cpu;
            }
        }
        let runner = &Runner { device_options, greatest_debt: Cell::default(), ..*runner };
        let mut rows = match skipped {
            None => match (self.rows)(runner) {
                // A run that breaks down is a failed row, so that the other experiments still run.
                Err(Error::Failed(cause)) => vec![Row::new("run", cause, f64::NAN).at_most(0.0)],
                rows => rows.map_err(|error| error.within(self.name))?,
            },
            Some(_) => Vec::new(),
        };
        rows.extend(greatest_debt(runner));
        known_misses::mark(KNOWN_MISSES, self.name, &runner.device_options, &mut rows);
        let Self { name, title, notes, .. } = *self;
        Ok(Outcome { name, title, notes, rows, skipped, reference: page.reference })
    }
}

/// Fails on a new miss, on a known miss that now passes, and if every experiment was skipped.
pub fn conclude(outcomes: &[Outcome]) -> Result<()> {
    if let [Outcome { name, skipped: Some(reason), .. }, ..] = outcomes
        && outcomes.iter().all(|outcome| outcome.skipped.is_some())
    {
        return Err(Error::Input(format!("{name}: {reason}")));
    }
    let mut faults = Vec::new();
    for (verdict, heading) in [
        (Verdict::Failed, "rows are beyond their limit"),
        (
            Verdict::UnexpectedPass,
            "known misses now pass; remove them from src/verify/known_misses.rs",
        ),
    ] {
        let mut lines = String::new();
        for Outcome { name, rows, .. } in outcomes {
            let rows = rows.iter().filter(|row| row.verdict == verdict);
            lines.extend(rows.map(|row| format!("\n  {name}: {}", row.name())));
        }
        faults.extend((!lines.is_empty()).then(|| format!("{heading}:{lines}")));
    }
    if faults.is_empty() { Ok(()) } else { Err(Error::Failed(faults.join("\n"))) }
}
