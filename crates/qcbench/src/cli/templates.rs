//! The study files that `qcbench init` writes.

use super::arguments::{Family, Init};

macro_rules! template {
    ($name:literal) => {
        include_str!(concat!("../../studies/template", $name, ".toml"))
    };
}

/// The words that start the methods of a template.
const METHODS: &str = "# One curve for each";

pub(super) fn for_flags(flags: &Init) -> String {
    let (cubic, unwanted) = if flags.dislocation {
        (template!("-dislocation"), "[defect]")
    } else {
        (template!("-crystal"), "[dislocation]")
    };
    // A family's file has both kinds of defect, and borrows its methods from the cubic template.
    let family = match flags.family {
        None if !(flags.crystal || flags.dislocation) => return template!("").into(),
        None | Some(Family::Cubic) => return cubic.into(),
        Some(Family::Hcp) => template!("-hcp"),
        Some(Family::Diamond) => template!("-diamond"),
        Some(Family::Compound) => template!("-compound"),
        Some(Family::Cell) => template!("-cell"),
    };
    let own = family.trim_end().split("\n\n");
    let methods = cubic
        .split("\n\n")
        .skip_while(|it| !it.starts_with(METHODS));
    let paragraphs = own.filter(|it| !it.starts_with(unwanted)).chain(methods);
    Vec::from_iter(paragraphs).join("\n\n")
}
