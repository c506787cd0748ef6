//! The section `[potential]`, and the potentials of the triangular lattice that it can name.

use qcbench_lattice::Shells;
use qcbench_potentials::{EmbeddedAtom, LennardJones, Morse, Potential};
use serde::Deserialize;
use toml::Spanned;

use super::names::choose;
use super::source::Source;
use super::values::{Count, Finite, Text};
use crate::{Catalogue, Error};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PotentialSection {
    pub(super) kind: Spanned<String>,
    pub(super) file: Option<Spanned<String>>,
    /// For a calculator: the range of its forces in Å, and the name that its results are stored under.
    pub(super) reach: Option<Spanned<Finite>>,
    pub(super) name: Option<Text>,
    /// A calculator's budget.
    pub(super) max_atoms: Option<Spanned<Count>>,
    pub(super) max_calls: Option<Spanned<Count>>,
    shells: Option<Count>,
    alpha: Option<Finite>,
    b: Option<Finite>,
    c: Option<Finite>,
    rho0: Option<Finite>,
}

enum Kind<'a> {
    Morse,
    LennardJones,
    EmbeddedAtom,
    Registered(&'a str, &'a Potential),
}

impl PotentialSection {
    /// The potential, and its name with its parameters.
    pub(crate) fn resolve(
        &self,
        source: &Source,
        catalogue: &Catalogue,
    ) -> Result<(Potential, String), Error> {
        self.build(catalogue)
            .map_err(|message| source.fault_at(self.kind.span().start, message))
    }

    /// Refuses all keys but these.
    pub(super) fn accept(&self, accepted: &[&str]) -> Result<(), String> {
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
        match keys
            .iter()
            .find(|(key, is_given)| *is_given && !accepted.contains(key))
        {
            Some((key, _)) => Err(format!(
                "the potential `{}` has no parameter `{key}`",
                self.kind.get_ref()
            )),
            None => Ok(()),
        }
    }

    fn build(
        &self,
        catalogue: &Catalogue,
    ) -> Result<(Potential, String), Box<dyn std::error::Error>> {
        let registered = catalogue
            .potentials()
            .map(|(name, potential)| (name, Kind::Registered(name, potential)));
        let built_in = [
            ("morse", Kind::Morse),
            ("lennard-jones", Kind::LennardJones),
            ("lj", Kind::LennardJones),
            ("eam", Kind::EmbeddedAtom),
            ("embedded-atom", Kind::EmbeddedAtom),
        ];
        let kind = choose("potential", self.kind.get_ref(), registered.chain(built_in));
        if kind.is_err()
            && choose(
                "",
                self.kind.get_ref(),
                [("table", ()), ("finnis-sinclair", ()), ("calculator", ())],
            )
            .is_ok()
        {
            return Err(format!(
                "the potential `{}` needs a [crystal] section",
                self.kind.get_ref()
            )
            .into());
        }
        let kind = kind?;
        self.accept(match kind {
            Kind::Registered(..) => &[],
            Kind::LennardJones => &["shells"],
            Kind::Morse => &["shells", "alpha"],
            Kind::EmbeddedAtom => &["shells", "alpha", "b", "c", "rho0"],
        })?;

        let count = self.shells.map_or(2, |count| count.0);
        let shells = Shells::from_count(count).ok_or(format!(
            "shells = {count} is not supported: it must be 1, 2 or 3"
        ))?;
        let value = |given: Option<Finite>, default: f64| given.map_or(default, |given| given.0);
        let alpha = value(self.alpha, 4.0);
        let (potential, in_words) = match kind {
            Kind::Registered(name, potential) => (potential.clone(), name.to_owned()),
            Kind::LennardJones => (
                Potential::pair(LennardJones, shells),
                "Lennard-Jones".into(),
            ),
            Kind::Morse => (
                Potential::pair(Morse::new(alpha)?, shells),
                format!("Morse (α = {alpha})"),
            ),
            Kind::EmbeddedAtom => {
                let b = value(self.b, 3.0);
                let c = value(self.c, 10.0);
                let rho0 = value(self.rho0, 6.0 * (-0.9 * b).exp());
                let model = EmbeddedAtom::new(Morse::new(alpha)?, b, c, rho0)?;
                (
                    Potential::many_body(model, shells),
                    format!(
                        "Morse-based embedded-atom (α = {alpha}, b = {b}, c = {c}, ρ₀ = {rho0:.4})"
                    ),
                )
            }
        };
        Ok((
            potential,
            if shells == Shells::Two {
                in_words
            } else {
                format!("{count}-shell {in_words}")
            },
        ))
    }
}
