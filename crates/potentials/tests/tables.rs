//! The reader of LAMMPS's tables, on tables of its own.

use qcbench_lattice::NamedLattice;
use qcbench_potentials::{Host, Metal, Radial, Table};

const KNOTS: u32 = 61;

/// An array on a grid of 0.1, with `across` values on each line.
fn array(across: usize, function: impl Fn(f64) -> f64) -> String {
    let values: Vec<String> = (0..KNOTS)
        .map(|knot| format!("{:.12E}", function(0.1 * f64::from(knot))))
        .collect();
    values
        .chunks(across)
        .map(|line| line.join(" ") + "\n")
        .collect()
}

fn cubic(factor: f64) -> impl Fn(f64) -> f64 {
    move |x| factor * (6.0 - x).powi(3)
}

/// The k-th array of the file is k·(6 − x)³.
fn setfl(across: usize, densities: u32) -> String {
    let mut arrays = (1..).map(|factor| array(across, cubic(factor.into())));
    let mut text = format!("one\n\nthree\n2 A B\n{KNOTS} 0.1 {KNOTS} 0.1 6.1\n");
    for header in ["1 10.5 3.0 fcc\n", "2 20.5\n"] {
        text += header;
        text.extend(arrays.by_ref().take(1 + densities as usize));
    }
    text + &arrays.take(3).collect::<String>()
}

fn funcfl() -> String {
    format!(
        "one\n29 63.5 0.0 FCC\n{KNOTS} 0.1 {KNOTS} 0.1 6.0\n{}{}{}",
        array(5, cubic(1.0)),
        array(5, |_| 2.0),
        array(5, |r| r * r)
    )
}

fn metal(text: &str, species: &[&str]) -> Metal {
    Metal::from_table(&Table::parse(text.as_bytes()).unwrap(), "", species).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-8 * expected.abs(),
        "{found} is not {expected}"
    );
}

#[test]
fn each_array_of_each_style_lands_in_its_place() {
    let r = 2.345;
    let unit = cubic(1.0)(2.345);
    // The host B is the file's second element. In eam/fs, A's second density is what it produces at
    // B.
    for (densities, [embedding, at_b, at_a, product]) in
        [(1, [3.0, 2.0, 4.0, 6.0]), (2, [4.0, 3.0, 5.0, 8.0])]
    {
        let alloy = metal(&setfl(4, densities), &["B", "A"]);
        let terms = alloy.pair([0, 1], r);
        let found = [
            alloy.embedding(0, r)[0],
            terms.densities[0][0],
            terms.densities[1][0],
            r * terms.pair[0],
        ];
        for (found, factor) in found.into_iter().zip([embedding, at_b, at_a, product]) {
            assert_near(found, factor * unit);
        }
        assert_near(terms.densities[0][2], at_b * 6.0 * (6.0 - r));
    }
    let single = metal(&funcfl(), &["Cu"]);
    assert_near(single.pair([0; 2], r).pair[0], 27.2 * 0.529 * 4.0 / r);
    assert_near(single.pair([0; 2], r).densities[0][0], r * r);
    // The last point is dropped, and the end's slope is one-sided.
    assert_near(single.pair([0; 2], 5.95).densities[0][0], 5.9 * 5.9);
    assert_near(
        single.embedding(0, 8.0)[0],
        0.001 + 2.0 * (0.001 - 0.008) / 0.1,
    );
}

#[test]
fn files_as_people_save_them_read_like_clean_ones() {
    let clean = setfl(1, 2);
    let latin: Vec<u8> = b"\xc5ngstr\xf6m "
        .iter()
        .copied()
        .chain(clean.bytes())
        .collect();
    let variants = [
        setfl(7, 2),
        setfl(1000, 2),
        clean.replace('\n', "\r\n"),
        clean.replace('E', "D"),
        clean.replace("E2\n", "E+0002\t\n"),
        clean.replace("0.000000000000E0\n", "0.0 7.0 # one too many\n\n"),
        format!("\u{feff}{}", clean.trim_end()),
        clean.replace('-', "−"),
        clean.replacen("one", "UNITS: metal", 1),
        clean.clone() + "END of the table of 2004\n\u{1a}",
        clean.trim_end().to_owned() + " the end",
    ];
    for bytes in variants.into_iter().map(String::into_bytes).chain([latin]) {
        assert!(Table::parse(&bytes).unwrap() == Table::parse(clean.as_bytes()).unwrap());
    }
}

#[test]
fn real_units_are_converted_and_others_refused() {
    for (text, name) in [(funcfl(), "Cu"), (setfl(5, 1), "A")] {
        let tagged = |units: &str| {
            text.replacen("one", &format!("DATE: 2020-01-01 UNITS: {units} by us"), 1)
        };
        let plain = metal(&text, &[name]);
        let real = metal(&tagged("real"), &[name]);
        let before = plain.pair([0; 2], 2.345);
        let after = real.pair([0; 2], 2.345);
        assert_near(23.060549 * after.pair[0], before.pair[0]);
        assert_near(
            23.060549 * real.embedding(0, 2.345)[0],
            plain.embedding(0, 2.345)[0],
        );
        assert_eq!(after.densities, before.densities);
        assert!(
            Table::parse(tagged("si").as_bytes())
                .unwrap_err()
                .fault
                .contains("the units `si`")
        );
    }
}

#[test]
fn values_that_no_solve_reaches_may_be_anything() {
    let lines: Vec<String> = setfl(1, 1)
        .lines()
        .map(|line| format!("{line}\n"))
        .collect();
    // The first values of A's density, and of its r·φ.
    let mut holed = lines.clone();
    holed[67] = "INF\n".into();
    holed[68] = "-nan\n".into();
    holed[252] = "NAN\n".into();
    let [sound, holed] = [lines, holed].map(|lines| metal(&lines.concat(), &["A"]));
    assert_eq!(sound.pair([0; 2], 0.45), holed.pair([0; 2], 0.45));
    assert!(
        holed.pair([0; 2], 0.01).pair[0].is_finite()
            && (0.35..0.45).contains(&holed.least_distance())
    );
}

#[test]
fn a_funcfl_table_serves_an_element_other_than_that_of_its_number() {
    assert_eq!(metal(&funcfl(), &["Ni"]).species()[0].name, "Ni");
    assert!(
        Metal::from_table(
            &Table::parse(funcfl().as_bytes()).unwrap(),
            "",
            &["Ni", "Cu"]
        )
        .is_err()
    );
}

#[test]
fn one_surplus_value_is_read_only_if_it_shifts_nothing() {
    let single = |across: usize| {
        let arrays = [
            array(across, |x| -x * x),
            array(across, cubic(1.0)),
            array(across, cubic(2.0)),
        ];
        format!(
            "\n\n\n1 A\n{KNOTS} 0.1 {KNOTS} 0.1 6.0\n1 1.0\n{}",
            arrays.concat()
        )
    };
    let at = |text: &str| metal(text, &["A"]).pair([0; 2], 2.345);
    assert_eq!(at(&(single(1) + "0.0\n")), at(&single(1)));
    // A value is repeated: within F, at its end, within ρ, and within r·φ.
    for (across, place) in [(1, 30), (1, 60), (1, 90), (1, 150), (5, 32), (5, 152)] {
        let text = single(across);
        let (head, values) = text.split_once("1 1.0\n").unwrap();
        let mut words: Vec<&str> = values.split_inclusive([' ', '\n']).collect();
        words.insert(place, words[place]);
        let error =
            Table::parse(format!("{head}1 1.0\n{}", words.concat()).as_bytes()).unwrap_err();
        assert!(
            error.fault.contains("shifted") && error.line.abs_diff(7 + place / across) <= 2,
            "{place}: {error}"
        );
    }
}

#[test]
fn damage_is_refused_at_its_line() {
    let lines: Vec<String> = setfl(1, 1)
        .lines()
        .map(|line| format!("{line}\n"))
        .collect();
    let edited = |line: usize, text: &str| {
        [&lines[..line - 1].concat(), text, &lines[line..].concat()].concat()
    };
    for (text, line, words) in [
        (edited(20, "nan\n"), 20, "finite number"),
        (edited(20, "1e999\n"), 20, "finite number"),
        (edited(90, "nan\n"), 90, "finite number"),
        (edited(20, ""), 128, "header of B"),
        (edited(20, "1.0\n2.0\n"), 129, "header of B"),
        (edited(300, ""), lines.len() - 1, "is a line missing"),
        (
            lines.concat() + &array(5, cubic(1.0)),
            lines.len() + 1,
            "another style",
        ),
        (
            setfl(1, 2).split_inclusive('\n').take(300).collect(),
            300,
            "the file ends",
        ),
        (edited(5, "61 0.1 1e12 0.1 6.0\n"), 5, "the limit"),
        (edited(5, "61 0.1 61 0.1 9.0\n"), 5, "beyond the table"),
        (edited(4, "3 A B\n"), 4, "number of elements"),
        (String::new(), 1, "the file ends"),
    ] {
        let error = Table::parse(text.as_bytes()).unwrap_err();
        assert!(
            error.line.abs_diff(line) <= 1 && error.fault.contains(words),
            "{error}, and not line {line}: {words}"
        );
    }
}

#[test]
fn no_mutation_causes_a_panic() {
    let words = [
        "",
        "0",
        "-1",
        "7",
        "1e308",
        "-1e308",
        "1e-308",
        "nan",
        "\n",
        " ",
        "#",
        "99999999999",
        "é",
        "1.0-103",
        "\0",
    ];
    let mut rng = fastrand::Rng::with_seed(10);
    let mut usable = 0;
    for round in 0..1500 {
        let original = [funcfl(), setfl(5, 1), setfl(3, 2)][round % 3].clone();
        let mut pieces: Vec<&str> = original.split_inclusive([' ', '\n']).collect();
        for _ in 0..rng.usize(1..4) {
            let reach = if rng.bool() {
                24.min(pieces.len())
            } else {
                pieces.len()
            };
            let place = rng.usize(..reach);
            match rng.u8(..8) {
                0 => pieces.truncate(place + 1),
                1 => pieces.insert(place, pieces[rng.usize(..pieces.len())]),
                _ => drop(pieces.splice(place..=place, [words[rng.usize(..words.len())], " "])),
            }
        }
        let Ok(table) = Table::parse(pieces.concat().as_bytes()) else {
            continue;
        };
        let metal = Metal::from_table(&table, "", &[&table.elements()[0].name]).unwrap();
        drop(Host::new(&metal, &NamedLattice::Fcc.structure(), None));
        usable += 1;
    }
    assert!((100..1400).contains(&usable), "{usable}");
}

#[test]
fn the_vector_path_gives_the_portable_one_and_the_right_derivatives() {
    let metals = [
        Metal::finnis_sinclair(&["W"]).unwrap(),
        Metal::finnis_sinclair(&["Cu"]).unwrap(),
        metal(&setfl(1, 1), &["A"]),
    ];
    for metal in metals {
        let mut batch = Radial::default();
        batch.squared = std::array::from_fn(|lane| (1.513 + 0.077 * lane as f64).powi(2));
        let mut portable = batch.clone();
        metal.evaluate(&mut batch, 64);
        metal.evaluate_inline(&mut portable, 64);
        assert_eq!(batch, portable);
        // From a table's last knot to its cutoff, LAMMPS keeps the value and also the slope.
        let is_smooth = |(_, squared): &(usize, &f64)| !(6.0..6.1).contains(&squared.sqrt());
        for (lane, squared) in batch.squared.iter().enumerate().filter(is_smooth) {
            let [less, more] = [-1e-6, 1e-6].map(|step| metal.pair([0; 2], squared.sqrt() + step));
            for (less, more, exact) in [
                (less.pair, more.pair, batch.pair),
                (less.densities[0], more.densities[0], batch.density),
            ] {
                let misfit = |order: usize| {
                    ((more[order] - less[order]) / 2e-6 - exact[order + 1][lane]).abs()
                };
                assert!(
                    misfit(0) < 1e-5 && misfit(1) < 1e-5,
                    "{metal:?}, lane {lane}"
                );
            }
        }
    }
}
