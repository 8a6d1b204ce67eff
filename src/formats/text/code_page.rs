//! Text that is not Unicode. No file says which code page it is in, so that is guessed.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};
use std::borrow::Cow;

/// How much of the text decides the guess.
const SAMPLE_BYTES: usize = 1 << 16;

/// UTF-8, or else the code page that the text seems to be in.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| Guess::of([bytes]).decode(bytes), Cow::Borrowed)
}

/// What to tell the user of text that [`decode`] may have given the wrong letters.
pub fn doubt(bytes: &[u8]) -> Option<String> {
    if Encoding::for_bom(bytes).is_some() || str::from_utf8(bytes).is_ok() {
        return None;
    }
    let guess = Guess::of([bytes]);
    guess.doubt(&guess.decode(bytes), 1)
}

/// UTF-8 where it is valid, and Windows-1252 elsewhere: one stray byte spoils no other letter.
pub fn mixed(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Cow::Owned(text)
}

/// What a whole file seems to be written in.
#[derive(Default)]
pub struct Guess {
    /// The code page of a script other than Latin. A few accents cannot tell the Latin ones apart.
    other_script: Option<&'static Encoding>,
    pub is_doubtful: bool,
}

impl Guess {
    /// No piece of the file may end within a run of bytes outside ASCII.
    pub fn of(pieces: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let mut sample = TextSample::default();
        let (mut is_utf8, mut only_accents, mut has_words) = (true, true, false);
        for piece in pieces {
            let piece = piece.as_ref();
            if piece.contains(&0) {
                return Self::default();
            }
            sample.add(piece);
            if str::from_utf8(piece).is_ok() {
                continue;
            }
            is_utf8 = false;
            for run in piece.split(u8::is_ascii).filter(|run| str::from_utf8(run).is_err()) {
                only_accents &= matches!(run, [0xa0..=0xff]);
                has_words |= run.len() > 2;
            }
        }
        let page = if is_utf8 { WINDOWS_1252 } else { sample.page() };
        let is_doubtful = page != WINDOWS_1252;
        let is_other = is_doubtful && !only_accents && (!page.is_single_byte() || has_words);
        Self { other_script: is_other.then_some(page), is_doubtful }
    }

    /// Decodes whole lines of the file.
    pub fn decode<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        match self.other_script {
            Some(page) => page.decode_without_bom_handling(bytes).0,
            None => mixed(bytes),
        }
    }

    /// The notice of a doubtful guess, if the lines from number `first` on have a word to quote.
    pub fn doubt(&self, text: &str, first: usize) -> Option<String> {
        let page = self.is_doubtful.then(|| self.other_script.unwrap_or(WINDOWS_1252).name())?;
        let (line, content) = (first..).zip(text.lines()).find(|(_, line)| !line.is_ascii())?;
        let word = content.split_whitespace().find(|word| !word.is_ascii()).unwrap_or_default();
        Some(format!(
            "the text is not UTF-8, and is taken to be in the code page {page}, in which line \
             {line} has {:?}; if that is wrong, save it as UTF-8",
            super::shortened(word.trim_matches(['"', ',']))
        ))
    }
}

/// The first lines of a file that are not all ASCII.
#[derive(Default)]
struct TextSample {
    /// Those lines, and then the line that has begun.
    bytes: Vec<u8>,
    kept: usize,
    keeps_line: bool,
}

impl TextSample {
    fn add(&mut self, piece: &[u8]) {
        let mut lines = piece.split_inclusive(|&byte| byte == b'\n');
        if piece.is_ascii() {
            // Only these two can be parts of lines that are kept.
            [lines.next(), lines.next_back()].into_iter().flatten().for_each(|l| self.add_line(l));
        } else {
            lines.for_each(|line| self.add_line(line));
        }
    }

    fn add_line(&mut self, part: &[u8]) {
        self.bytes.extend(&part[..part.len().min(SAMPLE_BYTES - self.bytes.len())]);
        self.keeps_line |= !part.is_ascii();
        if self.keeps_line {
            self.kept = self.bytes.len();
        }
        if part.ends_with(b"\n") {
            self.bytes.truncate(self.kept);
            self.keeps_line = false;
        }
    }

    fn page(&self) -> &'static Encoding {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&self.bytes[..self.kept], false);
        detector.guess(None, Utf8Detection::Deny)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

    #[test]
    fn other_scripts_are_read_and_their_code_page_is_named() {
        for (page, name) in [
            (GBK, "黄河下游水位站"),
            (BIG5, "淡水河水位觀測站"),
            // The second byte of 表 is a backslash, and that of 電 a "d".
            (SHIFT_JIS, "発電所の水位表"),
            (EUC_KR, "한강 수위 관측소"),
            (WINDOWS_1251, "Уровень воды"),
        ] {
            let text = format!("{{\n\"name\": \"{name}\"}}");
            let bytes = page.encode(&text).0;
            assert_eq!(decode(&bytes), text);
            let doubt = doubt(&bytes).unwrap();
            assert!(doubt.contains(&format!("{}, in which line 2", page.name())), "{doubt}");
        }
    }

    #[test]
    fn western_text_stays_western() {
        for text in ["Fréjus", "Größe (m³/s)", "20°C", "Estação São João", "l’écluse – aval", "µm"]
        {
            assert_eq!(decode(&WINDOWS_1252.encode(text).0), text);
        }
        assert_eq!(doubt(&WINDOWS_1252.encode("Pont de Fréjus").0), None);
    }

    #[test]
    fn other_latin_text_is_doubted() {
        let bytes = WINDOWS_1250.encode("Wisła, stacja pomiarowa Włocławek").0;
        assert!(doubt(&bytes).unwrap().contains("windows-1252, in which line 1 has \"Wis³a\""));
    }
}
