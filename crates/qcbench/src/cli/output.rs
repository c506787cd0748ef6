//! Results go to standard output, and everything else to standard error.

use std::io::{ErrorKind, Write};

use crate::{Error, FileError};

use super::Status;
use crate::fields::Fields;

/// Prints a result. A reader that has seen enough and closed the pipe is no error.
pub(crate) fn print(text: &str) -> Result<Status, Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(FileError::Write("standard output".into(), error).into())
        }
        _ => Ok(Status::Done),
    }
}

/// Prints a result as one JSON object, or as a line for each field.
pub(crate) fn print_fields(fields: Fields, as_json: bool) -> Result<Status, Error> {
    print(&if as_json {
        fields.to_json()
    } else {
        fields.to_text()
    })
}

pub(crate) fn remark(line: &str) {
    // There is nowhere left to report a failure of this.
    let _ = writeln!(
        std::io::stderr(),
        "{}",
        line.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
    );
}

pub(crate) fn warn(warnings: &[String]) {
    for warning in warnings {
        remark(&format!("warning: {warning}"));
    }
}
