//! The section `[method]` of a case, or one `[[method]]` of a study. `points` turns it into
//! parameters.

use std::sync::Arc;

use qcbench_mesh_coarsening::Order;
use qcbench_methods::{Blend, MeshKind, Method, Preset, Regions, Weights};
use qcbench_records::Abscissa;
use serde::Deserialize;
use toml::Spanned;

use super::names::{ByName, Named, choose};
use super::potential::PotentialSection;
use super::sizes::{Repeats, SizeSpec};
use super::source::Source;
use super::values::{Count, Finite, Text};
use crate::{Catalogue, Error};

/// A method's name is taken for an abbreviation, and so labelled in capitals, up to this length.
const LONGEST_ABBREVIATION: usize = 6;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MethodSection {
    name: Spanned<String>,
    /// The radius of the atomistic region.
    pub(super) ra: Option<SizeSpec>,
    /// The width of the blend.
    pub(super) k: Option<SizeSpec>,
    /// The radius of the domain.
    pub(super) n: Option<SizeSpec>,
    /// In place of `n`, the conventional cells along each edge of a periodic cell.
    pub(super) repeats: Option<Repeats>,
    /// The preset, which supplies every size that is not given.
    parameters: Option<ByName<Preset>>,
    blend: Option<ByName<Blend>>,
    pub(super) mesh: Option<ByName<MeshKind>>,
    /// The degree of the elements.
    order: Option<Count>,
    /// The exponent and the factor of the law by which the elements grow with their distance from
    /// the defect.
    pub(super) grading: Option<Finite>,
    pub(super) spacing: Option<Finite>,
    label: Option<Text>,
    /// In a stability study, a potential that replaces the study's own.
    pub(crate) potential: Option<PotentialSection>,
    /// In a stability study, the size that the series is plotted against.
    pub(crate) against: Option<ByName<Abscissa>>,
}

impl MethodSection {
    /// An error at the section's key `name`.
    pub(crate) fn fault(&self, source: &Source, message: impl ToString) -> Error {
        source.fault_in(&self.name, message)
    }

    /// The method that the section names.
    pub(crate) fn method(
        &self,
        source: &Source,
        catalogue: &Catalogue,
    ) -> Result<Arc<dyn Method>, Error> {
        let options = catalogue.methods().map(|method| (method.name(), method));
        match choose("method", self.name.get_ref(), options) {
            Ok(method) => Ok(Arc::clone(method)),
            Err(message) => Err(self.fault(source, message)),
        }
    }

    pub(crate) fn blend(&self) -> Option<Blend> {
        self.blend.map(|blend| blend.0)
    }

    /// The order of the elements, if the section gives one.
    pub(crate) fn given_order(&self) -> Result<Option<Order>, String> {
        match self.order {
            None => Ok(None),
            Some(Count(1)) => Ok(Some(Order::Linear)),
            Some(Count(2)) => Ok(Some(Order::Quadratic)),
            Some(Count(degree)) => Err(format!(
                "order = {degree} is not supported: it must be 1 or 2"
            )),
        }
    }

    pub(super) fn preset(&self) -> Preset {
        self.parameters.map_or(Preset::Paper, |preset| preset.0)
    }

    /// Refuses the keys that only a stability study has.
    pub(crate) fn forbid_stability_keys(&self) -> Result<(), String> {
        if self.potential.is_some() || self.against.is_some() {
            return Err(
                "`potential` and `against` belong only in a [[method]] of a stability study".into(),
            );
        }
        Ok(())
    }

    /// A warning for each key that is given but means nothing to the method.
    pub(crate) fn warnings(&self, method: &dyn Method) -> Vec<String> {
        let is_coupled = method.regions().are_coupled();
        let is_blended = method.regions() == Regions::Blended;
        let is_bounded = !method.equations().are_unbounded();
        let keys = [
            ("ra", self.ra.is_some(), is_coupled),
            ("k", self.k.is_some(), is_blended),
            ("blend", self.blend.is_some(), is_blended),
            ("order", self.order.is_some(), is_coupled && is_bounded),
            ("n", self.n.is_some(), is_bounded),
            (
                "repeats",
                self.repeats.is_some(),
                method.equations().are_periodic(),
            ),
            ("mesh", self.mesh.is_some(), is_bounded),
        ];
        let mut warnings = Vec::new();
        for (key, is_given, has_effect) in keys {
            if is_given && !has_effect {
                let name = method.name();
                warnings.push(format!("`{key}` has no effect on the method `{name}`"));
            }
        }
        warnings
    }

    /// The first of these keys that the section gives. They must be keys of the sizes or of the
    /// mesh.
    pub(crate) fn first_given(&self, keys: &[&'static str]) -> Option<&'static str> {
        let is_given = |key: &str| match key {
            "ra" => self.ra.is_some(),
            "k" => self.k.is_some(),
            "n" => self.n.is_some(),
            "repeats" => self.repeats.is_some(),
            "order" => self.order.is_some(),
            "parameters" => self.parameters.is_some(),
            "grading" => self.grading.is_some(),
            "spacing" => self.spacing.is_some(),
            "mesh" => self.mesh.is_some(),
            _ => false,
        };
        keys.iter().copied().find(|key| is_given(key))
    }

    /// The preset's name, or `custom` if the section overrides one of the preset's choices.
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

    /// The label of the series: the given one, or the method's name followed by the choices that
    /// set it apart.
    pub(super) fn label(&self, method: &dyn Method) -> String {
        if let Some(label) = &self.label {
            return label.0.clone();
        }
        let mut name = method.name().to_owned();
        if name.len() <= LONGEST_ABBREVIATION {
            name = name.to_uppercase();
        }
        let mut words = vec![name.as_str()];
        if self.given_order() == Ok(Some(Order::Quadratic)) {
            words.push("P2");
        }
        let preset = self.preset_name(method.regions());
        if self.parameters.is_some() && preset != Preset::Paper.name() {
            words.push(preset);
        }
        if let Some(blend) = self.blend() {
            words.push(blend.name());
        }
        if self.mesh == Some(ByName(MeshKind::Full)) {
            words.push("full mesh");
        }
        words.join(" ")
    }
}
