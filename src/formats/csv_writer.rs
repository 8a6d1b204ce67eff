//! Tables of numbers as CSV.

use std::io::{self, BufWriter, Write};

/// A table being written: a row of titles, then rows of numbers.
pub struct CsvWriter<W: Write> {
    sink: BufWriter<W>,
}

impl<W: Write> CsvWriter<W> {
    pub fn new(sink: W, titles: &[impl AsRef<str>]) -> io::Result<Self> {
        let mut sink = BufWriter::with_capacity(1 << 16, sink);
        let cells: Vec<_> = titles.iter().map(|t| text_cell(t.as_ref())).collect();
        writeln!(sink, "{}", cells.join(","))?;
        Ok(Self { sink })
    }

    /// Writes each number with the fewest digits that read back as the same f64.
    pub fn row(&mut self, numbers: impl IntoIterator<Item = f64>) -> io::Result<()> {
        let mut digits = zmij::Buffer::new();
        for (column, number) in numbers.into_iter().enumerate() {
            if column > 0 {
                self.sink.write_all(b",")?;
            }
            self.sink.write_all(digits.format(number).as_bytes())?;
        }
        self.sink.write_all(b"\n")
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

/// Text that a spreadsheet shows as text, in one cell.
///
/// Some spreadsheets split at semicolons or tabs whatever the quotes, so an apostrophe disarms a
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
        drop(table);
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
