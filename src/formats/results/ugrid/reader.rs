//! Reads back the results that [`super::Ugrid`] wrote, within the limits of any mesh.

use super::{BED, CORNERS, FACE_NODES, NO_NODE, NODE_X, NODE_Y, TIME};
use crate::Result;
use crate::formats::results::netcdf::reader::{Reader, damaged};
use crate::mesh::{Element, Mesh};
use std::io::{Read, Seek};

/// A results file being read.
pub struct StoredResults<R> {
    pub mesh: Mesh,
    pub bed: Vec<f64>,
    file: Reader<R>,
}

impl<R: Read + Seek> StoredResults<R> {
    pub fn new(source: R) -> Result<Self> {
        let mut file = Reader::new(source)?;
        let [x, y, bed] = [NODE_X, NODE_Y, BED].map(|name| file.get(name, None));
        let (x, y, bed) = (x?, y?, bed?);
        let corners = file.dimension(CORNERS).filter(|corners| (3..=4).contains(corners));
        let corners = corners.filter(|_| x.len() == y.len() && x.len() == bed.len());
        let corners = corners.ok_or_else(|| damaged("the sizes of its mesh disagree"))?;
        let element = |row: &[f64]| match *row {
            [a, b, c] | [a, b, c, NO_NODE] => Element::triangle([a, b, c].map(node_index)),
            _ => Element::quad(std::array::from_fn(|k| node_index(row[k]))),
        };
        let elements: Vec<_> =
            file.get(FACE_NODES, None)?.chunks_exact(corners).map(element).collect();
        if elements.iter().flat_map(Element::nodes).any(|&node| node as usize >= x.len()) {
            return Err(damaged("an element has a node that the mesh has not"));
        }
        let points = x.into_iter().zip(y).map(|(x, y)| [x, y]).collect();
        Ok(Self { mesh: Mesh::new(points, elements)?, bed, file })
    }

    pub fn frames(&self) -> usize {
        self.file.records()
    }

    pub fn time(&mut self, frame: usize) -> Result<f64> {
        match self.file.get(TIME, Some(frame))?[..] {
            [time] if time.is_finite() => Ok(time),
            _ => Err(damaged(&format!("frame {frame} has no time"))),
        }
    }

    /// A value a node: of a frame, or of a field that is not kept for each.
    pub fn field(&mut self, name: &str, frame: Option<usize>) -> Result<Vec<f64>> {
        let values = self.file.get(name, frame)?;
        if values.len() != self.bed.len() {
            return Err(damaged(&format!("{name} is not given at the nodes")));
        }
        Ok(values)
    }

    /// A field that is not kept for each frame, and that only some runs write.
    pub fn optional_field(&mut self, name: &str) -> Result<Option<Vec<f64>>> {
        self.file.has_variable(name).then(|| self.field(name, None)).transpose()
    }
}

/// A value that is not a valid index becomes one that is out of range for any mesh.
fn node_index(value: f64) -> u32 {
    (if value >= 0.0 { value as i32 } else { i32::MAX }) as u32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::results::netcdf::DataType;
    use crate::formats::results::ugrid::{FieldInfo, Ugrid};
    use proptest::prelude::*;
    use std::io::Cursor;

    fn mesh() -> Mesh {
        let points = vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [2.0, 0.5]];
        Mesh::new(points, vec![Element::quad([0, 1, 2, 3]), Element::triangle([1, 4, 2])]).unwrap()
    }

    fn sample() -> Vec<u8> {
        let field = |name, each_frame| FieldInfo { name, long_name: name, units: "m", each_frame };
        let fields = [field("depth", true), field("most", false)];
        let mut bytes = Vec::new();
        let sink = Cursor::new(&mut bytes);
        let mut file =
            Ugrid::new(sink, &mesh(), &[7.0; 5], None, &fields, DataType::Float, None).unwrap();
        for time in [0.0, 10.0, 20.0] {
            file.append(time, |field, node| time + (100 * field + node) as f64).unwrap();
        }
        bytes
    }

    fn read_all(bytes: &[u8]) -> Result<()> {
        let mut file = StoredResults::new(Cursor::new(bytes))?;
        for frame in 0..file.frames() {
            file.time(frame)?;
            file.field("depth", Some(frame))?;
        }
        file.field("most", None).map(drop)
    }

    #[test]
    fn what_was_written_reads_back_and_half_a_frame_is_ignored() {
        let mut bytes = sample();
        bytes.extend([0xff; 10]);
        let mut file = StoredResults::new(Cursor::new(bytes)).unwrap();
        assert_eq!(file.mesh.elements(), mesh().elements());
        assert_eq!(file.mesh.points(), mesh().points());
        assert_eq!((file.frames(), file.time(1).unwrap(), file.bed[4]), (3, 10.0, 7.0));
        assert_eq!(file.field("depth", Some(1)).unwrap(), [10.0, 11.0, 12.0, 13.0, 14.0]);
        assert_eq!(file.field("most", None).unwrap()[4], 124.0);
        assert!(file.field("depth", Some(3)).is_err() && file.field("depth", None).is_err());
    }

    #[test]
    fn every_cut_is_refused() {
        let bytes = sample();
        assert!((0..bytes.len()).step_by(3).all(|length| read_all(&bytes[..length]).is_err()));
    }

    #[test]
    fn more_frames_than_the_file_holds_are_refused() {
        let mut bytes = sample();
        bytes[4..8].fill(0xff);
        assert!(read_all(&bytes).unwrap_err().to_string().contains("cut off"));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(1000))]

        #[test]
        fn damage_is_at_worst_bad_input(
            changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        ) {
            let mut bytes = sample();
            for (place, byte) in changes {
                *place.get_mut(&mut bytes) = byte;
            }
            prop_assert!(read_all(&bytes).err().is_none_or(|error| error.exit_code() == 2));
        }
    }
}
