//! A table as a series: which column holds the values, and what the times mean.

use super::dates::{self, Date};
use super::header::{self, Header};
use super::layout::Record;
use super::{NumberColumns, Row, at_line, shortened};
use crate::{Error, Result};

/// What the user has said of a table.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hints<'a> {
    pub column: Option<Column<'a>>,
    /// The seconds in the unit of time.
    pub time_unit: Option<f64>,
    /// As `strftime` takes it.
    pub date_format: Option<&'a str>,
}

/// The column of the values.
#[derive(Debug, Clone, Copy)]
pub enum Column<'a> {
    Named(&'a str),
    /// From 1, counting every column of the file.
    Numbered(usize),
}

#[derive(Debug)]
pub struct TimeSeries {
    /// Seconds and values.
    pub rows: Vec<Row>,
    /// If the times are dates, the first, from which the seconds count.
    pub first_date: Option<Date>,
    /// A unit in the values' heading that no series is in, such as cm.
    pub foreign_unit: Option<&'static str>,
}

/// Where the times are.
#[derive(Clone, Copy)]
enum Times {
    Numbers(usize),
    Clock(usize),
    Dates(usize, Option<usize>),
}

pub fn parse(text: &str, hints: &Hints) -> Result<TimeSeries> {
    let table = NumberColumns::parse(text, hints.date_format)?;
    let times = times(&table, hints)?;
    let column = values(&table, times, hints.column)?;
    let first_line = table.records[0].line;
    let mut first_date = None;
    let rows = match times {
        Times::Numbers(_) | Times::Clock(_) if hints.date_format.is_some() => {
            return Err(at_line(first_line, "has no date in the \"date_format\" that is given"));
        }
        Times::Clock(_) | Times::Dates(..) if hints.time_unit.is_some() => {
            return Err(at_line(first_line, "has dates or clock times; leave out \"time_unit\""));
        }
        Times::Numbers(time) => {
            let unit = unit(&table, time, hints.time_unit)?;
            let rows = table.rows([time, column])?.into_iter();
            rows.map(|(line, [time, value])| (line, [time * unit, value])).collect()
        }
        Times::Clock(clock) => beside(&table, elapsed(&table, clock)?, column)?,
        Times::Dates(date, clock) => {
            let stamp = |record: &Record| (record.line, stamp(record, Some(date), clock));
            let stamps: Vec<_> = table.records.iter().map(stamp).collect();
            let dates = dates::column(&stamps, hints.date_format)?;
            first_date = Some(dates[0]);
            beside(&table, dates.iter().map(|date| date.seconds_since(dates[0])).collect(), column)?
        }
    };
    // A jump takes two rows. More mean that the hour was missed, or an id taken for the time.
    let shares_time = |rows: &&[Row]| rows.iter().all(|(_, [time, _])| *time == rows[0].1[0]);
    if let Some(rows) = rows.windows(3).find(shares_time) {
        let remedy = "give each its own, in one column headed \"time\" or as a date and 06:30";
        return Err(at_line(rows[0].0, format!("three rows have the same time; {remedy}")));
    }
    let foreign_unit = table.headings(column).find_map(header::foreign_unit);
    Ok(TimeSeries { rows, first_date, foreign_unit })
}

fn times(table: &NumberColumns, hints: &Hints) -> Result<Times> {
    let layout = &table.layout;
    let named = table.column(&header::TIME);
    let all = |column, test: fn(&str) -> bool| table.records.iter().all(|r| test(r.cell(column)));
    let has_unit =
        |column| hints.time_unit.is_some() || table.headings(column).any(header::has_unit);
    let first = table.column(&header::DATE).unwrap_or(layout.numbers[0]);
    let in_digits = !has_unit(first) && all(first, dates::is_digits_alone);
    Ok(match (layout.date.or(in_digits.then_some(first)), layout.clock, named) {
        (Some(date), clock, Some(time)) if time == date => Times::Dates(date, clock),
        (_, _, Some(time)) if has_unit(time) => Times::Numbers(time),
        // As in 0630.
        (Some(date), None, Some(time))
            if all(time, |cell| cell.len() == 4 && !cell.contains('.')) =>
        {
            Times::Dates(date, Some(time))
        }
        (Some(_), None, Some(time)) => {
            let (line, column) = (table.records[0].line, time + 1);
            let remedy = "write clock times as 06:30, or give the \"time_unit\" of plain numbers";
            return Err(at_line(
                line,
                format!("has a date, and a time in column {column}; {remedy}"),
            ));
        }
        (Some(date), clock, _) => Times::Dates(date, clock),
        (None, Some(clock), None) => Times::Clock(clock),
        (None, _, Some(time)) => Times::Numbers(time),
        (None, None, None) => Times::Numbers(first),
    })
}

fn values(table: &NumberColumns, times: Times, wanted: Option<Column>) -> Result<usize> {
    let is_time = |column: usize| match times {
        Times::Numbers(time) | Times::Clock(time) => column == time,
        Times::Dates(date, clock) => column == date || Some(column) == clock,
    };
    let others: Vec<_> = table.layout.numbers.iter().copied().filter(|&k| !is_time(k)).collect();
    let choices = || {
        let choice = |&k: &usize| match table.headings(k).last() {
            Some(name) => format!("{} ({:?})", k + 1, shortened(name)),
            None => format!("{}", k + 1),
        };
        let more = if others.len() > 12 { ", ..." } else { "" };
        let listed: Vec<_> = others.iter().take(12).map(choice).collect();
        format!("set \"column\" to one of {}{more}", listed.join(", "))
    };
    let found = match wanted {
        _ if others.is_empty() => {
            return Err(at_line(table.records[0].line, "has a time but no value"));
        }
        None if others.len() > 1 => return Err(table.wrong_width(&choices())),
        None => vec![others[0]],
        Some(Column::Named(name)) => table
            .headers
            .iter()
            .map(|row| row.columns_named(name))
            .find(|found| !found.is_empty())
            .unwrap_or_default(),
        Some(Column::Numbered(number)) => {
            let exists = |&k: &usize| table.records.iter().any(|record| k < record.cells.len());
            number.checked_sub(1).filter(exists).into_iter().collect()
        }
    };
    let fault = match found[..] {
        [column] if !is_time(column) => return Ok(column),
        [] => "has no such column",
        [_] => "has its times in that column",
        _ => "has several columns of that name",
    };
    Err(Error::Input(format!("{fault}; {}", choices())))
}

/// The seconds in the unit of a column of plain numbers.
fn unit(table: &NumberColumns, column: usize, given: Option<f64>) -> Result<f64> {
    let Some(header) = Header::of_times(&table.headers, column) else {
        return Ok(given.unwrap_or(1.0));
    };
    header.seconds(column, given)
}

/// Clock times with no date count from 0:00, and may pass 24 hours.
fn elapsed(table: &NumberColumns, column: usize) -> Result<Vec<f64>> {
    let in_minutes = table.headings(column).any(header::is_minutes_and_seconds);
    let seconds = |record: &Record| {
        let cell = stamp(record, None, Some(column));
        let seconds = dates::time_of_day(&cell).filter(|_| cell.contains(':'));
        let unit = if in_minutes && cell.matches(':').count() == 1 { 60.0 } else { 1.0 };
        seconds.map(|seconds| seconds / unit).ok_or_else(|| {
            at_line(record.line, format!("{:?} is no time such as 06:30", shortened(&cell)))
        })
    };
    table.records.iter().map(seconds).collect()
}

/// A row's date and clock time, with an AM, PM or time zone that has fallen into the next cell.
fn stamp(record: &Record, date: Option<usize>, clock: Option<usize>) -> String {
    let after = clock.into_iter().flat_map(|clock| clock + 1..clock + 3);
    let suffixes = after.take_while(|&k| dates::is_clock_suffix(record.cell(k)));
    let cells = date.into_iter().chain(clock).chain(suffixes).map(|k| record.cell(k));
    cells.collect::<Vec<_>>().join(" ")
}

/// The rows of these times and a column's numbers.
fn beside(table: &NumberColumns, times: Vec<f64>, column: usize) -> Result<Vec<Row>> {
    let mark = table.mark(&[column])?;
    let row = |(record, time): (&Record, f64)| {
        Ok((record.line, [time, table.number(record, column, mark)?]))
    };
    table.records.iter().zip(times).map(row).collect()
}
