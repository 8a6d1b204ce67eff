//! A writer of classic netCDF with 64-bit offsets (CDF-2).
//!
//! The number of records need not be known beforehand. The header counts a record only once it is
//! whole, so a file whose writer was killed, or ran out of disk, opens with the records before.

pub mod reader;

use std::io::{self, Seek, SeekFrom, Write};

const MAGIC: &[u8] = b"CDF\x02";
const DIMENSION_LIST: u32 = 10;
const VARIABLE_LIST: u32 = 11;
const ATTRIBUTE_LIST: u32 = 12;
const CHAR: u32 = 2;
/// The header gives the record dimension a length of zero.
const UNLIMITED: usize = 0;
const BUFFER_BYTES: usize = 1 << 18;

/// How numbers are stored, with the format's code for each.
#[derive(Debug, Clone, Copy)]
pub enum DataType {
    Int = 4,
    Float = 5,
    Double = 6,
}

impl DataType {
    /// Always a multiple of four, so data needs no padding.
    fn bytes(self) -> u64 {
        match self {
            Self::Int | Self::Float => 4,
            Self::Double => 8,
        }
    }

    fn encode(self, value: f64, bytes: &mut Vec<u8>) {
        match self {
            Self::Int => bytes.extend((value as i32).to_be_bytes()),
            Self::Float => bytes.extend((value as f32).to_be_bytes()),
            Self::Double => bytes.extend(value.to_be_bytes()),
        }
    }
}

/// The value of an attribute.
#[derive(Debug, Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    Number(DataType, f64),
}

/// A name and its value.
pub type Attribute<'a> = (&'a str, Value<'a>);

/// A dimension of a [`Schema`].
#[derive(Debug, Clone, Copy)]
pub struct Dimension(usize);

/// A variable of a [`Schema`].
#[derive(Debug, Clone, Copy)]
pub struct Variable(usize);

/// A variable's entry in the header, and the place of its data.
struct VariableEntry {
    /// Its name, dimensions and attributes, encoded.
    description: Vec<u8>,
    kind: DataType,
    in_records: bool,
    /// The size of its data, or of its part of one record.
    bytes: u64,
    offset: u64,
}

/// What a file will hold.
pub struct Schema {
    dimensions: Vec<(&'static str, usize)>,
    attributes: Vec<u8>,
    entries: Vec<VariableEntry>,
}

impl Schema {
    /// An empty schema with these global attributes.
    pub fn new(attributes: &[Attribute]) -> Self {
        let mut encoded = Vec::new();
        push_attributes(&mut encoded, attributes);
        Self { dimensions: Vec::new(), attributes: encoded, entries: Vec::new() }
    }

    /// A dimension of a fixed length, which is at least one.
    pub fn dimension(&mut self, name: &'static str, length: usize) -> Dimension {
        self.dimensions.push((name, length));
        Dimension(self.dimensions.len() - 1)
    }

    /// The one dimension that grows. It comes first in the variables that have it.
    pub fn record_dimension(&mut self, name: &'static str) -> Dimension {
        self.dimension(name, UNLIMITED)
    }

    pub fn variable(
        &mut self,
        name: &str,
        kind: DataType,
        dimensions: &[Dimension],
        attributes: &[Attribute],
    ) -> Variable {
        let mut description = Vec::new();
        push_text(&mut description, name);
        push_word(&mut description, dimensions.len() as u32);
        for dimension in dimensions {
            push_word(&mut description, dimension.0 as u32);
        }
        push_attributes(&mut description, attributes);
        let lengths = || dimensions.iter().map(|d| self.dimensions[d.0].1);
        let count: u64 = lengths().map(|length| length.max(1) as u64).product();
        self.entries.push(VariableEntry {
            description,
            kind,
            in_records: lengths().next() == Some(UNLIMITED),
            bytes: count * kind.bytes(),
            offset: 0,
        });
        Variable(self.entries.len() - 1)
    }

    /// The size of one record, or else of the fixed variables.
    fn bytes(&self, in_records: bool) -> u64 {
        self.entries.iter().filter(|e| e.in_records == in_records).map(|e| e.bytes).sum()
    }

    fn place_data(&mut self, mut start: u64) {
        let (in_records, fixed): (Vec<_>, Vec<_>) =
            self.entries.iter_mut().partition(|e| e.in_records);
        for entry in fixed.into_iter().chain(in_records) {
            entry.offset = start;
            start += entry.bytes;
        }
    }

    fn header(&self) -> io::Result<Vec<u8>> {
        let mut header = MAGIC.to_vec();
        push_word(&mut header, 0);
        push_list(&mut header, DIMENSION_LIST, self.dimensions.len());
        for &(name, length) in &self.dimensions {
            push_text(&mut header, name);
            push_word(&mut header, length as u32);
        }
        header.extend(&self.attributes);
        push_list(&mut header, VARIABLE_LIST, self.entries.len());
        for entry in &self.entries {
            let bytes = u32::try_from(entry.bytes)
                .map_err(|_| io::Error::other("a variable passes classic netCDF's 4 GiB"))?;
            header.extend(&entry.description);
            push_word(&mut header, entry.kind as u32);
            push_word(&mut header, bytes);
            header.extend(entry.offset.to_be_bytes());
        }
        Ok(header)
    }
}

/// A file being written.
pub struct Writer<W> {
    sink: W,
    entries: Vec<VariableEntry>,
    record_bytes: u64,
    records: u32,
    buffer: Vec<u8>,
}

impl<W: Write + Seek> Writer<W> {
    /// Writes the header at the start of `sink`.
    pub fn new(mut sink: W, mut schema: Schema) -> io::Result<Self> {
        schema.place_data(schema.header()?.len() as u64);
        sink.write_all(&schema.header()?)?;
        Ok(Self::after(sink, schema, 0))
    }

    /// Goes on with a file of these variables whose first `records` records end at `length`, and
    /// counts no others. Its header stays, so its attributes may differ from the schema's.
    pub fn reopen(sink: W, mut schema: Schema, records: u32, length: u64) -> io::Result<Self> {
        let data = schema.bytes(false) + u64::from(records) * schema.bytes(true);
        let header = length.checked_sub(data).ok_or(io::ErrorKind::UnexpectedEof)?;
        schema.place_data(header);
        let mut writer = Self::after(sink, schema, records);
        writer.write_count().map(|()| writer)
    }

    fn after(sink: W, schema: Schema, records: u32) -> Self {
        let record_bytes = schema.bytes(true);
        Self { sink, entries: schema.entries, record_bytes, records, buffer: Vec::new() }
    }

    /// Writes all of a fixed variable, or a record variable's part of the record under way.
    pub fn put(
        &mut self,
        variable: Variable,
        values: impl IntoIterator<Item = f64>,
    ) -> io::Result<()> {
        let entry = &self.entries[variable.0];
        let records_before = if entry.in_records { self.records } else { 0 };
        let start = entry.offset + u64::from(records_before) * self.record_bytes;
        self.sink.seek(SeekFrom::Start(start))?;
        self.buffer.clear();
        for value in values {
            entry.kind.encode(value, &mut self.buffer);
            if self.buffer.len() >= BUFFER_BYTES {
                self.sink.write_all(&self.buffer)?;
                self.buffer.clear();
            }
        }
        self.sink.write_all(&self.buffer)?;
        debug_assert_eq!(self.sink.stream_position()?, start + entry.bytes);
        Ok(())
    }

    /// Makes the record under way part of the file.
    pub fn end_record(&mut self) -> io::Result<()> {
        self.records += 1;
        self.write_count()
    }

    fn write_count(&mut self) -> io::Result<()> {
        self.sink.seek(SeekFrom::Start(MAGIC.len() as u64))?;
        self.sink.write_all(&self.records.to_be_bytes())
    }
}

fn push_word(bytes: &mut Vec<u8>, word: u32) {
    bytes.extend(word.to_be_bytes());
}

fn push_text(bytes: &mut Vec<u8>, text: &str) {
    push_word(bytes, text.len() as u32);
    bytes.extend(text.as_bytes());
    bytes.resize(bytes.len().next_multiple_of(4), 0);
}

/// Opens a list. An empty one has no tag.
fn push_list(bytes: &mut Vec<u8>, tag: u32, length: usize) {
    push_word(bytes, if length == 0 { 0 } else { tag });
    push_word(bytes, length as u32);
}

fn push_attributes(bytes: &mut Vec<u8>, attributes: &[Attribute]) {
    push_list(bytes, ATTRIBUTE_LIST, attributes.len());
    for &(name, value) in attributes {
        push_text(bytes, name);
        match value {
            Value::Text(text) => {
                push_word(bytes, CHAR);
                push_text(bytes, text);
            }
            Value::Number(kind, number) => {
                push_word(bytes, kind as u32);
                push_word(bytes, 1);
                kind.encode(number, bytes);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Cursor;

    fn letter(name: char) -> u32 {
        u32::from(name) << 24
    }

    #[test]
    fn a_file_follows_the_grammar_of_the_format() {
        let mut schema = Schema::new(&[("a", Value::Text("b"))]);
        let (time, node) = (schema.record_dimension("t"), schema.dimension("n", 2));
        let depth = schema.variable("h", DataType::Float, &[time, node], &[]);
        let fill = [("f", Value::Number(DataType::Int, -1.0))];
        let index = schema.variable("i", DataType::Int, &[node], &fill);
        let mut bytes = Vec::new();
        let mut file = Writer::new(Cursor::new(&mut bytes), schema).unwrap();
        for values in [[1.0, 2.0], [3.0, 4.0]] {
            file.put(depth, values).unwrap();
            file.end_record().unwrap();
        }
        file.put(index, [7.0, 8.0]).unwrap();

        let header_bytes = 4 * 45;
        let expected = [
            &[u32::from_be_bytes(*b"CDF\x02"), 2][..],
            &[10, 2, 1, letter('t'), 0, 1, letter('n'), 2],
            &[12, 1, 1, letter('a'), 2, 1, letter('b')],
            &[11, 2],
            &[1, letter('h'), 2, 0, 1, 0, 0, 5, 8, 0, header_bytes + 8],
            &[1, letter('i'), 1, 1, 12, 1, 1, letter('f'), 4, 1, u32::MAX],
            &[4, 8, 0, header_bytes],
            &[7, 8],
            &[1.0, 2.0, 3.0, 4.0].map(f32::to_bits),
        ];
        let expected = expected.concat().into_iter().flat_map(u32::to_be_bytes);
        assert_eq!(bytes, expected.collect::<Vec<_>>());
    }

    #[test]
    fn a_record_that_does_not_fit_is_not_counted() {
        let mut schema = Schema::new(&[]);
        let dimensions = [schema.record_dimension("t"), schema.dimension("n", 100)];
        let depth = schema.variable("h", DataType::Double, &dimensions, &[]);
        let mut disk = [0; 2000];
        let mut file = Writer::new(Cursor::new(&mut disk[..]), schema).unwrap();
        while file.put(depth, [1.0; 100]).is_ok() {
            file.end_record().unwrap();
        }
        assert_eq!(disk[4..8], 2u32.to_be_bytes());
    }

    #[test]
    fn a_variable_too_large_for_the_format_is_refused() {
        let mut schema = Schema::new(&[]);
        let node = schema.dimension("n", 1 << 29);
        schema.variable("x", DataType::Double, &[node], &[]);
        assert!(Writer::new(Cursor::new(Vec::new()), schema).is_err());
    }
}
