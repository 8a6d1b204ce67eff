use super::*;
use crate::formats::text::{self, code_page};
use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use proptest::prelude::*;

/// Each encoding with each line end. Letters hold the bytes of line ends, and of ASCII.
fn samples() -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for end in ["\n", "\r\n", "\r", "\r\r\n", "\r\r\r\n", "\n\r"] {
        let around =
            |name: &str| format!("ND 1 2.5 3.5 4.5\n\nNS {name}\n1\n{name} 2").replace('\n', end);
        for (page, name) in [
            (WINDOWS_1252, "Fréjus"),
            (WINDOWS_1250, "Wisła, stacja Włocławek"),
            (WINDOWS_1251, "Уровень воды"),
            (GBK, "黄河下游水位站"),
            (SHIFT_JIS, "発電所の水位表"),
        ] {
            files.push(page.encode(&around(name)).0.into_owned());
        }
        // The first name is valid UTF-8, which only the second shows it not to be.
        files.push(GBK.encode(&format!("水位{end}{}", around("黄河下游水位站"))).0.into_owned());
        let text = around("é上\u{a0d}\u{d0a}𝄞\u{feff}") + end + "\u{1a}";
        for text in [format!("\u{feff}{text}"), text] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            files.push([text.as_bytes(), b"20\xb0C"].concat());
            files.push(text.into_bytes());
        }
    }
    files
}

fn joined(source: &InputFile) -> Result<String> {
    source.text().try_fold(String::new(), |text, lines| {
        let lines = lines?;
        assert!(text.is_empty() || text.ends_with('\n'));
        assert_eq!(lines.first, 1 + text.matches('\n').count());
        Ok(text + &lines.text)
    })
}

#[test]
fn text_is_the_same_wherever_a_piece_ends() {
    for bytes in samples() {
        let whole = text::decode(&bytes).unwrap();
        for size in (1..=7).chain([bytes.len()]) {
            let source = InputFile::holding(&*bytes).in_pieces_of(size);
            assert_eq!(joined(&source).unwrap(), whole, "{size}");
        }
    }
}

#[test]
fn a_guessed_code_page_is_doubted_as_in_the_whole() {
    let bytes = WINDOWS_1251.encode("1\r\n2\r\nNS Уровень воды\r\n").0;
    let doubt = code_page::doubt(&bytes).unwrap();
    for size in 1..=bytes.len() {
        assert_eq!(InputFile::holding(&*bytes).in_pieces_of(size).doubt().unwrap(), doubt);
    }
    assert_eq!(InputFile::holding([&bytes[..], b"\0"].concat()).in_pieces_of(4).doubt(), None);
}

#[test]
fn no_kind_of_line_end_makes_a_piece_long() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = format!("ND 1{end}").repeat(100);
        for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
            let source = InputFile::holding(bytes).in_pieces_of(20);
            assert!(source.text().all(|lines| lines.unwrap().text.len() < 30));
        }
    }
}

#[test]
fn a_file_on_the_disk_has_readers_that_do_not_disturb_each_other() {
    let text = "Fréjus 水位\r\n".repeat(5000);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &text).unwrap();
    let source = InputFile::open(file.path()).unwrap();
    assert!(source.length() > 2 * PIECE_BYTES as u64);
    let mut bytes = source.bytes(2);
    assert_eq!(bytes.take(2).unwrap(), "é".as_bytes());
    assert_eq!(joined(&source).unwrap(), text.replace('\r', ""));
    assert_eq!(bytes.take(text.len()).unwrap(), &text.as_bytes()[4..]);
    assert_eq!((bytes.position(), bytes.line()), (source.length(), 5001));

    file.as_file().set_len(1000).unwrap();
    assert!(joined(&source).unwrap_err().to_string().contains("cannot be read"));
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]
    #[test]
    fn damaged_text_is_the_same_in_pieces(
        sample in proptest::sample::select(samples()),
        damage in crate::testing::damage(),
        size in 1..40usize,
    ) {
        let bytes = damage.apply(&sample);
        let whole = text::decode(&bytes).ok().map(String::from);
        prop_assert_eq!(joined(&InputFile::holding(bytes).in_pieces_of(size)).ok(), whole);
    }
}
