use super::*;
use crate::mesh::Element;
use crate::mesh::geometry::{distance, nearest_on_edge, turn};
use crate::mesh::tests::{FAR, area};
use proptest::prelude::*;

fn rectangle([west, east]: [f64; 2], [south, north]: [f64; 2]) -> Rings {
    vec![vec![[west, south], [east, south], [east, north], [west, north]]]
}

fn square(side: f64) -> MeshSpec {
    MeshSpec {
        outline: vec![rectangle([0.0, side], [0.0, side])],
        size: 1.0,
        ..MeshSpec::default()
    }
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [Point; 3]> {
    mesh.elements().iter().map(|element| [0, 1, 2].map(|k| mesh.point(element.nodes()[k])))
}

fn edges(mesh: &Mesh) -> impl Iterator<Item = [Point; 2]> {
    mesh.elements().iter().flat_map(Element::edges).map(|edge| edge.map(|node| mesh.point(node)))
}

/// The least area over perimeter of a node's share of the mesh, which sets the time step. It is
/// 1 for equilateral triangles of the local size.
fn least_step(mesh: &Mesh, spec: &MeshSpec) -> f64 {
    let sizing = Sizing::new(spec, [0.0; 2]).unwrap();
    let mut areas = vec![0.0; mesh.points().len()];
    let mut faces = std::collections::BTreeMap::<_, Point>::new();
    for (element, points) in mesh.elements().iter().zip(corners(mesh)) {
        for (k, [a, b]) in element.edges().enumerate() {
            areas[a as usize] += turn(points[0], points[1], points[2]) / 6.0;
            // The face between two shares runs from an edge's middle to the centroid.
            let [u, v] = [k, k + 1].map(|end| minus(points[end % 3], points[(k + 2) % 3]));
            let face = faces.entry([a.min(b), a.max(b)]).or_default();
            *face = [0, 1]
                .map(|axis| face[axis] + (u[axis] + v[axis]) / if a < b { 6.0 } else { -6.0 });
        }
    }
    let mut perimeters = vec![0.0; areas.len()];
    for (ends, face) in faces {
        ends.iter().for_each(|&node| perimeters[node as usize] += distance(face, [0.0; 2]));
    }
    let step = |n: usize| 4.0 * areas[n] / perimeters[n] / sizing.at(mesh.points()[n]);
    (0..areas.len()).map(step).fold(f64::MAX, f64::min)
}

#[test]
fn edges_have_the_local_size() {
    let spec =
        MeshSpec { regions: vec![(rectangle([5.0, 10.0], [5.0, 10.0]), 0.25)], ..square(30.3) };
    let (mesh, departures) = spec.clone().mesh().unwrap();
    assert_eq!(departures, Departures::default());
    assert!((area(&mesh) - 30.3 * 30.3).abs() < 1e-9);
    for (low, high, size) in [(5.0, 10.0, 0.25), (15.0, 31.0, 1.0)] {
        let within =
            |edge: &[Point; 2]| edge.as_flattened().iter().all(|x| (low..high).contains(x));
        let lengths: Vec<_> = edges(&mesh).filter(within).map(|[a, b]| distance(a, b)).collect();
        let mean = lengths.iter().sum::<f64>() / lengths.len() as f64;
        assert!((mean / size - 1.0).abs() < 0.04, "{mean}");
    }
    assert!(least_step(&mesh, &spec) > 0.8);
}

#[test]
fn map_coordinates_give_the_same_mesh() {
    let spec = MeshSpec { breaklines: vec![vec![[1.0, 2.5], [9.25, 7.0]]], ..square(10.5) };
    let mut moved = spec.clone();
    moved.shift(FAR.map(|x| -x));
    let (near, far) = (spec.mesh().unwrap().0, moved.mesh().unwrap().0);
    assert_eq!(near.elements(), far.elements());
    assert!(
        near.points().iter().zip(far.points()).all(|(a, b)| [a[0] + FAR[0], a[1] + FAR[1]] == *b)
    );
}

#[test]
fn edges_follow_breaklines_through_crossings_and_to_the_outline() {
    let lines = [[[-50.0, 4.3], [9.9, 4.3]], [[3.4, 1.0], [3.4, 8.0]]];
    let spec = MeshSpec { breaklines: lines.map(Vec::from).into(), ..square(10.0) };
    let mesh = spec.mesh().unwrap().0;
    assert!((area(&mesh) - 100.0).abs() < 1e-9);
    for (line, length) in [([[0.0, 4.3], [10.0, 4.3]], 10.0), (lines[1], 7.0)] {
        let on_line = |edge: &[Point; 2]| edge.iter().all(|&p| nearest_on_edge(p, line).1 < 1e-9);
        let covered: f64 = edges(&mesh).filter(on_line).map(|[a, b]| distance(a, b) / 2.0).sum();
        assert!((covered - length).abs() < 1e-9, "{covered}");
    }
}

#[test]
fn outlines_are_united_and_holes_taken_out() {
    let mut spec = square(10.0);
    spec.outline
        .extend([rectangle([10.0, 15.0], [0.0, 10.0]), rectangle([13.0, 20.0], [3.0, 7.0])]);
    spec.outline[0].extend(rectangle([2.0, 4.0], [2.0, 4.0]));
    spec.holes = vec![rectangle([8.0, 12.0], [8.0, 1e6]), rectangle([7.0, 9.0], [7.0, 9.0])];
    let (mesh, departures) = spec.mesh().unwrap();
    assert!((area(&mesh) - (170.0 - 4.0 - 11.0)).abs() < 1e-9);
    assert_eq!(departures, Departures::default());
}

#[test]
fn a_wall_thinner_than_the_size_still_holds_water() {
    let spec = MeshSpec { holes: vec![rectangle([6.0, 6.05], [-1.0, 11.0])], ..square(10.0) };
    let (mesh, departures) = spec.clone().mesh().unwrap();
    assert!(matches!(departures.separate_parts[..], [[x, _]] if x > 5.9));
    assert!(area(&mesh) > 99.5 && least_step(&mesh, &spec) > 0.6);
}

#[test]
fn what_is_too_small_to_mesh_is_reported() {
    let mut spec = MeshSpec { holes: vec![rectangle([5.0, 5.1], [5.0, 5.1])], ..square(10.0) };
    spec.outline[0][0].splice(2..2, [[10.0, 5.0], [20.0, 5.1], [10.0, 5.2]]);
    let (_, departures) = spec.mesh().unwrap();
    assert_eq!((departures.lost_holes.len(), departures.closed_gaps.len()), (1, 1));
    assert!(distance(departures.closed_gaps[0], [10.0, 5.1]) < 0.5);
}

#[test]
fn a_dense_and_jagged_outline_costs_no_time_step() {
    let step = |k: usize| {
        let [x, y] =
            [k / 2, k.div_ceil(2)].map(|k| (k as f64 * std::f64::consts::TAU / 400.0).sin_cos());
        [x.0, y.1].map(|x| (x * 50.0).round() / 5.0)
    };
    let spec = MeshSpec { outline: vec![vec![(0..800).map(step).collect()]], ..square(1.0) };
    let mesh = spec.clone().mesh().unwrap().0;
    assert!((area(&mesh) / 314.16 - 1.0).abs() < 0.01);
    assert!(mesh.boundary().len() < 72 && least_step(&mesh, &spec) > 0.6);
}

#[test]
fn impossible_plans_are_refused() {
    let flat = vec![vec![vec![[0.0, 0.0], [5.0, 5.0], [9.0, 9.0]]]];
    for (spec, words) in [
        (MeshSpec { size: 1e-4, ..square(10.0) }, "past the limit"),
        (MeshSpec { size: 1e-30, ..square(10.0) }, "rounding"),
        (MeshSpec { size: 1e9, ..square(10.0) }, "smaller size"),
        (MeshSpec { holes: vec![rectangle([-1.0, 11.0], [-1.0, 11.0])], ..square(10.0) }, "holes"),
        (MeshSpec { outline: flat, ..square(10.0) }, "nothing is left"),
        (square(0.0), "no area"),
    ] {
        assert!(spec.mesh().unwrap_err().to_string().contains(words), "{words}");
    }
}

/// Lines that cross and, being near a coarse grid, often touch or all but coincide.
fn tangle(points: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Point>> {
    let nudge = || prop_oneof![Just(0.0), -1e-9..1e-9, -0.05..0.05, -1.5..1.5];
    let coordinate = || (0..5, nudge()).prop_map(|(k, nudge)| 3.0 * f64::from(k) + nudge);
    proptest::collection::vec([coordinate(), coordinate()], points)
}

fn tangled_plans() -> impl Strategy<Value = MeshSpec> {
    let some = |points| proptest::collection::vec(tangle(points), 0..4);
    (tangle(3..9), some(3..5), some(2..6), tangle(3..4), 0.4..2.0).prop_map(
        |(outline, holes, breaklines, region, size)| MeshSpec {
            outline: vec![vec![outline]],
            holes: holes.into_iter().map(|ring| vec![ring]).collect(),
            breaklines,
            size: 1.0,
            regions: vec![(vec![region], size)],
        },
    )
}

proptest! {
    #![proptest_config(crate::testing::seeded(60))]

    #[test]
    fn tangled_plans_give_sound_meshes(spec in tangled_plans()) {
        match spec.clone().mesh() {
            Ok((mesh, _)) => prop_assert!(least_step(&mesh, &spec) > 0.3),
            Err(error) => {
                let message = error.to_string();
                prop_assert!(message.contains("nothing is left") || message.contains("outline has no area"));
            }
        }
    }
}

#[test]
fn merewethers_houses_cost_little_time_step() {
    let Some(folder) = crate::testing::data("merewether") else {
        return;
    };
    let ring = |name: &str| {
        let text = std::fs::read_to_string(folder.join(name).with_extension("csv")).unwrap();
        let mut ring = crate::formats::table::points(&text).unwrap();
        ring.push(ring[0]);
        ring
    };
    let houses = (0..59).filter(|k| ![30, 32, 33].contains(k)).map(|k| format!("{k:03}"));
    let houses = houses.chain(["032_033".into()]).map(|k| ring(&format!("houses/house{k}")));
    let spec = MeshSpec {
        outline: vec![vec![ring("extent")]],
        breaklines: houses.chain([ring("RoadPolygon")]).collect(),
        regions: vec![(vec![ring("merewether")], 1.4)],
        size: 2.0,
        holes: Vec::new(),
    };
    let mesh = spec.clone().mesh().unwrap().0;
    assert!(least_step(&mesh, &spec) > 0.7);
}
