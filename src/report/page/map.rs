//! The map's layers and frames, within a bounded size.

use super::plane::{Plane, Sampler};
use crate::Result;
use crate::case::SchemeSettings;
use crate::formats::results::ugrid::StoredResults;
use crate::mesh::geometry::{length, minus};
use crate::mesh::{Mesh, Point};
use crate::report::canvas::Colour;
use crate::report::depth_scale::DepthScale;
use crate::report::level_map::level_colour;
use crate::report::pixel_grid::PixelGrid;
use crate::report::relief;
use crate::report::water::WaterAt;
use crate::run::run_setting::RunSetting;
use serde::Serialize;
use std::io::{Read, Seek};

/// The most frames in a page, and the most bytes that they take.
const MAX_FRAMES: usize = 121;
const FRAME_BYTES: usize = 24_000_000;
const OUTLINE_POINTS: usize = 50_000;
/// Fine enough to show a tsunami on a deep ocean.
const COARSEST_DEPTH_STEP: f64 = 0.01;
const LIGHT_STEP: f64 = 1.0 / 64.0;
const STEP_LEVEL_STEP: f64 = 0.1;
const RAMP_COLOURS: usize = 33;

#[derive(Serialize)]
pub struct Map {
    north_west: Point,
    cell: [f64; 2],
    size: [usize; 2],
    /// Rings of points, in cells from the north-west corner.
    outline: Vec<Vec<[f32; 2]>>,
    /// Depths up to this are drawn dry.
    shallowest: f64,
    scales: Scales,
    bed: Plane,
    light: Plane,
    max_depth: Plane,
    max_speed: Plane,
    max_depth_speed: Plane,
    arrival: Plane,
    /// Only with local time steps.
    step_level: Option<Plane>,
    frames: Vec<Frame>,
}

#[derive(Serialize)]
struct Scales {
    depth: Scale,
    level: Scale,
    speed: Scale,
    depth_speed: Scale,
    arrival: Scale,
    bed: Scale,
    step_level: Scale,
}

/// The least and greatest value at any node, and the colours from one to the other.
#[derive(Serialize)]
struct Scale {
    range: [f64; 2],
    ramp: Vec<Colour>,
}

#[derive(Serialize)]
struct Frame {
    time: f64,
    depth: Plane,
    speed: Plane,
}

impl Map {
    /// The map of these results, if they have a frame.
    pub fn new(
        file: &mut StoredResults<impl Read + Seek>,
        setting: &RunSetting,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        if file.frames() == 0 {
            notes.push("There is no map, since results.nc has no frame yet.".into());
            return Ok(None);
        }
        let sampler = Sampler::new(&file.mesh);
        let [max_depth, max_speed, max_depth_speed, arrival] =
            ["max_depth", "max_speed", "max_depth_speed", "arrival_time"]
                .map(|name| file.field(name, None));
        let (max_depth, max_speed) = (max_depth?, max_speed?);
        let (max_depth_speed, arrival) = (max_depth_speed?, arrival?);
        let [deepest, fastest, strongest] =
            [&max_depth, &max_speed, &max_depth_speed].map(|values| range(values)[1]);
        let depths = DepthScale::new(deepest, setting.wet_depth);
        let depth_step = step(deepest / 1e3).min(COARSEST_DEPTH_STEP);
        let speed_step = step(fastest / 100.0);
        // A cell that is drawn dry has a depth and nothing else, so that the page carries the
        // water's own values up to the shoreline.
        let shown = |water: &WaterAt| water.depth > (depths.shallowest - 0.5 * depth_step).max(0.0);

        let mut levels = wet_levels(&file.bed, &max_depth, depths.shallowest);
        let frames = thinned(file.frames(), FRAME_BYTES, |index| {
            let [depth, u, v] = ["depth", "u", "v"].map(|name| file.field(name, Some(index)));
            let speed: Vec<_> = u?.into_iter().zip(v?).map(|(u, v)| length([u, v])).collect();
            let depth = depth?;
            levels[0] = levels[0].min(wet_levels(&file.bed, &depth, depths.shallowest)[0]);
            let [depth, speed] = sampler.planes([depth_step, speed_step], |at| {
                let water = WaterAt::at(at, &file.bed, &depth);
                [Some(water.depth), if shown(&water) { water.mean(&speed) } else { None }]
            });
            let (depth, speed) = (depth?, speed?);
            let bytes = depth.codes.len() + speed.codes.len();
            Ok((Frame { time: file.time(index)?, depth, speed }, bytes))
        })?;
        if frames.len() < file.frames() {
            notes.push(format!(
                "To bound its size, the page has {} of the {} frames. The maxima still take in \
                 every time step.",
                frames.len(),
                file.frames()
            ));
        }

        let arrivals = range(&arrival);
        let arrival_step = step((arrivals[1] - arrivals[0]) / 300.0);
        let steps = [depth_step, speed_step, step(strongest / 1e3), arrival_step];
        let [max_depth, max_speed, max_depth_speed, arrival] = sampler.planes(steps, |at| {
            let water = WaterAt::at(at, &file.bed, &max_depth);
            if !shown(&water) {
                return [Some(water.depth), None, None, None];
            }
            let product = water.depth_speed(&max_depth_speed, &max_depth);
            [Some(water.depth), water.mean(&max_speed), product, water.mean(&arrival)]
        });
        let light: Vec<_> =
            relief::light(&file.mesh, &file.bed).into_iter().map(f64::from).collect();
        let step_levels = file.optional_field("stages_taken")?.map(|taken| step_levels(&taken));
        // Land that was dry for most of the run would wash out the rest.
        let slowest = step_levels.as_ref().map_or(0.0, |levels| range(levels)[1]);
        let slowest = slowest.ceil().clamp(1.0, SchemeSettings::MAX_LEVELS.into());
        let step_level = step_levels.map(|levels| sampler.plane(&levels, STEP_LEVEL_STEP));
        let PixelGrid { north_west, pixel: cell, size } = sampler.grid;
        Ok(Some(Self {
            north_west,
            cell,
            size,
            outline: outline(&file.mesh, &sampler.grid),
            shallowest: depths.shallowest,
            scales: Scales {
                depth: Scale::new([0.0, deepest], |share| depths.shade(share)),
                level: Scale::of(levels, colorous::VIRIDIS, [0.0, 1.0]),
                speed: Scale::of([0.0, fastest], colorous::PLASMA, [0.95, 0.05]),
                depth_speed: Scale::of([0.0, strongest], colorous::YELLOW_ORANGE_RED, [0.15, 1.0]),
                arrival: Scale::of(arrivals, colorous::TURBO, [0.95, 0.1]),
                bed: Scale::of(range(&file.bed), colorous::CIVIDIS, [0.1, 1.0]),
                step_level: Scale::new([0.0, slowest], level_colour),
            },
            bed: sampler.plane(&file.bed, depth_step)?,
            light: sampler.plane(&light, LIGHT_STEP)?,
            max_depth: max_depth?,
            max_speed: max_speed?,
            max_depth_speed: max_depth_speed?,
            arrival: arrival?,
            step_level: step_level.transpose()?,
            frames,
        }))
    }
}

impl Scale {
    fn new(range: [f64; 2], colour: impl Fn(f64) -> Colour) -> Self {
        let shares = (0..RAMP_COLOURS).map(|k| k as f64 / (RAMP_COLOURS - 1) as f64);
        let range = if range[0] <= range[1] { range } else { [0.0; 2] };
        Self { range, ramp: shares.map(colour).collect() }
    }

    /// Colours from one place in a gradient to another.
    fn of(range: [f64; 2], gradient: colorous::Gradient, [from, to]: [f64; 2]) -> Self {
        Self::new(range, |share| gradient.eval_continuous(from + share * (to - from)).into_array())
    }
}

/// The least and the greatest of the finite values; with none, infinities the wrong way round.
fn extremes(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY];
    values.filter(|v| v.is_finite()).fold(none, |[low, high], v| [low.min(v), high.max(v)])
}

/// As [`extremes`], but zeros with none.
fn range(values: &[f64]) -> [f64; 2] {
    extremes(values.iter().copied()).map(|end| if end.is_finite() { end } else { 0.0 })
}

/// How many times each node's mean time step doubles that of the node that took the most stages.
/// It is NaN for a node that took none.
fn step_levels(stages_taken: &[f64]) -> Vec<f64> {
    let [_, most] = range(stages_taken);
    let level = |&taken: &f64| if taken > 0.0 { (most / taken).log2() } else { f64::NAN };
    stages_taken.iter().map(level).collect()
}

fn wet_levels(bed: &[f64], depth: &[f64], shallowest: f64) -> [f64; 2] {
    let wet = bed.iter().zip(depth).filter(|&(_, &depth)| depth > shallowest);
    extremes(wet.map(|(bed, depth)| bed + depth))
}

/// The greatest power of ten that does not pass `most`, within reason; 0.01 if that is zero.
fn step(most: f64) -> f64 {
    if most > 0.0 { 10f64.powi(most.log10().floor().clamp(-9.0, 9.0) as i32) } else { 0.01 }
}

/// The first and last of `count` frames, and as many evenly between as there is room for.
/// `make` gives a frame and its size.
fn thinned<T>(
    count: usize,
    room: usize,
    mut make: impl FnMut(usize) -> Result<(T, usize)>,
) -> Result<Vec<T>> {
    let last = count - 1;
    let mut stride = last.div_ceil(MAX_FRAMES - 1).max(1);
    let mut kept = Vec::new();
    for index in 0..count {
        if index % stride == 0 || index == last {
            kept.push((index, make(index)?));
            while kept.len() > 2 && kept.iter().map(|(_, (_, bytes))| bytes).sum::<usize>() > room {
                stride *= 2;
                kept.retain(|&(index, _)| index % stride == 0 || index == last);
            }
        }
    }
    Ok(kept.into_iter().map(|(_, (frame, _))| frame).collect())
}

/// The mesh's boundary, less as much of its finest detail as it takes to bound its size.
fn outline(mesh: &Mesh, grid: &PixelGrid) -> Vec<Vec<[f32; 2]>> {
    let position = |node: u32| grid.position(mesh.points()[node as usize]);
    let mut rings: Vec<Vec<_>> =
        mesh.rings().into_iter().map(|ring| ring.into_iter().map(position).collect()).collect();
    let mut nearest = 0.5;
    while rings.iter().map(Vec::len).sum::<usize>() > OUTLINE_POINTS {
        for ring in &mut rings {
            ring.dedup_by(|a, b| length(minus(*a, *b)) < nearest);
        }
        rings.retain(|ring| ring.len() > 2);
        nearest *= 1.5;
    }
    let rounded = |point: Point| point.map(|cells| ((100.0 * cells).round() / 100.0) as f32);
    rings.into_iter().map(|ring| ring.into_iter().map(rounded).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_the_stages_is_one_level_up_and_none_is_no_level() {
        let levels = step_levels(&[12.0, 48.0, 24.0, 0.0, f64::NAN]);
        assert_eq!(levels[..3], [2.0, 0.0, 1.0]);
        assert!(levels[3..].iter().all(|level| level.is_nan()));
    }

    #[test]
    fn frames_are_thinned_evenly_to_fit_and_keep_both_ends() {
        let kept = |count, room| thinned(count, room, |index| Ok((index, 10))).unwrap();
        assert_eq!(kept(1, 0), [0]);
        assert_eq!(kept(5, 50), [0, 1, 2, 3, 4]);
        assert_eq!(kept(11, 50), [0, 4, 8, 10]);
        assert_eq!(kept(100, 0), [0, 99]);
        let many = kept(100_001, usize::MAX);
        assert_eq!((many.len(), many[1], many[120]), (MAX_FRAMES, 834, 100_000));
    }
}
