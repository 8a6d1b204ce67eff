//! Where a map lies on its page, and the axes and scale around it.

use super::canvas::{Canvas, Colour, INK, text_width};
use super::pixel_grid::PixelGrid;
use crate::mesh::{Mesh, Point};
use crate::run::round_down;

/// Lengths on the page are in pixels.
const LONG_SIDE: f64 = 1400.0;
/// Room for the legend.
const MIN_WIDTH: f64 = 800.0;
/// A map thinner than this is stretched across.
const MIN_THICKNESS: f64 = 60.0;
const STRETCHED_THICKNESS: f64 = 200.0;
const HEADER: f64 = 56.0;
const FOOTER: f64 = 130.0;
pub const MARGIN: f64 = 44.0;
pub const BAR_HEIGHT: f64 = 14.0;
pub const TICK: f64 = 5.0;
/// From the foot of a tick to the middle of its label.
pub const TICK_LABEL: f64 = 17.0;
const GREY: Colour = [110, 116, 124];
const OUTLINE: Colour = [130, 128, 124];

pub struct MapLayout {
    pub page: [usize; 2],
    /// The map's pixels, and the place of the first on the page.
    pub grid: PixelGrid,
    pub corner: [usize; 2],
    bounds: [Point; 2],
    /// The axis that is drawn too long, if one is.
    stretched: Option<usize>,
}

impl MapLayout {
    pub fn new(bounds: [Point; 2]) -> Self {
        let [low, high] = bounds;
        let extent = [high[0] - low[0], high[1] - low[1]];
        let widths = [low[1], high[1]].map(|y| text_width(&format!("{y:.0}")));
        let decimals = (2.0 - extent[1].log10().floor()).clamp(0.0, 12.0);
        let left = MARGIN + widths[0].max(widths[1]) + decimals * text_width("0");
        let room = [LONG_SIDE - left - MARGIN, LONG_SIDE - HEADER - FOOTER];
        let metres = (extent[0] / room[0]).max(extent[1] / room[1]);
        let mut size = extent.map(|extent| (extent / metres).round());
        let stretched = size.iter().position(|&pixels| pixels < MIN_THICKNESS);
        if let Some(axis) = stretched {
            size[axis] = STRETCHED_THICKNESS;
        }
        let needed = left + size[0] + MARGIN;
        let width = needed.max(MIN_WIDTH);
        Self {
            page: [width as usize, (HEADER + size[1] + FOOTER) as usize],
            grid: PixelGrid {
                north_west: [low[0], high[1]],
                pixel: [extent[0] / size[0], extent[1] / size[1]],
                size: size.map(|pixels| pixels as usize),
            },
            corner: [(left + 0.5 * (width - needed)) as usize, HEADER as usize],
            bounds,
            stretched,
        }
    }

    /// Where a point of the mesh is on the page.
    pub fn position(&self, point: Point) -> [f64; 2] {
        let [right, down] = self.grid.position(point);
        [self.corner[0] as f64 + right, self.corner[1] as f64 + down]
    }

    /// The height on the page of the tops of the legend's bars.
    pub fn legend_top(&self) -> f64 {
        self.page[1] as f64 - 56.0
    }

    pub fn draw_title(&self, canvas: &mut Canvas, title: &str) {
        canvas.text([MARGIN, 0.5 * HEADER], title, INK);
    }

    pub fn draw_outline(&self, canvas: &mut Canvas, mesh: &Mesh) {
        for edge in mesh.boundary() {
            let [from, to] = edge.map(|node| self.position(mesh.points()[node as usize]));
            canvas.line(from, to, 1.2, OUTLINE);
        }
    }

    /// Draws the coordinates along the bottom and the left of the map.
    pub fn draw_axes(&self, canvas: &mut Canvas) {
        let [low, _] = self.bounds;
        let [left, bottom] = self.position(low);
        let [width, height] = self.grid.size.map(|pixels| pixels as f64);
        let (left, bottom) = (left - TICK, bottom + TICK);
        canvas.fill([left + TICK, bottom], [width, 1.0], GREY);
        canvas.fill([left, HEADER], [1.0, height], GREY);
        for (x, label) in self.ticks(0, 260.0) {
            let [right, _] = self.position([x, low[1]]);
            canvas.fill([right, bottom], [1.0, TICK], GREY);
            canvas.text([right - 0.5 * text_width(&label), bottom + TICK_LABEL], &label, GREY);
        }
        for (y, label) in self.ticks(1, (0.6 * height).clamp(MIN_THICKNESS, 260.0)) {
            let [_, down] = self.position([low[0], y]);
            canvas.fill([left - TICK, down], [TICK, 1.0], GREY);
            canvas.text([left - 2.0 * TICK - text_width(&label), down], &label, GREY);
        }
    }

    /// Draws a scale bar, or says that no one scale holds.
    pub fn draw_scale(&self, canvas: &mut Canvas) {
        let (right, top) = (self.page[0] as f64 - MARGIN, self.legend_top());
        let pixel = self.grid.pixel;
        let caption = if let Some(axis) = self.stretched {
            let times = number(pixel[1 - axis] / pixel[axis], 0.1);
            format!("{} stretched {times} times", ["x", "y"][axis])
        } else {
            let metres = round_down(240.0 * pixel[0]);
            let length = metres / pixel[0];
            canvas.fill([right - length, top + 4.0], [length, 6.0], INK);
            match metres {
                1000.0.. => format!("{} km", number(metres / 1000.0, 1.0)),
                _ => format!("{} m", number(metres, metres)),
            }
        };
        canvas.text([right - text_width(&caption), top - 14.0], &caption, INK);
    }

    /// Round coordinates along an axis, at most `spacing` pixels apart, with their labels.
    fn ticks(&self, axis: usize, spacing: f64) -> impl Iterator<Item = (f64, String)> {
        let step = round_down(spacing * self.grid.pixel[axis]);
        let [low, high] = self.bounds.map(|corner| corner[axis] / step);
        let multiples = (low - 1e-6).ceil() as i64..=(high + 1e-6).floor() as i64;
        multiples.map(move |k| (k as f64 * step, number(k as f64 * step, step)))
    }
}

/// A number with the decimals that it takes to show a change of `resolution`, less trailing zeros.
pub fn number(value: f64, resolution: f64) -> String {
    let decimals = (-resolution.log10() - 1e-9).ceil().clamp(0.0, 12.0) as usize;
    let text = format!("{value:.decimals$}");
    match decimals {
        0 => text,
        _ => text.trim_end_matches('0').trim_end_matches('.').into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_shape_of_mesh_fills_the_long_side_and_stays_visible() {
        for extent in [[75.0, 30.0], [1.0, 1.0], [1e5, 1.0], [1e-3, 10.0]] {
            let low = [500_000.0, 6e6];
            let layout = MapLayout::new([low, [low[0] + extent[0], low[1] + extent[1]]]);
            assert_eq!(layout.page[0].max(layout.page[1]), 1400);
            for axis in 0..2 {
                assert!(layout.grid.size[axis] >= 60);
                assert!(layout.corner[axis] + layout.grid.size[axis] < layout.page[axis]);
            }
            let [across, up] = layout.grid.pixel;
            assert_eq!(layout.stretched.is_none(), (across / up - 1.0).abs() < 0.01);
        }
    }

    #[test]
    fn numbers_show_their_resolution() {
        assert_eq!(number(0.1 + 0.2, 0.1), "0.3");
        assert_eq!(number(6_000_000.05, 0.05), "6000000.05");
        assert_eq!(number(200.0, 50.0), "200");
        assert_eq!(number(0.0, 0.0), "0");
    }
}
