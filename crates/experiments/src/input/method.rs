//! The sections that state the numerics.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::{
    Blend, MeshKind, Method, Model, Parameters, Preset, Regions, Scaling, Sizing, Space, Weights,
};
use qcbench_records::Abscissa;
use qcbench_solvers::{LinearSolver, SolverOptions};
use serde::Deserialize;
use toml::Spanned;

use super::names::{self, ByName, Named};
use super::potential::PotentialSection;
use super::sizes::SizeSpec;
use super::source::Source;
use super::values::{Count, Finite, Text};
use crate::{Catalogue, Error};

/// `[method]` in a case, or one `[[method]]` of a study.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MethodSection {
    name: Spanned<String>,
    ra: Option<SizeSpec>,
    k: Option<SizeSpec>,
    n: Option<SizeSpec>,
    parameters: Option<ByName<Preset>>,
    blend: Option<ByName<Blend>>,
    mesh: Option<ByName<MeshKind>>,
    order: Option<Count>,
    grading: Option<Finite>,
    spacing: Option<Finite>,
    label: Option<Text>,
    /// These two are for stability studies only.
    pub(crate) potential: Option<PotentialSection>,
    pub(crate) against: Option<ByName<Abscissa>>,
}

impl MethodSection {
    pub(crate) fn fault(&self, source: &Source, message: impl ToString) -> Error {
        source.fault_at(self.name.span().start, message)
    }

    pub(crate) fn method(
        &self,
        source: &Source,
        catalogue: &Catalogue,
    ) -> Result<Arc<dyn Method>, Error> {
        let options = catalogue.methods().map(|method| (method.name(), method));
        names::choose("method", self.name.get_ref(), options)
            .cloned()
            .map_err(|message| self.fault(source, message))
    }

    pub(crate) fn blend(&self) -> Option<Blend> {
        self.blend.map(|blend| blend.0)
    }

    pub(crate) fn order(&self) -> Result<Order, String> {
        self.order
            .map_or(Ok(Order::Linear), |degree| names::order(degree.0))
    }

    /// Refuses the keys of stability studies elsewhere.
    pub(crate) fn forbid_stability_keys(&self) -> Result<(), String> {
        match (&self.potential, self.against) {
            (None, None) => Ok(()),
            _ => Err(
                "`potential` and `against` belong only in a [[method]] of a stability study".into(),
            ),
        }
    }

    /// A line for each key that is given but means nothing to the method.
    pub(crate) fn warnings(&self, method: &dyn Method) -> Vec<String> {
        let regions = method.regions();
        let is_coupled = regions.are_coupled();
        let is_blended = regions == Regions::Blended;
        let is_unbounded = method.equations().are_unbounded();
        let keys = [
            ("ra", self.ra.is_some() && !is_coupled),
            ("k", self.k.is_some() && !is_blended),
            ("blend", self.blend.is_some() && !is_blended),
            (
                "order",
                self.order.is_some() && (!is_coupled || is_unbounded),
            ),
            ("n", self.n.is_some() && is_unbounded),
            ("mesh", self.mesh.is_some() && is_unbounded),
        ];
        let warning = |key| format!("`{key}` has no effect on the method `{}`", method.name());
        keys.into_iter()
            .filter(|(_, is_unused)| *is_unused)
            .map(|(key, _)| warning(key))
            .collect()
    }

    /// The first of these keys that is given.
    pub(crate) fn first_given(&self, keys: &[&'static str]) -> Option<&'static str> {
        let given = [
            ("ra", self.ra.is_some()),
            ("k", self.k.is_some()),
            ("n", self.n.is_some()),
            ("order", self.order.is_some()),
            ("parameters", self.parameters.is_some()),
            ("grading", self.grading.is_some()),
            ("spacing", self.spacing.is_some()),
            ("mesh", self.mesh.is_some()),
        ];
        keys.iter()
            .copied()
            .find(|key| given.contains(&(key, true)))
    }

    fn list_lengths(&self) -> impl Iterator<Item = usize> {
        [&self.ra, &self.k, &self.n]
            .into_iter()
            .filter_map(|spec| match spec {
                Some(SizeSpec::List(values)) => Some(values.len()),
                _ => None,
            })
    }

    /// The number of points.
    pub(crate) fn longest_list(&self) -> usize {
        self.list_lengths().max().unwrap_or(1)
    }

    /// The preset's name, or `custom` where the section overrides it.
    pub(crate) fn preset_name(&self, regions: Regions) -> &'static str {
        let overrides = (self.k.is_some() && regions == Regions::Blended)
            || self.n.is_some()
            || self.grading.is_some()
            || self.spacing.is_some();
        if overrides && regions.are_coupled() {
            "custom"
        } else {
            self.preset().name()
        }
    }

    fn preset(&self) -> Preset {
        self.parameters.map_or(Preset::Paper, |preset| preset.0)
    }

    /// The given label, or the method's name with what sets this series apart.
    pub(crate) fn label(&self, method: &dyn Method) -> String {
        if let Some(label) = &self.label {
            return label.0.clone();
        }
        let preset = Some(self.preset_name(method.regions()))
            .filter(|&name| name != "paper" && self.parameters.is_some());
        let order = (self.order() == Ok(Order::Quadratic)).then_some("P2");
        let details = [
            order,
            preset,
            self.blend().map(Named::name),
            self.mesh
                .filter(|mesh| mesh.0 == MeshKind::Full)
                .map(|_| "full mesh"),
        ];
        let name = if method.name().len() <= 6 {
            method.name().to_uppercase()
        } else {
            method.name().to_owned()
        };
        details
            .into_iter()
            .flatten()
            .fold(name, |label, detail| format!("{label} {detail}"))
    }

    /// The parameters of each point. Lists run in step; a single value serves them all.
    /// Without a model, they are those of the plane.
    pub(crate) fn points(
        &self,
        method: &dyn Method,
        model: Option<&Model>,
    ) -> Result<Vec<Parameters>, String> {
        let regions = method.regions();
        let order = self.order()?;
        let (size_key, size) = if regions.are_coupled() {
            ("ra", &self.ra)
        } else {
            ("n", &self.n)
        };
        let size = size.as_ref().ok_or(format!(
            "the method `{}` needs the key `{size_key}`",
            method.name()
        ))?;
        if matches!(size, SizeSpec::Power(_)) {
            return Err(format!(
                "`{size_key}` must be a number or a list of numbers"
            ));
        }
        let count = self.longest_list();
        if self.list_lengths().any(|length| length != count) {
            return Err("the lists for ra, k and n differ in length".into());
        }

        let mut scaling: Scaling = method.scaling_in(
            model.map_or(Space::Plane, Model::space),
            self.preset(),
            order,
        );
        scaling.grading.exponent = self
            .grading
            .map_or(scaling.grading.exponent, |exponent| exponent.0);
        scaling.grading.spacing = self
            .spacing
            .map_or(scaling.grading.spacing, |spacing| spacing.0);
        let point = |index: usize| {
            let mut parameters = Parameters::scaled(method, &scaling, order, size.at(index, 0));
            let given = |spec: &Option<SizeSpec>, default: u32| {
                spec.as_ref()
                    .map_or(default, |spec| spec.at(index, size.at(index, 0)))
            };
            if regions == Regions::Blended {
                parameters.k = given(&self.k, parameters.k);
                parameters.blend = self.blend().unwrap_or(parameters.blend);
            }
            if regions.are_coupled() && !method.equations().are_unbounded() {
                parameters.n = given(
                    &self.n,
                    model.map_or(parameters.n, |model| model.fitted(parameters).n),
                );
                parameters.mesh = self.mesh.map_or(parameters.mesh, |mesh| mesh.0);
            }
            parameters
        };
        Ok((0..count).map(point).collect())
    }

    /// Like `points`, for a chain, whose blend starts at the origin and so has no ra.
    pub(crate) fn chain_points(&self, method: &dyn Method) -> Result<Vec<Parameters>, String> {
        if self.ra.is_some() {
            return Err("the chain has no `ra`: its blend starts at the origin".into());
        } else if method.regions() == Regions::Blended
            && matches!(self.k, None | Some(SizeSpec::Power(_)))
        {
            return Err("a blended chain needs the key `k`, as a number or a list".into());
        }
        Self {
            ra: Some(SizeSpec::Fixed(0)),
            ..self.clone()
        }
        .points(method, None)
    }
}

#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SolverSection {
    force_tolerance: Option<Finite>,
    linear: Option<ByName<LinearSolver>>,
    keep_symmetry: Option<bool>,
    estimate_error: Option<bool>,
}

/// The options where a file has none. With a calculator, each digit of the forces costs calls.
pub(crate) fn default_options(model: &Model) -> SolverOptions {
    let mut options = SolverOptions::default();
    if model.traits().is_costly {
        options.force_tolerance = 1e-4;
    }
    options
}

impl SolverSection {
    /// The options of a solve. A tolerance on the energy has a `needed_force`, which replaces the default.
    pub(crate) fn resolve(
        self,
        source: &Source,
        model: &Model,
        needed_force: Option<f64>,
    ) -> Result<SolverOptions, Error> {
        let mut options = default_options(model);
        options.force_tolerance = needed_force.unwrap_or(options.force_tolerance);
        options.keep_symmetry = self.keep_symmetry.unwrap_or(options.keep_symmetry);
        options.estimate_error = self.estimate_error.unwrap_or(options.estimate_error);
        if options.keep_symmetry && model.space() == Space::Plane {
            return Err(source
                .fault("`keep_symmetry` is for defects in metals, and needs a [crystal] section"));
        }
        if options.keep_symmetry && model.jump().is_some() {
            return Err(source.fault(
                "a jump breaks the symmetry of its first state, so it takes no `keep_symmetry`",
            ));
        }
        options.linear = self.linear.map_or(options.linear, |linear| linear.0);
        options.force_tolerance = self
            .force_tolerance
            .map_or(options.force_tolerance, |tolerance| tolerance.0);
        if options.force_tolerance > 0.0 {
            Ok(options)
        } else {
            Err(source.fault("force_tolerance must be positive"))
        }
    }
}
