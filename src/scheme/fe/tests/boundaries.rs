//! What comes through the boundaries, and its books.

use super::{Flow, by_precision};
use crate::testing::{case, engines};

const CHANNEL: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 40], "y": [0, 10], "nodes": 300}},
    "time": {"end": 10}
}"#;

#[test]
fn a_hydrograph_enters_a_dry_box_to_the_last_drop() {
    for (key, volume) in [("total", 55.0), ("unit", 550.0)] {
        let inlet = format!(
            r#"boundaries=[{{"on": "x < 1e-6", "type": "discharge", "{key}": [[1, 0], [2.5, 20], [4, 20], [5, 0]]}}]"#
        );
        let problem = case(CHANNEL, &[&inlet, "bed=abs(y - 5) / 5"]).problem;
        for engine in engines() {
            let flow = Flow::new(&problem, &engine);
            for found in [flow.end.volume, flow.end.exchanged[0][0]] {
                assert!(
                    (found / volume - 1.0).abs() < by_precision(&engine, 1e-6, 1e-13),
                    "{engine:?}: {found}"
                );
            }
        }
    }
}

#[test]
fn every_kind_of_boundary_books_what_it_passes() {
    let boundaries = r#"boundaries=[
        {"on": "x < 1e-6 && y < 5", "type": "state", "depth": 1.2, "qx": "1 + t / 10"},
        {"on": "x < 1e-6", "type": "discharge", "total": "3 * sin(t)"},
        {"on": "y < 1e-6 && x > 20", "type": "natural"},
        {"on": "y > 10 - 1e-6 && x > 20", "type": "depth", "value": 0.5},
        {"on": "x > 40 - 1e-6", "type": "level", "value": "1 + 0.3 * sin(t)"}
    ]"#;
    for stepper in ["ssprk33", "ssprk43", "ssprk93"] {
        let stepper = format!("scheme.stepper={stepper}");
        let keys =
            [boundaries, &stepper, "bed=y * x / 300", "initial.level=1", "friction.manning=0.03"];
        let problem = case(CHANNEL, &keys).problem;
        for engine in engines() {
            let flow = Flow::new(&problem, &engine);
            assert!(
                flow.imbalance() < by_precision(&engine, 1e-6, 1e-14),
                "{engine:?}: {}",
                flow.imbalance()
            );
            assert!(flow.end.exchanged.iter().all(|[entered, left]| entered + left > 1.0));
        }
    }
}

#[test]
fn a_level_fills_a_dry_basin_to_that_level() {
    let tide =
        r#"boundaries=[{"on": "x < 1e-6", "type": "level", "value": [[0, 2999], [60, 3001]]}]"#;
    let problem =
        case(CHANNEL, &[tide, "bed=3000 + x / 20", "friction.linear=0.2", "time.end=200"]).problem;
    for engine in engines() {
        let flow = Flow::new(&problem, &engine);
        let wet = flow.end.state.iter().zip(&problem.bed).filter(|(_, bed)| **bed < 3000.9);
        assert!(
            wet.into_iter().all(|(state, bed)| (state[0] + bed - 3001.0).abs() < 1e-3),
            "{engine:?}"
        );
    }
}
