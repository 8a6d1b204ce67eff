//! A raster as a field: `{ "raster": PATH }` and the keys that go with it.

use super::terrain::Terrain;
use crate::Result;
use crate::case::syntax::entry::Entry;
use crate::case::syntax::json::Value;
use crate::case::syntax::messages::{self, number};
use crate::case::syntax::range::Range;
use crate::formats::raster::Raster;
use crate::mesh::Point;
use crate::mesh::geometry::{bilinear, length, minus};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

pub const KEYS: [&str; 6] = ["raster", "shift", "scale", "sample", "classes", "fill"];
/// How far from the data, in cells, a point may lie and still be on it.
const SLACK: f64 = 1e-4;

type RasterIndex = [i64; 2];

pub struct RasterField {
    pub raster: Arc<Raster>,
    shift: Point,
    scale: f64,
    nearest: bool,
    classes: Option<BTreeMap<i64, f64>>,
    fill: Option<Fill>,
}

/// The value where there is no data.
enum Fill {
    Value(f64),
    /// With the centres and values of the cells at the edge of the data, once they are needed.
    Nearest(OnceLock<RTree<GeomWithData<Point, f64>>>),
}

impl RasterField {
    pub fn read(entry: &Entry, terrain: &Terrain) -> Result<Self> {
        let section = entry.section(&KEYS)?;
        section.at_most_one(&["sample", "classes"])?;
        let mut shift = [0.0; 2];
        if let Some(entry) = section.get("shift") {
            let [dx, dy] = entry.pair("[dx, dy]")?.map(|part| part.number(Range::COORDINATE));
            shift = [dx?, dy?];
        }
        let classes = section.get("classes").map(classes);
        let sample =
            section.get("sample").map(|how| how.choice(&[("bilinear", false), ("nearest", true)]));
        let fill = section.get("fill").map(|how| match how.value() {
            Value::Number(_) => how.number(Range::ANY).map(Fill::Value),
            _ => how.choice(&[("nearest", ())]).map(|()| Fill::Nearest(OnceLock::new())),
        });
        Ok(Self {
            shift,
            scale: section.number("scale", Range::ANY)?.unwrap_or(1.0),
            nearest: sample.transpose()?.unwrap_or(classes.is_some()),
            classes: classes.transpose()?,
            fill: fill.transpose()?,
            raster: terrain.raster(section.require("raster")?)?,
        })
    }

    /// Where a point of the raster lies in the case.
    pub fn shifted(&self, [x, y]: Point) -> Point {
        [x + self.shift[0], y + self.shift[1]]
    }

    /// The value at a point, or NaN, which [`Self::complaint`] explains.
    pub fn at(&self, point: Point) -> f64 {
        let cell = self.filled(point);
        let value = match (&self.fill, &self.classes) {
            (Some(Fill::Value(value)), _) if cell.is_nan() => return *value,
            (_, None) => Some(&cell),
            (_, Some(classes)) => classes.get(&(cell as i64)).filter(|_| cell.fract() == 0.0),
        };
        value.map_or(f64::NAN, |value| self.scale * value)
    }

    /// Why there is no value at a point.
    pub fn complaint(&self, point: Point) -> String {
        const REMEDY: &str = "add \"fill\": \"nearest\" beside \"raster\" to take the nearest cell";
        let (place, class) = (messages::point(point), self.filled(point));
        if !class.is_nan() {
            let class = number(class);
            return format!("the raster has the class {class} at {place}; add it to \"classes\"");
        }
        match self.covers(point) {
            true => format!("the raster has no data at {place}; {REMEDY}"),
            false => format!(
                "the mesh overhangs the raster at {place}: {}; keep the mesh within that, or {REMEDY}",
                self.span()
            ),
        }
    }

    pub fn span(&self) -> String {
        let [from, to] = self.raster.bounds().map(|corner| messages::point(self.shifted(corner)));
        format!("the raster spans {from} to {to}")
    }

    /// Whether the point is on the raster, with data or without.
    pub fn covers(&self, point: Point) -> bool {
        let (position, size) = (self.position(point), [self.raster.width, self.raster.height]);
        (0..2).all(|axis| (-SLACK..=size[axis] as f64 + SLACK).contains(&position[axis]))
    }

    /// How far a point is from the cell that fills it, if one does.
    pub fn fill_distance(&self, point: Point) -> Option<f64> {
        self.fill.as_ref().filter(|_| self.sample(point).is_none())?;
        Some(length(minus(*self.nearest_edge_cell(point)?.geom(), point)))
    }

    /// The centres of the unfilled cells without data that lie next to a cell with some.
    pub fn gaps(&self) -> Vec<Point> {
        match self.fill {
            Some(_) => Vec::new(),
            None => self.beside_the_edge(false).map(|cell| self.centre(cell)).collect(),
        }
    }

    fn filled(&self, point: Point) -> f64 {
        self.sample(point).or_else(|| Some(self.nearest_edge_cell(point)?.data)).unwrap_or(f64::NAN)
    }

    /// Blends those of the four centres around a point that have data, if its own cell is one.
    fn sample(&self, point: Point) -> Option<f64> {
        let position = self.position(point).map(|cells| cells.clamp(-2.0, 1e12) - 0.5);
        let [column, row] = position.map(|cells| cells.floor() as i64);
        let [s, t] = position.map(|cells| cells - cells.floor());
        let around = [[0, 0], [1, 0], [1, 1], [0, 1]].into_iter().zip(bilinear([s, t]));
        let (mut own, mut change, mut total) = (None, 0.0, 0.0);
        let terms = around.map(|([i, j], weight)| {
            let holds = (s - i as f64).abs().max((t - j as f64).abs()) <= 0.5 + SLACK;
            (self.raster.value([column + i, row + j]), weight, holds)
        });
        let terms = terms.filter(|(value, ..)| !value.is_nan());
        for (value, weight, holds) in terms.clone() {
            if holds && own.is_none_or(|(_, most)| weight > most) {
                own = Some((value, weight));
            }
        }
        let (own, _) = own?;
        // Blending the differences keeps level ground exactly level.
        for (value, weight, _) in terms {
            change += weight * (value - own);
            total += weight;
        }
        Some(if self.nearest { own } else { own + change / total })
    }

    /// How many cells a point lies to the right of the north-west corner, and below it.
    fn position(&self, point: Point) -> [f64; 2] {
        let [east, north] = minus(point, self.shifted(self.raster.north_west));
        [east / self.raster.cell[0], -north / self.raster.cell[1]]
    }

    fn centre(&self, cell: RasterIndex) -> Point {
        self.shifted(self.raster.point(cell.map(|index| index as f64 + 0.5)))
    }

    fn nearest_edge_cell(&self, point: Point) -> Option<&GeomWithData<Point, f64>> {
        let Some(Fill::Nearest(edge_cells)) = &self.fill else {
            return None;
        };
        let edge_cells = edge_cells.get_or_init(|| {
            let item = |cell| GeomWithData::new(self.centre(cell), self.raster.value(cell));
            RTree::bulk_load(self.beside_the_edge(true).map(item).collect())
        });
        edge_cells.nearest_neighbor(point)
    }

    /// The cells with data, or those without, that share a side with the other kind.
    fn beside_the_edge(&self, with_data: bool) -> impl Iterator<Item = RasterIndex> {
        let (width, height) = (self.raster.width as i64, self.raster.height as i64);
        let is_other = move |cell| self.raster.value(cell).is_nan() == with_data;
        let cells = (0..height).flat_map(move |row| (0..width).map(move |column| [column, row]));
        cells.filter(move |&[i, j]| {
            !is_other([i, j])
                && [[i - 1, j], [i + 1, j], [i, j - 1], [i, j + 1]].into_iter().any(is_other)
        })
    }
}

fn classes(table: &Entry) -> Result<BTreeMap<i64, f64>> {
    let mut values = BTreeMap::new();
    for (key, entry) in table.open_section()?.members() {
        let class =
            key.trim().parse().map_err(|_| entry.error("a class must be a whole number"))?;
        if values.insert(class, entry.number(Range::ANY)?).is_some() {
            return Err(entry.error(format_args!("class {class} is given twice")));
        }
    }
    Ok(values)
}
