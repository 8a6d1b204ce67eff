//! Runs the cases that are built into the program.

use super::invariants::relative_debt;
use super::norms::greatest;
use crate::case::{Case, Exact, nodal_areas};
use crate::run::errors::{Errors, errors};
use crate::scheme::{self, Device, DeviceOptions, Precision, Progress, Snapshot, StepLog};
use crate::{Error, Result, run};
use std::cell::Cell;
use std::path::Path;

/// The limit of an error that should be round-off, in f64.
pub const ROUND_OFF: f64 = 1e-13;

/// A case file's name and text.
pub type CaseFile = (&'static str, &'static str);

/// The [`CaseFile`] of a file under `cases`.
macro_rules! case_file {
    ($name:literal) => {
        ($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/cases/", $name)))
    };
}
pub(super) use case_file;

pub struct Runner<'a> {
    pub device_options: DeviceOptions,
    /// Whether to take only the meshes that run in moments.
    pub coarse: bool,
    /// Called as each run starts.
    pub announce: &'a dyn Fn(&Case, &Device),
    /// The greatest relative debt of the runs so far, if any took local time steps.
    pub greatest_debt: Cell<Option<f64>>,
}

/// A case at its end time.
pub struct Finished {
    pub case: Case,
    pub start: Snapshot,
    pub end: Snapshot,
    pub log: StepLog,
    pub progress: Progress,
}

impl Runner<'_> {
    pub fn is_f32(&self) -> bool {
        self.device_options.precision == Some(Precision::F32)
    }

    /// The relative error that the precision allows in a sum of volumes.
    pub fn round_off(&self) -> f64 {
        if self.is_f32() { 1e-5 } else { ROUND_OFF }
    }

    /// All the items, or only the first `coarse` of them in a coarse run.
    pub fn take<'a, T>(&self, items: &'a [T], coarse: usize) -> &'a [T] {
        if self.coarse { &items[..coarse] } else { items }
    }

    pub fn run(&self, file: CaseFile, overrides: &[&str]) -> Result<Finished> {
        let case = load(file, overrides)?;
        let mut solver = scheme::solver(&case.problem, &self.device_options)?;
        (self.announce)(&case, &solver.device());
        let start = solver.snapshot(None)?;
        let (end, log, progress) = run::to_end(&case.problem, solver.as_mut())?;
        let flow = Finished { case, start, end, log, progress };
        if let Some(debt) = relative_debt(&flow) {
            self.greatest_debt.set(Some(greatest([debt, self.greatest_debt.get().unwrap_or(0.0)])));
        }
        Ok(flow)
    }
}

pub fn load((name, text): CaseFile, overrides: &[&str]) -> Result<Case> {
    let overrides: Vec<_> = overrides.iter().map(ToString::to_string).collect();
    Case::parse(text, Path::new(name), &overrides)
}

impl Finished {
    pub fn exact(&self) -> Result<&Exact> {
        let exact = self.case.exact.as_ref();
        exact.ok_or_else(|| Error::Failed("the case has no exact solution".into()))
    }

    pub fn errors(&self) -> Result<Errors> {
        errors(&self.case.problem, self.exact()?, &self.end)
    }

    /// The error of the volume balance, relative to the volume at the start.
    pub fn imbalance(&self) -> f64 {
        let net: f64 = self.end.exchanged.iter().map(|[entered, left]| entered - left).sum();
        ((self.end.volume - net) / self.start.volume - 1.0).abs()
    }

    /// The volume that has come in through all boundaries and sources, in m³.
    pub fn entered(&self) -> f64 {
        self.end.exchanged.iter().map(|[entered, _]| entered).sum()
    }

    /// The greatest of the first volume, the last, and what has entered.
    pub fn volume_scale(&self) -> f64 {
        greatest([self.start.volume, self.end.volume, self.entered()])
    }

    /// A gauge's time and its depth and discharge, at each time of the log.
    pub fn history(&self, gauge: usize) -> impl Iterator<Item = (f64, [f64; 3])> {
        let each = self.log.readings.len() / self.log.times.len().max(1);
        let readings = self.log.readings.iter().skip(gauge).step_by(each.max(1));
        self.log.times.iter().copied().zip(readings.copied())
    }

    /// One of the [volumes](StepLog::volumes), in each entry of the log.
    pub fn volumes(&self, column: usize) -> impl Iterator<Item = f64> {
        let each = self.log.volumes.len() / self.log.times.len().max(1);
        self.log.volumes.iter().skip(column).step_by(each.max(1)).copied()
    }

    /// Its mean rate over the last fifth of the log, in m³/s.
    pub fn discharge(&self, column: usize) -> f64 {
        let first = self.log.times.len() * 4 / 5;
        self.volumes(column).skip(first + 1).sum::<f64>() / (self.end.time - self.log.times[first])
    }

    /// The integral of a field that is given by node and bed.
    pub fn integral(&self, field: impl Fn(usize, f64) -> f64) -> f64 {
        let problem = &self.case.problem;
        let nodes = nodal_areas(&problem.mesh).into_iter().zip(&problem.bed).enumerate();
        nodes.map(|(node, (area, &bed))| area * field(node, bed)).sum()
    }

    pub fn max_depth(&self, gauge: usize) -> f64 {
        greatest(self.history(gauge).map(|(_, [depth, ..])| depth))
    }
}
