//! Names of methods and choices, however they are spelt.

use qcbench_lattice::Cubic;
use qcbench_mesh_coarsening::Order;
use qcbench_methods::{Blend, MeshKind, Preset};
use qcbench_records::Abscissa;
use qcbench_solvers::LinearSolver;
use serde::{Deserialize, Deserializer, de};

/// Drops case, spaces, hyphens and underscores: `BQCF`, `B-QCF` and `b_qcf` are one name.
pub(crate) fn normalise(name: &str) -> String {
    let is_separator = |c: char| c.is_whitespace() || "-_‐‑–".contains(c);
    name.to_lowercase()
        .replace(is_separator, "")
        .replace("plus", "+")
}

/// The end of a message about an unknown word: the nearest known one, or else all of them.
pub(crate) fn did_you_mean(given: &str, known: &[&str]) -> String {
    let likeness = |word: &str| {
        strsim::normalized_damerau_levenshtein(&normalise(given), &normalise(word))
            + strsim::jaro_winkler(given, word) / 10.0
    };
    match known
        .iter()
        .rev()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        .filter(|word| likeness(word) >= 0.5)
    {
        Some(word) => format!("; did you mean `{word}`?"),
        None => format!(
            "; the choices are {}",
            known
                .iter()
                .map(|word| format!("`{word}`"))
                .collect::<Vec<_>>()
                .join(", ")
        ),
    }
}

/// The option that has a name.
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
    const WHAT: &'static str;
    const NAMES: &'static [(&'static str, Self)];

    fn name(self) -> &'static str {
        Self::NAMES
            .iter()
            .find(|(_, option)| *option == self)
            .map_or("", |(name, _)| name)
    }
}

/// Reads a [`Named`] choice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ByName<T>(pub(crate) T);

impl<'de, T: Named> Deserialize<'de> for ByName<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        choose(
            T::WHAT,
            &String::deserialize(deserializer)?,
            T::NAMES.iter().copied(),
        )
        .map(Self)
        .map_err(de::Error::custom)
    }
}

impl Named for Cubic {
    const WHAT: &'static str = "lattice";
    const NAMES: &'static [(&'static str, Self)] = &[("bcc", Self::Bcc), ("fcc", Self::Fcc)];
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

/// The element order of a degree.
pub(crate) fn order(degree: u32) -> Result<Order, String> {
    [Order::Linear, Order::Quadratic]
        .into_iter()
        .find(|&order| order as u32 == degree)
        .ok_or(format!(
            "order = {degree} is not supported: it must be 1 or 2"
        ))
}
