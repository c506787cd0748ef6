//! What the tables and charts of every stability study share.

use qcbench_records::{Sizes, StabilitySeries};

use crate::figure::Identity;
use crate::number::size;

/// The columns that start a table, and a sentence that explains them.
pub(super) const HEAD: [&str; 4] = ["series", "N", "ra", "k"];
pub(super) const SIZES: &str =
    "N is the domain's size, ra the atomistic radius and k the blending width.";

/// The cells under [`HEAD`].
pub(super) fn row_head(series: &StabilitySeries, sizes: Sizes) -> Vec<String> {
    vec![
        series.label.clone(),
        size(sizes.n),
        size(sizes.ra),
        size(sizes.k),
    ]
}

/// "N = 200", or the range of N.
pub(super) fn domain_sizes(series: &[&StabilitySeries]) -> String {
    let points = series.iter().flat_map(|series| &series.points);
    let sizes = points.map(|point| point.sizes.n);
    let least = sizes.clone().min().unwrap_or(0);
    let greatest = sizes.max().unwrap_or(0);
    if least == greatest {
        format!("N = {}", size(least))
    } else {
        format!("N = {} to {}", size(least), size(greatest))
    }
}

pub(super) fn methods(shown: &[&StabilitySeries]) -> impl Iterator<Item = Identity> {
    shown.iter().map(|series| Identity::of(&series.method))
}
