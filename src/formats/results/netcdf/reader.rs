//! A reader of the netCDF that [`super::Writer`] writes: CDF-2, with int, float and double data.
//!
//! It reads a variable or a record at a time, so a file may be far larger than memory. The header
//! may take up to 1 MiB, and every variable is checked against the file's length on opening.

use super::{ATTRIBUTE_LIST, DIMENSION_LIST, DataType, MAGIC, UNLIMITED, VARIABLE_LIST};
use crate::{Error, Result};
use std::io::{Read, Seek, SeekFrom};

const MAX_HEADER_BYTES: u64 = 1 << 20;

/// Where a variable's data lies.
struct DataRange {
    name: Vec<u8>,
    kind: DataType,
    in_records: bool,
    /// The size of its data, or of its part of one record.
    bytes: u64,
    offset: u64,
}

/// A file being read.
pub struct Reader<R> {
    source: R,
    dimensions: Vec<(Vec<u8>, usize)>,
    places: Vec<DataRange>,
    record_bytes: u64,
    records: usize,
}

impl<R: Read + Seek> Reader<R> {
    pub fn new(mut source: R) -> Result<Self> {
        let mut bytes = Vec::new();
        source.by_ref().take(MAX_HEADER_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
        // Measured after the header, so that a run under way cannot count a record past it.
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        if !bytes.starts_with(MAGIC) {
            return Err(damaged("it does not start as classic netCDF with 64-bit offsets"));
        }
        let mut header = HeaderCursor { bytes: &bytes, at: MAGIC.len() };
        let records = header.word()?;
        let dimensions = header.list(DIMENSION_LIST, |h| Ok((h.name()?, h.word()? as usize)))?;
        header.skip_attributes()?;
        let places = header.list(VARIABLE_LIST, |header| header.variable(&dimensions))?;

        let in_records = places.iter().filter(|place| place.in_records);
        let record_bytes = in_records.fold(0, |sum, place| place.bytes.saturating_add(sum));
        let last_record = u64::from(records.saturating_sub(1)).saturating_mul(record_bytes);
        for place in places.iter().filter(|place| records > 0 || !place.in_records) {
            let start = place.offset.saturating_add(if place.in_records { last_record } else { 0 });
            if start.saturating_add(place.bytes) > length {
                return Err(damaged(&format!("it is cut off at byte {length}")));
            }
        }
        Ok(Self { source, dimensions, places, record_bytes, records: records as usize })
    }

    pub fn records(&self) -> usize {
        self.records
    }

    /// The length of a fixed dimension.
    pub fn dimension(&self, name: &str) -> Option<usize> {
        self.dimensions.iter().find(|(own, _)| own == name.as_bytes()).map(|&(_, length)| length)
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.places.iter().any(|place| place.name == name.as_bytes())
    }

    /// All of a fixed variable, or a record variable's part of this record.
    pub fn get(&mut self, name: &str, record: Option<usize>) -> Result<Vec<f64>> {
        let fits = |place: &&DataRange| {
            place.name == name.as_bytes()
                && place.in_records == record.is_some()
                && record.is_none_or(|record| record < self.records)
        };
        let place = self.places.iter().find(fits);
        let place = place.ok_or_else(|| damaged(&format!("it has no variable {name}")))?;
        let start = place.offset + record.unwrap_or(0) as u64 * self.record_bytes;
        let mut bytes = vec![0; place.bytes as usize];
        self.source.seek(SeekFrom::Start(start)).map_err(unreadable)?;
        self.source.read_exact(&mut bytes).map_err(unreadable)?;
        let words = bytes.as_chunks().0.iter();
        Ok(match place.kind {
            DataType::Int => words.map(|&word| i32::from_be_bytes(word).into()).collect(),
            DataType::Float => words.map(|&word| f32::from_be_bytes(word).into()).collect(),
            DataType::Double => {
                bytes.as_chunks().0.iter().map(|&w| f64::from_be_bytes(w)).collect()
            }
        })
    }
}

/// A cursor over the header. Each item takes bytes that are there, so no count can run away.
struct HeaderCursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> HeaderCursor<'a> {
    /// Takes `count` bytes and their padding.
    fn take(&mut self, count: u64) -> Result<&'a [u8]> {
        let rest = &self.bytes[self.at..];
        if count.next_multiple_of(4) > rest.len() as u64 {
            return Err(self.broken());
        }
        self.at += count.next_multiple_of(4) as usize;
        Ok(&rest[..count as usize])
    }

    fn word(&mut self) -> Result<u32> {
        Ok(self.take(4)?.iter().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    fn name(&mut self) -> Result<Vec<u8>> {
        let length = self.word()?;
        Ok(self.take(length.into())?.into())
    }

    fn list<T>(&mut self, tag: u32, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let (found, count) = (self.word()?, self.word()?);
        if found != tag && (found, count) != (0, 0) {
            return Err(self.broken());
        }
        (0..count).map(|_| item(self)).collect()
    }

    fn skip_attributes(&mut self) -> Result<()> {
        let skip = |header: &mut Self| {
            header.name()?;
            let size = match header.word()? {
                1 | 2 => 1,
                3 => 2,
                4 | 5 => 4,
                6 => 8,
                _ => return Err(header.broken()),
            };
            let count = header.word()?;
            header.take(size * u64::from(count)).map(drop)
        };
        self.list(ATTRIBUTE_LIST, skip).map(drop)
    }

    fn variable(&mut self, dimensions: &[(Vec<u8>, usize)]) -> Result<DataRange> {
        let name = self.name()?;
        let (mut count, mut in_records) = (1u64, false);
        for position in 0..self.word()? {
            match dimensions.get(self.word()? as usize) {
                Some((_, UNLIMITED)) if position == 0 => in_records = true,
                Some(&(_, length @ 1..)) => count = count.saturating_mul(length as u64),
                _ => return Err(self.broken()),
            }
        }
        self.skip_attributes()?;
        let code = self.word()?;
        let kind = [DataType::Int, DataType::Float, DataType::Double]
            .into_iter()
            .find(|&k| k as u32 == code);
        let kind = kind.ok_or_else(|| self.broken())?;
        let _redundant_size = self.word()?;
        let offset = u64::from(self.word()?) << 32 | u64::from(self.word()?);
        Ok(DataRange { name, kind, in_records, bytes: count.saturating_mul(kind.bytes()), offset })
    }

    fn broken(&self) -> Error {
        damaged(&format!("its header breaks off at byte {}", self.at))
    }
}

/// The error for a file that Freshet cannot have written so.
pub fn damaged(cause: &str) -> Error {
    Error::Input(format!(
        "{cause}; the file is damaged, rewritten or from another version of Freshet, so copy it \
         or run the case again"
    ))
}

fn unreadable(error: std::io::Error) -> Error {
    Error::Input(format!("cannot be read ({error}); check the path and the disk"))
}
