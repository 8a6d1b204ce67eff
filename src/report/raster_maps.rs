//! The maxima and the arrival time as GeoTIFF files.

use super::pixel_grid::PixelGrid;
use super::water::WaterAt;
use crate::case::{Case, Format, Lattice};
use crate::formats::crs::Reference;
use crate::formats::raster::{Raster, geotiff};
use crate::mesh::Mesh;
use crate::mesh::geometry::{length, minus};
use crate::run::folder::{self, Folder};
use crate::run::{Observer, round_down};
use crate::scheme::Snapshot;
use crate::{Error, Result};

const MAX_CELLS: f64 = 2e8;
/// The most cells that a map has unless the case asks for more.
const USUAL_CELLS: f64 = 2.5e7;
/// Cells of terrain that span more edges than this would hide what the mesh resolves.
const COARSEST: f64 = 3.0;

/// The observer that writes the maps when the run is over.
pub struct RasterMaps<'a> {
    case: &'a Case,
    folder: &'a Folder,
}

impl<'a> RasterMaps<'a> {
    pub fn new(case: &'a Case, folder: &'a Folder) -> Self {
        Self { case, folder }
    }

    /// Refuses maps that would be too large.
    pub fn check(case: &Case) -> Result<()> {
        grid(case).map(drop)
    }
}

impl Observer for RasterMaps<'_> {
    fn finish(&mut self, last: &Snapshot) -> Result<()> {
        let Some(grid) = grid(self.case)? else {
            return Ok(());
        };
        for (name, raster) in folder::RASTERS.into_iter().zip(maps(self.case, grid, last)) {
            self.folder.create(name, |file| geotiff::write(file, &raster))?;
        }
        Ok(())
    }
}

/// In the order of [`folder::RASTERS`], each made when it is asked for.
fn maps(case: &Case, grid: PixelGrid, last: &Snapshot) -> impl Iterator<Item = Raster> {
    /// From the results, and the water and the bed at a point.
    type Quantity = fn(&Snapshot, &WaterAt, f64) -> Option<f64>;
    let quantities: [Quantity; 5] = [
        |_, water, _| Some(water.depth),
        |_, water, bed| Some(bed + water.depth),
        |last, water, _| water.mean(&last.max_speed),
        |last, water, _| water.depth_speed(&last.max_depth_speed, &last.max_depth),
        |last, water, _| water.mean(&last.arrival),
    ];
    let problem = &case.problem;
    quantities.into_iter().map(move |quantity| {
        let [width, height] = grid.size;
        let mut values = vec![f64::NAN; width * height];
        grid.sample(&problem.mesh, |[column, row], at| {
            let water = WaterAt::at(at, &problem.bed, &last.max_depth);
            if water.depth > problem.wet_depth {
                let bed = at.interpolate(|node| problem.bed[node]);
                values[row * width + column] = quantity(last, &water, bed).unwrap_or(f64::NAN);
            }
        });
        let reference = Reference { crs: case.crs.clone(), ..Reference::default() };
        Raster { width, height, north_west: grid.north_west, cell: grid.pixel, values, reference }
    })
}

/// The cells of the maps, if the case wants any.
fn grid(case: &Case) -> Result<Option<PixelGrid>> {
    if !case.output.formats.contains(&Format::Geotiff) {
        return Ok(None);
    }
    let mesh = &case.problem.mesh;
    let square = |side| around(mesh, Lattice { corner: [0.0; 2], cell: [side; 2] });
    let cells = |grid: &PixelGrid| grid.size[0] as f64 * grid.size[1] as f64;
    let [low, high] = mesh.bounds();
    let [width, height] = minus(high, low);
    if let Some(side) = case.output.cell_size {
        if (width / side).max(1.0) * (height / side).max(1.0) > MAX_CELLS {
            return Err(Error::Input(format!(
                "output.cell_size: gives maps of more than {} million cells; make it at least {:.2e} m",
                MAX_CELLS / 1e6,
                1.01 * (width * height / MAX_CELLS).sqrt()
            )));
        }
        return Ok(Some(square(side)));
    }
    let edge = median_edge(mesh);
    let terrain = case.lattice.map(|lattice| around(mesh, lattice)).filter(|grid| {
        cells(grid) <= USUAL_CELLS && grid.pixel.iter().all(|&side| side <= COARSEST * edge)
    });
    // Rounding down takes off less than three fifths.
    let least = 2.5 * (width * height / USUAL_CELLS).sqrt();
    Ok(terrain.or_else(|| Some(square(round_down(least.max(0.75 * edge))))))
}

/// The cells of a lattice that cover the mesh.
fn around(mesh: &Mesh, Lattice { corner, cell }: Lattice) -> PixelGrid {
    const SLACK: f64 = 1e-4;
    let [low, high] = mesh.bounds().map(|point| minus(point, corner));
    let first = [0, 1].map(|k| (low[k] / cell[k] + SLACK).floor());
    let end = [0, 1].map(|k| (high[k] / cell[k] - SLACK).ceil().max(first[k] + 1.0));
    PixelGrid {
        north_west: [corner[0] + first[0] * cell[0], corner[1] + end[1] * cell[1]],
        pixel: cell,
        size: [0, 1].map(|k| ((end[k] - first[k]) as usize).max(1)),
    }
}

fn median_edge(mesh: &Mesh) -> f64 {
    let elements = mesh.elements().iter().step_by(1 + mesh.elements().len() / 10_000);
    let ends = elements.flat_map(|element| element.edges());
    let ends = ends.map(|edge| edge.map(|node| mesh.points()[node as usize]));
    let mut lengths: Vec<_> = ends.map(|[a, b]| length(minus(a, b))).collect();
    let middle = lengths.len() / 2;
    *lengths.select_nth_unstable_by(middle, f64::total_cmp).1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::scripted;

    fn case(more: &[&str]) -> Case {
        let mesh =
            r#"mesh={"rectangle": {"x": [0, 4], "y": [0, 2], "cells": [4, 2], "shape": "quad"}}"#;
        scripted::case(&[&[mesh, r#"output.formats=["geotiff"]"#], more].concat())
    }

    /// Checks the five maps of a bed that rises as x, given the depth, speed and arrival time at
    /// a node's x, and what each map should hold at a cell's.
    fn check_maps(at_node: impl Fn(f64) -> [f64; 3], at_cell: impl Fn(f64) -> [f64; 5]) {
        let case = case(&["bed=x", "output.cell_size=0.5", "output.wet_depth=0.001"]);
        let nodal = |value: fn([f64; 3]) -> f64| {
            case.problem.bed.iter().map(|&x| value(at_node(x))).collect()
        };
        let last = Snapshot {
            max_depth: nodal(|[depth, _, _]| depth),
            max_speed: nodal(|[_, speed, _]| speed),
            max_depth_speed: nodal(|[depth, speed, _]| depth * speed),
            arrival: nodal(|[_, _, arrival]| arrival),
            ..Snapshot::default()
        };
        for (k, map) in maps(&case, grid(&case).unwrap().unwrap(), &last).enumerate() {
            assert_eq!((map.bounds(), map.values.len()), ([[0.0, 0.0], [4.0, 2.0]], 32));
            for (cell, &value) in map.values.iter().enumerate() {
                let x = 0.25 + 0.5 * (cell % 8) as f64;
                let expected = at_cell(x)[k];
                // A film is weighted in the level by the square of its share of the depth.
                let slack = if at_node(4.0)[0] == FILM { 1e-4 } else { 0.0 };
                let agrees = (value - expected).abs() <= slack;
                assert!(agrees || (value.is_nan() && expected.is_nan()), "{k} at {x}: {value}");
            }
        }
    }

    const FILM: f64 = 0.002;

    /// The maps of a lake at a level of 1.5 m, which came at 7 s and runs at 2 m/s.
    fn lake(x: f64) -> [f64; 5] {
        [1.5 - x, 1.5, 2.0, 2.0 * (1.5 - x), 7.0]
    }

    #[test]
    fn a_lake_is_level_to_its_shore_and_the_land_has_no_data() {
        check_maps(
            |x| if x < 1.5 { [1.5 - x, 2.0, 7.0] } else { [0.0, 0.0, f64::NAN] },
            |x| if x < 1.5 { lake(x) } else { [f64::NAN; 5] },
        );
    }

    #[test]
    fn a_film_on_the_bank_leaves_the_lake_as_it_is() {
        check_maps(
            |x| if x < 1.5 { [1.5 - x, 2.0, 7.0] } else { [FILM, 0.5, 3.0] },
            |x| if x < 1.5 { lake(x) } else { [FILM, x + FILM, 0.5, 0.5 * FILM, 3.0] },
        );
    }

    #[test]
    fn a_sheet_on_a_slope_is_interpolated() {
        let depth = |x: f64| (8.0 - x) / 256.0;
        check_maps(
            |x| [depth(x), 2.0, 1.0 + x],
            |x| [depth(x), x + depth(x), 2.0, 2.0 * depth(x), 1.0 + x],
        );
    }

    #[test]
    fn the_terrain_gives_the_cells_unless_they_are_far_too_coarse_or_fine() {
        let on_terrain = |side| {
            let lattice = Some(Lattice { corner: [-10.25, 30.25], cell: [side; 2] });
            let grid = grid(&Case { lattice, ..case(&[]) }).unwrap().unwrap();
            (grid.north_west, grid.pixel[0], grid.size)
        };
        assert_eq!(on_terrain(1.0), ([-0.25, 2.25], 1.0, [5, 3]));
        assert_eq!([30.0, 1e-4].map(on_terrain), [([0.0, 2.0], 0.5, [8, 4]); 2]);
        assert!(RasterMaps::check(&case(&["output.cell_size=1e-4"])).is_err());
    }
}
