//! Results as UGRID netCDF, laid out so that QGIS (MDAL), ParaView and xugrid all read them.

mod reader;

use super::netcdf::Value::{Number, Text};
use super::netcdf::{Attribute, DataType, Dimension, Schema, Variable, Writer};
use crate::formats::crs::Crs;
use crate::mesh::Mesh;
pub use reader::StoredResults;
use std::io::{self, Seek, Write};

const FORMAT_VERSION: f64 = 1.0;
/// The fourth corner of a triangle among quadrilaterals.
const NO_NODE: f64 = -1.0;
/// MDAL falls back on these names, and so finds the bed and the CRS in its older versions too.
const TOPOLOGY: &str = "mesh2d";
const BED: &str = "mesh2d_node_z";
const CRS: &str = "projected_coordinate_system";
const NODE_X: &str = "mesh2d_node_x";
const NODE_Y: &str = "mesh2d_node_y";
const FACE_NODES: &str = "mesh2d_face_nodes";
const CORNERS: &str = "mesh2d_nMax_face_nodes";
const TIME: &str = "time";

/// A quantity given at the nodes.
#[derive(Debug, Clone, Copy)]
pub struct FieldInfo {
    pub name: &'static str,
    /// What viewers list. MDAL pairs "…, x-component" and "…, y-component" into a vector.
    pub long_name: &'static str,
    pub units: &'static str,
    /// Whether each frame keeps its own values, or replaces those of the frame before.
    pub each_frame: bool,
}

/// A results file being written. NaN marks a missing value.
pub struct Ugrid<W> {
    file: Writer<W>,
    nodes: usize,
    time: Variable,
    fields: Vec<Variable>,
}

impl<W: Write + Seek> Ugrid<W> {
    /// Writes the mesh and its bed, and makes room for `fields`, to be stored as `kind`.
    /// Or, given the count of frames that are `kept` and where they end, goes on after those.
    pub fn new(
        sink: W,
        mesh: &Mesh,
        bed: &[f64],
        crs: Option<&Crs>,
        fields: &[FieldInfo],
        kind: DataType,
        kept: Option<(u32, u64)>,
    ) -> io::Result<Self> {
        let mut schema = Schema::new(&[
            ("Conventions", Text("CF-1.8 UGRID-1.0")),
            ("source", Text(concat!("Freshet ", env!("CARGO_PKG_VERSION")))),
            ("freshet_format_version", Number(DataType::Int, FORMAT_VERSION)),
        ]);
        let (points, elements) = (mesh.points(), mesh.elements());
        let corners = elements.iter().map(|e| e.nodes().len()).fold(3, usize::max);
        let frame = schema.record_dimension(TIME);
        let node = schema.dimension("mesh2d_nNodes", points.len());
        let face = schema.dimension("mesh2d_nFaces", elements.len());
        let corner = schema.dimension(CORNERS, corners);

        let topology = define_topology(&mut schema);
        let connectivity = define_connectivity(&mut schema, [face, corner]);
        let coordinates = [(NODE_X, "x"), (NODE_Y, "y")]
            .map(|(name, axis)| define_coordinate(&mut schema, name, axis, node));
        let crs = crs.and_then(|crs| define_crs(&mut schema, crs));
        let time = define_time(&mut schema, frame);

        let at_nodes = |long_name, units, extra| -> Vec<Attribute> {
            let common = [
                ("long_name", Text(long_name)),
                ("units", Text(units)),
                ("mesh", Text(TOPOLOGY)),
                ("location", Text("node")),
                ("coordinates", Text("mesh2d_node_x mesh2d_node_y")),
                extra,
            ];
            let mapping = crs.map(|_| ("grid_mapping", Text(CRS)));
            common.into_iter().chain(mapping).collect()
        };
        let altitude = at_nodes("bed", "m", ("standard_name", Text("altitude")));
        let altitude = schema.variable(BED, DataType::Double, &[node], &altitude);
        let define_field = |field: &FieldInfo| {
            let fill = ("_FillValue", Number(kind, f64::NAN));
            let attributes = at_nodes(field.long_name, field.units, fill);
            let dimensions: &[_] = if field.each_frame { &[frame, node] } else { &[node] };
            schema.variable(field.name, kind, dimensions, &attributes)
        };
        let fields = fields.iter().map(define_field).collect();

        if let Some((frames, length)) = kept {
            let file = Writer::reopen(sink, schema, frames, length)?;
            return Ok(Self { file, nodes: points.len(), time, fields });
        }
        let mut file = Writer::new(sink, schema)?;
        for holder in crs.into_iter().chain([topology]) {
            file.put(holder, [0.0])?;
        }
        let rows = elements.iter().flat_map(|element| {
            (0..corners).map(|k| element.nodes().get(k).map_or(NO_NODE, |&n| n.into()))
        });
        file.put(connectivity, rows)?;
        for (axis, coordinate) in coordinates.into_iter().enumerate() {
            file.put(coordinate, points.iter().map(|point| point[axis]))?;
        }
        file.put(altitude, bed.iter().copied())?;
        Ok(Self { file, nodes: points.len(), time, fields })
    }

    /// Adds a frame. `value` takes the index of a field and that of a node.
    pub fn append(&mut self, time: f64, value: impl Fn(usize, usize) -> f64) -> io::Result<()> {
        self.file.put(self.time, [time])?;
        for (index, &field) in self.fields.iter().enumerate() {
            let values = (0..self.nodes).map(|node| value(index, node));
            self.file.put(field, values)?;
        }
        self.file.end_record()
    }
}

fn define_topology(schema: &mut Schema) -> Variable {
    let attributes = [
        ("cf_role", Text("mesh_topology")),
        ("topology_dimension", Number(DataType::Int, 2.0)),
        ("node_coordinates", Text("mesh2d_node_x mesh2d_node_y")),
        ("node_dimension", Text("mesh2d_nNodes")),
        ("face_node_connectivity", Text(FACE_NODES)),
        ("face_dimension", Text("mesh2d_nFaces")),
        ("max_face_nodes_dimension", Text(CORNERS)),
    ];
    schema.variable(TOPOLOGY, DataType::Int, &[], &attributes)
}

fn define_connectivity(schema: &mut Schema, dimensions: [Dimension; 2]) -> Variable {
    let attributes = [
        ("cf_role", Text("face_node_connectivity")),
        ("start_index", Number(DataType::Int, 0.0)),
        ("_FillValue", Number(DataType::Int, NO_NODE)),
    ];
    schema.variable(FACE_NODES, DataType::Int, &dimensions, &attributes)
}

fn define_coordinate(schema: &mut Schema, name: &str, axis: &str, node: Dimension) -> Variable {
    let standard_name = format!("projection_{axis}_coordinate");
    let attributes = [("standard_name", Text(&standard_name)), ("units", Text("m"))];
    schema.variable(name, DataType::Double, &[node], &attributes)
}

fn define_crs(schema: &mut Schema, crs: &Crs) -> Option<Variable> {
    let code = crs.epsg().map(|epsg| (epsg, format!("EPSG:{epsg}")));
    let wkt = crs.wkt();
    let attributes = match (&code, &wkt) {
        (Some((epsg, code)), _) => {
            [("epsg", Number(DataType::Int, (*epsg).into())), ("EPSG_code", Text(code))]
        }
        (None, Some(wkt)) => [("wkt", Text(wkt)), ("crs_wkt", Text(wkt))],
        (None, None) => return None,
    };
    Some(schema.variable(CRS, DataType::Int, &[], &attributes))
}

fn define_time(schema: &mut Schema, frame: Dimension) -> Variable {
    // MDAL reads a bare "seconds" as hours.
    let attributes =
        [("standard_name", Text("time")), ("units", Text("seconds since 2000-01-01 00:00:00"))];
    schema.variable(TIME, DataType::Double, &[frame], &attributes)
}
