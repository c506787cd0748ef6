//! Series differ in marker and dash as well as in colour, so that they stay apart in greyscale.

use std::f64::consts::TAU;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Area, Drawn};

/// Okabe and Ito's palette for colour-blind readers, with grey for its faint yellow.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 110, 110),
];
/// Regular polygons as (corners, turns of the first corner from the top, radius).
const SHAPES: [(u32, f64, f64); 5] =
    [(16, 0.0, 9.0), (4, 0.125, 11.0), (3, 0.0, 13.0), (4, 0.0, 12.0), (3, 0.5, 13.0)];
/// The length of a dash and of a gap.
const DASHES: [Option<(u32, u32)>; 3] = [None, Some((18, 9)), Some((5, 7))];

/// The look of the series with this index.
#[derive(Clone, Copy)]
pub(super) struct Look(pub(super) usize);

impl Look {
    fn colour(self) -> RGBColor {
        COLOURS[self.0 % COLOURS.len()]
    }

    pub(super) fn line(self, area: &Area, points: Vec<(i32, i32)>) -> Drawn {
        let style = self.colour().stroke_width(3);
        match DASHES[self.0 % DASHES.len()] {
            None => area.draw(&PathElement::new(points, style)),
            Some((dash, gap)) => area.draw(&DashedPathElement::new(points, dash, gap, style)),
        }
    }

    pub(super) fn marker(self, area: &Area, (x, y): (i32, i32), scale: f64) -> Drawn {
        let (corners, turn, radius) = SHAPES[self.0 % SHAPES.len()];
        let corner = |index: u32| {
            let (sin, cos) = (TAU * (turn + f64::from(index) / f64::from(corners))).sin_cos();
            (x + (scale * radius * sin).round() as i32, y - (scale * radius * cos).round() as i32)
        };
        let outline: Vec<(i32, i32)> = (0..corners + 2).map(corner).collect();
        area.draw(&Polygon::new(
            outline.clone(),
            if self.0.is_multiple_of(2) { self.colour() } else { WHITE },
        ))?;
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
    let position = if fraction > 0.0 { 4.0 * fraction.min(1.0) } else { 0.0 };
    let index = (position as usize).min(3);
    let [r, g, b] = [0, 1, 2].map(|c| {
        (STOPS[index][c] + (position - index as f64) * (STOPS[index + 1][c] - STOPS[index][c])).round() as u8
    });
    RGBColor(r, g, b)
}
