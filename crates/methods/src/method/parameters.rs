use qcbench_mesh_coarsening::{Grading, Layout, Order};

use crate::{Blend, InputError, Method, Preset, Problem, Regions, Require, Scaling, Weights};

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

/// The approximation parameters. Lengths count layers around the defect's hull (its enclosing hexagon).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// The radius of the atomistic region; 0 for a method without an interface.
    pub ra: u32,
    /// The blending width; 0 for a method that does not blend.
    pub k: u32,
    /// The radius at which the displacement is clamped; 0 for a method on the infinite lattice.
    pub n: u32,
    /// The shape of β.
    pub blend: Blend,
    /// Which sites are nodes.
    pub mesh: MeshKind,
    /// How the elements of a graded mesh grow with the distance from the defect.
    pub grading: Grading,
    /// The degree of a graded mesh's elements.
    pub order: Order,
}

impl Parameters {
    /// The parameters of a preset. `size` is ra, or n for a method without an interface.
    pub fn preset(method: &dyn Method, preset: Preset, order: Order, size: u32) -> Self {
        Self::scaled(method, &method.scaling(preset, order), order, size)
    }

    /// Checks the sizes against the potential's range `reach`, which `meaning` describes in error messages.
    /// For a coupled method, returns ra + max(k, 1) + `reach`.
    pub(crate) fn check(
        &self,
        method: &dyn Method,
        reach: u32,
        meaning: &str,
        largest_n: u32,
    ) -> Result<Option<u32>, InputError> {
        let Self {
            ra, k, n, grading, ..
        } = *self;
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
            return Ok(Some(resolved as u32));
        }
        InputError::require(u64::from(n) >= resolved, "n", n, || {
            format!(
                "too small: it must be at least ra + max(k, 1) + {reach} = {resolved}, where {reach} is {meaning}"
            )
        })?;
        if self.mesh == MeshKind::Full {
            let fault =
                "quadratic elements need a graded mesh: a full one has a node at every site";
            return if self.order == Order::Linear {
                Ok(Some(resolved as u32))
            } else {
                Err(InputError::Unsupported(fault))
            };
        }

        let in_range = |name, value: f64, least: f64, most: f64| {
            InputError::require((least..=most).contains(&value), name, value, || {
                format!("out of range: it must lie between {least} and {most}")
            })
        };
        in_range(
            "spacing",
            grading.spacing,
            if self.order == Order::Linear {
                1.0
            } else {
                2.0
            },
            8.0,
        )?;
        in_range("grading", grading.exponent, 1.0, 3.0)?;
        if method.equations().atomistic_weight(1.0) != 0.0 {
            return Err(InputError::Unsupported(
                "a method with an atomistic weight at β = 1 needs mesh = \"full\"",
            ));
        }
        Ok(Some(resolved as u32))
    }
}

/// Builds [`Parameters`] and their mesh layout. For internal use by the `qcbench` crates.
pub trait Sizing {
    /// The parameters of a scaling. `size` is ra, or n for a method without an interface.
    fn scaled(method: &dyn Method, scaling: &Scaling, order: Order, size: u32) -> Self;

    /// Checks the parameters and the memory that they need, and lays out the mesh. Nothing of the
    /// problem's size is allocated.
    ///
    /// # Errors
    /// If the parameters are impossible, or the problem too large.
    fn layout(&self, problem: &Problem, method: &dyn Method) -> Result<Layout, InputError>;
}

impl Sizing for Parameters {
    fn scaled(method: &dyn Method, scaling: &Scaling, order: Order, size: u32) -> Self {
        let regions = method.regions();
        let blend = Blend::default();
        let grading = scaling.grading;
        let k = if regions == Regions::Blended {
            scaling.k.at(size)
        } else {
            0
        };
        if method.equations().are_unbounded() {
            Self {
                ra: size,
                k,
                n: 0,
                blend,
                mesh: MeshKind::Full,
                grading,
                order: Order::Linear,
            }
        } else if regions.are_coupled() {
            Self {
                ra: size,
                k,
                n: scaling.n.at(size),
                blend,
                mesh: MeshKind::Graded,
                grading,
                order,
            }
        } else {
            Self {
                ra: 0,
                k: 0,
                n: size,
                blend,
                mesh: MeshKind::Full,
                grading,
                order: Order::Linear,
            }
        }
    }

    fn layout(&self, problem: &Problem, method: &dyn Method) -> Result<Layout, InputError> {
        crate::geometry::triangular::layout(problem, method, self)
    }
}
