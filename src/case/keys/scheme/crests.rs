//! The notice for schemes that let too much water over levees and weirs. `docs/schemes.md` has the
//! figures.

use crate::case::{Boundary, Condition, Method, Problem, Series};

pub fn notice(problem: &Problem) -> Option<String> {
    let (fault, remedy) = match problem.scheme.name {
        Method::Ev | Method::Alpha | Method::Gms => return None,
        Method::Hydrostatic | Method::Supg => (
            "too much water flows over a levee or a weir whose crest is only one node wide",
            "use \"ev\"",
        ),
        Method::Dg | Method::Vfroe => (
            "a cell at a shore takes its mean bed, so a levee can leak though it stands above the \
             water, and too much flows over a crest",
            "use \"ev\", or make each crest at least two cells wide",
        ),
        Method::ImplicitFct => (
            "too much water flows over a levee or a weir whose crest is only one node wide, \
             and waves reach false speeds at the foot of a cliff",
            "use \"ev\"",
        ),
    };
    let (place, name) = (&problem.scheme_place, problem.scheme.name.name());
    may_have_shore(problem).then(|| format!("{place}: with \"{name}\", {fault}; {remedy}"))
}

/// Whether the ground is uneven, and its top is dry or the water may fall that far.
fn may_have_shore(problem: &Problem) -> bool {
    let elements = problem.mesh.elements().iter();
    let nodes = || elements.clone().flat_map(|element| element.nodes()).map(|&node| node as usize);
    let top = nodes().map(|node| problem.bed[node]).fold(f64::MIN, f64::max);
    if nodes().all(|node| problem.bed[node] == top) {
        return false;
    }
    let exposes = |level: f64| level <= top + problem.wet_depth;
    problem.infiltration.is_some()
        || problem.forcing.is_some()
        || nodes().any(|node| exposes(problem.bed[node] + problem.initial[node][0]))
        || problem.boundaries.iter().any(|boundary| exposes(lowest_level(problem, boundary)))
}

/// The level to which a boundary can draw the water down.
fn lowest_level(problem: &Problem, boundary: &Boundary) -> f64 {
    let least = |series: &Series| series.rows().iter().map(|row| row[1]).fold(f64::MAX, f64::min);
    let beds = boundary.edges.iter().flatten().map(|&node| problem.bed[node as usize]);
    match &boundary.condition {
        Condition::Wall | Condition::Periodic | Condition::Open => f64::INFINITY,
        Condition::Level(level) | Condition::Wave(level) => least(level),
        Condition::Depth(depth) | Condition::State([depth, ..]) => {
            beds.fold(f64::MAX, f64::min) + least(depth)
        }
        Condition::TotalDischarge(inflow) | Condition::UnitDischarge(inflow)
            if least(inflow) >= 0.0 =>
        {
            f64::INFINITY
        }
        Condition::TotalDischarge(_)
        | Condition::UnitDischarge(_)
        | Condition::Natural
        | Condition::NormalDepth(_)
        | Condition::Rating(_) => f64::NEG_INFINITY,
    }
}

#[cfg(test)]
mod tests {
    use crate::case::Method;
    use crate::testing::case;

    /// A levee 2 m high, under a metre of water.
    const DROWNED: &str = r#"{
        "mesh": {"rectangle": {"x": [0, 40], "y": [0, 10], "cells": [8, 2]}},
        "bed": "2 * (abs(x - 20) < 1)",
        "initial": {"level": 3},
        "friction": {"manning": 0.03},
        "scheme": {"name": "dg"},
        "time": {"end": 10}
    }"#;

    #[test]
    fn each_scheme_that_is_wrong_at_crests_says_so_and_names_the_remedy() {
        for method in Method::ALL {
            let name = format!("scheme.name={}", method.name());
            let notices = case(DROWNED, &[&name, "initial.level=x < 20"]).notices;
            if matches!(method, Method::Ev | Method::Alpha | Method::Gms) {
                assert!(notices.is_empty(), "{notices:?}");
                continue;
            }
            let [notice] = &notices[..] else { panic!("{name}: {notices:?}") };
            for words in ["scheme: with", method.name(), "levee", "crest", "; use \"ev\""] {
                assert!(notice.contains(words), "{notice}");
            }
        }
    }

    #[test]
    fn the_notice_needs_uneven_ground_that_the_water_can_leave() {
        let west = |rest: &str| format!(r#"boundaries=[{{"on": "x < 1", "type": {rest}}}]"#);
        for (keys, expected) in [
            (&["gravity=10"][..], false),
            (&["bed=5", "initial.level=5 + (x < 20)"], false),
            (&["initial=null"], true),
            (&["initial.level=if(x < 30, 3, 1)"], true),
            (&["infiltration.mm_per_hour=10"], true),
            (&[&west(r#""open""#)], false),
            (&[&west(r#""level", "value": [[0, 3], [5, 2.5]]"#)], false),
            (&[&west(r#""level", "value": [[0, 3], [5, 1.5]]"#)], true),
            (&[&west(r#""depth", "value": 1"#)], true),
            (&[&west(r#""discharge", "total": 1"#)], false),
            (&[&west(r#""discharge", "total": -1"#)], true),
            (&[&west(r#""normal_depth", "slope": 0.01"#)], true),
        ] {
            assert_eq!(case(DROWNED, keys).notices.len(), usize::from(expected), "{keys:?}");
        }
    }
}
