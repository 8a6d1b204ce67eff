//! Errors on ever finer meshes and their rates of convergence, beside a paper's.

use super::Row;
use super::runner::Finished;
use crate::Result;

/// A rate of convergence may fall this far below the paper's.
pub const RATE_MARGIN: f64 = 0.2;

/// What the size of a mesh counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    /// All the nodes of a mesh in two dimensions.
    Nodes,
    Cells,
    CellsASide,
}

impl Unit {
    pub fn label(self, size: usize) -> String {
        format!("{size} {}", ["nodes", "cells", "cells a side"][self as usize])
    }

    fn dimensions(self) -> f64 {
        if self == Self::Nodes { 2.0 } else { 1.0 }
    }
}

/// One code's errors, on the first of `sizes` or on all of them.
#[derive(Debug, Clone, Copy)]
pub struct Convergence<'a> {
    pub unit: Unit,
    pub sizes: &'a [usize],
    pub errors: &'a [f64],
}

impl Convergence<'_> {
    /// The order in the element size between two of the meshes.
    pub fn rate(&self, from: usize, to: usize) -> f64 {
        let finer = self.sizes[to] as f64 / self.sizes[from] as f64;
        self.unit.dimensions() * (self.errors[from] / self.errors[to]).ln() / finer.ln()
    }

    fn rate_from_previous(&self, mesh: usize) -> Option<f64> {
        Some(self.rate(mesh.checked_sub(1)?, mesh))
    }

    /// The error at another size, along the power law of the nearest two meshes.
    fn error_at(&self, size: usize) -> f64 {
        let after = self.sizes.partition_point(|&own| own <= size).clamp(1, self.sizes.len() - 1);
        let power = self.rate(after - 1, after) / self.unit.dimensions();
        self.errors[after - 1] * (self.sizes[after - 1] as f64 / size as f64).powf(power)
    }

    /// A row for each mesh, with no limit.
    pub fn rows(&self, series: &str) -> Vec<Row> {
        let row = |(mesh, (&size, &error)): (usize, (&usize, &f64))| Row {
            nodes: Some(size),
            rate: self.rate_from_previous(mesh),
            ..Row::new(series, self.unit.label(size), error)
        };
        self.sizes.iter().zip(self.errors).enumerate().map(row).collect()
    }

    /// The rate from the first mesh to the last, with no limit.
    pub fn overall_rate(&self, series: &str) -> Row {
        Row::new(series, "rate, first to last", self.rate(0, self.errors.len() - 1))
    }

    /// [`Self::rows`], and an overall rate that must be at least `least`.
    pub fn rows_with_rate(&self, series: &str, least: f64) -> Vec<Row> {
        [self.rows(series), vec![self.overall_rate(series).at_least(least)]].concat()
    }

    /// Errors that aim at the paper's on the same meshes, and may be `factor` times as large. If
    /// the paper has an `other` code, the better of the two is the aim and the weaker the limit.
    pub fn rows_beside(
        &self,
        series: &str,
        paper: &[f64],
        factor: f64,
        other: Option<Convergence>,
    ) -> Vec<Row> {
        let published = Convergence { errors: paper, ..*self };
        let judge = |(mesh, (row, &paper)): (usize, (Row, &f64))| {
            let (aim, most) = match other.map(|other| other.error_at(self.sizes[mesh])) {
                Some(other) => (paper.min(other), paper.max(other)),
                None => (paper, factor * paper),
            };
            Row { paper_rate: published.rate_from_previous(mesh), ..row }.aiming(aim, most)
        };
        self.rows(series).into_iter().zip(paper).enumerate().map(judge).collect()
    }

    /// The rate from the mesh `from` to the last, against that of the paper's weaker code. It may
    /// be lower by [`RATE_MARGIN`], but by no more than half, so that a stalled error always fails.
    pub fn rate_beside(
        &self,
        series: &str,
        (label, from): (&str, usize),
        paper: &[f64],
        other: Option<Convergence>,
    ) -> Row {
        let last = self.errors.len() - 1;
        let paper = Convergence { errors: paper, ..*self }.rate(from, last);
        let weaker = other.map_or(paper, |other| paper.min(other.rate(from, last)));
        let least = (weaker - RATE_MARGIN).max(0.5 * weaker);
        Row::new(series, label, self.rate(from, last)).beside(weaker).at_least(least)
    }
}

/// What `measure` gives for a run at each size, and the last run. There must be a size.
pub fn refine<T>(
    sizes: &[usize],
    run: impl Fn(usize) -> Result<Finished>,
    measure: impl Fn(&Finished) -> Result<T>,
) -> Result<(Vec<T>, Finished)> {
    let mut last = run(sizes[0])?;
    let mut errors = vec![measure(&last)?];
    for &size in &sizes[1..] {
        last = run(size)?;
        errors.push(measure(&last)?);
    }
    Ok((errors, last))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::Verdict::{self, Failed, Met, MissedAim, Shown};

    const SECOND_ORDER: [f64; 3] = [16.0, 4.0, 1.0];

    fn on_nodes(errors: &[f64]) -> Convergence<'_> {
        Convergence { unit: Unit::Nodes, sizes: &[100, 400, 1600], errors }
    }

    fn verdicts(rows: Vec<Row>) -> Vec<Verdict> {
        rows.iter().map(|row| row.verdict).collect()
    }

    #[test]
    fn errors_scale_along_their_power_law() {
        for (nodes, error) in [(50, 32.0), (400, 4.0), (800, 2.0), (3200, 0.5)] {
            assert!((on_nodes(&SECOND_ORDER).error_at(nodes) / error - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn an_error_is_held_to_the_paper_or_to_its_weaker_code() {
        let ours = on_nodes(&[20.1, 4.9, 1.0]);
        let beside = |other| verdicts(ours.rows_beside("", &SECOND_ORDER, 1.25, other));
        assert_eq!(beside(None), [Failed, MissedAim, Met]);
        assert_eq!(beside(Some(on_nodes(&[30.0, 4.5, 2.0]))), [MissedAim, Failed, Met]);
        assert_eq!(verdicts(ours.rows_with_rate("", 2.2)), [Shown, Shown, Shown, Failed]);
    }

    #[test]
    fn a_rate_is_held_to_the_weaker_code_and_a_stalled_error_fails() {
        let verdict = |ours: &[f64], paper: &[f64], other| {
            on_nodes(ours).rate_beside("", ("", 0), paper, other).verdict
        };
        let first_order = [4.0, 2.0, 1.0];
        assert_eq!(verdict(&[13.0, 4.0, 1.0], &SECOND_ORDER, None), Met);
        assert_eq!(verdict(&[12.0, 4.0, 1.0], &SECOND_ORDER, None), Failed);
        assert_eq!(verdict(&first_order, &SECOND_ORDER, Some(on_nodes(&first_order))), Met);
        assert_eq!(verdict(&[1.0; 3], &[1.2, 1.1, 1.0], None), Failed);
    }
}
