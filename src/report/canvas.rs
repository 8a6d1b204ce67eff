//! A picture to draw on. Positions are in pixels from its top left corner; what falls outside
//! is dropped.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};

/// Red, green and blue.
pub type Colour = [u8; 3];

pub const PAPER: Colour = [255; 3];
pub const INK: Colour = [40, 44, 52];

const WEIGHT: FontWeight = FontWeight::Regular;
const SIZE: RasterHeight = RasterHeight::Size20;
pub const TEXT_HEIGHT: f64 = SIZE.val() as f64;
const LETTER_WIDTH: f64 = get_raster_width(WEIGHT, SIZE) as f64;

pub fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * LETTER_WIDTH
}

/// The colour that lies `share` of the way from one to the other.
pub fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    let channel = |from: f32, to: f32| (from + share * (to - from) + 0.5) as u8;
    [0, 1, 2].map(|k| channel(from[k].into(), to[k].into()))
}

pub struct Canvas {
    pub size: [usize; 2],
    pub pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, pixels: vec![PAPER; size[0] * size[1]] }
    }

    /// Fills the rectangle with this top left corner, width and height.
    pub fn fill(&mut self, corner: [f64; 2], [width, height]: [f64; 2], colour: Colour) {
        let [left, top] = corner.map(f64::round);
        self.paint([left, top], [left + width.round(), top + height.round()], colour, |_| 1.0);
    }

    /// Draws a smooth line with round ends: a disc, if they coincide.
    pub fn line(&mut self, from: [f64; 2], to: [f64; 2], width: f64, colour: Colour) {
        let reach = 0.5 * width + 0.5;
        let along = [to[0] - from[0], to[1] - from[1]];
        let square = (along[0] * along[0] + along[1] * along[1]).max(f64::MIN_POSITIVE);
        let low = [0, 1].map(|k| from[k].min(to[k]) - reach);
        let high = [0, 1].map(|k| from[k].max(to[k]) + reach);
        self.paint(low, high, colour, |centre| {
            let [x, y] = [centre[0] - from[0], centre[1] - from[1]];
            let share = ((x * along[0] + y * along[1]) / square).clamp(0.0, 1.0);
            reach - (x - share * along[0]).hypot(y - share * along[1])
        });
    }

    /// Writes a line of text from its left end, half way up.
    pub fn text(&mut self, [left, middle]: [f64; 2], text: &str, colour: Colour) {
        let top = (middle - 0.5 * TEXT_HEIGHT).round();
        for (index, letter) in text.chars().enumerate() {
            let glyph = [letter, '?'].into_iter().find_map(|c| get_raster(c, WEIGHT, SIZE));
            let Some(glyph) = glyph else { continue };
            let left = left.round() + index as f64 * LETTER_WIDTH;
            let far = [left + LETTER_WIDTH, top + TEXT_HEIGHT];
            self.paint([left, top], far, colour, |[x, y]| {
                let cover = glyph.pixel((x - left) as usize, (y - top) as usize);
                f64::from(cover.unwrap_or(0)) / 255.0
            });
        }
    }

    /// Writes text on a pale plate, so that it can be read over anything.
    pub fn label(&mut self, [left, middle]: [f64; 2], text: &str) {
        let low = [left - 2.0, middle - 0.5 * TEXT_HEIGHT];
        let high = [left + text_width(text) + 2.0, middle + 0.5 * TEXT_HEIGHT];
        self.paint(low, high, PAPER, |_| 0.8);
        self.text([left, middle], text, INK);
    }

    /// Blends a colour into the pixels between two corners, with the opacity `cover` at each
    /// centre.
    fn paint(
        &mut self,
        low: [f64; 2],
        high: [f64; 2],
        colour: Colour,
        cover: impl Fn([f64; 2]) -> f64,
    ) {
        let [columns, rows] =
            [0, 1].map(|k| low[k] as usize..(high[k].ceil() as usize).min(self.size[k]));
        for row in rows {
            for column in columns.clone() {
                let cover = cover([column as f64 + 0.5, row as f64 + 0.5]);
                if cover > 0.0 {
                    let pixel = &mut self.pixels[row * self.size[0] + column];
                    *pixel = mix(*pixel, colour, cover.min(1.0) as f32);
                }
            }
        }
    }
}
