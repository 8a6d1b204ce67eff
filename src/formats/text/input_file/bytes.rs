//! Runs of bytes, wherever the pieces that they come in end.

use super::{line_ends, make_room};
use crate::Result;

pub struct Bytes<'a> {
    pieces: Box<dyn Iterator<Item = Result<Vec<u8>>> + 'a>,
    held: Vec<u8>,
    /// The first byte of `held` that has not been taken.
    at: usize,
    /// How many bytes, and how many line ends, come before `held`.
    passed: u64,
    passed_lines: usize,
}

impl<'a> Bytes<'a> {
    /// `position` is that of the first piece.
    pub fn new(pieces: impl Iterator<Item = Result<Vec<u8>>> + 'a, position: u64) -> Self {
        let pieces = Box::new(pieces.fuse());
        Self { pieces, held: Vec::new(), at: 0, passed: position, passed_lines: 0 }
    }

    pub fn position(&self) -> u64 {
        self.passed + self.at as u64
    }

    /// The line of the next byte, counted from that of the first.
    pub fn line(&self) -> usize {
        1 + self.passed_lines + line_ends(&self.held[..self.at])
    }

    /// The next bytes, which are fewer than `count` only at the end.
    #[inline]
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.held.len() - self.at < count && self.hold_more()? {}
        Ok(&self.held[self.at..self.held.len().min(self.at + count)])
    }

    /// As [`Self::peek`], and moves past them.
    #[inline]
    pub fn take(&mut self, count: usize) -> Result<&[u8]> {
        let count = self.peek(count)?.len();
        Ok(self.advance(count))
    }

    /// The bytes before the first that `stops`, or all that are left.
    #[inline]
    pub fn take_until(&mut self, stops: impl Fn(&u8) -> bool) -> Result<&[u8]> {
        let mut count = 0;
        loop {
            let unseen = &self.held[self.at + count..];
            let stop = unseen.iter().position(&stops);
            count += stop.unwrap_or(unseen.len());
            if stop.is_some() || !self.hold_more()? {
                return Ok(self.advance(count));
            }
        }
    }

    #[inline]
    pub fn skip_whitespace(&mut self) -> Result<()> {
        loop {
            self.at = self.held.len() - self.held[self.at..].trim_ascii_start().len();
            if self.at < self.held.len() || !self.hold_more()? {
                return Ok(());
            }
        }
    }

    #[inline]
    fn advance(&mut self, count: usize) -> &[u8] {
        self.at += count;
        &self.held[self.at - count..self.at]
    }

    /// Drops the bytes already taken and reads another piece, if there is one.
    #[cold]
    fn hold_more(&mut self) -> Result<bool> {
        let Some(piece) = self.pieces.next().transpose()? else {
            return Ok(false);
        };
        self.passed = self.position();
        self.passed_lines = self.line() - 1;
        self.held.drain(..std::mem::take(&mut self.at));
        make_room(&mut self.held, piece.len())?;
        self.held.extend_from_slice(&piece);
        Ok(true)
    }
}
