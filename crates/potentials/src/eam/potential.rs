use std::sync::Arc;

use super::finnis_sinclair::{self, Copper, Tungsten};
use super::radial::{Derivatives, HostPair};
use super::tabulated::Tabulated;
use super::{PairTerms, Radial, Style, Table};
use crate::{CalculatorError, Element};

/// Why a potential cannot be used for a crystal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MetalError {
    /// The potential lacks an element.
    #[error("the potential has no element `{name}`: it has {known}")]
    UnknownElement {
        /// The element asked for.
        name: String,
        /// The elements that the potential has.
        known: String,
    },
    /// The energy has no minimum in the lattice constant.
    #[error("this potential does not bind a {0} crystal of this element at any lattice constant")]
    Unbound(&'static str),
    /// The crystal has a phonon of imaginary frequency.
    #[error(
        "the {lattice} lattice is unstable with this potential: at a = {constant:.4} Å {cause}"
    )]
    Unstable {
        /// The lattice's name.
        lattice: &'static str,
        /// The lattice constant without stress.
        constant: f64,
        /// A description of the unstable mode.
        cause: String,
    },
    /// The only stable crystal is too far from the real element's to be meant.
    #[error(
        "the nearest stable crystal of this potential has a = {constant:.4} Å, far from the \
         {expected:.3} Å of the element's measured volume; if you mean it, give that `a` in \
         [crystal]"
    )]
    #[non_exhaustive]
    FarFromMeasured {
        /// Its lattice constant.
        constant: f64,
        /// The one that has the element's measured volume.
        expected: f64,
    },
    /// A name that is given to a calculator is no chemical symbol.
    #[error("`{0}` is no chemical symbol, which a calculator needs")]
    NoSymbol(String),
    /// The search for a calculator's lattice constant has no start.
    #[error(
        "this element has no tabulated volume: give a guess of its lattice constant, as `a` in \
         [crystal]"
    )]
    NoGuess,
    /// A calculator's forces reach further than this many Å. Nothing returns this, since any reach
    /// is allowed.
    #[error(
        "the calculator's forces reach further than {0:.0} Å: say with `reach` in [potential] how \
         far they matter"
    )]
    LongRanged(f64),
    /// The cell and the sites relax into another structure.
    #[error(
    "the {lattice} crystal relaxes into another structure with this potential: its shape or its \
     sites change by {:.0}%, and its space group goes from {from} to {to}; give that structure, \
     or a better guess of this one", 100.0 * .change
)]
    #[non_exhaustive]
    Transforms {
        /// The lattice's name.
        lattice: &'static str,
        /// The number of its space group.
        from: i32,
        /// That of the relaxed crystal, or zero if its atoms overlap.
        to: i32,
        /// The change, as a strain.
        change: f64,
    },
    /// Under a load, the sublattices find no equilibrium.
    #[error("under this strain the sublattices slide against each other without limit")]
    UnstableShifts,
    /// A calculator exerts this many eV/Å far beneath a surface.
    #[error(
        "the calculator's forces do not die out: a surface still exerts {0:.2} eV/Å in the middle of \
     a slab; long-ranged Coulomb forces and charged defects are not supported"
    )]
    Ionic(f64),
    /// A calculator failed on the perfect crystal.
    #[error(transparent)]
    Calculator(#[from] CalculatorError),
}

/// An embedded-atom potential for one or more species. The first species is the host.
#[derive(Clone)]
pub struct Metal {
    form: Arc<Form>,
    species: Vec<Element>,
    cutoff: f64,
    /// A text that identifies the potential uniquely.
    identity: String,
    warnings: Vec<String>,
}

enum Form {
    Tungsten,
    Copper,
    Table(Tabulated),
}

impl std::fmt::Debug for Metal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_tuple("Metal")
            .field(&self.identity)
            .field(&self.species)
            .finish()
    }
}

fn unknown(name: &str, known: &[Element]) -> MetalError {
    let names: Vec<&str> = known.iter().map(|element| element.name.as_str()).collect();
    MetalError::UnknownElement {
        name: name.into(),
        known: names.join(", "),
    }
}

fn find(name: &str, known: &[Element]) -> Result<usize, MetalError> {
    let exact = known.iter().position(|element| element.name == name);
    let loose = || {
        known
            .iter()
            .position(|element| element.name.eq_ignore_ascii_case(name))
    };
    exact.or_else(loose).ok_or_else(|| unknown(name, known))
}

impl Metal {
    /// The built-in Finnis–Sinclair potential of `W` or `Cu`.
    ///
    /// # Errors
    /// For any other element, and for an alloy.
    pub fn finnis_sinclair(species: &[&str]) -> Result<Self, MetalError> {
        let known = [("W", 183.84), ("Cu", 63.546)].map(|(name, mass)| Element {
            name: name.into(),
            mass,
        });
        let host = find(species.first().unwrap_or(&""), &known)?;
        let own = &known[host..=host];
        let species = species
            .iter()
            .map(|name| find(name, own).map(|_| own[0].clone()))
            .collect::<Result<_, _>>()?;
        let (form, cutoff) = if host == 0 {
            (Form::Tungsten, Tungsten::CUTOFF)
        } else {
            (Form::Copper, Copper::CUTOFF)
        };
        Ok(Self {
            form: Arc::new(form),
            species,
            cutoff,
            identity: "Finnis–Sinclair".into(),
            warnings: Vec::new(),
        })
    }

    /// The potential of the given elements of a table. `identity` must be unique to the table, like
    /// its hash.
    ///
    /// # Errors
    /// If the table lacks one of them.
    pub fn from_table(table: &Table, identity: &str, species: &[&str]) -> Result<Self, MetalError> {
        let mut known = table.elements().to_vec();
        let mut warnings = table.warnings.clone();
        let host = *species.first().ok_or_else(|| unknown("", &known))?;
        // A funcfl table gives only an atomic number, which may be a dummy, so it can serve any
        // element.
        if table.style() == Style::Funcfl && find(host, &known).is_err() {
            let own = std::mem::replace(&mut known[0].name, host.into());
            warnings.extend((!own.is_empty()).then(|| {
                format!(
                    "the table's atomic number is that of {own}, and it is used for {host}: is it \
                     the right file?"
                )
            }));
        }
        let chosen = species
            .iter()
            .map(|name| find(name, &known))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            form: Arc::new(Form::Table(Tabulated::new(table, &chosen))),
            species: chosen.iter().map(|&index| known[index].clone()).collect(),
            cutoff: table.grid.cutoff,
            identity: identity.into(),
            warnings,
        })
    }

    pub(super) fn tabulated(&self) -> Option<&Tabulated> {
        if let Form::Table(table) = &*self.form {
            Some(table)
        } else {
            None
        }
    }

    /// A copy with `change` applied to the table. A built-in potential is returned unchanged.
    pub(super) fn changed(&self, change: impl FnOnce(&mut Tabulated)) -> Self {
        let Some(mut table) = self.tabulated().cloned() else {
            return self.clone();
        };
        change(&mut table);
        Self {
            form: Arc::new(Form::Table(table)),
            ..self.clone()
        }
    }

    /// The same potential, except that its forces fall smoothly to zero within `width` of the
    /// cutoff.
    #[must_use]
    pub fn rounded_off(&self, width: f64) -> Self {
        self.changed(|table| table.round_off(width))
    }

    /// The host's functions as a table for LAMMPS's `eam/alloy`, with densities up to
    /// `last_density`.
    pub fn to_setfl(&self, last_density: f64) -> String {
        const POINTS: u32 = 20_000;
        let Element { name, mass } = &self.species[0];
        let [density_step, step] =
            [last_density, self.cutoff].map(|end| end / f64::from(POINTS - 1));
        let array = |step: f64, function: &dyn Fn(f64) -> f64| -> String {
            (0..POINTS)
                .map(|knot| format!("{:e}\n", function(step * f64::from(knot))))
                .collect()
        };
        [
            format!(
                "The potential {} of {name}, tabulated by qcbench. UNITS: metal\n\n\n",
                self.identity.replace('–', "-")
            ),
            format!(
                "1 {name}\n{POINTS} {density_step} {POINTS} {step} {}\n0 {mass} 0.0 none\n",
                self.cutoff
            ),
            array(density_step, &|density| self.embedding(0, density)[0]),
            array(step, &|r| self.pair([0; 2], r).densities[0][0]),
            array(step, &|r| r * self.pair([0; 2], r).pair[0]),
        ]
        .concat()
    }

    pub(crate) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The memory that the splines take, in bytes.
    pub fn bytes(&self) -> usize {
        self.tabulated().map_or(0, Tabulated::bytes)
    }

    /// The distance in Å below which a table has no finite values.
    pub fn least_distance(&self) -> f64 {
        self.tabulated().map_or(0.0, |table| table.least_distance)
    }

    /// The species, with the host first.
    pub fn species(&self) -> &[Element] {
        &self.species
    }

    /// The cutoff radius, in Å.
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// The largest tabulated density. Above it, F is extrapolated linearly.
    pub fn last_density(&self) -> f64 {
        self.tabulated()
            .map_or(f64::INFINITY, |table| table.last_density)
    }

    /// F(ρ) of a species, with its first two derivatives.
    #[inline]
    pub fn embedding(&self, species: u8, density: f64) -> Derivatives {
        let Form::Table(Tabulated {
            embedding,
            last_density,
            ..
        }) = &*self.form
        else {
            return finnis_sinclair::embedding(density);
        };
        let [[value, slope, curvature]] = embedding[usize::from(species)].at(density);
        [
            value + slope * (density - last_density).max(0.0),
            slope,
            curvature,
        ]
    }

    /// The terms between atoms of two species at the distance r.
    #[inline]
    pub fn pair(&self, species: [u8; 2], r: f64) -> PairTerms {
        let [a, b] = species.map(usize::from);
        let seen_from = |own: usize, other: usize| match &*self.form {
            Form::Tungsten => Tungsten.at(r),
            Form::Copper => Copper.at(r),
            Form::Table(table) => table.pairs[own * self.species.len() + other].at(r, 1.0 / r),
        };
        let [pair, density] = seen_from(a, b);
        PairTerms {
            pair,
            densities: [density, if a == b { density } else { seen_from(b, a)[1] }],
        }
    }

    /// Evaluates the first `count` host pairs of a batch, with this processor's widest vector
    /// instructions.
    pub fn evaluate(&self, batch: &mut Radial, count: usize) {
        pulp::Arch::new().dispatch(Evaluation {
            metal: self,
            batch,
            count,
        });
    }

    /// Like [`evaluate`](Self::evaluate), but inlined, so that it uses the caller's instruction
    /// set.
    #[inline(always)]
    pub fn evaluate_inline(&self, batch: &mut Radial, count: usize) {
        match &*self.form {
            Form::Tungsten => batch.fill(count, &Tungsten),
            Form::Copper => batch.fill(count, &Copper),
            Form::Table(table) => table.pairs[0].fill(batch, count),
        }
    }
}

/// A call that pulp compiles once for each instruction set.
struct Evaluation<'a> {
    metal: &'a Metal,
    batch: &'a mut Radial,
    count: usize,
}

impl pulp::WithSimd for Evaluation<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        self.metal.evaluate_inline(self.batch, self.count);
    }
}
