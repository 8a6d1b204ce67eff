use super::*;
use crate::formats::mesh::tests::{in_any_pieces, survives_damage};
use crate::mesh::Mesh;

/// One quadrilateral with two variables, and where each of its two frames ends.
fn sample(little_endian: bool, double: bool, planes: i32) -> (Vec<u8>, [usize; 2]) {
    let ordered = |mut word: Vec<u8>| {
        if little_endian {
            word.reverse();
        }
        word
    };
    let integers = |values: &[i32]| -> Vec<u8> {
        values.iter().flat_map(|v| ordered(v.to_be_bytes().into())).collect()
    };
    let real = |&value: &f32| match double {
        true => ordered(f64::from(value).to_be_bytes().into()),
        false => ordered(value.to_be_bytes().into()),
    };
    let reals = |values: &[f32]| -> Vec<u8> { values.iter().flat_map(real).collect() };
    let mut records = vec![
        vec![0xf8; 80],
        integers(&[2, 0]),
        format!("{:32}", "BOTTOM FRICTION").into(),
        format!("{:16}{:16}", "FOND", "M").into(),
        integers(&[1, 0, 500, 6000, 0, 0, planes, 0, 0, 1]),
        integers(&[1959, 12, 2, 21, 13, 0]),
        integers(&[1, 4, 4, 1]),
        integers(&[1, 2, 3, 4]),
        integers(&[1, 2, 3, 4]),
        reals(&[0.0, 2.0, 2.0, 0.0]),
        reals(&[0.0, 0.0, 1.5, 1.5]),
    ];
    let mut bytes = Vec::new();
    let ends = [0.0, 1.0].map(|time| {
        records.extend([reals(&[time]), reals(&[30.0; 4]), reals(&[time, 1.0, 2.0, 3.0])]);
        for record in records.drain(..) {
            let length = integers(&[record.len() as i32]);
            bytes.extend([length.clone(), record, length].concat());
        }
        bytes.len()
    });
    (bytes, ends)
}

fn read(bytes: &[u8]) -> Result<MeshFile> {
    in_any_pieces(bytes, super::read)
}

#[test]
fn both_byte_orders_and_precisions_read_alike() {
    for (little_endian, double) in [(false, false), (false, true), (true, false), (true, true)] {
        let (mut bytes, _) = sample(little_endian, double, 0);
        bytes.push(b'\n');
        let file = read(&bytes).unwrap();
        assert_eq!(file.points[2], [502.0, 6001.5]);
        assert_eq!(file.elements, [Element::quad([0, 1, 2, 3])]);
        assert_eq!(file.bed.unwrap(), [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(file.variables[0], ("BOTTOM FRICTION".into(), vec![30.0; 4]));
    }
}

#[test]
fn the_parameters_are_read_as_telemac_reads_them() {
    let (mut bytes, _) = sample(true, false, 0);
    let [shared, dated] = [8, 9].map(|k| 88 + 16 + 2 * 40 + 4 + 4 * k);
    let plain = read(&bytes).unwrap();
    bytes[dated] = 2;
    assert_eq!(read(&bytes).unwrap(), plain);
    bytes[shared] = 3;
    assert_eq!(read(&bytes).unwrap().notices, [PART]);
}

#[test]
fn layers_are_refused() {
    let error = read(&sample(false, false, 5).0).unwrap_err();
    assert!(error.to_string().contains("3D"));
}

#[test]
fn a_cut_is_refused_unless_it_falls_between_frames() {
    let (bytes, ends) = sample(false, false, 0);
    for length in 0..=bytes.len() {
        match read(&bytes[..length]) {
            Ok(file) => assert!(ends.contains(&length) && file == read(&bytes).unwrap()),
            Err(error) => {
                assert!(error.to_string().contains(&format!("cut off at byte {length}")))
            }
        }
    }
}

#[test]
fn no_damaged_byte_causes_a_panic() {
    let (whole, _) = sample(false, false, 0);
    survives_damage(&whole, |bytes| read(bytes).is_ok());
    for at in 0..whole.len() {
        for byte in [0, 1, 3, 0x7f, 0x80, 0xff] {
            let mut bytes = whole.clone();
            bytes[at] = byte;
            let _ = read(&bytes).and_then(|file| Mesh::new(file.points, file.elements));
        }
    }
}
