//! The page of a stability study, which finds the strain at which each method becomes unstable.

use qcbench_records::{
    Abscissa, FITTED_POINTS, Pictures, Sizes, Stability, StabilityPoint, StabilitySeries, Subject,
    Timings, Verdict, final_slope,
};

use crate::claims::excess;
use crate::figure::{Chart, Curve, Identity, Marks, Scale, pictures, stack};
use crate::number::{NONE, duration, error_or_dash, rate, size};
use crate::render::document::{Block, Section};
use crate::{Table, distinct};

pub(super) fn describe(
    section: &mut Section,
    study: &Stability,
    timings: &Timings,
    pictures: &Pictures,
) {
    let all = || study.series.iter().flat_map(|series| &series.points);
    let mean =
        all().map(|point| point.work.factorisations).sum::<usize>() as f64 / all().count() as f64;
    section.results.push(Block::Text(match study.series.first().filter(|_| study.is_glide()) {
        Some(series) => format!(
            "The problem: {}. A shear stress on the glide plane rises until the relaxed core loses its stability. \
             That critical stress, the Peierls stress, is in GPa.",
            series.potential
        ),
        None => format!(
            "The load: {}{}. A state is stable if the symmetric part of its linearised operator is positive definite. Factorisations for each critical strain: {mean:.1} on average.",
            study.load,
            if study.hexagonal { ", with hexagonal regions" } else { "" }
        ),
    }));
    if all().any(|point| point.ray.is_some()) {
        describe_regions(section, study)
    } else {
        describe_errors(section, study)
    }
    for picture in &pictures.pictures {
        let (suffix, caption) = match picture.subject {
            Subject::Equilibrium(strain) => (
                "equilibrium",
                format!("The atoms near the crack in equilibrium at γ = {strain}."),
            ),
            _ => (
                "mode",
                "The mode that becomes unstable at the critical strain, near the crack.".into(),
            ),
        };
        section
            .results
            .push(section.figure(suffix, caption, pictures::crack(picture)));
    }
    if study.is_glide() {
        section.results.push(against_cost(
            section,
            study,
            "dof",
            "degrees of freedom",
            &|_, point| Some(point.dof? as f64),
        ));
        if !timings.points.is_empty() {
            let seconds = |series: &StabilitySeries, point: &StabilityPoint| {
                timings.seconds(&series.label, point.sizes)
            };
            section
                .timings
                .push(against_cost(section, study, "time", "seconds", &seconds));
        }
    }
    if !timings.points.is_empty() {
        let mut table = Table::new(
            format!("The time of a {}.", quantity(study)),
            ["series", "mean", "longest"],
        );
        for series in &study.series {
            let own = timings
                .points
                .iter()
                .filter(|point| point.label == series.label);
            let times = Vec::from_iter(own.map(|point| point.seconds));
            let mean = times.iter().sum::<f64>() / times.len().max(1) as f64;
            let longest = times.into_iter().fold(0.0, f64::max);
            table.push([series.label.clone(), duration(mean), duration(longest)]);
        }
        section.timings.push(Block::Table(table));
    }
}

/// The figure of the critical stress's error against a cost.
fn against_cost(
    section: &Section,
    study: &Stability,
    suffix: &str,
    axis: &str,
    cost: &dyn Fn(&StabilitySeries, &StabilityPoint) -> Option<f64>,
) -> Block {
    let shown = Vec::from_iter(study.series.iter().filter(|series| series.method != "atm"));
    let curves = shown.iter().map(|series| {
        let points = series
            .points
            .iter()
            .filter_map(|point| Some((cost(series, point)?, study.error(point)?)));
        Curve::new(&series.label, Marks::Joined, Vec::from_iter(points))
    });
    let error = ("error of the critical stress", Scale::Log);
    let chart = Chart::new(&section.title, (axis, Scale::Log), error, curves.collect())
        .showing(methods(&shown));
    section.figure(
        suffix,
        format!("The error of the critical stress against the {axis}."),
        chart.to_svg(),
    )
}

fn quantity(study: &Stability) -> &'static str {
    if study.is_glide() {
        "critical stress"
    } else {
        "critical strain"
    }
}

/// "N = 200", or the range of N.
fn domain_sizes(series: &[&StabilitySeries]) -> String {
    let sizes = || {
        series
            .iter()
            .flat_map(|series| &series.points)
            .map(|point| point.sizes.n)
    };
    match (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0)) {
        (least, greatest) if least == greatest => format!("N = {}", size(least)),
        (least, greatest) => format!("N = {} to {}", size(least), size(greatest)),
    }
}

/// The cells that start a row: the series' label, N, ra and k.
fn row_head(series: &StabilitySeries, sizes: Sizes) -> Vec<String> {
    vec![
        series.label.clone(),
        size(sizes.n),
        size(sizes.ra),
        size(sizes.k),
    ]
}

fn methods(shown: &[&StabilitySeries]) -> impl Iterator<Item = Identity> {
    shown.iter().map(|series| Identity::of(&series.method))
}

fn describe_errors(section: &mut Section, study: &Stability) {
    let quantity = quantity(study);
    let error = &format!(
        "{}error of the {quantity}",
        if study.relative { "relative " } else { "" }
    );
    let axes = [
        (Abscissa::K, "k", "blending width k"),
        (Abscissa::N, "n", "domain size N"),
        (Abscissa::Ra, "ra", "atomistic radius ra"),
    ];
    let mut slopes = Table::new(
        format!("The slope of the error, fitted to the last {FITTED_POINTS} points."),
        ["series", "against", "slope"],
    );
    for (against, suffix, axis) in axes {
        let coupled = study.series.iter().filter(|series| series.method != "atm");
        let shown = Vec::from_iter(coupled.filter(|series| series.against == against));
        if shown.is_empty() {
            continue;
        }
        let curves = shown
            .iter()
            .map(|series| Curve::new(&series.label, Marks::Joined, study.curve(series)));
        let title = format!("{}: {}", section.title, domain_sizes(&shown));
        let mut chart = Chart::new(
            &title,
            (axis, Scale::Log),
            (error, Scale::Log),
            curves.collect(),
        )
        .showing(methods(&shown));
        if let Some(slope) = predicted_slope(&study.load, against) {
            chart.add_guide(slope, |_| true);
        }
        for curve in &chart.curves {
            slopes.push([
                curve.label.clone(),
                axis.into(),
                rate(final_slope(&curve.points)),
            ]);
        }
        let caption = format!("The {error}, against the atomistic model on the same domain.");
        section
            .results
            .push(section.figure(suffix, caption, chart.to_svg()));
    }

    let header = [
        "series",
        "N",
        "ra",
        "k",
        quantity,
        "atomistic",
        "infinite lattice",
        "error",
    ];
    let mut table = Table::new(
        if study.is_glide() {
            "The critical stresses."
        } else {
            "The critical strains."
        },
        header,
    );
    for series in &study.series {
        for point in series.points.iter().filter(|point| point.verdict.is_some()) {
            let mut row = row_head(series, point.sizes);
            let verdicts = [point.verdict, point.atomistic, point.infinite_lattice];
            row.extend(verdicts.map(|verdict| match verdict {
                Some(Verdict::Critical(stress)) if study.is_glide() => format!("{stress:.6}"),
                other => other.map_or(NONE.into(), |verdict| verdict.to_string()),
            }));
            row.push(error_or_dash(study.error(point)));
            table.push(row);
        }
    }
    let slopes = slopes.explaining(
        NONE,
        "A dash: fewer than two sizes have an error, or an error is zero.",
    );
    let dash = "A dash: the method has no such size, that strain was not computed, or an error lacks one of \
                its two critical strains.";
    section.results.extend(
        [slopes, table.explaining(NONE, dash)]
            .into_iter()
            .filter_map(Table::unless_empty),
    );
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

/// The stability regions of one potential, and below them each one's distance from the atomistic region.
fn draw_regions(potential: &str, shown: &[&StabilitySeries]) -> String {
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

fn describe_regions(section: &mut Section, study: &Stability) {
    for (index, potential) in (1..).zip(distinct(
        study.series.iter().map(|series| &series.potential),
    )) {
        let shown = Vec::from_iter(
            study
                .series
                .iter()
                .filter(|series| series.potential == *potential),
        );
        let caption = "The boundaries of the stability regions, and below, their distance from the \
                       atomistic one along each ray.";
        let figure = section.figure(
            &format!("region-{index}"),
            caption,
            draw_regions(potential, &shown),
        );
        section.results.push(figure);
    }

    let columns = [
        "rays with a boundary",
        "furthest inside",
        "furthest outside",
        "other rays",
    ];
    let header = [["series", "N", "ra", "k"], columns].concat();
    let mut table = Table::new("Each boundary against the atomistic one.", header);
    for series in &study.series {
        let furthest = |sign: f64| {
            let gaps = series
                .points
                .iter()
                .filter_map(excess)
                .map(|excess| sign * excess);
            error_or_dash(gaps.filter(|&gap| gap > 0.0).reduce(f64::max))
        };
        let count = |test: fn(&Verdict) -> bool| {
            series
                .points
                .iter()
                .filter_map(|point| point.verdict)
                .filter(test)
                .count()
        };
        let others = [
            (
                count(|verdict| *verdict == Verdict::UnstableAtStart),
                "unstable at the start",
            ),
            (
                count(|verdict| matches!(verdict, Verdict::NeverUnstable(_))),
                "never unstable",
            ),
        ];
        let others = others
            .iter()
            .filter(|other| other.0 > 0)
            .map(|(count, what)| format!("{count} {what}"));
        let mut row = row_head(
            series,
            series
                .points
                .first()
                .map(|point| point.sizes)
                .unwrap_or_default(),
        );
        row.push(count(|verdict| verdict.strain().is_some()).to_string());
        row.extend([
            furthest(-1.0),
            furthest(1.0),
            Vec::from_iter(others).join(", "),
        ]);
        table.push(row);
    }
    let dash = "A dash: the method has no such size, or its boundary lies on that side on no ray.";
    section
        .results
        .extend(table.explaining(NONE, dash).unless_empty());
}
