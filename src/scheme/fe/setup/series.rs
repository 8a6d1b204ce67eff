//! A series, as the passes read it.

use crate::scheme::fe::gpu_types::{SeriesPoint, split};
use crate::simd::Real;

/// The rows of a series, with `origin` taken off each.
pub fn series_points<T: Real>(
    rows: &[[f64; 2]],
    origin: [f64; 2],
) -> impl Iterator<Item = SeriesPoint<T>> {
    let (mut area, mut lost) = (0.0, 0.0);
    rows.iter().enumerate().map(move |(n, &[time, value])| {
        let [earlier, then] = rows[n.saturating_sub(1)];
        if earlier >= origin[0] {
            let term = (time - earlier) * (0.5 * (then + value) - origin[1]);
            // Knuth's two-sum: a step needs the small difference of two areas.
            let sum = area + term;
            let added = sum - area;
            lost += (area - (sum - added)) + (term - added);
            area = sum;
        }
        let ([time_high, time_low], area_high) = (split(time - origin[0]), T::of(area));
        let area_low = T::of((area - area_high.wide()) + lost);
        SeriesPoint { time_high, time_low, value: T::of(value - origin[1]), area_high, area_low }
    })
}
