//! The experiments of the papers that the schemes come from.

mod azerad;
mod guermond;
mod showcases;
#[cfg(test)]
mod tests;

use super::{Outcome, Row, Runner};
use crate::{Error, Result};

pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    notes: &'static str,
    /// Whether it reads a mesh from under `FRESHET_DATA`.
    needs_data: bool,
    rows: fn(&Runner) -> Result<Vec<Row>>,
}

/// Those whose name starts with `name`.
pub fn experiments(name: Option<&str>) -> Result<Vec<&'static Experiment>> {
    let all = || guermond::EXPERIMENTS.iter().chain(&azerad::EXPERIMENTS);
    let chosen: Vec<_> =
        all().filter(|one| one.name.starts_with(name.unwrap_or_default())).collect();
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
        let skipped = (self.needs_data && std::env::var_os("FRESHET_DATA").is_none())
            .then(|| "it needs outside data; set FRESHET_DATA, as docs/data.md says".into());
        let rows = match skipped {
            None => match (self.rows)(runner) {
                // One run that breaks down should not cost the other experiments' results.
                Err(Error::Failed(cause)) => vec![Row::new("run", cause, f64::NAN).at_most(0.0)],
                rows => rows.map_err(|error| error.within(self.name))?,
            },
            Some(_) => Vec::new(),
        };
        Ok(Outcome { name: self.name, title: self.title, notes: self.notes, rows, skipped })
    }
}
