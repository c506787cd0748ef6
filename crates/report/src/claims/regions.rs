//! The claims of the paper's section 3.5 on the regions of stability.

use qcbench_records::{StabilityPoint, StabilitySeries};

use super::claim::{Claim, Variation, claim};
use super::curves::Curves;
use super::evidence::Evidence;
use super::measure::{at_least, at_most, greatest, measure};

const HEXAGONS: Variation = Variation::hexagons("regions-hexagons");
const HALF_SIZE: &str = "regions-size";
/// The paper's strain increment. A boundary that is further out than this lies outside.
const RESOLUTION: f64 = 1e-8;

/// How far the stability boundary on a ray lies outside the atomistic one, if both exist.
pub(crate) fn excess(point: &StabilityPoint) -> Option<f64> {
    Some(point.verdict?.strain()? - point.atomistic?.strain()?)
}

fn excesses(series: &StabilitySeries) -> impl Iterator<Item = f64> {
    series.points.iter().filter_map(excess)
}

fn distance(series: Option<&StabilitySeries>) -> Option<f64> {
    greatest(excesses(series?).map(f64::abs))
}

fn furthest_outside(study: Curves, alpha: u32) -> Option<f64> {
    greatest(study.of("b-qcf", alpha).flat_map(excesses))
}

fn width(series: &StabilitySeries) -> Option<u32> {
    series.points.first().map(|point| point.sizes.k)
}

pub(super) fn claims(evidence: Evidence) -> Option<Vec<Claim>> {
    let own = evidence.stability()?;
    let sharp = |alpha| distance(own.of("qcf", alpha).next());
    let mut claims = Vec::new();
    for alpha in [2, 4] {
        let widest = distance(own.of("b-qcf", alpha).max_by_key(|series| width(series)));
        claims.extend([
            inside(evidence, own, alpha),
            continuum_is_near(evidence, own, alpha),
            claim(
                format!("Blending closes most of QCF's gap, α = {alpha}"),
                "largest distance, widest blend over QCF",
                widest
                    .zip(sharp(alpha))
                    .map(|(blended, sharp)| blended / sharp),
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
    Some(claims)
}

fn inside(evidence: Evidence, own: Curves, alpha: u32) -> Claim {
    let control = |name| evidence.control(name)?.stability();
    let growth = || {
        let halved = control(HALF_SIZE)?.of("b-qcf", alpha).next()?;
        let full = own
            .of("b-qcf", alpha)
            .find(|series| width(series) == width(halved))?;
        Some(greatest(excesses(halved))? / greatest(excesses(full))?)
    };
    claim(
        format!("B-QCF's regions lie inside the atomistic one, α = {alpha}"),
        "furthest outside",
        furthest_outside(own, alpha),
        at_most(RESOLUTION),
    )
    .retest(
        HEXAGONS,
        control(HEXAGONS.study).and_then(|study| furthest_outside(study, alpha)),
    )
    .cause(
        "regions",
        "B-QCF inherits the excess from its continuum",
        measure(
            "share of those rays on which the continuum is outside too",
            share_with_continuum(own, alpha),
            at_least(0.9),
        ),
    )
    .cause(
        HALF_SIZE,
        "the excess is an effect of finite size",
        measure(
            "its growth when N and ra are halved",
            growth(),
            at_least(1.5),
        ),
    )
}

/// Of the rays on which B-QCF lies outside the atomistic boundary, the share on which the continuum
/// does.
fn share_with_continuum(study: Curves, alpha: u32) -> Option<f64> {
    let is_outside =
        |point: &&StabilityPoint| excess(point).is_some_and(|excess| excess > RESOLUTION);
    let rays_outside = |method| {
        let points = study.of(method, alpha).flat_map(|series| &series.points);
        Vec::from_iter(points.filter(is_outside).map(|point| point.ray))
    };
    let blended = rays_outside("b-qcf");
    let continuum = rays_outside("cauchy-born");
    let shared = blended.iter().filter(|ray| continuum.contains(ray)).count();
    (!blended.is_empty()).then(|| shared as f64 / blended.len() as f64)
}

fn continuum_is_near(evidence: Evidence, own: Curves, alpha: u32) -> Claim {
    let gap = |study: Curves| distance(study.of("cauchy-born", alpha).next());
    let growth = || Some(gap(evidence.control(HALF_SIZE)?.stability()?)? / gap(own)?);
    claim(
        format!("The continuum's region is very near it, α = {alpha}"),
        "largest distance",
        gap(own),
        at_most(0.01),
    )
    .cause(
        HALF_SIZE,
        "the gap belongs to the Cauchy–Born model, and not to the finite domain",
        measure("its growth when N is halved", growth(), 0.67..=1.5),
    )
}
