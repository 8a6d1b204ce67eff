//! Reads users' files whole, and is the one place that decodes their text.

pub mod code_page;
pub(super) mod input_file;

use crate::mesh::PAST_THE_LIMIT;
use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::borrow::Cow;
use std::io::{ErrorKind, Read};
use std::path::Path;

/// The whole of a file. An error names it.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    if path.is_dir() {
        let cause = "this is a folder; give the path of a file";
        return Err(Error::Input(cause.into()).within(path.display()));
    }
    std::fs::read(path).map_err(|error| unreadable(error).within(path.display()))
}

/// Why a file could not be read, and the remedy.
pub fn unreadable(error: std::io::Error) -> Error {
    Error::Input(match error.kind() {
        ErrorKind::NotFound => "no such file; check its name and its folder".into(),
        ErrorKind::PermissionDenied => "permission denied; make the file readable".into(),
        ErrorKind::OutOfMemory => "too large for the memory; keep only the part you need".into(),
        _ => format!("cannot be read ({error}); check the path and the disk"),
    })
}

/// As [`read_bytes`]. A large file is not read if `parse` finds its header past a limit.
pub fn read_within_limits<T>(path: &Path, parse: impl Fn(&[u8]) -> Result<T>) -> Result<Vec<u8>> {
    const HEADER_BYTES: u64 = 1 << 14;
    let mut start = Vec::new();
    let mut read = |file: std::fs::File| file.take(HEADER_BYTES).read_to_end(&mut start);
    let is_large = path.metadata().is_ok_and(|file| file.len() > HEADER_BYTES);
    if is_large
        && std::fs::File::open(path).and_then(&mut read).is_ok()
        && let Err(error) = parse(&start)
        && error.to_string().contains(PAST_THE_LIMIT)
    {
        return Err(error.within(path.display()));
    }
    read_bytes(path)
}

/// The whole of a text file, as [`decode`] gives it. An error names the file.
pub fn read_text(path: &Path) -> Result<String> {
    let bytes = read_bytes(path)?;
    let text = decode(&bytes).map_err(|error| error.within(path.display()))?;
    Ok(text.into_owned())
}

/// Text with no byte-order mark, and with `\n` for every kind of line end.
///
/// It may be UTF-8 or UTF-16, marked or not. Otherwise its code page is guessed.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let (encoding, mark) = declared(bytes).unzip();
    decode_lines(&bytes[mark.unwrap_or(0)..], encoding, 1, code_page::decode)
}

/// The encoding that the start of a file shows, and the length of its byte-order mark.
pub fn declared(start: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(start).or_else(|| Some((unmarked_utf16(start)?, 0)))
}

/// As [`decode`], for the whole lines from number `first` on. `guess` decodes them if no encoding
/// is [`declared`].
pub fn decode_lines<'a>(
    bytes: &'a [u8],
    encoding: Option<&'static Encoding>,
    first: usize,
    guess: impl FnOnce(&'a [u8]) -> Cow<'a, str>,
) -> Result<Cow<'a, str>> {
    let text = match encoding {
        Some(encoding) if encoding != UTF_8 => encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .ok_or_else(|| {
                Error::Input(format!(
                    "the text starts as {} but is damaged or cut off; copy the file again, or \
                     save it as UTF-8",
                    encoding.name()
                ))
            })?,
        None => guess(bytes),
        _ => code_page::mixed(bytes),
    };
    let text = tidy(text);
    if let Some(at) = text.find('\0') {
        let line = first + text[..at].matches('\n').count();
        return Err(Error::Input(format!(
            "line {line} holds a zero byte, so this is damaged or is not text; save it as plain \
             text in UTF-8"
        )));
    }
    Ok(text)
}

/// In UTF-16, every other byte of digits and Latin letters is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes.chunks_exact(2).take(256);
    let mostly_zero = |k: usize| {
        let zeros = pairs.clone().filter(|pair| pair[k] == 0 && pair[1 - k] != 0);
        2 * zeros.count() > pairs.len()
    };
    let encodings = [UTF_16BE, UTF_16LE];
    (0..2).find(|&k| mostly_zero(k)).map(|k| encodings[k])
}

/// Unifies line ends, and drops the marks left by joining files and by DOS's end of file.
fn tidy(mut text: Cow<'_, str>) -> Cow<'_, str> {
    for (from, to) in [
        // Windows makes this of CRLF that is written in text mode.
        ("\r\r\n", "\n"),
        ("\r\n", "\n"),
        ("\r", "\n"),
        ("\u{feff}", ""),
        ("\u{1a}", ""),
    ] {
        if text.contains(from) {
            text = Cow::Owned(text.replace(from, to));
        }
    }
    text
}

/// A finite number, also with Fortran's exponent (`1.0D+00`) or a typeset minus sign.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    let respelled = |_| text.replace(['D', 'd'], "e").replace('\u{2212}', "-").parse();
    let value = text.parse().or_else(respelled).ok().or_else(|| with_bare_exponent(text))?;
    value.is_finite().then_some(value)
}

/// Fortran leaves out the letter before an exponent of three digits, as in `0.25-100`.
fn with_bare_exponent(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
    let fits =
        digits.contains('.') && matches!(exponent.as_bytes(), [b'+' | b'-', b'1'..=b'3', ..]);
    fits.then(|| format!("{digits}e{exponent}").parse().ok())?
}

/// As [`number`], with a complaint about a word that is none.
pub fn real(word: &str) -> Result<f64> {
    number(word).ok_or_else(|| {
        Error::Input(format!(
            "{:?} is not a finite number; write it like 1234.5, with a decimal point",
            shortened(word)
        ))
    })
}

/// As much of a word as a message should quote.
pub fn shortened(word: &str) -> String {
    word.chars().take(40).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::WINDOWS_1252;

    #[test]
    fn every_encoding_and_line_end_reads_the_same() {
        let clean = "Fréjus 1\n2\n";
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let text = clean.replace('\n', end);
            let mut files = vec![WINDOWS_1252.encode(&text).0.into_owned()];
            for text in [format!("\u{feff}{text}"), text] {
                files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
                files.push(text.into_bytes());
            }
            for bytes in files {
                assert_eq!(decode(&bytes).unwrap(), clean);
            }
        }
    }

    #[test]
    fn a_stray_byte_spoils_no_other_letter() {
        for mark in ["", "\u{feff}"] {
            let bytes = [mark.as_bytes(), "Fréjus 水位 20".as_bytes(), b"\xb0C"].concat();
            assert_eq!(decode(&bytes).unwrap(), "Fréjus 水位 20°C");
        }
    }

    #[test]
    fn binary_and_broken_text_is_refused() {
        assert!(decode(b"one\ntwo\0\0\0").unwrap_err().to_string().contains("line 2"));
        assert!(decode(b"\xff\xfe1\x002").is_err());
    }

    #[test]
    fn numbers_are_finite_and_may_be_fortrans() {
        for text in ["-150", " -150. ", "-1.5D+02", "-.15d3", "\u{2212}1.5e+002"] {
            assert_eq!(number(text), Some(-150.0));
        }
        assert_eq!(number("0.25-100"), Some(0.25e-100));
        for text in ["", "2024-100", "nan", "inf", "1e999", "1,5", "1d", "1-2"] {
            assert_eq!(number(text), None);
        }
    }

    #[test]
    fn a_file_that_cannot_be_read_is_named() {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path(), &folder.path().join("absent.2dm")] {
            let message = read_text(path).unwrap_err().to_string();
            assert!(message.starts_with(path.to_str().unwrap()));
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(300))]
        #[test]
        fn damage_gives_tidy_text_or_an_error(kind in 0..3usize, damage in crate::testing::damage()) {
            let samples: [&[u8]; 3] =
                [b"\xff\xfe1\0\r\0\n\0\x34\x6c", b"\xcb\xae\xce\xbb,1\r\n", b"Fr\xe9jus\r\n"];
            let bytes = damage.apply(samples[kind]);
            code_page::doubt(&bytes);
            assert!(decode(&bytes).ok().is_none_or(|text| !text.contains(['\0', '\r', '\u{feff}'])));
        }
    }
}
