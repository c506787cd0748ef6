//! A method has one colour and one marker in every figure. Its variants differ in dash and fill, and
//! where a figure has many, in shade. All stay apart in greyscale.

use std::f64::consts::TAU;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Area, Drawn};
use crate::checksum::checksum;

/// A polygon: its corners, the turns of the first from the top, and the radii that alternate.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Marker(u32, f64, [f64; 2]);

/// Okabe and Ito's palette for colour-blind readers, continued with Tol's.
const METHODS: [(&str, RGBColor, Marker); 14] = [
    ("atm", RGBColor(0, 0, 0), Marker(16, 0.0, [9.0; 2])),
    ("qce", RGBColor(230, 159, 0), Marker(4, 0.125, [11.0; 2])),
    ("b-qce", RGBColor(0, 158, 115), Marker(3, 0.0, [13.0; 2])),
    ("b-qce+", RGBColor(204, 121, 167), Marker(4, 0.0, [12.0; 2])),
    ("qcf", RGBColor(86, 180, 233), Marker(3, 0.5, [13.0; 2])),
    ("b-qcf", RGBColor(213, 94, 0), Marker(5, 0.0, [12.0; 2])),
    ("bgfc", RGBColor(0, 90, 178), Marker(10, 0.0, [15.0, 7.0])),
    (
        "cauchy-born",
        RGBColor(153, 153, 51),
        Marker(6, 0.0, [11.0; 2]),
    ),
    ("ecc", RGBColor(136, 34, 85), Marker(3, 0.25, [13.0; 2])),
    ("grac", RGBColor(17, 105, 51), Marker(3, 0.75, [13.0; 2])),
    (
        "flexible",
        RGBColor(120, 70, 190),
        Marker(8, 0.0, [15.0, 6.0]),
    ),
    (
        "supercell",
        RGBColor(110, 100, 0),
        Marker(6, 0.0, [11.0; 2]),
    ),
    (
        "subtractive",
        RGBColor(160, 30, 50),
        Marker(12, 0.0, [12.0, 6.0]),
    ),
    (
        "infinite",
        RGBColor(130, 130, 130),
        Marker(8, 0.125, [14.0, 5.0]),
    ),
];
/// The colours of all other methods, which their names choose among.
const OTHER_COLOURS: [RGBColor; 7] = [
    RGBColor(238, 51, 119),
    RGBColor(140, 86, 50),
    RGBColor(0, 140, 160),
    RGBColor(51, 34, 136),
    RGBColor(110, 170, 30),
    RGBColor(170, 68, 153),
    RGBColor(85, 105, 125),
];
/// The length of a dash and of a gap.
const DASHES: [Option<(u32, u32)>; 5] = [
    None,
    Some((18, 9)),
    Some((5, 7)),
    Some((36, 10)),
    Some((10, 18)),
];
/// How far a colour is mixed with white, or with black if negative.
const SHADES: [f64; 4] = [0.0, -0.4, 0.35, -0.7];

/// What decides how a series looks.
#[derive(Clone, Debug)]
pub(crate) struct Identity {
    method: String,
    variant: Variant,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Variant {
    dash: usize,
    /// Solid, hollow, or hollow with a dot.
    fill: usize,
    shade: usize,
}

impl Identity {
    /// A method as the paper has it.
    pub(crate) fn of(method: &str) -> Self {
        Self {
            method: method.to_lowercase(),
            variant: Variant::default(),
        }
    }

    /// A method with a preset, which sets the dash, and a degree of elements, which sets the fill.
    pub(crate) fn of_variant(method: &str, preset: &str, order: u32) -> Self {
        let dash = ["balanced", "tuned"]
            .iter()
            .position(|&name| name == preset)
            .map_or(0, |index| index + 1);
        Self {
            variant: Variant {
                dash,
                fill: usize::from(order > 1),
                shade: 0,
            },
            ..Self::of(method)
        }
    }

    /// For a series known only by its label, which by default begins with its method.
    pub(crate) fn from_label(label: &str) -> Self {
        let words: Vec<&str> = label.split([' ', ',']).collect();
        let preset = words
            .iter()
            .find(|word| ["balanced", "tuned"].contains(word))
            .unwrap_or(&"");
        Self::of_variant(words[0], preset, 1 + u32::from(words.contains(&"P2")))
    }

    /// The same variant of another method, if one is given.
    pub(crate) fn with_method(self, method: Option<&str>) -> Self {
        Self {
            method: method.map_or(self.method, str::to_lowercase),
            ..self
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    colour: RGBColor,
    shape: Marker,
    variant: Variant,
}

impl Look {
    /// The looks of a figure's series. One whose own look is taken gets the next free variant.
    pub(super) fn of_all(series: &[Identity]) -> Vec<Self> {
        let mut looks: Vec<Self> = Vec::new();
        for identity in series {
            let own = Self::of(identity);
            // 5, 3 and 4 have no common factor, so this passes through all 60 variants.
            let spare = |count: usize| Variant {
                dash: count % 5,
                fill: count % 3,
                shade: count % 4,
            };
            let spares = (1..60).map(|count| Self {
                variant: spare(count),
                ..own
            });
            looks.push(
                std::iter::once(own)
                    .chain(spares)
                    .find(|look| !looks.contains(look))
                    .unwrap_or(own),
            );
        }
        looks
    }

    fn of(Identity { method, variant }: &Identity) -> Self {
        let (colour, shape) = match METHODS.iter().find(|known| known.0 == method) {
            Some(&(_, colour, shape)) => (colour, shape),
            None => {
                let pick = |count: usize| (checksum(method.bytes()) % count as u64) as usize;
                (
                    OTHER_COLOURS[pick(OTHER_COLOURS.len())],
                    METHODS[pick(METHODS.len())].2,
                )
            }
        };
        Self {
            colour,
            shape,
            variant: *variant,
        }
    }

    fn colour(self) -> RGBColor {
        let RGBColor(r, g, b) = self.colour;
        let shade = SHADES[self.variant.shade];
        // Black has no darker shade.
        let towards = if shade > 0.0 || self.colour == BLACK {
            255.0
        } else {
            0.0
        };
        let [r, g, b] = [r, g, b]
            .map(f64::from)
            .map(|own| (own + shade.abs() * (towards - own)).round() as u8);
        RGBColor(r, g, b)
    }

    pub(super) fn line(self, area: &Area, points: Vec<(i32, i32)>) -> Drawn {
        let style = self.colour().stroke_width(3);
        match DASHES[self.variant.dash] {
            None => area.draw(&PathElement::new(points, style)),
            Some((dash, gap)) => area.draw(&DashedPathElement::new(points, dash, gap, style)),
        }
    }

    pub(super) fn marker(self, area: &Area, (x, y): (i32, i32), scale: f64) -> Drawn {
        let Marker(corners, turn, radii) = self.shape;
        let corner = |index: u32| {
            let (sin, cos) = (TAU * (turn + f64::from(index) / f64::from(corners))).sin_cos();
            // The offset keeps halves, which a library's last digit could tip, off the rounding's edge.
            let radius = scale * radii[index as usize % 2] + 0.01;
            (
                x + (radius * sin).round() as i32,
                y - (radius * cos).round() as i32,
            )
        };
        let outline: Vec<(i32, i32)> = (0..corners + 2).map(corner).collect();
        area.draw(&Polygon::new(
            outline.clone(),
            if self.variant.fill == 0 {
                self.colour()
            } else {
                WHITE
            },
        ))?;
        if self.variant.fill == 2 {
            area.draw(&Circle::new(
                (x, y),
                (4.0 * scale).round(),
                self.colour().filled(),
            ))?;
        }
        area.draw(&PathElement::new(outline, self.colour().stroke_width(2)))
    }
}

/// From pale yellow at 0 to dark blue at 1, darkening all the way.
pub(super) fn shade(fraction: f64) -> RGBColor {
    const STOPS: [[f64; 3]; 5] = [
        [255.0, 250.0, 215.0],
        [250.0, 190.0, 100.0],
        [222.0, 95.0, 85.0],
        [130.0, 40.0, 125.0],
        [20.0, 15.0, 70.0],
    ];
    let position = if fraction > 0.0 {
        4.0 * fraction.min(1.0)
    } else {
        0.0
    };
    let index = (position as usize).min(3);
    let [r, g, b] = [0, 1, 2].map(|c| {
        (STOPS[index][c] + (position - index as f64) * (STOPS[index + 1][c] - STOPS[index][c]))
            .round() as u8
    });
    RGBColor(r, g, b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_look_does_not_depend_on_other_methods_and_no_two_series_share_one() {
        let looks = |labels: &[&str]| {
            Look::of_all(&Vec::from_iter(
                labels.iter().map(|label| Identity::from_label(label)),
            ))
        };
        let all = looks(&["ATM", "mine", "B-QCF", "B-QCF P2 tuned"]);
        assert_eq!(looks(&["B-QCF P2 tuned", "mine"]), [all[3], all[1]]);
        let many = looks(&["B-QCF"; 20]);
        assert!(
            many.iter()
                .enumerate()
                .all(|(index, look)| !many[..index].contains(look) && look.shape == all[2].shape)
        );
    }
}
