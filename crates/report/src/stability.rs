//! The section on a study of critical strains.

use qcbench_records::{
    Abscissa, FITTED_POINTS, Pictures, Stability, StabilityPoint, StabilitySeries, Subject, Timings, Verdict,
    final_slope,
};

use crate::Table;
use crate::accuracy::machines;
use crate::document::{Block, Section};
use crate::figure::{Chart, Curve, Identity, Marks, Scale, pictures};
use crate::number::{NONE, duration, rate, scientific, size};

pub(crate) fn describe(section: &mut Section, study: &Stability, timings: &Timings, pictures: &Pictures) {
    let all = || study.series.iter().flat_map(|series| &series.points);
    let mean = all().map(|point| point.work.factorisations).sum::<usize>() as f64 / all().count() as f64;
    section.results.push(Block::Text(format!(
        "The load: {}{}. A state is stable if the symmetric part of its linearised operator is positive definite. Factorisations for each critical strain: {mean:.1} on average.",
        study.load,
        if study.hexagonal { ", with hexagonal regions" } else { "" }
    )));
    if all().any(|point| point.ray.is_some()) {
        describe_regions(section, study)
    } else {
        describe_errors(section, study)
    }
    for picture in &pictures.pictures {
        let (suffix, caption) = match picture.subject {
            Subject::Equilibrium(strain) => {
                ("equilibrium", format!("The atoms near the crack in equilibrium at γ = {strain}."))
            }
            _ => ("mode", "The mode that goes soft at the critical strain, near the crack.".into()),
        };
        section.results.push(section.figure(suffix, caption, pictures::crack(picture)));
    }
    if !timings.points.is_empty() {
        let mut table = Table::new("The time of a critical strain.", ["series", "mean", "longest"]);
        for series in &study.series {
            let times: Vec<f64> = timings
                .points
                .iter()
                .filter(|point| point.label == series.label)
                .map(|point| point.seconds)
                .collect();
            let longest = times.iter().copied().fold(0.0, f64::max);
            table.push([
                series.label.clone(),
                duration(times.iter().sum::<f64>() / times.len().max(1) as f64),
                duration(longest),
            ]);
        }
        section.timings = vec![machines(timings), Block::Table(table)];
    }
}

/// "N = 200", or the range of N.
fn domain_sizes(series: &[&StabilitySeries]) -> String {
    let sizes = || series.iter().flat_map(|series| &series.points).map(|point| point.sizes.n);
    match (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0)) {
        (least, greatest) if least == greatest => format!("N = {}", size(least)),
        (least, greatest) => format!("N = {} to {}", size(least), size(greatest)),
    }
}

fn show(verdict: Option<Verdict>) -> String {
    verdict.map_or(NONE.into(), |verdict| verdict.to_string())
}

fn methods(shown: &[&StabilitySeries]) -> impl Iterator<Item = Identity> {
    shown.iter().map(|series| Identity::of(&series.method))
}

fn describe_errors(section: &mut Section, study: &Stability) {
    let error =
        if study.relative { "relative error of the critical strain" } else { "error of the critical strain" };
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
        let shown: Vec<&StabilitySeries> = study
            .series
            .iter()
            .filter(|series| series.against == against && series.method != "atm")
            .collect();
        if shown.is_empty() {
            continue;
        }
        let curves = shown.iter().map(|series| Curve {
            label: series.label.clone(),
            points: study.curve(series),
            marks: Marks::Joined,
        });
        let title = format!("{}: {}", section.title, domain_sizes(&shown));
        let mut chart = Chart::new(&title, (axis, Scale::Log), (error, Scale::Log), curves.collect())
            .showing(methods(&shown));
        if let Some(slope) = predicted_slope(&study.load, against) {
            chart.add_guide(slope, |_| true);
        }
        chart.curves.iter().for_each(|curve| {
            slopes.push([curve.label.clone(), axis.into(), rate(final_slope(&curve.points))])
        });
        section.results.push(section.figure(
            suffix,
            format!("The {error}, against the atomistic model on the same domain."),
            chart.to_svg(),
        ));
    }

    let header = ["series", "N", "ra", "k", "critical strain", "atomistic", "infinite lattice", "error"];
    let mut table = Table::new("The critical strains.", header);
    for series in &study.series {
        for point in series.points.iter().filter(|point| point.verdict.is_some()) {
            let head = [series.label.clone(), size(point.sizes.n), size(point.sizes.ra), size(point.sizes.k)];
            let strains = [point.verdict, point.atomistic, point.infinite_lattice].map(show);
            table.push(
                head.into_iter().chain(strains).chain([study.error(point).map_or(NONE.into(), scientific)]),
            );
        }
    }
    section
        .results
        .extend([slopes, table].into_iter().filter(|table| !table.rows.is_empty()).map(Block::Table));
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

/// How far each ray's boundary lies outside the atomistic one, where both exist.
pub(crate) fn excesses(series: &StabilitySeries) -> impl Iterator<Item = f64> {
    series.points.iter().filter_map(|point| Some(point.verdict?.strain()? - point.atomistic?.strain()?))
}

fn describe_regions(section: &mut Section, study: &Stability) {
    let mut potentials: Vec<&str> = Vec::new();
    for series in &study.series {
        if !potentials.contains(&series.potential.as_str()) {
            potentials.push(&series.potential);
        }
    }
    for (index, potential) in (1..).zip(potentials) {
        let shown: Vec<&StabilitySeries> =
            study.series.iter().filter(|series| series.potential == potential).collect();
        let boundary = |label: &str,
                        points: &[StabilityPoint],
                        verdict: fn(&StabilityPoint) -> Option<Verdict>| {
            let closed = points.iter().chain(points.first());
            Curve {
                label: label.into(),
                points: closed.filter_map(|point| Some(point.ray?.at(verdict(point)?.strain()?))).collect(),
                marks: Marks::Dense,
            }
        };
        let infinite = boundary("infinite lattice", &shown[0].points, |point| point.infinite_lattice);
        let curves = shown
            .iter()
            .map(|series| boundary(&series.label, &series.points, |point| point.verdict))
            .chain([infinite]);
        let title = format!("{potential}, {}", domain_sizes(&shown));
        let outline = Chart::new(
            &title,
            ("horizontal stretch s", Scale::Linear),
            ("vertical stretch r", Scale::Linear),
            curves.collect(),
        )
        .showing(methods(&shown).chain([Identity::of("infinite")]));
        let gap = |series: &&StabilitySeries| {
            let points = series.points.iter().filter_map(|point| {
                Some((point.ray?.degrees, point.verdict?.strain()? - point.atomistic?.strain()?))
            });
            Curve { label: series.label.clone(), points: points.collect(), marks: Marks::Dense }
        };
        let gaps = Chart::new(
            &title,
            ("direction from the ground state, in degrees", Scale::Linear),
            ("distance outside the atomistic boundary", Scale::Linear),
            shown.iter().map(gap).collect(),
        )
        .showing(methods(&shown));
        let caption = "The boundaries of the stability regions, and below, their distance from the atomistic one along each ray.";
        section.results.push(section.figure(
            &format!("region-{index}"),
            caption,
            crate::figure::stack(&[outline, gaps]),
        ));
    }

    let header = [
        "series",
        "N",
        "ra",
        "k",
        "rays with a boundary",
        "furthest inside",
        "furthest outside",
        "other rays",
    ];
    let mut table = Table::new("Each boundary against the atomistic one.", header);
    for series in &study.series {
        let sizes = series.points.first().map(|point| point.sizes).unwrap_or_default();
        let furthest = |sign: f64| {
            excesses(series)
                .map(|excess| sign * excess)
                .filter(|&gap| gap > 0.0)
                .reduce(f64::max)
                .map_or(NONE.into(), scientific)
        };
        let count = |test: fn(&Verdict) -> bool| {
            series.points.iter().filter_map(|point| point.verdict).filter(test).count()
        };
        let others = [
            (count(|verdict| *verdict == Verdict::UnstableAtStart), "unstable at the start"),
            (count(|verdict| matches!(verdict, Verdict::NeverUnstable(_))), "never unstable"),
        ];
        let others: Vec<String> = others
            .iter()
            .filter(|other| other.0 > 0)
            .map(|(count, what)| format!("{count} {what}"))
            .collect();
        let bounded = count(|verdict| verdict.strain().is_some()).to_string();
        table.push([
            series.label.clone(),
            size(sizes.n),
            size(sizes.ra),
            size(sizes.k),
            bounded,
            furthest(-1.0),
            furthest(1.0),
            others.join(", "),
        ]);
    }
    section.results.push(Block::Table(table));
}
