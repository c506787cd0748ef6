use crate::figure::{Chart, Curve, Identity, Marks, Scale, stack};

/// An SVG figure of an operator's eigenvalues, as [real, imaginary], and those of its symmetric
/// part: in the complex plane, and the lowest by their index. Both lists are in ascending order.
pub fn spectrum_figure(title: &str, operator: &[[f64; 2]], symmetric_part: &[f64]) -> String {
    const LOWEST: usize = 30;
    let curves = |marks: Marks, points: [Vec<(f64, f64)>; 2]| {
        Vec::from_iter(["symmetric part", "operator"].into_iter().zip(points).map(|(label, points)| Curve {
            label: label.into(),
            points,
            marks,
        }))
    };
    let plane = [
        symmetric_part.iter().map(|&value| (value, 0.0)).collect(),
        operator.iter().map(|&[re, im]| (re, im)).collect(),
    ];
    let ranked =
        |values: &mut dyn Iterator<Item = f64>| (1..).map(f64::from).zip(values).take(LOWEST).collect();
    let lowest =
        [ranked(&mut symmetric_part.iter().copied()), ranked(&mut operator.iter().map(|value| value[0]))];
    // Two looks that are far apart, though neither curve is a method.
    let looks = || [Identity::of("atm"), Identity::of_variant("qce", "", 2)];
    stack(&[
        Chart::new(
            title,
            ("real part", Scale::Linear),
            ("imaginary part", Scale::Linear),
            curves(Marks::Scattered, plane),
        )
        .showing(looks()),
        Chart::new(
            "The lowest eigenvalues",
            ("index", Scale::Linear),
            ("real part", Scale::Linear),
            curves(Marks::Dense, lowest),
        )
        .showing(looks()),
    ])
}
