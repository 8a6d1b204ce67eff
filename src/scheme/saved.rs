//! All that a solver needs to go on, in a form that every back end of its scheme reads.

use super::Progress;
use crate::{Error, Result};

/// The state, whole.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Saved {
    pub progress: Progress,
    /// Their meaning is the scheme's own.
    pub arrays: Vec<Vec<f64>>,
}

/// The state, a number at a time.
pub struct Stream<'a> {
    pub progress: Progress,
    /// Of each array.
    pub lengths: Vec<usize>,
    /// The arrays end to end. They stop short if their file can no longer be read.
    pub numbers: Box<dyn Iterator<Item = f64> + 'a>,
}

impl Stream<'_> {
    /// The next `count` numbers.
    pub fn take(&mut self, count: usize) -> Result<Vec<f64>> {
        let mut numbers = Vec::with_capacity(count);
        numbers.extend(self.numbers.by_ref().take(count));
        match numbers.len() == count {
            true => Ok(numbers),
            false => Err(Error::Input("it cannot be read to its end; check the disk".into())),
        }
    }

    pub fn gather(mut self) -> Result<Saved> {
        let lengths = std::mem::take(&mut self.lengths);
        let arrays = lengths.into_iter().map(|length| self.take(length)).collect::<Result<_>>()?;
        Ok(Saved { progress: self.progress, arrays })
    }
}

impl From<Saved> for Stream<'_> {
    fn from(Saved { progress, arrays }: Saved) -> Self {
        let lengths = arrays.iter().map(Vec::len).collect();
        Self { progress, lengths, numbers: Box::new(arrays.into_iter().flatten()) }
    }
}
