//! The threads of a solver on the processor.

use crate::{Error, Result};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The default count of threads.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, Into::into)
}

pub fn pool(threads: usize) -> Result<ThreadPool> {
    ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Error::Input(format!("cannot start {threads} threads ({error}); lower --threads"))
    })
}

/// What [`super::Device::adapter`] says of a processor, as in "AVX2, 4 threads".
pub fn label(vectors: &str, threads: usize) -> String {
    let plural = if threads == 1 { "" } else { "s" };
    format!("{vectors}, {threads} thread{plural}")
}
