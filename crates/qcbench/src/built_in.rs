//! The study files that are built into the program.

use crate::{Catalogue, Error, Study};

macro_rules! studies {
    ($($name:literal in $groups:expr),* $(,)?) => {
        &[$(($name, &$groups, include_str!(concat!("../studies/", $name, ".toml")))),*]
    };
}

/// Each study's name, the groups that it belongs to, and its text.
const STUDIES: &[(&str, &[&str], &str)] = studies![
    "divacancy" in ["paper", "bench", "quick"],
    "microcrack" in ["paper", "bench"],
    "divacancy-beyond" in ["beyond", "bench", "quick"],
    "microcrack-beyond" in ["beyond", "bench"],
    "divacancy-eam" in ["beyond", "bench"],
    "divacancy-rivals" in ["rivals", "bench"],
    "microcrack-rivals" in ["rivals", "bench"],
    "divacancy-eam-rivals" in ["rivals"],
    "divacancy-one-shell" in ["rivals", "bench"],
    "tungsten-void" in ["crystals"],
    "copper-dumbbell" in ["crystals"],
    "iron-dumbbell" in ["crystals"],
    "silicon-interstitial" in ["crystals"],
    "zirconium-vacancy" in ["crystals"],
    "silicon-interstitial-reduced" in ["reduced", "bench"],
    "tungsten-void-reduced" in ["reduced", "bench"],
    "copper-dumbbell-reduced" in ["reduced", "bench"],
    "tungsten-screw" in ["dislocations", "bench"],
    "tungsten-edge" in ["dislocations"],
    "tungsten-vacancy-barrier" in ["barriers"],
    "iron-peierls-barrier" in ["barriers"],
    "iron-peierls-stress" in ["barriers"],
    "tungsten-vacancy-barrier-reduced" in ["reduced", "bench"],
    "tungsten-crack" in ["cracks"],
    "tungsten-crack-reduced" in ["reduced", "bench"],
    "chain" in ["stability", "reduced", "bench", "quick"],
    "expansion" in ["stability"],
    "shear" in ["stability"],
    "regions" in ["stability"],
    "crack" in ["stability"],
    "crack-size" in ["stability"],
    "expansion-reduced" in ["reduced", "bench"],
    "shear-reduced" in ["reduced", "bench"],
    "regions-reduced" in ["reduced", "bench"],
    "crack-reduced" in ["reduced", "bench", "quick"],
    "crack-size-reduced" in ["reduced", "bench"],
    "divacancy-domain" in ["controls"],
    "microcrack-domain" in ["controls"],
    "chain-stiffness" in ["controls"],
    "expansion-hexagons" in ["controls"],
    "shear-domain" in ["controls"],
    "regions-hexagons" in ["controls"],
    "regions-size" in ["controls"],
    "crack-boundary" in ["controls"],
    "crack-hexagons" in ["controls"],
];

/// The built-in study of a name, such as `divacancy`, or those of a group, such as `stability`.
/// The list is empty for any other name. A group leaves out a study whose potential's table cannot
/// be read, and says so on standard error.
///
/// # Errors
/// If a study is too large for this machine, or is named alone and lacks its table.
pub fn built_in_studies(name: &str) -> Result<Vec<Study>, Error> {
    let chosen = STUDIES
        .iter()
        .filter(|(own, groups, _)| *own == name || groups.contains(&name));
    let parse =
        |&(own, _, text): &(&str, _, &str)| match Study::parse(own, text, &Catalogue::default()) {
            Err(error) if own != name && text.contains("\nfile = ") => {
                eprintln!("warning: skipped the study {error}");
                None
            }
            parsed => Some(parsed),
        };
    chosen.filter_map(parse).collect()
}

/// The names of the built-in studies, and then those of their groups.
pub fn built_in_names() -> Vec<&'static str> {
    let mut names: Vec<&str> = STUDIES.iter().map(|study| study.0).collect();
    for group in STUDIES.iter().flat_map(|study| study.1) {
        if !names.contains(group) {
            names.push(group);
        }
    }
    names
}
