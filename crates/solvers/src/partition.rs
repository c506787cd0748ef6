//! How rows are shared out among tasks.

/// The number of rows in each task's chunk. Neighbouring chunks of a planar system share about
/// √rows unknowns, so √rows/64 chunks keep that overlap to a few per cent.
pub fn chunk_length(rows: usize) -> usize {
    rows.div_ceil((rows.isqrt() / 64).next_power_of_two())
        .max(1)
}

/// Cuts a slice into consecutive pieces of the given lengths.
pub(crate) fn split<T>(mut rest: &mut [T], lengths: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    lengths
        .map(|length| rest.split_off_mut(..length).expect("the pieces fit"))
        .collect()
}
