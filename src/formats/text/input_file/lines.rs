//! A file's text, some whole lines at a time.

use super::{InputFile, line_ends, make_room};
use crate::Result;
use crate::formats::text::code_page::{Guess, mixed};
use crate::formats::text::{declared, decode_lines};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::mem::{replace, take};

/// Lines that follow one another. Only the last of a file may lack its `\n`.
#[derive(Default)]
pub struct Lines {
    /// The number of the first.
    pub first: usize,
    pub text: String,
}

impl InputFile {
    /// What [`decode`](crate::formats::text::decode) makes of the whole file.
    pub fn text(&self) -> impl Iterator<Item = Result<Lines>> {
        let (encoding, mark) = declared(self.start()).unzip();
        let mut next = 1;
        self.whole_lines(mark.unwrap_or(0), encoding).map(move |bytes| {
            let bytes = bytes?;
            let text = decode_lines(&bytes, encoding, next, |bytes| match bytes.is_ascii() {
                true => mixed(bytes),
                false => self.guess().decode(bytes),
            })?;
            let first = next;
            next += line_ends(text.as_bytes());
            Ok(Lines { first, text: text.into_owned() })
        })
    }

    /// What to tell the user of text that may have been given the wrong letters.
    pub fn doubt(&self) -> Option<String> {
        if declared(self.start()).is_some() || !self.guess().is_doubtful {
            return None;
        }
        let mut text = self.text().map_while(Result::ok);
        text.find_map(|lines| self.guess().doubt(&lines.text, lines.first))
    }

    fn guess(&self) -> &Guess {
        self.guess.get_or_init(|| Guess::of(self.whole_lines(0, None).map_while(Result::ok)))
    }

    /// Pieces that end where lines do, and so never within a letter.
    fn whole_lines(
        &self,
        from: usize,
        encoding: Option<&'static Encoding>,
    ) -> impl Iterator<Item = Result<Vec<u8>>> {
        let (mut pieces, mut held) = (self.pieces(from as u64), Vec::new());
        let mut next = move || {
            while let Some(piece) = pieces.next().transpose()? {
                let searched = held.len();
                make_room(&mut held, piece.len())?;
                held.extend_from_slice(&piece);
                if let Some(end) = last_line_end(&held, searched, encoding) {
                    let rest = held.split_off(end);
                    return Ok(Some(replace(&mut held, rest)));
                }
            }
            Ok(Some(take(&mut held)).filter(|rest| !rest.is_empty()))
        };
        std::iter::from_fn(move || next().transpose())
    }
}

/// The last place that is sure to start a line. The first `searched` bytes showed none. A zero
/// ends a line too, so that what is no text is refused at once.
fn last_line_end(bytes: &[u8], searched: usize, encoding: Option<&Encoding>) -> Option<usize> {
    let width = if encoding == Some(UTF_16LE) || encoding == Some(UTF_16BE) { 2 } else { 1 };
    let unit = |k: usize| match *bytes.get(k * width..(k + 1) * width)? {
        [byte] => Some(byte),
        [byte, 0] if encoding == Some(UTF_16LE) => Some(byte),
        [0, byte] if encoding == Some(UTF_16BE) => Some(byte),
        _ => Some(u8::MAX),
    };
    let ends = |&k: &usize| match unit(k) {
        // It may be only the start of a line's end.
        Some(b'\r') => !matches!(unit(k + 1), None | Some(b'\r' | b'\n')),
        other => matches!(other, Some(b'\n' | 0)),
    };
    let last = ((searched / width).saturating_sub(1)..bytes.len() / width).rfind(ends)?;
    Some((last + 1) * width)
}
