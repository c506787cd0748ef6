//! The maps of the strain error: beyond a clamped boundary, and for another code's solution.

use qcbench::{Case, Catalogue, Contribution, Run, Study};
use qcbench_records::{Folder, Picture, Results, Subject, lattice_position};

use crate::sandbox::{STUDY, Sandbox};

fn errors(picture: &Picture) -> &[f64] {
    match &picture.subject {
        Subject::Error(errors) => errors,
        other => panic!("{other:?} is no error map"),
    }
}

/// The integral of the squared strain error over some triangles.
fn integral(sites: &[[i32; 2]], triangles: &[[u32; 3]], errors: &[f64]) -> f64 {
    assert_eq!(triangles.len(), errors.len());
    let area = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|node| lattice_position(sites[node as usize]));
        0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
    };
    let parts = triangles.iter().zip(errors);
    parts.map(|(at, error)| area(at) * error * error).sum()
}

#[test]
fn a_map_holds_the_whole_displacement_error_of_our_method_and_of_another_code() {
    let catalogue = Catalogue::default();
    let problem = STUDY.split("[[method]]").next().unwrap();
    let case = format!("{problem}[method]\nname = 'atm'\nn = 10");
    let relaxed = Case::parse("case", &case, &catalogue).unwrap();
    let relaxed = relaxed.solve().unwrap();
    let dof = relaxed.dof() as usize;
    let theirs = Contribution::new("theirs", dof, move |sites| {
        relaxed.displacement(sites).map_err(|it| it.to_string())
    });
    // Of two solutions with one label, this one is too large to be the one that is drawn.
    let at_rest = Contribution::new("theirs", 100_000, |sites| Ok(vec![[0.0; 3]; sites.len()]));

    let text = format!("{problem}[[method]]\nname = 'atm'\nn = [10]");
    let sandbox = Sandbox::with("study.toml", text);
    let study = Study::read(sandbox.path("study.toml"), &catalogue).unwrap();
    let study = study.with_contribution(at_rest).unwrap();
    let study = study.with_contribution(theirs).unwrap();
    let run = Run::new(sandbox.path("results"));
    run.study(&study).unwrap();

    let stored = Folder(&sandbox.path("results")).load("study").unwrap();
    let Results::Accuracy(accuracy) = &stored.record.results else {
        panic!("it is an accuracy study");
    };
    let measured = accuracy.series[0].points[0].measurement.unwrap().error;
    let [ours, theirs] = &stored.pictures.pictures[..] else {
        panic!("each series has one map");
    };
    let on_mesh = |picture: &Picture| {
        let mesh = &picture.snapshot;
        integral(&mesh.sites, &mesh.triangles, errors(picture))
    };
    let outside = ours.snapshot.outside.as_ref().unwrap();
    let outside = integral(&outside.sites, &outside.triangles, &outside.errors);
    // The maps end a hundred layers out, and sample their larger triangles.
    for whole in [on_mesh(ours) + outside, on_mesh(theirs)] {
        let ratio = whole.sqrt() / measured;
        assert!((ratio - 1.0).abs() < 0.02, "{ratio}");
    }
    assert!(outside > 0.25 * measured * measured);
    assert!(theirs.is_from_another_code() && !ours.is_from_another_code());

    sandbox.expect(0, "report results");
    let figure = sandbox.read("results/figures/study.error-map.svg");
    let title = format!("theirs, {dof} DoF\n");
    for words in ["ATM, n = 10", &title, "clamped boundary"] {
        assert!(figure.contains(words), "{words}");
    }
}

#[test]
fn the_map_of_an_unbounded_displacement_shows_its_error_and_not_that_of_the_drawn_mesh() {
    let problem = STUDY.split("[[method]]").next().unwrap();
    let text = format!("{problem}[[method]]\nname = 'flexible'\nra = [8]");
    let sandbox = Sandbox::with("study.toml", text);
    sandbox.expect(0, "run study.toml");
    let stored = Folder(&sandbox.path("results")).load("study").unwrap();
    let Results::Accuracy(accuracy) = &stored.record.results else {
        panic!("it is an accuracy study");
    };
    let measured = accuracy.series[0].points[0].measurement.unwrap().error;
    let map = &stored.pictures.pictures[0];
    let drawn = integral(&map.snapshot.sites, &map.snapshot.triangles, errors(map)).sqrt();
    // The map leaves out the far field.
    assert!(
        (0.5..1.1).contains(&(drawn / measured)),
        "{drawn} of {measured}"
    );
    assert!(map.snapshot.outside.is_none());
}
