//! The length that edges should have at each point.

use super::lines::{clipped, ring_area, sides};
use super::{MeshSpec, Rings};
use crate::Result;
use crate::mesh::geometry::{bounds, distance};
use crate::mesh::{Point, check_size};
use rstar::primitives::{GeomWithData, Line, Rectangle};
use rstar::{AABB, PointDistance, RTree};

/// How fast the size grows with the distance from a region: by about this share an element.
const GROWTH: f64 = 0.15;

/// The area that a node of equilateral triangles stands for, over the square of their edge.
const NODE_AREA: f64 = 0.866;

pub struct Sizing {
    coarsest: f64,
    /// Each region, in the box that it has an effect in.
    regions: RTree<GeomWithData<Rectangle<Point>, SizeRegion>>,
}

struct SizeRegion {
    size: f64,
    sides: RTree<Line<Point>>,
}

impl Sizing {
    /// Refuses a spec whose mesh would be past the limits. Its outline spans `extent`.
    pub fn new(spec: &MeshSpec, extent: Point) -> Result<Self> {
        let nodes = |rings: &Rings, size: f64| {
            let rings: Rings = rings.iter().map(|ring| clipped(ring, true, extent, 0.0)).collect();
            let mut areas = rings.iter().map(|ring| ring_area(ring).abs());
            let area = areas.next().unwrap_or(0.0) - areas.sum::<f64>();
            let perimeter: f64 =
                rings.iter().flat_map(|r| sides(r)).map(|[a, b]| distance(a, b)).sum();
            let grading = perimeter * (1.0 / size - 1.0 / spec.size) / GROWTH;
            (area / (size * size) + grading) / NODE_AREA
        };
        let finer = || spec.regions.iter().filter(|(_, size)| *size < spec.size);
        let coarse = spec.outline.iter().map(|rings| nodes(rings, spec.size));
        check_size(coarse.chain(finer().map(|(rings, size)| nodes(rings, *size))).sum(), 0.0)?;

        let regions = finer().map(|(rings, size)| {
            let [low, high] = bounds(rings.iter().flatten().copied());
            let reach = (spec.size - size) / GROWTH;
            let around = Rectangle::from_corners(low.map(|x| x - reach), high.map(|x| x + reach));
            let sides = rings.iter().flat_map(|ring| sides(ring)).filter(|[a, b]| a != b);
            let sides = RTree::bulk_load(sides.map(|[a, b]| Line::new(a, b)).collect());
            GeomWithData::new(around, SizeRegion { size: *size, sides })
        });
        Ok(Self { coarsest: spec.size, regions: RTree::bulk_load(regions.collect()) })
    }

    pub fn at(&self, point: Point) -> f64 {
        self.regions.locate_all_at_point(point).fold(self.coarsest, |size, region| {
            let region = &region.data;
            if region.size >= size {
                return size;
            }
            size.min(region.size + GROWTH * region.distance(point))
        })
    }
}

impl SizeRegion {
    /// Zero inside, by the even-odd rule.
    fn distance(&self, point: Point) -> f64 {
        let [x, y] = point;
        let ray = AABB::from_corners(point, [f64::MAX, y]);
        let crossed = self.sides.locate_in_envelope_intersecting(ray).filter(|side| {
            let ([ax, ay], [bx, by]) = (side.from, side.to);
            (ay > y) != (by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax)
        });
        if crossed.count() % 2 == 1 {
            return 0.0;
        }
        let nearest = self.sides.nearest_neighbor(point);
        nearest.map_or(f64::INFINITY, |side| side.distance_2(&point).sqrt())
    }
}
