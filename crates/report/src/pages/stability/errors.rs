//! The error of a critical strain or stress, against the sizes and against the cost.

use qcbench_records::{
    Abscissa, FITTED_POINTS, Stability, StabilityPoint, StabilitySeries, Verdict, final_slope,
};

use super::columns::{HEAD, SIZES, domain_sizes, methods, row_head};
use crate::Table;
use crate::figure::{Chart, Curve, Marks, Scale};
use crate::number::{NONE, error_or_dash, rate};
use crate::render::document::{Block, Section};

/// What the study finds.
pub(super) fn quantity(study: &Stability) -> &'static str {
    if study.is_glide() {
        "critical stress"
    } else {
        "critical strain"
    }
}

fn error_name(study: &Stability) -> &'static str {
    match (study.is_glide(), study.relative) {
        (false, false) => "critical-strain error",
        (false, true) => "relative critical-strain error",
        (true, false) => "critical-stress error [GPa]",
        (true, true) => "relative critical-stress error",
    }
}

/// The series that have an error: all but the atomistic model's.
fn coupled(study: &Stability) -> impl Iterator<Item = &StabilitySeries> {
    study.series.iter().filter(|series| series.method != "atm")
}

/// A figure of the error against each size that a series varies, its slopes, and every point.
pub(super) fn describe(section: &Section, study: &Stability) -> Vec<Block> {
    let error = error_name(study);
    let caption = format!("The slope of the {error}, fitted to the last {FITTED_POINTS} points.");
    let mut slopes = Table::new(caption, ["series", "against", "slope"]);
    let mut blocks = Vec::new();
    for (against, suffix, axis) in [
        (Abscissa::K, "k", "blending width k"),
        (Abscissa::N, "n", "domain size N"),
        (Abscissa::Ra, "ra", "atomistic radius ra"),
    ] {
        let shown: Vec<&StabilitySeries> = coupled(study)
            .filter(|series| series.against == against)
            .collect();
        if shown.is_empty() {
            continue;
        }
        let mut curves = Vec::new();
        for series in &shown {
            let points = study.curve(series);
            slopes.push([
                series.label.clone(),
                axis.into(),
                rate(final_slope(&points)),
            ]);
            curves.push(Curve::new(&series.label, Marks::Joined, points));
        }
        let title = format!("{}: {}", section.title, domain_sizes(&shown));
        let mut chart = Chart::new(&title, (axis, Scale::Log), (error, Scale::Log), curves)
            .showing(methods(&shown));
        if let Some(slope) = predicted_slope(&study.load, against) {
            chart.add_guide(slope, |_| true);
        }
        let mut caption = format!("The {error} against the {axis}.");
        if blocks.is_empty() {
            caption += &format!(
                " It compares a method's {} with that of the atomistic model on the same domain.",
                quantity(study)
            );
        }
        blocks.push(section.figure(suffix, caption, chart.to_svg()));
    }
    let dash = "A dash: fewer than two sizes have an error, or an error is zero.";
    if let Some(table) = slopes.explaining(NONE, dash).unless_empty() {
        blocks.push(Block::heading("Rates"));
        blocks.push(table);
    }
    if let Some(table) = points(study) {
        blocks.push(Block::heading("Every point"));
        blocks.push(table);
    }
    blocks
}

/// The slopes that the paper expects: k^(−5/2)·ra^(1/2) with its ra for each load, and powers of N.
fn predicted_slope(load: &str, against: Abscissa) -> Option<f64> {
    match (load, against) {
        ("chain", Abscissa::K) => Some(-2.5),
        ("expansion", Abscissa::K) => Some(-5.0 / 3.0),
        ("crack", Abscissa::K) => Some(-1.5),
        ("shear", Abscissa::N) => Some(-1.0),
        ("crack", Abscissa::N) => Some(-2.0),
        _ => None,
    }
}

fn points(study: &Stability) -> Option<Block> {
    let plural = if study.is_glide() {
        "stresses"
    } else {
        "strains"
    };
    let results = [
        quantity(study),
        "atomistic",
        "infinite lattice",
        error_name(study),
    ];
    let caption = format!("The critical {plural}. {SIZES}");
    let mut table = Table::new(caption, [HEAD, results].concat());
    let cell = |verdict: Option<Verdict>| match verdict {
        Some(Verdict::Critical(stress)) if study.is_glide() => format!("{stress:.6}"),
        Some(verdict) => verdict.to_string(),
        None => NONE.into(),
    };
    for series in &study.series {
        for point in series.points.iter().filter(|point| point.verdict.is_some()) {
            let mut row = row_head(series, point.sizes);
            row.extend([point.verdict, point.atomistic, point.infinite_lattice].map(cell));
            row.push(error_or_dash(study.error(point)));
            table.push(row);
        }
    }
    let dash = "A dash: the method has no such size, that value was not computed, or an error \
                lacks one of its two values.";
    table.explaining(NONE, dash).unless_empty()
}

/// The figure of the error against a cost, which `cost` gives for each point.
pub(super) fn against_cost(
    section: &Section,
    study: &Stability,
    suffix: &str,
    axis: &str,
    cost: impl Fn(&StabilitySeries, &StabilityPoint) -> Option<f64>,
) -> Block {
    let place = |series: &StabilitySeries, point: &StabilityPoint| {
        Some((cost(series, point)?, study.error(point)?))
    };
    figure(
        section,
        coupled(study).collect(),
        suffix,
        [axis, error_name(study)],
        place,
    )
}

/// A figure in log–log axes with a curve for each series. `place` puts each point on the two axes.
pub(super) fn figure(
    section: &Section,
    shown: Vec<&StabilitySeries>,
    suffix: &str,
    [axis, error]: [&str; 2],
    place: impl Fn(&StabilitySeries, &StabilityPoint) -> Option<(f64, f64)>,
) -> Block {
    let mut curves = Vec::new();
    for series in &shown {
        let points = series
            .points
            .iter()
            .filter_map(|point| place(series, point));
        curves.push(Curve::new(&series.label, Marks::Joined, points));
    }

    let chart = Chart::new(
        &section.title,
        (axis, Scale::Log),
        (error, Scale::Log),
        curves,
    )
    .showing(methods(&shown));
    let caption = format!("The {error} against the {axis}.");
    section.figure(suffix, caption, chart.to_svg())
}
