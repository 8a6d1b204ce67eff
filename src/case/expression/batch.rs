//! Expressions that are worked out again and again, at the same points and at changing times.

use super::functions::{Binary, Unary};
use super::{Expression, TIME_SLOT, Term, VARIABLES};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// One operation on the results of earlier ones.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Operation {
    Number(f64),
    Variable(usize),
    Call(Unary, usize),
    Apply(Binary, [usize; 2]),
    If([usize; 3]),
}

impl Operation {
    fn inputs(&self) -> &[usize] {
        match self {
            Self::Number(_) | Self::Variable(_) => &[],
            Self::Call(_, input) => std::slice::from_ref(input),
            Self::Apply(_, inputs) => inputs,
            Self::If(inputs) => inputs,
        }
    }
}

/// What is left to do of a [`Batch`] at a point that is prepared. See [`Batch::program`].
#[derive(Debug, Clone, Copy)]
pub enum Instruction {
    /// Take this one of the point's prepared values.
    Load(usize),
    /// The only variable is the time.
    Compute(Operation),
}

/// Expressions of one scope as a list of operations, each on a row of points. They share their
/// definitions, and the parts that do not depend on the time are worked out once.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Batch {
    operations: Vec<Operation>,
    /// Whether each depends on the place, and on the time.
    depends: Vec<[bool; 2]>,
    results: Vec<usize>,
    /// The operations without time that a result or an operation with time reads.
    kept: Vec<usize>,
}

impl Batch {
    pub fn new(expressions: &[Expression]) -> Self {
        let mut batch = Self::default();
        let variables = 0..VARIABLES.len();
        let mut slots: BTreeMap<_, _> =
            variables.map(|slot| (slot, batch.push(Operation::Variable(slot)))).collect();
        for expression in expressions {
            for (slot, term) in &expression.definitions {
                if !slots.contains_key(slot) {
                    slots.insert(*slot, batch.add(term, &slots));
                }
            }
            let result = batch.add(&expression.root, &slots);
            batch.results.push(result);
        }
        let timed = batch.operations.iter().zip(&batch.depends).filter(|(_, [_, time])| *time);
        let read = timed.flat_map(|(operation, _)| operation.inputs()).chain(&batch.results);
        batch.kept = read.copied().filter(|&input| batch.depends[input] == [true, false]).collect();
        batch.kept.sort_unstable();
        batch.kept.dedup();
        batch
    }

    fn add(&mut self, term: &Term, slots: &BTreeMap<usize, usize>) -> usize {
        let operation = match term {
            Term::Number(number) => Operation::Number(*number),
            Term::Slot(slot) => return slots[slot],
            Term::Call(function, argument) => Operation::Call(*function, self.add(argument, slots)),
            Term::If(parts) => Operation::If(parts.each_ref().map(|part| self.add(part, slots))),
            Term::Chain(first, rest) => {
                return rest.iter().fold(self.add(first, slots), |left, (op, right)| {
                    let right = self.add(right, slots);
                    self.push(Operation::Apply(*op, [left, right]))
                });
            }
        };
        self.push(operation)
    }

    fn push(&mut self, operation: Operation) -> usize {
        self.depends.push(match operation {
            Operation::Variable(slot) => [slot != TIME_SLOT, slot == TIME_SLOT],
            _ => [0, 1].map(|on| operation.inputs().iter().any(|&input| self.depends[input][on])),
        });
        self.operations.push(operation);
        self.operations.len() - 1
    }

    /// What [`Self::finish`] needs to know of these points, each an x, a y and a bed.
    pub fn prepare(&self, points: &[[f64; 3]]) -> Vec<f64> {
        let (width, mut rows) = (points.len(), self.rows(points.len(), 0.0));
        for number in (0..self.operations.len()).filter(|&n| self.depends[n] == [true, false]) {
            self.work(number, &mut rows, width, |slot, point| points[point][slot]);
        }
        self.kept.iter().flat_map(|&number| &rows[number * width..][..width]).copied().collect()
    }

    /// How many values [`Self::prepare`] gives for each point.
    pub fn prepared_count(&self) -> usize {
        self.kept.len()
    }

    /// The work of [`Self::finish`] for one point, for a compiler. Each instruction comes with its
    /// number, by which later ones and [`Self::results`] name it. Constants are folded.
    pub fn program(&self) -> Vec<(usize, Instruction)> {
        let (constants, mut program) = (self.rows(1, 0.0), Vec::new());
        let mut needed: BTreeSet<_> = self.results.iter().copied().collect();
        while let Some(number) = needed.pop_last() {
            let instruction = match self.depends[number] {
                [false, false] => Instruction::Compute(Operation::Number(constants[number])),
                [true, false] => Instruction::Load(self.kept.partition_point(|&n| n < number)),
                [_, true] => {
                    needed.extend(self.operations[number].inputs());
                    Instruction::Compute(self.operations[number])
                }
            };
            program.push((number, instruction));
        }
        program.reverse();
        program
    }

    /// The number of the operation that gives each expression.
    pub fn results(&self) -> &[usize] {
        &self.results
    }

    /// Room for `width` points, in which all that depends on no place is worked out for this time.
    pub fn rows(&self, width: usize, time: f64) -> Vec<f64> {
        let mut column = vec![0.0; self.operations.len()];
        for number in (0..column.len()).filter(|&number| !self.depends[number][0]) {
            self.work(number, &mut column, 1, |_, _| time);
        }
        column.into_iter().flat_map(|value| std::iter::repeat_n(value, width)).collect()
    }

    /// Works out the rest in [`Self::rows`], for points that were [prepared](Self::prepare).
    pub fn finish(&self, prepared: &[f64], rows: &mut [f64]) {
        let width = rows.len() / self.operations.len();
        for (&number, values) in self.kept.iter().zip(prepared.chunks_exact(width)) {
            rows[number * width..][..width].copy_from_slice(values);
        }
        for number in (0..self.operations.len()).filter(|&n| self.depends[n] == [true; 2]) {
            self.work(number, rows, width, |_, _| f64::NAN);
        }
    }

    /// Where the values of an expression start, in rows of this width.
    pub fn start_of(&self, expression: usize, width: usize) -> usize {
        self.results[expression] * width
    }

    fn work(
        &self,
        number: usize,
        rows: &mut [f64],
        width: usize,
        variable: impl Fn(usize, usize) -> f64,
    ) {
        let (earlier, later) = rows.split_at_mut(number * width);
        let (to, row) = (&mut later[..width], |input: usize| &earlier[input * width..][..width]);
        match self.operations[number] {
            Operation::Number(number) => to.fill(number),
            Operation::Variable(slot) => fill(to, (0..width).map(|point| variable(slot, point))),
            Operation::Call(function, a) => fill(to, row(a).iter().map(|&a| function.apply(a))),
            Operation::Apply(op, [a, b]) => {
                let pairs = row(a).iter().zip(row(b));
                // Loops of one known operation are compiled to vector instructions.
                match op {
                    Binary::Add => fill(to, pairs.map(|(a, b)| a + b)),
                    Binary::Subtract => fill(to, pairs.map(|(a, b)| a - b)),
                    Binary::Multiply => fill(to, pairs.map(|(a, b)| a * b)),
                    Binary::Divide => fill(to, pairs.map(|(a, b)| a / b)),
                    _ => fill(to, pairs.map(|(&a, &b)| op.apply(a, b))),
                }
            }
            Operation::If(inputs) => {
                let [condition, yes, no] = inputs.map(row);
                let choose = |point: usize| match condition[point] {
                    0.0 => no[point],
                    condition if condition.is_nan() => f64::NAN,
                    _ => yes[point],
                };
                fill(to, (0..width).map(choose));
            }
        }
    }
}

fn fill(row: &mut [f64], values: impl Iterator<Item = f64>) {
    row.iter_mut().zip(values).for_each(|(to, value)| *to = value);
}

#[cfg(test)]
mod tests {
    use super::super::Scope;
    use super::*;

    #[test]
    fn a_batch_gives_what_its_expressions_give_one_point_at_a_time() {
        let mut scope = Scope::new(9.81);
        for (name, text) in [("a", "sin(x) * y"), ("b", "a * cos(t) + z")] {
            scope.define(name, scope.compile(text, &VARIABLES).unwrap()).unwrap();
        }
        let texts = ["if(x > t, sqrt(x - t), b / a - 2)", "max(b, a)^2", "z", "t + 1", "3", "-a"];
        let expressions = texts.map(|text| scope.compile(text, &VARIABLES).unwrap());
        let (batch, points) = (Batch::new(&expressions), [[0.2, 1.0, -3.0], [1.5, -2.0, 4.0]]);
        let prepared = batch.prepare(&points);
        for time in [0.0, 0.7] {
            let mut rows = batch.rows(2, time);
            batch.finish(&prepared, &mut rows);
            for (number, expression) in expressions.iter().enumerate() {
                let expected = points.map(|[x, y, bed]| expression.at([x, y], bed, time));
                assert_eq!(rows[batch.start_of(number, 2)..][..2], expected, "{}", texts[number]);
            }
        }
    }
}
