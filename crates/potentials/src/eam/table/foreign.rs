//! Recognises the files of potentials that are related to the embedded-atom method, and are often
//! taken for it.

use super::lines::Lines;
use super::{Grid, TableError};

/// The usual keys of a MEAM parameter file, and the usual lattices of a MEAM library.
const MEAM_KEYS: [&str; 10] = [
    "rc", "delr", "ec", "re", "cmin", "cmax", "nn2", "lattce", "augt1", "ialloy",
];
const MEAM_LATTICES: [&str; 5] = ["fcc", "bcc", "hcp", "dia", "dim"];

/// The error for a file that is no table, if it is one of those potentials.
pub(super) fn refusal(bytes: &[u8]) -> Option<TableError> {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(20_000)]).to_lowercase();
    let without_comments = text
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default().trim());
    let lines: Vec<&str> = without_comments.filter(|line| !line.is_empty()).collect();
    let (name, style) = if lines
        .iter()
        .any(|line| is_meam_setting(line) || is_meam_element(line))
    {
        ("a MEAM", "meam")
    } else if is_meam_spline(&text) {
        ("a spline MEAM", "meam/spline")
    } else if is_adp(bytes)? {
        ("an ADP", "adp")
    } else {
        return None;
    };
    let fault = format!(
        "this is {name} potential, whose angular terms no embedded-atom table has; use it as a \
         calculator from Python, such as ASE's LAMMPSlib with `pair_style {style}`"
    );
    Some(TableError { line: 1, fault })
}

/// Such as `Ec(1,1) = 8.66`.
fn is_meam_setting(line: &str) -> bool {
    line.contains('=')
        && line
            .split(['=', '('])
            .next()
            .is_some_and(|key| MEAM_KEYS.contains(&key.trim()))
}

/// Such as `'Ni' 'fcc' 12. 28 58.71`.
fn is_meam_element(line: &str) -> bool {
    let words: Vec<&str> = line
        .split_whitespace()
        .map(|word| word.trim_matches('\''))
        .collect();
    matches!(words[..], [_, lattice, _, _, _, ..] if MEAM_LATTICES.contains(&lattice))
        && words[2..].iter().all(|word| word.parse::<f64>().is_ok())
}

/// After a comment, it names its style, or starts with a count of knots and two slopes.
fn is_meam_spline(text: &str) -> bool {
    let counts: Vec<usize> = text
        .lines()
        .skip(1)
        .take(3)
        .map(|line| line.split_whitespace().count())
        .collect();
    counts == [1, 2, 4]
        || text
            .lines()
            .nth(1)
            .is_some_and(|line| line.trim_start().starts_with("meam/spline"))
}

/// An ADP file is a setfl table, with a dipole and a quadrupole function for each pair after it.
fn is_adp(bytes: &[u8]) -> Option<bool> {
    let mut lines = Lines::after(bytes, 3);
    let count = lines.next("").ok()?.names().ok()?.len();
    let grid = Grid::read(&mut lines, [1; 2]).ok()?;
    let expected =
        count * (grid.densities + grid.distances) + 3 * count * (count + 1) / 2 * grid.distances;
    let words = bytes
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .count();
    // The comments and the headers add some words, but far fewer than an array has.
    Some((expected..expected + grid.distances / 2).contains(&words))
}
