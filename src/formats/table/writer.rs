//! Tables of numbers as CSV.

use std::io::{self, Write};

const BUFFER_BYTES: usize = 1 << 16;

/// A table being written: a row of titles, then rows of numbers. Each write to the sink is of whole
/// rows, and the last of them wait for `flush`.
pub struct CsvWriter<W> {
    sink: W,
    rows: Vec<u8>,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(mut sink: W, titles: &[impl AsRef<str>]) -> io::Result<Self> {
        let cells: Vec<_> = titles.iter().map(|t| text_cell(t.as_ref())).collect();
        sink.write_all((cells.join(",") + "\n").as_bytes())?;
        Ok(Self::below_titles(sink))
    }

    /// Goes on with a table that has its titles.
    pub fn below_titles(sink: W) -> Self {
        Self { sink, rows: Vec::new() }
    }

    /// Writes each number with the fewest digits that read back as the same f64.
    pub fn row(&mut self, numbers: impl IntoIterator<Item = f64>) -> io::Result<()> {
        let mut digits = zmij::Buffer::new();
        for (column, number) in numbers.into_iter().enumerate() {
            if column > 0 {
                self.rows.push(b',');
            }
            self.rows.extend_from_slice(digits.format(number).as_bytes());
        }
        self.rows.push(b'\n');
        if self.rows.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.write_all(self.rows.drain(..).as_slice())
    }
}

/// Text that a spreadsheet shows as text, in one cell.
///
/// Some spreadsheets split at semicolons or tabs whatever the quotes, so an apostrophe escapes a
/// formula after those, as well as at the start.
fn text_cell(text: &str) -> String {
    const BREAKS: [char; 6] = [',', ';', '\t', '\r', '\n', '"'];
    let mut cell = String::new();
    for piece in text.split_inclusive(BREAKS) {
        if piece.trim_start().starts_with(['=', '+', '-', '@']) {
            cell.push('\'');
        }
        cell.push_str(piece);
    }
    if cell.contains(BREAKS) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_exactly() {
        let numbers = [0.1, 0.1 + 0.2, -6_000_000.123_456_789, 5e-324, f64::MAX];
        let mut bytes = Vec::new();
        let mut table = CsvWriter::new(&mut bytes, &["a", "b", "c", "d", "e"]).unwrap();
        table.row(numbers).unwrap();
        table.flush().unwrap();
        let text = String::from_utf8(bytes).unwrap();
        let row = text.strip_prefix("a,b,c,d,e\n").unwrap().trim_end();
        assert!(row.starts_with("0.1,"));
        assert!(row.split(',').map(|n| n.parse::<f64>().unwrap()).eq(numbers));
    }

    #[test]
    fn titles_stay_text() {
        assert_eq!(text_cell("Fréjus-2"), "Fréjus-2");
        assert_eq!(text_cell("=1+1"), "'=1+1");
        assert_eq!(text_cell(" @sum"), "' @sum");
        assert_eq!(text_cell("a;=1"), "\"a;'=1\"");
        assert_eq!(text_cell("the \"old\" mill, west"), "\"the \"\"old\"\" mill, west\"");
    }
}
