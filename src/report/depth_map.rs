//! max_depth.png: the greatest depth over the shaded bed.

use super::canvas::{Canvas, Colour, PAPER, TEXT_HEIGHT, mix, text_width};
use super::depth_scale::DepthScale;
use super::layout::{MARGIN, MapLayout, number};
use super::relief;
use crate::Result;
use crate::case::{Gauge, Problem};
use crate::formats::raster::png;
use crate::run::Observer;
use crate::run::folder::{self, Folder};
use crate::scheme::Snapshot;

const SUNLIT: Colour = [232, 228, 218];
const SHADOW: Colour = [104, 100, 98];
const GAUGE: Colour = [214, 48, 39];
/// The share of the land's shade that shows through water.
const SEE_THROUGH: f32 = 0.2;
const LONGEST_LABEL: usize = 24;

/// The observer that draws the map when the run is over.
pub struct DepthMap<'a> {
    problem: &'a Problem,
    folder: &'a Folder,
}

impl<'a> DepthMap<'a> {
    pub fn new(problem: &'a Problem, folder: &'a Folder) -> Self {
        Self { problem, folder }
    }
}

impl Observer for DepthMap<'_> {
    fn finish(&mut self, last: &Snapshot) -> Result<()> {
        let canvas = draw(self.problem, last);
        let write = |file| png::write(file, canvas.size, &canvas.pixels);
        self.folder.create(folder::MAP, write).map(drop)
    }
}

fn draw(problem: &Problem, last: &Snapshot) -> Canvas {
    let mesh = &problem.mesh;
    let layout = MapLayout::new(mesh.bounds());
    let deepest = last.max_depth.iter().copied().fold(0.0, f64::max);
    let scale = DepthScale::new(deepest, problem.wet_depth);
    let mut canvas = Canvas::new(layout.page);

    draw_flood(&mut canvas, &layout, problem, &last.max_depth, &scale);
    layout.draw_outline(&mut canvas, mesh);
    layout.draw_axes(&mut canvas);
    draw_gauges(&mut canvas, &layout, &problem.gauges);

    let resolution = (last.time - problem.start) / 1e4;
    let [start, end] = [problem.start, last.time].map(|time| number(time, resolution));
    layout.draw_title(&mut canvas, &format!("Greatest depth from {start} s to {end} s"));
    scale.draw(&mut canvas, [MARGIN, layout.legend_top()]);
    layout.draw_scale(&mut canvas);
    canvas
}

fn draw_flood(
    canvas: &mut Canvas,
    layout: &MapLayout,
    problem: &Problem,
    max_depth: &[f64],
    scale: &DepthScale,
) {
    let lights = relief::light(&problem.mesh, &problem.bed);
    layout.grid.sample(&problem.mesh, |[column, row], node_weights| {
        let light = node_weights.interpolate(|node| lights[node].into()) as f32;
        let depth = node_weights.depth(|node| problem.bed[node], |node| max_depth[node]);
        let mut colour = shaded(SUNLIT, light);
        if depth > scale.shallowest {
            let water = shaded(scale.colour(depth), 1.0 + SEE_THROUGH * (light.min(1.0) - 1.0));
            // The shore fades in, which smooths it.
            let cover = (0.2 + 0.2 * depth / scale.shallowest).min(1.0);
            colour = mix(colour, water, cover as f32);
        }
        let [left, top] = layout.corner;
        canvas.pixels[(top + row) * layout.page[0] + left + column] = colour;
    });
}

/// A colour as it looks in this much light, where level ground has 1.
fn shaded(colour: Colour, light: f32) -> Colour {
    if light > 1.0 {
        mix(colour, PAPER, (2.0 * (light - 1.0)).min(1.0))
    } else {
        let dark = [0, 1, 2].map(|k| (u16::from(colour[k]) * u16::from(SHADOW[k]) / 255) as u8);
        mix(colour, dark, 1.0 - light)
    }
}

/// Marks every gauge, and names those whose names have room.
fn draw_gauges(canvas: &mut Canvas, layout: &MapLayout, gauges: &[Gauge]) {
    const GAP: f64 = 11.0;
    for gauge in gauges {
        let centre = layout.position(gauge.point);
        canvas.line(centre, centre, 13.0, PAPER);
        canvas.line(centre, centre, 9.0, GAUGE);
    }
    // The left end, right end and middle height of each name so far.
    let mut taken: Vec<[f64; 3]> = Vec::new();
    for gauge in gauges {
        let name: String = gauge.name.chars().take(LONGEST_LABEL).collect();
        let ([x, y], width) = (layout.position(gauge.point), text_width(&name));
        let places = [y - GAP, y + GAP]
            .map(|y| [[x + GAP, x + GAP + width, y], [x - GAP - width, x - GAP, y]]);
        let free = |&[left, right, y]: &[f64; 3]| {
            let apart =
                |t: &[f64; 3]| right < t[0] || t[1] < left || (y - t[2]).abs() >= TEXT_HEIGHT;
            left > 0.0 && right < layout.page[0] as f64 && taken.iter().all(apart)
        };
        if let Some(place) = places.into_iter().flatten().find(free) {
            canvas.label([place[0], place[2]], &name);
            taken.push(place);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::scripted;

    #[test]
    fn water_land_and_gauges_are_drawn_where_they_are() {
        let problem = scripted::case(&[]).problem;
        let in_north_west = |&[x, y]: &[f64; 2]| if x <= 2.0 && y >= 1.0 { 3.0 } else { 0.0 };
        let last = Snapshot {
            max_depth: problem.mesh.points().iter().map(in_north_west).collect(),
            ..Snapshot::default()
        };
        let (canvas, layout) = (draw(&problem, &last), MapLayout::new(problem.mesh.bounds()));
        let colour_at = |point| {
            let [column, row] = layout.position(point).map(|p| p as usize);
            canvas.pixels[row * canvas.size[0] + column]
        };
        let [red, _, blue] = colour_at([0.5, 1.5]);
        assert!(red < 40 && blue > 80);
        assert_eq!(colour_at([3.5, 1.5]), SUNLIT);
        assert_eq!(colour_at(problem.gauges[0].point), GAUGE);
    }

    #[test]
    fn a_lake_ends_at_its_shoreline_with_or_without_a_film_on_the_bank() {
        // The ground rises from -3 m at x = 2 to 5 m at x = 3, and passes the level at x = 2.5.
        let problem = scripted::case(&["bed=if(x > 2.5, 5, -3)"]).problem;
        let layout = MapLayout::new(problem.mesh.bounds());
        for film in [0.0, 0.002] {
            let max_depth = problem.bed.iter().map(|bed| (1.0 - bed).max(film)).collect();
            let canvas = draw(&problem, &Snapshot { max_depth, ..Snapshot::default() });
            let is_water = |x: f64| {
                let [column, row] = layout.position([x, 1.6]).map(|p| p as usize);
                let [red, _, blue] = canvas.pixels[row * canvas.size[0] + column];
                blue > red
            };
            assert_eq!([2.1, 2.48, 2.52, 2.9].map(is_water), [true, true, false, false], "{film}");
        }
    }
}
