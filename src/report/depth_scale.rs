//! The colours of depths, and the bar that explains them.

use super::canvas::{Canvas, Colour, INK, text_width};
use super::layout::{BAR_HEIGHT, TICK, TICK_LABEL, number};
use crate::run::round_down;

pub const BAR_WIDTH: f64 = 400.0;
const SHADES: usize = 256;
/// Depths below this, in metres, are round-off.
const NO_WATER: f64 = 1e-9;

/// Colours by the square root of the depth, so that a reservoir does not wash out a flood plain.
pub struct DepthScale {
    /// Depths up to this are left uncoloured.
    pub shallowest: f64,
    deepest: f64,
    shades: [Colour; SHADES],
}

impl DepthScale {
    pub fn new(deepest: f64, wet_depth: f64) -> Self {
        let shade = |index: usize| {
            let share = index as f64 / (SHADES - 1) as f64;
            colorous::YELLOW_GREEN_BLUE.eval_continuous(0.3 + 0.68 * share).into_array()
        };
        Self {
            // A flume or a film of rain may never reach the depth that counts as wet.
            shallowest: wet_depth.min(round_down(deepest / 100.0)).max(NO_WATER),
            deepest,
            shades: std::array::from_fn(shade),
        }
    }

    pub fn colour(&self, depth: f64) -> Colour {
        self.shade(self.share(depth))
    }

    /// Draws the bar from its top left corner.
    pub fn draw(&self, canvas: &mut Canvas, [left, top]: [f64; 2]) {
        if self.deepest <= self.shallowest {
            return canvas.text([left, top], "Dry throughout", INK);
        }
        let title =
            format!("Depth (m), where over {}", number(self.shallowest, self.shallowest / 10.0));
        canvas.text([left, top - 14.0], &title, INK);
        for offset in (0..BAR_WIDTH as u32).map(f64::from) {
            canvas.fill([left + offset, top], [1.0, BAR_HEIGHT], self.shade(offset / BAR_WIDTH));
        }
        for (offset, label) in self.ticks() {
            let (x, y) = (left + offset, top + BAR_HEIGHT);
            canvas.fill([x, y], [1.0, TICK], INK);
            canvas.text([x - 0.5 * text_width(&label), y + TICK_LABEL], &label, INK);
        }
    }

    fn share(&self, depth: f64) -> f64 {
        (depth / self.deepest).sqrt()
    }

    /// The colour this share of the way along the bar.
    pub fn shade(&self, share: f64) -> Colour {
        self.shades[((share * SHADES as f64) as usize).min(SHADES - 1)]
    }

    /// The two ends, and the round depths between whose labels have room, by place on the bar.
    fn ticks(&self) -> Vec<(f64, String)> {
        let tick = |depth| (self.share(depth) * (BAR_WIDTH - 1.0), number(depth, depth / 100.0));
        let mut ticks = vec![tick(0.0), tick(self.deepest)];
        let first = round_down(self.deepest);
        let depths = std::iter::successors(Some(first), |depth| Some(round_down(0.9 * depth)));
        for (offset, label) in depths.take(9).map(tick) {
            let clear = |(other, text): &(f64, String)| {
                (offset - other).abs() > 0.5 * (text_width(&label) + text_width(text)) + 14.0
            };
            if ticks.iter().all(clear) {
                ticks.push((offset, label));
            }
        }
        ticks
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_tick_stands_under_the_colour_of_its_depth() {
        for deepest in [0.005, 1.875, 55.0, 4000.0] {
            let scale = DepthScale::new(deepest, 0.01);
            assert!(scale.shallowest <= deepest / 100.0);
            let ticks = scale.ticks();
            assert!(ticks.len() >= 4, "{ticks:?}");
            for (offset, label) in ticks {
                let share = scale.share(label.parse().unwrap());
                assert!((offset - share * BAR_WIDTH).abs() < 2.0, "{label}");
            }
        }
    }
}
