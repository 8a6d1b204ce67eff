//! Cases that are right give the right arrays.

use super::{channel, with_tables};
use crate::case::{Case, Condition, Format, Friction, Method, SchemeSettings};

#[test]
fn defaults_are_a_dry_flat_closed_box() {
    let case = channel(&[]).unwrap();
    let problem = &case.problem;
    assert_eq!(problem.bed, [0.0; 15]);
    assert_eq!(problem.initial, [[0.0; 3]; 15]);
    assert!(matches!(problem.friction, Friction::None) && problem.boundaries.is_empty());
    assert_eq!((problem.gravity, problem.start, problem.wet_depth), (9.81, 0.0, 0.01));
    assert_eq!(problem.scheme, SchemeSettings::default());
    assert_eq!(case.output.formats, [Format::Ugrid, Format::Csv]);
    assert!(case.crs.is_none() && case.exact.is_none() && case.notices.is_empty());
}

#[test]
fn overrides_set_append_and_remove() {
    let case = channel(&[
        "time.end=300",
        "scheme.name=gms",
        "scheme.cfl=1",
        "scheme.relax=0.5",
        "scheme.relax=null",
        "crs=epsg:32632",
        r#"gauges.0={"name": "a", "x": 1, "y": 1}"#,
        r#"gauges.1={"name": "b", "x": 1, "y": 1}"#,
        "gauges[1].x=2.5",
        "gauges.0=null",
        "output.formats.0=csv",
    ])
    .unwrap();
    let (problem, scheme) = (&case.problem, case.problem.scheme);
    assert_eq!((problem.end, case.crs.unwrap().epsg()), (300.0, Some(32632)));
    assert_eq!((scheme.name, scheme.cfl), (Method::Gms, Some(1.0)));
    assert_eq!(scheme.relax, SchemeSettings::default().relax);
    assert_eq!((problem.gauges.len(), problem.gauges[0].point), (1, [2.5, 1.0]));
    assert_eq!(case.output.formats, [Format::Csv]);
}

#[test]
fn dry_nodes_have_no_discharge() {
    let case = channel(&[
        r#"define={"slope": 0.5, "surface": "t / 2", "h": "surface - z"}"#,
        "time.start=2",
        "bed=slope * x",
        r#"initial={"level": "surface", "qx": "1 / h", "qy": 3}"#,
    ]);
    let state = case.unwrap().problem.initial;
    assert_eq!(state[..4], [[1.0, 1.0, 3.0], [0.5, 2.0, 3.0], [0.0; 3], [0.0; 3]]);
}

#[test]
fn regions_apply_in_order_and_include_their_edges() {
    let case = channel(&[r#"friction.manning={"base": "1 / (4 - x)", "regions": [
        {"polygon": [[2, 0], [4, 0], [4, 2], [2, 2]], "set": 2},
        {"polygon": [[0, 0], [3, 0], [0, 1.5], [0, 0]], "add": 1}]}"#]);
    let Friction::Manning { n, exponent } = case.unwrap().problem.friction else {
        panic!("not Manning's law");
    };
    assert_eq!(exponent, 4.0 / 3.0);
    assert_eq!(n[..5], [1.25, 1.0 + 1.0 / 3.0, 3.0, 3.0, 2.0]);
    assert_eq!(n[5..10], [1.25, 1.0 + 1.0 / 3.0, 2.0, 2.0, 2.0]);
}

#[test]
fn the_first_boundary_to_select_an_edge_takes_it() {
    let case = channel(&[
        r#"boundaries=[
        {"on": "x < 0.001", "type": "depth", "value": 1},
        {"on": [[4.1, 0], [3.9, 2]], "type": "state", "depth": "g / 9.81", "name": "sea"},
        {"on": "y < 9", "type": "natural"}]"#,
        "boundaries.0.type=discharge",
        "boundaries.0.value=null",
        "boundaries.0.total=2 * t",
    ]);
    let boundaries = case.unwrap().problem.boundaries;
    let sizes: Vec<_> = boundaries.iter().map(|b| (b.name.as_str(), b.edges.len())).collect();
    assert_eq!(sizes, [("discharge_0", 2), ("sea", 2), ("natural_2", 8)]);
    assert!(matches!(&boundaries[0].condition,
        Condition::TotalDischarge(q) if q.rows() == [[0.0, 0.0], [10.0, 20.0]]));
    assert!(matches!(&boundaries[1].condition,
        Condition::State([h, qx, _]) if h.rows() == [[0.0, 1.0]] && qx.rows() == [[0.0, 0.0]]));
}

#[test]
fn an_exact_solution_can_be_shared_between_threads() {
    let case = channel(&[r#"exact={"depth": "x + y + z + t", "qx": "2 * t"}"#]).unwrap();
    let exact = case.exact.unwrap();
    let (depth, discharge) =
        rayon::join(|| exact.depth([1.0, 2.0], 3.0, 4.0), || exact.discharge([1.0, 2.0], 3.0, 4.0));
    assert_eq!((depth, discharge), (10.0, Some([8.0, 0.0])));
}

/// A case on a unit square with a bed of x, a node string along x = 0 and a stray node.
fn with_files(overrides: &[&str]) -> crate::Result<Case> {
    let files = [
        (
            "é square.2dm",
            "MESH2D\nE4Q 1 1 2 3 4 1\nND 1 0 0 0\nND 2 1 0 1\nND 3 1 1 1\nND 4 0 1 0\n\
             ND 5 -9 -9 0\nNS 1 -4 inlet\nNS 2 -3 outlet\n",
        ),
        ("flow.csv", "\u{feff}time (min);flow\r\n0;0,5\r\n2;1,5\r\n"),
        ("east.csv", "x,y\n0.9,-1\n2,-1\n2,2\n0.9,2\n"),
    ];
    with_tables(&files, &[&[r#"mesh={"file": "é square.2dm"}"#], overrides].concat())
}

#[test]
fn refinement_carries_the_files_bed_and_tags() {
    let case = with_files(&[
        "mesh.refine=1",
        r#"bed.regions=[{"polygon": "east.csv", "add": 3}]"#,
        "initial.depth=x^2",
        r#"boundaries=[{"on": "inlet", "type": "discharge", "unit": {"file": "flow.csv"}}]"#,
    ]);
    let problem = case.unwrap().problem;
    for (node, &[x, _]) in problem.mesh.points().iter().enumerate().filter(|(_, p)| p[0] >= 0.0) {
        assert_eq!(problem.bed[node], if x == 1.0 { 4.0 } else { x });
        assert_eq!(problem.initial[node][0], x * x);
    }
    let inlet = &problem.boundaries[0];
    assert_eq!((inlet.name.as_str(), inlet.edges.len()), ("inlet", 2));
    assert!(matches!(&inlet.condition,
        Condition::UnitDischarge(q) if q.rows() == [[0.0, 0.5], [120.0, 1.5]]));
}

#[test]
fn unused_nodes_cause_no_errors() {
    let case = with_files(&["bed=sqrt(x)", "initial.level=5", "friction.manning=x"]).unwrap();
    assert_eq!((case.problem.bed[4], case.problem.initial[4]), (0.0, [0.0; 3]));
    assert!(case.notices[0].ends_with("no element uses 1 of the nodes, which stay dry"));
}

#[test]
fn a_mistyped_tag_is_told_the_nearest() {
    let error = with_files(&[r#"boundaries=[{"on": "inlt", "type": "wall"}]"#]).unwrap_err();
    assert!(error.to_string().ends_with(r#"unknown tag "inlt"; did you mean "inlet"?"#));
}

#[test]
fn a_list_of_tags_selects_the_edges_of_each() {
    let case = with_files(&[r#"boundaries=[{"on": ["inlet", "outlet"], "type": "open"}]"#]);
    assert_eq!(case.unwrap().problem.boundaries[0].edges, [[3, 0], [1, 2]]);
}
