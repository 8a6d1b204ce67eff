//! Arithmetic expressions in x, y, z and t.
//!
//! The parser is our own because a case needs more than the expression crates offer together: a
//! permissive licence, floats only, `-x^2` as −(x²), a three-argument `if`, errors with a position,
//! and a tree that can be bounded over an interval, by which a series finds its short pulses.

mod batch;
mod canonical;
mod functions;
mod interval;
mod parser;
#[cfg(test)]
mod tests;

use crate::mesh::Point;
use crate::{Error, Result};
pub use batch::{Batch, Instruction, Operation};
pub use functions::{Binary, Unary};
use interval::Interval;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The variables take the first slots, in this order. Definitions that vary take those after.
const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];
const TIME_SLOT: usize = 3;
const MAX_DEFINITIONS: usize = 1000;

#[derive(Debug, Clone)]
enum Term {
    Number(f64),
    Slot(usize),
    Call(Unary, Box<Term>),
    /// Folded from the left, so that a long sum is not a deep tree.
    Chain(Box<Term>, Vec<(Binary, Term)>),
    If(Box<[Term; 3]>),
}

impl Term {
    fn value(&self, slots: &[f64]) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Slot(slot) => slots[*slot],
            Self::Call(function, argument) => function.apply(argument.value(slots)),
            Self::Chain(first, rest) => rest
                .iter()
                .fold(first.value(slots), |left, (op, right)| op.apply(left, right.value(slots))),
            Self::If(parts) => match parts[0].value(slots) {
                0.0 => parts[2].value(slots),
                condition if condition.is_nan() => f64::NAN,
                _ => parts[1].value(slots),
            },
        }
    }
}

/// A compiled expression. NaN spreads through comparisons, `min` and `max`, so none goes unseen.
#[derive(Debug, Clone)]
pub struct Expression {
    /// The definitions that it needs, by slot. Each is worked out once an evaluation.
    definitions: Vec<(usize, Arc<Term>)>,
    root: Arc<Term>,
    uses: [bool; 4],
}

impl Expression {
    pub fn constant(value: f64) -> Self {
        Self { definitions: Vec::new(), root: Arc::new(Term::Number(value)), uses: [false; 4] }
    }

    /// The value of an expression that uses no variable.
    pub fn as_constant(&self) -> Option<f64> {
        (self.uses == [false; 4]).then(|| self.at_time(0.0))
    }

    pub fn at(&self, [x, y]: Point, bed: f64, time: f64) -> f64 {
        let evaluate = |slots: &mut [f64]| {
            slots[..VARIABLES.len()].copy_from_slice(&[x, y, bed, time]);
            for (slot, term) in &self.definitions {
                slots[*slot] = term.value(slots);
            }
            self.root.value(slots)
        };
        match self.slot_count() {
            ..=24 => evaluate(&mut [0.0; 24]),
            count => evaluate(&mut vec![0.0; count]),
        }
    }

    /// The value of an expression in t alone.
    pub fn at_time(&self, time: f64) -> f64 {
        self.at([0.0; 2], 0.0, time)
    }

    /// Bounds on an expression in t alone between two times. They may be far from tight.
    pub fn bounds(&self, from: f64, to: f64) -> [f64; 2] {
        let mut slots = vec![Interval::point(0.0); self.slot_count()];
        slots[TIME_SLOT] = Interval::hull([from, to]);
        for (slot, term) in &self.definitions {
            slots[*slot] = term.bounds(&slots);
        }
        let Interval { low, high } = self.root.bounds(&slots);
        [low, high]
    }

    fn slot_count(&self) -> usize {
        let last = self.definitions.last();
        last.map_or(VARIABLES.len(), |(slot, _)| slot + 1)
    }
}

/// The names that expressions may use beside the variables.
#[derive(Debug, Clone)]
pub struct Scope {
    names: BTreeMap<String, Expression>,
    next_slot: usize,
}

impl Scope {
    const CONSTANTS: [&str; 2] = ["pi", "g"];

    pub fn new(gravity: f64) -> Self {
        let names = Self::CONSTANTS.map(String::from).into_iter();
        let values = [std::f64::consts::PI, gravity].map(Expression::constant);
        Self { names: names.zip(values).collect(), next_slot: VARIABLES.len() }
    }

    /// Compiles `text`, in which only the listed variables have a meaning.
    pub fn compile(&self, text: &str, variables: &[&str]) -> Result<Expression> {
        parser::parse(text, self, variables)
    }

    /// Gives a name to an expression compiled in this scope.
    pub fn define(&mut self, name: &str, mut expression: Expression) -> Result<()> {
        let refuse = |why: &str| Err(Error::Input(why.into()));
        if !is_name(name) {
            return refuse("a name has letters, digits and _, and does not start with a digit");
        }
        let function = functions::names().any(|function| function == name);
        if function || VARIABLES.contains(&name) || self.names.contains_key(name) {
            return refuse("expressions already have this name; choose another");
        }
        if self.names.len() >= MAX_DEFINITIONS + Self::CONSTANTS.len() {
            return refuse(&format!("a case may define {MAX_DEFINITIONS} names at most"));
        }
        if let Some(value) = expression.as_constant() {
            expression = Expression::constant(value);
        } else {
            let slot = self.next_slot;
            let term = std::mem::replace(&mut expression.root, Arc::new(Term::Slot(slot)));
            expression.definitions.push((slot, term));
            self.next_slot += 1;
        }
        self.names.insert(name.into(), expression);
        Ok(())
    }

    /// Whether `name` is a constant or a definition.
    pub fn defines(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_numeric()) && text.chars().all(in_name)
}

fn in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
