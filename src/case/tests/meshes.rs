//! The `mesh` section: meshes that Freshet makes, and what mesh files bring with them.

use super::parse;
use crate::Result;
use crate::case::{Case, Friction};
use crate::mesh::Point;
use crate::testing::data;

/// Loads a case with these keys, beside these files.
fn load(keys: &str, files: &[(&str, &str)]) -> Result<Case> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    parse(
        &format!(r#"{{ {keys}, "time": {{ "end": 1 }} }}"#),
        &folder.path().join("case.json"),
        &[],
    )
}

fn has_notice(case: &Case, words: &str) -> bool {
    case.notices.iter().any(|notice| notice.contains(words))
}

#[test]
fn shapes_come_inline_and_from_files() {
    let keys = r#""mesh": {
        "outline": "site.csv", "size": 2, "refine": 1,
        "holes": [[[2, 2], [5, 2], [5, 5], [2, 5]], [[15, 8], [15.1, 8], [15, 8.1]]],
        "breaklines": ["bank.geojson", { "polygon": [[14, 1], [18, 1], [18, 5], [14, 5]] }],
        "regions": [{ "polygon": [[90, 0], [99, 0], [99, 9]], "size": 1 }]
    }"#;
    let bank = r#"{ "type": "LineString", "coordinates": [[8.3, 1.7], [12.1, 7.7]] }"#;
    let case = load(keys, &[("site.csv", "x,y\n0,0\n20,0\n20,10\n0,10\n"), ("bank.geojson", bank)]);
    let case = case.unwrap();
    assert!(case.problem.mesh.points().contains(&[12.1, 7.7]));
    assert!(case.problem.mesh.points().contains(&[14.0, 3.0]));
    assert!(case.problem.mesh.locate(&[[3.5, 3.5]])[0].is_none());
    assert!(
        has_notice(&case, "left out at (15, 8)") && has_notice(&case, "0.polygon: has no effect")
    );
}

#[test]
fn the_outline_defaults_to_the_terrains_data() {
    let shore = |[x, y]: Point| (x - 20.0).hypot(y - 20.0) < 16.0 + 3.0 * (0.7 * x).sin();
    let cell = |k: i32| if shore([k % 40, k / 40].map(f64::from)) { "7 " } else { "-9999 " };
    let head =
        "ncols 40\nnrows 40\nxllcorner 500000\nyllcorner 6000000\ncellsize 1\nnodata_value -9999";
    let grid = format!("{head}\n{}\n", (0..1600).map(cell).collect::<String>());
    for size in [0.7, 1.0, 1.6, 2.5, 4.0] {
        let [default, named] = ["", r#", "outline": "dem.asc""#].map(|outline| {
            let keys = format!(
                r#""mesh": {{ "size": {size} {outline} }}, "bed": {{ "raster": "dem.asc" }}"#
            );
            load(&keys, &[("dem.asc", &grid)]).unwrap().problem
        });
        assert_eq!(default.mesh.points(), named.mesh.points());
        assert!(default.bed.iter().all(|z| (z - 7.0).abs() < 1e-9));
    }
}

#[test]
fn keys_that_do_not_go_together_are_refused() {
    for (mesh, words) in [
        (r#""size": 1"#, "needs an \"outline\""),
        (r#""outline": "a.csv""#, "goes only with \"size\""),
        (r#""size": 1, "file": "a.2dm""#, "not both"),
        (r#""size": 1, "cli": "a.cli""#, "goes only with \"file\""),
        (r#""size": 1, "outline": "dem.tif""#, "add \"bed\""),
    ] {
        let message = load(&format!(r#""mesh": {{ {mesh} }}"#), &[]).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

const TWO_SQUARES: &str = "MESH2D\nE4Q 1 1 2 5 4 1\nE4Q 2 2 3 6 5 2\nNS 4 -1 inlet\n\
    ND 1 0 0 0\nND 2 1 0 0\nND 3 2 0 0\nND 4 0 1 0\nND 5 1 1 0\nND 6 2 1 0\n";

#[test]
fn node_strings_and_materials_last_through_refinement() {
    let keys = r#""mesh": { "file": "a.2dm", "refine": 1 },
        "friction": { "manning": { "materials": { "1": 0.02, "2": 0.04 } } },
        "boundaries": [{ "on": "inlet", "type": "level", "value": 1 }]"#;
    let problem = load(keys, &[("a.2dm", TWO_SQUARES)]).unwrap().problem;
    assert_eq!((&*problem.boundaries[0].name, problem.boundaries[0].edges.len()), ("inlet", 2));
    let Friction::Manning { n, .. } = &problem.friction else {
        panic!("no Manning friction");
    };
    for ([x, _], n) in problem.mesh.points().iter().zip(n).filter(|([x, _], _)| *x != 1.0) {
        assert_eq!(*n, if *x < 1.0 { 0.02 } else { 0.04 });
    }
}

#[test]
fn liquid_boundaries_left_as_walls_are_noticed() {
    let rows = [(5, 1), (2, 2), (4, 3), (4, 6), (2, 5), (5, 4)];
    let cli = rows.map(|(code, node)| format!("{code} 4 4 0 0 0 0 2 0 0 0 {node} 1\n")).concat();
    let keys = r#""mesh": { "file": "a.2dm", "cli": "b.cli", "refine": 1 },
        "boundaries": [{ "on": "liquid_2", "type": "level", "value": 1 }]"#;
    let case = load(keys, &[("a.2dm", TWO_SQUARES), ("b.cli", &cli)]).unwrap();
    let edges = case.problem.boundaries[0].edges.as_flattened();
    assert!(edges.iter().all(|&node| case.problem.mesh.points()[node as usize][0] == 0.0));
    assert!(has_notice(&case, "\"liquid_1\"") && !has_notice(&case, "liquid_2"));
}

#[test]
fn a_mesh_in_degrees_is_refused_unless_the_case_vouches_for_it() {
    let Some(path) = data("formats/adcirc/shinnecock_inlet.fort.14") else {
        return;
    };
    let error = load(&format!(r#""mesh": {{ "file": {path:?} }}"#), &[]).unwrap_err();
    assert!(error.to_string().contains("EPSG:32618"), "{error}");
    assert!(load(&format!(r#""mesh": {{ "file": {path:?}, "units": "metres" }}"#), &[]).is_ok());
}
