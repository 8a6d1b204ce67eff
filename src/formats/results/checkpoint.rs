//! The container of a checkpoint: notes and arrays of f64, little-endian, with checksums.
//!
//! | bytes | hold |
//! |---|---|
//! | 8, 4, 4 | [`MAGIC`], the version, and the CRC-32 of those two; the same in every version |
//! | 8, n | the length of the notes, and the notes |
//! | 8 | the count of arrays, at most [`MAX_ARRAYS`] |
//! | 8, 8 n | for each array: its length, and its numbers |
//! | 4 | the CRC-32 of all before |
//!
//! Both directions stream, so the arrays need never be in memory.

use crc32fast::Hasher;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::iter;

/// It also versions the meaning of the notes and the arrays. Version 1 is read too: its container
/// is the same, and a scheme tells its arrays by their lengths.
pub const VERSION: u32 = 2;
const MAGIC: [u8; 8] = *b"FRESHETC";
const MAX_ARRAYS: u64 = 1000;
/// The numbers that are converted at a time.
const BLOCK: usize = 1 << 15;

pub struct Contents<N> {
    pub notes: Vec<u8>,
    /// Of each array.
    pub lengths: Vec<usize>,
    /// The arrays, end to end.
    pub numbers: N,
}

/// Why a checkpoint cannot be read.
#[derive(Debug, PartialEq)]
pub enum ReadError {
    /// It is of this other version.
    Version(u32),
    Damaged(String),
}

fn preamble(version: u32) -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &version.to_le_bytes()].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn write(
    mut sink: impl Write,
    contents: Contents<impl Iterator<Item = f64>>,
) -> io::Result<()> {
    let Contents { notes, lengths, mut numbers } = contents;
    let mut sum = Hasher::new();
    let mut put = |bytes: &[u8]| {
        sum.update(bytes);
        sink.write_all(bytes)
    };
    let count = |count: usize| (count as u64).to_le_bytes();
    put(&[&preamble(VERSION), &count(notes.len())[..], &notes, &count(lengths.len())].concat())?;
    let mut words = Vec::new();
    for length in lengths {
        put(&count(length))?;
        for start in (0..length).step_by(BLOCK) {
            words.resize(BLOCK.min(length - start), [0; 8]);
            for word in &mut words {
                *word = numbers.next().ok_or(io::ErrorKind::UnexpectedEof)?.to_le_bytes();
            }
            put(words.as_flattened())?;
        }
    }
    sink.write_all(&sum.finalize().to_le_bytes())
}

/// Checks a whole file of `length` bytes. Its numbers are then read again as they are asked for,
/// and stop short if that fails.
pub fn read<R: Read + Seek>(
    source: R,
    length: u64,
) -> Result<Contents<impl Iterator<Item = f64> + use<R>>, ReadError> {
    let mut reader = ChecksumReader { source, left: length, sum: Hasher::new() };
    let start: [u8; 16] = reader.word()?;
    let version = u32::from_le_bytes([start[8], start[9], start[10], start[11]]);
    if start[..] != preamble(version) {
        return Err(damaged("it does not start as a checkpoint does"));
    }
    if !(1..=VERSION).contains(&version) {
        return Err(ReadError::Version(version));
    }
    let mut notes = vec![0; reader.count(1)?];
    reader.fill(&mut notes)?;
    let count = u64::from_le_bytes(reader.word()?);
    if count > MAX_ARRAYS {
        return Err(damaged("it counts too many arrays"));
    }
    let first = SeekFrom::Start(length - reader.left);
    let lengths: Vec<_> = (0..count).map(|_| reader.pass_array()).collect::<Result<_, _>>()?;
    let sum = reader.sum.clone().finalize();
    if u32::from_le_bytes(reader.word()?) != sum || reader.left > 0 {
        return Err(damaged("its checksum is wrong"));
    }
    reader.source.seek(first).map_err(|error| ReadError::Damaged(error.to_string()))?;
    Ok(Contents { notes, numbers: numbers(reader.source, lengths.clone()), lengths })
}

fn numbers(source: impl Read, lengths: Vec<usize>) -> impl Iterator<Item = f64> {
    let (mut source, mut word) = (BufReader::with_capacity(8 * BLOCK, source), [0; 8]);
    let words = iter::from_fn(move || source.read_exact(&mut word).ok().map(|()| word)).fuse();
    let of_array = |length| iter::once(false).chain(iter::repeat_n(true, length));
    let is_number = lengths.into_iter().flat_map(of_array);
    is_number.zip(words).filter(|pair| pair.0).map(|(_, word)| f64::from_le_bytes(word))
}

fn damaged(why: &str) -> ReadError {
    ReadError::Damaged(why.into())
}

struct ChecksumReader<R> {
    source: R,
    left: u64,
    sum: Hasher,
}

impl<R: Read> ChecksumReader<R> {
    fn holds(&self, bytes: u64) -> Result<(), ReadError> {
        if bytes <= self.left { Ok(()) } else { Err(damaged("it is cut short")) }
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), ReadError> {
        self.holds(bytes.len() as u64)?;
        self.source.read_exact(bytes).map_err(|error| ReadError::Damaged(error.to_string()))?;
        self.left -= bytes.len() as u64;
        self.sum.update(bytes);
        Ok(())
    }

    fn word<const N: usize>(&mut self) -> Result<[u8; N], ReadError> {
        let mut word = [0; N];
        self.fill(&mut word).map(|()| word)
    }

    /// A count of items of this size, which the file has room for.
    fn count(&mut self, size: u64) -> Result<usize, ReadError> {
        let count = u64::from_le_bytes(self.word()?);
        self.holds(count.saturating_mul(size)).map(|()| count as usize)
    }

    /// Takes an array into the checksum, and returns its length.
    fn pass_array(&mut self) -> Result<usize, ReadError> {
        let length = self.count(8)?;
        let mut block = vec![0; 8 * BLOCK.min(length)];
        for start in (0..length).step_by(BLOCK) {
            self.fill(&mut block[..8 * BLOCK.min(length - start)])?;
        }
        Ok(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{damage, seeded};

    type Whole = (Vec<u8>, Vec<usize>, Vec<f64>);

    fn sample(length: usize) -> (Whole, Vec<u8>) {
        let (notes, lengths) = (b"{}".to_vec(), vec![2, 0, length]);
        let numbers = [0.1, f64::INFINITY].into_iter().chain((0..length).map(|k| k as f64));
        let whole = (notes.clone(), lengths.clone(), numbers.clone().collect());
        let mut bytes = Vec::new();
        write(&mut bytes, Contents { notes, lengths, numbers }).unwrap();
        (whole, bytes)
    }

    fn parse(bytes: &[u8]) -> Result<Whole, ReadError> {
        let Contents { notes, lengths, numbers } =
            read(io::Cursor::new(bytes), bytes.len() as u64)?;
        Ok((notes, lengths, numbers.collect()))
    }

    #[test]
    fn contents_come_back_exactly() {
        let (contents, bytes) = sample(BLOCK + 3);
        assert_eq!(parse(&bytes), Ok(contents));
    }

    #[test]
    fn a_later_version_is_told_from_damage() {
        assert_eq!(parse(&preamble(VERSION + 1)), Err(ReadError::Version(VERSION + 1)));
        let (_, whole) = sample(3);
        for bit in 0..8 * whole.len() {
            let mut bytes = whole.clone();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(matches!(parse(&bytes), Err(ReadError::Damaged(_))), "bit {bit}");
        }
    }

    proptest::proptest! {
        #![proptest_config(seeded(500))]
        #[test]
        fn only_a_whole_file_is_read(damage in damage()) {
            let (_, whole) = sample(5);
            let bytes = damage.apply(&whole);
            assert_eq!(parse(&bytes).is_ok(), bytes == whole);
        }
    }
}
