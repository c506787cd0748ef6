//! The regions of strain within which each method is stable.

use qcbench_records::{Stability, StabilityPoint, StabilitySeries, Verdict};

use super::columns::{HEAD, SIZES, domain_sizes, methods, row_head};
use crate::claims::excess;
use crate::figure::{Chart, Curve, Identity, Marks, Scale, stack};
use crate::number::{NONE, error_or_dash};
use crate::render::document::{Block, Section};
use crate::{Table, distinct};

/// A figure for each potential, and a table of all boundaries.
pub(super) fn describe(section: &Section, study: &Stability) -> Vec<Block> {
    let potentials = distinct(study.series.iter().map(|series| &series.potential));
    let mut blocks = Vec::new();
    for (number, potential) in (1..).zip(potentials) {
        let shown: Vec<&StabilitySeries> = study
            .series
            .iter()
            .filter(|series| series.potential == *potential)
            .collect();
        let caption = "The boundaries of the stability regions, and below, their distance from the \
                       atomistic one along each ray.";
        let suffix = format!("region-{number}");
        blocks.push(section.figure(&suffix, caption, draw(potential, &shown)));
    }
    if let Some(table) = boundaries(study) {
        blocks.push(Block::heading("Every boundary"));
        blocks.push(table);
    }
    blocks
}

/// The stability regions of one potential, and below them each one's distance from the atomistic
/// region.
fn draw(potential: &str, shown: &[&StabilitySeries]) -> String {
    let title = format!("{potential}, {}", domain_sizes(shown));
    let chart = |x, y, curves| {
        let identities = methods(shown).chain([Identity::of("infinite")]);
        Chart::new(&title, (x, Scale::Linear), (y, Scale::Linear), curves).showing(identities)
    };
    let boundary =
        |label, points: &[StabilityPoint], verdict: fn(&StabilityPoint) -> Option<Verdict>| {
            let closed = points.iter().chain(points.first());
            Curve::new(
                label,
                Marks::Dense,
                closed.filter_map(|at| Some(at.ray?.at(verdict(at)?.strain()?))),
            )
        };
    let infinite = boundary("infinite lattice", &shown[0].points, |point| {
        point.infinite_lattice
    });
    let boundaries = shown
        .iter()
        .map(|series| boundary(&series.label, &series.points, |point| point.verdict));
    let gaps = shown.iter().map(|series| {
        let points = series
            .points
            .iter()
            .filter_map(|point| Some((point.ray?.degrees, excess(point)?)));
        Curve::new(&series.label, Marks::Dense, points)
    });
    let direction = "direction from the ground state, in degrees";
    stack(&[
        chart(
            "horizontal stretch s",
            "vertical stretch r",
            boundaries.chain([infinite]).collect(),
        ),
        chart(
            direction,
            "distance outside the atomistic boundary",
            gaps.collect(),
        ),
    ])
}

fn boundaries(study: &Stability) -> Option<Block> {
    let results = [
        "rays with a boundary",
        "furthest inside",
        "furthest outside",
        "other rays",
    ];
    let caption = format!("Each boundary against the atomistic one. {SIZES}");
    let mut table = Table::new(caption, [HEAD, results].concat());
    for series in &study.series {
        let sizes = series.points.first().map(|point| point.sizes);
        let outside = series.points.iter().filter_map(excess);
        let inside = outside.clone().map(|distance| -distance);
        let mut row = row_head(series, sizes.unwrap_or_default());
        row.extend([
            count_rays(series, |verdict| verdict.strain().is_some()).to_string(),
            furthest(inside),
            furthest(outside),
            rays_without_boundary(series),
        ]);
        table.push(row);
    }
    let dash = "A dash: the method has no such size, or its boundary lies on that side on no ray.";
    table.explaining(NONE, dash).unless_empty()
}

/// The largest positive distance, or a dash.
fn furthest(distances: impl Iterator<Item = f64>) -> String {
    let positive = distances.filter(|&distance| distance > 0.0);
    error_or_dash(positive.reduce(f64::max))
}

fn count_rays(series: &StabilitySeries, is_counted: fn(&Verdict) -> bool) -> usize {
    let verdicts = series.points.iter().filter_map(|point| point.verdict);
    verdicts.filter(is_counted).count()
}

fn rays_without_boundary(series: &StabilitySeries) -> String {
    let unstable = count_rays(series, |verdict| *verdict == Verdict::UnstableAtStart);
    let stable = count_rays(series, |verdict| {
        matches!(verdict, Verdict::NeverUnstable(_))
    });
    let mut parts = Vec::new();
    if unstable > 0 {
        parts.push(format!("{unstable} unstable at the start"));
    }
    if stable > 0 {
        parts.push(format!("{stable} never unstable"));
    }
    parts.join(", ")
}
