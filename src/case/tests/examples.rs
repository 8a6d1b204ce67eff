//! The cases that ship with Freshet.

use crate::case::{Case, Problem};
use crate::testing::data;
use std::path::Path;

fn load(name: &str) -> Problem {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases").join(name);
    Case::load(&path, &[]).unwrap().problem
}

fn volume(problem: &Problem) -> f64 {
    let mut volume = 0.0;
    for element in problem.mesh.elements() {
        problem.mesh.quadrature(element, |at| {
            volume += at.weight * at.node_weights.interpolate(|node| problem.initial[node][0]);
        });
    }
    volume
}

#[test]
fn three_mounds_holds_its_reservoir() {
    let problem = load("three-mounds.json");
    assert_eq!(problem.bed.len(), 10_000);
    assert!((volume(&problem) / (16.0 * 30.0 * 1.875) - 1.0).abs() < 0.01);
    let summit = problem.bed.iter().copied().fold(0.0, f64::max);
    assert!((2.85..=3.0).contains(&summit));
}

#[test]
fn malpasset_starts_with_the_same_water_on_both_telemac_meshes() {
    if data("malpasset").is_none() {
        return;
    }
    let small = volume(&load("malpasset-small.json"));
    assert!((small - 96.755e6).abs() < 500.0, "{small}");
    let large = volume(&load("malpasset-large.json"));
    assert!((large / small - 1.0).abs() < 0.01, "{large}");
}

#[test]
fn malpasset_starts_dry_below_the_dam_on_the_papers_mesh() {
    if data("malpasset").is_none() {
        return;
    }
    let problem = load("malpasset.json");
    assert_eq!((problem.bed.len(), problem.gauges.len()), (29_391, 9));
    for gauge in &problem.gauges {
        assert_eq!(gauge.node_weights.interpolate(|node| problem.initial[node][0]), 0.0);
    }
    assert!((45e6..55e6).contains(&volume(&problem)), "{}", volume(&problem));
}

#[test]
fn merewether_has_its_projection_and_its_houses() {
    if data("merewether").is_none() {
        return;
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases/merewether.json");
    let coarse = ["mesh.size=8", "mesh.regions.0.size=4"].map(String::from);
    let Case { problem, crs, .. } = Case::load(&path, &coarse).unwrap();
    assert_eq!(crs.unwrap().epsg(), Some(32756));
    assert_eq!((problem.gauges.len(), problem.boundaries.len(), problem.sources.len()), (5, 2, 1));
    let level_ground = [&coarse[..], &["bed.base=0".into()]].concat();
    let houses = Case::load(&path, &level_ground).unwrap().problem.bed;
    assert!(houses.contains(&3.0) && houses.iter().all(|&z| z == 0.0 || z == 3.0));
}

#[test]
fn monai_has_its_nodes_on_the_surveyed_values() {
    let Some(grid) = data("monai/Benchmark_2_Bathymetry.asc") else {
        return;
    };
    let (problem, raster) =
        (load("monai.json"), crate::formats::raster::read_raster(&grid).unwrap());
    let from_south = raster.values.chunks(raster.width).rev().flatten();
    assert_eq!(problem.bed.len(), raster.values.len());
    assert!(problem.bed.iter().zip(from_south).all(|(bed, value)| (bed - value).abs() < 1e-12));
}
