//! Text that a Fortran program reads a row at a time: numbers first, and then any remark.

use crate::formats::text::input_file::{InputFile, Lines};
use crate::formats::text::{real, shortened};
use crate::{Error, Result};
use std::ops::Range;

pub struct Rows<'a> {
    pieces: Box<dyn Iterator<Item = Result<Lines>> + 'a>,
    piece: Lines,
    /// Where in the piece the next line starts, and its number.
    at: usize,
    next_line: usize,
    /// How many lines come before the first row.
    titles: usize,
    /// The number of the last line taken.
    line: usize,
    /// Where its words are in the piece.
    words: Vec<Range<usize>>,
}

impl<'a> Rows<'a> {
    /// The rows after so many lines of titles.
    pub fn new(source: &'a InputFile, titles: usize) -> Self {
        let (pieces, piece) = (Box::new(source.text()), Lines::default());
        Self { pieces, piece, at: 0, next_line: 1, titles, line: titles, words: Vec::new() }
    }

    /// Whether only blank lines and comments are left. It ends the last row.
    pub fn is_finished(&mut self) -> Result<bool> {
        self.words.clear();
        Ok(self.next_row()?.is_none())
    }

    /// Passes over the rest, which must still be text.
    pub fn finish(mut self) -> Result<()> {
        self.pieces.try_for_each(|lines| lines.map(drop))
    }

    /// Moves up to the next line that is a row, and gives its length.
    fn next_row(&mut self) -> Result<Option<usize>> {
        let is_blank =
            |line: &str| matches!(line.trim_start().chars().next(), None | Some('!' | '#'));
        loop {
            match self.piece.text[self.at..].split_inclusive('\n').next() {
                Some(line) if self.next_line <= self.titles || is_blank(line) => {
                    self.at += line.len();
                    self.next_line += 1;
                }
                Some(line) => return Ok(Some(line.len())),
                None => match self.pieces.next().transpose()? {
                    Some(piece) => (self.piece, self.at) = (piece, 0),
                    None => return Ok(None),
                },
            }
        }
    }

    /// Moves to the next row, which should hold `what` in at least `least` fields.
    pub fn advance(&mut self, what: &str, least: usize) -> Result<()> {
        self.words.clear();
        let Some(length) = self.next_row()? else {
            return Err(self.error(format_args!(
                "the file ends here, before {what}; it is cut off, so copy or export it again"
            )));
        };
        let text = &self.piece.text[self.at..][..length];
        (self.line, self.next_line, self.at) =
            (self.next_line, self.next_line + 1, self.at + length);
        let remark = text.bytes().position(|byte| matches!(byte, b'!' | b'#' | b'='));
        let text = &text[..remark.unwrap_or(length)];
        // Commas part fields only if they follow the first, a whole number. Later ones alone are
        // decimal commas, which must not split a number in two.
        let commas = text.split_whitespace().next().is_some_and(|word| word.contains(','));
        let words = text.split(|c: char| c.is_whitespace() || commas && c == ',');
        self.words.extend(words.filter(|word| !word.is_empty()).map(|word| {
            let start = word.as_ptr().addr() - self.piece.text.as_ptr().addr();
            start..start + word.len()
        }));
        if self.words.len() < least {
            return Err(self.error(format_args!(
                "expected {what}, in {least} fields parted by spaces; complete the line, or \
                 correct the count above it"
            )));
        }
        Ok(())
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn whole(&self, field: usize) -> Result<u64> {
        self.word(field).parse().map_err(|_| {
            let word = shortened(self.word(field));
            self.error(format_args!(
                "field {} is {word:?}, but must be a whole number; correct it, or the count above",
                field + 1
            ))
        })
    }

    pub fn real(&self, field: usize) -> Result<f64> {
        real(self.word(field)).map_err(|error| self.error(error))
    }

    pub fn error(&self, why: impl std::fmt::Display) -> Error {
        Error::Input(format!("line {}: {why}", self.line))
    }

    fn word(&self, field: usize) -> &str {
        self.words.get(field).map_or("", |word| &self.piece.text[word.clone()])
    }
}
