//! Each target hands its bytes to a reader, and asserts what that reader promises.

use crate::case::Case;
use crate::case::expression::Scope;
use crate::formats::mesh::{read_mesh, telemac_cli};
use crate::formats::raster::{geotiff, read_raster};
use crate::formats::results::checkpoint;
use crate::formats::results::ugrid::StoredResults;
use crate::formats::table::{self, Column, Hints};
use crate::formats::text;
use crate::formats::vector::geojson;
use crate::mesh::Mesh;
use crate::mesh::rectangle::{Shape, structured};
use crate::{Error, Result};
use std::io::Cursor;
use std::path::PathBuf;
use std::sync::LazyLock;

const GRID: &[u8] = include_bytes!("../seeds/esri_ascii/corner.asc");
const MESH: &[u8] = include_bytes!("../seeds/sms/strings.2dm");
const SERIES: &[u8] = include_bytes!("../seeds/table/hours.csv");

fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("set {name}, as fuzz/run does"))
}

pub fn run(bytes: &[u8]) {
    static TARGET: LazyLock<String> = LazyLock::new(|| variable("FUZZ_TARGET"));
    let outcome = match TARGET.as_str() {
        "adcirc" => mesh("fort.14", bytes),
        "case" => case(bytes),
        "checkpoint" => return checkpoint(bytes),
        "esri_ascii" | "geotiff" => raster(saved("raster", bytes)),
        "expression" => expression(bytes),
        "geojson" => text::decode(bytes).and_then(|text| geojson::read(&text)).map(drop),
        "gmsh" => mesh("mesh.msh", bytes),
        "prj" => projection(bytes),
        "selafin" => mesh("mesh.slf", bytes),
        "sms" => mesh("mesh.2dm", bytes),
        "table" => tables(bytes),
        "telemac_cli" => boundary_conditions(bytes),
        "ugrid" => results(bytes),
        other => panic!("there is no target {other}"),
    };
    assert!(!matches!(outcome, Err(Error::Failed(_))), "not blamed on the input: {outcome:?}");
}

/// Most readers start from a path.
fn saved(name: &str, bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| variable("FUZZ_SCRATCH").into());
    let path = FOLDER.join(name);
    std::fs::write(&path, bytes).expect("the scratch folder takes files");
    path
}

fn mesh(name: &str, bytes: &[u8]) -> Result<()> {
    let file = read_mesh(&saved(name, bytes))?;
    let nodes = file.points.len();
    let corners = file.elements.iter().flat_map(|element| element.nodes());
    let tagged = file.tags.iter().flat_map(|(_, edges)| edges.as_flattened());
    assert!(corners.chain(tagged).all(|&node| (node as usize) < nodes));
    let mut fields = file.variables.iter().map(|(_, values)| values).chain(&file.bed);
    assert!(fields.all(|values| values.len() == nodes));
    assert!([0, file.elements.len()].contains(&file.materials.len()));
    let units = file.check_metres();
    let mesh = Mesh::new(file.points.clone(), file.elements.clone())?;
    file.notices_on(&mesh);
    units
}

fn boundary_conditions(bytes: &[u8]) -> Result<()> {
    let mesh = structured([0.0, 3.0], [0.0, 2.0], [3, 2], Shape::Triangle)?;
    let stretches = telemac_cli::read_liquid(&saved("mesh.cli", bytes), &mesh)?;
    let on_boundary =
        |&[a, b]: &[u32; 2]| [[a, b], [b, a]].iter().any(|e| mesh.boundary().contains(e));
    assert!(stretches.iter().flat_map(|stretch| &stretch.edges).all(on_boundary));
    Ok(())
}

/// The reference system goes on into the maps, so it is written too.
fn raster(path: PathBuf) -> Result<()> {
    let mut raster = read_raster(&path)?;
    assert_eq!(raster.values.len(), raster.width * raster.height);
    assert!(!raster.values.is_empty() && !raster.values.iter().any(|value| value.is_infinite()));
    raster.check_metres(&path)?;
    if let Some(crs) = raster.crs() {
        crs.wkt();
        (raster.width, raster.height, raster.values) = (1, 1, vec![0.0]);
        geotiff::write(std::io::sink(), &raster).expect("what was read can be written");
    }
    Ok(())
}

fn projection(bytes: &[u8]) -> Result<()> {
    static RASTER: LazyLock<PathBuf> = LazyLock::new(|| saved("projected.asc", GRID));
    saved("projected.prj", bytes);
    raster(RASTER.clone())
}

/// The length of the file chooses what it is read as.
fn tables(bytes: &[u8]) -> Result<()> {
    let plain = Hints::default();
    let hints = match bytes.len() % 8 {
        0 => return table::read_rating(&saved("table.csv", bytes)).map(|r| assert!(!r.is_empty())),
        1 => return table::points(&text::decode(bytes)?).map(|p| assert!(!p.is_empty())),
        2 => Hints { column: Some(Column::Named("flow")), ..plain },
        3 => Hints { column: Some(Column::Numbered(3)), ..plain },
        4 => Hints { time_unit: Some(60.0), ..plain },
        5 => Hints { date_format: Some("%d/%m/%y %H:%M"), ..plain },
        _ => plain,
    };
    let rows = table::read_series(&saved("table.csv", bytes), &hints)?.rows;
    assert!(!rows.is_empty() && rows.iter().all(|(_, [_, value])| value.is_finite()));
    Ok(())
}

/// Each line is an expression, and defines `a`, `b` or `c` for those below.
fn expression(bytes: &[u8]) -> Result<()> {
    let mut scope = Scope::new(9.81);
    for (line, name) in String::from_utf8_lossy(bytes).lines().zip(["a", "b", "c"]) {
        let expression = scope.compile(line, &["x", "y", "z", "t"])?;
        expression.at([1.5, -2.0], 0.25, 3.0);
        expression.bounds(-1.0, 7.0);
        scope.define(name, expression)?;
    }
    Ok(())
}

/// The mesh is fixed, since a few digits can rightly ask for gigabytes. The other files that a
/// case names must be in the scratch folder.
fn case(bytes: &[u8]) -> Result<()> {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        for (name, bytes) in [("m.2dm", MESH), ("z.asc", GRID), ("q.csv", SERIES)] {
            saved(name, bytes);
        }
        saved("case.json", b"")
    });
    let text = text::decode(bytes)?;
    if ["\"/", "..", "\\/", "\\u", "${"].iter().any(|way_out| text.contains(way_out)) {
        return Ok(());
    }
    Case::parse(&text, &PATH, &[r#"mesh={"file": "m.2dm"}"#.into()]).map(drop)
}

/// The right checksum is added, and what is read must be written as the same bytes.
fn checkpoint(bytes: &[u8]) {
    let file = [bytes, &crc32fast::hash(bytes).to_le_bytes()].concat();
    if let Ok(contents) = checkpoint::read(Cursor::new(&file), file.len() as u64) {
        let mut again = Vec::new();
        checkpoint::write(&mut again, contents).expect("memory takes it");
        assert_eq!(again, file);
    }
}

fn results(bytes: &[u8]) -> Result<()> {
    let mut file = StoredResults::new(Cursor::new(bytes))?;
    for frame in 0..file.frames() {
        file.time(frame)?;
        file.field("depth", Some(frame))?;
    }
    file.field("max_depth", None).map(drop)
}
