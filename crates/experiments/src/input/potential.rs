//! The section `[potential]`, and the potentials of the triangular lattice that it can name.

use qcbench_lattice::Shells;
use qcbench_potentials::{
    EmbeddedAtom, Morse, Potential, lennard_jones_potential, morse_potential,
};
use serde::Deserialize;
use toml::Spanned;

use super::names::choose;
use super::source::Source;
use super::values::{Count, Finite, Text};
use crate::{Catalogue, Error};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PotentialSection {
    kind: Spanned<String>,
    /// The path of a metal's table.
    pub(super) file: Option<Spanned<String>>,
    /// The range of a calculator's forces, in Å.
    pub(super) reach: Option<Spanned<Finite>>,
    /// The name that a calculator's results are stored under.
    pub(super) name: Option<Text>,
    /// A calculator's budget: the atoms in one cell, and the calls in all.
    pub(super) max_atoms: Option<Spanned<Count>>,
    pub(super) max_calls: Option<Spanned<Count>>,
    /// How many shells of neighbours interact on the triangular lattice.
    shells: Option<Count>,
    /// The stiffness of the Morse potential.
    alpha: Option<Finite>,
    /// The planar embedded-atom model's decay of the density, strength of the embedding, and
    /// preferred density.
    b: Option<Finite>,
    c: Option<Finite>,
    rho0: Option<Finite>,
}

/// The kinds of potential for a metal.
#[derive(Clone, Copy)]
pub(super) enum MetalKind {
    Table,
    FinnisSinclair,
    StillingerWeber,
    Calculator,
}

const METAL_KINDS: [(&str, MetalKind); 4] = [
    ("table", MetalKind::Table),
    ("finnis-sinclair", MetalKind::FinnisSinclair),
    ("stillinger-weber", MetalKind::StillingerWeber),
    ("calculator", MetalKind::Calculator),
];

/// The kinds of potential for the triangular lattice.
enum PlanarKind<'a> {
    Morse,
    LennardJones,
    EmbeddedAtom,
    /// A user's potential from the catalogue, with its name.
    Registered(&'a str, &'a Potential),
}

impl PotentialSection {
    /// An error at the section's key `kind`.
    pub(super) fn fault(&self, source: &Source, message: impl ToString) -> Error {
        source.fault_in(&self.kind, message)
    }

    /// Whether the user has given a calculator a name.
    pub(crate) fn has_name(&self) -> bool {
        self.name.is_some()
    }

    /// The potential of the triangular lattice, and its name with its parameters.
    pub(crate) fn resolve(
        &self,
        source: &Source,
        catalogue: &Catalogue,
    ) -> Result<(Potential, String), Error> {
        self.planar_potential(catalogue)
            .map_err(|message| self.fault(source, message))
    }

    /// The kind of a metal's potential, after a check that the section has only that kind's keys.
    pub(super) fn metal_kind(&self) -> Result<MetalKind, String> {
        let kind = choose("potential for a crystal", self.kind.get_ref(), METAL_KINDS).map_err(
            |message| format!("{message} (LAMMPS's eam, eam/alloy and eam/fs files are `table`)"),
        )?;
        self.allow_only(match kind {
            MetalKind::Table => &["file"],
            MetalKind::FinnisSinclair | MetalKind::StillingerWeber => &[],
            MetalKind::Calculator => &["reach", "name", "max_atoms", "max_calls"],
        })?;
        Ok(kind)
    }

    /// The same for the triangular lattice.
    fn planar_kind<'a>(&self, catalogue: &'a Catalogue) -> Result<PlanarKind<'a>, String> {
        let given = self.kind.get_ref();
        let registered = catalogue
            .potentials()
            .map(|(name, potential)| (name, PlanarKind::Registered(name, potential)));
        let built_in = [
            ("morse", PlanarKind::Morse),
            ("lennard-jones", PlanarKind::LennardJones),
            ("lj", PlanarKind::LennardJones),
            ("eam", PlanarKind::EmbeddedAtom),
            ("embedded-atom", PlanarKind::EmbeddedAtom),
        ];
        let kind = match choose("potential", given, registered.chain(built_in)) {
            Ok(kind) => kind,
            Err(_) if choose("potential", given, METAL_KINDS).is_ok() => {
                return Err(format!("the potential `{given}` needs a [crystal] section"));
            }
            Err(message) => return Err(message),
        };
        self.allow_only(match kind {
            PlanarKind::Registered(..) => &[],
            PlanarKind::LennardJones => &["shells"],
            PlanarKind::Morse => &["shells", "alpha"],
            PlanarKind::EmbeddedAtom => &["shells", "alpha", "b", "c", "rho0"],
        })?;
        Ok(kind)
    }

    /// Refuses all keys but `kind` and these.
    fn allow_only(&self, allowed: &[&str]) -> Result<(), String> {
        let keys = [
            ("file", self.file.is_some()),
            ("reach", self.reach.is_some()),
            ("name", self.name.is_some()),
            ("max_atoms", self.max_atoms.is_some()),
            ("max_calls", self.max_calls.is_some()),
            ("shells", self.shells.is_some()),
            ("alpha", self.alpha.is_some()),
            ("b", self.b.is_some()),
            ("c", self.c.is_some()),
            ("rho0", self.rho0.is_some()),
        ];
        for (key, is_given) in keys {
            if is_given && !allowed.contains(&key) {
                let kind = self.kind.get_ref();
                return Err(format!("the potential `{kind}` has no parameter `{key}`"));
            }
        }
        Ok(())
    }

    fn planar_potential(
        &self,
        catalogue: &Catalogue,
    ) -> Result<(Potential, String), Box<dyn std::error::Error>> {
        let kind = self.planar_kind(catalogue)?;
        let count = self.shells.map_or(2, |count| count.0);
        let Some(shells) = Shells::from_count(count) else {
            return Err(format!("shells = {count} is not supported: it must be 1, 2 or 3").into());
        };
        let given_or = |given: Option<Finite>, default: f64| given.map_or(default, |given| given.0);
        let alpha = given_or(self.alpha, 4.0);
        let (potential, mut name) = match kind {
            PlanarKind::Registered(name, potential) => (potential.clone(), name.to_owned()),
            PlanarKind::LennardJones => (lennard_jones_potential(shells), "Lennard-Jones".into()),
            PlanarKind::Morse => (
                morse_potential(Morse::new(alpha)?, shells),
                format!("Morse (α = {alpha})"),
            ),
            PlanarKind::EmbeddedAtom => {
                let b = given_or(self.b, 3.0);
                let c = given_or(self.c, 10.0);
                // By default the preferred density is that of six neighbours at the distance 0.9.
                let rho0 = given_or(self.rho0, 6.0 * (-0.9 * b).exp());
                let model = EmbeddedAtom::new(Morse::new(alpha)?, b, c, rho0)?;
                let name = format!(
                    "Morse-based embedded-atom (α = {alpha}, b = {b}, c = {c}, ρ₀ = {rho0:.4})"
                );
                (Potential::many_body(model, shells), name)
            }
        };
        if shells != Shells::Two {
            name = format!("{count}-shell {name}");
        }
        Ok((potential, name))
    }
}
