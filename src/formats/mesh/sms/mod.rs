//! SMS's .2dm and .3dm meshes: one card a line, in any order.

mod cards;
mod elevations;

use super::MeshFile;
use crate::formats::text::input_file::InputFile;
use crate::{Error, Result};
use cards::Cards;

/// A kind of element.
struct ElementCard {
    card: &'static str,
    nodes: usize,
}

const KINDS: [ElementCard; 5] = [
    ElementCard { card: "E3T", nodes: 3 },
    ElementCard { card: "E4Q", nodes: 4 },
    ElementCard { card: "E6T", nodes: 6 },
    ElementCard { card: "E8Q", nodes: 8 },
    ElementCard { card: "E9Q", nodes: 9 },
];

const SOLID_CARDS: [&str; 5] = ["E4T", "TET", "E5P", "E6W", "E8H"];

/// Whether one of the first lines is the format's own heading.
pub fn recognises(source: &InputFile) -> bool {
    let mut left = 20;
    for lines in source.text().map_while(Result::ok) {
        for card in lines.text.lines().filter_map(|line| fields(line).next()) {
            left -= 1;
            let is_heading = is(card, "MESH2D") || is(card, "MESH3D");
            if is_heading || left == 0 {
                return is_heading;
            }
        }
    }
    false
}

/// The mesh, with the nodes' z as its bed and the node strings as its tags.
pub fn read(source: &InputFile) -> Result<MeshFile> {
    let (mut cards, mut ends_openly) = (Cards::default(), false);
    // Of the last element, and of the last node.
    let mut endings = [None; 2];
    for lines in source.text() {
        let (lines, mut words) = (lines?, Vec::new());
        for (line, content) in (lines.first..).zip(lines.text.split_inclusive('\n')) {
            words.clear();
            words.extend(fields(content));
            let Some((card, values)) = words.split_first() else { continue };
            if !content.ends_with('\n') {
                check_ending(card, values, endings).map_err(at_line(line))?;
            }
            cards.add(line, card, values).map_err(at_line(line))?;
            let ending = Ending::of(card, values);
            if let Some(Ending { is_node, .. }) = ending {
                endings[usize::from(is_node)] = ending;
            }
            ends_openly = ending.is_some_and(|ending| !ending.is_node);
        }
    }
    Ok(MeshFile { ends_openly, ..cards.resolve()? })
}

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace().take_while(|word| !word.starts_with('#'))
}

fn is(word: &str, card: &str) -> bool {
    word.eq_ignore_ascii_case(card)
}

fn kind(card: &str) -> Option<&'static ElementCard> {
    KINDS.iter().find(|kind| is(card, kind.card))
}

fn at_line(line: usize) -> impl Fn(Error) -> Error {
    move |error| error.within(format_args!("line {line}"))
}

/// The format has no counts and no closing card, so a last line with no line break may have lost
/// digits. It passes only if it ends as fully as the last line of its sort before it.
fn check_ending(card: &str, values: &[&str], before: [Option<Ending>; 2]) -> Result<()> {
    let whole = match (Ending::of(card, values), values) {
        (Some(own), _) => before[usize::from(own.is_node)]
            .is_none_or(|other| own.optional >= other.optional && own.width >= other.width),
        (None, [.., last]) if is(card, "NS") => last.parse::<i64>().is_err(),
        (None, []) => card.len() > 2 || !card.starts_with(['E', 'e', 'N', 'n']),
        _ => true,
    };
    if whole {
        return Ok(());
    }
    Err(Error::Input(
        "the file seems cut off within this line; copy it again or, if it is whole, end the line \
         with a line break"
            .into(),
    ))
}

/// How the line of a node or an element ends.
#[derive(Clone, Copy)]
struct Ending {
    is_node: bool,
    /// How many optional fields it has.
    optional: isize,
    /// Whether its last field has a decimal point, and that field's length from there.
    width: (bool, usize),
}

impl Ending {
    fn of(card: &str, values: &[&str]) -> Option<Self> {
        let is_node = is(card, "ND");
        let required = if is_node { 3 } else { kind(card)?.nodes };
        let last = values.last().unwrap_or(&card);
        let width = match last.bytes().position(|byte| byte == b'.') {
            Some(point) => (true, last.len() - point - 1),
            None => (false, last.len()),
        };
        Some(Self { is_node, optional: values.len() as isize - 1 - required as isize, width })
    }
}

#[cfg(test)]
mod tests;
