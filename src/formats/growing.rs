//! A file that grows by whole pieces.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

/// A head, any number of pieces, and a tail. Each piece goes out in one write with the tail, and
/// one that does not fit on the disk is taken back.
pub struct GrowingFile {
    file: File,
    /// Where the tail starts.
    end: u64,
    tail: &'static [u8],
}

impl GrowingFile {
    /// `file` is empty.
    pub fn new(file: File, head: &[u8], tail: &'static [u8]) -> io::Result<Self> {
        let mut growing = Self { file, end: 0, tail };
        growing.append(head)?;
        Ok(growing)
    }

    /// Goes on with a file whose head and pieces end at `end`, and drops what follows.
    pub fn reopen(file: File, end: u64, tail: &'static [u8]) -> io::Result<Self> {
        let mut growing = Self { file, end, tail };
        growing.cut().map(|()| growing)
    }

    pub fn append(&mut self, piece: &[u8]) -> io::Result<()> {
        let written = match self.tail {
            [] => self.write_at_end(piece),
            tail => self.write_at_end(&[piece, tail].concat()),
        };
        match written {
            Ok(()) => self.end += piece.len() as u64,
            // The first error is the cause, whether or not the repair succeeds.
            Err(_) => drop(self.cut()),
        }
        written
    }

    fn cut(&mut self) -> io::Result<()> {
        self.file.set_len(self.end + self.tail.len() as u64)?;
        self.write_at_end(self.tail)
    }

    fn write_at_end(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.end))?;
        self.file.write_all(bytes)
    }
}

/// Each write is a piece.
impl Write for GrowingFile {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.append(piece).map(|()| piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_follows_every_piece() {
        let path = tempfile::NamedTempFile::new().unwrap();
        let mut file = GrowingFile::new(path.reopen().unwrap(), b"[", b"end]").unwrap();
        for whole in ["[end]", "[a end]", "[a a end]"] {
            assert_eq!(std::fs::read_to_string(&path).unwrap(), whole);
            file.append(b"a ").unwrap();
        }
        GrowingFile::reopen(path.reopen().unwrap(), 3, b"end]").unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "[a end]");
    }
}
