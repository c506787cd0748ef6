//! Slope guides: dashed lines of a known slope on a log–log chart, each with a label.
//!
//! A guide lies beside a curve that should have its slope. Neither its line nor its label touches
//! any curve or any other guide. All lengths here are in pixels of the plot, with y pointing down.

use super::axis::Axis;
use super::geometry::{Point, Segment};

/// The size of a label's font.
pub(super) const LABEL_SIZE: u32 = 28;
/// A generous mean width of a label's characters.
const CHARACTER_WIDTH: f64 = 14.5;
/// The gap between a guide's line and its label.
const LABEL_GAP: f64 = 5.0;
/// The least distance from a guide to anything else. It is more than the radius of any marker.
const CLEARANCE: f64 = 20.0;
/// The step by which a guide moves away from its curve until it has room.
const STEP: f64 = 8.0;

// Of all free places, a guide takes the one of least cost. The cost is the distance from its curve,
// plus the following penalties.

/// The lengths that a guide may have, each with its penalty.
const LENGTHS: [(f64, f64); 3] = [(290.0, 0.0), (200.0, 20.0), (130.0, 45.0)];
/// The penalty for each pixel between a guide and the end of its curve, where the rate should hold.
const PENALTY_FROM_THE_END: f64 = 0.2;
/// The penalty for each other curve that runs between a guide and its own.
const PENALTY_FOR_A_CURVE_BETWEEN: f64 = 60.0;

/// The share of its height by which the y axis is lengthened downwards to make room for guides.
const EXTRA_ROOM: f64 = 0.08;
/// How often the axis is lengthened before a guide is left out. By then it is 4.7 times as long.
const MOST_ATTEMPTS: usize = 20;

/// A guide that a chart asks for.
#[derive(Clone, Debug)]
pub(super) struct Request {
    pub(super) slope: f64,
    /// The indices of the curves that should have this slope.
    pub(super) curves: Vec<usize>,
}

/// A guide in its place.
#[derive(Clone, Debug)]
pub(super) struct Guide {
    pub(super) line: Segment,
    pub(super) text: String,
    pub(super) label_centre: Point,
}

/// Places the guides among `curves`, which are given as data, on a plot of `size` pixels.
/// It lengthens the axis `y` downwards as far as they need.
pub(super) fn place_all(
    requests: &[Request],
    curves: &[Vec<(f64, f64)>],
    x: &Axis,
    y: &mut Axis,
    size: [f64; 2],
) -> Vec<Guide> {
    let has_points = |request: &&Request| request.curves.iter().any(|&at| !curves[at].is_empty());
    let requests = Vec::from_iter(requests.iter().filter(has_points));
    let mut guides = Vec::new();
    for _ in 0..MOST_ATTEMPTS {
        if guides.len() == requests.len() {
            break;
        }
        y.extend_downwards(EXTRA_ROOM);
        let mut plot = Plot::new(curves, x, y, size);
        guides.clear();
        for request in &requests {
            if let Some(guide) = plot.best_place(request) {
                plot.obstacles.extend(guide.outline());
                guides.push(guide);
            }
        }
    }
    guides
}

impl Guide {
    /// The line, and the four sides of the label's box.
    fn outline(&self) -> [Segment; 5] {
        let [x, y] = self.label_centre;
        let [half_width, half_height] = half_label(&self.text);
        let left = x - half_width;
        let right = x + half_width;
        let top = y - half_height;
        let bottom = y + half_height;
        [
            self.line,
            Segment([left, top], [right, top]),
            Segment([right, top], [right, bottom]),
            Segment([right, bottom], [left, bottom]),
            Segment([left, bottom], [left, top]),
        ]
    }
}

/// Half the width and half the height of a label.
fn half_label(text: &str) -> [f64; 2] {
    [
        0.5 * CHARACTER_WIDTH * text.chars().count() as f64,
        0.5 * f64::from(LABEL_SIZE),
    ]
}

/// A plot with what has been drawn on it.
struct Plot {
    size: [f64; 2],
    /// How steep a slope of 1 is in pixels. It is negative, since y points down.
    unit_slope: f64,
    curves: Vec<Vec<Point>>,
    /// The pieces of all curves, and the outlines of the guides that have been placed.
    obstacles: Vec<Segment>,
}

impl Plot {
    fn new(curves: &[Vec<(f64, f64)>], x: &Axis, y: &Axis, size: [f64; 2]) -> Self {
        let [width, height] = size;
        let pixel = |point: &(f64, f64)| {
            [
                width * x.fraction(point.0),
                height * (1.0 - y.fraction(point.1)),
            ]
        };
        let curves: Vec<Vec<Point>> = curves
            .iter()
            .map(|curve| curve.iter().map(pixel).collect())
            .collect();
        Self {
            size,
            unit_slope: -(height / y.span()) / (width / x.span()),
            obstacles: curves.iter().flat_map(|curve| pieces(curve)).collect(),
            curves,
        }
    }

    /// The free place of least cost, if there is any.
    fn best_place(&self, request: &Request) -> Option<Guide> {
        let text = format!("slope {}", (100.0 * request.slope).round() / 100.0).replace('-', "−");
        let (sin, cos) = (self.unit_slope * request.slope).atan().sin_cos();
        let mut least_cost = f64::INFINITY;
        let mut best = None;
        for &index in &request.curves {
            let curve = &self.curves[index];
            let end = curve.iter().map(|point| point[0]).fold(0.0, f64::max);
            for (length, length_penalty) in LENGTHS {
                let half = [0.5 * length * cos, 0.5 * length * sin];
                for anchor in anchors(curve) {
                    let from_the_end = (end - anchor[0] - half[0]).abs();
                    let penalty = length_penalty + PENALTY_FROM_THE_END * from_the_end;
                    // Below comes first, and so wins a tie.
                    for side in [1.0, -1.0] {
                        let farthest = (least_cost - penalty).min(self.size[1]);
                        let Some(guide) = self.nearest_free(anchor, half, side, farthest, &text)
                        else {
                            continue;
                        };
                        let link = Segment(anchor, guide.line.at(0.5));
                        let between = self.other_curves_across(link, index) as f64;
                        let cost = penalty + link.length() + PENALTY_FOR_A_CURVE_BETWEEN * between;
                        if cost < least_cost {
                            least_cost = cost;
                            best = Some(guide);
                        }
                    }
                }
            }
        }
        best
    }

    /// The first free guide that is met by moving from `anchor` downwards, if `side` is 1, or
    /// upwards, if it is −1. `half` leads from the middle of its line to the right end.
    fn nearest_free(
        &self,
        anchor: Point,
        half: [f64; 2],
        side: f64,
        farthest: f64,
        text: &str,
    ) -> Option<Guide> {
        let offsets = (1..).map(|steps| CLEARANCE + STEP * f64::from(steps));
        for offset in offsets.take_while(|&offset| offset < farthest) {
            let x = anchor[0];
            let y = anchor[1] + side * offset;
            let line = Segment([x - half[0], y - half[1]], [x + half[0], y + half[1]]);
            if !self.is_free(line) {
                continue;
            }
            // The label lies on the far side from the curve, with one corner at the line.
            let [half_width, half_height] = half_label(text);
            let sideways = -side * half[1].signum();
            for share in [0.5, 0.75, 0.25, 1.0, 0.0] {
                let [corner_x, corner_y] = line.at(share);
                let guide = Guide {
                    line,
                    text: text.into(),
                    label_centre: [
                        corner_x + sideways * half_width,
                        corner_y + side * (half_height + LABEL_GAP),
                    ],
                };
                // The box is too low to hold anything that keeps its distance from all four sides.
                if guide.outline()[1..].iter().all(|&edge| self.is_free(edge)) {
                    return Some(guide);
                }
            }
        }
        None
    }

    /// Whether a segment lies inside the plot and keeps its distance from all that has been drawn.
    fn is_free(&self, segment: Segment) -> bool {
        let [width, height] = self.size;
        let is_inside = |[x, y]: Point| {
            (LABEL_GAP..width - LABEL_GAP).contains(&x)
                && (LABEL_GAP..height - LABEL_GAP).contains(&y)
        };
        is_inside(segment.0)
            && is_inside(segment.1)
            && !self
                .obstacles
                .iter()
                .any(|&obstacle| segment.is_within(CLEARANCE, obstacle))
    }

    /// How many curves, apart from the one with the index `own`, cross a segment.
    fn other_curves_across(&self, segment: Segment, own: usize) -> usize {
        let crosses = |curve: &[Point]| pieces(curve).any(|piece| piece.crosses(segment));
        let curves = self.curves.iter().enumerate();
        curves
            .filter(|&(index, curve)| index != own && crosses(curve))
            .count()
    }
}

/// The straight pieces of a curve. The first has no length, so that a single point has a piece too.
fn pieces(curve: &[Point]) -> impl Iterator<Item = Segment> {
    (0..curve.len()).map(|index| Segment(curve[index.saturating_sub(1)], curve[index]))
}

/// The points of a curve that the middle of a guide may lie above or below, from the curve's end
/// backwards. Those of a short curve continue to both sides, in case it lies at the plot's edge.
fn anchors(curve: &[Point]) -> Vec<Point> {
    const SPACING: f64 = 50.0;
    let mut anchors = Vec::new();
    for piece in pieces(curve) {
        let count = (piece.length() / SPACING).ceil().max(1.0) as u32;
        anchors.extend((1..=count).map(|step| piece.at(f64::from(step) / f64::from(count))));
    }
    anchors.reverse();
    if let Some(&[x, y]) = curve.last() {
        let (longest, _) = LENGTHS[0];
        let is_short = |point: &Point| (point[0] - x).abs() < longest;
        if curve.iter().all(is_short) {
            anchors.extend([[x - 0.5 * longest, y], [x + 0.5 * longest, y]]);
        }
    }
    anchors
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::Scale;

    const SIZE: [f64; 2] = [960.0, 770.0];

    /// The guides, and the plot that they were placed on.
    fn placed(requests: &[Request], curves: &[Vec<(f64, f64)>]) -> (Vec<Guide>, Plot) {
        let points = curves.iter().flatten();
        let x = Axis::around(Scale::Log, points.clone().map(|point| point.0));
        let mut y = Axis::around(Scale::Log, points.map(|point| point.1));
        let guides = place_all(requests, curves, &x, &mut y, SIZE);
        (guides, Plot::new(curves, &x, &y, SIZE))
    }

    #[test]
    fn a_guide_has_its_slope_and_avoids_a_crowded_side() {
        let curve = |factor: f64| Vec::from([1.0, 10.0, 100.0].map(|x| (x, factor / x)));
        let request = [Request {
            slope: -1.0,
            curves: vec![0],
        }];
        // How far each end of the guide lies below the first curve, which is straight.
        let depths = |curves: &[Vec<(f64, f64)>]| {
            let (guides, plot) = placed(&request, curves);
            let [x0, y0] = plot.curves[0][0];
            let [x1, y1] = plot.curves[0][2];
            let Segment(from, to) = guides[0].line;
            [from, to].map(|[x, y]| y - y0 - (x - x0) * (y1 - y0) / (x1 - x0))
        };
        let [left, right] = depths(&[curve(1.0)]);
        assert!(left > 0.0 && (left - right).abs() < 1e-9);
        assert!(depths(&[curve(1.0), curve(0.8)])[0] < 0.0);
    }

    /// Points every two pixels along a segment.
    fn dots(segment: Segment) -> impl Iterator<Item = Point> {
        let count = (0.5 * segment.length()) as u32 + 1;
        (0..=count).map(move |step| segment.at(f64::from(step) / f64::from(count)))
    }

    #[test]
    fn on_random_charts_every_guide_is_drawn_and_touches_nothing() {
        // Knuth's linear congruential generator.
        let mut state = 1_u64;
        let mut random = move || {
            state = state.wrapping_mul(6_364_136_223_846_793_005);
            state = state.wrapping_add(1_442_695_040_888_963_407);
            (state >> 11) as f64 / (1_u64 << 53) as f64
        };
        for chart in 0..40 {
            let mut curves = Vec::new();
            for _ in 0..=chart % 12 {
                let slope = -2.0 * random();
                let mut log_x = 2.0 * random();
                let mut log_y = -2.0 * random();
                let mut curve = Vec::new();
                for _ in 0..=(7.0 * random()) as usize {
                    curve.push((10_f64.powf(log_x), 10_f64.powf(log_y)));
                    let step = 0.1 + 0.4 * random();
                    log_x += step;
                    log_y += slope * step + 0.6 * (random() - 0.5);
                }
                curves.push(curve);
            }
            let requests = Vec::from_iter((0..=chart % 5).map(|_| Request {
                slope: 0.5 - 3.0 * random(),
                curves: vec![(random() * curves.len() as f64) as usize],
            }));
            let (guides, plot) = placed(&requests, &curves);
            assert_eq!(guides.len(), requests.len(), "chart {chart}");

            // This check shares no geometry with the placement: it compares dots with dots and
            // boxes.
            let mut drawn = Vec::from_iter(plot.obstacles.iter().copied().flat_map(dots));
            for guide in &guides {
                let line = Vec::from_iter(dots(guide.line).step_by(4));
                let half = half_label(&guide.text);
                let is_on_label = |dot: &Point, margin: f64| {
                    (0..2).all(|k| (dot[k] - guide.label_centre[k]).abs() < half[k] + margin)
                };
                let is_on_line = |dot: &Point| {
                    let is_near = |own: &Point| (own[0] - dot[0]).hypot(own[1] - dot[1]) < 16.0;
                    line.iter().any(is_near)
                };
                let touches = |dot: &Point| is_on_label(dot, 12.0) || is_on_line(dot);
                assert!(!drawn.iter().any(touches), "chart {chart}: {guide:?}");
                assert!(!line.iter().any(|dot| is_on_label(dot, 0.0)));
                drawn.extend(guide.outline().into_iter().flat_map(dots));
            }
            let is_inside = |dot: &Point| (0..2).all(|k| (0.0..SIZE[k]).contains(&dot[k]));
            assert!(drawn.iter().all(is_inside), "chart {chart}");
        }
    }
}
