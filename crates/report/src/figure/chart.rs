//! A chart of curves, with its axes, its slope guides and its legend.

use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::geometry::Point;
use super::guide::{self, Guide};
use super::look::{Identity, looks};
use super::style::Look;
use super::{Area, Drawn, FONT, TEXT, label, shortened};

/// The width of a chart without its legend.
pub(super) const PLOT_WIDTH: u32 = 1150;
pub(super) const HEIGHT: u32 = 960;
const MARGIN: u32 = 20;
const TITLE_HEIGHT: u32 = 70;
/// The room for the ticks and the name of the x axis, and of the y axis.
const X_AXIS_HEIGHT: u32 = 100;
const Y_AXIS_WIDTH: u32 = 150;
/// The width and the height of the rectangle between the axes.
const INNER_SIZE: [u32; 2] = [
    PLOT_WIDTH - Y_AXIS_WIDTH - 2 * MARGIN,
    HEIGHT - TITLE_HEIGHT - X_AXIS_HEIGHT - MARGIN,
];
/// The most characters in an entry of the legend, and in the title.
const LONGEST_LABEL: usize = 44;
const LONGEST_TITLE: usize = 80;

/// How the points of a curve are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Marks {
    Joined,
    /// Joined, with small markers, for many points.
    Dense,
    Scattered,
}

#[derive(Clone, Debug)]
pub(crate) struct Curve {
    pub(crate) label: String,
    pub(crate) points: Vec<(f64, f64)>,
    pub(crate) marks: Marks,
}

impl Curve {
    pub(crate) fn new(
        label: &str,
        marks: Marks,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            label: label.into(),
            points: points.into_iter().collect(),
            marks,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) x: (String, Scale),
    pub(crate) y: (String, Scale),
    pub(crate) curves: Vec<Curve>,
    /// The method and the variant of each curve, which decide its look.
    identities: Vec<Identity>,
    guides: Vec<guide::Request>,
    /// The flagged points, which are crossed out.
    pub(crate) crosses: Vec<(f64, f64)>,
    /// A range of x that is shaded, and its name.
    pub(crate) band: Option<([f64; 2], String)>,
    /// An x that a line marks, and its name.
    pub(crate) landmark: Option<(f64, String)>,
}

impl Chart {
    pub(crate) fn new(title: &str, x: (&str, Scale), y: (&str, Scale), curves: Vec<Curve>) -> Self {
        Self {
            title: title.into(),
            x: (x.0.into(), x.1),
            y: (y.0.into(), y.1),
            identities: curves
                .iter()
                .map(|curve| Identity::from_label(&curve.label))
                .collect(),
            curves,
            guides: Vec::new(),
            crosses: Vec::new(),
            band: None,
            landmark: None,
        }
    }

    /// Says which methods the first curves show, in place of what their labels suggest.
    pub(crate) fn showing(mut self, identities: impl IntoIterator<Item = Identity>) -> Self {
        for (own, given) in self.identities.iter_mut().zip(identities) {
            *own = given;
        }
        self
    }

    /// Adds a curve of a method. If the method has one already, this gets the same shape of marker
    /// in another colour.
    pub(crate) fn add(&mut self, curve: Curve, identity: Identity) {
        self.curves.push(curve);
        self.identities.push(identity);
    }

    /// Adds a line of known slope beside one of the curves that `has_slope` picks by index.
    pub(crate) fn add_guide(&mut self, slope: f64, has_slope: impl Fn(usize) -> bool) {
        let curves = (0..self.curves.len())
            .filter(|&index| has_slope(index))
            .collect();
        self.guides.push(guide::Request { slope, curves });
    }

    pub(crate) fn to_svg(&self) -> String {
        super::stack(std::slice::from_ref(self))
    }

    /// The width with the legend.
    pub(super) fn width(&self) -> u32 {
        const SAMPLE_WIDTH: u32 = 110;
        const CHARACTER_WIDTH: u32 = 15;
        let legend = self.legend();
        let longest = legend.iter().map(|text| text.chars().count()).max();
        PLOT_WIDTH + SAMPLE_WIDTH + CHARACTER_WIDTH * longest.unwrap_or(0) as u32
    }

    /// The legend's text for each curve, and then for the crosses if there are any.
    fn legend(&self) -> Vec<String> {
        let labels = self.curves.iter().map(|curve| &curve.label);
        let mut texts = Vec::from_iter(labels.map(|label| shortened(label, LONGEST_LABEL)));
        if !self.crosses.is_empty() {
            texts.push("flagged: in no fit".into());
        }
        texts
    }

    /// The points that the axes can show. A logarithmic axis has no place for zero.
    fn visible(&self, points: &[(f64, f64)]) -> Vec<(f64, f64)> {
        let can_show = |&(x, y): &(f64, f64)| self.x.1.can_show(x) && self.y.1.can_show(y);
        points.iter().copied().filter(can_show).collect()
    }

    pub(super) fn draw(&self, area: &Area) -> Drawn {
        let curves = Vec::from_iter(self.curves.iter().map(|curve| self.visible(&curve.points)));
        let x = Axis::around(self.x.1, curves.iter().flatten().map(|point| point.0));
        let mut y = Axis::around(self.y.1, curves.iter().flatten().map(|point| point.1));
        let guides = guide::place_all(&self.guides, &curves, &x, &mut y, INNER_SIZE.map(f64::from));

        let (plot, _) = area.split_horizontally(PLOT_WIDTH);
        let mut chart = ChartBuilder::on(&plot)
            .margin(MARGIN)
            .margin_top(TITLE_HEIGHT)
            .x_label_area_size(X_AXIS_HEIGHT)
            .y_label_area_size(Y_AXIS_WIDTH)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_desc(&self.x.0)
            .y_desc(&self.y.0)
            .label_style((FONT, TEXT))
            .axis_desc_style((FONT, TEXT + 2))
            .bold_line_style(RGBColor(205, 205, 205))
            .light_line_style(RGBColor(238, 238, 238))
            .axis_style(BLACK.stroke_width(2))
            .draw()?;
        let title = shortened(&self.title, LONGEST_TITLE);
        let above_y_axis = ((MARGIN + Y_AXIS_WIDTH) as i32, 36);
        label(area, &title, above_y_axis, TEXT + 4, HPos::Left)?;

        for guide in &guides {
            draw_guide(area, guide)?;
        }
        let origin = area.get_base_pixel();
        let pixel = |point: &(f64, f64)| {
            let (x, y) = chart.backend_coord(point);
            (x - origin.0, y - origin.1)
        };
        self.draw_marks_on_x(area, &|x| pixel(&(x, chart.y_range().start)).0)?;
        let looks = looks(&self.identities);
        for (index, points) in curves.iter().enumerate() {
            let pixels = points.iter().map(pixel).collect();
            draw_curve(area, looks[index], pixels, self.curves[index].marks)?;
        }
        for point in self.visible(&self.crosses) {
            cross(area, pixel(&point))?;
        }
        self.draw_legend(area, &looks)
    }

    /// Draws the band and the landmark. `pixel` gives the column of an x.
    fn draw_marks_on_x(&self, area: &Area, pixel: &dyn Fn(f64) -> i32) -> Drawn {
        let top = TITLE_HEIGHT as i32;
        let bottom = top + INNER_SIZE[1] as i32;
        if let Some((range, name)) = &self.band {
            let [left, right] = range.map(pixel);
            area.draw(&Rectangle::new(
                [(left, top), (right, bottom)],
                BLUE.mix(0.08).filled(),
            ))?;
            label(
                area,
                name,
                (left.midpoint(right), top + 30),
                TEXT,
                HPos::Center,
            )?;
        }
        if let Some((x, name)) = &self.landmark {
            let x = pixel(*x);
            let ends = [(x, top + 60), (x, bottom)];
            area.draw(&DashedPathElement::new(ends, 10, 6, BLACK.stroke_width(2)))?;
            label(area, name, (x + 12, bottom - 30), TEXT, HPos::Left)?;
        }
        Ok(())
    }

    fn draw_legend(&self, area: &Area, looks: &[Look]) -> Drawn {
        let texts = self.legend();
        // The rows of a long legend move closer together, so that it fits beside the plot.
        let row_height = (800 / texts.len().max(1) as i32).min(48);
        let text_size = TEXT.min(row_height as u32);
        let x = PLOT_WIDTH as i32;
        for (row, text) in texts.iter().enumerate() {
            let y = 95 + row_height * row as i32;
            if let Some(curve) = self.curves.get(row) {
                if curve.marks != Marks::Scattered {
                    looks[row].line(area, vec![(x, y), (x + 80, y)])?;
                }
                looks[row].marker(area, (x + 40, y), 1.0)?;
            } else {
                cross(area, (x + 40, y))?;
            }
            label(area, text, (x + 95, y), text_size, HPos::Left)?;
        }
        Ok(())
    }
}

fn draw_guide(area: &Area, guide: &Guide) -> Drawn {
    let pixel = |[x, y]: Point| {
        (
            (MARGIN + Y_AXIS_WIDTH) as i32 + x.round() as i32,
            TITLE_HEIGHT as i32 + y.round() as i32,
        )
    };
    let ends = [pixel(guide.line.0), pixel(guide.line.1)];
    let grey = RGBColor(90, 90, 90).stroke_width(2);
    area.draw(&DashedPathElement::new(ends, 10, 6, grey))?;
    let centre = pixel(guide.label_centre);
    label(area, &guide.text, centre, guide::LABEL_SIZE, HPos::Center)
}

fn draw_curve(area: &Area, look: Look, pixels: Vec<(i32, i32)>, marks: Marks) -> Drawn {
    if marks != Marks::Scattered && pixels.len() > 1 {
        look.line(area, pixels.clone())?;
    }
    pixels.into_iter().try_for_each(|pixel| {
        look.marker(area, pixel, if marks == Marks::Joined { 1.0 } else { 0.55 })
    })
}

fn cross(area: &Area, pixel: (i32, i32)) -> Drawn {
    area.draw(&Cross::new(pixel, 16, RED.stroke_width(3)))
}
