//! The fields that the command line prints of each result, and that Python gives as attributes.

use qcbench_lattice::Mat3;
use serde_json::json;

use crate::fields::{Fields, fixed, in_unit, with_error};
use crate::{
    Barrier, Case, CriticalStrain, CriticalStress, Error, Event, Material, MeshKind, Properties,
    Relaxed, Tolerance, Trapping,
};

/// The space groups from this number on are cubic.
const FIRST_CUBIC_GROUP: u32 = 195;
/// The atoms in diamond's cell, which has the most among the named lattices.
const MOST_IN_USUAL_CUBE: usize = 8;
const INTENSITY: &str = "MPa√m";

impl Relaxed {
    pub(crate) fn fields(&self) -> Fields {
        let properties = self.properties();
        let mut fields = Fields::default();
        add_physical_results(&mut fields, &properties);
        add_numerics(&mut fields, self, properties.estimated_error);
        fields.warnings(self.warnings());
        fields
    }
}

impl Barrier {
    pub(crate) fn fields(&self) -> Fields {
        let first = self.first.properties();
        let error = self.estimated_energy_error;
        let mut fields = Fields::default();
        let unit = energy_unit(&first);
        fields.number("barrier", self.barrier, |value| {
            with_error(value, error, unit)
        });
        fields.number("reverse_barrier", self.reverse_barrier, |value| {
            with_error(value, error, unit)
        });
        fields.number("cell_barrier", self.cell_barrier, in_unit(6, "eV"));
        fields.number("estimated_energy_error", error, |error| {
            format!("{error:.1e} {unit}")
        });
        if first.griffith.is_some() {
            fields.number("imbalance", self.imbalance, |share| {
                format!("{}%", fixed(100.0 * share, 2))
            });
            add_load_of_crack(&mut fields, &first);
        }
        fields.plain("first_state", json!(first.final_state));
        fields.plain("final_state", json!(self.final_state));
        fields.points("intermediate_minima", &self.intermediate_minima, unit);
        fields.lines("intermediate_states", &self.intermediate_states);
        fields.points("path", &self.path, unit);
        for (name, dipole) in [
            ("dipole", first.dipole),
            ("saddle_dipole", self.saddle_dipole),
        ] {
            match dipole {
                Some(dipole) => fields.matrix(name, dipole, 2, "eV"),
                None => fields.plain(name, json!(null)),
            }
        }
        fields.number("period", first.period, in_unit(5, "Å"));
        add_numerics(&mut fields, &self.first, None);
        fields.warnings(self.first.warnings());
        fields
    }
}

impl Case {
    /// Finds the critical strain or stress, and returns its fields. The warnings go to the listener
    /// too.
    pub(crate) fn stability_fields(
        &self,
        stress_tolerance: Option<f64>,
        mut listener: impl FnMut(Event),
    ) -> Result<Fields, Error> {
        if self.0.is_glide() {
            return Ok(self
                .attempt_critical_stress(stress_tolerance, listener)?
                .fields());
        }
        if stress_tolerance.is_some() {
            return Err(Error::Argument(
                "a stress tolerance is for a dislocation, with load = \"glide\" in [stability]"
                    .into(),
            ));
        }
        for warning in &self.warnings() {
            listener(Event::Warning(warning));
        }
        Ok(self.critical_strain()?.fields(self.warnings()))
    }
}

impl CriticalStress {
    pub(crate) fn fields(&self) -> Fields {
        let mut fields = Fields::default();
        let stress = in_unit(4, "GPa");
        fields.number("critical_stress", self.stress, |value| {
            with_error(value, self.estimated_error, "GPa")
        });
        fields.number("first_instability", self.first_instability, &stress);
        fields.number("estimated_stress_error", self.estimated_error, |error| {
            format!("{error:.1e} GPa")
        });
        fields.plain(
            "status",
            json!(if self.stress.is_some() {
                "critical"
            } else {
                "never-unstable"
            }),
        );
        fields.number("stable_up_to", self.stable_up_to, &stress);
        fields.method(&self.method, &self.parameters);
        fields.plain("dof", json!(self.dof));
        fields.number("stress_tolerance", self.tolerance, |tolerance| {
            format!("{tolerance:.1e} GPa")
        });
        fields.plain("newton_steps", json!(self.work.newton_steps));
        fields.plain("linear_iterations", json!(self.work.linear_iterations));
        fields.calls(self.force_calls, self.atoms_evaluated);
        fields.warnings(&self.warnings);
        fields
    }
}

impl Trapping {
    pub(crate) fn fields(&self) -> Fields {
        let mut fields = Fields::default();
        let limit = |value| with_error(value, self.estimated_k_error, INTENSITY);
        let two_digits = |value: f64| format!("{value:.1e} {INTENSITY}");
        fields.number("k_plus", self.k_plus, limit);
        fields.number("k_minus", self.k_minus, limit);
        fields.number("estimated_k_error", self.estimated_k_error, two_digits);
        fields.plain("event", json!(self.event.map(|event| event.to_string())));
        fields.plain("event_name", json!(self.event.map(|event| event.name())));
        fields.number("griffith", self.griffith, in_unit(4, INTENSITY));
        fields.number("surface_energy", self.surface_energy, in_unit(5, "J/m²"));
        fields.plain("first_state", json!(self.first_state));
        fields.method(&self.method, &self.parameters);
        fields.plain("dof", json!(self.dof));
        fields.number("k_tolerance", self.tolerance, two_digits);
        fields.plain("newton_steps", json!(self.work.newton_steps));
        fields.plain("linear_iterations", json!(self.work.linear_iterations));
        fields.calls(self.force_calls, self.atoms_evaluated);
        fields.plain("converged", json!(self.breakdown.is_none()));
        fields.plain(
            "message",
            json!(self.breakdown.as_ref().map(ToString::to_string)),
        );
        fields.plain("openings", json!(self.openings));
        fields.hide_from("converged");
        fields.warnings(&self.warnings);
        fields
    }
}

/// The stress intensity of a crack, and what it is measured against.
fn add_load_of_crack(fields: &mut Fields, found: &Properties) {
    fields.number(
        "stress_intensity",
        found.stress_intensity,
        in_unit(4, INTENSITY),
    );
    fields.number("griffith", found.griffith, in_unit(4, INTENSITY));
    fields.number("surface_energy", found.surface_energy, in_unit(5, "J/m²"));
}

/// The unit of a metal's energies. Those of a dislocation are for one period of its line.
fn energy_unit(found: &Properties) -> &'static str {
    if found.period.is_some() {
        "eV a period"
    } else {
        "eV"
    }
}

impl Material {
    /// The fields, with the warnings about the case's keys.
    /// Whether the crystal is cubic, with a cell that is a small cube along the axes.
    fn is_usual_cube(&self) -> bool {
        let cube = Mat3::from_diagonal_element(self.lattice_constant);
        self.space_group >= FIRST_CUBIC_GROUP
            && self.basis.len() <= MOST_IN_USUAL_CUBE
            && (Mat3::from(self.cell) - cube).amax() < 1e-9
    }

    pub(crate) fn fields(&self, case_warnings: Vec<String>) -> Fields {
        let mut fields = Fields::default();
        fields.number("lattice_constant", self.lattice_constant, in_unit(6, "Å"));
        fields.number(
            "lattice_constant_c",
            self.lattice_constant_c,
            in_unit(6, "Å"),
        );
        fields.number(
            "cohesive_energy",
            Some(self.cohesive_energy).filter(|energy| energy.is_finite()),
            in_unit(6, "eV"),
        );
        fields.number("site_energy", self.site_energy, in_unit(6, "eV"));
        for (name, modulus) in [
            ("c11", Some(self.c11)),
            ("c12", Some(self.c12)),
            ("c13", self.c13),
            ("c33", self.c33),
            ("c44", Some(self.c44)),
        ] {
            fields.number(name, modulus, in_unit(1, "GPa"));
        }
        fields.number(
            "stacking_fault_energy",
            self.stacking_fault_energy,
            in_unit(1, "mJ/m²"),
        );
        fields.plain("space_group", json!(self.space_group));
        fields.matrix("cell", self.cell, 6, "Å");
        fields.basis(&self.basis);
        fields.matrix("stiffness", self.stiffness, 1, "GPa");
        // The constants above say all about a cubic crystal in its usual axes.
        if self.is_usual_cube() {
            fields.hide_from("space_group");
        }
        fields.calls(self.force_calls, self.atoms_evaluated);
        fields.warnings(&[case_warnings, self.warnings.clone()].concat());
        fields
    }
}

impl CriticalStrain {
    /// The fields, with the warnings about the case's keys.
    pub(crate) fn fields(&self, case_warnings: Vec<String>) -> Fields {
        let strain = |strain: f64| fixed(strain, 9);
        let mut fields = Fields::default();
        fields.number("critical_strain", self.strain, strain);
        fields.plain("status", json!(self.status));
        fields.number("stable_up_to", self.stable_up_to, strain);
        fields.number("infinite_lattice", self.infinite_lattice, strain);
        fields.plain("bracket", json!(self.bracket));
        fields.method(&self.method, &self.parameters);
        fields.plain("dof", json!(self.dof));
        fields.plain("factorisations", json!(self.factorisations));
        fields.plain("linear_iterations", json!(self.linear_iterations));
        fields.calls(None, None);
        fields.warnings(&case_warnings);
        fields
    }
}

/// The physical results: the energies, and in a metal the defect's properties and final state.
fn add_physical_results(fields: &mut Fields, found: &Properties) {
    let error = found.estimated_energy_error;
    let energy_unit = energy_unit(found);
    let energy = |value: f64| with_error(value, error, energy_unit);
    // Only a point defect has a dipole, and only a line a period. The plane has neither.
    if let Some(dipole) = found.dipole {
        fields.number("formation_energy", found.formation_energy, energy);
        fields.number("cell_energy", found.cell_energy, in_unit(6, "eV"));
        fields.plain("solute_reference", json!(found.solute_reference));
        fields.plain("final_state", json!(found.final_state));
        fields.matrix("dipole", dipole, 2, "eV");
        fields.number(
            "relaxation_volume",
            found.relaxation_volume,
            in_unit(2, "Å³"),
        );
    } else if found.griffith.is_some() {
        add_load_of_crack(fields, found);
        fields.number("estimated_k_error", found.estimated_k_error, |error| {
            format!("{error:.1e} {INTENSITY}")
        });
        fields.number("tip_opening", found.tip_opening, in_unit(3, "Å"));
        fields.plain("final_state", json!(found.final_state));
        fields.number("period", found.period, in_unit(5, "Å"));
    } else if let Some(period) = found.period {
        // The core energy is an average over rings of atoms, which is good to four decimals at
        // most.
        let shown_error = error.map(|error| (error / period).max(1e-3));
        fields.number("core_energy", found.core_energy, |value| {
            with_error(value, shown_error, "eV/Å")
        });
        fields.plain("final_state", json!(found.final_state));
        fields.number("prelog", found.prelog, in_unit(5, "eV/Å"));
        fields.number("period", period, in_unit(5, "Å"));
    } else {
        fields.number("energy", found.energy, |energy| fixed(energy, 9));
        fields.number("defect_energy", found.defect_energy, |energy| {
            fixed(energy, 9)
        });
        fields.number("strain_norm", found.strain_norm, |norm| fixed(norm, 8));
        return;
    }
    fields.plain("is_saddle", json!(found.is_saddle));
    fields.number("energy", found.energy, energy);
    fields.number("defect_energy", found.defect_energy, energy);
    fields.number("estimated_energy_error", error, |error| {
        format!("{error:.1e} {energy_unit}")
    });
    fields.number("strain_norm", found.strain_norm, in_unit(4, "Å^(3/2)"));
}

/// The method, the mesh and the solver's work. `error` is the estimated displacement error.
fn add_numerics(fields: &mut Fields, relaxed: &Relaxed, error: Option<f64>) {
    let parameters = relaxed.parameters();
    let work = relaxed.work();
    let is_graded = parameters.mesh == MeshKind::Graded;
    let two_digits = |value: f64| format!("{value:.1e}");
    fields.method(relaxed.method(), parameters);
    fields.plain("repeats", json!(relaxed.repeats()));
    fields.plain("order", json!(parameters.order as u32));
    fields.plain(
        "spacing",
        json!(is_graded.then_some(parameters.grading.spacing)),
    );
    fields.plain(
        "grading",
        json!(is_graded.then_some(parameters.grading.exponent)),
    );
    fields.plain("dof", json!(relaxed.dof()));
    fields.plain("converged", json!(true));
    fields.number("residual", relaxed.residual(), two_digits);
    let (norm_tolerance, energy_tolerance) = match relaxed.0.tolerance {
        Some(Tolerance::Norm(value)) => (Some(value), None),
        Some(Tolerance::Energy(value)) => (None, Some(value)),
        _ => (None, None),
    };
    fields.plain("tolerance", json!(norm_tolerance));
    fields.number("energy_tolerance", energy_tolerance, two_digits);
    if let Some(Tolerance::StressIntensity(value)) = relaxed.0.tolerance {
        fields.number("k_tolerance", value, two_digits);
    }
    fields.number("estimated_error", error, two_digits);
    fields.plain("newton_steps", json!(work.newton_steps));
    fields.plain("linear_iterations", json!(work.linear_iterations));
    fields.plain("factorisations", json!(work.factorisations));
    fields.plain("direct_fallback", json!(work.direct_fallback));
    fields.calls(relaxed.force_calls(), relaxed.atoms_evaluated());
}
