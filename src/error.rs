//! The one error type, split by who has to act.

/// Why a command could not finish. The text names the file, the place and the remedy.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The case, a file it names or an option is wrong. No output has been touched.
    #[error("{0}")]
    Input(String),
    /// A run or a check started and then failed.
    #[error("{0}")]
    Failed(String),
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The process exit code for this error: 2 for bad input, 1 for a failure.
    pub fn exit_code(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failed(_) => 1,
        }
    }

    /// Puts a file name or a key in front of the message.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Input(text) => Self::Input(format!("{place}: {text}")),
            Self::Failed(text) => Self::Failed(format!("{place}: {text}")),
        }
    }
}
