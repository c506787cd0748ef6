//! The pages and figures of a report, and the one that is committed.

use std::path::{Path, PathBuf};

use crate::sandbox::{STUDY, Sandbox};

const SHEAR: &str = "[potential]\nkind = 'morse'\n[stability]\nload = 'shear'\n\
    [[method]]\nname = 'b-qcf'\nlabel = 'ε → Ω'\nra = 2\nk = 2\nn = [12, 14]";

#[test]
fn a_report_opens_with_the_comparison_and_each_study_has_its_page() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.write("shear.toml", SHEAR);
    sandbox.expect(0, "run study.toml shear.toml");
    for (front, ending) in [("README.md", "md"), ("index.html", "html")] {
        let text = sandbox.read(&format!("results/{front}"));
        assert!(
            text.find("slope of the error against DoF").unwrap() < text.find("pages/").unwrap()
        );
        for (study, table) in [
            ("study", "The errors of every point"),
            ("shear", "The critical strains"),
        ] {
            let page = format!("pages/{study}.{ending}");
            assert!(text.contains(&page) && !text.contains(table), "{page}");
            assert!(
                sandbox.read(&format!("results/{page}")).contains(table),
                "{page}"
            );
        }
    }
    assert!(
        sandbox
            .read("results/pages/study.md")
            .contains("](../figures/study.error.svg)")
    );
}

#[test]
fn the_front_page_introduces_its_methods_and_gives_a_further_one_a_single_row() {
    let further = "[[method]]\nname = 'bgfc'\nlabel = 'coarse'\nra = [4, 6]\n\
        [[method]]\nname = 'bgfc'\nlabel = 'fine'\nparameters = 'balanced'\nra = [3, 5]";
    let sandbox = Sandbox::with("study.toml", format!("{STUDY}{further}"));
    sandbox.expect(0, "run study.toml");
    let page = sandbox.read("results/README.md");
    let (introduction, summary) = page.split_once("![").unwrap();
    assert!(
        introduction.contains("ghost force") && !introduction.contains('|'),
        "{introduction}"
    );
    assert!(
        !introduction.contains("GRAC") && !introduction.contains("Shapeev"),
        "{introduction}"
    );
    assert!(
        summary.contains("\n| fine") && !summary.contains("\n| coarse"),
        "{summary}"
    );
    let all_series = sandbox.read("results/overview/tables.md");
    assert!(all_series.contains("\n| coarse"), "{all_series}");
}

#[test]
fn a_study_may_be_named_like_a_page_of_the_report() {
    let sandbox = Sandbox::with("tables.toml", STUDY);
    sandbox.write("shear.toml", SHEAR);
    sandbox.expect(0, "run tables.toml shear.toml");
    let front = sandbox.read("results/README.md");
    for (page, words) in [
        ("pages/tables.md", "The errors of every point"),
        ("overview/tables.md", "Every series of every problem"),
    ] {
        assert!(front.contains(&format!("]({page})")), "{front}");
        assert!(sandbox.read(&format!("results/{page}")).contains(words));
    }
    assert!(!front.contains("paper") && !front.contains("verdicts"));

    std::fs::remove_file(sandbox.path("results/records/tables.json")).unwrap();
    sandbox.expect(0, "report results");
    assert!(!sandbox.path("results/overview/tables.md").exists());
    assert!(!sandbox.read("results/README.md").contains("overview/"));
}

#[test]
fn the_committed_front_page_opens_with_the_paper_and_leads_to_every_study() {
    let root = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../reports"));
    let read = |name| std::fs::read_to_string(root.join(name)).unwrap();
    let front = read("README.md");
    let (first_screen, _) = front.split_once("\n## ").unwrap();
    for part in [
        "figures/divacancy.error.svg",
        "figures/microcrack.error.svg",
        "\n| B-QCF ",
        "reproduced",
    ] {
        assert!(first_screen.contains(part), "{part}");
    }
    let controls = read("overview/controls.md");
    for name in qcbench_records::Folder(root).names() {
        let link = format!("pages/{name}.md)");
        assert!(front.contains(&link) != controls.contains(&link), "{name}");
    }
    // QCE's barrier error passes through zero.
    let winners = front
        .lines()
        .find(|line| line.starts_with("| iron-peierls-barrier"))
        .unwrap();
    assert!(!winners.contains(" QCE"), "{winners}");
}

#[test]
fn greek_reaches_latex_and_excel_and_other_readers_see_plain_utf8() {
    let sandbox = Sandbox::with("shear.toml", SHEAR);
    sandbox.expect(0, "run shear.toml");
    let tex = sandbox.read("results/tables.tex");
    let csv = sandbox.read("results/stability.csv");
    assert!(tex.contains(r"$\varepsilon$ $\to$ $\Omega$") && !tex.contains('ε'));
    assert!(csv.starts_with("study,") && csv.contains(",ε → Ω,"));
    assert_eq!(
        sandbox.read("results/excel/stability.csv"),
        format!("\u{feff}{csv}")
    );
}

#[test]
fn what_no_study_makes_any_longer_is_removed_but_never_a_users_file() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.write("shear.toml", SHEAR);
    sandbox.expect(0, "run study.toml shear.toml");
    let figure = sandbox.read("results/figures/study.error.svg");
    let edited = sandbox
        .read("results/figures/study.setup.svg")
        .replace("Near the defect", "Detail");
    let users = [
        ("figures/study.for-the-talk.svg", figure.as_str()),
        ("figures/study.setup.svg", &edited),
        ("pages/notes.md", &sandbox.read("results/pages/study.md")),
        ("claims.csv", "mine"),
    ];
    for (name, text) in &users {
        sandbox.write(&format!("results/{name}"), text);
    }
    // A figure as release 0.1 wrote it.
    sandbox.write(
        "results/figures/old.k.svg",
        figure.split("<!--").next().unwrap(),
    );
    sandbox.write(
        "results/README.md",
        sandbox.read("results/README.md") + "![](figures/old.k.svg)",
    );

    std::fs::remove_file(sandbox.path("results/records/study.json")).unwrap();
    sandbox.write(
        "shear.toml",
        SHEAR.replace("k = 2\nn = [12, 14]", "k = [1, 2]\nn = 12"),
    );
    sandbox.expect(0, "run shear.toml");
    assert!(sandbox.path("results/figures/shear.k.svg").exists());
    for name in [
        "figures/shear.n.svg",
        "figures/old.k.svg",
        "figures/study.error.svg",
        "pages/study.html",
        "accuracy.csv",
    ] {
        assert!(!sandbox.path(&format!("results/{name}")).exists(), "{name}");
    }
    assert!(
        users
            .iter()
            .all(|(name, text)| sandbox.read(&format!("results/{name}")) == *text)
    );
}

#[test]
fn a_method_has_one_look_in_every_study_and_an_error_map_fits_its_errors() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    let alone = STUDY
        .replace("[[method]]\nname = \"atm\"\nn = [6, 10]\n", "")
        .replace("[4, 6]", "[5, 6]");
    sandbox.write("alone.toml", alone + "label = 'mine'");
    sandbox.write("shear.toml", SHEAR);
    sandbox.expect(0, "run study.toml alone.toml shear.toml");
    // B-QCF comes last in each legend.
    let marker = |figure: &str| {
        let svg = sandbox.read(&format!("results/figures/{figure}.svg"));
        let polygon = svg
            .lines()
            .rfind(|line| line.starts_with("<polygon"))
            .unwrap();
        (
            polygon.split("points").next().unwrap().to_owned(),
            polygon.matches(',').count(),
        )
    };
    assert!(
        ["alone.time", "shear.n"]
            .iter()
            .all(|figure| marker(figure) == marker("study.time"))
    );
    // ATM's strain error is ten times that of B-QCF.
    for (study, top) in [("study", "≥ 2e-3"), ("alone", "≥ 2e-4")] {
        let map = sandbox.read(&format!("results/figures/{study}.error-map.svg"));
        assert!(
            ["≤ 5e-5", top, "lattice spacings"]
                .iter()
                .all(|label| map.contains(label)),
            "{study}"
        );
    }
}

/// The files of `reports/` that git does not ignore, by their paths within it.
fn committed(root: &Path, folder: &Path) -> Vec<PathBuf> {
    let is_ignored = |path: &PathBuf| {
        ["local", "reduced", "store"]
            .iter()
            .any(|name| path.starts_with(name))
            || path.extension().is_some_and(|ending| ending == "html")
    };
    let paths = root
        .join(folder)
        .read_dir()
        .unwrap()
        .map(|entry| folder.join(entry.unwrap().file_name()));
    let within = |path: PathBuf| {
        if root.join(&path).is_dir() {
            committed(root, &path)
        } else {
            vec![path]
        }
    };
    paths
        .filter(|path| !is_ignored(path))
        .flat_map(within)
        .collect()
}

/// Otherwise `cargo bench`, which rebuilds the report, would change a clean checkout.
#[test]
fn the_committed_report_is_small_and_is_what_its_records_make() {
    let root = Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../reports"));
    let sandbox = Sandbox::new();
    let files = committed(root, Path::new(""));
    let text = |path: PathBuf| std::fs::read_to_string(path).unwrap().replace('\r', "");
    for path in &files {
        assert!(
            root.join(path).metadata().unwrap().len() <= 600_000,
            "{}",
            path.display()
        );
        sandbox.write(path.to_str().unwrap(), text(root.join(path)));
    }
    sandbox.expect(0, "report .");
    let rebuilt = committed(&sandbox.path(""), Path::new(""));
    let is_same = |path: &PathBuf| {
        files.contains(path) && text(root.join(path)) == text(sandbox.path("").join(path))
    };
    assert!(
        rebuilt.len() == files.len() && rebuilt.iter().all(is_same),
        "run `cargo run -- report reports`"
    );
}
