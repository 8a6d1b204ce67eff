//! The outline of a raster's data, simple enough to mesh.

use crate::formats::raster::Raster;
use crate::mesh::Point;
use crate::mesh::geometry::{cross, dot, length, minus, nearest_on_edge, turn};
use rstar::{AABB, RTree};

/// Anticlockwise, around the largest piece of the data and any gaps within it. Its sides are
/// about `size` long or longer, and it keeps inside the data by at most a few times that.
/// There is none if no patch of the data is so large.
pub fn outline(raster: &Raster, size: f64) -> Option<Vec<Point>> {
    let cells = [raster.width, raster.height];
    let counts =
        [0, 1].map(|k| ((cells[k] as f64 * raster.cell[k] / size) as usize).clamp(1, cells[k]));
    let blocks = Blocks::with_data(raster, counts).largest_piece()?;
    let place = |[right, up]: Point| {
        let share = [(right - 1.0) / counts[0] as f64, 1.0 - (up - 1.0) / counts[1] as f64];
        raster.point([0, 1].map(|k| share[k] * cells[k] as f64))
    };
    Some(cut_corners(&blocks.trace()?).into_iter().map(place).collect())
}

/// Blocks of cells that are in or out, in rows from the south, in a frame of blocks that are out.
#[derive(Clone)]
struct Blocks {
    width: usize,
    inside: Vec<bool>,
}

impl Blocks {
    fn with_data(raster: &Raster, [across, up]: [usize; 2]) -> Self {
        let span =
            |k: usize, count, cells: usize| k * cells / count..((k + 1) * cells).div_ceil(count);
        let width = across + 2;
        let mut inside = vec![false; width * (up + 2)];
        for (column, row) in (0..up).flat_map(|row| (0..across).map(move |column| (column, row))) {
            inside[(up - row) * width + column + 1] = span(row, up, raster.height).all(|row| {
                let cells =
                    &raster.values[row * raster.width..][span(column, across, raster.width)];
                !cells.iter().any(|value| value.is_nan())
            });
        }
        Self { width, inside }
    }

    /// Flood fill: inverts the blocks that are joined to `start` by their sides, and counts them.
    fn flip(&mut self, start: usize) -> usize {
        let was = self.inside[start];
        let (mut waiting, mut count) = (std::collections::VecDeque::from([start]), 0);
        while let Some(block) = waiting.pop_front() {
            if self.inside.get(block) == Some(&was) {
                self.inside[block] = !was;
                count += 1;
                let (west, south) = (block.wrapping_sub(1), block.wrapping_sub(self.width));
                waiting.extend([west, south, block + 1, block + self.width]);
            }
        }
        count
    }

    /// With its holes filled, so that its edge is one ring that never touches itself.
    fn largest_piece(mut self) -> Option<Self> {
        let mut rest = self.clone();
        let mut largest = None;
        for block in 0..self.inside.len() {
            if rest.inside[block] {
                largest = largest.max(Some((rest.flip(block), block)));
            }
        }
        let (_, start) = largest?;
        let mut others = self.clone();
        others.flip(start);
        self.inside.iter_mut().zip(others.inside).for_each(|(own, other)| *own &= !other);
        let mut but_holes = self.clone();
        but_holes.flip(0);
        self.inside.iter_mut().zip(but_holes.inside).for_each(|(own, no_hole)| *own |= !no_hole);
        Some(self)
    }

    /// The corners of the edge, in blocks from the frame's south-west corner.
    fn trace(&self) -> Option<Vec<Point>> {
        let width = self.width as isize;
        let start = self.inside.iter().position(|&inside| inside)? as isize;
        // For east, north, west and south: the step, and the block on its left.
        let (steps, left) = ([1, width, -1, -width], [0, -1, -1 - width, -width]);
        let (mut at, mut heading, mut corners) = (start, 3, Vec::new());
        while at != start || corners.is_empty() {
            let inside = |way: usize| self.inside[(at + left[way % 4]) as usize];
            let next = (0..4).find(|&way| inside(way) && !inside(way + 3))?;
            if next != heading {
                corners.push([(at % width) as f64, (at / width) as f64]);
            }
            (at, heading) = (at + steps[next], next);
        }
        Some(corners)
    }
}

/// Smooths a staircase by cutting off corners, which can only move the ring inward.
fn cut_corners(ring: &[Point]) -> Vec<Point> {
    const REACH: f64 = 1.0;
    let mut standing = RTree::bulk_load(ring.to_vec());
    let mut next: Vec<_> = (1..ring.len()).chain([0]).collect();
    let mut last: Vec<_> = [ring.len() - 1].into_iter().chain(0..ring.len() - 1).collect();
    let mut kept: Vec<_> = (0..ring.len()).collect();
    loop {
        let (count, mut just_cut) = (kept.len(), false);
        kept.retain(|&corner| {
            let (from, to) = (last[corner], next[corner]);
            let [a, b, c] = [from, corner, to].map(|k| ring[k]);
            let in_the_way = |&p: &Point| {
                ![a, b, c].contains(&p)
                    && [(a, b), (b, c), (c, a)].iter().all(|&(u, v)| turn(u, v, p) >= 0.0)
            };
            let mut passed = (from..).map(|k| k % ring.len()).take_while(|&k| k != to);
            // Sparing the corner after a cut makes the sides grow evenly, and the passes few.
            just_cut = !just_cut
                && turn(a, b, c) >= 0.0
                && is_blunt(ring[last[from]], a, c)
                && is_blunt(a, c, ring[next[to]])
                && passed.all(|k| nearest_on_edge(ring[k], [a, c]).1 <= REACH)
                && !standing.locate_in_envelope(AABB::from_points(&[a, b, c])).any(in_the_way);
            if just_cut {
                (next[from], last[to]) = (to, from);
                standing.remove(&b);
            }
            !just_cut
        });
        if kept.len() == count {
            return kept.into_iter().map(|corner| ring[corner]).collect();
        }
    }
}

/// Whether the inner angle at `b` is over 60°, so that good triangles fit in it.
fn is_blunt(a: Point, b: Point, c: Point) -> bool {
    let (back, on) = (minus(a, b), minus(c, b));
    cross(on, back) < 0.0 || dot(back, on) < 0.5 * length(back) * length(on)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::case::fields::polygon::Area;
    use crate::case::fields::polygon_index::PolygonIndex;
    use proptest::prelude::*;

    /// Unit cells from the origin, with data where the centre passes the test.
    fn raster(side: usize, has_data: impl Fn(Point) -> bool) -> Raster {
        let centre = |k: usize| [(k % side) as f64 + 0.5, (side - k / side) as f64 - 0.5];
        let values = (0..side * side).map(|k| if has_data(centre(k)) { 1.0 } else { f64::NAN });
        Raster {
            width: side,
            height: side,
            north_west: [0.0, side as f64],
            cell: [1.0; 2],
            values: values.collect(),
            reference: Default::default(),
        }
    }

    fn sides(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> {
        ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
    }

    #[test]
    fn a_gap_within_leaves_the_rectangle() {
        let ring = outline(&raster(30, |point| point != [15.5, 15.5]), 4.0).unwrap();
        assert_eq!(ring, [[0.0, 0.0], [30.0, 0.0], [30.0, 30.0], [0.0, 30.0]]);
        assert_eq!(outline(&raster(3, |_| false), 1.0), None);
    }

    #[test]
    fn a_disc_keeps_its_area_with_few_sides_and_loses_its_islands() {
        let radius = |[x, y]: Point| (x - 100.0).hypot(y - 100.0);
        let ring = outline(&raster(200, |p| radius(p) < 90.0 || p[0] + p[1] < 20.0), 2.0).unwrap();
        assert!(
            ring.len() < 80 && ring.iter().all(|&p| (85.0..90.8).contains(&radius(p))),
            "{ring:?}"
        );
        let area: f64 = sides(&ring).map(|(a, b)| 0.5 * cross(a, b)).sum();
        assert!(area > 0.93 * std::f64::consts::PI * 8100.0, "{area}");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]
        #[test]
        fn ragged_data_gives_a_simple_ring_within_it(
            depths in prop::collection::vec(0.0..9.0, 20),
            specks in prop::collection::vec(prop::bool::weighted(0.8), 400),
            size in 1.0..3.0,
        ) {
            let ashore = |[x, y]: Point| y.floor() > depths[x as usize];
            let speckled = |p: Point| ashore(p) && (size > 1.5 || specks[p[0] as usize * 20 + p[1] as usize]);
            let ring = outline(&raster(20, speckled), size).ok_or(TestCaseError::reject("no data"))?;
            for (k, (a, b)) in sides(&ring).enumerate() {
                prop_assert!(length(minus(a, b)) > size - 1e-9);
                for (c, d) in sides(&ring).skip(k + 2).filter(|&(_, d)| d != a) {
                    let crosses = turn(a, b, c) * turn(a, b, d) < -1e-6 && turn(c, d, a) * turn(c, d, b) < -1e-6;
                    prop_assert!(!crosses && nearest_on_edge(c, [a, b]).1 > 1e-6, "{ring:?}");
                }
            }
            let cover = PolygonIndex::new([(0, Area { outer: ring, holes: Vec::new() })]);
            for point in (0..1600).map(|k| [k % 40, k / 40].map(|n| 0.5 * f64::from(n) + 0.25)) {
                prop_assert!(ashore(point) || cover.at(point).is_empty());
            }
        }
    }
}
