//! What must hold in every run: no depth is negative, and volume is conserved.

use super::norms::greatest;
use super::runner::Finished;
use super::{Row, Runner};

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

/// Both invariants, and the number of steps that were redone to keep them.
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
}
