//! The charts' curves, from the tables of a run.

use super::envelope::{Curve, Envelope};
use super::{RESTORE, open};
use crate::formats::text::{decode, number, shortened};
use crate::run::folder;
use crate::run::run_setting::RunSetting;
use crate::{Error, Result};
use serde::Serialize;
use std::io::{BufRead, BufReader};
use std::path::Path;

/// The runs of rows in one curve, which is more than a chart is pixels wide, and in all of them.
const CURVE_RUNS: usize = 1000;
const PAGE_RUNS: usize = 50_000;
/// The columns of a gauge, and which of them is its level.
const GAUGE_COLUMNS: usize = 4;
const LEVEL: usize = 1;
/// Volume, added, removed and error.
const BALANCE_TOTALS: usize = 4;
/// What a spreadsheet may add on saving a table again.
const AROUND_CELLS: [char; 5] = ['\u{feff}', '"', ' ', '\r', '\n'];

#[derive(Serialize)]
pub struct Curves {
    /// For each gauge.
    levels: Vec<Curve>,
    /// For each section.
    discharges: Vec<Curve>,
    /// For each column of boundaries.csv after the time, if the folder has that table.
    boundaries: Vec<BoundaryFlow>,
    /// For each column of balance.csv after the time.
    balance: Vec<Curve>,
}

#[derive(Serialize)]
struct BoundaryFlow {
    name: String,
    /// Positive inward.
    discharge: Curve,
}

impl Curves {
    /// Reads the tables, and thins the observations in `setting` as it does their rows.
    pub fn read(
        folder: &Path,
        completed: bool,
        setting: &mut RunSetting,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let (gauges, sections) = (setting.gauges.len(), setting.sections.len());
        let balance = BALANCE_TOTALS + setting.exchanges.len();
        let path = folder.join(folder::BOUNDARIES);
        let names = match open(&path)? {
            Some(file) => boundary_names(BufReader::new(file), completed, &setting.exchanges)
                .map_err(|error| error.within(path.display()))?,
            None => Vec::new(),
        };
        let curves = gauges + sections + names.len() + balance;
        let envelope = Envelope::new(CURVE_RUNS.min(PAGE_RUNS / curves));
        for gauge in &mut setting.gauges {
            let mut observed = envelope.clone();
            let period = setting.start..=setting.end;
            let rows = gauge.observed_levels.iter().filter(|row| period.contains(&row[0]));
            rows.for_each(|&row| observed.push(row));
            gauge.observed_levels = observed.into_curve();
        }
        let mut table = |name: &str, count: usize, layout: [usize; 2]| {
            let (path, mut curves) = (folder.join(name), vec![envelope.clone(); count]);
            match open(&path)? {
                _ if count == 0 => {}
                Some(file) => read_table(BufReader::new(file), completed, layout, &mut curves)
                    .map_err(|error| error.within(path.display()))?,
                None => notes.push(format!("Some charts are empty: the folder has no {name}.")),
            }
            Ok::<Vec<_>, Error>(curves.into_iter().map(Envelope::into_curve).collect())
        };
        let inflows = table(folder::BOUNDARIES, names.len(), [1, 0])?;
        let flow = |(name, discharge)| BoundaryFlow { name, discharge };
        Ok(Self {
            levels: table(folder::GAUGES, gauges, [GAUGE_COLUMNS, LEVEL])?,
            discharges: table(folder::SECTIONS, sections, [1, 0])?,
            boundaries: names.into_iter().zip(inflows).map(flow).collect(),
            balance: table(folder::BALANCE, balance, [1, 0])?,
        })
    }
}

/// The names in the titles of boundaries.csv. A title may have gained apostrophes that keep it
/// from being a formula, so a name is spelt as in `exchanges`, where the open boundaries come
/// first.
fn boundary_names(
    mut source: impl BufRead,
    completed: bool,
    exchanges: &[String],
) -> Result<Vec<String>> {
    let refuse = |why: &str| Error::Input(format!("line 1: {why}; {RESTORE}"));
    let mut line = Vec::new();
    source.read_until(b'\n', &mut line).map_err(|error| refuse(&error.to_string()))?;
    if !completed && !line.ends_with(b"\n") {
        return Ok(Vec::new());
    }
    let line = title_line(&line).map_err(|why| refuse(&why))?;
    let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(line.as_bytes());
    let titles = reader.headers().ok().filter(|titles| titles.len() > 1);
    let titles = titles.ok_or_else(|| refuse("there is no column beside the time"))?;
    let name = |(k, title): (usize, &str)| {
        let parts = title.rsplit_once('_');
        let Some((name, _)) = parts.filter(|(_, end)| end.eq_ignore_ascii_case("discharge")) else {
            let (column, title) = (k + 2, shortened(title));
            return Err(refuse(&format!(
                "column {column} is titled \"{title}\", not NAME_discharge"
            )));
        };
        let same = |known: &&String| known.replace('\'', "") == name.replace('\'', "");
        Ok(exchanges.get(k).filter(same).map_or(name, String::as_str).to_owned())
    };
    titles.iter().skip(1).enumerate().map(name).collect()
}

/// The text of a table's first line, or else how the table differs from one that a run writes.
fn title_line(bytes: &[u8]) -> std::result::Result<String, String> {
    if bytes.contains(&0) {
        return Err("the file is in UTF-16, or is not text".into());
    }
    let text = decode(bytes).map_err(|error| error.to_string())?;
    let first = text.split([',', ';', '\t']).next().unwrap_or_default();
    let title = first.trim_matches(AROUND_CELLS);
    Err(if bytes.is_empty() {
        "the file is empty".into()
    } else if text.trim_end().contains('\n') {
        "the lines end with a carriage return alone".into()
    } else if !title.eq_ignore_ascii_case("time") {
        format!("the titles start with \"{}\", not with \"time\"", shortened(title))
    } else if text[first.len()..].starts_with([';', '\t']) {
        "the columns are separated by semicolons or tabs, not by commas".into()
    } else {
        return Ok(text.into_owned());
    })
}

/// Reads a table as a run wrote it, a line at a time: titles, then rows of a time and `group`
/// numbers for each curve, which takes the one at `chosen`. Unless the run is `completed`, a last
/// line with no end is only part of a row.
fn read_table(
    mut source: impl BufRead,
    completed: bool,
    [group, chosen]: [usize; 2],
    curves: &mut [Envelope],
) -> Result<()> {
    let columns = 1 + group * curves.len();
    let mut bytes = Vec::new();
    for line in 1u64.. {
        let refuse = |why: String| Error::Input(format!("line {line}: {why}; {RESTORE}"));
        bytes.clear();
        source.read_until(b'\n', &mut bytes).map_err(|error| refuse(error.to_string()))?;
        let text = String::from_utf8_lossy(&bytes);
        if (text.is_empty() && line > 1) || !(completed || text.ends_with('\n')) {
            break;
        }
        let cells = text.split(',').map(|cell| cell.trim_matches(AROUND_CELLS));
        if line == 1 {
            title_line(&bytes).map_err(refuse)?;
        } else if !cells.clone().all(str::is_empty) {
            let value = |(cell, column): (&str, usize)| {
                let why = || format!("column {column} holds \"{}\", not a number", shortened(cell));
                number(cell).ok_or_else(|| refuse(why()))
            };
            let row = cells.zip(1..).map(value).collect::<Result<Vec<_>>>()?;
            if row.len() != columns {
                return Err(refuse(format!(
                    "this is not a row of {columns} numbers: it has {}",
                    row.len()
                )));
            }
            for (curve, cells) in curves.iter_mut().zip(row[1..].chunks_exact(group)) {
                curve.push([row[0], cells[chosen]]);
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const TABLE: &str = "time,\"a,1\",a2,b1,b2\n0.0,1,2,3,4\n0.5,5,6,7,8e-3\n";

    fn curves(bytes: &[u8]) -> Result<[Curve; 2]> {
        let mut curves = [Envelope::new(10), Envelope::new(10)];
        read_table(bytes, false, [2, 1], &mut curves)?;
        Ok(curves.map(Envelope::into_curve))
    }

    #[test]
    fn a_row_that_is_cut_short_is_left_out() {
        let whole = [[[0.0, 2.0], [0.5, 6.0]], [[0.0, 4.0], [0.5, 8e-3]]];
        assert_eq!(curves(TABLE.as_bytes()).unwrap(), whole);
        let cut = curves(TABLE.trim_end_matches("e-3\n").as_bytes());
        assert_eq!(cut.unwrap(), [[[0.0, 2.0]], [[0.0, 4.0]]]);
    }

    #[test]
    fn the_table_of_a_completed_run_may_have_been_saved_again() {
        let mut curves = [Envelope::new(10)];
        let table = "\u{feff}\"Time\",a\r\n\"0\",1\r\n,\r\n2,3";
        read_table(table.as_bytes(), true, [1, 0], &mut curves).unwrap();
        assert!(read_table(&[][..], true, [1, 0], &mut curves).is_err());
        assert_eq!(curves.map(Envelope::into_curve), [[[0.0, 1.0], [2.0, 3.0]]]);
    }

    #[test]
    fn a_wrong_row_is_named() {
        let error = curves(TABLE.replace(",7", "").as_bytes()).unwrap_err();
        assert!(error.to_string().starts_with("line 3: this is not a row of 5 numbers"));
    }

    #[test]
    fn a_table_that_was_saved_in_another_form_is_refused_with_the_cause() {
        let read = |table: &str| {
            let names = boundary_names(table.as_bytes(), true, &[])?;
            read_table(table.as_bytes(), true, [1, 0], &mut [Envelope::new(10)]).map(|()| names)
        };
        assert_eq!(read("Time, sea_Discharge \n0, 1\n").unwrap(), ["sea"]);
        for (table, cause) in [
            ("", "line 1: the file is empty"),
            ("t\0i\0m\0e\0", "UTF-16"),
            ("time,sea_discharge\r0,1\r", "carriage return"),
            ("time;sea_discharge\n0;1\n", "semicolons"),
            ("Results\ntime,sea_discharge\n", "start with \"Results\""),
            ("time,sea_discharge,note\n", "column 3 is titled \"note\""),
            ("time,sea_discharge\n0,#N/A\n", "line 2: column 2 holds \"#N/A\""),
        ] {
            let error = read(table).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }

    #[test]
    fn boundaries_have_the_names_that_the_case_gave_them() {
        let exchanges = ["=sea", "the \"old\" mill, west", "rain"].map(String::from);
        let names = |line: &str, completed| boundary_names(line.as_bytes(), completed, &exchanges);
        let line = "time,'=sea_discharge,\"the \"\"old\"\" mill, west_discharge\"\r\n";
        assert_eq!(names(line, true).unwrap(), exchanges[..2]);
        assert_eq!(names("time,weir_discharge\n", true).unwrap(), ["weir"]);
        assert!(names(&line[..12], false).unwrap().is_empty());
        for wrong in ["", "time\n", &line[..12]] {
            assert_eq!(names(wrong, true).unwrap_err().exit_code(), 2, "{wrong}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn damage_is_at_worst_bad_input(at in 0..TABLE.len(), byte: u8, cut in 0..8usize) {
            let mut bytes = TABLE.as_bytes().to_vec();
            bytes[at] = byte;
            let read = curves(&bytes[..TABLE.len() - cut]);
            prop_assert!(read.err().is_none_or(|error| error.exit_code() == 2));
        }
    }
}
