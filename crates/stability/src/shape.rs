use qcbench_lattice::{Hexagon, Site, SiteGeometry};

/// The shape of the atomistic and the blending region on the plane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Discs about the origin.
    #[default]
    Round,
    /// Regular hexagons about the origin, with their corners on the lattice's axes.
    Hexagonal,
}

impl Shape {
    /// The radius of the region whose edge passes through a site.
    pub(crate) fn radius(self, site: Site) -> f64 {
        match self {
            Self::Round => (0.5 * site.twice_dot(site) as f64).sqrt(),
            Self::Hexagonal => Hexagon::point(Site::default()).distance(site).into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hexagon_touches_its_circle_at_the_corners_only() {
        let radii =
            |i, j| [Shape::Round, Shape::Hexagonal].map(|shape| shape.radius(Site::new(i, j)));
        assert_eq!([radii(4, 0), radii(0, -4), radii(-4, 4)], [[4.0; 2]; 3]);
        assert_eq!([radii(2, 2), radii(-4, 2)], [[12_f64.sqrt(), 4.0]; 2]);
    }
}
