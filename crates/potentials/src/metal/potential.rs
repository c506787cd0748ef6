use std::sync::Arc;

use super::finnis_sinclair::{self, Copper, Tungsten};
use super::radial::{Derivatives, HostPair};
use super::spline::{PairSpline, Spline};
use super::{Element, PairTerms, Radial, Table};

/// Why a metal cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MetalError {
    /// The potential lacks an element.
    #[error("the potential has no element `{name}`: it has {known}")]
    UnknownElement {
        /// The element asked for.
        name: String,
        /// Those that it has.
        known: String,
    },
    /// The energy has no minimum in the lattice constant.
    #[error("this potential does not bind a {0} crystal of this element at any lattice constant")]
    Unbound(&'static str),
    /// The crystal has a phonon of imaginary frequency.
    #[error("the {lattice} lattice is unstable with this potential: at a = {constant:.4} Å {cause}")]
    Unstable {
        /// The lattice's name.
        lattice: &'static str,
        /// The lattice constant without stress.
        constant: f64,
        /// The mode that is soft.
        cause: String,
    },
}

/// An embedded-atom potential for some species, of which the first is the host.
#[derive(Clone)]
pub struct Metal {
    form: Arc<Form>,
    species: Vec<Element>,
    cutoff: f64,
    /// What tells it from every other potential.
    identity: String,
}

enum Form {
    Tungsten,
    Copper,
    Table { embedding: Vec<Spline<1>>, last_density: f64, pairs: Vec<PairSpline> },
}

impl std::fmt::Debug for Metal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_tuple("Metal").field(&self.identity).field(&self.species).finish()
    }
}

fn unknown(name: &str, known: &[Element]) -> MetalError {
    let names: Vec<&str> = known.iter().map(|element| element.name.as_str()).collect();
    MetalError::UnknownElement { name: name.into(), known: names.join(", ") }
}

fn find(name: &str, known: &[Element]) -> Result<usize, MetalError> {
    let exact = known.iter().position(|element| element.name == name);
    let loose = || {
        known.iter().position(|element| element.name.is_empty() || element.name.eq_ignore_ascii_case(name))
    };
    exact.or_else(loose).ok_or_else(|| unknown(name, known))
}

impl Metal {
    /// The built-in Finnis–Sinclair potential of `W` or `Cu`.
    ///
    /// # Errors
    /// For any other element, and for an alloy.
    pub fn finnis_sinclair(species: &[&str]) -> Result<Self, MetalError> {
        let known = [("W", 183.84), ("Cu", 63.546)].map(|(name, mass)| Element { name: name.into(), mass });
        let host = find(species.first().unwrap_or(&""), &known)?;
        let own = &known[host..=host];
        let species =
            species.iter().map(|name| find(name, own).map(|_| own[0].clone())).collect::<Result<_, _>>()?;
        let (form, cutoff) =
            if host == 0 { (Form::Tungsten, Tungsten::CUTOFF) } else { (Form::Copper, Copper::CUTOFF) };
        Ok(Self { form: Arc::new(form), species, cutoff, identity: "Finnis–Sinclair".into() })
    }

    /// Some elements of a table. `identity` must differ between tables, as a hash of the file does.
    ///
    /// # Errors
    /// If the table lacks one of them.
    pub fn from_table(table: &Table, identity: &str, species: &[&str]) -> Result<Self, MetalError> {
        let (known, grid) = (table.elements(), table.grid);
        let chosen = species.iter().map(|name| find(name, known)).collect::<Result<Vec<_>, _>>()?;
        // A table without a name stands for any one element.
        let stranger = species.iter().find(|name| known[0].name.is_empty() && **name != species[0]);
        if let Some(name) = stranger.or(species.is_empty().then_some(&"")) {
            return Err(MetalError::UnknownElement { name: (*name).into(), known: "only the host".into() });
        }
        let pair = |own: usize, other: usize| PairSpline {
            spline: Spline::new([table.product(own, other), table.density(other, own)], grid.distance_step),
            cutoff: grid.cutoff,
        };
        let form = Form::Table {
            embedding: chosen
                .iter()
                .map(|&own| Spline::new([&table.embedding[own]], grid.density_step))
                .collect(),
            last_density: grid.last_density(),
            pairs: chosen.iter().flat_map(|&own| chosen.iter().map(move |&other| pair(own, other))).collect(),
        };
        let named = |(&index, &name): (&usize, &&str)| match &known[index] {
            element if element.name.is_empty() => Element { name: name.into(), ..*element },
            element => element.clone(),
        };
        let species = chosen.iter().zip(species).map(named).collect();
        Ok(Self { form: Arc::new(form), species, cutoff: grid.cutoff, identity: identity.into() })
    }

    /// The species, from the host on.
    pub fn species(&self) -> &[Element] {
        &self.species
    }

    /// The distance in Å from which atoms do not interact.
    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// The density above which a table's F goes on linearly.
    pub fn last_density(&self) -> f64 {
        if let Form::Table { last_density, .. } = *self.form { last_density } else { f64::INFINITY }
    }

    /// F(ρ) of a species, with its first two derivatives.
    #[inline]
    pub fn embedding(&self, species: u8, density: f64) -> Derivatives {
        let Form::Table { embedding, last_density, .. } = &*self.form else {
            return finnis_sinclair::embedding(density);
        };
        let [[value, slope, curvature]] = embedding[usize::from(species)].at(density);
        [value + slope * (density - last_density).max(0.0), slope, curvature]
    }

    /// The terms between atoms of two species at the distance r.
    #[inline]
    pub fn pair(&self, species: [u8; 2], r: f64) -> PairTerms {
        let [a, b] = species.map(usize::from);
        let seen_from = |own: usize, other: usize| match &*self.form {
            Form::Tungsten => Tungsten.at(r),
            Form::Copper => Copper.at(r),
            Form::Table { pairs, .. } => pairs[own * self.species.len() + other].at(r, 1.0 / r),
        };
        let [pair, density] = seen_from(a, b);
        PairTerms { pair, densities: [density, if a == b { density } else { seen_from(b, a)[1] }] }
    }

    /// Fills in the first `count` pairs of a batch, with this processor's widest instructions.
    pub fn evaluate(&self, batch: &mut Radial, count: usize) {
        pulp::Arch::new().dispatch(Evaluation { metal: self, batch, count });
    }

    /// The same with the instructions of the caller, into which it is inlined.
    #[inline(always)]
    pub fn evaluate_inline(&self, batch: &mut Radial, count: usize) {
        match &*self.form {
            Form::Tungsten => batch.fill(count, &Tungsten),
            Form::Copper => batch.fill(count, &Copper),
            Form::Table { pairs, .. } => pairs[0].fill(batch, count),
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
