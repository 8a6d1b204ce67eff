use super::*;
use crate::formats::mesh::tests::{in_any_pieces, survives_damage};
use crate::mesh::{Element, Mesh};

/// Rows in braces are binary in a binary file. There, `i` marks an int, and a point a real.
const NAMES: &str = "$PhysicalNames\n2\n1 5 \"left bank\"\n2 5 \"grass\"\n$EndPhysicalNames\n";
const VIEW: &str = "$NodeData\n1\n\"n\"\n1\n0.0\n3\n0\n1\n5\n\
    {i1 0.5 i2 0.5 i3 0.5 i4 0.5 i9 0.25}$EndNodeData\n$Comments\n$Nodes\n$EndComments\n";
const OLD_NODES: &str =
    "$Nodes\n5\n{1 0. 0. 1.5 2 1. 0. 0. 3 1. 1. 0. 4 0. 1. 0. 9 2. 0. 0.}$EndNodes\n";
/// The triangle is in two groups, and so is there twice.
const OLD_TEXT: &str = "$Elements\n5\n1 1 2 5 1 4 1\n2 1 2 6 2 1 2\n3 3 2 5 1 1 2 3 4\n\
    4 2 2 7 2 2 9 3\n5 2 2 8 2 2 9 3\n$EndElements\n";
const OLD_BINARY: &str = "$Elements\n5\n{1 2 2  1 5 1 4 1  2 6 2 1 2  3 1 2  3 5 1 1 2 3 4 \
    2 2 2  4 7 2 2 9 3  5 8 2 2 9 3}$EndElements\n";
const NEW: &str = "$Entities\n{1 2 2 0  i1 0. 0. 0. 0 \
    i1 0. 0. 0. 0. 1. 0. 1 i-5 1 i1  i2 0. 0. 0. 1. 0. 0. 1 i6 0 \
    i1 0. 0. 0. 1. 1. 0. 1 i5 0  i2 1. 0. 0. 2. 1. 0. 2 i7 i8 0}$EndEntities\n\
    $Nodes\n{2 5 1 9  i2 i1 i0 4 1 2 3 4 0. 0. 1.5 1. 0. 0. 1. 1. 0. 0. 1. 0. \
    i1 i2 i1 1 9 2. 0. 0. 0.5}$EndNodes\n\
    $Elements\n{4 4 1 4  i1 i1 i1 1 1 4 1  i1 i2 i1 1 2 1 2  i2 i1 i3 1 3 1 2 3 4 \
    i2 i2 i2 1 4 2 9 3}$EndElements\n";

fn sample(version: &str, big_endian: Option<bool>) -> Vec<u8> {
    let (old, binary) = (version == "2.2", big_endian.is_some());
    let (head, body) = match (old, binary) {
        (true, true) => ("1 8\n{i1}", [OLD_NODES, OLD_BINARY].concat()),
        (true, false) => ("0 8\n", [OLD_NODES, OLD_TEXT].concat()),
        (false, _) => (if binary { "1 8\n{i1}" } else { "0 8\n" }, NEW.into()),
    };
    let text = format!("$MeshFormat\n{version} {head}$EndMeshFormat\n{NAMES}{body}{VIEW}");
    let number = |word: &str| {
        let digits = word.trim_start_matches('i');
        let mut bytes = match big_endian {
            None => return format!("{digits} ").into_bytes(),
            _ if word.contains('.') => word.parse::<f64>().unwrap().to_le_bytes().to_vec(),
            _ if old || digits != word => digits.parse::<i32>().unwrap().to_le_bytes().to_vec(),
            _ => word.parse::<u64>().unwrap().to_le_bytes().to_vec(),
        };
        if big_endian == Some(true) {
            bytes.reverse();
        }
        bytes
    };
    let parts = text.split(['{', '}']).enumerate().flat_map(|(k, part)| match k % 2 {
        0 => part.as_bytes().to_vec(),
        _ => part.split_whitespace().flat_map(number).chain([b'\n']).collect(),
    });
    parts.collect()
}

fn samples() -> impl Iterator<Item = Vec<u8>> {
    ["2.2", "4.1"].into_iter().flat_map(|v| [None, Some(false), Some(true)].map(|e| sample(v, e)))
}

fn read(bytes: &[u8]) -> Result<MeshFile> {
    in_any_pieces(bytes, super::read)
}

#[test]
fn every_version_and_encoding_reads_the_same() {
    for bytes in samples() {
        let file = read(&bytes).unwrap();
        assert_eq!((file.points[4], file.bed.unwrap()[0]), ([2.0, 0.0], 1.5));
        assert_eq!(file.elements, [Element::quad([0, 1, 2, 3]), Element::triangle([1, 4, 2])]);
        assert_eq!(file.tags, [("6".into(), vec![[0, 1]]), ("left bank".into(), vec![[3, 0]])]);
        assert_eq!((file.materials, file.material_names), (vec![5, 7], vec![("grass".into(), 5)]));
        assert_eq!(file.variables, [("n".into(), vec![0.5, 0.5, 0.5, 0.5, 0.25])]);
    }
}

fn on_nine_nodes(elements: &str) -> Result<MeshFile> {
    let nodes: String = (0..9).map(|k| format!("{} {} {} 0\n", k + 1, k % 3, k / 3)).collect();
    let head = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n{nodes}$EndNodes");
    read(format!("{head}\n$Elements\n{elements}\n$EndElements\n").as_bytes())
}

#[test]
fn quadratic_elements_are_split_on_all_their_nodes() {
    for (element, outline) in
        [("9 0 1 3 7 2 5 4", 6), ("16 0 1 3 9 7 2 6 8 4", 8), ("10 0 1 3 9 7 2 6 8 4 5", 8)]
    {
        let file = on_nine_nodes(&format!("2\n1 8 1 4 1 3 2\n2 {element}")).unwrap();
        assert_eq!((file.file_elements, &file.tags[0].1), (1, &vec![[0, 1], [1, 2]]));
        assert_eq!(Mesh::new(file.points, file.elements).unwrap().boundary().len(), outline);
    }
}

#[test]
fn an_element_is_kept_once_however_many_start_with_its_node() {
    let fan = ["1 2", "2 3", "3 6", "6 9", "9 8", "8 7", "7 4", "4 1"];
    let rows = |group| fan.map(|side| format!("\n1 2 1 {group} 5 {side}")).concat();
    let file = on_nine_nodes(&format!("16{}{}", rows(3), rows(4))).unwrap();
    assert_eq!((file.file_elements, file.materials), (8, vec![3; 8]));
}

#[test]
fn text_with_a_zero_byte_far_on_is_read_as_it_stands() {
    let text = sample("4.1", None);
    assert_eq!(read(&[&text[..], b"\0\0"].concat()).unwrap(), read(&text).unwrap());
}

#[test]
fn what_cannot_be_read_is_explained() {
    for (elements, words) in [
        ("1\n1 4 0 1 2 4 5", "line 18: this is a 3D mesh"),
        ("1\n1 21 0 1", "-order 1"),
        ("1\n1 1 0 1 2", "put the surfaces in one"),
        ("1\n1 2 0 1 2 10", "no node 10"),
        ("99999999999999\n1 2 0 1 2 4", "found \"$EndElements\""),
    ] {
        let message = on_nine_nodes(elements).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(read(&sample("4", None)).unwrap_err().to_string().contains("msh41"));
}

#[test]
fn no_damage_causes_a_panic() {
    samples().for_each(|bytes| survives_damage(&bytes, |bytes| read(bytes).is_ok()));
}
