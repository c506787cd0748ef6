//! Names of methods and choices, however they are spelt.

use qcbench_lattice::NamedLattice;
use qcbench_methods::{Blend, MeshKind, Preset};
use qcbench_records::Abscissa;
use qcbench_solvers::LinearSolver;
use serde::{Deserialize, Deserializer, de};

/// Drops case, spaces, hyphens and underscores: `BQCF`, `B-QCF` and `b_qcf` are one name.
pub(crate) fn normalise(name: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || "-_‐‑–".contains(c);
    name.to_lowercase()
        .replace(is_separator, "")
        .replace('₂', "2")
        .replace("plus", "+")
}

/// A known word is suggested for an unknown one if their likeness is at least this. Equal words
/// have 1.1.
const LEAST_LIKENESS: f64 = 0.5;

/// The end of a message about an unknown word. It suggests the nearest known one, or else lists all
/// of them.
pub(super) fn did_you_mean(given: &str, known: &[&str]) -> String {
    // The second measure only breaks ties. It favours words that start alike.
    let likeness = |word: &str| {
        strsim::normalized_damerau_levenshtein(&normalise(given), &normalise(word))
            + strsim::jaro_winkler(given, word) / 10.0
    };
    // Of equally near words `max_by` takes the last, so the reversal makes it take the first.
    let nearest = known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    if let Some(word) = nearest
        && likeness(word) >= LEAST_LIKENESS
    {
        return format!("; did you mean `{word}`?");
    }
    let quoted: Vec<String> = known.iter().map(|word| format!("`{word}`")).collect();
    format!("; the choices are {}", quoted.join(", "))
}

/// A count with its noun, such as "1 vacancy" or "2 vacancies".
pub(super) fn counted(count: usize, singular: &str, plural: &str) -> String {
    let noun = if count == 1 { singular } else { plural };
    format!("{count} {noun}")
}

/// The option whose name is the `given` one, in any spelling. An error calls the choice `what`.
pub(crate) fn choose<'a, T>(
    what: &str,
    given: &str,
    options: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T, String> {
    let mut known = Vec::new();
    for (name, option) in options {
        if normalise(name) == normalise(given) {
            return Ok(option);
        }
        known.push(name);
    }
    Err(format!(
        "unknown {what} `{given}`{}",
        did_you_mean(given, &known)
    ))
}

/// A choice that files make by name.
pub(crate) trait Named: Copy + PartialEq + 'static {
    /// What errors call the choice.
    const WHAT: &'static str;
    /// Each option with its name.
    const NAMES: &'static [(&'static str, Self)];

    fn name(self) -> &'static str {
        Self::NAMES
            .iter()
            .find(|(_, option)| *option == self)
            .map_or("", |(name, _)| name)
    }
}

/// A [`Named`] choice, as the value of a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ByName<T>(pub(crate) T);

impl<'de, T: Named> Deserialize<'de> for ByName<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let given = String::deserialize(deserializer)?;
        match choose(T::WHAT, &given, T::NAMES.iter().copied()) {
            Ok(choice) => Ok(Self(choice)),
            Err(message) => Err(de::Error::custom(message)),
        }
    }
}

impl Named for NamedLattice {
    const WHAT: &'static str = "lattice";
    const NAMES: &'static [(&'static str, Self)] = &Self::ALL;
}

impl Named for Blend {
    const WHAT: &'static str = "blend";
    const NAMES: &'static [(&'static str, Self)] = &[
        ("optimal", Self::Optimal),
        ("linear", Self::Linear),
        ("cubic", Self::Cubic),
        ("quintic", Self::Quintic),
    ];
}

impl Named for MeshKind {
    const WHAT: &'static str = "mesh";
    const NAMES: &'static [(&'static str, Self)] =
        &[("graded", Self::Graded), ("full", Self::Full)];
}

impl Named for Preset {
    const WHAT: &'static str = "set of parameters";
    const NAMES: &'static [(&'static str, Self)] = &[
        ("paper", Self::Paper),
        ("balanced", Self::Balanced),
        ("tuned", Self::Tuned),
    ];
}

impl Named for LinearSolver {
    const WHAT: &'static str = "linear solver";
    const NAMES: &'static [(&'static str, Self)] =
        &[("auto", Self::Auto), ("direct", Self::Direct)];
}

impl Named for Abscissa {
    const WHAT: &'static str = "size";
    const NAMES: &'static [(&'static str, Self)] =
        &[("k", Self::K), ("ra", Self::Ra), ("n", Self::N)];
}
