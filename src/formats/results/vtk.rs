//! VTK's XML formats: an unstructured grid (.vtu) a frame, and ParaView's list of them (.pvd).

use crate::mesh::Mesh;
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use std::io::{self, BufWriter, Write};

pub const COLLECTION_HEAD: &str =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
pub const COLLECTION_TAIL: &str = "</Collection>\n</VTKFile>\n";

const TRIANGLE: u8 = 5;
const QUAD: u8 = 9;
const BUFFER_BYTES: usize = 1 << 16;

/// A name that needs no escaping in XML, and the value at each node.
pub enum PointArray<'a> {
    Scalar(&'static str, Box<dyn Fn(usize) -> f64 + 'a>),
    Vector(&'static str, Box<dyn Fn(usize) -> [f64; 2] + 'a>),
}

/// A frame's line in a collection. Its path needs no escaping in XML.
pub fn collection_entry(time: f64, path: &str) -> String {
    format!("<DataSet timestep=\"{time}\" part=\"0\" file=\"{path}\"/>\n")
}

/// Writes the mesh, flat and in f64, with arrays in f32 or, if `double`, in f64.
pub fn write_grid(
    sink: impl Write,
    mesh: &Mesh,
    arrays: &[PointArray],
    double: bool,
) -> io::Result<()> {
    let sink = &mut BufWriter::with_capacity(BUFFER_BYTES, sink);
    let (points, elements) = (mesh.points(), mesh.elements());
    writeln!(
        sink,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" \
         byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n\
         <Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>",
        points.len(),
        elements.len()
    )?;
    write_reals(
        sink,
        "Points",
        [points.len(), 3],
        true,
        points.iter().flat_map(|&[x, y]| [x, y, 0.0]),
    )?;

    writeln!(sink, "</Points>\n<Cells>")?;
    let corners = elements.iter().flat_map(|element| element.nodes());
    let shape = [corners.clone().count(), 1];
    write_array(sink, "connectivity", "Int32", shape, corners.map(|node| node.to_le_bytes()))?;
    let counts = || elements.iter().map(|element| element.nodes().len() as u32);
    let ends = counts().scan(0, |end, count| {
        *end += count;
        Some(*end)
    });
    write_array(sink, "offsets", "Int32", [elements.len(), 1], ends.map(u32::to_le_bytes))?;
    let types = counts().map(|count| [if count == 3 { TRIANGLE } else { QUAD }]);
    write_array(sink, "types", "UInt8", [elements.len(), 1], types)?;

    writeln!(sink, "</Cells>\n<PointData>")?;
    for array in arrays {
        let nodes = 0..points.len();
        match array {
            PointArray::Scalar(name, value) => {
                write_reals(sink, name, [points.len(), 1], double, nodes.map(value))
            }
            PointArray::Vector(name, value) => {
                let values = nodes.map(value).flat_map(|[x, y]| [x, y, 0.0]);
                write_reals(sink, name, [points.len(), 3], double, values)
            }
        }?;
    }
    writeln!(sink, "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")?;
    sink.flush()
}

fn write_reals(
    sink: &mut impl Write,
    name: &str,
    shape: [usize; 2],
    double: bool,
    values: impl Iterator<Item = f64>,
) -> io::Result<()> {
    if double {
        write_array(sink, name, "Float64", shape, values.map(f64::to_le_bytes))
    } else {
        write_array(sink, name, "Float32", shape, values.map(|value| (value as f32).to_le_bytes()))
    }
}

/// VTK's `binary` is the count of bytes and then the bytes, in one run of base64.
fn write_array<const N: usize>(
    sink: &mut impl Write,
    name: &str,
    kind: &str,
    [items, components]: [usize; 2],
    mut words: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    write!(sink, "<DataArray Name=\"{name}\" type=\"{kind}\" format=\"binary\"")?;
    if components > 1 {
        write!(sink, " NumberOfComponents=\"{components}\"")?;
    }
    writeln!(sink, ">")?;
    let mut encoder = BufWriter::new(EncoderWriter::new(sink, &STANDARD));
    encoder.write_all(&((items * components * N) as u64).to_le_bytes())?;
    words.try_for_each(|word| encoder.write_all(&word))?;
    writeln!(encoder.into_inner()?.finish()?, "\n</DataArray>")
}
