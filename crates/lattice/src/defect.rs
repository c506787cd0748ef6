use crate::{Hexagon, ShellGeometry, Shells, Site, SiteGeometry};

/// A set of vacancies. The default is the perfect lattice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Defect {
    /// In row-major order.
    vacancies: Vec<Site>,
}

/// Why a list of sites is not a defect.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DefectError {
    /// A site appears more than once.
    #[error("the vacancy [{}, {}] is listed twice", .0.i, .0.j)]
    Repeated(Site),
    /// A coordinate exceeds [`Defect::MAX_COORDINATE`].
    #[error("the vacancy [{}, {}] has a coordinate beyond ±{}", .0.i, .0.j, Defect::MAX_COORDINATE)]
    TooFar(Site),
}

impl Defect {
    /// The largest |i| or |j| of a vacancy.
    pub const MAX_COORDINATE: u32 = 1_000_000;

    /// The lattice without the given sites.
    ///
    /// # Errors
    /// If a site is repeated or too far from the origin.
    pub fn new(vacancies: impl IntoIterator<Item = Site>) -> Result<Self, DefectError> {
        let mut vacancies: Vec<Site> = vacancies.into_iter().collect();
        let too_far =
            |site: &&Site| site.i.unsigned_abs().max(site.j.unsigned_abs()) > Self::MAX_COORDINATE;
        if let Some(&site) = vacancies.iter().find(too_far) {
            return Err(DefectError::TooFar(site));
        }
        vacancies.sort_unstable_by_key(|site| site.row_major());
        match vacancies.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(DefectError::Repeated(pair[0])),
            None => Ok(Self { vacancies }),
        }
    }

    /// The vacancies, row by row.
    pub fn vacancies(&self) -> &[Site] {
        &self.vacancies
    }

    /// Whether a site is vacant.
    #[inline]
    pub fn is_vacant(&self, site: Site) -> bool {
        self.rank(site).is_ok()
    }
}

/// The geometry of a defect. For internal use by the `qcbench` crates.
pub trait DefectGeometry {
    /// The smallest hexagon that holds the vacancies; the origin if there are none.
    fn hull(&self) -> Hexagon;

    /// How many vacancies precede a site in row-major order: `Ok` if it is one itself.
    fn rank(&self, site: Site) -> Result<usize, usize>;

    /// An atom that no chain of bonds ties to the rest of the crystal, if there is one.
    fn loose_atom(&self, shells: Shells) -> Option<Site>;
}

impl DefectGeometry for Defect {
    fn hull(&self) -> Hexagon {
        Hexagon::around(self.vacancies.iter().copied()).unwrap_or(Hexagon::point(Site::default()))
    }

    #[inline]
    fn rank(&self, site: Site) -> Result<usize, usize> {
        self.vacancies
            .binary_search_by_key(&site.row_major(), |vacancy| vacancy.row_major())
    }

    fn loose_atom(&self, shells: Shells) -> Option<Site> {
        // Flood inwards from the layer around the hull, which is whole.
        let hull = self.hull();
        let mut loose: std::collections::HashSet<Site> =
            hull.sites().filter(|&x| !self.is_vacant(x)).collect();
        let mut front: Vec<Site> = hull
            .expanded(1)
            .sites()
            .filter(|&x| !hull.contains(x))
            .collect();
        while let Some(site) = front.pop() {
            front.extend(
                shells
                    .neighbours()
                    .map(|bond| site + bond)
                    .filter(|x| loose.remove(x)),
            );
        }
        loose.into_iter().min_by_key(|site| site.row_major())
    }
}
