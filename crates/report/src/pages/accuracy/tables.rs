//! The tables of an accuracy study.

use qcbench_records::{Accuracy, FITTED_POINTS};

use super::curves::{self, Cost, Quantity};
use super::flags::{self, Flag};
use crate::Table;
use crate::number::{NONE, cost_of, duration, error_or_dash, grouped, rate, size, whole};
use crate::pages::quantities::{STRAIN_ERROR, Units};
use crate::render::document::Block;

/// Each series' fitted and predicted rate, and its last point.
pub(super) fn rates(study: &Accuracy) -> Block {
    let error = Units::of(study).displacement_error();
    let caption =
        format!("The exponent of DoF in the {error}, fitted to the last {FITTED_POINTS} points.");
    let header = ["method", "fitted", "predicted", "last DoF", "last error"];
    let mut table = Table::new(caption, header);
    for series in &study.series {
        let last = series.measured().next_back().map(|(_, found)| found);
        table.push([
            series.label.clone(),
            rate(series.fitted_rate()),
            rate(series.predicted_rate),
            last.map_or(NONE.into(), |found| grouped(found.dof as u64)),
            error_or_dash(last.map(|found| found.error)),
        ]);
    }
    let dash = "A dash: too few unflagged points, or no prediction for these settings.";
    Block::Table(table.explaining_labels().explaining(NONE, dash))
}

/// What each series needs to reach the three smallest powers of ten that any of them reaches.
pub(super) fn costs(study: &Accuracy, cost: Cost) -> Block {
    let (name, show): (&str, fn(f64) -> String) = match cost {
        Cost::Dof => ("degrees of freedom", whole),
        Cost::AtomsEvaluated => ("evaluated atoms", whole),
        Cost::Seconds(_) => ("time", duration),
    };
    let points_of = |series| curves::points(series, Quantity::Displacement, cost);
    let least_error = study
        .series
        .iter()
        .flat_map(points_of)
        .map(|(_, error)| error)
        .filter(|&error| error > 0.0)
        .reduce(f64::min);
    let least_exponent = least_error.map_or(-3, |error| error.log10().ceil() as i32);
    let wanted = [2, 1, 0].map(|step| 10_f64.powi(least_exponent + step));

    let caption =
        format!("The {name} needed for a displacement error. Interpolated between points.");
    let mut header = vec!["method".to_owned()];
    header.extend(wanted.map(|error| format!("{error:.0e}")));
    let mut table = Table::new(caption, header);
    for series in &study.series {
        let points = points_of(series);
        let mut row = vec![series.label.clone()];
        row.extend(wanted.map(|wanted| match points.first() {
            Some(&(cost, error)) if error <= wanted => format!("≤ {}", show(cost)),
            _ => cost_of(&points, wanted).map_or(NONE.into(), show),
        }));
        table.push(row);
    }
    let at_most = "“≤”: the method's first point is already that accurate.";
    let dash = "A dash: none of its unflagged points is that accurate.";
    Block::Table(table.explaining("≤", at_most).explaining(NONE, dash))
}

/// The sizes and the errors of every point.
pub(super) fn points(study: &Accuracy) -> Option<Block> {
    let units = Units::of(study);
    let header = [
        "method",
        "ra",
        "k",
        "n",
        "DoF",
        &units.displacement_error(),
        STRAIN_ERROR,
        &units.energy_error(),
        "note",
    ];
    let caption = "The errors of every point. ra is the atomistic radius, k the blending width and \
                   n the domain's size.";
    let caption = flags::explained(caption, study, "a note that names the reference");
    let mut table = Table::new(caption, header);
    for series in &study.series {
        for (sizes, found) in series.measured() {
            let mut row = vec![series.label.clone()];
            row.extend([sizes.ra, sizes.k, sizes.n].map(size));
            row.push(grouped(found.dof as u64));
            for error in [found.error, found.max_strain_error, found.energy_error] {
                row.push(error_or_dash(Some(error).filter(|error| !error.is_nan())));
            }
            let mut notes = Vec::new();
            if let Some(flag) = Flag::of(study, found) {
                notes.push(flag.note());
            }
            if found.work.direct_fallback {
                notes.push("direct solver");
            }
            row.push(notes.join("; "));
            table.push(row);
        }
    }
    table
        .explaining(NONE, "A dash: the method has no such size.")
        .unless_empty()
}
