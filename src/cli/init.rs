//! `freshet init`.

use super::print::{self, figure};
use crate::formats::raster::{Raster, read_raster};
use crate::mesh::Point;
use crate::mesh::geometry::{length, midpoint, minus};
use crate::{Error, Result, case};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const CASE: &str = "case.json";
const SCHEMA: &str = "freshet.schema.json";
/// The fewest and the most nodes of a first mesh.
const NODES: [f64; 2] = [400.0, 200_000.0];
/// The area that a node of equilateral triangles takes, in squared edges.
const NODE_AREA: f64 = 0.866;

#[derive(Debug, clap::Args)]
pub struct InitArgs {
    /// The terrain, as a GeoTIFF or an ESRI ASCII grid [default: a small dam break]
    dem: Option<PathBuf>,
    /// The case file to write, or a folder for it
    #[arg(long, value_name = "PATH", default_value = CASE)]
    out: PathBuf,
    /// Replace the case file if there is one
    #[arg(long)]
    force: bool,
}

pub fn execute(args: InitArgs) -> Result<()> {
    let path = write(&args)?;
    let name = path.display().to_string();
    let typed = if name.contains(' ') { format!("\"{name}\"") } else { name.clone() };
    print::line(format_args!("Wrote {name}. Edit it, or run it as it is:\n  freshet run {typed}"))
}

/// Writes the case and its schema, and gives the path of the case.
fn write(args: &InitArgs) -> Result<PathBuf> {
    let is_folder = args.out.is_dir() || args.out.extension().is_none();
    let path = if is_folder { args.out.join(CASE) } else { args.out.clone() };
    let folder = path.parent().unwrap_or(Path::new(""));
    let refuse = |why: &str| Error::Input(why.into()).within(path.display());
    if path.symlink_metadata().is_ok() && !args.force {
        return Err(refuse(
            "is there already; replace it with --force, or name another with --out",
        ));
    }
    let text = match &args.dem {
        Some(dem)
            if fs::canonicalize(dem)
                .is_ok_and(|dem| fs::canonicalize(&path).is_ok_and(|path| path == dem)) =>
        {
            return Err(refuse("is the terrain itself; name another file with --out"));
        }
        Some(dem) => on_terrain(dem, folder)?,
        None => include_str!("init/dam_break.jsonc").into(),
    };
    let save = |path: &Path, text: &str| {
        let mut options = File::options();
        options.write(true).create(true).truncate(true).create_new(!args.force);
        options.open(path)?.write_all(text.as_bytes())
    };
    let saved = fs::create_dir_all(folder).and_then(|()| save(&path, &text)).and_then(|()| {
        match save(&folder.join(SCHEMA), &format!("{:#}\n", case::schema())) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            other => other,
        }
    });
    saved.map_err(|error| {
        refuse(&format!("cannot write here ({error}); choose a place with --out"))
    })?;
    Ok(path)
}

fn on_terrain(dem: &Path, folder: &Path) -> Result<String> {
    let raster = read_raster(dem)?;
    raster.check_metres(dem)?;
    let refuse = |why: &str| Error::Input(why.into()).within(dem.display());
    let [x, y] = heart(&raster).ok_or_else(|| refuse("no cell has data; export it again"))?;
    let name = seen_from(folder, dem)
        .ok_or_else(|| refuse("a case cannot hold this path; rename the file"))?;
    let with_data = raster.values.iter().filter(|value| !value.is_nan()).count();
    let size = mesh_size(&raster, with_data);
    let fill = if with_data < raster.values.len() { r#", "fill": "nearest""# } else { "" };
    let crs = match raster.crs() {
        Some(_) => "",
        None => {
            "\n  // The terrain names no projection. To place the maps, give it here.\n  // \"crs\": \"EPSG:32632\","
        }
    };
    let decimals = (2.0 - size.log10()) as usize;
    Ok(include_str!("init/terrain.jsonc")
        .replace("@SIZE@", &figure(size, 2))
        .replace("@RADIUS@", &figure(3.0 * size, 2))
        .replace("@PLACE@", &format!(r#""x": {x:.decimals$}, "y": {y:.decimals$}"#))
        .replace("@FILL@", fill)
        .replace("@CRS@", crs)
        .replace("@PATH@", &serde_json::Value::from(name).to_string()))
}

/// The size of a cell, unless that gives too many nodes or too few.
fn mesh_size(raster: &Raster, cells_with_data: usize) -> f64 {
    let cell = raster.cell[0] * raster.cell[1];
    let [largest, least] = NODES.map(|nodes| cell * cells_with_data as f64 / (NODE_AREA * nodes));
    cell.clamp(least, largest).sqrt()
}

/// The centre of the cell with data that is nearest to the middle.
fn heart(raster: &Raster) -> Option<Point> {
    let [low, high] = raster.bounds();
    let distance = |point: &Point| length(minus(*point, midpoint(low, high)));
    let cells = raster.values.iter().enumerate().filter(|(_, value)| !value.is_nan());
    let centre = |k| raster.point([k % raster.width, k / raster.width].map(|n| n as f64 + 0.5));
    cells.map(|(k, _)| centre(k)).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The path of a file as a case in `folder` names it: from there if it lies below, else in full.
fn seen_from(folder: &Path, file: &Path) -> Option<String> {
    let [folder, file] =
        [folder, file].map(|path| std::path::absolute(Path::new(".").join(path)).ok());
    let (folder, file) = (folder?, file?);
    let name = file.strip_prefix(folder).unwrap_or(&file).to_str()?;
    (!name.contains("${")).then(|| name.replace(std::path::MAIN_SEPARATOR, "/"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::{Case, Format};

    #[test]
    fn the_dam_break_loads_and_only_force_replaces_it() {
        let folder = tempfile::tempdir().unwrap();
        let mut args = InitArgs { dem: None, out: folder.path().join("new"), force: false };
        let path = write(&args).unwrap();
        let case = Case::load(&path, &["mesh.rectangle.size=10".into()]).unwrap();
        assert!(case.problem.initial.iter().any(|state| state[0] > 3.0));
        assert!(args.out.join(SCHEMA).exists());
        fs::write(&path, "mine").unwrap();
        assert!(write(&args).unwrap_err().to_string().contains("--force"));
        assert_eq!(fs::read(&path).unwrap(), b"mine");
        args.force = true;
        assert_ne!(fs::read(write(&args).unwrap()).unwrap(), b"mine");
    }

    #[test]
    fn a_terrain_with_gaps_gives_a_case_whose_examples_work_too() {
        let folder = tempfile::tempdir().unwrap();
        let dem = folder.path().join("Fréjus 1.asc");
        let cell = |k: usize| if k % 20 + k / 20 < 8 || k == 210 { "-9999 " } else { "12 " };
        let cells: String = (0..400).map(cell).collect();
        fs::write(
            &dem,
            format!("ncols 20 nrows 20 xllcorner 5e5 yllcorner 6e6 cellsize 5 {cells}"),
        )
        .unwrap();
        for out in ["case.json", "runs/a.json"] {
            let args =
                InitArgs { dem: Some(dem.clone()), out: folder.path().join(out), force: false };
            let path = write(&args).unwrap();
            let text = fs::read_to_string(&path).unwrap();
            assert_eq!(text.contains("\"Fréjus 1.asc\""), out == "case.json");
            for (text, examples) in [(text.replace("// \"", "\""), 1), (text, 0)] {
                let Case { problem, output, .. } = Case::parse(&text, &path, &[]).unwrap();
                assert_eq!((problem.gauges.len(), problem.sources.len()), (examples, 1 + examples));
                assert_eq!(problem.boundaries[0].edges.len(), problem.mesh.boundary().len());
                assert!(
                    (300..600).contains(&problem.bed.len())
                        && problem.bed.iter().all(|&z| z == 12.0)
                );
                assert!(output.formats.contains(&Format::Geotiff));
            }
        }
    }
}
