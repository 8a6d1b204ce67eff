//! The rows that are known to be beyond their limit, each with its cause.

use super::{Row, Verdict};
use crate::scheme::{DeviceOptions, Precision};

/// A listed row is a new miss if it is worse than its listed figure by more than this share of it.
const DRIFT: f64 = 0.05;

/// Rows of one experiment that miss for one cause.
pub struct KnownMiss {
    experiment: &'static str,
    /// Each row's series and label, and the figure that was measured.
    rows: &'static [(&'static str, &'static str, f64)],
    /// Whether the miss is so narrow that other arithmetic may pass. A pass is then a fault only
    /// in f64 on the processor, where the figure was measured.
    marginal: bool,
    cause: &'static str,
}

pub static KNOWN_MISSES: &[KnownMiss] = &[
    KnownMiss {
        experiment: "bump-transcritical",
        rows: &[("alpha, L1", "rate, last three", 2.08), ("alpha, L2", "rate, last three", 2.158)],
        marginal: true,
        cause: "Every error is within its limit. Boundaries imposed as fluxes lower the error on \
            the coarser meshes but not on the finest, where it is dominated by noise that the \
            viscosity of `alpha` makes in supercritical flow.",
    },
    KnownMiss {
        experiment: "paraboloid-1d",
        rows: &[("ev, lumped, L1", "rate, last three", 1.0)],
        marginal: true,
        cause: "Every error is within its limit. With the lumped mass the rate does not improve \
            with shorter steps or without levels; the error of `ssprk93` too grows as its step shortens.",
    },
    KnownMiss {
        experiment: "hydraulics-channels",
        rows: &[
            ("4 across, over Manning's", "trapezoid, oblique to quadrilaterals", 0.755),
            ("4 across, over Manning's", "trapezoid, oblique across diagonals", 0.678),
            ("8 across, over Manning's", "trapezoid, oblique to quadrilaterals", 0.904),
            ("8 across, over Manning's", "trapezoid, oblique across diagonals", 0.817),
        ],
        marginal: false,
        cause: "The banks are at most two elements wide, so an oblique grid turns them into \
            stairs, which slow the flow. On an irregular mesh the same channel passes.",
    },
    KnownMiss {
        experiment: "vfroe-vacuum",
        rows: &[
            ("order 2", "depth in the vacuum at 0.6 s, m", 0.191),
            ("order 4", "depth in the vacuum at 0.6 s, m", 0.159),
        ],
        marginal: false,
        cause: "The film that is left in the vacuum runs against the step, where hydrostatic \
            reconstruction reflects it as a bore. Beyond x = 50/3 m it is 0.03 m deep at most.",
    },
    KnownMiss {
        experiment: "vfroe-run-up",
        rows: &[("order 4", "2000 cells", 4.31e-5)],
        marginal: false,
        cause: "Over half of the squared error is in the cell at the shore: its wedge of water \
            lies below the cell's mean bed, so the cell is dry. The rest is ripples that the \
            shoreline sends out each time it leaves a cell.",
    },
    KnownMiss {
        experiment: "implicit-jump",
        rows: &[("implicit-fct", "error over that of the better supg", 1.28)],
        marginal: false,
        cause: "The paper judges from plots that flux correction does best. The mean error is \
            mostly that of the one cell which holds the jump, and by that measure `supg` does better.",
    },
];

/// Changes the verdict of each listed row to a known miss or an unexpected pass.
pub fn mark(list: &[KnownMiss], experiment: &str, options: &DeviceOptions, rows: &mut [Row]) {
    let as_measured = options.precision != Some(Precision::F32) && !options.wants_gpu();
    for miss in list.iter().filter(|miss| miss.experiment == experiment) {
        for &(series, label, measured) in miss.rows {
            for row in rows.iter_mut().filter(|row| row.series == series && row.label == label) {
                let no_worse = row.excess(row.value) <= row.excess(measured) + DRIFT * measured;
                row.verdict = match row.verdict {
                    Verdict::Failed if no_worse => Verdict::KnownMiss,
                    Verdict::Failed => continue,
                    _ if miss.marginal && !as_measured => continue,
                    _ => Verdict::UnexpectedPass,
                };
                row.cause = Some(miss.cause);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scheme::Backend;
    use crate::testing::device_options;
    use crate::verify::{Outcome, conclude, experiments};

    /// Of an experiment with two rows whose limit is 1. The first is listed at 1.2.
    fn outcome(values: [f64; 2], marginal: bool, options: &DeviceOptions) -> Outcome {
        let rows = &[("s", "listed", 1.2)];
        let list = [KnownMiss { experiment: "e", rows, marginal, cause: "Because." }];
        let row = |(label, value)| Row::new("s", label, value).at_most(1.0);
        let mut rows: Vec<_> = ["listed", "other"].into_iter().zip(values).map(row).collect();
        mark(&list, "e", options, &mut rows);
        Outcome { name: "e", title: "", notes: "", rows, skipped: None, reference: "" }
    }

    fn in_f64(values: [f64; 2]) -> Outcome {
        outcome(values, false, &device_options(Backend::Cpu, Precision::F64))
    }

    fn exit(outcome: Outcome) -> (u8, String) {
        conclude(&[outcome]).err().map_or((0, String::new()), |e| (e.exit_code(), e.to_string()))
    }

    #[test]
    fn known_misses_alone_exit_with_0_and_give_their_cause() {
        let outcome = in_f64([1.2, 0.5]);
        assert_eq!(outcome.known_misses(), ["Known miss (s: listed). Because."]);
        let json = serde_json::to_value(&outcome.rows[0]).unwrap();
        assert_eq!((&json["verdict"], &json["cause"]), (&"known-miss".into(), &"Because.".into()));
        assert_eq!(exit(outcome).0, 0);
    }

    #[test]
    fn a_new_miss_exits_with_1() {
        let failure = |label| (1, format!("rows are beyond their limit:\n  e: s: {label}"));
        assert_eq!(exit(in_f64([1.2, 1.1])), failure("other"));
        for worse in [1.27, f64::NAN] {
            assert_eq!(exit(in_f64([worse, 0.5])), failure("listed"));
        }
    }

    #[test]
    fn a_known_miss_that_passes_exits_with_1() {
        let (code, message) = exit(in_f64([0.9, 0.5]));
        assert!(code == 1 && message.contains("now pass") && message.ends_with("e: s: listed"));
    }

    #[test]
    fn a_marginal_miss_may_pass_only_in_other_arithmetic() {
        for (backend, precision, code) in [
            (Backend::Cpu, Precision::F64, 1),
            (Backend::Cpu, Precision::F32, 0),
            (Backend::Gpu, Precision::F64, 0),
        ] {
            let options = device_options(backend, precision);
            assert_eq!(exit(outcome([0.9, 0.5], true, &options)).0, code);
            assert_eq!(exit(outcome([0.9, 0.5], false, &options)).0, 1);
            assert_eq!(exit(outcome([1.2, 0.5], true, &options)).0, 0);
        }
    }

    #[test]
    fn a_run_that_checks_nothing_exits_with_2() {
        let skipped = Some("no data".into());
        assert_eq!(exit(Outcome { rows: Vec::new(), skipped, ..in_f64([0.0; 2]) }).0, 2);
    }

    #[test]
    fn the_list_names_experiments_that_exist() {
        let all = experiments(&[]).unwrap();
        assert!(KNOWN_MISSES.iter().all(|miss| all.iter().any(|one| one.name == miss.experiment)));
    }
}
