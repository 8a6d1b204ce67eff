//! The depth at a point between the nodes, with the water ending at its shoreline.

use super::Location;

impl Location {
    /// The depth here, given each node's bed and depth.
    ///
    /// Interpolating the depths would tilt a lake's surface up to every dry node on its bank. So a
    /// corner that stands above the water here takes that water's level, and a depth below zero.
    /// A film on the bank counts as dry. A corner at least half as deep as the water is part of a
    /// sheet that follows the ground, and keeps its depth.
    pub fn depth(&self, bed: impl Fn(usize) -> f64, depth: impl Fn(usize) -> f64) -> f64 {
        // The squares leave films next to no say in the level.
        let weight = |node: usize| depth(node) * depth(node);
        let total = self.interpolate(weight);
        if total <= 0.0 {
            return 0.0;
        }
        let datum = bed(self.nodes[0] as usize);
        let height = |node: usize| bed(node) - datum;
        let level = self.interpolate(|node| weight(node) * (height(node) + depth(node))) / total;
        let typical = self.interpolate(|node| weight(node) * depth(node)) / total;
        let signed = |node: usize| {
            let freeboard = (height(node) - level).max(0.0);
            let sheet = (4.0 * depth(node) / typical - 1.0).clamp(0.0, 1.0);
            depth(node) - (1.0 - sheet) * (freeboard + depth(node).min(freeboard))
        };
        let film = self.nodes.iter().map(|&node| depth(node as usize)).fold(f64::MAX, f64::min);
        self.interpolate(signed).max(film)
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

#[cfg(test)]
mod tests {
    use super::*;

    /// At a share of the way from a triangle's first corner to its opposite side.
    fn depth_at(share: f64, beds: [f64; 3], depths: [f64; 3]) -> f64 {
        let weights = [1.0 - share, 0.3 * share, 0.7 * share, 0.0];
        Location { nodes: [0, 1, 2, 0], weights }.depth(|node| beds[node], |node| depths[node])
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
}
