//! Lines of known slope on a log–log chart, placed clear of the curves where there is room.

use super::Curve;
use super::axis::{LEAST_DECADES, extremes};

type Xy = (f64, f64);

/// The distance from a guide to its curve, as a share of the plot's height.
const GAP: f64 = 0.05;
/// How far a label reaches along the plot's width.
const LABEL_LENGTH: f64 = 0.19;

#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub(super) ends: [Xy; 2],
    pub(super) slope: f64,
    /// Above its curve, a guide has its label right of its start; below, left of its end.
    pub(super) is_above: bool,
}

impl Guide {
    /// A guide beside one of the curves that `has_slope` picks by index, as clear as can be of all
    /// curves and of earlier guides. Of equally clear places, it takes the lowest.
    pub(super) fn place(
        slope: f64,
        has_slope: impl Fn(usize) -> bool,
        curves: &[Curve],
        earlier: &[Self],
    ) -> Option<Self> {
        let lines: Vec<Vec<Xy>> = curves
            .iter()
            .map(|curve| logarithms(&curve.points))
            .collect();
        let extent = |coordinate: fn(&Xy) -> f64| {
            let [least, greatest] = extremes(lines.iter().flatten().map(coordinate));
            (greatest - least).max(LEAST_DECADES)
        };
        let size = (extent(|point| point.0), extent(|point| point.1));
        let taken: Vec<Xy> = (lines.iter().flat_map(|line| line.windows(2)))
            .flat_map(|pair| between(pair[0], pair[1]))
            .chain(earlier.iter().flat_map(|guide| guide.footprint(size)))
            .collect();
        let clearance = |guide: &Self| {
            let distance = |a: Xy, b: &Xy| ((a.0 - b.0) / size.0).hypot((a.1 - b.1) / size.1);
            let distances = guide
                .footprint(size)
                .flat_map(|a| taken.iter().map(move |b| distance(a, b)));
            distances.fold(0.5 * GAP, f64::min)
        };
        let own = lines
            .iter()
            .enumerate()
            .filter(|(index, _)| has_slope(*index));
        let places = own.flat_map(|(_, line)| {
            [false, true]
                .into_iter()
                .filter_map(|is_above| Self::beside(line, slope, is_above, GAP * size.1))
        });
        let ranked = places.map(|guide| ((clearance(&guide), -guide.ends[1].1), guide));
        ranked
            .max_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal))
            .map(|best| best.1)
    }

    /// A guide along the last 40% of a curve, whose points are given as logarithms.
    fn beside(line: &[Xy], slope: f64, is_above: bool, gap: f64) -> Option<Self> {
        let first = line.first()?.0;
        let end = line.last()?.0;
        let start = end + 0.4 * (first - end);
        let side = if is_above { 1.0 } else { -1.0 };
        let heights = line
            .iter()
            .filter(|point| point.0 >= start)
            .map(|(x, y)| side * (y - slope * x));
        let height = side * (heights.fold(f64::MIN, f64::max) + gap);
        let ends = [start, end]
            .map(|x| (x, height + slope * x))
            .map(|(x, y)| (10_f64.powf(x), 10_f64.powf(y)));
        (start < end && logarithms(&ends).len() == 2).then_some(Self {
            ends,
            slope,
            is_above,
        })
    }

    /// Logarithms of points on the line and on its label.
    fn footprint(&self, size: Xy) -> impl Iterator<Item = Xy> {
        let [from, to] = self.ends.map(|(x, y)| (x.log10(), y.log10()));
        let (anchor, side) = if self.is_above {
            (from, 1.0)
        } else {
            (to, -1.0)
        };
        let label = |along: f64| {
            (
                anchor.0 + side * along * size.0,
                anchor.1 + side * 0.02 * size.1,
            )
        };
        between(from, to).chain(between(label(0.0), label(LABEL_LENGTH)))
    }
}

fn logarithms(points: &[Xy]) -> Vec<Xy> {
    points
        .iter()
        .map(|(x, y)| (x.log10(), y.log10()))
        .filter(|(x, y)| (x + y).is_finite())
        .collect()
}

fn between(from: Xy, to: Xy) -> impl Iterator<Item = Xy> {
    (0..=16)
        .map(|k| f64::from(k) / 16.0)
        .map(move |t| (from.0 + t * (to.0 - from.0), from.1 + t * (to.1 - from.1)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::Marks;

    #[test]
    fn a_guide_has_its_slope_and_avoids_a_crowded_side() {
        let curve = |factor: f64| {
            Curve::new(
                "",
                Marks::Joined,
                [1.0, 10.0, 100.0].map(|x| (x, factor / x)),
            )
        };
        let alone = Guide::place(-1.0, |_| true, &[curve(1.0)], &[]).unwrap();
        let [(x0, y0), (x1, y1)] = alone.ends;
        assert!(!alone.is_above && y1 < 0.01 && (x0 * y0 / (x1 * y1) - 1.0).abs() < 1e-12);
        assert!(
            Guide::place(-1.0, |index| index == 0, &[curve(1.0), curve(0.8)], &[])
                .unwrap()
                .is_above
        );
    }
}
