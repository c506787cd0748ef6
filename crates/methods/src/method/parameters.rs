//! The sizes and the mesh with which a method is applied, and their allowed ranges.

use qcbench_mesh_coarsening::{Grading, Order};

use crate::{Blend, InputError, Method, Preset, Regions, Require, Scaling, Weights};

/// The largest domain radius. It keeps all geometry exact in 64-bit integers.
pub const MAX_N: u32 = 200_000_000;

/// The largest ra of a method on the infinite lattice. It is far more than any memory could hold.
const MAX_RA: u64 = 1_000_000;

/// Which lattice sites are mesh nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MeshKind {
    /// Every site near the defect, and progressively fewer further out.
    #[default]
    Graded,
    /// Every site.
    Full,
}

/// The sizes and the mesh with which a method is applied.
///
/// On the triangular lattice, lengths count layers of sites around the smallest hexagon that
/// encloses the defect.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// The radius of the atomistic region; 0 for a method without an interface.
    pub ra: u32,
    /// The blending width; 0 for a method that does not blend.
    pub k: u32,
    /// The radius at which the displacement is clamped; 0 for a method on the infinite lattice.
    pub n: u32,
    /// The shape of the continuum's weight β across the blending region.
    pub blend: Blend,
    /// Which sites are nodes.
    pub mesh: MeshKind,
    /// How the elements of a graded mesh grow with the distance from the defect.
    pub grading: Grading,
    /// The degree of a graded mesh's elements.
    pub order: Order,
    /// The number of conventional cells along each edge of a periodic cell. Without it, they make
    /// nearly a cube of the edge n.
    pub repeats: Option<[u32; 3]>,
}

impl Parameters {
    /// The parameters that a preset gives a method. `size` is the atomistic radius ra, or the
    /// domain radius n for a method without an interface.
    pub fn preset(method: &dyn Method, preset: Preset, order: Order, size: u32) -> Self {
        Self::from_scaling(method, &method.scaling(preset, order), order, size)
    }

    /// The parameters that a scaling gives a method, with `size` as in [`preset`](Self::preset).
    pub(super) fn from_scaling(
        method: &dyn Method,
        scaling: &Scaling,
        order: Order,
        size: u32,
    ) -> Self {
        let regions = method.regions();
        let without_interface = Self {
            ra: 0,
            k: 0,
            n: size,
            blend: Blend::default(),
            mesh: MeshKind::Full,
            grading: scaling.grading,
            order: Order::Linear,
            repeats: None,
        };
        let k = match regions {
            Regions::Blended => scaling.k.at(size),
            _ => 0,
        };
        if method.equations().are_unbounded() {
            Self {
                ra: size,
                k,
                n: 0,
                ..without_interface
            }
        } else if regions.are_coupled() {
            Self {
                ra: size,
                k,
                n: scaling.n.at(size),
                mesh: MeshKind::Graded,
                order,
                ..without_interface
            }
        } else {
            without_interface
        }
    }

    /// Checks that the parameters suit a method, and a potential with the range `reach`. Error
    /// messages explain that range with the words `meaning`.
    ///
    /// For a coupled method, it returns the radius within which every site must be a node: ra +
    /// max(k, 1) + `reach`.
    pub(crate) fn check(
        &self,
        method: &dyn Method,
        reach: u32,
        meaning: &str,
        largest_n: u32,
    ) -> Result<Option<u32>, InputError> {
        let Self { ra, k, n, .. } = *self;
        let regions = method.regions();
        InputError::require(n <= largest_n, "n", n, || {
            format!("too large: at most {largest_n} is supported")
        })?;
        if !regions.are_coupled() {
            InputError::require(n >= 1, "n", n, || "too small: it must be at least 1".into())?;
            return Ok(None);
        }
        InputError::require(ra >= reach, "ra", ra, || {
            format!("too small: it must be at least {reach}, {meaning}")
        })?;
        InputError::require(k >= 1 || regions == Regions::Sharp, "k", k, || {
            "too small: a blend needs at least 1 layer".into()
        })?;
        let width = if regions == Regions::Blended { k } else { 1 };
        let resolved = u64::from(ra) + u64::from(width) + u64::from(reach);
        if method.equations().are_unbounded() {
            InputError::require(resolved <= MAX_RA, "ra", ra, || {
                format!("too large: at most {MAX_RA} is supported")
            })?;
        } else {
            InputError::require(u64::from(n) >= resolved, "n", n, || {
                format!(
                    "too small: it must be at least ra + max(k, 1) + {reach} = {resolved}, where \
                     {reach} is {meaning}"
                )
            })?;
            self.check_mesh(method)?;
        }
        Ok(Some(resolved as u32))
    }

    /// Checks the kind, the grading and the order of a coupled method's mesh.
    fn check_mesh(&self, method: &dyn Method) -> Result<(), InputError> {
        let is_linear = self.order == Order::Linear;
        if self.mesh == MeshKind::Full {
            if is_linear {
                return Ok(());
            }
            return Err(InputError::Unsupported(
                "quadratic elements need a graded mesh: a full one has a node at every site",
            ));
        }
        // A quadratic element has a further unknown on each edge, so its corners lie at least two
        // sites apart.
        let least_spacing = if is_linear { 1.0 } else { 2.0 };
        require_between("spacing", self.grading.spacing, least_spacing, 8.0)?;
        require_between("grading", self.grading.exponent, 1.0, 3.0)?;
        if method.equations().atomistic_weight(1.0) != 0.0 {
            return Err(InputError::Unsupported(
                "a method with an atomistic weight at β = 1 needs mesh = \"full\"",
            ));
        }
        Ok(())
    }
}

fn require_between(
    name: &'static str,
    value: f64,
    least: f64,
    most: f64,
) -> Result<(), InputError> {
    InputError::require((least..=most).contains(&value), name, value, || {
        format!("out of range: it must lie between {least} and {most}")
    })
}
