//! The error of every command.

use qcbench_methods::{InputError, SolveError};
use qcbench_potentials::MetalError;
use qcbench_records::FileError;

/// Why a command could not be carried out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A case or study file is at fault.
    #[error("{}: {message}", place(.file, *.line))]
    #[non_exhaustive]
    File {
        /// The file.
        file: String,
        /// The line, counted from 1, if one is to blame.
        line: Option<usize>,
        /// The cause.
        message: String,
    },
    /// An argument is at fault.
    #[error("{0}")]
    Argument(String),
    /// A problem is ill posed, or could not be solved.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// No size that fits the machine meets a tolerance, or the error has stopped falling.
    #[error("`{method}` cannot reach the tolerance {tolerance:e} here: {reason}")]
    #[non_exhaustive]
    Unreachable {
        /// The method's name.
        method: String,
        /// The tolerance.
        tolerance: f64,
        /// What stands in the way.
        reason: String,
    },
    /// Results could not be read or written.
    #[error(transparent)]
    Results(#[from] FileError),
    /// A merge lacks the results of some shard.
    #[error("the study `{study}` lacks {} of its jobs, among them {}: run the missing shards, with \
         the same build of qcbench", .missing.len(), .missing[0])]
    #[non_exhaustive]
    Incomplete {
        /// The study's name.
        study: String,
        /// The jobs without a result; at least one.
        missing: Vec<String>,
    },
}

/// A file, with a line if one is known.
fn place(file: &str, line: Option<usize>) -> String {
    match line {
        Some(line) => format!("{file}, line {line}"),
        None => file.into(),
    }
}

impl From<InputError> for Error {
    fn from(error: InputError) -> Self {
        match error {
            // A calculator may fail while the input is checked, but the input is not to blame for
            // that.
            InputError::Metal(MetalError::Calculator(cause)) => Self::Solve(cause.into()),
            other => Self::Solve(other.into()),
        }
    }
}

impl Error {
    /// Whether the input is to blame (exit status 2), and not the computation or the system (1).
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::File { .. } | Self::Argument(_) | Self::Solve(SolveError::Input(_)) => true,
            Self::Results(error) => !matches!(error, FileError::Write(..)),
            Self::Solve(_) | Self::Unreachable { .. } | Self::Incomplete { .. } => false,
        }
    }
}
