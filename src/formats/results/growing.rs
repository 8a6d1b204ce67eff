//! A file that grows by whole pieces.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};

/// A piece of up to this many bytes goes out in one write with the tail.
const ONE_WRITE: usize = 1 << 21;

pub type Sink<'a> = BufWriter<&'a File>;

/// A head, any number of pieces, and a tail. A piece that does not fit on the disk is truncated
/// away.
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
        self.append_with(|sink| sink.write_all(piece))
    }

    /// Appends all that `write` writes, as one piece.
    pub fn append_with(
        &mut self,
        write: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> io::Result<()> {
        match self.write_at_end(write) {
            Ok(end) => self.end = end,
            // The first error is the cause, whether or not the repair succeeds.
            Err(error) => {
                drop(self.cut());
                return Err(error);
            }
        }
        Ok(())
    }

    fn cut(&mut self) -> io::Result<()> {
        self.file.set_len(self.end + self.tail.len() as u64)?;
        self.write_at_end(|_| Ok(())).map(drop)
    }

    /// Writes a piece and the tail, and returns where the tail starts.
    fn write_at_end(&self, write: impl FnOnce(&mut Sink) -> io::Result<()>) -> io::Result<u64> {
        let mut sink = BufWriter::with_capacity(ONE_WRITE, &self.file);
        sink.seek(SeekFrom::Start(self.end))?;
        write(&mut sink)?;
        sink.write_all(self.tail)?;
        sink.flush()?;
        Ok(sink.stream_position()? - self.tail.len() as u64)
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
