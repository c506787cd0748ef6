//! The data files of a report, with one flat row for each point.

use qcbench_records::{
    AccuracyPoint, FORMAT, Measurement, PointTime, Properties, Results, Sizes, Stored, Verdict,
};

use crate::claims::Judged;
use crate::render::data::Datum::{self, Count, Flag, List, Missing, Number, Text, UserText};
use crate::render::data::{DataRow, csv, json};

/// A file's name in the results folder, and its text.
pub(super) type OutputFile = (String, String);

/// The data files that a user's study can make.
pub(super) const NAMES: [&str; 6] = [
    "accuracy.csv",
    "accuracy.json",
    "stability.csv",
    "stability.json",
    "timings.csv",
    "timings.json",
];
const CLAIMS: &str = "claims.csv";
const FORMAT_COLUMN: (&str, Datum) = ("format", Count(FORMAT as u64));

/// Ten digits: results are known no better, and further ones would vary between machines.
fn ten_digits(value: f64) -> Datum {
    if value.is_nan() {
        Missing
    } else {
        Number(format!("{value:.9e}").parse().unwrap_or(value))
    }
}

/// The nearest multiple of 1/`scale`, for what may be zero but for noise. Adding zero turns −0 into
/// 0.
fn rounded(value: f64, scale: f64) -> Datum {
    Number((scale * value).round() / scale + 0.0)
}

fn size_columns(Sizes { ra, k, n }: Sizes) -> DataRow {
    vec![
        ("ra", Count(ra.into())),
        ("k", Count(k.into())),
        ("n", Count(n.into())),
    ]
}

/// The properties of a defect in a metal. Those that it does not have are empty.
fn property_columns(found: &Measurement) -> DataRow {
    let (point, line) = match found.properties {
        Some(Properties::Point {
            formation_energy,
            dipole,
            relaxation_volume,
        }) => (Some((formation_energy, dipole, relaxation_volume)), None),
        Some(Properties::Line {
            prelog,
            core_energy,
        }) => (None, Some((prelog, core_energy))),
        None => (None, None),
    };
    let dipole =
        |i: usize, j: usize| point.map_or(Missing, |(_, dipole, _)| rounded(dipole[i][j], 1e6));
    vec![
        (
            "formation_energy",
            point.map_or(Missing, |(energy, ..)| ten_digits(energy)),
        ),
        ("dipole_xx", dipole(0, 0)),
        ("dipole_yy", dipole(1, 1)),
        ("dipole_zz", dipole(2, 2)),
        ("dipole_yz", dipole(1, 2)),
        ("dipole_xz", dipole(0, 2)),
        ("dipole_xy", dipole(0, 1)),
        (
            "relaxation_volume",
            point.map_or(Missing, |(.., volume)| rounded(volume, 1e6)),
        ),
        (
            "prelog",
            line.map_or(Missing, |(prelog, _)| ten_digits(prelog)),
        ),
        (
            "core_energy",
            line.and_then(|(_, energy)| energy)
                .map_or(Missing, ten_digits),
        ),
    ]
}

fn accuracy_rows(studies: &[Stored]) -> Vec<DataRow> {
    let mut rows = Vec::new();
    let mut solutions = Vec::new();
    for Stored { record, .. } in studies {
        let Results::Accuracy(study) = &record.results else {
            continue;
        };
        let checked = study
            .reference
            .as_ref()
            .filter(|reference| reference.unchecked.is_none());
        let earlier = solutions.len();
        for series in &study.series {
            for AccuracyPoint {
                sizes,
                measurement,
                warnings,
                ..
            } in &series.points
            {
                let Some(found) = measurement else { continue };
                let mut row = vec![
                    ("problem", UserText(study.problem.clone())),
                    ("method", UserText(series.method.clone())),
                    ("parameters", UserText(series.parameters.clone())),
                ];
                // A solution that two studies of one problem share is listed once.
                let solution = (row.clone(), found.dof, ten_digits(found.strain_norm));
                if solutions[..earlier].contains(&solution) {
                    continue;
                }
                solutions.push(solution);
                row.push(("order", Count(series.order.into())));
                row.extend(size_columns(*sizes));
                row.extend([
                    ("dof", Count(found.dof as u64)),
                    ("error", ten_digits(found.error)),
                    ("max_strain_error", ten_digits(found.max_strain_error)),
                    ("energy_error", ten_digits(found.energy_error)),
                    ("strain_norm", ten_digits(found.strain_norm)),
                    ("defect_energy", ten_digits(found.defect_energy)),
                    (
                        "reference_error",
                        checked.map_or(Missing, |reference| ten_digits(reference.error)),
                    ),
                    ("near_reference", Flag(study.is_near_reference(found))),
                    ("newton_steps", Count(found.work.newton_steps as u64)),
                    (
                        "linear_iterations",
                        Count(found.work.linear_iterations as u64),
                    ),
                    ("factorisations", Count(found.work.factorisations as u64)),
                    ("study", UserText(record.name.clone())),
                    ("label", UserText(series.label.clone())),
                    FORMAT_COLUMN,
                    ("other_minimum", Flag(found.other_minimum)),
                    ("reference_unchecked", Flag(checked.is_none())),
                ]);
                row.extend(property_columns(found));
                row.push(("warnings", List([&record.warnings[..], warnings].concat())));
                row.push((
                    "uncorrected_energy_error",
                    found.uncorrected_energy_error.map_or(Missing, ten_digits),
                ));
                row.push(("force_calls", found.force_calls.map_or(Missing, Count)));
                row.push((
                    "atoms_evaluated",
                    found.atoms_evaluated.map_or(Missing, Count),
                ));
                row.push(("barrier", found.barrier.map_or(Missing, ten_digits)));
                row.push((
                    "barrier_error",
                    found.barrier_error.map_or(Missing, ten_digits),
                ));
                rows.push(row);
            }
        }
    }
    rows
}

fn stability_rows(studies: &[Stored]) -> Vec<DataRow> {
    let strain = |verdict: Option<Verdict>| {
        verdict
            .and_then(Verdict::strain)
            .map_or(Missing, |strain| rounded(strain, 1e10))
    };
    let mut rows = Vec::new();
    for Stored { record, .. } in studies {
        let Results::Stability(study) = &record.results else {
            continue;
        };
        for series in &study.series {
            for point in &series.points {
                let Some(verdict) = point.verdict else {
                    continue;
                };
                let mut row = vec![
                    ("study", UserText(record.name.clone())),
                    ("label", UserText(series.label.clone())),
                    ("load", UserText(study.load.clone())),
                    ("potential", UserText(series.potential.clone())),
                    ("method", UserText(series.method.clone())),
                    ("blend", series.blend.clone().map_or(Missing, UserText)),
                ];
                row.extend(size_columns(point.sizes));
                row.extend([
                    (
                        "degrees",
                        point.ray.map_or(Missing, |ray| Number(ray.degrees)),
                    ),
                    ("status", Text(verdict.status().into())),
                    (
                        "critical_strain",
                        strain(point.verdict.filter(|_| !study.is_of_line())),
                    ),
                    ("atomistic", strain(point.atomistic)),
                    ("infinite_lattice", strain(point.infinite_lattice)),
                    (
                        "error",
                        study
                            .error(point)
                            .map_or(Missing, |error| rounded(error, 1e11)),
                    ),
                    ("factorisations", Count(point.work.factorisations as u64)),
                    FORMAT_COLUMN,
                    ("warnings", List(record.warnings.clone())),
                    (
                        "critical_stress",
                        strain(point.verdict.filter(|_| study.is_glide())),
                    ),
                    (
                        "k_plus",
                        strain(point.verdict.filter(|_| study.is_opening())),
                    ),
                    (
                        "imbalance",
                        point.imbalance.map_or(Missing, |it| rounded(it, 1e6)),
                    ),
                ]);
                rows.push(row);
            }
        }
    }
    rows
}

fn timing_rows(
    Stored {
        record, timings, ..
    }: &Stored,
) -> impl Iterator<Item = DataRow> {
    timings.points.iter().map(
        |PointTime {
             label,
             sizes,
             seconds,
             ..
         }| {
            let names = vec![
                ("study", UserText(record.name.clone())),
                ("label", UserText(label.clone())),
            ];
            [
                names,
                size_columns(*sizes),
                vec![("seconds", rounded(*seconds, 1e6)), FORMAT_COLUMN],
            ]
            .concat()
        },
    )
}

/// The rows of one study, as JSON.
pub(super) fn rows(study: Stored) -> String {
    let studies = [study];
    json(&[accuracy_rows(&studies), stability_rows(&studies)].concat()).unwrap_or("[]".into())
}

/// The name of a CSV file's copy for Excel.
fn for_excel(name: &str) -> Option<String> {
    name.ends_with(".csv").then(|| format!("excel/{name}"))
}

/// Every name that [`files`] may return.
pub(super) fn all_names() -> impl Iterator<Item = String> {
    NAMES
        .into_iter()
        .chain([CLAIMS])
        .flat_map(|name| [Some(name.into()), for_excel(name)])
        .flatten()
}

/// Each data file that has any rows.
pub(super) fn files(studies: &[Stored], judged: &Judged) -> Vec<OutputFile> {
    let mut files = Vec::from_iter(csv(&judged.data_rows()).map(|text| (CLAIMS.to_owned(), text)));
    for (name, rows) in [
        ("accuracy", accuracy_rows(studies)),
        ("stability", stability_rows(studies)),
        ("timings", studies.iter().flat_map(timing_rows).collect()),
    ] {
        files.extend(csv(&rows).map(|text| (format!("{name}.csv"), text)));
        files.extend(json(&rows).map(|text| (format!("{name}.json"), text)));
    }
    // Excel needs a byte-order mark to read UTF-8, and other readers take one for part of the first
    // column's name. So the mark goes on a copy.
    let copies = files.iter().filter(|(_, text)| !text.is_ascii());
    let copies = Vec::from_iter(
        copies.filter_map(|(name, text)| Some((for_excel(name)?, format!("\u{feff}{text}")))),
    );
    [files, copies].concat()
}
