//! What `Mesh::new` takes and refuses, and the meshes that the other tests share.

use super::geometry::turn;
use super::rectangle::{Shape, structured};
use super::*;

pub const FAR: Point = [500_000.0, 6_000_000.0];

fn build(points: &[Point], elements: &[&[u32]]) -> Result<Mesh> {
    let element = |nodes: &&[u32]| match **nodes {
        [a, b, c] => Element::triangle([a, b, c]),
        _ => Element::quad((*nodes).try_into().unwrap()),
    };
    Mesh::new(points.to_vec(), elements.iter().map(element).collect())
}

/// A skewed quadrilateral and a triangle, both given clockwise, and one unused node.
pub fn mixed(origin: Point) -> Mesh {
    let points = [[0.0, 0.0], [2.0, 0.0], [-9.0, 9.0], [3.0, 2.0], [0.0, 1.0], [4.0, 0.0]];
    let points = points.map(|[x, y]| [origin[0] + x, origin[1] + y]);
    build(&points, &[&[0, 4, 3, 1], &[1, 3, 5]]).unwrap()
}

/// The area that the boundary encloses.
pub fn area(mesh: &Mesh) -> f64 {
    let sector = |&[a, b]: &[u32; 2]| turn(mesh.bounds()[0], mesh.point(a), mesh.point(b)) / 2.0;
    mesh.boundary().iter().map(sector).sum()
}

#[track_caller]
fn assert_refused(points: &[Point], elements: &[&[u32]], words: &[&str]) {
    let Err(Error::Input(message)) = build(points, elements) else {
        panic!("not refused");
    };
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

const SQUARE: [Point; 4] = [[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [0.0, 4.0]];

fn square_and(more: &[Point]) -> Vec<Point> {
    [&SQUARE, more].concat()
}

#[test]
fn clockwise_elements_and_unused_nodes_are_taken() {
    for origin in [[0.0; 2], FAR] {
        let mesh = mixed(origin);
        assert_eq!((mesh.points().len(), mesh.boundary().len()), (6, 5));
        assert_eq!(area(&mesh), 5.5);
        assert_eq!(mesh.bounds(), [origin, [origin[0] + 4.0, origin[1] + 2.0]]);
    }
}

#[test]
fn pinches_holes_and_islands_are_taken() {
    let pinched = build(&square_and(&[[2.0, 2.0]]), &[&[0, 1, 4], &[2, 3, 4]]);
    assert_eq!(area(&pinched.unwrap()), 8.0);

    let mut grid = structured([0.0, 5.0], [0.0, 5.0], [5, 5], Shape::Quad).unwrap();
    for moat in [18, 17, 16, 13, 11, 8, 7, 6] {
        grid.elements.remove(moat);
    }
    assert_eq!(area(&Mesh::new(grid.points, grid.elements).unwrap()), 17.0);
}

#[test]
fn bad_nodes_are_refused() {
    assert_refused(&SQUARE, &[], &["no triangles"]);
    assert_refused(&SQUARE, &[&[0, 1, 4]], &["node 5", "(4.0, 0.0)"]);
    for x in [f64::NAN, f64::INFINITY, 1e300] {
        assert_refused(&square_and(&[[x, 7.0]]), &[&[0, 1, 2]], &["finite", "7.0)"]);
    }
    let twice = square_and(&[[4.0, 4.0]]);
    assert_refused(&twice, &[&[0, 1, 2], &[0, 4, 3]], &["duplicate", "(4.0, 4.0)"]);
}

#[test]
fn bad_shapes_are_refused() {
    let points = square_and(&[[2.0, 2.0], [3.0, 1.0]]);
    assert_refused(&points, &[&[0, 4, 2]], &["no area", "(2.0, 2.0)"]);
    assert_refused(&points, &[&[0, 1, 1]], &["no area"]);
    for quad in [[0, 1, 3, 2], [0, 1, 2, 5], [0, 1, 2, 4]] {
        assert_refused(&points, &[&quad], &["not convex", "(4.0, 4.0)"]);
    }
    let in_line = [0.1, 0.2, 0.7].map(|x| [FAR[0] + x, FAR[1] + 3.0 * x]);
    assert_refused(&in_line, &[&[0, 1, 2]], &["no area"]);
}

#[test]
fn elements_that_do_not_fit_together_are_refused() {
    let points = square_and(&[[2.0, 2.0], [3.0, 1.0]]);
    assert_refused(&points, &[&[0, 1, 2], &[0, 5, 2]], &["overlap", "(4.0, 4.0)"]);
    assert_refused(&points, &[&[0, 1, 2], &[0, 2, 3], &[0, 5, 2]], &["3 elements"]);
    let hanging: [&[u32]; 3] = [&[0, 1, 2], &[0, 4, 3], &[4, 2, 3]];
    assert_refused(&points, &hanging, &["(2.0, 2.0) lies on the edge"]);

    let apart: [&[u32]; 2] = [&[0, 1, 2, 3], &[4, 5, 6]];
    let on_top = square_and(&[[1.0, 1.0], [2.0, 1.0], [1.0, 2.0]]);
    assert_refused(&on_top, &apart, &["overlap at (1.0, 1.5)"]);
    let across = square_and(&[[-1.0, 1.0], [50.0, 1.0], [50.0, 1.5]]);
    assert_refused(&across, &apart, &["overlap", "crosses"]);
}
