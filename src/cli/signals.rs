//! Ctrl-C and SIGTERM, which the program handles and the library does not.
//!
//! SIGHUP is not among them: a handler for it would undo `nohup`.

use crate::{Error, Result};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;
use std::{io, thread};

/// The exit code of an interrupted run.
pub const INTERRUPTED: u8 = 130;
/// Signals this close count as one, since `timeout` sends each to the process and to its group.
const ECHO: Duration = Duration::from_millis(50);

pub struct Signals {
    /// Whether a signal ends the process at once.
    fatal: Arc<AtomicBool>,
    /// Whether this process has received one. Another rank may set the flag too.
    heard: Arc<AtomicBool>,
}

impl Signals {
    /// From now on a signal sets `stop`, and ends the process with [`INTERRUPTED`].
    pub fn catch(stop: &Arc<AtomicBool>) -> Result<Self> {
        let signals = Self { fatal: Arc::new(AtomicBool::new(true)), heard: Arc::default() };
        for signal in [SIGINT, SIGTERM] {
            let fatal = Arc::clone(&signals.fatal);
            flag::register_conditional_shutdown(signal, INTERRUPTED.into(), fatal)
                .and_then(|_| flag::register(signal, Arc::clone(&signals.heard)))
                .and_then(|_| flag::register(signal, Arc::clone(stop)))
                .map_err(uncaught)?;
        }
        // A limit on the size of files then fails a write, as a full disk does, and does not kill.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(uncaught)?;
        Ok(signals)
    }

    /// From now on the first signal only sets the flag.
    pub fn defer(self) -> Result<()> {
        self.fatal.store(false, SeqCst);
        let await_first = move || {
            while !self.heard.load(SeqCst) {
                thread::sleep(ECHO);
            }
            thread::sleep(ECHO);
            self.fatal.store(true, SeqCst);
        };
        thread::Builder::new().name("signals".into()).spawn(await_first).map(drop).map_err(uncaught)
    }
}

fn uncaught(error: io::Error) -> Error {
    Error::Failed(format!("cannot watch for Ctrl-C: {error}"))
}
