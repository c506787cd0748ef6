//! The claims of the paper's sections 2 and 3.

use qcbench_records::{Abscissa, Pictures, Stability, StabilitySeries, Subject, final_slope, slope};

use super::measure::{at_least, at_most, greatest, near};
use super::verdict::{Claim, claim};
use crate::stability::excesses;

type Curve = Vec<(f64, f64)>;

const SLOPE: &str = "slope of the last 4 points";

struct Data<'a>(&'a Stability);

/// The ratios of two curves at the abscissae that they share.
fn ratios(top: Option<Curve>, bottom: Option<Curve>) -> Vec<f64> {
    let (top, bottom) = (top.unwrap_or_default(), bottom.unwrap_or_default());
    top.iter().filter_map(|point| Some(point.1 / bottom.iter().find(|other| other.0 == point.0)?.1)).collect()
}

fn has_alpha(series: &StabilitySeries, alpha: u32) -> bool {
    series.potential == format!("Morse (α = {alpha})")
}

impl Data<'_> {
    fn curve(&self, blend: &str, alpha: u32) -> Option<Curve> {
        self.0
            .series
            .iter()
            .find(|series| series.blend.as_deref() == Some(blend) && has_alpha(series, alpha))
            .map(|series| self.0.curve(series))
    }

    /// The curve of the B-QCF series with this index.
    fn nth(&self, index: usize) -> Option<Curve> {
        self.0
            .series
            .iter()
            .filter(|series| series.method == "b-qcf")
            .nth(index)
            .map(|series| self.0.curve(series))
    }

    fn stiffer_is_better(&self) -> Claim {
        let steps = [3, 4]
            .into_iter()
            .flat_map(|alpha| ratios(self.curve("quintic", alpha + 1), self.curve("quintic", alpha)));
        claim(
            "A larger α gives a smaller error",
            "largest ratio from one α to the next",
            greatest(steps),
            at_most(1.0),
        )
    }

    fn chain(&self) -> Vec<Claim> {
        const RANGE: &str = "slope for k = 16 to 256";
        let rate = |blend, alpha| {
            slope(&Vec::from_iter(
                self.curve(blend, alpha)?.into_iter().filter(|point| (16.0..=256.0).contains(&point.0)),
            ))
        };
        let advantage = |alpha| ratios(self.curve("cubic", alpha), self.curve("quintic", alpha));
        let mut claims = Vec::from([3, 4, 5].map(|alpha| {
            claim(
                format!("The quintic's error falls as k^(−5/2), α = {alpha}"),
                RANGE,
                rate("quintic", alpha),
                near(-2.5, 0.05),
            )
        }));
        let shrinkage = advantage(5).last().zip(advantage(3).last()).map(|(stiff, soft)| stiff / soft);
        claims.extend([
            claim("The cubic's falls about as k^(−2)", RANGE, rate("cubic", 3), near(-2.08, 0.08)),
            self.stiffer_is_better(),
            claim(
                "The two splines differ little here",
                "largest ratio of cubic to quintic",
                greatest(advantage(3)),
                at_most(5.0),
            ),
            claim(
                "The quintic's advantage comes later for a larger α",
                "that ratio at α = 5 over α = 3, at the last k",
                shrinkage,
                at_most(0.95),
            ),
        ]);
        claims
    }

    fn expansion(&self) -> Vec<Claim> {
        let rate = |blend, alpha| final_slope(&self.curve(blend, alpha)?);
        let mut claims = Vec::from([3, 4, 5].map(|alpha| {
            claim(
                format!("The quintic's error falls as k^(−5/3), α = {alpha}"),
                SLOPE,
                rate("quintic", alpha),
                near(-5.0 / 3.0, 0.25),
            )
        }));
        claims.extend([
            self.stiffer_is_better(),
            claim(
                "The cubic's rate is half an order lower",
                "difference of the slopes",
                rate("cubic", 3).zip(rate("quintic", 3)).map(|(c, q)| c - q),
                near(0.5, 0.25),
            ),
            claim(
                "Yet the cubic's error is the smaller",
                "largest ratio of cubic to quintic",
                greatest(ratios(self.curve("cubic", 3), self.curve("quintic", 3))),
                at_most(1.0),
            ),
        ]);
        claims
    }

    fn shear(&self) -> Vec<Claim> {
        let mut points = self.0.series.iter().flat_map(|series| &series.points);
        let printed = points.find(|point| point.sizes.n == 200).and_then(|point| point.atomistic?.strain());
        let rate = |index| slope(&self.nth(index)?);
        vec![
            claim(
                "The atomistic critical strain at N = 200 is 0.1813",
                "its value",
                printed,
                near(0.1813, 5e-5),
            ),
            claim(
                "With ra and k fixed, the error falls as 1/N",
                "slope of all points",
                rate(0),
                near(-1.0, 0.25),
            ),
            claim(
                "With ra and k growing too, it falls no differently",
                "slope of all points",
                rate(1),
                near(-1.0, 0.25),
            ),
            claim(
                "At fixed N it does not depend on ra and k",
                "slope of all points",
                rate(2),
                near(0.0, 0.25),
            ),
        ]
    }

    fn regions(&self) -> Vec<Claim> {
        let of = |method: &'static str, alpha| {
            self.0.series.iter().filter(move |series| series.method == method && has_alpha(series, alpha))
        };
        let gap = |series: Option<&StabilitySeries>| greatest(excesses(series?).map(f64::abs));
        let widest = |alpha| {
            gap(of("b-qcf", alpha).max_by_key(|series| series.points.first().map(|point| point.sizes.k)))
        };
        let sharp = |alpha| gap(of("qcf", alpha).next());
        let mut claims = Vec::new();
        for alpha in [2, 4] {
            claims.extend([
                claim(
                    format!("B-QCF's regions lie inside the atomistic one, α = {alpha}"),
                    "furthest outside",
                    greatest(of("b-qcf", alpha).flat_map(excesses)),
                    at_most(1e-8),
                ),
                claim(
                    format!("The continuum's region is very near it, α = {alpha}"),
                    "largest distance",
                    gap(of("cauchy-born", alpha).next()),
                    at_most(0.01),
                ),
                claim(
                    format!("Blending closes most of QCF's gap, α = {alpha}"),
                    "largest distance, widest blend over QCF",
                    widest(alpha).zip(sharp(alpha)).map(|(b, q)| b / q),
                    at_most(0.25),
                ),
            ]);
        }
        claims.push(claim(
            "The gaps shrink as α grows",
            "QCF's largest distance, α = 4 over α = 2",
            sharp(4).zip(sharp(2)).map(|(stiff, soft)| stiff / soft),
            at_most(1.0),
        ));
        claims
    }

    fn crack(&self, pictures: &Pictures) -> Vec<Claim> {
        let curve = self
            .0
            .series
            .iter()
            .find(|series| series.against == Abscissa::K)
            .map(|series| self.0.curve(series))
            .unwrap_or_default();
        let least = greatest(curve.iter().map(|point| -point.1)).map(|negated| -negated);
        vec![
            claim(
                "The error falls much faster than the predicted k^(−3/2)",
                "slope of all points",
                slope(&curve),
                at_most(-2.5),
            ),
            claim("It reaches the paper's strain increment", "least error", least, at_most(1e-8)),
            claim(
                "It rises again for the widest blends",
                "last error over the least",
                curve.last().zip(least).map(|(last, least)| last.1 / least),
                at_least(1.1),
            ),
            claim(
                "The critical mode is concentrated at the crack",
                "its strain 10 sites out over its largest",
                mode_decay(pictures),
                at_most(0.1),
            ),
        ]
    }

    fn crack_size(&self) -> Vec<Claim> {
        let gains = ratios(self.nth(0), self.nth(1));
        let mean = (!gains.is_empty())
            .then(|| (gains.iter().map(|gain| gain.ln()).sum::<f64>() / gains.len() as f64).exp());
        let rate = |index| slope(&self.nth(index)?);
        vec![
            claim(
                "The wider blend is about 10 times more accurate than k = 2",
                "geometric mean of the ratio",
                mean,
                3.3..=30.0,
            ),
            claim("With k = 2 the error falls as 1/N²", "slope of all points", rate(0), near(-2.0, 0.5)),
            claim("With the wider blend too", "slope of all points", rate(1), near(-2.0, 0.5)),
        ]
    }
}

/// The mode's largest change along an edge at least 10 from the origin, over its largest anywhere.
fn mode_decay(pictures: &Pictures) -> Option<f64> {
    let (snapshot, mode) = pictures.pictures.iter().find_map(|picture| {
        if let Subject::Mode(mode) = &picture.subject { Some((&picture.snapshot, mode)) } else { None }
    })?;
    let largest_beyond = |radius: f64| {
        let edges = snapshot
            .triangles
            .iter()
            .flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)])
            .map(|(a, b)| (a as usize, b as usize));
        let far = edges.filter(|&(a, _)| {
            snapshot.reference_position(a).iter().map(|x| x * x).sum::<f64>() >= radius * radius
        });
        greatest(
            far.filter_map(|(a, b)| Some((mode.get(a)?[0] - mode.get(b)?[0]).hypot(mode[a][1] - mode[b][1]))),
        )
    };
    Some(largest_beyond(10.0)? / largest_beyond(0.0)?)
}

pub(super) fn claims(set: &str, study: &Stability, pictures: &Pictures) -> Vec<Claim> {
    let data = Data(study);
    match set {
        "chain" => data.chain(),
        "expansion" => data.expansion(),
        "shear" => data.shear(),
        "regions" => data.regions(),
        "crack" => data.crack(pictures),
        "crack-size" => data.crack_size(),
        _ => Vec::new(),
    }
}

/// Whether a study stops short of the largest domain of the full-size one.
pub(super) fn is_reduced(set: &str, study: &Stability) -> bool {
    let full_size = match set {
        "chain" => 40_000,
        "expansion" => 500,
        "shear" | "crack-size" => 400,
        "crack" => 200,
        "regions" => 120,
        _ => 0,
    };
    study.series.iter().flat_map(|series| &series.points).all(|point| point.sizes.n < full_size)
}
