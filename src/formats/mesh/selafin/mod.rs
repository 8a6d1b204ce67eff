//! Selafin (Serafin), TELEMAC's format: Fortran records, each between two copies of its length.

use super::MeshFile;
use crate::formats::text::code_page::mixed;
use crate::formats::text::input_file::{Bytes, InputFile, make_room};
use crate::mesh::{Element, check_size};
use crate::{Error, Result};

pub const FORMAT: &str = "Selafin";
pub const EXTENSIONS: [&str; 5] = ["slf", "ser", "srf", "sel", "selafin"];

const TITLE_BYTES: u32 = 80;

/// How much of a long record is taken at once: whole numbers and elements of every width.
const RUN_BYTES: u64 = 48 << 8;

const PART: &str =
    "this seems to be one part of a parallel run's mesh; if so, give the whole geometry file";

/// What the bed is called in English, French, German, and Spanish or Italian.
const BED_NAMES: [&str; 6] = ["BOTTOM", "FOND", "COTE DU FOND", "SOHLE", "BODEN", "FONDO"];

/// Whether the file starts with the title's length, in either byte order.
pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(&TITLE_BYTES.to_be_bytes()) || bytes.starts_with(&TITLE_BYTES.to_le_bytes())
}

/// The mesh, and the variables of the first frame.
pub fn read(source: &InputFile) -> Result<MeshFile> {
    let little_endian = source.start().starts_with(&TITLE_BYTES.to_le_bytes());
    let mut file =
        RecordReader { source, bytes: source.bytes(0), order: ByteOrder { little_endian } };
    file.short("the title", TITLE_BYTES.into())?;
    let names = names(&mut file)?;
    let [_, _, east, north, _, _, planes, _, shared, dated] = file.integers("the parameters")?;
    // TELEMAC writes a date for any flag but 0, and other programs only for 1.
    if dated == 1 || dated != 0 && file.next_length()? == Some(24) {
        file.integers::<6>("the date")?;
    }
    let place = file.at();
    let [elements, nodes, corners, _] = file.integers("the mesh's size")?;
    if planes > 1 || corners == 6 {
        return Err(Error::Input("this is a 3D mesh; give the 2D geometry or results file".into()));
    }
    if elements < 1 || nodes < 3 || !(3..=4).contains(&corners) {
        let cause =
            format!("{elements} elements of {corners} corners on {nodes} nodes is no 2D mesh");
        return Err(damaged(place, &cause));
    }
    check_size(nodes.into(), elements.into()).map_err(|e| e.within(format!("byte {place}")))?;
    let nodes = nodes as u64;

    let elements = connectivity(&mut file, elements as u64, corners as usize, nodes)?;
    let numbers = file.open("the boundary numbers", &[4 * nodes])?;
    file.read(numbers, |_| Ok(()))?;
    let x = file.reals("the x coordinates", nodes)?;
    let y = file.reals("the y coordinates", nodes)?;
    let shifted = |(x, y): (f64, f64)| [x + f64::from(east), y + f64::from(north)];
    let points = x.into_iter().zip(y).map(shifted).collect();

    let variables = first_frame(&mut file, names, nodes)?;
    let named = |bed: &&str| variables.iter().find(|(name, _)| name.eq_ignore_ascii_case(bed));
    Ok(MeshFile {
        format: FORMAT,
        points,
        file_elements: elements.len(),
        elements,
        bed: BED_NAMES.iter().find_map(named).map(|(_, bed)| bed.clone()),
        variables,
        notices: Vec::from_iter((shared > 0).then(|| PART.into())),
        ..MeshFile::default()
    })
}

/// The variables' names: the first half of each label, whose second half is the unit.
fn names(file: &mut RecordReader) -> Result<Vec<String>> {
    let counts: [i32; 2] = file.integers("the number of variables")?;
    let mut names = Vec::new();
    for _ in counts.into_iter().flat_map(|count| 0..count) {
        let label = file.short("a variable's name", 32)?;
        names.push(mixed(&label[..16]).trim_matches([' ', '\0']).to_owned());
    }
    Ok(names)
}

fn connectivity(
    file: &mut RecordReader,
    count: u64,
    corners: usize,
    nodes: u64,
) -> Result<Vec<Element>> {
    let (start, order) = (file.at() + 4, file.order);
    let table = file.open("the elements", &[4 * corners as u64 * count])?;
    let mut elements = Vec::new();
    make_room(&mut elements, count as usize)?;
    let mut add = |row: &[u8]| {
        let mut element = [0; 4];
        for (corner, &word) in element.iter_mut().zip(row.as_chunks().0) {
            let node = u32::from_be_bytes(order.big_endian(word));
            if !(1..=nodes).contains(&node.into()) {
                let cause = format!("element {} uses node {node} of {nodes}", elements.len() + 1);
                return Err(damaged(start + (elements.len() * row.len()) as u64, &cause));
            }
            *corner = node - 1;
        }
        elements.push(match element {
            [a, b, c, _] if corners == 3 => Element::triangle([a, b, c]),
            _ => Element::quad(element),
        });
        Ok(())
    };
    file.read(table, |run| run.chunks_exact(4 * corners).try_for_each(&mut add))?;
    Ok(elements)
}

/// Reads the first frame, and checks that the file does not stop within a later one.
fn first_frame(
    file: &mut RecordReader,
    names: Vec<String>,
    nodes: u64,
) -> Result<Vec<(String, Vec<f64>)>> {
    let mut variables = Vec::new();
    if names.is_empty() {
        return Ok(variables);
    }
    let start = file.at();
    file.reals("the first frame's time", 1)?;
    for name in names {
        let values = file.reals(&format!("the variable {name:?}"), nodes)?;
        variables.push((name, values));
    }
    let length = file.source.length();
    let whole = length - (length - start) % (file.at() - start);
    let mut rest = file.source.bytes(whole);
    rest.skip_whitespace()?;
    if rest.position() < length {
        return Err(file.cut_off(&format!("the frame that starts at byte {whole}")));
    }
    Ok(variables)
}

fn damaged(at: u64, cause: &str) -> Error {
    Error::Input(format!(
        "byte {at}: {cause}; the file is damaged or is not Selafin, so copy or export it again"
    ))
}

#[derive(Clone, Copy)]
struct ByteOrder {
    little_endian: bool,
}

impl ByteOrder {
    fn big_endian<const N: usize>(self, mut word: [u8; N]) -> [u8; N] {
        if self.little_endian {
            word.reverse();
        }
        word
    }
}

/// A cursor over the records. It opens only those that the file is long enough for, so no count
/// in a header can make the reader allocate more than the file holds.
struct RecordReader<'a> {
    source: &'a InputFile,
    bytes: Bytes<'a>,
    order: ByteOrder,
}

/// A record whose content is the next thing to read.
struct FortranRecord<'a> {
    what: &'a str,
    at: u64,
    length: u64,
}

impl RecordReader<'_> {
    fn at(&self) -> u64 {
        self.bytes.position()
    }

    /// The next record, which must have one of these lengths.
    fn open<'w>(&mut self, what: &'w str, lengths: &[u64]) -> Result<FortranRecord<'w>> {
        let (at, length) = (self.at(), self.next_length()?.ok_or_else(|| self.cut_off(what))?);
        if !lengths.contains(&length) {
            let cause = format!("the record of {what} has {length} bytes, not {}", lengths[0]);
            return Err(damaged(at, &cause));
        }
        if at + length + 8 > self.source.length() {
            return Err(self.cut_off(what));
        }
        self.bytes.take(4)?;
        Ok(FortranRecord { what, at, length })
    }

    /// Hands over a record's content in runs, and moves past its end.
    fn read(
        &mut self,
        record: FortranRecord,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let FortranRecord { what, at, length } = record;
        for done in (0..length).step_by(RUN_BYTES as usize) {
            take(self.bytes.take(RUN_BYTES.min(length - done) as usize)?)?;
        }
        if self.next_length()? != Some(length) {
            let cause = format!("the record of {what} does not end with its length");
            return Err(damaged(at, &cause));
        }
        self.bytes.take(4).map(drop)
    }

    fn next_length(&mut self) -> Result<Option<u64>> {
        let word = self.bytes.peek(4)?.first_chunk().copied();
        Ok(word.map(|word| u32::from_be_bytes(self.order.big_endian(word)).into()))
    }

    /// The content of a record of the header.
    fn short(&mut self, what: &str, length: u64) -> Result<Vec<u8>> {
        let (record, mut content) = (self.open(what, &[length])?, Vec::new());
        self.read(record, |run| {
            content.extend_from_slice(run);
            Ok(())
        })?;
        Ok(content)
    }

    fn integers<const N: usize>(&mut self, what: &str) -> Result<[i32; N]> {
        let content = self.short(what, 4 * N as u64)?;
        let words = content.as_chunks().0;
        Ok(std::array::from_fn(|k| i32::from_be_bytes(self.order.big_endian(words[k]))))
    }

    /// The record's length tells the precision: the tag in the title is often blank or junk.
    fn reals(&mut self, what: &str, count: u64) -> Result<Vec<f64>> {
        let (record, order) = (self.open(what, &[4 * count, 8 * count])?, self.order);
        let single = |&word: &[u8; 4]| f64::from(f32::from_be_bytes(order.big_endian(word)));
        let double = |&word: &[u8; 8]| f64::from_be_bytes(order.big_endian(word));
        let (is_single, mut values) = (record.length == 4 * count, Vec::new());
        make_room(&mut values, count as usize)?;
        self.read(record, |run| {
            match is_single {
                true => values.extend(run.as_chunks().0.iter().map(single)),
                false => values.extend(run.as_chunks().0.iter().map(double)),
            }
            Ok(())
        })?;
        Ok(values)
    }

    fn cut_off(&self, what: &str) -> Error {
        Error::Input(format!(
            "the file is cut off at byte {}, in {what}; copy or export it again",
            self.source.length()
        ))
    }
}

#[cfg(test)]
mod tests;
