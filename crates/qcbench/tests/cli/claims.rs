//! The verdicts follow the committed records, and change when those do.

use std::path::{Path, PathBuf};

use qcbench_records::{Accuracy, Folder, Results, Stability, StabilityPoint, Stored, Verdict};

use crate::sandbox::Sandbox;

fn reports() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../reports")
}

/// A committed study, without the pictures of an accuracy study: they are slow to draw.
fn committed(name: &str) -> Stored {
    let mut stored = Folder(&reports()).load(name).unwrap();
    if matches!(stored.record.results, Results::Accuracy(_)) {
        stored.pictures.pictures.clear();
    }
    stored
}

fn with_strains(name: &str, edit: impl Fn(&mut Stability)) -> Stored {
    let mut stored = committed(name);
    let Results::Stability(study) = &mut stored.record.results else {
        panic!("{name} has no strains")
    };
    edit(study);
    stored
}

fn with_errors(name: &str, edit: impl Fn(&mut Accuracy)) -> Stored {
    let mut stored = committed(name);
    let Results::Accuracy(study) = &mut stored.record.results else {
        panic!("{name} has no errors")
    };
    edit(study);
    stored
}

/// Puts each critical strain below the atomistic one by this much.
fn set_errors(points: &mut [StabilityPoint], error: impl Fn(&StabilityPoint) -> f64) {
    for point in points {
        point.verdict = Some(Verdict::Critical(
            point.atomistic.unwrap().strain().unwrap() - error(point),
        ));
    }
}

/// The `claims.csv` of a folder with these studies.
fn judged(studies: impl IntoIterator<Item = Stored>) -> String {
    let sandbox = Sandbox::new();
    for study in studies {
        Folder(&sandbox.path("out")).save(&study).unwrap();
    }
    sandbox.expect(0, "report out");
    sandbox.read("out/claims.csv")
}

/// The row of a claim of the paper, from its verdict on.
fn ruling<'a>(csv: &'a str, claim: &str) -> &'a str {
    let row = csv
        .lines()
        .find(|row| row.contains(claim))
        .unwrap_or_else(|| panic!("no {claim} in {csv}"));
    row.split_once(",paper,").unwrap().1
}

#[track_caller]
fn assert_verdict(csv: &str, claim: &str, verdict: &str) {
    assert_eq!(
        ruling(csv, claim).split(',').next(),
        Some(verdict),
        "{}",
        ruling(csv, claim)
    );
}

#[test]
fn the_committed_records_settle_every_claim_as_the_committed_table_says() {
    let csv = judged(
        Folder(&reports())
            .names()
            .iter()
            .map(|name| committed(name)),
    );
    let table = std::fs::read_to_string(reports().join("claims.csv")).unwrap();
    assert_eq!(Vec::from_iter(csv.lines()), Vec::from_iter(table.lines()));
    assert!(
        csv.lines().count() > 50
            && csv
                .lines()
                .next()
                .unwrap()
                .contains("claim,source,verdict,cause")
    );
    for row in csv.lines().skip(1) {
        let is_explained =
            |verdict: &str| row.contains(verdict) && !row.contains(&format!("{verdict},"));
        let is_good = row.contains(",paper,reproduced,") || row.contains(",qcbench,met,");
        let others = [
            ",paper,conditional,",
            ",paper,contradicted,",
            ",qcbench,missed,",
        ];
        assert!(is_good || others.into_iter().any(is_explained), "{row}");
    }
}

#[test]
fn each_control_serves_a_claim_and_is_no_part_of_cargo_bench() {
    let table = std::fs::read_to_string(reports().join("claims.csv")).unwrap();
    let [controls, bench] =
        ["controls", "bench"].map(|group| qcbench::built_in_studies(group).unwrap());
    assert!(!controls.is_empty());
    for control in controls {
        assert!(
            table.contains(control.name()),
            "no claim rests on {}",
            control.name()
        );
        assert!(bench.iter().all(|study| study.name() != control.name()));
    }
}

#[test]
fn a_verdict_changes_with_the_study_and_with_its_control() {
    const CLAIM: &str = "With ra and k fixed";
    let falling_as = |name, power: i32| {
        with_strains(name, |study| {
            set_errors(&mut study.series[0].points, |point| {
                0.01 * f64::from(point.sizes.n).powi(power)
            });
        })
    };
    let failed = with_strains("shear-domain", |study| {
        study.series[0].points[0].failure = Some("cut".into())
    });
    let undefined = with_strains("shear-domain", |study| {
        set_errors(&mut study.series[0].points[..1], |_| f64::NAN)
    });
    for (studies, verdict) in [
        (
            vec![committed("shear"), committed("shear-domain")],
            "conditional",
        ),
        (
            vec![committed("shear"), falling_as("shear-domain", -2)],
            "contradicted",
        ),
        (
            vec![falling_as("shear", -1), falling_as("shear-domain", -2)],
            "reproduced",
        ),
        (vec![committed("shear")], "unsettled"),
        (vec![committed("shear"), failed], "unsettled"),
        (vec![committed("shear"), undefined], "unsettled"),
    ] {
        assert_verdict(&judged(studies), CLAIM, verdict);
    }
}

#[test]
fn the_cracks_verdicts_rest_on_the_measured_boundary_term() {
    let fast = "falls much faster";
    let rise = "rises again";
    let csv = judged([committed("crack"), committed("crack-boundary")]);
    assert_verdict(&csv, fast, "conditional");
    assert_verdict(&csv, rise, "contradicted");
    assert!(ruling(&csv, fast).contains("Cause: B-QCF is a continuum at the clamp"));

    let no_term = with_strains("crack-boundary", |study| {
        set_errors(&mut study.series[0].points, |_| 0.0)
    });
    let csv = judged([committed("crack"), no_term]);
    assert_verdict(&csv, fast, "contradicted");
    assert_verdict(&csv, rise, "reproduced");
    assert!(ruling(&csv, fast).contains("Ruled out: that B-QCF is a continuum at the clamp"));
}

#[test]
fn a_blend_that_wins_only_by_its_extra_atoms_is_conditional() {
    const CLAIM: &str = "A blend makes the force method's critical stress more accurate";
    let csv = judged([committed("iron-peierls-stress")]);
    assert_verdict(&csv, CLAIM, "conditional");
    assert!(ruling(&csv, CLAIM).contains("2.5 times the DoF"));

    let rough_interface = with_strains("iron-peierls-stress", |study| {
        let sharp = study
            .series
            .iter_mut()
            .find(|series| series.method == "qcf");
        set_errors(&mut sharp.unwrap().points, |_| 1e-3);
    });
    assert_verdict(&judged([rough_interface]), CLAIM, "reproduced");
}

#[test]
fn a_flagged_point_enters_no_verdict() {
    const CLAIM: &str = "B-QCF's error falls as 1/DoF";
    for (is_flagged, verdict) in [(false, "unsettled"), (true, "reproduced")] {
        let spoilt = with_errors("divacancy", |study| {
            let series = study
                .series
                .iter_mut()
                .find(|series| series.method == "b-qcf")
                .unwrap();
            let last = series
                .points
                .last_mut()
                .unwrap()
                .measurement
                .as_mut()
                .unwrap();
            last.error = 0.1;
            last.other_minimum = is_flagged;
        });
        assert_verdict(&judged([spoilt]), CLAIM, verdict);
    }
}
