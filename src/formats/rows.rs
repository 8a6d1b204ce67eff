//! Text that a Fortran program reads a row at a time: numbers first, and then any remark.

use super::text::{real, shortened};
use crate::{Error, Result};
use std::iter::{Peekable, Zip};
use std::ops::RangeFrom;
use std::str::Lines;

pub struct Rows<'a> {
    lines: Peekable<Zip<RangeFrom<usize>, Lines<'a>>>,
    /// The number of the last line taken.
    line: usize,
    words: Vec<&'a str>,
}

impl<'a> Rows<'a> {
    /// The rows after so many lines of titles.
    pub fn new(text: &'a str, titles: usize) -> Self {
        let mut lines = (1..).zip(text.lines()).peekable();
        lines.by_ref().take(titles).for_each(drop);
        Self { lines, line: titles, words: Vec::new() }
    }

    /// Whether only blank lines and comments are left.
    pub fn is_finished(&mut self) -> bool {
        let is_blank = |line: &str| line.trim().chars().next().is_none_or(|c| "!#".contains(c));
        while self.lines.next_if(|(_, line)| is_blank(line)).is_some() {}
        self.lines.peek().is_none()
    }

    /// Moves to the next row, which should hold `what` in at least `least` fields.
    pub fn advance(&mut self, what: &str, least: usize) -> Result<()> {
        let Some((line, text)) = (!self.is_finished()).then(|| self.lines.next()).flatten() else {
            return Err(self.error(format_args!(
                "the file ends here, before {what}; it is cut off, so copy or export it again"
            )));
        };
        let text = text.split(['!', '#', '=']).next().unwrap_or_default();
        // Commas part fields only if they follow the first, a whole number. Later ones alone are
        // decimal commas, which must not split a number in two.
        let commas = text.split_whitespace().next().is_some_and(|word| word.contains(','));
        let words = text.split(|c: char| c.is_whitespace() || commas && c == ',');
        self.line = line;
        self.words.clear();
        self.words.extend(words.filter(|word| !word.is_empty()));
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

    fn word(&self, field: usize) -> &'a str {
        self.words.get(field).copied().unwrap_or_default()
    }
}
