//! The depth at a point between the nodes, with the water ending at its shoreline.

use super::NodeWeights;
use std::array::from_fn;

impl NodeWeights {
    /// The depth here, given each node's bed and depth.
    ///
    /// Interpolating the depths would tilt a lake's surface up to every dry node on its bank. So a
    /// corner that stands above the water here takes that water's level, and a depth below zero.
    /// A film on the bank counts as dry. A corner at least half as deep as the water is part of a
    /// sheet that follows the ground, and keeps its depth.
    pub fn depth(&self, bed: impl Fn(usize) -> f64, depth: impl Fn(usize) -> f64) -> f64 {
        self.depth_and_corners(bed, depth).0
    }

    /// The [depth](Self::depth) here, and this location weighted to the corners that stand in the
    /// same water: a lake's below its shoreline, and those of the film on its bank above it.
    /// Away from a shore the weights are unchanged.
    pub fn depth_and_corners(
        &self,
        bed: impl Fn(usize) -> f64,
        depth: impl Fn(usize) -> f64,
    ) -> (f64, Self) {
        let depths = self.nodes.map(|node| depth(node as usize));
        let Some(drops) = self.drops(bed, depths) else {
            return (self.weighted_sum(|k| depths[k]).max(0.0), *self);
        };
        let lake = self.weighted_sum(|k| depths[k] - drops[k]);
        let film = least(depths);
        let on_bank = film > 0.0 && film > lake;
        let weights: [f64; 4] = from_fn(|k| {
            // From 0 for a corner in the water to 1 for a corner on its bank.
            let emerged = if drops[k] > 0.0 { (drops[k] / depths[k].abs()).min(1.0) } else { 0.0 };
            self.weights[k] * if on_bank { emerged } else { 1.0 - emerged }
        });
        let total: f64 = weights.iter().sum();
        let weights = if total > 0.0 { weights.map(|weight| weight / total) } else { self.weights };
        (lake.max(film), Self { weights, ..*self })
    }

    /// What each corner's depth loses by standing above the water here; none if there is no bank.
    fn drops(&self, bed: impl Fn(usize) -> f64, depths: [f64; 4]) -> Option<[f64; 4]> {
        // Most points of a map are on dry land or in open water, and need no level.
        if depths.iter().all(|&depth| depth <= 2.0 * least(depths)) {
            return None;
        }
        // Weighting by the squares keeps thin films from affecting the level.
        let weight = |k: usize| depths[k] * depths[k];
        let total = self.weighted_sum(weight);
        if total <= 0.0 {
            return None;
        }
        let datum = bed(self.nodes[0] as usize);
        let heights = self.nodes.map(|node| bed(node as usize) - datum);
        let level = self.weighted_sum(|k| weight(k) * (heights[k] + depths[k])) / total;
        let typical = self.weighted_sum(|k| weight(k) * depths[k]) / total;
        Some(from_fn(|k| {
            let freeboard = (heights[k] - level).max(0.0);
            let sheet = (4.0 * depths[k] / typical - 1.0).clamp(0.0, 1.0);
            (1.0 - sheet) * (freeboard + depths[k].min(freeboard))
        }))
    }

    /// As [`Self::interpolate`], for values given by corner.
    fn weighted_sum(&self, at_corner: impl Fn(usize) -> f64) -> f64 {
        self.weights.iter().enumerate().map(|(k, weight)| weight * at_corner(k)).sum()
    }

    /// The [depth](Self::depth) and the discharge here, given each node's bed and its depth and
    /// discharge. The velocity is that of the interpolated state.
    pub fn water(&self, bed: impl Fn(usize) -> f64, state: impl Fn(usize) -> [f64; 3]) -> [f64; 3] {
        let [h, qx, qy] = [0, 1, 2].map(|k| self.interpolate(|node| state(node)[k]));
        let depth = self.depth(bed, |node| state(node)[0]);
        let share = if h > 0.0 { depth / h } else { 0.0 };
        [depth, share * qx, share * qy]
    }
}

fn least([a, b, c, d]: [f64; 4]) -> f64 {
    a.min(b).min(c.min(d))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At a share of the way from a triangle's first corner to its opposite side.
    fn depth_at(share: f64, beds: [f64; 3], depths: [f64; 3]) -> f64 {
        let weights = [1.0 - share, 0.3 * share, 0.7 * share, 0.0];
        NodeWeights { nodes: [0, 1, 2, 0], weights }.depth(|node| beds[node], |node| depths[node])
    }

    #[test]
    fn a_lake_is_level_up_to_its_shoreline_and_ends_there() {
        for share in [0.0, 0.2, 0.49, 0.51, 0.9, 1.0] {
            let exact = f64::max(4.0 - 8.0 * share, 0.0);
            let beds = [2997.0, 3005.0, 3005.0];
            assert!((depth_at(share, beds, [4.0, 0.0, 0.0]) - exact).abs() < 1e-12, "{share}");
            let in_rain = depth_at(share, beds, [4.0, 0.002, 0.002]);
            assert!((in_rain - exact.max(0.002)).abs() < 1e-4, "{share}: {in_rain}");
        }
    }

    #[test]
    fn sheets_fronts_and_falls_are_interpolated() {
        for (beds, depths) in [
            ([0.0, 3.0, 3.0], [0.03, 0.02, 0.02]),
            ([0.0, 0.0, 0.0], [1.0, 0.0, 0.0]),
            ([5.0, 0.0, 0.0], [0.1, 0.0, 0.0]),
            ([0.0, 1.0, 1.0], [2.0, 0.3, 0.3]),
        ] {
            let plain = 0.6 * depths[0] + 0.4 * depths[1];
            assert!((depth_at(0.4, beds, depths) - plain).abs() < 1e-12, "{beds:?}, {depths:?}");
        }
    }

    #[test]
    fn a_lake_and_the_film_on_its_bank_each_take_their_own_corners() {
        let weight_of_first = |share: f64, depths: [f64; 3]| {
            let at = NodeWeights { nodes: [0, 1, 2, 0], weights: [1.0 - share, share, 0.0, 0.0] };
            let beds = [-3.0, 5.0, 5.0];
            at.depth_and_corners(|node| beds[node], |node| depths[node]).1.weights[0]
        };
        assert_eq!(weight_of_first(0.25, [4.0, 0.0, 0.0]), 1.0);
        assert_eq!(weight_of_first(0.25, [4.0, 0.02, 0.02]), 1.0);
        assert_eq!(weight_of_first(0.75, [4.0, 0.02, 0.02]), 0.0);
        assert_eq!(weight_of_first(0.25, [0.03, 0.02, 0.02]), 0.75);
        assert_eq!(weight_of_first(0.25, [9.0, 1.0, 1.0]), 0.75);
    }
}
