use super::*;
use crate::mesh::{Element, Mesh};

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
        ("E2L", "E4T", "line 5: E4T is a 3D element"),
    ] {
        let message = read(&SAMPLE.replace(from, to)).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn no_damaged_character_causes_a_panic() {
    for at in 0..SAMPLE.len() {
        for typo in ["", " ", "\n", "-", "0", "é", "#", "e9", "99999999999999999999"] {
            let text = format!("{}{typo}{}", &SAMPLE[..at], &SAMPLE[at + 1..]);
            let _ = read(&text).and_then(|file| Mesh::new(file.points, file.elements));
        }
    }
}
