//! The text by which a checkpoint identifies an expression.
//!
//! Checkpoints store its checksum, so every word here is frozen, whatever the types are called.
//! A new operator or function adds a word.

use super::functions::{Binary, Unary};
use super::{Expression, Term};

impl Expression {
    /// The same text for the same tree, in every release.
    pub fn canonical(&self) -> String {
        let definitions =
            list(self.definitions.iter().map(|(slot, term)| format!("({slot}, {})", text(term))));
        let (root, uses) = (text(&self.root), list(self.uses.iter().map(bool::to_string)));
        format!("Expression {{ definitions: {definitions}, root: {root}, uses: {uses} }}")
    }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn text(term: &Term) -> String {
    match term {
        Term::Number(number) => format!("Number({number:?})"),
        Term::Slot(slot) => format!("Slot({slot})"),
        Term::Call(function, argument) => format!("Call({}, {})", unary(*function), text(argument)),
        Term::Chain(first, rest) => {
            let rest = rest.iter().map(|(op, term)| format!("({}, {})", binary(*op), text(term)));
            format!("Chain({}, {})", text(first), list(rest))
        }
        Term::If(parts) => format!("If({})", list(parts.iter().map(text))),
    }
}

fn unary(function: Unary) -> &'static str {
    match function {
        Unary::Negate => "Negate",
        Unary::Not => "Not",
        Unary::Abs => "Abs",
        Unary::Sqrt => "Sqrt",
        Unary::Cbrt => "Cbrt",
        Unary::Exp => "Exp",
        Unary::Ln => "Ln",
        Unary::Log10 => "Log10",
        Unary::Sin => "Sin",
        Unary::Cos => "Cos",
        Unary::Tan => "Tan",
        Unary::Asin => "Asin",
        Unary::Acos => "Acos",
        Unary::Atan => "Atan",
        Unary::Sinh => "Sinh",
        Unary::Cosh => "Cosh",
        Unary::Tanh => "Tanh",
        Unary::Floor => "Floor",
    }
}

fn binary(op: Binary) -> &'static str {
    match op {
        Binary::Add => "Add",
        Binary::Subtract => "Subtract",
        Binary::Multiply => "Multiply",
        Binary::Divide => "Divide",
        Binary::Power => "Power",
        Binary::Less => "Less",
        Binary::LessOrEqual => "LessOrEqual",
        Binary::Greater => "Greater",
        Binary::GreaterOrEqual => "GreaterOrEqual",
        Binary::Equal => "Equal",
        Binary::Unequal => "Unequal",
        Binary::And => "And",
        Binary::Or => "Or",
        Binary::Min => "Min",
        Binary::Max => "Max",
        Binary::Hypot => "Hypot",
        Binary::Atan2 => "Atan2",
    }
}
