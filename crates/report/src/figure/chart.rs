use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, Scale};
use super::guide::Guide;
use super::style::{Identity, Look};
use super::{Area, Drawn, FONT, label};

pub(super) const PLOT_WIDTH: u32 = 1150;
pub(super) const HEIGHT: u32 = 960;
const TEXT: u32 = 32;
const LONGEST_LABEL: usize = 44;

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
    guides: Vec<Guide>,
    /// The flagged points, which are crossed out.
    pub(crate) crosses: Vec<(f64, f64)>,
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
        }
    }

    /// Says which methods the first curves show, in place of what their labels suggest.
    pub(crate) fn showing(mut self, identities: impl IntoIterator<Item = Identity>) -> Self {
        self.identities
            .iter_mut()
            .zip(identities)
            .for_each(|(own, given)| *own = given);
        self
    }

    /// Adds a curve of a method. If the method has one already, this gets another variant of its look.
    pub(crate) fn add(&mut self, curve: Curve, identity: Identity) {
        self.curves.push(curve);
        self.identities.push(identity);
    }

    /// Adds a line of known slope beside one of the curves that `has_slope` picks by index.
    pub(crate) fn add_guide(&mut self, slope: f64, has_slope: impl Fn(usize) -> bool) {
        self.guides
            .extend(Guide::place(slope, has_slope, &self.curves, &self.guides));
    }

    pub(crate) fn to_svg(&self) -> String {
        super::stack(std::slice::from_ref(self))
    }

    pub(super) fn width(&self) -> u32 {
        let longest = self
            .legend()
            .map(|(_, text)| text.chars().count())
            .max()
            .unwrap_or(0);
        PLOT_WIDTH + 110 + 15 * longest as u32
    }

    /// Each entry's curve by index, or `None` for the crosses, and its text.
    fn legend(&self) -> impl Iterator<Item = (Option<usize>, String)> {
        let labels = self
            .curves
            .iter()
            .map(|curve| shortened(&curve.label, LONGEST_LABEL));
        let curves = (0..).map(Some).zip(labels);
        curves.chain((!self.crosses.is_empty()).then(|| (None, "flagged: in no fit".into())))
    }

    pub(super) fn draw(&self, area: &Area) -> Drawn {
        let is_shown =
            |point: &&(f64, f64)| self.x.1.can_show(point.0) && self.y.1.can_show(point.1);
        let points = self.curves.iter().flat_map(|curve| &curve.points);
        let all = points
            .chain(self.guides.iter().flat_map(|guide| &guide.ends))
            .filter(is_shown);
        let x = Axis::around(self.x.1, all.clone().map(|point| point.0));
        let y = Axis::around(self.y.1, all.map(|point| point.1));

        let (plot, _) = area.split_horizontally(PLOT_WIDTH);
        let mut chart = ChartBuilder::on(&plot)
            .margin(20)
            .margin_top(70)
            .x_label_area_size(100)
            .y_label_area_size(150)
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
        label(
            area,
            &shortened(&self.title, 80),
            (170, 36),
            TEXT + 4,
            HPos::Left,
        )?;

        let origin = area.get_base_pixel();
        let pixel = |point: &(f64, f64)| {
            let (x, y) = chart.backend_coord(point);
            (x - origin.0, y - origin.1)
        };
        for Guide {
            ends,
            slope,
            is_above,
        } in &self.guides
        {
            let [from, to] = ends.each_ref().map(pixel);
            area.draw(&DashedPathElement::new(
                [from, to],
                10,
                6,
                RGBColor(90, 90, 90).stroke_width(2),
            ))?;
            let text = format!("slope {}", (100.0 * slope).round() / 100.0).replace('-', "−");
            let (at, anchor) = if *is_above {
                ((from.0 + 40, from.1 - 14), HPos::Left)
            } else {
                ((to.0 - 40, to.1 + 14), HPos::Right)
            };
            label(area, &text, at, TEXT - 4, anchor)?;
        }
        let looks = Look::of_all(&self.identities);
        for (curve, &look) in self.curves.iter().zip(&looks) {
            draw_curve(
                area,
                look,
                curve.points.iter().filter(is_shown).map(pixel).collect(),
                curve.marks,
            )?;
        }
        self.crosses
            .iter()
            .filter(is_shown)
            .try_for_each(|point| cross(area, pixel(point)))?;

        let pitch = (800 / self.legend().count().max(1) as i32).min(48);
        for ((index, text), y) in self.legend().zip((0..).map(|row| 95 + pitch * row)) {
            let x = PLOT_WIDTH as i32;
            match index.map(|index| (looks[index], self.curves[index].marks)) {
                None => cross(area, (x + 40, y))?,
                Some((look, marks)) => {
                    if marks != Marks::Scattered {
                        look.line(area, vec![(x, y), (x + 80, y)])?;
                    }
                    look.marker(area, (x + 40, y), 1.0)?;
                }
            }
            label(area, &text, (x + 95, y), TEXT.min(pitch as u32), HPos::Left)?;
        }
        Ok(())
    }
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

pub(super) fn shortened(text: &str, longest: usize) -> String {
    if text.chars().count() <= longest {
        text.into()
    } else {
        text.chars().take(longest - 1).chain(['…']).collect()
    }
}
