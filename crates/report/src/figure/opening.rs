//! The opening of a crack's tip against the stress intensity.

use super::{Chart, Curve, Marks, Scale};

/// The states of a crack's tip, each as its K in MPa√m and its opening in Å.
pub struct Openings<'a> {
    /// The figure's title.
    pub title: &'a str,
    /// The states in which the tip stays where it is at Griffith's K.
    pub stable: &'a [[f64; 2]],
    /// The state after each jump.
    pub after_jumps: &'a [[f64; 2]],
    /// K₋ and K₊, between which the lattice traps the tip.
    pub range: [Option<f64>; 2],
    /// Griffith's K.
    pub griffith: f64,
}

/// An SVG figure of the opening, with the trapping range.
pub fn opening_figure(tip: &Openings) -> String {
    let curve = |label, marks, states: &[[f64; 2]]| {
        Curve::new(
            label,
            marks,
            states.iter().map(|&[load, opening]| (load, opening)),
        )
    };
    let mut curves = vec![curve("trapped", Marks::Joined, tip.stable)];
    for &[load, opening] in tip.after_jumps {
        let (label, before) = if load > tip.griffith {
            ("the jump at K₊", tip.stable.last())
        } else {
            ("the jump at K₋", tip.stable.first())
        };
        let states = Vec::from_iter(before.copied().into_iter().chain([[load, opening]]));
        curves.push(curve(label, Marks::Joined, &states));
    }
    let x = ("stress intensity K [MPa√m]", Scale::Linear);
    let y = ("opening at the first place of the tip [Å]", Scale::Linear);
    let mut chart = Chart::new(tip.title, x, y, curves);
    chart.landmark = Some((tip.griffith, format!("Griffith: {:.3}", tip.griffith)));
    if let [Some(lower), Some(upper)] = tip.range {
        let label = format!("trapping range: {lower:.3} to {upper:.3}");
        chart.band = Some(([lower, upper], label));
    }
    chart.to_svg()
}
