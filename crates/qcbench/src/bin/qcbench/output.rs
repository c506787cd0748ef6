//! Results go to standard output, and everything else to standard error.

use std::io::{ErrorKind, Write};

use qcbench::{Error, FileError};

use crate::Status;

/// Prints a result. A reader that has seen enough and closed the pipe is no error.
pub fn print(text: &str) -> Result<Status, Error> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(FileError::Write("standard output".into(), error).into())
        }
        _ => Ok(Status::Done),
    }
}

/// Prints fields as one JSON object, or as a line each.
pub fn print_fields(fields: &[(&str, serde_json::Value)], as_json: bool) -> Result<Status, Error> {
    if as_json {
        let members: Vec<String> = fields.iter().map(|(name, value)| format!("\"{name}\":{value}")).collect();
        return print(&format!("{{\"format\":{},{}}}\n", qcbench_records::FORMAT, members.join(",")));
    }
    let width = fields.iter().map(|field| field.0.len()).max().unwrap_or(0);
    let line = |(name, value): &(&str, serde_json::Value)| {
        format!("{name:width$}  {}\n", value.as_str().map_or(value.to_string(), String::from))
    };
    print(&fields.iter().filter(|field| !field.1.is_null()).map(line).collect::<String>())
}

pub fn remark(line: &str) {
    // There is nowhere left to report a failure of this.
    let _ =
        writeln!(std::io::stderr(), "{}", line.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}"));
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| remark(&format!("warning: {warning}")));
}
