use serde::{Deserialize, Serialize};

use crate::Sizes;

/// What a timing was measured on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Machine {
    /// The processor's model.
    pub processor: String,
    /// The operating system and the architecture.
    pub system: String,
    /// The number of cores.
    pub cores: usize,
    /// The number of threads used.
    pub threads: usize,
}

impl std::fmt::Display for Machine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "{}, {}, {} of {} cores for each point",
            self.processor, self.system, self.threads, self.cores
        )
    }
}

/// How long a study's points took.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Timings {
    /// The machines that computed them; several for a merged study.
    pub machines: Vec<Machine>,
    /// The highest resident memory of the processes that computed them, where the system tells.
    pub peak_bytes: Option<u64>,
    /// The points that have a result.
    pub points: Vec<PointTime>,
}

/// The wall time of one point, from its parameters to its solution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PointTime {
    /// Its series' label.
    pub label: String,
    /// Its sizes.
    #[serde(flatten)]
    pub sizes: Sizes,
    /// The time.
    pub seconds: f64,
}

impl Timings {
    /// The time of a point.
    pub fn seconds(&self, label: &str, sizes: Sizes) -> Option<f64> {
        self.points
            .iter()
            .find(|point| point.label == label && point.sizes == sizes)
            .map(|point| point.seconds)
    }
}
