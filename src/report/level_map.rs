//! The map of `freshet check --map`: the level of each node's time step.

use super::canvas::{Canvas, Colour, INK, text_width};
use super::layout::{BAR_HEIGHT, MARGIN, MapLayout, TICK_LABEL};
use crate::formats::raster::png;
use crate::mesh::Mesh;
use crate::scheme::Levels;
use std::io::{self, Write};

const DRY: Colour = [232, 228, 218];
const SWATCH_WIDTH: f64 = 50.0;

/// The colour this share of the way from level 0, which does the most work and is the darkest.
pub(super) fn level_colour(share: f64) -> Colour {
    colorous::INFERNO.eval_continuous(0.2 + 0.72 * share).into_array()
}

/// Writes a PNG picture of the levels at the start, unless all is dry, above those under a metre
/// of water. `top` is the highest level allowed.
pub fn write(sink: impl Write, mesh: &Mesh, levels: &Levels, top: u32) -> io::Result<()> {
    let layout = MapLayout::new(mesh.bounds());
    let mut pixels = Vec::new();
    if levels.at_start.iter().any(Option::is_some) {
        pixels = draw(&layout, mesh, &levels.at_start, top, "at the start").pixels;
    }
    let still = draw(&layout, mesh, &levels.under_one_metre, top, "under 1 m of still water");
    pixels.extend(still.pixels);
    png::write(sink, [layout.page[0], pixels.len() / layout.page[0]], &pixels)
}

fn draw(layout: &MapLayout, mesh: &Mesh, levels: &[Option<u8>], top: u32, when: &str) -> Canvas {
    let colours: Vec<_> =
        (0..=top).map(|level| level_colour(f64::from(level) / f64::from(top.max(1)))).collect();
    let mut canvas = Canvas::new(layout.page);
    layout.grid.sample(mesh, |[column, row], at| {
        let nearest = (0..3).max_by(|&a, &b| at.weights[a].total_cmp(&at.weights[b]));
        let level = nearest.and_then(|corner| levels[at.nodes[corner] as usize]);
        let colour = level.and_then(|level| colours.get(usize::from(level)));
        let [x, y] = [layout.corner[0] + column, layout.corner[1] + row];
        canvas.pixels[y * layout.page[0] + x] = *colour.unwrap_or(&DRY);
    });
    layout.draw_outline(&mut canvas, mesh);
    // The shortest steps are often on elements smaller than a pixel.
    for (&point, _) in mesh.points().iter().zip(levels).filter(|(_, level)| **level == Some(0)) {
        canvas.fill(layout.position(point).map(|pixels| pixels - 1.5), [3.0; 2], colours[0]);
    }
    layout.draw_axes(&mut canvas);
    layout.draw_title(&mut canvas, &format!("Levels of the time step {when}"));
    draw_legend(&mut canvas, &colours, layout.legend_top());
    layout.draw_scale(&mut canvas);
    canvas
}

fn draw_legend(canvas: &mut Canvas, colours: &[Colour], top: f64) {
    canvas.text([MARGIN, top - 14.0], "Level: each doubles the time step", INK);
    let levels = colours.iter().enumerate().map(|(level, &colour)| (level.to_string(), colour));
    for (place, (label, colour)) in levels.chain([("dry".into(), DRY)]).enumerate() {
        let left = MARGIN + place as f64 * SWATCH_WIDTH;
        canvas.fill([left, top], [SWATCH_WIDTH, BAR_HEIGHT], colour);
        let start = left + 0.5 * (SWATCH_WIDTH - text_width(&label));
        canvas.text([start, top + BAR_HEIGHT + TICK_LABEL], &label, INK);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle::{self, Shape};

    #[test]
    fn each_place_has_the_colour_that_the_legend_gives_its_level() {
        let mesh = rectangle::structured([0.0, 3.0], [0.0, 2.0], [3, 2], Shape::Quad).unwrap();
        let level_at = |&[x, _]: &[f64; 2]| (x < 2.5).then_some(x.round() as u8);
        let levels: Vec<_> = mesh.points().iter().map(level_at).collect();
        let layout = MapLayout::new(mesh.bounds());
        let canvas = draw(&layout, &mesh, &levels, 2, "now");
        let colour_at = |[x, y]: [f64; 2]| canvas.pixels[y as usize * canvas.size[0] + x as usize];
        let swatches = [0.5, 1.5, 2.5, 3.5]
            .map(|place| colour_at([MARGIN + place * SWATCH_WIDTH, layout.legend_top() + 7.0]));
        assert_eq!([0.2, 1.2, 1.8, 2.8].map(|x| colour_at(layout.position([x, 1.1]))), swatches);
        assert!(swatches.windows(2).all(|pair| pair[0] != pair[1]) && swatches[3] == DRY);
    }
}
