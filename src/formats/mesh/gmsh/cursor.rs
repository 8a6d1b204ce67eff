//! The numbers of a .msh file, whether they are written as text or in binary.

use crate::formats::text::code_page::mixed;
use crate::formats::text::input_file::Bytes;
use crate::formats::text::{real, shortened};
use crate::{Error, Result};
use std::fmt::Display;

/// How the numbers of the large sections are stored.
#[derive(Clone, Copy)]
pub struct NumberFormat {
    pub big_endian: bool,
    /// The width of a count or a tag.
    pub size_bytes: usize,
}

/// It returns only what the file holds, so no count can make a reader allocate more than the file.
pub struct Cursor<'a> {
    bytes: Bytes<'a>,
    pub binary: Option<NumberFormat>,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: Bytes<'a>) -> Self {
        Self { bytes, binary: None }
    }

    /// The next word of text, which is empty at the end of the file.
    pub fn word(&mut self) -> Result<&[u8]> {
        self.bytes.skip_whitespace()?;
        self.bytes.take_until(u8::is_ascii_whitespace)
    }

    /// What is left of this line, without blanks and quotes around it.
    pub fn rest_of_line(&mut self) -> Result<String> {
        let line = mixed(self.bytes.take_until(|&byte| byte == b'\n')?);
        let line = line.trim().trim_matches('"').trim().to_owned();
        self.bytes.take(1).map(|_| line)
    }

    /// Moves past the end of a section.
    pub fn skip_to(&mut self, closing: &[u8]) -> Result<()> {
        loop {
            match self.word()? {
                [] => return Err(self.cut_off()),
                word if word.ends_with(closing) => return Ok(()),
                _ => {}
            }
        }
    }

    /// A number that is text in every file.
    pub fn written<T: std::str::FromStr>(&mut self) -> Result<T> {
        let wrong = |word: &str| format!("expected a whole number, found {:?}", shortened(word));
        self.text(|word| word.parse().map_err(|_| wrong(word)))?.map_err(|why| self.damaged(why))
    }

    /// A count that is text in every file, and is alone on its line.
    pub fn heading(&mut self) -> Result<u64> {
        let count = self.written()?;
        self.rest_of_line()?;
        Ok(count)
    }

    pub fn int(&mut self) -> Result<i32> {
        match self.binary {
            Some(_) => self.take().map(i32::from_le_bytes),
            None => self.written(),
        }
    }

    /// A count or a tag.
    pub fn size(&mut self) -> Result<u64> {
        match self.binary {
            Some(NumberFormat { size_bytes: 4, .. }) => {
                self.take().map(u32::from_le_bytes).map(u64::from)
            }
            Some(_) => self.take().map(u64::from_le_bytes),
            None => self.written(),
        }
    }

    pub fn real(&mut self) -> Result<f64> {
        match self.binary {
            Some(_) => self.take().map(f64::from_le_bytes),
            None => self.text(real)?.map_err(|error| self.error(error)),
        }
    }

    /// A real number that may be infinite or NaN.
    pub fn any_real(&mut self) -> Result<f64> {
        match self.binary {
            Some(_) => self.real(),
            None => Ok(self.text(real)?.unwrap_or(f64::NAN)),
        }
    }

    pub fn error(&self, why: impl Display) -> Error {
        Error::Input(match self.binary {
            Some(_) => format!("byte {}: {why}", self.bytes.position()),
            None => format!("line {}: {why}", self.bytes.line()),
        })
    }

    pub fn damaged(&self, why: impl Display) -> Error {
        self.error(format_args!("{why}; the file is damaged, so save it again from Gmsh"))
    }

    pub fn cut_off(&self) -> Error {
        self.error("the file is cut off here; copy or save it again")
    }

    /// What `parse` makes of the next word.
    fn text<T>(&mut self, parse: impl FnOnce(&str) -> T) -> Result<T> {
        match self.word()? {
            [] => Err(self.cut_off()),
            word => Ok(parse(&String::from_utf8_lossy(word))),
        }
    }

    /// The next bytes, least significant first.
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        let word = self.bytes.take(N)?.first_chunk().copied();
        let mut word = word.ok_or_else(|| self.cut_off())?;
        if self.binary.is_some_and(|binary| binary.big_endian) {
            word.reverse();
        }
        Ok(word)
    }
}
