//! The experiments of the papers that the schemes come from.

mod azerad;
mod berthon;
mod fu;
mod guermond;
mod santos;
mod showcases;
#[cfg(test)]
mod tests;

use super::{Outcome, Row, Runner, hydraulics};
use crate::scheme::{Backend, DeviceOptions, Precision};
use crate::{Error, Result};

/// The experiments of one scheme, which make one page of tables.
pub struct Page {
    /// Selects them all. Beside the main scheme, the experiments' names start with it too.
    pub name: &'static str,
    /// The page's heading and first words.
    pub preface: &'static str,
    /// What heads the column of figures to compare with.
    pub(super) reference: &'static str,
    /// Whether they run the main scheme, which alone takes a GPU and f32.
    pub(super) is_main_scheme: bool,
    pub(super) papers: &'static [&'static [Experiment]],
}

static MAIN: Page = Page {
    name: "main",
    preface: include_str!("notes/preface.md"),
    reference: "paper",
    is_main_scheme: true,
    papers: &[&guermond::EXPERIMENTS, &azerad::EXPERIMENTS],
};

pub static PAGES: [&Page; 5] = [&MAIN, &hydraulics::PAGE, &fu::PAGE, &berthon::PAGE, &santos::PAGE];

impl Page {
    pub fn experiments(&self) -> impl Iterator<Item = &'static Experiment> + use<> {
        self.papers.iter().copied().flatten()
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

/// Those of the page with this name, or else those whose name starts with it.
pub fn experiments(name: Option<&str>) -> Result<Vec<&'static Experiment>> {
    let all = || PAGES.iter().flat_map(|page| page.experiments());
    let chosen: Vec<_> = match PAGES.iter().find(|page| Some(page.name) == name) {
        Some(page) => page.experiments().collect(),
        None => all().filter(|one| one.name.starts_with(name.unwrap_or_default())).collect(),
    };
    if chosen.is_empty() {
        let names: Vec<_> = all().map(|one| one.name).collect();
        return Err(Error::Input(format!(
            "no experiment's name starts with \"{}\". Choose from: {}",
            name.unwrap_or_default(),
            names.join(", ")
        )));
    }
    Ok(chosen)
}

impl Experiment {
    pub fn run(&self, runner: &Runner) -> Result<Outcome> {
        let page = PAGES.into_iter().find(|page| page.holds(self.name)).unwrap_or(&MAIN);
        let (main, mut device_options) = (page.is_main_scheme, runner.device_options.clone());
        let skipped = if self.needs_data && std::env::var_os("FRESHET_DATA").is_none() {
            Some("it needs outside data; set FRESHET_DATA, as docs/data.md says".into())
        } else if !main && device_options.wants_gpu() {
            Some("its scheme does not run on a GPU".into())
        } else {
            None
        };
        if !main {
            let backend = if device_options.backend == Backend::Auto {
                Backend::Cpu
            } else {
                device_options.backend
            };
            device_options =
                DeviceOptions { backend, precision: Some(Precision::F64), ..device_options };
        }
        let runner = &Runner { device_options, ..*runner };
        let rows = match skipped {
            None => match (self.rows)(runner) {
                // One run that breaks down should not cost the other experiments' results.
                Err(Error::Failed(cause)) => vec![Row::new("run", cause, f64::NAN).at_most(0.0)],
                rows => rows.map_err(|error| error.within(self.name))?,
            },
            Some(_) => Vec::new(),
        };
        let Self { name, title, notes, .. } = *self;
        Ok(Outcome { name, title, notes, rows, skipped, reference: page.reference })
    }
}
