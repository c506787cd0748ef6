use super::{Chart, Curve, Identity, Marks, Scale, stack};

/// An SVG figure of an operator's eigenvalues, as [real, imaginary], and those of its symmetric
/// part: in the complex plane, and the lowest by their index. Both lists are in ascending order.
pub fn spectrum_figure(title: &str, operator: &[[f64; 2]], symmetric_part: &[f64]) -> String {
    const LOWEST: usize = 30;
    let chart = |title, x, y, marks, [symmetric, whole]: [Vec<(f64, f64)>; 2]| {
        let curves = vec![
            Curve::new("symmetric part", marks, symmetric),
            Curve::new("operator", marks, whole),
        ];
        // Neither curve is a method. They borrow two looks that are easy to tell apart.
        let looks = [Identity::of("atm"), Identity::of_variant("qce", "", 2)];
        Chart::new(title, (x, Scale::Linear), (y, Scale::Linear), curves).showing(looks)
    };
    let plane = [
        symmetric_part.iter().map(|&value| (value, 0.0)).collect(),
        operator.iter().map(|&[re, im]| (re, im)).collect(),
    ];
    let ranked = |values: &mut dyn Iterator<Item = f64>| {
        (1..).map(f64::from).zip(values).take(LOWEST).collect()
    };
    let lowest = [
        ranked(&mut symmetric_part.iter().copied()),
        ranked(&mut operator.iter().map(|value| value[0])),
    ];
    stack(&[
        chart(
            title,
            "real part",
            "imaginary part",
            Marks::Scattered,
            plane,
        ),
        chart(
            "The lowest eigenvalues",
            "index",
            "real part",
            Marks::Dense,
            lowest,
        ),
    ])
}
