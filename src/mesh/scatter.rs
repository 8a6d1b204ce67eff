//! Random points of even density.

use super::Point;
use super::geometry::minus;

/// Appends `count` points, one in each of as many equal parts of a box.
///
/// The box is cut in two at random, and so is each part in turn. That leaves no lattice, and
/// none of the crowds and gaps of independent points, which smoothing is slow to even out.
/// Points that follow one another lie close together.
pub fn evenly(bounds: [Point; 2], count: usize, points: &mut Vec<Point>) {
    points.reserve_exact(count);
    if count > 0 {
        fill(bounds, count, &mut Random(0), points);
    }
}

fn fill([low, high]: [Point; 2], count: usize, random: &mut Random, points: &mut Vec<Point>) {
    let extent = minus(high, low);
    if count == 1 {
        points.push([0, 1].map(|k| low[k] + extent[k] * random.between(0.3, 0.7)));
        return;
    }
    let axis = usize::from(extent[1] > extent[0]);
    let first = (count as f64 * random.between(0.35, 0.65)).round() as usize;
    let cut = low[axis] + extent[axis] * first as f64 / count as f64;
    let (mut first_high, mut second_low) = (high, low);
    first_high[axis] = cut;
    second_low[axis] = cut;
    fill([low, first_high], first, random, points);
    fill([second_low, high], count - first, random, points);
}

/// Knuth's 64-bit linear congruential generator. It is written out so that no update of a
/// library can change the meshes.
struct Random(u64);

impl Random {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005);
        self.0 = self.0.wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }
}
