//! The page of an accuracy study, which measures each method's error against a reference solution.

use qcbench_records::{
    Accuracy, AccuracySeries, FITTED_POINTS, Measurement, Pictures, Reference, Subject, Timings,
};

use super::barrier;
use super::metal::{self, Units};
use crate::figure::{Chart, Curve, Identity, Marks, Scale, error_map, pictures, stack};
use crate::number::{
    NONE, cost_of, duration, error_or_dash, grouped, rate, scientific, size, whole,
};
use crate::render::document::{Block, Section};
use crate::{Table, distinct};

pub(super) const DOF: &str = "degrees of freedom";

/// Gives the (x, y) of each point of a series.
type Trace<'a> = &'a dyn Fn(&AccuracySeries) -> Vec<(f64, f64)>;

/// Why a point's error does not measure its method, in a few words and in full; `None` for a sound point.
fn flag(study: &Accuracy, found: &Measurement) -> Option<(&'static str, String)> {
    if found.other_minimum {
        let reason = "it relaxed to another local minimum than the reference, so its error compares two states";
        return Some(("in another minimum than the reference", reason.into()));
    }
    let reason = format!(
        "its error is below {} times the reference's own, or below the force tolerance, and so is uncertain",
        Reference::MARGIN
    );
    study
        .is_near_reference(found)
        .then_some(("too near the reference's error", reason))
}

/// A sentence for a caption that says why the study's points are flagged. Empty if none is.
fn explain_flags(study: &Accuracy, marked: &str) -> String {
    let points = study.series.iter().flat_map(AccuracySeries::measured);
    let reasons =
        distinct(points.filter_map(|(_, found)| Some(flag(study, found)?.1))).join("; or ");
    if reasons.is_empty() {
        return reasons;
    }
    format!(
        " A point with {marked} is flagged, and left out of all slopes and comparisons: {reasons}."
    )
}

/// The (seconds, error) of each point that was timed.
fn error_by_time(series: &AccuracySeries, timings: &Timings) -> Vec<(f64, f64)> {
    let seconds = |sizes| timings.seconds(&series.label, sizes);
    series
        .measured()
        .filter_map(|(sizes, found)| Some((seconds(sizes)?, found.error)))
        .collect()
}

pub(super) fn describe(
    section: &mut Section,
    study: &Accuracy,
    timings: &Timings,
    pictures: &Pictures,
) {
    section
        .results
        .push(Block::Text(format!("The problem: {}.", study.description)));
    let Some(reference) = &study.reference else {
        return;
    };
    section
        .results
        .extend(barrier::describe(section, study, reference));
    section
        .results
        .push(Block::Text(reference_text(study, reference)));
    section.results.extend(metal::describe(reference));

    let units = Units::of(study);
    let error_axis = units.of_error("error in the energy norm");
    let energy_axis = units.of_energy("error of the defect's energy");
    let by_dof = |series: &AccuracySeries| series.curve(|found| found.error);
    let by_time = |series: &AccuracySeries| error_by_time(series, timings);
    let title = &section.title;
    let mut main = chart(title, study, DOF, &error_axis, &by_dof);
    add_guides(&mut main, study);
    let strain = chart(title, study, DOF, "largest strain error", &|it| {
        it.curve(|at| at.max_strain_error)
    });
    let mut energy = chart(title, study, DOF, &energy_axis, &|it| {
        it.curve(|at| at.energy_error)
    });
    add_uncorrected_cells(&mut energy, study);

    let crosses = explain_flags(study, "a red cross");
    let figure = |suffix, caption, chart: Chart| {
        section.figure(suffix, format!("{caption}{crosses}"), chart.to_svg())
    };
    let trusted = study.without_flagged();
    let caption =
        "The error ‖∇(u − reference)‖ against the degrees of freedom, with the predicted slopes.";
    let mut blocks = Vec::new();
    let by_atoms = |error: fn(&Measurement) -> f64| {
        move |series: &AccuracySeries| {
            Vec::from_iter(
                series
                    .measured()
                    .filter_map(|(_, at)| Some((at.atoms_evaluated? as f64, error(at)))),
            )
        }
    };
    if study
        .series
        .iter()
        .any(|series| !by_atoms(|at| at.error)(series).is_empty())
    {
        let charts = [
            (&error_axis, by_atoms(|at| at.error)),
            (&energy_axis, by_atoms(|at| at.energy_error)),
        ];
        let charts =
            charts.map(|(axis, trace)| chart(title, study, "atoms evaluated", axis, &trace));
        let caption = "The errors against the atoms in all calls of the calculator, with its set-up and the checks.";
        blocks.push(section.figure("atoms", format!("{caption}{crosses}"), stack(&charts)));
    }
    blocks.extend([
        figure("error", caption, main),
        Block::Table(rates(&trusted)),
    ]);
    blocks.push(cost(
        "The degrees of freedom needed for an error.",
        &trusted,
        &by_dof,
        whole,
    ));
    blocks.extend(points(study));
    blocks.push(figure(
        "strain-error",
        "The largest error of the strain.",
        strain,
    ));
    let caption = "The error of the defect's energy. For force-based methods this is the blended energy \
                   without its ghost forces.";
    blocks.push(figure("energy-error", caption, energy));
    blocks.extend(meshes(section, pictures).into_iter().flatten());
    blocks.extend(
        pictures
            .core
            .as_ref()
            .map(|core| metal::picture(section, reference, core)),
    );

    if !timings.points.is_empty() {
        let caption =
            "The error against the wall time of one solve, with its mesh and blending function.";
        section.timings = vec![
            figure(
                "time",
                caption,
                chart(title, study, "seconds", &error_axis, &by_time),
            ),
            cost(
                "The time needed for an error.",
                &trusted,
                &by_time,
                duration,
            ),
        ];
    }
    section
        .timings
        .splice(0..0, barrier::times(section, study, timings));
    section.results.extend(blocks);
}

fn reference_text(study: &Accuracy, reference: &Reference) -> String {
    let best = study
        .series
        .iter()
        .flat_map(AccuracySeries::measured)
        .map(|(_, found)| found.error)
        .reduce(f64::min);
    let margin = match best {
        Some(best) if reference.error > 0.0 => {
            format!(
                ". The smallest error of any point is {:.1} times that",
                best / reference.error
            )
        }
        _ => String::new(),
    };
    let check = match &reference.unchecked {
        Some(why) => format!("The reference is unchecked, because {why}"),
        None => format!(
            "Its own error, estimated from a coarser one with {} DoF, is {}{margin}",
            grouped(reference.coarser_dof as u64),
            scientific(reference.error)
        ),
    };
    format!(
        "The reference: {} with quadratic elements, {}, {} DoF; ‖∇u‖ = {:.7}, energy {:.8}. {check}.",
        reference.method.to_uppercase(),
        reference.sizes,
        grouped(reference.dof as u64),
        reference.strain_norm,
        reference.energy,
    )
}

/// A log–log chart with a curve for each series, and a cross on each flagged point.
pub(super) fn chart(title: &str, study: &Accuracy, x: &str, y: &str, trace: Trace) -> Chart {
    let curves = study
        .series
        .iter()
        .map(|series| Curve::new(&series.label, Marks::Joined, trace(series)));
    let mut chart = Chart::new(title, (x, Scale::Log), (y, Scale::Log), curves.collect());
    for series in &study.series {
        let trusted = trace(&study.trusted(series));
        let is_flagged = |point: &(f64, f64)| !point.1.is_nan() && !trusted.contains(point);
        chart
            .crosses
            .extend(trace(series).into_iter().filter(is_flagged));
    }
    chart.showing(
        study
            .series
            .iter()
            .map(|it| Identity::of_variant(&it.method, &it.parameters, it.order)),
    )
}

/// A curve for each series of periodic cells as many people use them: without a correction.
fn add_uncorrected_cells(chart: &mut Chart, study: &Accuracy) {
    for series in &study.series {
        let errors = series
            .measured()
            .filter_map(|(_, at)| Some((at.dof as f64, at.uncorrected_energy_error?)));
        let curve = Curve::new(
            &format!("{}, uncorrected", series.label),
            Marks::Joined,
            errors,
        );
        if !curve.points.is_empty() {
            chart.add(curve, Identity::of(&series.method));
        }
    }
}

/// A guide for each predicted rate.
fn add_guides(chart: &mut Chart, study: &Accuracy) {
    let mut rates: Vec<f64> = study
        .series
        .iter()
        .filter_map(|series| series.predicted_rate)
        .filter(|&rate| rate < 0.0)
        .collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup();
    for rate in rates {
        chart.add_guide(rate, |index| {
            study.series[index].predicted_rate == Some(rate)
        });
    }
}

fn rates(study: &Accuracy) -> Table {
    let caption =
        format!("The exponent of DoF in the error, fitted to the last {FITTED_POINTS} points.");
    let last_error = Units::of(study).of_error("last error");
    let rows = study.series.iter().map(|series| {
        let last = series.measured().next_back().map(|(_, found)| found);
        [
            series.label.clone(),
            rate(series.fitted_rate()),
            rate(series.predicted_rate),
            last.map_or(NONE.into(), |found| grouped(found.dof as u64)),
            error_or_dash(last.map(|found| found.error)),
        ]
    });
    Table::new(
        caption,
        ["method", "fitted", "predicted", "last DoF", &last_error],
    )
    .with_rows(rows)
    .explaining_labels()
    .explaining(
        NONE,
        "A dash: too few unflagged points, or no prediction for these settings.",
    )
}

/// What each method needs to reach three powers of ten. `trace` gives the (cost, error) of each point.
fn cost(caption: &str, study: &Accuracy, trace: Trace, show: fn(f64) -> String) -> Block {
    let errors = study
        .series
        .iter()
        .flat_map(trace)
        .map(|point| point.1)
        .filter(|&error| error > 0.0);
    let least = errors
        .reduce(f64::min)
        .map_or(-3, |error| error.log10().ceil() as i32);
    let targets = [least + 2, least + 1, least].map(|exponent| 10_f64.powi(exponent));
    let header =
        std::iter::once("method".into()).chain(targets.map(|target| format!("{target:.0e}")));
    let mut table = Table::new(format!("{caption} Interpolated between points."), header);
    for series in &study.series {
        let curve = trace(series);
        let needed = |target: f64| match curve.first() {
            Some(&(cost, error)) if error <= target => format!("≤ {}", show(cost)),
            _ => cost_of(&curve, target).map_or(NONE.into(), show),
        };
        table.push(std::iter::once(series.label.clone()).chain(targets.map(needed)));
    }
    let table = table.explaining(
        "≤",
        "“≤”: the method's first point is already that accurate.",
    );
    Block::Table(table.explaining(
        NONE,
        "A dash: none of its unflagged points is that accurate.",
    ))
}

fn points(study: &Accuracy) -> Option<Block> {
    let units = Units::of(study);
    let error = units.of_error("error");
    let energy_error = units.of_energy("energy error");
    let header = [
        "method",
        "ra",
        "k",
        "n",
        "DoF",
        &error,
        "strain error",
        &energy_error,
        "note",
    ];
    let caption = "The errors of every point. ra is the atomistic radius, k the blending width and n the \
                   domain's size.";
    let mut table = Table::new(
        caption.to_owned() + &explain_flags(study, "a note that names the reference"),
        header,
    );
    for series in &study.series {
        for (sizes, found) in series.measured() {
            let flag = flag(study, found).map(|(words, _)| words);
            let notes = flag
                .into_iter()
                .chain(found.work.direct_fallback.then_some("direct solver"));
            let mut row = vec![series.label.clone()];
            row.extend([sizes.ra, sizes.k, sizes.n].map(size));
            row.push(grouped(found.dof as u64));
            row.extend(
                [found.error, found.max_strain_error, found.energy_error]
                    .map(|error| error_or_dash(Some(error).filter(|error| !error.is_nan()))),
            );
            row.push(Vec::from_iter(notes).join("; "));
            table.push(row);
        }
    }
    table
        .explaining(NONE, "A dash: the method has no such size.")
        .unless_empty()
}

/// The mesh of one planar solution, and a map of each method's error.
fn meshes(section: &Section, Pictures { pictures: all, .. }: &Pictures) -> Option<[Block; 2]> {
    let with_errors = Vec::from_iter(all.iter().filter_map(|picture| match &picture.subject {
        Subject::Error(errors) => Some((picture, errors.as_slice())),
        _ => None,
    }));
    let shown = all
        .iter()
        .rfind(|picture| picture.sizes.k > 0)
        .or(all.last())?;
    let caption = "The set-up in equilibrium: the deformed mesh, and the atoms coloured by β.";
    Some([
        section.figure(
            "setup",
            caption,
            pictures::setup(&shown.label, shown.sizes, &shown.snapshot),
        ),
        section.figure(
            "error-map",
            "Each method's error over the reference lattice.",
            error_map(&with_errors),
        ),
    ])
}
