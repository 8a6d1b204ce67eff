//! Files as people and tools write them, through the program.

use serde_json::{Value, json};
use std::fs;
use std::path::Path;
use std::process::Command;

const FRESHET: &str = env!("CARGO_BIN_EXE_freshet");

/// Runs the case in a folder into `out` there, and gives the summary.
fn run(folder: &Path, case: &str) -> Value {
    let arguments = ["run", case, "--out", "out", "--json", "--backend", "reference"];
    let output = Command::new(FRESHET).current_dir(folder).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn names_in(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
    names.sort();
    names
}

/// The mesh has a clockwise element, gaps in its ids, an unused node and a pinch.
#[test]
fn untidy_files_run_as_clean_ones_do() {
    let mesh = "MESH2D\nE3T 4 10 30 20 1\nE3T 9 30 45 50 1\nND 10 0 0 0\nND 20 4 0 0\n\
                ND 30 2 2 0\nND 45 4 4 0.5\nND 50 0 4 0\nND 77 9 9 0\nNS 10 -20 entrée\n";
    let case = r#"{"mesh": {"file": "côte est.2dm"}, "initial": {"level": 1}, "time": {"end": 3},
        "boundaries": [{"on": "entrée", "type": "discharge", "total": {"file": "q.csv"}}]}"#;
    let clean = [case, mesh, "time,flow\n0,0.5\n3,1.5\n"].map(|text| text.as_bytes().to_vec());
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let untidy = [
        utf16(format!("\u{feff}// été\r\n{}", case.replace("}]}", "},],}"))),
        {
            let text = mesh.to_lowercase().replace(' ', "\t").replace('\n', "\r\n\r\n");
            encoding_rs::WINDOWS_1252.encode(&text.replace("0.5", "5.0D-01")).0.into_owned()
        },
        "\u{feff}Crue de 1959\r\n\r\nTIME (MIN);FLOW\r\n0;0,5\r\n;\r\n0,05;1,5\r\n".into(),
    ];
    let [clean, untidy] = [clean, untidy].map(|files| {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in ["case.json", "côte est.2dm", "q.csv"].iter().zip(files) {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        let volume = &run(folder.path(), "case.json")["volume"];
        assert!((volume["added"].as_f64().unwrap() - 3.0).abs() < 1e-9, "{volume}");
        assert!(volume["error"].as_f64().unwrap().abs() < 1e-12, "{volume}");
        fs::read_to_string(folder.path().join("out/final.csv")).unwrap()
    });
    assert_eq!(clean, untidy);
}

#[test]
fn names_stay_text_and_steer_no_path() {
    let [plain, odd] = ["a", "=1+1,/../../b;@c\"\\"].map(|name| {
        let folder = tempfile::tempdir().unwrap();
        let case = json!({
            "title": format!("../{name}"),
            "mesh": {"rectangle": {"x": [0, 40], "y": [0, 2], "cells": [4, 2]}},
            "initial": {"level": 1},
            "boundaries": [{"name": name, "on": "all", "type": "open"}],
            "gauges": [{"name": name, "x": 1, "y": 1}],
            "sections": [{"name": name, "line": [[2, -1], [2, 3]]}],
            "output": {"every": 0.1, "formats": ["ugrid", "csv", "selafin", "vtk", "geotiff"]},
            "time": {"end": 0.1}
        });
        fs::write(folder.path().join("case.json"), case.to_string()).unwrap();
        assert_eq!(run(folder.path(), "case.json")["gauges"][0]["name"], name);
        assert_eq!(names_in(folder.path()), ["case.json", "out"]);
        for table in ["gauges.csv", "sections.csv", "balance.csv"] {
            let mut table = csv::Reader::from_path(folder.path().join("out").join(table)).unwrap();
            let mut cells = table.headers().unwrap().iter().flat_map(|cell| cell.split(';'));
            assert!(cells.all(|cell| !cell.starts_with(['=', '@'])));
            assert!(table.records().all(|row| row.is_ok()));
        }
        names_in(&folder.path().join("out"))
    });
    assert_eq!(plain, odd);
}

/// Only Linux caps a process's memory.
#[cfg(target_os = "linux")]
mod under_a_memory_cap {
    use super::*;

    /// The file is padded to `length` with a hole, which takes no room on the disk.
    fn assert_refused(name: &str, start: &[u8], length: u64, words: &str) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        fs::write(&path, [start, &[b' '; 1 << 16]].concat()).unwrap();
        if length > 0 {
            fs::File::options().write(true).open(&path).unwrap().set_len(length).unwrap();
        }
        let verb = if name.ends_with(".json") { "check" } else { "info" };
        let capped = ["-c", "ulimit -v 400000 && exec \"$@\"", "sh", FRESHET, verb];
        let mut command = Command::new("sh");
        let output = command.args(capped).arg(path).env("RAYON_NUM_THREADS", "1").output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{name}: {message}");
        assert!(message.contains(name) && message.contains(words), "{message}");
    }

    fn selafin(nodes: u32) -> Vec<u8> {
        let records: [&[u32]; 4] = [&[0; 20], &[0, 0], &[0; 10], &[nodes, nodes, 3, 1]];
        let framed = records.map(|words| {
            let length = [4 * words.len() as u32];
            [&length, words, &length].concat()
        });
        framed.concat().into_iter().flat_map(u32::to_be_bytes).collect()
    }

    /// A square of bytes in one strip, which has this length.
    fn tiff(side: u32, strip: u32) -> Vec<u8> {
        use tiff::tags::Tag::*;
        let mut bytes = std::io::Cursor::new(Vec::new());
        let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
        let mut tags = encoder.image_directory().unwrap();
        let sizes = [(ImageWidth, side), (ImageLength, side), (StripByteCounts, strip)];
        let rest = [(BitsPerSample, 8), (PhotometricInterpretation, 1), (StripOffsets, 8)];
        sizes.into_iter().chain(rest).for_each(|(tag, value)| tags.write_tag(tag, value).unwrap());
        tags.write_tag(ModelPixelScaleTag, &[1.0, 1.0, 0.0][..]).unwrap();
        tags.write_tag(ModelTiepointTag, &[0.0; 6][..]).unwrap();
        tags.finish().unwrap();
        bytes.into_inner()
    }

    /// The start of a file of each format, with so many nodes or cells.
    fn headers(nodes: u32, side: u32) -> [(&'static str, Vec<u8>); 6] {
        let gmsh = |version| format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n$Nodes\n");
        let place = "xllcorner 0 yllcorner 0 cellsize 1";
        [
            ("a.slf", selafin(nodes)),
            ("fort.14", format!("title\n{nodes} {nodes}\n1 0 0 0\n").into()),
            ("old.msh", format!("{}{nodes}\n1 0 0 0\n", gmsh("2.2")).into()),
            ("new.msh", format!("{}1 {nodes} 1 {nodes}\n2 1 0 {nodes}\n1\n", gmsh("4.1")).into()),
            ("a.asc", format!("ncols {side} nrows {side} {place} 1 2").into()),
            ("a.tif", tiff(side, 100)),
        ]
    }

    #[test]
    fn a_huge_file_past_a_limit_is_refused_by_its_header() {
        for (name, start) in headers(50_000_001, 23_000) {
            assert_refused(name, &start, 1 << 30, "past the limit");
        }
    }

    #[test]
    fn a_header_that_promises_more_than_its_file_holds_is_refused() {
        let said = ["damaged", "cut off", "cut off", "cut off", "promises", "promises"];
        for ((name, start), words) in headers(49_000_000, 22_000).into_iter().zip(said) {
            assert_refused(name, &start, 0, words);
        }
    }

    #[test]
    fn a_sound_file_too_large_for_the_memory_is_refused() {
        assert_refused("sparse.tif", &tiff(22_000, 0), 0, "no memory for 484 million cells");
        let elements = [selafin(49_000_000), (12 * 49_000_000_u32).to_be_bytes().into()].concat();
        assert_refused("a.slf", &elements, 1 << 30, "too large for the memory");
        assert_refused("a.asc", b"ncols 9 nrows 9", 1 << 30, "too large for the memory");
    }

    #[test]
    fn a_huge_damaged_mesh_is_refused_where_the_damage_starts() {
        assert_refused("a.slf", &selafin(100), 1 << 30, "the record of the elements has");
        assert_refused("a.2dm", b"MESH2D\n", 1 << 30, "line 2 holds a zero byte");
    }

    #[test]
    fn a_case_past_a_limit_is_refused() {
        let rectangle = |key: &str, value: Value| json!({"x": [0, 999], "y": [0, 999], key: value});
        let outline = json!([[0, 0], [999, 0], [0, 999]]);
        for (key, value, words) in [
            ("mesh", json!({"rectangle": rectangle("size", json!(0.1))}), "past the limit"),
            ("mesh", json!({"rectangle": rectangle("cells", json!([8000, 8000]))}), "past the"),
            ("mesh", json!({"rectangle": rectangle("nodes", json!(99)), "refine": 10}), "past the"),
            ("mesh", json!({"outline": outline, "size": 0.05}), "past the limit"),
            ("bed", json!("(".repeat(100_000)), "more than 64 deep"),
            ("output", json!({"every": 9e-6}), "more than 100000 frames"),
        ] {
            let mesh = json!({"rectangle": rectangle("cells", json!([2, 2]))});
            let mut case = json!({"mesh": mesh, "time": {"end": 1}});
            case[key] = value;
            assert_refused("case.json", case.to_string().as_bytes(), 0, words);
        }
    }
}
