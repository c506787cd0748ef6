//! The section on a study of errors.

use qcbench_records::{
    Accuracy, AccuracySeries, FITTED_POINTS, Measurement, Pictures, Reference, Subject, Timings,
};

use crate::Table;
use crate::document::{Block, Section};
use crate::figure::{Chart, Curve, Identity, Marks, Scale, error_map, pictures};
use crate::metal::{self, Units};
use crate::number::{NONE, duration, grouped, interpolate, rate, scientific, size};

const DOF: (&str, Scale) = ("degrees of freedom", Scale::Log);

/// A curve through the points of a series.
type Trace<'a> = &'a dyn Fn(&AccuracySeries) -> Vec<(f64, f64)>;

/// Why a point's error is not its method's, if it is not.
fn flag(study: &Accuracy, found: &Measurement) -> Option<&'static str> {
    if found.other_minimum {
        Some("in another minimum than the reference")
    } else {
        study.is_near_reference(found).then_some("too near the reference's error")
    }
}

pub(crate) fn describe(section: &mut Section, study: &Accuracy, timings: &Timings, pictures: &Pictures) {
    section.results.push(Block::Text(format!("The problem: {}.", study.description)));
    let Some(reference) = &study.reference else { return };
    section.results.push(Block::Text(reference_text(study, reference)));
    section.results.extend(metal::describe(reference));
    let units = Units::of(study);
    let error_name = units.of_error("error in the energy norm");
    let error_axis = (error_name.as_str(), Scale::Log);

    let title = section.title.clone();
    let by_dof = |series: &AccuracySeries| series.curve(|found| found.error);
    let mut main = chart(&title, study, DOF, error_axis, &by_dof);
    add_guides(&mut main, study);
    let flagged = study
        .series
        .iter()
        .flat_map(AccuracySeries::measured)
        .filter(|(_, found)| flag(study, found).is_some());
    main.crosses =
        (flagged.map(|(_, found)| (found.dof as f64, found.error)).collect(), "flagged, and in no fit");
    let trusted = study.without_flagged();
    let strain = chart(&title, study, DOF, ("largest strain error", Scale::Log), &|series| {
        series.curve(|found| found.max_strain_error)
    });
    let energy = chart(
        &title,
        study,
        DOF,
        (&units.of_energy("error of the defect's energy"), Scale::Log),
        &|series| series.curve(|found| found.energy_error),
    );
    let blocks = [
        section.figure("error", "The error ‖∇(u − reference)‖ against the degrees of freedom, with the predicted slopes.", main.to_svg()),
        Block::Table(rates(&trusted)),
        Block::Table(cost("The degrees of freedom needed for an error.", &trusted, &by_dof, |dof| grouped(dof.round() as u64))),
        Block::Table(points(study)),
        section.figure("strain-error", "The largest error of the strain.", strain.to_svg()),
        section.figure("energy-error", "The error of the defect's energy. For force-based methods this is the blended energy without its ghost forces.", energy.to_svg()),
    ];
    section.results.extend(blocks);
    draw_meshes(section, pictures);
    let core = pictures.core.as_ref().map(|core| metal::picture(section, reference, core));
    section.results.extend(core);

    if !timings.points.is_empty() {
        let by_time = |series: &AccuracySeries| {
            series
                .measured()
                .filter_map(|(sizes, found)| Some((timings.seconds(&series.label, sizes)?, found.error)))
                .collect()
        };
        section.timings = vec![
            machines(timings),
            section.figure(
                "time",
                "The error against the wall time of one solve, with its mesh and blending function.",
                chart(&title, study, ("seconds", Scale::Log), error_axis, &by_time).to_svg(),
            ),
            Block::Table(cost("The time needed for an error.", &trusted, &by_time, duration)),
        ];
    }
}

pub(crate) fn machines(timings: &Timings) -> Block {
    let names: Vec<String> = timings.machines.iter().map(ToString::to_string).collect();
    let total: f64 = timings.points.iter().map(|point| point.seconds).sum();
    let memory = timings
        .peak_bytes
        .map(|bytes| format!(" The process peaked at {:.0} MB.", bytes as f64 / 1e6))
        .unwrap_or_default();
    Block::Text(format!(
        "Timed once each on {}. The points took {} in all.{memory}",
        names.join("; "),
        duration(total)
    ))
}

fn reference_text(study: &Accuracy, reference: &Reference) -> String {
    let best =
        study.series.iter().flat_map(AccuracySeries::measured).map(|(_, found)| found.error).reduce(f64::min);
    let margin = match best {
        Some(best) if reference.error > 0.0 => {
            format!(", {:.1} times less than that of the best point", best / reference.error)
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

fn chart(title: &str, study: &Accuracy, x: (&str, Scale), y: (&str, Scale), trace: Trace) -> Chart {
    let curve = |series: &AccuracySeries| Curve {
        label: series.label.clone(),
        points: trace(series),
        marks: Marks::Joined,
    };
    let identity =
        |series: &AccuracySeries| Identity::of_variant(&series.method, &series.parameters, series.order);
    Chart::new(title, x, y, study.series.iter().map(curve).collect())
        .showing(study.series.iter().map(identity))
}

/// A guide for each predicted rate.
fn add_guides(chart: &mut Chart, study: &Accuracy) {
    let mut rates: Vec<f64> =
        study.series.iter().filter_map(|series| series.predicted_rate).filter(|&rate| rate < 0.0).collect();
    rates.sort_by(f64::total_cmp);
    rates.dedup();
    for rate in rates {
        chart.add_guide(rate, |index| study.series[index].predicted_rate == Some(rate));
    }
}

fn rates(study: &Accuracy) -> Table {
    let caption = format!("The exponent of DoF in the error, fitted to the last {FITTED_POINTS} points.");
    let last_error = Units::of(study).of_error("last error");
    let mut table = Table::new(caption, ["method", "fitted", "predicted", "last DoF", &last_error]);
    for series in &study.series {
        let last = series.measured().next_back().map_or([NONE; 2].map(String::from), |(_, found)| {
            [grouped(found.dof as u64), scientific(found.error)]
        });
        table.push(
            [series.label.clone(), rate(series.fitted_rate()), rate(series.predicted_rate)]
                .into_iter()
                .chain(last),
        );
    }
    table
}

/// What each method needs for each power of ten, from its curve of (cost, error).
fn cost(caption: &str, study: &Accuracy, trace: Trace, show: impl Fn(f64) -> String) -> Table {
    let errors = study.series.iter().flat_map(trace).map(|point| point.1).filter(|&error| error > 0.0);
    let least = errors.reduce(f64::min).map_or(-3, |error| error.log10().ceil() as i32);
    let targets = [least + 2, least + 1, least].map(|exponent| 10_f64.powi(exponent));
    let header = std::iter::once("method".into()).chain(targets.map(|target| format!("{target:.0e}")));
    let mut table =
        Table::new(format!("{caption} Interpolated between points; a dash where none reaches it."), header);
    for series in &study.series {
        let curve: Vec<(f64, f64)> = trace(series).into_iter().map(|(cost, error)| (error, cost)).collect();
        let needed = |target: f64| match curve.first() {
            Some(&(error, cost)) if error <= target => format!("≤ {}", show(cost)),
            _ => interpolate(&curve, target).map_or(NONE.into(), &show),
        };
        table.push(std::iter::once(series.label.clone()).chain(targets.map(needed)));
    }
    table
}

fn points(study: &Accuracy) -> Table {
    let units = Units::of(study);
    let (error, energy_error) = (units.of_error("error"), units.of_energy("energy error"));
    let mut table = Table::new(
        "The errors of every point.",
        ["method", "ra", "k", "n", "DoF", &error, "strain error", &energy_error, "note"],
    );
    for series in &study.series {
        for (sizes, found) in series.measured() {
            let notes = [flag(study, found), found.work.direct_fallback.then_some("direct solver")];
            let note = notes.into_iter().flatten().collect::<Vec<_>>().join("; ");
            let head = [
                series.label.clone(),
                size(sizes.ra),
                size(sizes.k),
                size(sizes.n),
                grouped(found.dof as u64),
            ];
            table.push(
                head.into_iter()
                    .chain([found.error, found.max_strain_error, found.energy_error].map(scientific))
                    .chain([note]),
            );
        }
    }
    if table.rows.iter().all(|row| row.last().is_some_and(String::is_empty)) {
        table.rows.iter_mut().chain([&mut table.header]).for_each(|row| drop(row.pop()));
    }
    table
}

fn draw_meshes(section: &mut Section, Pictures { pictures: all, .. }: &Pictures) {
    let with_errors: Vec<_> = all
        .iter()
        .filter_map(|picture| {
            if let Subject::Error(errors) = &picture.subject {
                Some((picture, errors.as_slice()))
            } else {
                None
            }
        })
        .collect();
    if let Some(picture) = all.iter().rfind(|picture| picture.sizes.k > 0).or(all.last()) {
        section.results.push(section.figure(
            "setup",
            "The set-up in equilibrium: the deformed mesh, and the atoms coloured by β.",
            pictures::setup(&picture.label, picture.sizes, &picture.snapshot),
        ));
        section.results.push(section.figure(
            "error-map",
            "Where each method's error sits, in the reference lattice.",
            error_map(&with_errors),
        ));
    }
}
