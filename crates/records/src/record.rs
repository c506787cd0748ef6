use serde::{Deserialize, Serialize};

use crate::{Accuracy, Stability};

/// All that a study found, apart from its timings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The study's name, fit for a file name.
    pub name: String,
    /// Its heading.
    pub title: String,
    /// The set of published claims that it tests, if any.
    pub claims: Option<String>,
    /// A hash of the study file's content, blind to its comments and layout.
    pub definition: String,
    /// What a user should know about the whole study, such as a fault of its potential.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The results.
    pub results: Results,
}

/// The results of either kind of study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::large_enum_variant, reason = "a study has only one")]
pub enum Results {
    /// Errors against a reference solution.
    Accuracy(Accuracy),
    /// Critical strains.
    Stability(Stability),
}

/// The sizes of one computation. Those that its method lacks are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sizes {
    /// The radius of the atomistic region.
    pub ra: u32,
    /// The blending width.
    pub k: u32,
    /// The size of the domain.
    pub n: u32,
}

/// What a computation cost, in counts that do not depend on the machine's speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Work {
    /// Newton steps.
    pub newton_steps: usize,
    /// Iterations of linear and eigenvalue solvers.
    pub linear_iterations: usize,
    /// Sparse factorisations.
    pub factorisations: usize,
    /// Whether a direct solver had to take over.
    pub direct_fallback: bool,
}

impl std::fmt::Display for Sizes {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let sizes = [("ra", self.ra), ("k", self.k), ("n", self.n)]
            .into_iter()
            .filter(|size| size.1 > 0);
        formatter.write_str(
            &sizes
                .map(|(name, value)| format!("{name} = {value}"))
                .collect::<Vec<_>>()
                .join(", "),
        )
    }
}

impl Record {
    /// The warnings of the reference and of the points. Each is listed once, with those that it
    /// concerns.
    pub fn warnings_of_points(&self) -> Vec<String> {
        let Results::Accuracy(study) = &self.results else {
            return Vec::new();
        };
        let of_reference = study
            .reference
            .iter()
            .map(|reference| ("the reference".into(), &reference.warnings));
        let of_points = study.series.iter().flat_map(|series| {
            series.points.iter().map(|point| {
                (
                    format!("{}, {}", series.label, point.sizes),
                    &point.warnings,
                )
            })
        });
        let mut concerned: Vec<(&String, Vec<String>)> = Vec::new();
        for (name, warnings) in of_reference.chain(of_points) {
            for warning in warnings {
                match concerned.iter_mut().find(|known| known.0 == warning) {
                    Some((_, names)) => names.push(name.clone()),
                    None => concerned.push((warning, vec![name.clone()])),
                }
            }
        }
        concerned
            .iter()
            .map(|(warning, names)| format!("{}: {warning}", names.join("; ")))
            .collect()
    }

    /// Each point that has no result, with the reason.
    pub fn failures(&self) -> Vec<String> {
        let describe = |label: &str, sizes: Sizes, why: &Option<String>| {
            why.as_ref().map(|why| format!("{label}, {sizes}: {why}"))
        };
        match &self.results {
            Results::Accuracy(study) => {
                let series = study.series.iter();
                let unchecked = study
                    .reference
                    .iter()
                    .flat_map(|reference| &reference.unchecked);
                series
                    .flat_map(|s| {
                        s.points
                            .iter()
                            .filter_map(|p| describe(&s.label, p.sizes, &p.failure))
                    })
                    .chain(
                        unchecked.map(|why| format!("the reference is unchecked, because {why}")),
                    )
                    .collect()
            }
            Results::Stability(study) => {
                let series = study.series.iter();
                series
                    .flat_map(|s| {
                        s.points
                            .iter()
                            .filter_map(|p| describe(&s.label, p.sizes, &p.failure))
                    })
                    .collect()
            }
        }
    }
}
