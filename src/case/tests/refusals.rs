//! Cases that are wrong get a message with the place and the remedy.

use super::{channel, parse};
use std::path::Path;

fn assert_says(result: crate::Result<crate::case::Case>, expected: &str) {
    let error = result.err().unwrap_or_else(|| panic!("no error: {expected}"));
    assert_eq!(error.exit_code(), 2);
    assert!(error.to_string().contains(expected), "{error}");
}

/// Each line of the table is an override, " => ", and part of its message.
fn assert_refused(table: &str) {
    for line in table.trim().lines() {
        let (assignment, expected) = line.trim().split_once(" => ").unwrap();
        assert_says(channel(&[assignment]), expected);
    }
}

#[test]
fn faults_in_the_file_have_a_line() {
    for (text, expected) in [
        ("", "a.json: holds no JSON"),
        ("[]", "a.json: expected an object in { }, found a list of 0"),
        (r#"{"mesh": {}, "time": {"start": null}}"#, "time.start: expected a number, found null"),
        ("{}", r#"a.json: the key "mesh" is missing"#),
        ("{\n\"mesh\": 1\n\"time\": 2}", "not valid JSON: Expected comma"),
        ("{\"bed\": 1,\n\"bed\": 2}", r#"line 2: the key "bed" is given twice, first on line 1"#),
        (r#"{"mesh": {"file": "C:\data"}}"#, "write paths with / or"),
        (r#"{"version": 2, "new": 1}"#, "version 1, not 2; install a newer one"),
        (
            "{\"mesh\": {},\n\"time\": {\n\"emd\":\n1}}",
            r#"a.json: line 3: time.emd: unknown key "emd"; the nearest is "end". Use start, end"#,
        ),
        (&"[".repeat(100_000), "nesting depth"),
    ] {
        assert_says(parse(text, Path::new("a.json"), &[]), expected);
    }
}

#[test]
fn unknown_keys_and_words_are_told_the_nearest() {
    assert_refused(
        r#"
        fricton.manning=1 => case.json: --set fricton: unknown key "fricton"; did you mean "friction"?
        output.evry=null => output.evry: unknown key "evry"; did you mean "every"?
        scheme.steper=ssprk33 => scheme.steper: unknown key "steper"; did you mean "stepper"?
        scheme.name=alfa => scheme.name: unknown value "alfa"; the nearest is "alpha"
        output.formats=["CSV"] => output.formats.0: unknown value "CSV"; did you mean "csv"?
        bed={"regions": [{"polygn": 1}]} => bed.regions.0.polygn: unknown key "polygn"; did you
        bed.variable=BOTTOM => unknown mesh variable "BOTTOM"; there are none
        boundaries=[{"typ": "wall"}] => did you mean "type"?
        boundaries=[{"type": "levl"}] => did you mean "level"?
        boundaries=[{"type": "wall", "value": 1}] => boundaries.0.value: unknown key "value"
        boundaries=[{"on": "x < 1", "type": "level", "value": {"fil": 1}}] => did you mean "file"?
        "#,
    );
}

#[test]
fn malformed_overrides_are_named() {
    assert_refused(
        r#"
        time.end => --set "time.end": write KEY=VALUE
        time.end.x=1 => time.end is a single value
        mesh.rectangle.x.3=1 => mesh.rectangle.x is a list of 2, numbered from 0, and has no item 3
        gauges=[{ => not valid JSON
        "#,
    );
}

#[test]
fn numbers_out_of_range_are_refused() {
    assert_refused(
        r#"
        time.end=0 => time.end: is 0, but must be after the start, 0
        time.end=1e999 => time.end: is too large
        time.end=soon => expected a number, found the text "soon"
        gravity=0 => gravity: is 0, but must be above 0
        scheme.cfl=2.5 => scheme.cfl: is 2.5, but must be above 0 and at most 2
        scheme.relax=-1 => scheme.relax: is -1, but cannot be negative
        mesh.refine=1.5 => expected a whole number
        mesh.rectangle.x=[1, 1] => the second number must be greater than the first
        output.every=1e-5 => gives more than 100000 frames; make it at least 0.0001 s
        output.gauges_every=1e-7 => gives more than 10000000 rows
        initial.depth=1 - x => initial.depth: is -1 at (2, 0), but cannot be negative
        friction.manning=30 => friction.manning: is 30 at (0, 0), but must be from 0 to 10
        crs=32632 => expected an EPSG code such as "EPSG:32632"
        "#,
    );
}

#[test]
fn faulty_expressions_have_a_key_and_a_place() {
    assert_refused(
        r#"
        bed=sqrt(2 - x) => --set bed: the bed is NaN at (3, 0)
        bed=z => z has no meaning here; use x or y
        friction.manning=t => t has no meaning here; use x, y or z
        bed={"regions": [{"polygon": [[0,0],[1,0],[1,1]], "add": "1/y"}]} => regions.0.add: the bed is infinite at (0, 0)
        exact.depth=1/t => exact.depth: is infinite at (0, 0) and t = 0
        define={"a": "b", "b": 1} => define.a: unknown name "b"
        define.g=10 => define.g: expressions already have this name
        define.a=1/0 => define.a: is infinite
        boundaries=[{"on": "x < 1", "type": "depth", "value": "ln(t)"}] => value: is infinite at t = 0
        "#,
    );
}

#[test]
fn parts_that_do_not_fit_together_are_refused() {
    assert_refused(
        r#"
        initial={"level": 1, "depth": 1} => give "level" or "depth", not both
        initial.qx=1 => needs one of the keys level or depth
        friction={"linear": 1, "exponent": 2} => goes only with "manning"
        mesh={"file": "${FRESHET_UNSET}/a.2dm"} => the environment variable FRESHET_UNSET is not set
        mesh={"file": "absent.2dm"} => mesh.file: absent.2dm: no such file
        gauges=[{"name": "G", "x": 5, "y": 1}] => the gauge "G" at (5, 1) is outside the mesh
        gauges=[{"name": 1, "x": 1, "y": 1}, {"name": "1"}] => gauges.1: another gauge is named "1"
        boundaries=[{"on": "x < 0", "type": "wall"}] => selects no edge on the boundary
        boundaries=[{"on": "3", "type": "wall"}] => and the mesh has no tags
        boundaries=[{"on": "x<9", "type": "wall"}, {"on": "x<1", "type": "wall"}] => an earlier boundary
        boundaries=[{"on": "x<1", "type": "level", "value": []}] => needs at least one row
        boundaries=[{"on": "x<1", "type": "level", "value": [[2,0],[1,0]]}] => value.1: the time goes back
        "#,
    );
}

#[test]
fn water_that_cannot_be_placed_is_refused() {
    assert_refused(
        r#"
        rain.mm_per_hour=5 - t => rain.mm_per_hour: is -
        rain={"mm_per_hour": 1, "factor": -1} => rain.factor: is -1 at (0, 0), but cannot be negative
        inflows.0={"x": 1, "y": 1, "radius": 1, "discharge": -1} => cannot be negative
        inflows.0={"x": 9, "y": 1, "radius": 1, "discharge": 1} => covers no part of the mesh
        inflows.0={"polygon": [[4,0],[5,0],[4,2]], "discharge": 1} => covers no part of the mesh
        inflows.0={"x": 1, "y": 1, "discharge": 1} => needs one of the keys radius or polygon
        infiltration.green_ampt={"conductivity_mm_per_hour": 1, "suction": 110} => suction: is 110
        sections.0={"name": "a", "line": [[5,0],[5,2]]} => crosses no part of the mesh
        sections.0={"name": "a", "line": [[1,1],[1,1]]} => needs at least two points
        boundaries.0={"on": true, "type": "normal_depth", "slope": 0.01} => needs friction
        boundaries.0={"on": true, "type": "rating", "curve": [[0,2],[1,1]]} => curve.1: the discharge falls
        boundaries.0={"on": true, "type": "rating", "curve": [[1,0],[0,1]]} => it must rise
        boundaries.0={"on": false, "type": "open"} => expected "all", a tag
        time.origin=01/02/2024 => time.origin: expected a date such as
        "#,
    );
    let wall = r#"boundaries.0={"on": true, "type": "wall", "name": "rain"}"#;
    assert_says(channel(&[wall, "rain.mm_per_hour=1"]), r#"or source is named "rain""#);
}
