//! Results as big-endian Selafin, in the subset that TELEMAC's tools and QGIS (MDAL) all read.

use super::growing::{GrowingFile, Sink};
use crate::mesh::geometry::{length, minus};
use crate::mesh::{Element, Mesh, Point};
use std::fs::File;
use std::io::{self, Write};

const TITLE_LETTERS: usize = 72;
/// The same nominal date as that of the UGRID results.
const DATE: [i32; 6] = [2000, 1, 1, 0, 0, 0];
/// The share of the shortest edge by which single precision may move a node.
const NODE_SHIFT: f64 = 1e-3;
/// The share of the run by which it may move a frame.
const TIME_SHIFT: f64 = 1e-6;
const SINGLE_ROUND_OFF: f64 = 0.5 * f32::EPSILON as f64;

/// Whether single precision tells the frames of this period apart.
pub fn single_holds_times(start: f64, end: f64) -> bool {
    SINGLE_ROUND_OFF * start.abs().max(end.abs()) <= TIME_SHIFT * (end - start)
}

/// A results file being written. The format has no count of frames: each is simply appended.
pub struct Selafin {
    file: GrowingFile,
    double: bool,
    nodes: usize,
    variables: usize,
}

impl Selafin {
    /// Writes the mesh. Each label is a variable's name and unit. The file is in double precision
    /// if `double`, or if single would distort the mesh.
    pub fn new(
        file: File,
        title: &str,
        mesh: &Mesh,
        labels: &[[&str; 2]],
        double: bool,
    ) -> io::Result<Self> {
        let origin = if double { None } else { single_origin(mesh) };
        let (double, origin) = (origin.is_none(), origin.unwrap_or_default());
        let mut file = GrowingFile::new(file, &[], &[])?;
        file.append_with(|sink| {
            let mut records = RecordWriter { sink, double };
            let tag = if double { "SERAFIND" } else { "SERAFIN " };
            records.text(&format!("{:TITLE_LETTERS$.TITLE_LETTERS$}{tag}", ascii(title)))?;
            records.integers([labels.len() as i32, 0])?;
            for [name, unit] in labels {
                records.text(&format!("{name:16}{unit:16}"))?;
            }
            records.integers([1, 0, origin[0], origin[1], 0, 0, 0, 0, 0, 1])?;
            records.integers(DATE)?;
            records.mesh(mesh, origin)
        })?;
        Ok(Self { file, double, nodes: mesh.points().len(), variables: labels.len() })
    }

    /// Goes on with a file that [`Self::new`] began in the same way, after its first `length`
    /// bytes.
    pub fn reopen(
        file: File,
        length: u64,
        mesh: &Mesh,
        variables: usize,
        double: bool,
    ) -> io::Result<Self> {
        let double = double || single_origin(mesh).is_none();
        let file = GrowingFile::reopen(file, length, &[])?;
        Ok(Self { file, double, nodes: mesh.points().len(), variables })
    }

    /// Adds a frame. `value` takes the index of a variable and that of a node.
    pub fn append(&mut self, time: f64, value: impl Fn(usize, usize) -> f64) -> io::Result<()> {
        self.file.append_with(|sink| {
            let mut records = RecordWriter { sink, double: self.double };
            records.reals([time].into_iter())?;
            let of = |variable| records.reals((0..self.nodes).map(|node| value(variable, node)));
            (0..self.variables).try_for_each(of)
        })
    }
}

/// Readers differ on the encoding of anything else.
fn ascii(text: &str) -> String {
    text.replace(|letter: char| !letter.is_ascii_graphic() && letter != ' ', "?")
}

/// A file has one kind of element, and QGIS reads only triangles.
fn triangles(element: &Element) -> impl Iterator<Item = [u32; 3]> {
    let nodes = element.nodes();
    nodes[1..].windows(2).map(|pair| [nodes[0], pair[0], pair[1]])
}

/// The origin from which single precision holds the mesh, if there is one. Zero is preferred,
/// since some tools ignore the origin.
fn single_origin(mesh: &Mesh) -> Option<[i32; 2]> {
    let point = |node: u32| mesh.points()[node as usize];
    let edges = mesh.elements().iter().flat_map(Element::edges);
    let lengths = edges.map(|[a, b]| length(minus(point(a), point(b))));
    let reach = NODE_SHIFT * lengths.fold(f64::INFINITY, f64::min) / SINGLE_ROUND_OFF;
    let bounds = mesh.bounds();
    let holds = |origin: &[i32; 2]| {
        let offsets = |corner: &Point| minus(*corner, origin.map(f64::from));
        bounds.iter().flat_map(offsets).all(|offset| offset.abs() <= reach)
    };
    [[0, 0], bounds[0].map(|low| low.floor() as i32)].into_iter().find(holds)
}

/// IPOBO: zero inside, and each boundary node's place in TELEMAC's walk around the boundary.
fn boundary_numbers(mesh: &Mesh) -> Vec<i32> {
    let mut numbers = vec![0; mesh.points().len()];
    let mut count = 0;
    for node in mesh.rings().into_iter().flatten() {
        if numbers[node as usize] == 0 {
            count += 1;
            numbers[node as usize] = count;
        }
    }
    numbers
}

/// Fortran records. Within the limits of a mesh, none passes the 2 GiB that its length can tell.
struct RecordWriter<'a, 'b> {
    sink: &'a mut Sink<'b>,
    double: bool,
}

impl RecordWriter<'_, '_> {
    fn record<const N: usize>(
        &mut self,
        count: usize,
        mut words: impl Iterator<Item = [u8; N]>,
    ) -> io::Result<()> {
        let length = ((count * N) as u32).to_be_bytes();
        self.sink.write_all(&length)?;
        words.try_for_each(|word| self.sink.write_all(&word))?;
        self.sink.write_all(&length)
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        self.record(text.len(), text.bytes().map(|byte| [byte]))
    }

    fn integers(&mut self, values: impl AsRef<[i32]>) -> io::Result<()> {
        let values = values.as_ref();
        self.record(values.len(), values.iter().map(|value| value.to_be_bytes()))
    }

    fn reals(&mut self, values: impl ExactSizeIterator<Item = f64>) -> io::Result<()> {
        if self.double {
            self.record(values.len(), values.map(f64::to_be_bytes))
        } else {
            self.record(values.len(), values.map(|value| (value as f32).to_be_bytes()))
        }
    }

    fn mesh(&mut self, mesh: &Mesh, origin: [i32; 2]) -> io::Result<()> {
        let all = || mesh.elements().iter().flat_map(triangles);
        let (count, points) = (all().count(), mesh.points());
        self.integers([count as i32, points.len() as i32, 3, 1])?;
        self.record(3 * count, all().flatten().map(|node| (node as i32 + 1).to_be_bytes()))?;
        self.integers(boundary_numbers(mesh))?;
        (0..2).try_for_each(|axis| {
            self.reals(points.iter().map(|point| point[axis] - f64::from(origin[axis])))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mesh::selafin;
    use crate::formats::text::input_file::InputFile;

    /// A quadrilateral of this length and 0.2 m wide, with a triangle on its end.
    fn mesh([east, north]: Point, length: f64) -> Mesh {
        let points = [[0.0, 0.0], [length, 0.0], [length, 0.2], [0.0, 0.2], [length + 0.2, 0.1]];
        let elements = vec![Element::quad([0, 1, 2, 3]), Element::triangle([1, 4, 2])];
        Mesh::new(points.map(|[x, y]| [east + x, north + y]).into(), elements).unwrap()
    }

    #[test]
    fn nodes_stay_in_place_in_the_plainest_file_that_holds_them() {
        let far = [500_000.3, 6_000_000.7];
        for (mesh, origin) in [
            (mesh([10.0, -10.0], 1.0), Some([0, 0])),
            (mesh(far, 1.0), Some([500_000, 6_000_000])),
            (mesh(far, 1e5), None),
        ] {
            assert_eq!(single_origin(&mesh), origin);
            let path = tempfile::NamedTempFile::new().unwrap();
            let (file, title) = (path.reopen().unwrap(), "Fréjus ".repeat(20));
            let mut writer = Selafin::new(file, &title, &mesh, &[["BOTTOM", "M"]], false).unwrap();
            writer.append(0.0, |_, node| node as f64).unwrap();
            let bytes = std::fs::read(&path).unwrap();
            assert_eq!(&bytes[76..84] == b"SERAFIND", origin.is_none());
            let read = selafin::read(&InputFile::holding(bytes)).unwrap();
            assert_eq!(read.bed.unwrap(), [0.0, 1.0, 2.0, 3.0, 4.0]);
            assert_eq!(read.elements, [[0, 1, 2], [0, 2, 3], [1, 4, 2]].map(Element::triangle));
            let mut pairs = read.points.iter().zip(mesh.points());
            assert!(pairs.all(|(&read, &point)| length(minus(read, point)) < 1e-5));
        }
    }

    #[test]
    fn the_boundary_is_numbered_anticlockwise_from_the_south_west() {
        assert_eq!(boundary_numbers(&mesh([0.0; 2], 1.0)), [1, 2, 4, 5, 3]);
    }

    #[test]
    fn a_late_start_needs_double_precision() {
        assert!(single_holds_times(0.0, 1e9) && !single_holds_times(1.7e9, 1.7e9 + 3600.0));
    }
}
