//! The sections that state the physics.

use qcbench_lattice::{Defect, DefectError, Shells, Site};
use qcbench_methods::{Model, Problem};
use qcbench_potentials::{EmbeddedAtom, LennardJones, Morse, Potential};
use serde::Deserialize;
use toml::Spanned;

use super::names::choose;
use super::values::{Count, Finite, Matrix, Numbers, coordinate};
use super::{CrystalSection, DefectSection, DislocationSection, Source, TableFile};
use crate::{Catalogue, Error};

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSection {
    pub(super) strain: Spanned<Vec<Spanned<Numbers>>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PotentialSection {
    pub(super) kind: Spanned<String>,
    pub(super) file: Option<Spanned<String>>,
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

/// The sections of a file that make up a [`Model`].
pub(crate) struct ProblemSections<'a> {
    pub(crate) crystal: Option<&'a CrystalSection>,
    pub(crate) defect: Option<&'a DefectSection>,
    pub(crate) dislocation: Option<&'a DislocationSection>,
    pub(crate) potential: &'a PotentialSection,
    pub(crate) load: Option<&'a LoadSection>,
}

/// What a file states.
#[derive(Debug)]
pub(crate) struct Stated {
    pub(crate) model: Model,
    /// A sentence that describes it.
    pub(crate) description: String,
    /// Its potential's table.
    pub(crate) table: Option<TableFile>,
    /// What a user should know before it is solved.
    pub(crate) warnings: Vec<String>,
}

impl LoadSection {
    /// The strain of a lattice in D dimensions.
    pub(super) fn rows<const D: usize>(&self, source: &Source) -> Result<[[f64; D]; D], Error> {
        let fault = |message: String| source.fault_at(self.strain.span().start, message);
        let row = |row: &Spanned<Numbers>| {
            let entries = row.get_ref().exactly(&format!("a row of this lattice's {D}×{D} strain"));
            entries.map_err(|message| source.fault_at(row.span().start, message))
        };
        let rows: Vec<[f64; D]> = self.strain.get_ref().iter().map(row).collect::<Result<_, _>>()?;
        let rows = rows.try_into().map_err(|rows: Vec<_>| {
            fault(format!("expected {D} entries, but found {}: the strain has {D} rows", rows.len()))
        })?;
        require_deformation(&rows).map(|()| rows).map_err(fault)
    }
}

impl ProblemSections<'_> {
    /// Refuses a metal in a stability problem.
    pub(crate) fn forbid_crystal(&self, source: &Source) -> Result<(), Error> {
        match (self.crystal, self.dislocation) {
            (None, None) => Ok(()),
            _ => Err(source.fault("critical strains are for the chain and the triangular lattice: [stability] takes no [crystal]")),
        }
    }

    pub(crate) fn resolve(&self, source: &Source, catalogue: &Catalogue) -> Result<Stated, Error> {
        if let Some(crystal) = self.crystal {
            return crystal.resolve(source, self);
        } else if self.dislocation.is_some() {
            return Err(source.fault("a [dislocation] needs a [crystal] section"));
        }
        let defect = self
            .defect
            .ok_or_else(|| {
                source.fault("missing section [defect]; for a perfect lattice, give it `vacancies = []`")
            })?
            .resolve(source)?;
        let load = self.load.ok_or_else(|| source.fault("missing section [load]"))?;
        let (potential, in_words) = self.potential.resolve(source, catalogue)?;
        let (count, rows) = (defect.vacancies().len(), load.rows(source)?);
        let description = format!(
            "{count} {} in a {in_words} crystal under the strain {rows:?}",
            if count == 1 { "vacancy" } else { "vacancies" }
        );
        let problem = Problem::new(defect, potential, rows).map_err(|error| match error {
            qcbench_methods::InputError::Potential(_) => {
                source.fault_at(self.potential.kind.span().start, error)
            }
            _ => source.fault_at(load.strain.span().start, error),
        })?;
        Ok(Stated { model: Model::Plane(problem), description, table: None, warnings: Vec::new() })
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
        if self.needs_crystal() {
            return Err(
                source.fault("interstitials, substitutions and a `kind` of defect need a [crystal] section")
            );
        }
        let entries =
            self.vacancies.as_ref().ok_or_else(|| source.fault("missing key `vacancies` in [defect]"))?;
        let site = |entry: &Spanned<Numbers>| {
            let site = entry
                .get_ref()
                .exactly("a site of the triangular lattice")
                .and_then(|[i, j]| Ok(Site::new(coordinate(i)?, coordinate(j)?)));
            site.map_err(|message| source.fault_at(entry.span().start, message))
        };
        let sites: Vec<Site> = entries.iter().map(site).collect::<Result<_, _>>()?;
        Defect::new(sites.iter().copied()).map_err(|error| {
            let is_culprit = |site: &Site| matches!(&error, DefectError::Repeated(x) | DefectError::TooFar(x) if x == site);
            source.fault_at(sites.iter().rposition(is_culprit).map_or(0, |index| entries[index].span().start), error)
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

    /// Refuses all keys but these.
    pub(super) fn accept(&self, accepted: &[&str]) -> Result<(), String> {
        let keys = [
            ("file", self.file.is_some()),
            ("shells", self.shells.is_some()),
            ("alpha", self.alpha.is_some()),
            ("b", self.b.is_some()),
            ("c", self.c.is_some()),
            ("rho0", self.rho0.is_some()),
        ];
        match keys.iter().find(|(key, is_given)| *is_given && !accepted.contains(key)) {
            Some((key, _)) => {
                Err(format!("the potential `{}` has no parameter `{key}`", self.kind.get_ref()))
            }
            None => Ok(()),
        }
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
        let kind = choose("potential", self.kind.get_ref(), registered.chain(built_in));
        if kind.is_err() && choose("", self.kind.get_ref(), [("table", ()), ("finnis-sinclair", ())]).is_ok()
        {
            return Err(format!("the potential `{}` needs a [crystal] section", self.kind.get_ref()).into());
        }
        let kind = kind?;
        self.accept(match kind {
            Kind::Registered(..) => &[],
            Kind::LennardJones => &["shells"],
            Kind::Morse => &["shells", "alpha"],
            Kind::EmbeddedAtom => &["shells", "alpha", "b", "c", "rho0"],
        })?;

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
