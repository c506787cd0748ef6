//! Reports, exports and pipes.

use std::process::Stdio;

use crate::sandbox::{CASE, STUDY, Sandbox, answer, number};

#[test]
fn reports_are_rebuilt_from_the_records_alone() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    let tables = sandbox.expect(0, "run study.toml").stdout;
    for path in sandbox.files("results/records") {
        sandbox.write(
            &format!("copy/records/{}", path.file_name().unwrap().display()),
            std::fs::read(&path).unwrap(),
        );
    }
    assert_eq!(sandbox.expect(0, "report copy").stdout, tables);
    for name in [
        "README.md",
        "timings.md",
        "index.html",
        "tables.tex",
        "accuracy.csv",
        "timings.json",
        "figures/study.setup.svg",
    ] {
        assert!(
            sandbox.read(&format!("copy/{name}")) == sandbox.read(&format!("results/{name}")),
            "{name}"
        );
    }
    let page = sandbox
        .read("copy/index.html")
        .replace("http://www.w3.org/2000/svg", "");
    assert!(
        page.contains("<svg")
            && !["http", "src=", "<script", "<link"]
                .iter()
                .any(|outside| page.contains(outside))
    );
}

#[test]
fn the_users_text_stays_text() {
    let label = r"=1+1 <script>&| \input{x} 5% $a_b$";
    let sandbox = Sandbox::with(
        "study.toml",
        format!("name = '../up <b>'\ntitle = '{label}'\n{STUDY}label = '{label}'"),
    );
    sandbox.expect(0, "run study.toml");
    assert!(sandbox.path("results/records/up-b.json").exists());
    for name in [
        "index.html",
        "README.md",
        "pages/up-b.html",
        "pages/up-b.md",
        "figures/up-b.error.svg",
    ] {
        let text = sandbox.read(&format!("results/{name}"));
        assert!(
            !text.contains("<script") && text.contains("&lt;script&gt;&amp;"),
            "{name}"
        );
    }
    assert!(
        sandbox
            .read("results/tables.tex")
            .contains(r"\&$|$ \textbackslash{}input\{x\} 5\% \$a\_b\$")
    );
    assert!(sandbox.read("results/accuracy.csv").contains(",'=1+1 "));
    assert_eq!(sandbox.json("results/accuracy.json")[3]["label"], label);
}

#[test]
fn the_users_files_are_not_overwritten() {
    for name in ["README.md", "accuracy.csv"] {
        let sandbox = Sandbox::with("study.toml", STUDY);
        sandbox.write(name, "mine");
        assert!(
            sandbox
                .expect(2, "run study.toml --out .")
                .stderr
                .contains("would be overwritten")
        );
        assert_eq!(sandbox.read(name), "mine");
    }
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, "run study.toml");
    sandbox.write("results/README.md", "mine");
    assert!(
        sandbox
            .expect(0, "report results")
            .stdout
            .contains("is kept as")
    );
    assert_eq!(sandbox.read("results/kept-1-README.md"), "mine");
}

#[test]
fn exports_hold_the_solution() {
    let sandbox = Sandbox::with("case.toml", CASE);
    sandbox.expect(0, "solve case.toml --export a.xyz --export a.VTU");
    let expected = answer("solve", CASE);

    let vtu = sandbox.read("a.VTU");
    let array = |name: &str| -> Vec<f64> {
        let body = vtu
            .split(&format!("Name=\"{name}\""))
            .nth(1)
            .unwrap()
            .split(['<', '>'])
            .nth(1)
            .unwrap();
        body.split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect()
    };
    let xyz = sandbox.read("a.xyz");
    let atoms: Vec<Vec<f64>> = xyz
        .lines()
        .skip(2)
        .map(|line| {
            line.split(' ')
                .skip(1)
                .map(|word| word.parse().unwrap())
                .collect()
        })
        .collect();
    assert_eq!(
        atoms
            .iter()
            .flat_map(|atom| &atom[3..6])
            .copied()
            .collect::<Vec<_>>(),
        array("displacement")
    );
    assert_eq!(
        2 * atoms.iter().filter(|atom| atom[3] != 0.0).count(),
        expected["dof"]
    );

    // ∇u is `strain` in its first place, and again `grad_u`, a name that OVITO has no meaning for.
    assert!(xyz.contains(":beta:R:1:strain:R:9:site:I:2:grad_u:R:9 "));
    assert!(
        atoms.iter().all(|atom| atom[7..16] == atom[18..]) && array("grad_u") == array("strain")
    );

    // The lattice coordinates, the triangles and their strains give the norm again.
    let area = |corners: &[f64]| {
        let [a, b, c] = [0, 1, 2].map(|corner| &atoms[corners[corner] as usize][16..]);
        0.75_f64.sqrt() / 2.0 * ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))
    };
    let cells = array("connectivity");
    let strains = array("strain");
    let squared: f64 = cells
        .chunks(3)
        .zip(strains.chunks(9))
        .map(|(cell, strain)| area(cell) * strain.iter().map(|x| x * x).sum::<f64>())
        .sum();
    assert!((squared.sqrt() - number(&expected["strain_norm"])).abs() < 1e-12);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    for line in ["run study.toml", "report results", "--help"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert!(
            sandbox
                .command(line)
                .stdout(Stdio::from(writer.try_clone().unwrap()))
                .stderr(writer)
                .status()
                .unwrap()
                .success(),
            "{line}"
        );
    }
}

#[test]
fn a_history_grows_and_is_plotted() {
    let sandbox = Sandbox::with("study.toml", STUDY);
    sandbox.expect(0, "run study.toml");
    sandbox.expect(0, "history add results --commit first");
    sandbox.expect(0, "history add results --commit second");
    assert!(sandbox.expect(0, "history plot").stdout.contains("second"));
    assert!(sandbox.read("history.svg").contains("from first to second"));

    let damaged = sandbox.read("history.jsonl") + "{\n";
    sandbox.write("history.jsonl", &damaged);
    assert!(
        sandbox
            .expect(2, "history add results")
            .stderr
            .contains("line 3")
    );
    assert_eq!(sandbox.read("history.jsonl"), damaged);
}
