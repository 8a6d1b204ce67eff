//! What the case holds for the schemes: their keys, intervals, periodic pairs and formulas.

use super::channel;
use crate::case::{Method, Stepper, nodal_areas};
use crate::mesh::Grid;

const PERIODIC: &str = r#"boundaries=[{"on": "all", "type": "periodic"}]"#;

fn refusal(overrides: &[&str]) -> String {
    channel(overrides).unwrap_err().to_string()
}

#[test]
fn every_scheme_is_chosen_by_its_name_alone_and_takes_no_others_keys() {
    for method in Method::ALL {
        let name = format!("scheme.name={}", method.name());
        let scheme =
            channel(&[&name, "scheme.cfl=0.1", "scheme.residual=null"]).unwrap().problem.scheme;
        assert_eq!((scheme.name, scheme.cfl), (method, Some(0.1)));
    }
    let text = refusal(&["scheme.name=vfroe", "scheme.residual=bed"]);
    assert!(text.contains("scheme.residual: is no setting of the scheme \"vfroe\""), "{text}");
}

#[test]
fn local_steps_are_the_default_of_ev_alone() {
    let stepping = |keys: &[&str]| {
        let scheme = channel(keys).unwrap().problem.scheme;
        (scheme.main_stepper(), scheme.by_key()["levels"].as_u64())
    };
    assert_eq!(stepping(&[]), (Some(Stepper::Local), Some(4)));
    assert_eq!(stepping(&["scheme.levels=0"]), (Some(Stepper::Local), Some(0)));
    assert_eq!(stepping(&["scheme.levels=6"]), (Some(Stepper::Local), Some(6)));
    assert_eq!(stepping(&["scheme.name=gms"]), (Some(Stepper::Ssprk93), None));
    assert_eq!(stepping(&["scheme.name=dg"]), (None, None));
    for stepper in Stepper::ALL {
        assert_eq!(stepping(&[&format!("scheme.stepper={}", stepper.name())]).0, Some(stepper));
    }
}

#[test]
fn local_steps_and_levels_are_refused_where_they_cannot_act() {
    for name in ["alpha", "gms", "hydrostatic"] {
        let name = format!("scheme.name={name}");
        let text = refusal(&[&name, "scheme.stepper=local"]);
        assert!(text.contains("scheme.stepper: \"local\" is for the scheme \"ev\""), "{text}");
        let text = refusal(&[&name, "scheme.levels=2"]);
        assert!(text.contains("scheme.levels: has no effect on the stepper \"ssprk93\""), "{text}");
    }
    let text = refusal(&["scheme.stepper=ssprk33", "scheme.levels=4"]);
    assert!(text.contains("scheme.levels: has no effect on the stepper \"ssprk33\""), "{text}");
    for levels in ["-1", "7", "2.5", "1e30", "many"] {
        let text = refusal(&[&format!("scheme.levels={levels}")]);
        assert!(text.contains("scheme.levels: "), "{text}");
    }
}

#[test]
fn an_interval_is_one_row_of_squares_with_only_its_ends_open() {
    let mesh = r#"mesh={"interval": {"x": [1, 7], "cells": 3}, "refine": 2}"#;
    let problem =
        channel(&[mesh, r#"boundaries=[{"on": "all", "type": "open"}]"#]).unwrap().problem;
    let grid = Grid::of(&problem.mesh).unwrap();
    assert_eq!((grid.origin, grid.spacing, grid.cells), ([1.0, 0.0], [0.5; 2], [12, 1]));
    assert_eq!(problem.boundaries[0].edges.len(), 2);
}

#[test]
fn a_jump_at_a_seam_takes_the_mean_and_keeps_the_volume() {
    let keys =
        [r#"mesh.rectangle={"x": [0, 4], "y": [0, 2], "nodes": 40}"#, "initial.depth=1 + x * y"];
    let [walled, joined] = ["boundaries=[]", PERIODIC].map(|boundaries| {
        let problem = channel(&[&keys[..], &[boundaries]].concat()).unwrap().problem;
        for [a, b] in problem.periodic_pairs.iter().flat_map(|pair| pair.node_pairs()) {
            assert_eq!(problem.initial[a as usize], problem.initial[b as usize]);
        }
        let areas = nodal_areas(&problem.mesh);
        problem.initial.iter().zip(areas).map(|(state, area)| state[0] * area).sum::<f64>()
    });
    assert!((joined / walled - 1.0).abs() < 1e-14);
}

#[test]
fn sides_and_beds_that_do_not_match_and_terms_that_are_not_finite_are_refused() {
    for (keys, words) in [
        ([PERIODIC, "boundaries.0.on=x < 0.1"], "boundaries: no periodic edge lies opposite"),
        ([PERIODIC, "bed=x * y"], "give it the same shape on both periodic sides"),
        ([PERIODIC, "forcing.qy=1 / x"], "forcing.qy: is infinite at (0, 0) and t = 0"),
    ] {
        let text = refusal(&keys);
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn fields_between_the_nodes_follow_their_expressions_or_else_the_nodes() {
    let at = |keys: &[&str]| {
        let problem = channel(keys).unwrap().problem;
        let place = problem.mesh.element_point(0, [0.5, 0.5]);
        (problem.bed_at(&place), problem.initial_at(&place, 0.125))
    };
    assert_eq!(
        at(&["bed=x^2", "initial.level=0.5", "initial.qx=x^3"]),
        (0.25, [0.375, 0.125, 0.0])
    );
    let composed = |field| format!(r#"{{"base": "{field}", "regions": []}}"#);
    let (bed, level) =
        (format!("bed={}", composed("x^2")), format!("initial.level={}", composed("0.5")));
    assert_eq!(at(&[&bed, &level]), (0.5, [0.375, 0.0, 0.0]));
    assert_eq!(at(&["bed=1 / (x - 0.5)", "initial.level=-1", "initial.qx=1"]), (0.0, [0.0; 3]));
}
