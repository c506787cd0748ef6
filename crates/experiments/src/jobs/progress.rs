//! Progress on standard error: a bar on a terminal, and otherwise a line for each job.

use std::io::{IsTerminal, Write};

use indicatif::{ProgressBar, ProgressStyle};

/// The progress of a number of jobs. Warnings go through it, so that they do not garble the bar.
pub(crate) struct Progress {
    bar: ProgressBar,
    prints_lines: bool,
}

impl Progress {
    pub(crate) fn new(title: &str, jobs: usize, is_shown: bool) -> Self {
        let is_terminal = std::io::stderr().is_terminal();
        let bar = if is_shown && is_terminal {
            ProgressBar::new(0)
        } else {
            ProgressBar::hidden()
        };
        if let Ok(style) =
            ProgressStyle::with_template("{prefix} [{bar:24}] {pos}/{len} {elapsed} {wide_msg}")
        {
            bar.set_style(style.progress_chars("=> "));
        }
        bar.set_length(jobs as u64);
        bar.set_prefix(title.to_owned());
        Self {
            prints_lines: is_shown && bar.is_hidden(),
            bar,
        }
    }

    /// Shows beside the bar which job is running.
    pub(crate) fn begin(&self, job: &str) {
        self.bar.set_message(job.to_owned());
    }

    /// Counts a finished job. Without a terminal, it also prints the remark, if there is one.
    pub(crate) fn finish(&self, job: &str, remark: Option<String>) {
        self.bar.inc(1);
        if self.prints_lines
            && let Some(remark) = remark
        {
            self.print(&format!(
                "{} [{}/{}] {job}: {remark}",
                self.bar.prefix(),
                self.bar.position(),
                self.bar.length().unwrap_or(0)
            ));
        }
    }

    pub(crate) fn warn(&self, message: &str) {
        self.print(&format!("warning: {message}"));
    }

    fn print(&self, line: &str) {
        // A closed standard error is no reason to stop computing.
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{line}"));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
