//! From the text of an expression to its tree, by recursive descent.

use super::functions::{self, Binary, Function, Unary};
use super::{Expression, Scope, Term, VARIABLES, in_name};
use crate::case::syntax::messages;
use crate::{Error, Result};
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_DEPTH: usize = 64;

/// Infix operators, from the loosest to the tightest. `^` binds tighter than a sign, and is apart.
const LEVELS: [&[(&str, Binary)]; 5] = [
    &[("||", Binary::Or)],
    &[("&&", Binary::And)],
    &[
        ("<=", Binary::LessOrEqual),
        (">=", Binary::GreaterOrEqual),
        ("==", Binary::Equal),
        ("!=", Binary::Unequal),
        ("<", Binary::Less),
        (">", Binary::Greater),
    ],
    &[("+", Binary::Add), ("-", Binary::Subtract)],
    &[("*", Binary::Multiply), ("/", Binary::Divide)],
];
const COMPARISONS: usize = 2;

pub fn parse(text: &str, scope: &Scope, variables: &[&str]) -> Result<Expression> {
    let mut parser = Parser {
        text,
        rest: text.trim_start(),
        scope,
        variables,
        depth: 0,
        definitions: BTreeMap::new(),
        uses: [false; 4],
    };
    let root = parser.infix(0)?;
    if !parser.rest.is_empty() {
        return Err(parser.expected("an operator"));
    }
    Ok(Expression {
        definitions: parser.definitions.into_iter().collect(),
        root: Arc::new(root),
        uses: parser.uses,
    })
}

struct Parser<'a> {
    text: &'a str,
    /// What is left to read. It never starts with a space.
    rest: &'a str,
    scope: &'a Scope,
    variables: &'a [&'a str],
    depth: usize,
    definitions: BTreeMap<usize, Arc<Term>>,
    uses: [bool; 4],
}

impl<'a> Parser<'a> {
    fn infix(&mut self, level: usize) -> Result<Term> {
        let Some(operators) = LEVELS.get(level) else {
            return self.signed();
        };
        let first = self.infix(level + 1)?;
        let mut rest = Vec::new();
        while let Some((symbol, op)) = operators.iter().find(|(s, _)| self.rest.starts_with(s)) {
            if level == COMPARISONS && !rest.is_empty() {
                return Err(self.error(self.rest, "write a < b < c as a < b && b < c"));
            }
            self.take(symbol.len());
            rest.push((*op, self.infix(level + 1)?));
        }
        Ok(chain(first, rest))
    }

    fn signed(&mut self) -> Result<Term> {
        if self.depth > MAX_DEPTH {
            return Err(self.error(self.rest, &format!("nested more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let term = if self.eat("-") {
            Term::Call(Unary::Negate, Box::new(self.signed()?))
        } else if self.eat("!") {
            Term::Call(Unary::Not, Box::new(self.signed()?))
        } else if self.eat("+") {
            self.signed()?
        } else {
            let base = self.operand()?;
            if self.eat("^") { chain(base, vec![(Binary::Power, self.signed()?)]) } else { base }
        };
        self.depth -= 1;
        Ok(term)
    }

    fn operand(&mut self) -> Result<Term> {
        let start = self.rest;
        if self.eat("(") {
            let inner = self.infix(0)?;
            self.close()?;
            return Ok(inner);
        }
        if start.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.number();
        }
        let length = start.find(|c| !in_name(c)).unwrap_or(start.len());
        if length == 0 {
            return Err(self.expected("a number, a name or \"(\""));
        }
        let name = self.take(length);
        if self.eat("(") {
            self.call(name, start)
        } else {
            self.name(name).map_err(|why| self.error(start, &why))
        }
    }

    fn number(&mut self) -> Result<Term> {
        let start = self.rest;
        let mut after = start.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
        if let Some(exponent) = after.strip_prefix(['e', 'E']) {
            let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let text = self.take(start.len() - after.len());
        match text.parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Term::Number(number)),
            _ => Err(self.error(start, &format!("{} is not a number", messages::quote(text)))),
        }
    }

    fn name(&mut self, name: &str) -> std::result::Result<Term, String> {
        let allowed = || messages::list(self.variables.iter().copied());
        if let Some(slot) = VARIABLES.iter().position(|variable| *variable == name) {
            if !self.variables.contains(&name) {
                return Err(format!("{name} has no meaning here; use {}", allowed()));
            }
            self.uses[slot] = true;
            return Ok(Term::Slot(slot));
        }
        let Some(definition) = self.scope.names.get(name) else {
            if functions::named(name).is_some() {
                return Err(format!("{name} is a function: write {name}(...)"));
            }
            let defined = self.scope.names.keys().map(String::as_str);
            let known = self.variables.iter().copied().chain(defined);
            return Err(messages::unknown("name", name, known));
        };
        for (slot, variable) in VARIABLES.iter().enumerate() {
            if definition.uses[slot] && !self.variables.contains(variable) {
                return Err(format!(
                    "{name} depends on {variable}, which has no meaning here; use {}",
                    allowed()
                ));
            }
            self.uses[slot] |= definition.uses[slot];
        }
        self.definitions.extend(definition.definitions.iter().cloned());
        Ok(Term::clone(&definition.root))
    }

    fn call(&mut self, name: &str, start: &str) -> Result<Term> {
        let Some(function) = functions::named(name) else {
            let why = match name {
                "log" => "write ln for the natural logarithm, or log10".into(),
                "pow" => "write a power as a^b".into(),
                _ => messages::unknown("function", name, functions::names()),
            };
            return Err(self.error(start, &why));
        };
        let first = self.infix(0)?;
        let mut rest = Vec::new();
        while self.eat(",") {
            rest.push(self.infix(0)?);
        }
        self.close()?;
        let count = rest.len() + 1;
        let wanted = match (function, count) {
            (Function::One(function), 1) => return Ok(Term::Call(function, Box::new(first))),
            (Function::Two(op), 2) | (Function::TwoOrMore(op), 2..) => {
                return Ok(chain(first, rest.into_iter().map(|t| (op, t)).collect()));
            }
            (Function::If, 3) => {
                return Ok(Term::If(Box::new([first, rest.remove(0), rest.remove(0)])));
            }
            (Function::One(_), _) => "1 argument",
            (Function::Two(_), _) => "2 arguments",
            (Function::TwoOrMore(_), _) => "2 or more arguments",
            (Function::If, _) => "3 arguments",
        };
        Err(self.error(start, &format!("{name} takes {wanted}, not {count}")))
    }

    fn close(&mut self) -> Result<()> {
        if self.eat(")") { Ok(()) } else { Err(self.expected("an operator or \")\"")) }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest.starts_with(symbol);
        if found {
            self.take(symbol.len());
        }
        found
    }

    fn expected(&self, what: &str) -> Error {
        let hint = match self.rest.chars().next() {
            None => ", but the expression ends",
            Some('=') => "; a test for equality is ==",
            Some('&' | '|') => "; \"and\" is &&, and \"or\" is ||",
            Some('*') => "; a power is a^b",
            Some(',') => "; the decimal mark is a point",
            Some(_) => "",
        };
        self.error(self.rest, &format!("expected {what}{hint}"))
    }

    /// An error that shows the text around the start of `tail`, with a caret under it.
    fn error(&self, tail: &str, why: &str) -> Error {
        const SHOWN: usize = 40;
        let position = self.text[..self.text.len() - tail.len()].chars().count();
        let skipped = position.saturating_sub(SHOWN);
        let shown = self.text.chars().skip(skipped).take(2 * SHOWN);
        let line: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(position - skipped);
        Error::Input(format!("{why}\n    {line}\n    {indent}^"))
    }
}

fn chain(first: Term, rest: Vec<(Binary, Term)>) -> Term {
    if rest.is_empty() { first } else { Term::Chain(Box::new(first), rest) }
}
