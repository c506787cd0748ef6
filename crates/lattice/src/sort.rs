//! Sorting by a floating-point value.
//!
//! The standard library's sort is compiled anew for each comparison, which is slow. Here only a list
//! of indices is sorted, so it is compiled once.

/// Sorts items by increasing value. Items with the same value keep their order.
pub fn sort_by_value<T>(items: &mut [T], value: impl Fn(&T) -> f64) {
    let values: Vec<f64> = items.iter().map(value).collect();
    for [first, second] in sorting_swaps(&values) {
        items.swap(first, second);
    }
}

/// The swaps that sort a list with these values.
fn sorting_swaps(values: &[f64]) -> Vec<[usize; 2]> {
    let mut sources: Vec<usize> = (0..values.len()).collect();
    sources.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    // Each cycle of the permutation is walked once, and its places are marked as their own sources.
    let mut swaps = Vec::new();
    for start in 0..sources.len() {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swaps.push([place, source]);
            place = source;
        }
        sources[place] = place;
    }
    swaps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_stable_sort_of_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in 0..60 {
            let with_ties = |index| (f64::from(rng.i32(-8..8)), index);
            let mut items: Vec<(f64, usize)> = (0..length).map(with_ties).collect();
            let mut expected = items.clone();
            expected.sort_by(|a, b| a.0.total_cmp(&b.0));
            sort_by_value(&mut items, |item| item.0);
            assert_eq!(items, expected);
        }
    }
}
