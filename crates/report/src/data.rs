//! One flat row for each point, as CSV and as JSON.

use qcbench_records::{AccuracyPoint, FORMAT, Properties, Results, Stored, Verdict};
use serde::Serialize;

use crate::claims::Judged;

/// The data files that a user's study can make.
pub(crate) const NAMES: [&str; 6] =
    ["accuracy.csv", "accuracy.json", "stability.csv", "stability.json", "timings.csv", "timings.json"];
const CLAIMS: &str = "claims.csv";

#[derive(Clone, Copy)]
enum Format {
    Csv,
    Json,
}

/// A list in JSON, and one cell in CSV.
#[derive(Serialize)]
#[serde(untagged)]
enum Warnings {
    List(Vec<String>),
    Cell(String),
}

impl Format {
    /// A user's text. A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text.
    fn text(self, text: &str) -> String {
        let is_formula = matches!(self, Self::Csv) && text.starts_with(['=', '+', '-', '@', '\t', '\r']);
        if is_formula { format!("'{text}") } else { text.into() }
    }

    fn warnings(self, warnings: Vec<String>) -> Warnings {
        match self {
            Self::Csv => Warnings::Cell(self.text(&warnings.join(" | "))),
            Self::Json => Warnings::List(warnings),
        }
    }
}

#[derive(Serialize)]
struct AccuracyRow {
    problem: String,
    method: String,
    parameters: String,
    order: u32,
    ra: u32,
    k: u32,
    n: u32,
    dof: usize,
    error: f64,
    max_strain_error: f64,
    energy_error: f64,
    strain_norm: f64,
    defect_energy: f64,
    reference_error: Option<f64>,
    near_reference: bool,
    newton_steps: usize,
    linear_iterations: usize,
    factorisations: usize,
    study: String,
    label: String,
    format: u32,
    other_minimum: bool,
    reference_unchecked: bool,
    formation_energy: Option<f64>,
    dipole_xx: Option<f64>,
    dipole_yy: Option<f64>,
    dipole_zz: Option<f64>,
    dipole_yz: Option<f64>,
    dipole_xz: Option<f64>,
    dipole_xy: Option<f64>,
    relaxation_volume: Option<f64>,
    prelog: Option<f64>,
    core_energy: Option<f64>,
    warnings: Warnings,
}

#[derive(Serialize)]
struct StabilityRow {
    study: String,
    label: String,
    load: String,
    potential: String,
    method: String,
    blend: Option<String>,
    ra: u32,
    k: u32,
    n: u32,
    degrees: Option<f64>,
    status: &'static str,
    critical_strain: Option<f64>,
    atomistic: Option<f64>,
    infinite_lattice: Option<f64>,
    error: Option<f64>,
    factorisations: usize,
    format: u32,
    warnings: Warnings,
}

#[derive(Serialize)]
struct TimingRow {
    study: String,
    label: String,
    ra: u32,
    k: u32,
    n: u32,
    seconds: f64,
    format: u32,
}

/// Ten digits: results are known no better, and further ones would vary between machines.
fn settled(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

/// Six decimals, for what may be zero but for noise. Adding zero turns −0 into 0.
fn millionths(value: f64) -> f64 {
    (1e6 * value).round() / 1e6 + 0.0
}

fn accuracy_rows(studies: &[Stored], format: Format) -> Vec<AccuracyRow> {
    let mut rows: Vec<AccuracyRow> = Vec::new();
    for Stored { record, .. } in studies {
        let Results::Accuracy(study) = &record.results else { continue };
        let checked = study.reference.as_ref().filter(|reference| reference.unchecked.is_none());
        let earlier = rows.len();
        for series in &study.series {
            for AccuracyPoint { sizes, measurement, warnings, .. } in &series.points {
                let Some(found) = measurement else { continue };
                let (point, line) = match found.properties {
                    Some(Properties::Point { formation_energy, dipole, relaxation_volume }) => {
                        (Some((formation_energy, dipole, relaxation_volume)), None)
                    }
                    Some(Properties::Line { prelog, core_energy }) => (None, Some((prelog, core_energy))),
                    None => (None, None),
                };
                let dipole = |i: usize, j: usize| point.map(|(_, dipole, _)| millionths(dipole[i][j]));
                let row = AccuracyRow {
                    problem: format.text(&study.problem),
                    method: format.text(&series.method),
                    parameters: format.text(&series.parameters),
                    order: series.order,
                    ra: sizes.ra,
                    k: sizes.k,
                    n: sizes.n,
                    dof: found.dof,
                    error: settled(found.error),
                    max_strain_error: settled(found.max_strain_error),
                    energy_error: settled(found.energy_error),
                    strain_norm: settled(found.strain_norm),
                    defect_energy: settled(found.defect_energy),
                    reference_error: checked.map(|reference| settled(reference.error)),
                    near_reference: study.is_near_reference(found),
                    newton_steps: found.work.newton_steps,
                    linear_iterations: found.work.linear_iterations,
                    factorisations: found.work.factorisations,
                    study: format.text(&record.name),
                    label: format.text(&series.label),
                    format: FORMAT,
                    other_minimum: found.other_minimum,
                    reference_unchecked: checked.is_none(),
                    formation_energy: point.map(|(energy, ..)| settled(energy)),
                    dipole_xx: dipole(0, 0),
                    dipole_yy: dipole(1, 1),
                    dipole_zz: dipole(2, 2),
                    dipole_yz: dipole(1, 2),
                    dipole_xz: dipole(0, 2),
                    dipole_xy: dipole(0, 1),
                    relaxation_volume: point.map(|(.., volume)| millionths(volume)),
                    prelog: line.map(|(prelog, _)| settled(prelog)),
                    core_energy: line.map(|(_, energy)| settled(energy)),
                    warnings: format.warnings([&record.warnings[..], warnings].concat()),
                };
                // A solution that two studies of one problem share is listed once.
                let identity = |row: &AccuracyRow| {
                    (
                        row.problem.clone(),
                        row.method.clone(),
                        row.parameters.clone(),
                        row.dof,
                        row.strain_norm,
                    )
                };
                if !rows[..earlier].iter().any(|known| identity(known) == identity(&row)) {
                    rows.push(row);
                }
            }
        }
    }
    rows
}

fn stability_rows(studies: &[Stored], format: Format) -> Vec<StabilityRow> {
    let mut rows = Vec::new();
    for Stored { record, .. } in studies {
        let Results::Stability(study) = &record.results else { continue };
        let strain =
            |verdict: Option<Verdict>| verdict?.strain().map(|strain| (1e10 * strain).round() / 1e10);
        for series in &study.series {
            rows.extend(series.points.iter().filter_map(|point| {
                Some(StabilityRow {
                    study: format.text(&record.name),
                    label: format.text(&series.label),
                    load: format.text(&study.load),
                    potential: format.text(&series.potential),
                    method: format.text(&series.method),
                    blend: series.blend.as_deref().map(|blend| format.text(blend)),
                    ra: point.sizes.ra,
                    k: point.sizes.k,
                    n: point.sizes.n,
                    degrees: point.ray.map(|ray| ray.degrees),
                    status: point.verdict?.status(),
                    critical_strain: strain(point.verdict),
                    atomistic: strain(point.atomistic),
                    infinite_lattice: strain(point.infinite_lattice),
                    error: study.error(point).map(|error| (1e11 * error).round() / 1e11),
                    factorisations: point.work.factorisations,
                    format: FORMAT,
                    warnings: format.warnings(record.warnings.clone()),
                })
            }));
        }
    }
    rows
}

fn timing_rows(studies: &[Stored], format: Format) -> Vec<TimingRow> {
    let points = studies
        .iter()
        .flat_map(|study| study.timings.points.iter().map(move |point| (&study.record.name, point)));
    let row = |(study, point): (&String, &qcbench_records::PointTime)| TimingRow {
        study: format.text(study),
        label: format.text(&point.label),
        ra: point.sizes.ra,
        k: point.sizes.k,
        n: point.sizes.n,
        seconds: (1e6 * point.seconds).round() / 1e6,
        format: FORMAT,
    };
    points.map(row).collect()
}

/// The two files of one kind of row, or none without rows.
fn both<R: Serialize>(
    name: &str,
    studies: &[Stored],
    rows: fn(&[Stored], Format) -> Vec<R>,
) -> [(String, Option<String>); 2] {
    const PLAIN_DATA: &str = "rows of numbers and strings serialise";
    let mut csv = csv::Writer::from_writer(Vec::new());
    rows(studies, Format::Csv).iter().try_for_each(|row| csv.serialize(row)).expect(PLAIN_DATA);
    let csv = String::from_utf8_lossy(&csv.into_inner().expect(PLAIN_DATA)).into_owned();
    let lines: Vec<String> =
        rows(studies, Format::Json).iter().map(|row| serde_json::to_string(row).expect(PLAIN_DATA)).collect();
    let json = format!("[\n{}\n]\n", lines.join(",\n"));
    [("csv", csv), ("json", json)]
        .map(|(ending, text)| (format!("{name}.{ending}"), (!lines.is_empty()).then_some(text)))
}

/// The name of a CSV file's copy for Excel.
fn for_excel(name: &str) -> Option<String> {
    name.ends_with(".csv").then(|| format!("excel/{name}"))
}

/// Every name that [`files`] may return.
pub(crate) fn all_names() -> impl Iterator<Item = String> {
    NAMES.into_iter().chain([CLAIMS]).flat_map(|name| [Some(name.into()), for_excel(name)]).flatten()
}

/// The name and the text of each data file that has any rows.
pub(crate) fn files(studies: &[Stored], judged: &Judged) -> Vec<(String, String)> {
    let rows = [
        both("accuracy", studies, accuracy_rows),
        both("stability", studies, stability_rows),
        both("timings", studies, timing_rows),
    ];
    let all = std::iter::once((CLAIMS.into(), judged.csv())).chain(rows.into_iter().flatten());
    let files: Vec<(String, String)> = all.filter_map(|(name, text)| Some((name, text?))).collect();
    // Excel needs a byte-order mark to read UTF-8, and other readers take one for part of the first
    // column's name. So the mark goes on a copy.
    let copies = files.iter().filter(|(_, text)| !text.is_ascii());
    let copies =
        Vec::from_iter(copies.filter_map(|(name, text)| Some((for_excel(name)?, format!("\u{feff}{text}")))));
    [files, copies].concat()
}
