//! Draws the line and the markers of a curve.

use std::f64::consts::TAU;

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::{Area, Drawn};

/// The outline of a marker: a regular polygon, or a star.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    corners: u32,
    /// The angle of the first corner from the top, clockwise, in whole turns.
    turn: f64,
    /// The radii of the even and of the odd corners, in pixels.
    radii: [f64; 2],
}

impl Shape {
    pub(super) const CIRCLE: Self = Self::polygon(16, 0.0, 9.0);
    pub(super) const SQUARE: Self = Self::polygon(4, 0.125, 11.0);
    pub(super) const DIAMOND: Self = Self::polygon(4, 0.0, 12.0);
    pub(super) const PENTAGON: Self = Self::polygon(5, 0.0, 12.0);
    pub(super) const HEXAGON: Self = Self::polygon(6, 0.0, 11.0);
    pub(super) const TRIANGLE_UP: Self = Self::polygon(3, 0.0, 13.0);
    pub(super) const TRIANGLE_RIGHT: Self = Self::polygon(3, 0.25, 13.0);
    pub(super) const TRIANGLE_DOWN: Self = Self::polygon(3, 0.5, 13.0);
    pub(super) const TRIANGLE_LEFT: Self = Self::polygon(3, 0.75, 13.0);
    pub(super) const THREE_POINTED_STAR: Self = Self::star(3, 0.5, [15.0, 4.0]);
    pub(super) const FOUR_POINTED_STAR: Self = Self::star(4, 0.0, [15.0, 6.0]);
    pub(super) const SALTIRE: Self = Self::star(4, 0.125, [14.0, 5.0]);
    pub(super) const FIVE_POINTED_STAR: Self = Self::star(5, 0.0, [15.0, 7.0]);
    pub(super) const SIX_POINTED_STAR: Self = Self::star(6, 0.0, [12.0, 6.0]);

    const fn polygon(corners: u32, turn: f64, radius: f64) -> Self {
        Self {
            corners,
            turn,
            radii: [radius; 2],
        }
    }

    const fn star(tips: u32, turn: f64, radii: [f64; 2]) -> Self {
        Self {
            corners: 2 * tips,
            turn,
            radii,
        }
    }
}

/// The inside of a marker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fill {
    Solid,
    Hollow,
    HollowWithDot,
}

impl Fill {
    pub(super) const ALL: [Self; 3] = [Self::Solid, Self::Hollow, Self::HollowWithDot];
}

/// The pattern of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dash {
    Solid,
    Dashed,
    Dotted,
    Long,
    Sparse,
}

impl Dash {
    pub(super) const ALL: [Self; 5] = [
        Self::Solid,
        Self::Dashed,
        Self::Dotted,
        Self::Long,
        Self::Sparse,
    ];

    /// The length of a dash and of a gap, in pixels.
    fn lengths(self) -> Option<(u32, u32)> {
        match self {
            Self::Solid => None,
            Self::Dashed => Some((18, 9)),
            Self::Dotted => Some((5, 7)),
            Self::Long => Some((36, 10)),
            Self::Sparse => Some((10, 18)),
        }
    }
}

/// How a curve is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Look {
    pub(super) colour: RGBColor,
    pub(super) shape: Shape,
    pub(super) fill: Fill,
    pub(super) dash: Dash,
}

impl Look {
    pub(super) fn line(self, area: &Area, points: Vec<(i32, i32)>) -> Drawn {
        let style = self.colour.stroke_width(3);
        match self.dash.lengths() {
            None => area.draw(&PathElement::new(points, style)),
            Some((dash, gap)) => area.draw(&DashedPathElement::new(points, dash, gap, style)),
        }
    }

    pub(super) fn marker(self, area: &Area, (x, y): (i32, i32), scale: f64) -> Drawn {
        let Shape {
            corners,
            turn,
            radii,
        } = self.shape;
        let corner = |index: u32| {
            let (sin, cos) = (TAU * (turn + f64::from(index) / f64::from(corners))).sin_cos();
            // Without the 0.01 some coordinates would end in exactly one half, and the last digit
            // of the platform's sine would decide which way they round.
            let radius = scale * radii[index as usize % 2] + 0.01;
            (
                x + (radius * sin).round() as i32,
                y - (radius * cos).round() as i32,
            )
        };
        // The outline overlaps itself by one side, so that its first corner is as sharp as the
        // others.
        let outline: Vec<(i32, i32)> = (0..corners + 2).map(corner).collect();
        let inside = match self.fill {
            Fill::Solid => self.colour,
            Fill::Hollow | Fill::HollowWithDot => WHITE,
        };
        area.draw(&Polygon::new(outline.clone(), inside))?;
        if self.fill == Fill::HollowWithDot {
            let radius = (4.0 * scale).round();
            area.draw(&Circle::new((x, y), radius, self.colour.filled()))?;
        }
        area.draw(&PathElement::new(outline, self.colour.stroke_width(2)))
    }
}
