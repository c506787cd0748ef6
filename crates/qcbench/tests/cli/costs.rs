//! Ordinary inputs must not need far more iterations than their size explains.

use crate::metals::TUNGSTEN;
use crate::sandbox::{answer, number};

#[test]
fn a_large_void_takes_the_flexible_boundary_no_more_iterations_than_a_small_one() {
    let [small, large] = [100, 1000].map(|count| {
        let void = format!(
            "defect = {{ kind = 'void', count = {count} }}\nmethod = {{ name = 'flexible', ra = 2 \
             }}"
        );
        number(&answer("solve", format!("{TUNGSTEN}{void}"))["linear_iterations"])
    });
    assert!(large < 1.5 * small, "{large} against {small}");
}

#[test]
fn a_line_with_a_long_period_takes_about_as_many_iterations_as_one_with_a_short_one() {
    let [short, long] = [
        "line = [1, 1, -2], plane = [1, -1, 0]",
        "line = [1, 4, 5], plane = [1, -4, 3]",
    ]
    .map(|line| {
        let case = format!(
            "dislocation = {{ burgers = [0.5, 0.5, 0.5], {line} }}\nmethod = {{ name = 'atm', \
                 n = 11 }}"
        );
        number(&answer("solve", format!("{TUNGSTEN}{case}"))["linear_iterations"])
    });
    assert!(long < 1.5 * short, "{long} against {short}");
}
