//! ESRI ASCII grids: a header of keywords, then the cells row by row from the north.

use super::{Raster, check_size, reserve};
use crate::formats::crs::Reference;
use crate::formats::text;
use crate::{Error, Result};

const KEYWORDS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
/// What the format takes where the header is silent.
const NO_DATA: f64 = -9999.0;

pub fn recognises(text: &str) -> bool {
    text.split_whitespace().next().and_then(keyword).is_some()
}

fn keyword(word: &str) -> Option<&'static str> {
    let word = word.to_lowercase().replace("centre", "center");
    KEYWORDS.into_iter().find(|&known| known == word || word == "nodata" && known == KEYWORDS[9])
}

pub fn read(text: &str) -> Result<Raster> {
    let mut words = text.split_whitespace().peekable();
    let mut header = GridHeader(Vec::new());
    while let Some(key) = words.peek().and_then(|word| keyword(word)) {
        let word = words.next().unwrap_or_default();
        if header.get(key).is_some() {
            return Err(fault(text, word, "comes twice in the header; remove one"));
        }
        let value = words.next().ok_or_else(|| fault(text, word, "has no value; add it"))?;
        header.0.push((key, number(text, value)?));
    }
    let (width, height) = (header.count("ncols")?, header.count("nrows")?);
    check_size(width, height)?;
    let cell = [header.either("cellsize", "dx")?, header.either("cellsize", "dy")?];
    let west = header.edge("xllcorner", "xllcenter", cell[0])?;
    let south = header.edge("yllcorner", "yllcenter", cell[1])?;

    let no_data = header.get("nodata_value").unwrap_or(NO_DATA);
    let cells = width * height;
    let mut values = reserve(cells.min(text.len() / 2))?;
    for word in words.by_ref().take(cells) {
        let value = number(text, word)?;
        // Writers often round the header's value and the cells' differently.
        values.push(if value as f32 == no_data as f32 { f64::NAN } else { value });
    }
    let found = values.len() + words.count();
    if found != cells {
        return Err(Error::Input(format!(
            "the header promises {width} by {height} cells, which is {cells}, but the file holds \
             {found}; correct ncols and nrows, or copy the file again"
        )));
    }
    let north_west = [west, south + height as f64 * cell[1]];
    Ok(Raster { width, height, north_west, cell, values, reference: Reference::default() })
}

struct GridHeader(Vec<(&'static str, f64)>);

impl GridHeader {
    fn get(&self, key: &str) -> Option<f64> {
        self.0.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
    }

    fn either(&self, usual: &str, other: &str) -> Result<f64> {
        match (self.get(usual), self.get(other)) {
            (Some(value), None) | (None, Some(value)) => Ok(value),
            (None, None) => Err(Error::Input(format!("the header has no {usual}; add it"))),
            _ => Err(Error::Input(format!("the header has {usual} and {other}; remove one"))),
        }
    }

    fn count(&self, key: &str) -> Result<usize> {
        let count = self.get(key).filter(|count| *count >= 1.0 && count.fract() == 0.0);
        let missing = || Error::Input(format!("the header needs {key}, a whole number above 0"));
        count.map(|count| count as usize).ok_or_else(missing)
    }

    fn edge(&self, corner: &str, centre: &str, cell: f64) -> Result<f64> {
        Ok(self.either(corner, centre)? - self.get(centre).map_or(0.0, |_| 0.5 * cell))
    }
}

/// NaN for the words that mean no data. Spaces alone part the cells, and no writer groups
/// thousands, so a comma is a decimal mark.
fn number(text: &str, word: &str) -> Result<f64> {
    let no_data = || {
        let word = word.trim_start_matches(['-', '+']).to_lowercase();
        let known = ["nan", "nan(ind)", "inf", "na", "null", "*"].contains(&word.as_str());
        (known || word.starts_with("1.#")).then_some(f64::NAN)
    };
    let decimal_comma = || text::number(&word.replace(',', ".")).filter(|_| !word.ends_with(','));
    let value = text::number(word).or_else(no_data).or_else(decimal_comma);
    value.ok_or_else(|| fault(text, word, "is not a number; correct it, or export the grid again"))
}

/// `word` is a slice of `text`.
fn fault(text: &str, word: &str, why: &str) -> Error {
    let offset = word.as_ptr().addr() - text.as_ptr().addr();
    let line = 1 + text[..offset].matches('\n').count();
    let word: String = word.chars().take(40).collect();
    Error::Input(format!("line {line}: {word:?} {why}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::raster::parse;
    use proptest::prelude::*;

    const GRID: &str = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 2\n\
                        NODATA_value -1\n1 2 3.5\n4 -1 6\n";

    fn grid(text: &str) -> Result<Raster> {
        parse(text.as_bytes(), Reference::default())
    }

    #[test]
    fn every_spelling_gives_the_same_grid() {
        for text in [
            GRID.into(),
            GRID.to_uppercase().replace(' ', "\t").replace('.', ","),
            GRID.replace("corner 10", "center 11").replace("corner 20", "centre 21"),
            GRID.replace("cellsize 2", "dy 2 dx 2").replace("3.5\n", "\n.35D+1 "),
            GRID.replace("NODATA_value -1\n", "").replace("-1", "-9999."),
            GRID.replace("4 -1", "4 -3.4028235e+38"),
            GRID.replace("-1", "nan"),
        ] {
            let raster = grid(&text).unwrap();
            assert_eq!(raster.bounds(), [[10.0, 20.0], [16.0, 24.0]], "{text}");
            assert_eq!(format!("{:?}", raster.values), "[1.0, 2.0, 3.5, 4.0, NaN, 6.0]");
        }
    }

    #[test]
    fn faults_are_named() {
        for (from, to, expected) in [
            ("3.5", "3.5.", "line 7: \"3.5.\" is not a number"),
            (" 6", "", "which is 6, but the file holds 5"),
            (" 6", " 6 7", "but the file holds 7"),
            ("nrows 2", "nrows 100000000", "but the file holds 6"),
            ("nrows 2", "nrows 1e30", "past the limit"),
            ("nrows 2", "ncols 2", "line 2: \"ncols\" comes twice"),
            ("cellsize 2", "", "has no cellsize"),
            ("cellsize 2", "cellsize 0", "make no map"),
        ] {
            let message = grid(&GRID.replace(from, to)).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]
        #[test]
        fn damage_never_panics(damage in crate::testing::damage()) {
            if let Ok(raster) = parse(&damage.apply(GRID.as_bytes()), Reference::default()) {
                prop_assert_eq!(raster.values.len(), raster.width * raster.height);
            }
        }
    }
}
