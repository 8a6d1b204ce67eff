use super::*;
use crate::formats::mesh::tests::{in_any_pieces, survives_damage};
use crate::mesh::rectangle::{Shape, structured};
use crate::mesh::{Element, Mesh, Point};

const SAMPLE: &str = "MESH2D
MESHNAME \"weir\"
E4Q 1 10 20 40 5 2
e3t 7 20 30 40 11 0.25 # a comment
E2L 8 10 20 1
NS 10 20
NS -30
NS 30 -40 7
NS 5 -10 3 \"north inlet\"
NS 40 -5 north inlet
ND 10 0 0 1.50
ND 20 1 0 2.50
ND 30 2 0 3.50
ND 40 1.0D+00 1 4.50
ND 5 0 1 15.25
";

fn read(text: &str) -> Result<MeshFile> {
    in_any_pieces(text.as_bytes(), super::read)
}

#[test]
fn ids_of_any_size_name_the_same_nodes() {
    let mesh = |first: u64| {
        let ids = [0, 1, 2, 3, 4, 5].map(|k| first + k);
        let [a, b, c, d, e, f] = ids;
        let places = ids.iter().zip(["0 0", "1 0", "2 0", "1 1", "0 2", "0 1"]);
        let nodes: String = places.map(|(id, place)| format!("ND {id} {place} 0\n")).collect();
        read(&format!("E6T 1 {a} {b} {c} {d} {e} {f}\n{nodes}NS {a} -{c}\n")).unwrap()
    };
    assert_eq!(mesh(1).tags[0].1, [[0, 1], [1, 2]]);
    for first in [0, (3 << 30) - 3, (1 << 32) - 3, u64::MAX - 5] {
        assert_eq!(mesh(first), mesh(1));
    }
}

#[test]
fn elements_without_a_material_have_zero_among_others() {
    let text = "E3T 1 1 2 3\nE3T 2 1 2 3 7\nE3T 3 1 2 3\nND 1 0 0 0\nND 2 1 0 0\nND 3 0 1 0\n";
    assert_eq!(read(text).unwrap().materials, [0, 7, 0]);
    assert!(read(&text.replace(" 7", "")).unwrap().materials.is_empty());
}

#[test]
fn ids_materials_and_node_strings_are_resolved() {
    let file = read(SAMPLE).unwrap();
    assert_eq!(file.points[3], [1.0, 1.0]);
    assert_eq!(file.elements, [Element::quad([0, 1, 3, 4]), Element::triangle([1, 2, 3])]);
    assert_eq!(file.bed.unwrap(), [1.5, 2.5, 3.5, 4.5, 15.25]);
    assert_eq!(file.materials, [2, 11]);
    let tags = [
        ("1".into(), vec![[0, 1], [1, 2]]),
        ("7".into(), vec![[2, 3]]),
        ("north inlet".into(), vec![[4, 0], [3, 4]]),
    ];
    assert_eq!(file.tags, tags);
}

#[test]
fn quadratic_elements_are_split_on_all_their_nodes() {
    let nodes = (0..9).map(|k| format!("ND {} {} {} 0\n", k + 1, k % 3, k / 3));
    let nodes: String = nodes.collect();
    for (card, used, parts, outline) in [
        ("E6T 1 1 2 3 5 7 4", 6, 4, 6),
        ("E8Q 1 1 2 3 6 9 8 7 4", 8, 5, 8),
        ("E9Q 1 1 2 3 6 9 8 7 4 5", 9, 4, 8),
    ] {
        let file = read(&format!("{nodes}{card} 3\nNS 3 -1\n")).unwrap();
        assert_eq!((file.file_elements, file.materials), (1, vec![3; parts]));
        assert_eq!(file.tags[0].1, [[2, 1], [1, 0]]);
        let mesh = Mesh::new(file.points, file.elements).unwrap();
        assert_eq!(crate::mesh::hilbert_order(&mesh).len(), used);
        assert_eq!(mesh.boundary().len(), outline);
    }
}

#[test]
fn every_cut_is_refused_but_that_of_the_last_line_break() {
    let last = SAMPLE.len() - 1;
    assert!((0..last).all(|length| read(&SAMPLE[..length]).is_err()));
    assert_eq!(read(&SAMPLE[..last]).unwrap(), read(SAMPLE).unwrap());
}

#[test]
fn a_cut_within_a_last_element_is_refused() {
    let start = "ND 1 0 0 0\nND 2 1 0 0\nND 3 0 1 0\nND 31 1 1 0\nE3T 1 1 2 3 1\n";
    let last = "E3T 2 3 2 31 1";
    assert!((1..last.len()).all(|cut| read(&format!("{start}{}", &last[..cut])).is_err()));
    assert!(read(&format!("{start}{last}")).is_ok());
}

#[test]
fn faults_are_named_with_their_line() {
    for (from, to, expected) in [
        ("2.50", "2,50", "line 12: \"2,50\""),
        ("2.50", "NaN", "line 12: \"NaN\""),
        (" 2.50", "", "line 12: ND needs"),
        ("ND 30", "ND 20", "line 13: node 20 is already on line 12"),
        ("ND 30", "ND 31", "line 4: node 30 has no ND card"),
        ("40 -5", "40 5\n", "line 10: the node string never ends"),
        ("e3t 7", "e3t7", "line 4: e3t7 needs spaces"),
        ("E2L", "E4T", "line 5: E4T is a 3D element"),
    ] {
        let message = read(&SAMPLE.replace(from, to)).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn lost_elements_are_noticed() {
    let grid = structured([0.0, 4.0], [0.0, 4.0], [4, 4], Shape::Triangle).unwrap();
    let node = |(id, [x, y]): (u32, &Point)| format!("ND {id} {x} {y} 0\n");
    let nodes: String = (0..).zip(grid.points()).map(node).collect();
    let notices = |kept: &dyn Fn(&[u32]) -> bool, tail: &str| {
        let elements = grid.elements().iter().map(Element::nodes).filter(|nodes| kept(nodes));
        let cards: String =
            elements.map(|n| format!("E3T 1 {} {} {}\n", n[0], n[1], n[2])).collect();
        let file = read(&format!("{nodes}{cards}{tail}")).unwrap();
        file.notices_on(&Mesh::new(file.points.clone(), file.elements.clone()).unwrap())
    };
    assert!(notices(&|_| true, "").is_empty());
    assert!(notices(&|nodes| !nodes.contains(&24), "")[0].contains("missing at (4.0, 4.0)"));
    assert!(notices(&|nodes| !nodes.contains(&24), "NS 0 -1\n").is_empty());
    // A triangle with a side on the boundary leaves a notch, as a bay would.
    for lost in grid.elements().iter().filter(|e| e.edges().all(|e| !grid.boundary().contains(&e)))
    {
        assert_eq!(notices(&|nodes| nodes != lost.nodes(), "").len(), 1, "{lost:?}");
    }
}

#[test]
fn elevations_in_the_elements_are_offered_where_the_nodes_have_none() {
    let text =
        "E3T 1 1 2 3 1 2.0\nE3T 2 1 3 4 1 5.0\nND 1 0 0 0\nND 2 1 0 0\nND 3 1 1 0\nND 4 0 1 0\n";
    let file = read(text).unwrap();
    assert_eq!(file.variables, [("elevation".into(), vec![3.5, 2.0, 3.5, 5.0])]);
    assert!(file.notices[0].contains("BASEMENT"));
    for other in [text.replace(".0", ""), text.replace("4 0 1 0", "4 0 1 7")] {
        assert!(read(&other).unwrap().notices.is_empty());
    }
}

#[test]
fn no_damaged_character_causes_a_panic() {
    survives_damage(SAMPLE.as_bytes(), |bytes| read(&String::from_utf8_lossy(bytes)).is_ok());
    for at in 0..SAMPLE.len() {
        for typo in ["", " ", "\n", "-", "0", "é", "#", "e9", "99999999999999999999"] {
            let text = format!("{}{typo}{}", &SAMPLE[..at], &SAMPLE[at + 1..]);
            let _ = read(&text).and_then(|file| Mesh::new(file.points, file.elements));
        }
    }
}
