//! The page of a study of a crack in a crystal: the error of K₊, and the imbalance, against the
//! cost.

use qcbench_records::{
    FITTED_POINTS, Stability, StabilityPoint, StabilitySeries, Timings, Verdict, final_slope,
};

use super::columns::{HEAD, SIZES, row_head};
use super::errors::figure;
use crate::Table;
use crate::number::{NONE, error_or_dash, rate, size};
use crate::pages::quantities::DOF;
use crate::render::document::{Block, Section};

pub(super) fn describe(section: &mut Section, study: &Stability, timings: &Timings) {
    let mut blocks = vec![Block::Text(problem(study))];
    blocks.extend(figures(section, study, "dof", DOF, &|_, point| {
        Some(point.dof? as f64)
    }));
    blocks.extend([
        Block::heading("Rates"),
        rates(study),
        Block::heading("Every point"),
        points(study),
    ]);
    section.results = blocks;
    if !timings.points.is_empty() {
        let seconds = |series: &StabilitySeries, point: &StabilityPoint| {
            timings.seconds(&series.label, point.sizes)
        };
        let mut blocks = vec![Block::Text(
            "Each time is that of K₊, K₋ and the barrier together.".into(),
        )];
        blocks.extend(figures(section, study, "time", "seconds", &seconds));
        section.timings = blocks;
    }
}

fn problem(study: &Stability) -> String {
    let words = study.series.first().map_or("", |series| &series.potential);
    let mut points = study.series.iter().flat_map(|series| &series.points);
    let reference = match (
        &study.reference,
        points.find_map(|point| point.atomistic?.strain()),
    ) {
        (Some(method), Some(value)) => format!("The reference is {method}, with {value:.4} MPa√m."),
        _ => "The reference is missing.".into(),
    };
    format!(
        "The problem: {words}. The stress intensity rises from Griffith's until the tip jumps, at \
         K₊. {reference} The imbalance needs no reference. It is the difference of the forward and \
         the reverse barrier at Griffith's K, as a share of the energy of the new faces, and is \
         zero in the infinite crystal."
    )
}

fn error_name(study: &Stability) -> &'static str {
    if study.relative {
        "relative error of K₊"
    } else {
        "error of K₊ [MPa√m]"
    }
}

/// The error and the imbalance against a cost.
fn figures(
    section: &Section,
    study: &Stability,
    suffix: &str,
    axis: &str,
    cost: &dyn Fn(&StabilitySeries, &StabilityPoint) -> Option<f64>,
) -> [Block; 2] {
    let has_imbalance =
        |series: &&StabilitySeries| series.points.iter().any(|point| point.imbalance.is_some());
    [
        figure(
            section,
            study.series.iter().collect(),
            suffix,
            [axis, error_name(study)],
            |series, point| Some((cost(series, point)?, study.error(point)?)),
        ),
        figure(
            section,
            study.series.iter().filter(has_imbalance).collect(),
            &format!("imbalance-{suffix}"),
            [axis, "size of the imbalance"],
            |series, point| Some((cost(series, point)?, point.imbalance?.abs())),
        ),
    ]
}

fn rates(study: &Stability) -> Block {
    let caption = format!("The slopes against the DoF, fitted to the last {FITTED_POINTS} points.");
    let mut table = Table::new(caption, ["series", "error of K₊", "imbalance"]);
    for series in &study.series {
        let imbalance = |point: &StabilityPoint| Some((point.dof? as f64, point.imbalance?.abs()));
        let imbalances = Vec::from_iter(series.points.iter().filter_map(imbalance));
        table.push([
            series.label.clone(),
            rate(final_slope(&study.against_dof(series))),
            rate(final_slope(&imbalances)),
        ]);
    }
    Block::Table(table.explaining(NONE, "A dash: fewer than two sizes have a value."))
}

fn points(study: &Stability) -> Block {
    let results = ["DoF", "K₊ [MPa√m]", error_name(study), "imbalance"];
    let mut table = Table::new(
        format!("The critical stress intensities. {SIZES}"),
        [HEAD, results].concat(),
    );
    for series in &study.series {
        for point in &series.points {
            let k_plus = match point.verdict {
                Some(Verdict::Critical(value)) => format!("{value:.4}"),
                Some(_) => "not stable at Griffith's K".into(),
                None => continue,
            };
            let mut row = row_head(series, point.sizes);
            row.extend([
                point.dof.map_or(NONE.into(), |dof| size(dof as u32)),
                k_plus,
                error_or_dash(study.error(point)),
                point
                    .imbalance
                    .map_or(NONE.into(), |it| format!("{:+.2}%", 100.0 * it)),
            ]);
            table.push(row);
        }
    }
    let dash = "A dash: the method has no such size or no energy, or the tip \
                does not stay where that value needs it.";
    Block::Table(table.explaining(NONE, dash))
}
