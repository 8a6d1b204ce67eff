//! What must hold in every run: no depth is negative, volume is conserved, and the debts of local
//! time steps stay small.

use super::norms::greatest;
use super::runner::Finished;
use super::{Row, Runner};

/// The share of the volume that all nodes together may owe.
const MOST_DEBT: f64 = 1e-7;

/// The least depth before any clamp to zero, which may be negative only by the round-off of the
/// run's greatest depth.
pub fn least_depth(runner: &Runner, series: &str, flow: &Finished) -> Row {
    let round_off = if runner.is_f32() { 1e-6 } else { runner.round_off() };
    let max_depth = greatest(flow.end.max_depth.iter().copied());
    Row::new(series, "least depth, m", flow.end.min_depth).at_least(-round_off * max_depth)
}

pub fn volume_error(runner: &Runner, series: &str, flow: &Finished) -> Row {
    Row::new(series, "volume error", flow.imbalance()).at_most(runner.round_off())
}

/// A run's greatest debt over its volume, if its time steps were local.
pub fn relative_debt(flow: &Finished) -> Option<f64> {
    // A run with no water has no volume to divide by.
    flow.end.greatest_debt.map(|debt| if debt == 0.0 { 0.0 } else { debt / flow.volume_scale() })
}

/// The worst debt of all the runner's runs. Local time steps turn a negative depth into a debt, so
/// [`least_depth`] and [`volume_error`] alone would not show it.
pub fn greatest_debt(runner: &Runner) -> Option<Row> {
    let row = |debt| Row::new("every run", "greatest debt, over the volume", debt);
    runner.greatest_debt.get().map(|debt| row(debt).at_most(MOST_DEBT))
}

/// The least depth, the error of the volume, and the number of steps that were redone.
pub fn invariants(runner: &Runner, series: &str, flow: &Finished) -> [Row; 3] {
    [
        least_depth(runner, series, flow),
        volume_error(runner, series, flow),
        Row::new(series, "steps redone", flow.progress.redone as f64),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::{Backend, Precision};
    use crate::verify::Verdict::{Failed, Met};
    use crate::verify::runner::case_file;
    use crate::verify::tests::coarse_runner;

    #[test]
    fn a_depth_below_round_off_fails() {
        for (precision, round_off) in [(Precision::F64, 1e-13), (Precision::F32, 1e-6)] {
            let runner = coarse_runner(Backend::Cpu, precision);
            let small = ["mesh.rectangle.nodes=248"];
            let mut flow = runner.run(case_file!("papers/ritter.json"), &small).unwrap();
            let limit = -round_off * greatest(flow.end.max_depth.iter().copied());
            for (depth, verdict) in [(0.9 * limit, Met), (1.1 * limit, Failed)] {
                flow.end.min_depth = depth;
                assert_eq!(least_depth(&runner, "", &flow).verdict, verdict);
            }
        }
    }

    #[test]
    fn a_debt_is_measured_against_the_greatest_volume() {
        let runner = coarse_runner(Backend::Cpu, Precision::F64);
        let mut flow = runner.run(case_file!("hydraulics/quay.json"), &[]).unwrap();
        for (first, last, entered) in [(8.0, 1.0, 2.0), (1.0, 8.0, 7.0), (0.0, 1.0, 8.0)] {
            (flow.start.volume, flow.end.volume) = (first, last);
            (flow.end.exchanged, flow.end.greatest_debt) = (vec![[entered, 0.0]], Some(2.0));
            assert_eq!(relative_debt(&flow), Some(0.25));
        }
        (flow.end.volume, flow.end.exchanged, flow.end.greatest_debt) = (0.0, vec![], Some(0.0));
        assert_eq!(relative_debt(&flow), Some(0.0));
    }

    #[test]
    fn the_worst_debt_of_the_runs_with_local_steps_is_judged() {
        let runner = coarse_runner(Backend::Cpu, Precision::F64);
        let verdict_after = |stepper| {
            runner.run(case_file!("hydraulics/quay.json"), &[stepper]).unwrap();
            greatest_debt(&runner).map(|row| row.verdict)
        };
        assert_eq!(verdict_after("scheme.stepper=ssprk93"), None);
        assert_eq!(verdict_after("scheme.stepper=local"), Some(Met));
        for debt in [1.1e-7, f64::NAN] {
            runner.greatest_debt.set(Some(debt));
            assert_eq!(verdict_after("scheme.stepper=local"), Some(Failed));
        }
    }
}
