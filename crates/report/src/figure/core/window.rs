//! A panel of a figure that is drawn in coordinates of Å.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use crate::figure::geometry::Point;
use crate::figure::{Area, Drawn, TEXT, label};

pub(super) const ARROW: RGBColor = RGBColor(190, 40, 20);
pub(super) const OUTLINE: RGBColor = RGBColor(70, 70, 70);
/// The pixels above a window for its title, and below it for its scale of length.
pub(super) const BORDER: u32 = 64;

/// A rectangle of a plane, as large as fits in an area.
pub(super) struct Window<'a, 'b> {
    area: &'a Area<'b>,
    centre: Point,
    /// Half its width and half its height.
    half: Point,
    /// Pixels for each Å.
    scale: f64,
}

impl<'a, 'b> Window<'a, 'b> {
    pub(super) fn new(area: &'a Area<'b>, centre: Point, half: Point) -> Self {
        let (width, height) = area.dim_in_pixel();
        let room =
            [width, height.saturating_sub(2 * BORDER)].map(|pixels| f64::from(pixels) / 2.0 - 30.0);
        Self {
            area,
            centre,
            half,
            scale: (room[0] / half[0]).min(room[1] / half[1]),
        }
    }

    pub(super) fn holds(&self, point: Point) -> bool {
        (0..2).all(|axis| (point[axis] - self.centre[axis]).abs() <= self.half[axis])
    }

    pub(super) fn pixel(&self, [x, y]: Point) -> (i32, i32) {
        let (width, height) = self.area.dim_in_pixel();
        let along = |size: u32, offset: f64| {
            (f64::from(size) / 2.0 + self.scale * offset)
                .round()
                .clamp(0.0, f64::from(size)) as i32
        };
        (
            along(width, x - self.centre[0]),
            along(height, self.centre[1] - y),
        )
    }

    /// A radius in pixels.
    pub(super) fn radius(&self, length: f64) -> i32 {
        ((self.scale * length).round() as i32).clamp(2, 40)
    }

    /// An arrow, unless it is too short to see.
    pub(super) fn arrow(&self, from: Point, [dx, dy]: Point) -> Drawn {
        let pixels = self.scale * dx.hypot(dy);
        if !(3.0..f64::INFINITY).contains(&pixels) {
            return Ok(());
        }
        let at = |forward: f64, sideways: f64| {
            self.pixel([
                from[0] + forward * dx - sideways * dy,
                from[1] + forward * dy + sideways * dx,
            ])
        };
        let head = (22.0 / pixels).min(0.45);
        let width = if pixels < 25.0 { 2 } else { 4 };
        self.area.draw(&PathElement::new(
            [at(0.0, 0.0), at(1.0 - head, 0.0)],
            ARROW.stroke_width(width),
        ))?;
        self.area.draw(&Polygon::new(
            [
                at(1.0, 0.0),
                at(1.0 - head, 0.4 * head),
                at(1.0 - head, -0.4 * head),
            ],
            ARROW,
        ))
    }

    /// Below the window: a scale of length, the crystal's directions to the right and upwards if
    /// they are known, and a remark.
    pub(super) fn footer(&self, axes: Option<[[i32; 3]; 2]>, remark: &str) -> Drawn {
        const LENGTH: f64 = 5.0;
        let (width, height) = self.area.dim_in_pixel();
        let y = height as i32 - BORDER as i32 / 2;
        let end = 110 + ((self.scale * LENGTH).round() as i32).clamp(0, width as i32);
        label(
            self.area,
            &format!("{LENGTH} Å"),
            (96, y),
            TEXT - 4,
            HPos::Right,
        )?;
        self.area.draw(&Rectangle::new(
            [(110, y - 3), (end, y + 3)],
            BLACK.filled(),
        ))?;
        let mut left = end + 50;
        for (indices, (dx, dy)) in axes.into_iter().flatten().zip([(1, 0), (0, -1)]) {
            let at = |forward: i32, sideways: i32| {
                (
                    left + 20 + forward * dx - sideways * dy,
                    y + forward * dy + sideways * dx,
                )
            };
            self.area.draw(&PathElement::new(
                [at(-20, 0), at(6, 0)],
                BLACK.stroke_width(4),
            ))?;
            self.area
                .draw(&Polygon::new([at(22, 0), at(4, 8), at(4, -8)], BLACK))?;
            let name = format!("[{}]", miller(indices));
            label(
                self.area,
                &name,
                (left + 36 + 16 * dx, y),
                TEXT - 4,
                HPos::Left,
            )?;
            left += 80 + 13 * name.chars().count() as i32;
        }
        label(
            self.area,
            remark,
            (width as i32 - 30, y),
            TEXT - 4,
            HPos::Right,
        )
    }
}

/// Miller indices, without their brackets.
pub(super) fn miller(indices: [i32; 3]) -> String {
    indices
        .map(|index| index.to_string())
        .join(" ")
        .replace('-', "−")
}

/// An atom or a column.
pub(super) fn disc(area: &Area, at: (i32, i32), radius: i32, colour: RGBColor) -> Drawn {
    area.draw(&Circle::new(at, radius, colour.filled()))?;
    area.draw(&Circle::new(at, radius, OUTLINE.stroke_width(2)))
}
