//! Decimal points and decimal commas.

use super::at_line;
use crate::Result;
use crate::formats::text::number;

/// The decimal mark of a table.
#[derive(Debug, Clone, Copy)]
pub enum Mark {
    Point,
    Comma,
}

impl Mark {
    /// Finds the one mark that the cells use, each given after its line.
    pub fn detect<'a>(
        cells: impl Iterator<Item = (usize, &'a str)>,
        delimiter: u8,
    ) -> Result<Self> {
        let numbers = cells.filter(|(_, cell)| is_numeric(cell));
        let marked = numbers.filter(|(_, cell)| cell.contains([',', '.']));
        let (commas, points): (Vec<_>, Vec<_>) = marked.partition(|(_, cell)| cell.contains(','));
        let (mark, cells) = match (commas.first(), points.first()) {
            (Some((line, comma)), Some((other, point))) => {
                return Err(at_line(
                    *line,
                    format!(
                        "{comma:?} has a comma, but {point:?} on line {other} has a point; \
                         use one decimal mark, and no thousands separators"
                    ),
                ));
            }
            (Some(_), None) => (Self::Comma, commas),
            (None, _) => (Self::Point, points),
        };
        // Semicolons go with decimal commas, and the other delimiters with decimal points.
        let customary = matches!(mark, Self::Comma) == (delimiter == b';');
        match cells.first() {
            Some((line, cell)) if !customary && cells.iter().all(|(_, c)| may_be_grouped(c)) => {
                Err(at_line(
                    *line,
                    format!(
                        "{cell:?} may hold a decimal mark or a thousands separator; save the \
                         table with commas between columns, decimal points and no separators"
                    ),
                ))
            }
            _ => Ok(mark),
        }
    }

    pub fn read(self, cell: &str) -> Option<f64> {
        match self {
            Self::Point => number(cell),
            Self::Comma => number(&cell.replace(',', ".")),
        }
    }
}

/// Whether the cell is a number with either mark.
pub fn is_numeric(cell: &str) -> bool {
    Mark::Comma.read(cell).is_some()
}

/// Whether the cell looks like 1,234 or 12.345.
fn may_be_grouped(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['-', '−', '+']);
    digits.split_once([',', '.']).is_some_and(|(whole, rest)| {
        let group = rest.len() == 3 && rest.bytes().all(|byte| byte.is_ascii_digit());
        group && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
    })
}
