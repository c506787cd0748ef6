//! The study files that `qcbench init` writes.

use super::arguments::{Family, Init};

macro_rules! template {
    ($name:literal) => {
        include_str!(concat!("../../studies/template", $name, ".toml"))
    };
}

/// The words that start the methods of a template.
const METHODS: &str = "# One curve for each";

/// The sections of which a study has one.
const DEFECTS: [&str; 3] = ["[defect]", "[dislocation]", "[crack]"];

pub(super) fn for_flags(flags: &Init) -> String {
    let (cubic, wanted) = if flags.crack {
        (template!("-crack"), "[crack]")
    } else if flags.dislocation {
        (template!("-dislocation"), "[dislocation]")
    } else {
        (template!("-crystal"), "[defect]")
    };
    // A family's file has every kind of defect, and borrows its methods from the cubic template.
    let family = match flags.family {
        None if !(flags.crystal || flags.dislocation || flags.crack) => {
            return template!("").into();
        }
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
    let is_unwanted = |text: &str| {
        DEFECTS
            .iter()
            .any(|&name| name != wanted && text.starts_with(name))
    };
    let paragraphs = own.filter(|it| !is_unwanted(it)).chain(methods);
    Vec::from_iter(paragraphs).join("\n\n")
}
