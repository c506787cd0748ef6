//! Finds a stray value inside a table's arrays.
//!
//! One surplus value is harmless at the end of a table. Anywhere else it shifts every later value
//! to the wrong distance, and LAMMPS reads the file without complaint.

/// The fourth difference of five values, which is tiny wherever they sample a smooth function.
fn roughness(values: &[f64]) -> f64 {
    (values[0] - 4.0 * values[1] + 6.0 * values[2] - 4.0 * values[3] + values[4]).abs()
}

/// The index of a value whose removal would make the array smooth, such as a repeated value.
pub(super) fn stray_value(values: &[f64]) -> Option<usize> {
    const REACH: usize = 6;
    /// A fourth difference below this may be due to rounding.
    const ROUNDING: f64 = 2e-6;
    let is_stray = |around: &[f64]| {
        let with = roughness(&around[REACH - 2..]);
        let without = || [&around[..REACH], &around[REACH + 1..]].concat();
        // The cheap tests come first, and rule out nearly every value.
        with > ROUNDING
            && with > 30.0 * roughness(around)
            && without()
                .windows(5)
                .all(|five| 100.0 * roughness(five) < with)
    };
    values
        .windows(2 * REACH + 1)
        .position(is_stray)
        .map(|first| first + REACH)
}

/// Whether an array's first value continues the previous array instead of fitting its own.
pub(super) fn has_spilled([before_last, last]: [f64; 2], values: &[f64]) -> bool {
    let from_earlier = (values[0] - (2.0 * last - before_last)).abs();
    let from_own = (values[0] - (2.0 * values[1] - values[2])).abs();
    // Many tables have a zero at r = 0, whatever follows.
    values[0] != 0.0 && from_earlier < 0.1 * values[0].abs() && 10.0 * from_earlier < from_own
}
