//! The sections that state the physics.

use qcbench_lattice::{Defect, DefectError, Shells, Site};
use qcbench_methods::Problem;
use qcbench_potentials::{EmbeddedAtom, LennardJones, Morse, Potential};
use serde::Deserialize;
use toml::Spanned;

use super::Source;
use super::names::choose;
use super::values::{Coordinate, Count, Finite, Matrix, Two};
use crate::{Catalogue, Error};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DefectSection {
    vacancies: Vec<Spanned<Two<Coordinate>>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSection {
    strain: Spanned<Matrix>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PotentialSection {
    kind: Spanned<String>,
    shells: Option<Count>,
    alpha: Option<Finite>,
    b: Option<Finite>,
    c: Option<Finite>,
    rho0: Option<Finite>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StabilitySection {
    pub(crate) load: Spanned<String>,
    /// The path B = start + γ·direction of the load `path`.
    pub(crate) start: Option<Matrix>,
    pub(crate) direction: Option<Matrix>,
    /// The fixed shear and the number of rays of the load `region`.
    pub(crate) shear: Option<Finite>,
    pub(crate) rays: Option<Count>,
    /// Whether a study divides its errors by the atomistic critical strain.
    pub(crate) relative: Option<bool>,
    /// The shape of the atomistic and the blending region.
    pub(crate) regions: Option<Spanned<String>>,
}

/// The sections of a file that make up a [`Problem`].
pub(crate) struct ProblemSections<'a> {
    pub(crate) defect: Option<&'a DefectSection>,
    pub(crate) potential: &'a PotentialSection,
    pub(crate) load: Option<&'a LoadSection>,
}

impl ProblemSections<'_> {
    /// The problem, and a sentence that describes it.
    pub(crate) fn resolve(&self, source: &Source, catalogue: &Catalogue) -> Result<(Problem, String), Error> {
        let defect = self
            .defect
            .ok_or_else(|| {
                source.fault("missing section [defect]; for a perfect lattice, give it `vacancies = []`")
            })?
            .resolve(source)?;
        let strain = &self.load.ok_or_else(|| source.fault("missing section [load]"))?.strain;
        let (potential, in_words) = self.potential.resolve(source, catalogue)?;
        let count = defect.vacancies().len();
        let rows = strain.get_ref().rows();
        require_deformation(&rows).map_err(|message| source.fault_at(strain.span().start, message))?;
        let description = format!(
            "{count} {} in a {in_words} crystal under the strain {rows:?}",
            if count == 1 { "vacancy" } else { "vacancies" }
        );
        let problem = Problem::new(defect, potential, rows).map_err(|error| match error {
            qcbench_methods::InputError::Potential(_) => {
                source.fault_at(self.potential.kind.span().start, error)
            }
            _ => source.fault_at(strain.span().start, error),
        })?;
        Ok((problem, description))
    }
}

/// Refuses a matrix that squeezes an axis as no solid can be: it is meant as the change from I.
fn require_deformation<const D: usize>(rows: &[[f64; D]; D]) -> Result<(), String> {
    const LEAST_STRETCH: f64 = 0.3;
    let is_squeezed =
        |axis: usize| rows.iter().map(|row| row[axis].powi(2)).sum::<f64>().sqrt() < LEAST_STRETCH;
    let mut meant = *rows;
    for axis in (0..D).filter(|&axis| is_squeezed(axis)) {
        meant[axis][axis] = (1e12 * (1.0 + rows[axis][axis])).round() / 1e12;
    }
    if meant == *rows {
        return Ok(());
    }
    Err(format!(
        "this looks like an engineering strain, but `strain` is the deformation gradient, with 1 on the diagonal for no stretch; did you mean {meant:?}?"
    ))
}

impl DefectSection {
    fn resolve(&self, source: &Source) -> Result<Defect, Error> {
        let site =
            |entry: &Spanned<Two<Coordinate>>| Site::new(entry.get_ref().0[0].0, entry.get_ref().0[1].0);
        Defect::new(self.vacancies.iter().map(site)).map_err(|error| {
            let is_culprit = |entry: &&Spanned<_>| matches!(error, DefectError::Repeated(x) | DefectError::TooFar(x) if x == site(entry));
            source.fault_at(self.vacancies.iter().rfind(is_culprit).map_or(0, |entry| entry.span().start), error)
        })
    }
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
        self.build(catalogue).map_err(|message| source.fault_at(self.kind.span().start, message))
    }

    fn build(&self, catalogue: &Catalogue) -> Result<(Potential, String), Box<dyn std::error::Error>> {
        let registered =
            catalogue.potentials().map(|(name, potential)| (name, Kind::Registered(name, potential)));
        let built_in = [
            ("morse", Kind::Morse),
            ("lennard-jones", Kind::LennardJones),
            ("lj", Kind::LennardJones),
            ("eam", Kind::EmbeddedAtom),
            ("embedded-atom", Kind::EmbeddedAtom),
        ];
        let kind = choose("potential", self.kind.get_ref(), registered.chain(built_in))?;

        let keys = [
            ("shells", self.shells.is_some()),
            ("alpha", self.alpha.is_some()),
            ("b", self.b.is_some()),
            ("c", self.c.is_some()),
            ("rho0", self.rho0.is_some()),
        ];
        let accepted = match kind {
            Kind::Registered(..) => 0,
            Kind::LennardJones => 1,
            Kind::Morse => 2,
            Kind::EmbeddedAtom => keys.len(),
        };
        if let Some((key, _)) = keys[accepted..].iter().find(|(_, is_given)| *is_given) {
            return Err(format!("the potential `{}` has no parameter `{key}`", self.kind.get_ref()).into());
        }

        let count = self.shells.map_or(2, |count| count.0);
        let shells = Shells::from_count(count)
            .ok_or(format!("shells = {count} is not supported: it must be 1, 2 or 3"))?;
        let value = |given: Option<Finite>, default: f64| given.map_or(default, |given| given.0);
        let alpha = value(self.alpha, 4.0);
        let (potential, in_words) = match kind {
            Kind::Registered(name, potential) => (potential.clone(), name.to_owned()),
            Kind::LennardJones => (Potential::pair(LennardJones, shells), "Lennard-Jones".into()),
            Kind::Morse => (Potential::pair(Morse::new(alpha)?, shells), format!("Morse (α = {alpha})")),
            Kind::EmbeddedAtom => {
                let (b, c) = (value(self.b, 3.0), value(self.c, 10.0));
                let rho0 = value(self.rho0, 6.0 * (-0.9 * b).exp());
                let model = EmbeddedAtom::new(Morse::new(alpha)?, b, c, rho0)?;
                (
                    Potential::many_body(model, shells),
                    format!("Morse-based embedded-atom (α = {alpha}, b = {b}, c = {c}, ρ₀ = {rho0:.4})"),
                )
            }
        };
        Ok((potential, if shells == Shells::Two { in_words } else { format!("{count}-shell {in_words}") }))
    }
}
