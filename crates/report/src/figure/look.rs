//! Chooses the colour, the marker and the dash of each curve of a chart.
//!
//! A built-in method has the same look in every figure. Any other curve, such as a user's method,
//! another code, or a second series of one method, gets the look that is least like the rest of its
//! chart.

use plotters::style::RGBColor;

use super::style::{Dash, Fill, Look, Shape};
use crate::checksum::checksum;

/// Okabe and Ito's palette for colour-blind readers, continued with Tol's.
const BUILT_IN: [(&str, RGBColor, Shape); 14] = [
    ("atm", RGBColor(0, 0, 0), Shape::CIRCLE),
    ("qce", RGBColor(230, 159, 0), Shape::SQUARE),
    ("b-qce", RGBColor(0, 158, 115), Shape::TRIANGLE_UP),
    ("b-qce+", RGBColor(204, 121, 167), Shape::DIAMOND),
    ("qcf", RGBColor(86, 180, 233), Shape::TRIANGLE_DOWN),
    ("b-qcf", RGBColor(213, 94, 0), Shape::PENTAGON),
    ("bgfc", RGBColor(0, 90, 178), Shape::FIVE_POINTED_STAR),
    (
        "cauchy-born",
        RGBColor(153, 153, 51),
        Shape::THREE_POINTED_STAR,
    ),
    ("ecc", RGBColor(136, 34, 85), Shape::TRIANGLE_RIGHT),
    ("grac", RGBColor(17, 105, 51), Shape::TRIANGLE_LEFT),
    ("flexible", RGBColor(120, 70, 190), Shape::FOUR_POINTED_STAR),
    ("supercell", RGBColor(110, 100, 0), Shape::HEXAGON),
    (
        "subtractive",
        RGBColor(160, 30, 50),
        Shape::SIX_POINTED_STAR,
    ),
    ("infinite", RGBColor(130, 130, 130), Shape::SALTIRE),
];
/// The colours of all other curves.
const OTHER_COLOURS: [RGBColor; 12] = [
    RGBColor(238, 51, 119),
    RGBColor(0, 140, 160),
    RGBColor(110, 170, 30),
    RGBColor(51, 34, 136),
    RGBColor(140, 86, 50),
    RGBColor(140, 140, 255),
    RGBColor(170, 68, 173),
    RGBColor(205, 195, 0),
    RGBColor(85, 105, 125),
    RGBColor(255, 140, 105),
    RGBColor(70, 205, 170),
    RGBColor(0, 75, 60),
];
/// Colours that are closer than this, as points (red, green, blue), are easily confused.
const CONFUSABLE_COLOURS: f64 = 60.0;

/// A preset of a method's sizes that has a look of its own.
#[derive(Clone, Copy, Debug)]
enum Preset {
    Balanced,
    Tuned,
}

impl Preset {
    fn named(name: &str) -> Option<Self> {
        match name {
            "balanced" => Some(Self::Balanced),
            "tuned" => Some(Self::Tuned),
            _ => None,
        }
    }
}

/// What a curve shows, as far as that decides its look.
#[derive(Clone, Debug)]
pub(crate) struct Identity {
    method: String,
    preset: Option<Preset>,
    is_quadratic: bool,
}

impl Identity {
    /// A method as the paper has it.
    pub(crate) fn of(method: &str) -> Self {
        Self::of_variant(method, "paper", 1)
    }

    /// A method with a preset, which sets the dash and the shade, and a degree of elements, which
    /// sets the fill.
    pub(crate) fn of_variant(method: &str, preset: &str, order: u32) -> Self {
        Self {
            method: method.to_lowercase(),
            preset: Preset::named(preset),
            is_quadratic: order > 1,
        }
    }

    /// For a series known only by its label, which by default begins with its method.
    pub(crate) fn from_label(label: &str) -> Self {
        let words: Vec<&str> = label.split([' ', ',']).collect();
        Self {
            method: words[0].to_lowercase(),
            preset: words.iter().find_map(|word| Preset::named(word)),
            is_quadratic: words.contains(&"P2"),
        }
    }

    /// The same variant of another method, if one is given.
    pub(crate) fn with_method(self, method: Option<&str>) -> Self {
        Self {
            method: method.map_or(self.method, str::to_lowercase),
            ..self
        }
    }

    fn dash(&self) -> Dash {
        match self.preset {
            None => Dash::Solid,
            Some(Preset::Balanced) => Dash::Dashed,
            Some(Preset::Tuned) => Dash::Dotted,
        }
    }

    fn fill(&self) -> Fill {
        if self.is_quadratic {
            Fill::Hollow
        } else {
            Fill::Solid
        }
    }

    /// The look that it has in every figure, if the method is built in.
    fn built_in_look(&self) -> Option<Look> {
        let &(_, colour, shape) = BUILT_IN.iter().find(|known| known.0 == self.method)?;
        let colour = match self.preset {
            None => colour,
            // Black has no darker shade.
            Some(Preset::Balanced) if colour == RGBColor(0, 0, 0) => mixed(colour, 255.0, 0.7),
            Some(Preset::Balanced) => mixed(colour, 0.0, 0.35),
            Some(Preset::Tuned) => mixed(colour, 255.0, 0.35),
        };
        Some(Look {
            colour,
            shape,
            fill: self.fill(),
            dash: self.dash(),
        })
    }

    /// The looks that it may have in place of a built-in one, the preferred first. The method's
    /// name decides the order, so that a user's method tends to keep its look from figure to
    /// figure.
    fn spare_looks(&self) -> Vec<Look> {
        let hash = checksum(self.method.bytes());
        let mut colours = OTHER_COLOURS;
        colours.rotate_left((hash % OTHER_COLOURS.len() as u64) as usize);
        let mut shapes = match self.built_in_look() {
            // The marker still tells which method it is.
            Some(look) => vec![look.shape],
            None => BUILT_IN.map(|(_, _, shape)| shape).into(),
        };
        let first_shape = (hash >> 32) as usize % shapes.len();
        shapes.rotate_left(first_shape);
        let mut fills = Fill::ALL;
        fills.sort_by_key(|&fill| fill != self.fill());
        let mut dashes = Dash::ALL;
        dashes.sort_by_key(|&dash| dash != self.dash());

        let mut looks = Vec::new();
        for colour in colours {
            for &shape in &shapes {
                for fill in fills {
                    looks.extend(dashes.map(|dash| Look {
                        colour,
                        shape,
                        fill,
                        dash,
                    }));
                }
            }
        }
        looks
    }
}

/// The look of each curve of a chart.
pub(super) fn looks(curves: &[Identity]) -> Vec<Look> {
    // The built-in looks are given out first, so that the others can avoid them.
    let mut taken = Vec::new();
    let mut built_in = Vec::new();
    for curve in curves {
        let look = curve.built_in_look().filter(|look| !taken.contains(look));
        if let Some(look) = look {
            taken.push(look);
        }
        built_in.push(look);
    }
    let mut choose_spare = |curve: &Identity| {
        let spares = curve.spare_looks().into_iter();
        let look = spares
            .min_by_key(|spare| Likeness::of(spare, &taken))
            .expect("there are spare looks");
        taken.push(look);
        look
    };
    let curves = curves.iter().zip(built_in);
    curves
        .map(|(curve, look)| look.unwrap_or_else(|| choose_spare(curve)))
        .collect()
}

/// How many curves a look resembles, in each respect. The worst kind of likeness comes first,
/// since two of these are compared field by field.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    in_everything: usize,
    in_colour_and_marker: usize,
    in_colour: usize,
    in_marker: usize,
    in_shape: usize,
    in_colour_and_dash: usize,
}

impl Likeness {
    fn of(look: &Look, others: &[Look]) -> Self {
        let mut counts = Self::default();
        for other in others {
            let colour = are_confusable(look.colour, other.colour);
            let shape = look.shape == other.shape;
            let marker = shape && look.fill == other.fill;
            let dash = look.dash == other.dash;
            counts.in_everything += usize::from(colour && marker && dash);
            counts.in_colour_and_marker += usize::from(colour && marker);
            counts.in_colour += usize::from(colour);
            counts.in_marker += usize::from(marker);
            counts.in_shape += usize::from(shape);
            counts.in_colour_and_dash += usize::from(colour && dash);
        }
        counts
    }
}

fn are_confusable(a: RGBColor, b: RGBColor) -> bool {
    let squared = |a: u8, b: u8| f64::from(a.abs_diff(b)).powi(2);
    squared(a.0, b.0) + squared(a.1, b.1) + squared(a.2, b.2) < CONFUSABLE_COLOURS.powi(2)
}

/// A colour mixed with a share of a grey, which is 0 for black and 255 for white.
fn mixed(RGBColor(r, g, b): RGBColor, grey: f64, share: f64) -> RGBColor {
    let mix = |own: u8| (f64::from(own) + share * (grey - f64::from(own))).round() as u8;
    RGBColor(mix(r), mix(g), mix(b))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn looks_of(labels: &[impl AsRef<str>]) -> Vec<Look> {
        let identities = labels.iter().map(|it| Identity::from_label(it.as_ref()));
        looks(&Vec::from_iter(identities))
    }

    fn pairs(looks: &[Look]) -> impl Iterator<Item = (Look, Look)> {
        (0..looks.len()).flat_map(move |a| (0..a).map(move |b| (looks[a], looks[b])))
    }

    fn have_one_marker(a: Look, b: Look) -> bool {
        a.shape == b.shape && a.fill == b.fill
    }

    fn are_alike((a, b): (Look, Look)) -> bool {
        are_confusable(a.colour, b.colour) && have_one_marker(a, b)
    }

    #[test]
    fn a_look_does_not_depend_on_other_methods_and_no_two_series_share_one() {
        let all = looks_of(&["ATM", "mine", "B-QCF", "B-QCF P2 tuned"]);
        assert_eq!(looks_of(&["B-QCF P2 tuned", "mine"]), [all[3], all[1]]);
        let many = looks_of(&["B-QCF"; 20]);
        assert!(!pairs(&many).any(are_alike));
        assert!(many.iter().all(|look| look.shape == all[2].shape));
    }

    #[test]
    fn unrelated_curves_differ_whatever_their_labels() {
        for count in [2, 8, 20] {
            for seed in 0..5 {
                let distinct = (0..count).map(|index| format!("code{seed}{index}"));
                let with_one_first_word = (0..count).map(|index| format!("my{seed} run {index}"));
                for labels in [Vec::from_iter(distinct), with_one_first_word.collect()] {
                    for (a, b) in pairs(&looks_of(&labels)) {
                        assert!(!have_one_marker(a, b), "{labels:?}");
                        assert!(count > 8 || !are_confusable(a.colour, b.colour));
                    }
                }
            }
        }
    }

    #[test]
    fn built_in_methods_keep_their_looks_among_any_other_curves() {
        let mut labels = Vec::from(["mine", "QCF", "QCF", "yours", "QCF"].map(String::from));
        let first_variant = labels.len();
        for (method, _, _) in BUILT_IN.iter().filter(|known| known.0 != "qcf") {
            let variants = ["", " balanced", " tuned", " P2", " P2 tuned"];
            labels.extend(variants.map(|variant| format!("{method}{variant}")));
        }
        let all = looks_of(&labels);
        assert!(!pairs(&all[..first_variant]).any(are_alike));
        assert!(pairs(&all).all(|(a, b)| a.colour != b.colour || !have_one_marker(a, b)));
        for index in std::iter::once(1).chain(first_variant..labels.len()) {
            assert_eq!(all[index], looks_of(&[&labels[index]])[0]);
        }
    }
}
