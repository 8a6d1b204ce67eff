//! A file that is read in pieces, since it may be larger than what is made of it.

mod bytes;
mod lines;
#[cfg(test)]
mod tests;

use super::code_page::Guess;
use super::{read_bytes, unreadable};
use crate::Result;
pub use bytes::Bytes;
pub use lines::Lines;
use std::cell::OnceCell;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

const PIECE_BYTES: usize = 1 << 15;
/// Enough to tell a format or an encoding by.
const START_BYTES: usize = 512;

/// It can be read any number of times, as bytes or as text.
pub struct InputFile {
    store: Store,
    length: u64,
    start: Vec<u8>,
    piece_bytes: usize,
    /// Made when the first letter outside ASCII is met.
    guess: OnceCell<Guess>,
}

enum Store {
    Disk(File),
    Memory(Vec<u8>),
}

impl InputFile {
    /// An error here names the file. Later ones do not.
    pub fn open(path: &Path) -> Result<Self> {
        match path.metadata() {
            Ok(about) if about.is_file() && about.len() > START_BYTES as u64 => {
                let mut start = vec![0; START_BYTES];
                let file = File::open(path)
                    .and_then(|mut file| file.read_exact(&mut start).map(|()| file))
                    .map_err(|error| unreadable(error).within(path.display()))?;
                Ok(Self::new(Store::Disk(file), about.len(), start))
            }
            // A pipe can be read only once.
            _ => read_bytes(path).map(Self::holding),
        }
    }

    pub fn holding(bytes: impl Into<Vec<u8>>) -> Self {
        let bytes = bytes.into();
        let (length, start) = (bytes.len(), bytes[..bytes.len().min(START_BYTES)].to_vec());
        Self::new(Store::Memory(bytes), length as u64, start)
    }

    fn new(store: Store, length: u64, start: Vec<u8>) -> Self {
        Self { store, length, start, piece_bytes: PIECE_BYTES, guess: OnceCell::new() }
    }

    #[cfg(test)]
    pub fn in_pieces_of(self, piece_bytes: usize) -> Self {
        Self { piece_bytes, ..self }
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// The first few hundred bytes.
    pub fn start(&self) -> &[u8] {
        &self.start
    }

    /// The bytes from this one on.
    pub fn bytes(&self, from: u64) -> Bytes<'_> {
        Bytes::new(self.pieces(from), from)
    }

    fn pieces(&self, from: u64) -> impl Iterator<Item = Result<Vec<u8>>> {
        (from..self.length).step_by(self.piece_bytes).map(|at| {
            let count = (self.length - at).min(self.piece_bytes as u64) as usize;
            let mut file = match &self.store {
                Store::Memory(bytes) => return Ok(bytes[at as usize..][..count].to_vec()),
                Store::Disk(file) => file,
            };
            let mut piece = vec![0; count];
            let read = file.seek(SeekFrom::Start(at)).and_then(|_| file.read_exact(&mut piece));
            read.map(|()| piece).map_err(unreadable)
        })
    }
}

/// Makes room for so many more items, or refuses the file that they come from.
pub fn make_room<T>(list: &mut Vec<T>, more: usize) -> Result<()> {
    list.try_reserve(more).map_err(|_| unreadable(ErrorKind::OutOfMemory.into()))
}

/// Adds to a list that grows with a file.
pub fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    make_room(list, 1).map(|()| list.push(item))
}

fn line_ends(bytes: &[u8]) -> usize {
    // Counts are summed in bytes, which vectorises.
    let count = |run: &[u8]| run.iter().map(|&byte| u8::from(byte == b'\n')).sum::<u8>();
    bytes.chunks(192).map(|run| usize::from(count(run))).sum()
}
