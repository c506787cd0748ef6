//! Turns `[stability]` and a method's section into the problems that they describe, on the chain or
//! in the plane.

use std::sync::Arc;

use qcbench_methods::{Blend, Method, Parameters, Regions};
use qcbench_potentials::{Potential, ground_state_spacing};
use qcbench_records::Ray;
use qcbench_stability::{Load, Setup, Shape};

use crate::Error;
use crate::input::names::choose;
use crate::input::{MethodSection, Source, StabilitySection};
use crate::snapshot::sizes;

const LOAD_NAMES: [&str; 8] = [
    "chain",
    "expansion",
    "shear",
    "crack",
    "path",
    "region",
    "glide",
    "opening",
];
/// The defaults of the load `region`.
const DEFAULT_RAYS: u32 = 36;
const DEFAULT_SHEAR: f64 = 0.1;

/// The name of the section's load, in its usual spelling.
pub(super) fn load_name(
    source: &Source,
    section: &StabilitySection,
) -> Result<&'static str, Error> {
    let options = LOAD_NAMES.map(|name| (name, name));
    choose("load", section.load.get_ref(), options)
        .map_err(|message| source.fault_in(&section.load, message))
}

/// The shape of the atomistic and the blending region.
pub(super) fn shape(source: &Source, section: &StabilitySection) -> Result<Shape, Error> {
    let Some(given) = &section.regions else {
        return Ok(Shape::default());
    };
    if load_name(source, section)? == "chain" {
        let message = "the chain has no `regions` to shape: its blend starts at the origin";
        return Err(source.fault_in(given, message));
    }
    let options = [("round", Shape::Round), ("hexagonal", Shape::Hexagonal)];
    choose("shape of regions", given.get_ref(), options)
        .map_err(|message| source.fault_in(given, message))
}

/// The load of this name. Only `region` stands for several, one along each of its rays.
fn loads(
    name: &str,
    section: &StabilitySection,
    potential: &Potential,
) -> Result<Vec<(Load, Option<Ray>)>, String> {
    if name != "path" && (section.start.is_some() || section.direction.is_some()) {
        return Err("`start` and `direction` belong to load = \"path\"".into());
    }
    if name != "region" && (section.shear.is_some() || section.rays.is_some()) {
        return Err("`shear` and `rays` belong to load = \"region\"".into());
    }
    let load = match name {
        "chain" => Load::Chain,
        "expansion" => Load::Expansion,
        "shear" => Load::Shear,
        "crack" => Load::Crack,
        "path" => {
            let identity = [[1.0, 0.0], [0.0, 1.0]];
            let direction = section
                .direction
                .ok_or("load = \"path\" needs a `direction`")?;
            Load::Path {
                start: section.start.map_or(identity, |start| start.rows()),
                direction: direction.rows(),
            }
        }
        _ => return rays(section, potential),
    };
    Ok(vec![(load, None)])
}

/// The loads of a stability region. At a fixed shear, they stretch the ground state along x and y
/// in evenly spaced proportions. So each is a ray in the plane of the two stretches.
fn rays(
    section: &StabilitySection,
    potential: &Potential,
) -> Result<Vec<(Load, Option<Ray>)>, String> {
    let count = section.rays.map_or(DEFAULT_RAYS, |rays| rays.0);
    let shear = section.shear.map_or(DEFAULT_SHEAR, |shear| shear.0);
    if !(3..=720).contains(&count) {
        return Err(format!(
            "rays = {count} is out of range: it must lie between 3 and 720"
        ));
    }
    let spacing = ground_state_spacing(potential).map_err(|error| error.to_string())?;
    let mut loads = Vec::new();
    for index in 0..count {
        let ray = Ray {
            centre: [spacing - 1.0; 2],
            degrees: 360.0 * f64::from(index) / f64::from(count),
        };
        let (sin, cos) = ray.degrees.to_radians().sin_cos();
        let load = Load::Path {
            start: [[spacing, shear], [0.0, spacing]],
            direction: [[cos, 0.0], [0.0, sin]],
        };
        loads.push((load, Some(ray)));
    }
    Ok(loads)
}

/// The parameters of each of a method's sizes, under the load of this name.
fn points(
    load_name: &str,
    section: &MethodSection,
    method: &dyn Method,
) -> Result<Vec<Parameters>, String> {
    if let Some(key) = section.first_given(&["order", "grading", "spacing"]) {
        return Err(format!(
            "`{key}` has no meaning here: stability is computed without coarsening"
        ));
    }
    if section.first_given(&["n"]).is_none() {
        return Err("a stability computation needs the key `n`".into());
    }
    if load_name == "region" && section.point_count() > 1 {
        return Err("a stability region takes one size for each [[method]]".into());
    }
    let mut points = if load_name == "chain" {
        section.chain_points(method)?
    } else {
        section.points(method, None)?
    };
    if method.regions() == Regions::Blended {
        for parameters in &mut points {
            parameters.blend = section.blend().unwrap_or(Blend::Quintic);
        }
    }
    Ok(points)
}

/// The checked problem for each size of a method under each load, with the load's ray if it has
/// one.
pub(crate) fn setups(
    source: &Source,
    section: &StabilitySection,
    method_section: &MethodSection,
    method: &Arc<dyn Method>,
    potential: &Potential,
) -> Result<Vec<(Setup, Option<Ray>)>, Error> {
    let name = load_name(source, section)?;
    let mut shape = shape(source, section)?;
    if !method.regions().are_coupled() {
        // A model without an interface is the same job under either shape.
        shape = Shape::default();
    }
    let loads = loads(name, section, potential)
        .map_err(|message| source.fault_in(&section.load, message))?;
    let fault = |message: String| method_section.fault(source, message);

    let mut setups = Vec::new();
    for parameters in points(name, method_section, method.as_ref()).map_err(fault)? {
        for &(load, ray) in &loads {
            let setup = Setup {
                load,
                potential: potential.clone(),
                method: Arc::clone(method),
                parameters,
                shape,
            };
            if let Err(error) = setup.check() {
                let sizes = sizes(&parameters);
                return Err(fault(format!("{} at {sizes}: {error}", method.name())));
            }
            setups.push((setup, ray));
        }
    }
    Ok(setups)
}
