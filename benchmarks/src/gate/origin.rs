//! The machine on which a timing baseline was measured.

use qcbench_records::Machine;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Origin {
    host: String,
    pub(super) machine: Machine,
}

impl Origin {
    pub(super) fn here() -> Self {
        Self {
            host: sysinfo::System::host_name().unwrap_or_default(),
            machine: qcbench_experiments::machine::describe(),
        }
    }

    /// Why times from here cannot be compared with those from there; `None` if they can.
    pub(super) fn mismatch(&self, there: &Self) -> Option<String> {
        if self.computer() != there.computer() {
            return Some(format!(
                "it was measured on {}, and this is {}",
                there.computer(),
                self.computer()
            ));
        }
        let now = self.machine.threads;
        let then = there.machine.threads;
        if now != then {
            return Some(format!(
                "it was measured with {then} threads, and this run has {now}: set \
                 RAYON_NUM_THREADS={then}"
            ));
        }
        None
    }

    fn computer(&self) -> String {
        format!(
            "{} ({}, {}, {} cores)",
            self.host, self.machine.processor, self.machine.system, self.machine.cores
        )
    }
}
