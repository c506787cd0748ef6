//! From `[stability]` and a method's section to the setups that they describe.

use std::sync::Arc;

use qcbench_methods::{Blend, Method};
use qcbench_potentials::{Potential, ground_state_spacing};
use qcbench_records::Ray;
use qcbench_stability::{Load, Setup, Shape};

use crate::Error;
use crate::input::names::{Named, choose};
use crate::input::{MethodSection, Source, StabilitySection};
use crate::snapshot::sizes;

const NAMES: [&str; 7] = [
    "chain",
    "expansion",
    "shear",
    "crack",
    "path",
    "region",
    "glide",
];

pub(super) fn name(source: &Source, section: &StabilitySection) -> Result<&'static str, Error> {
    choose(
        "load",
        section.load.get_ref(),
        NAMES.map(|name| (name, name)),
    )
    .map_err(|message| source.fault_at(section.load.span().start, message))
}

impl Named for Shape {
    const WHAT: &'static str = "shape of regions";
    const NAMES: &'static [(&'static str, Self)] =
        &[("round", Self::Round), ("hexagonal", Self::Hexagonal)];
}

pub(super) fn shape(source: &Source, section: &StabilitySection) -> Result<Shape, Error> {
    let Some(given) = &section.regions else {
        return Ok(Shape::default());
    };
    let chosen = match name(source, section)? {
        "chain" => {
            Err("the chain has no `regions` to shape: its blend starts at the origin".into())
        }
        _ => choose(Shape::WHAT, given.get_ref(), Shape::NAMES.iter().copied()),
    };
    chosen.map_err(|message| source.fault_at(given.span().start, message))
}

fn loads(
    name: &str,
    section: &StabilitySection,
    potential: &Potential,
) -> Result<Vec<(Load, Option<Ray>)>, String> {
    if name != "path" && (section.start.is_some() || section.direction.is_some()) {
        return Err("`start` and `direction` belong to load = \"path\"".into());
    } else if name != "region" && (section.shear.is_some() || section.rays.is_some()) {
        return Err("`shear` and `rays` belong to load = \"region\"".into());
    }
    let load = match name {
        "chain" => Load::Chain,
        "expansion" => Load::Expansion,
        "shear" => Load::Shear,
        "crack" => Load::Crack,
        "path" => Load::Path {
            start: section
                .start
                .map_or([[1.0, 0.0], [0.0, 1.0]], |start| start.rows()),
            direction: section
                .direction
                .ok_or("load = \"path\" needs a `direction`")?
                .rows(),
        },
        _ => return rays(section, potential),
    };
    Ok(vec![(load, None)])
}

/// Rays through the (s, r) plane, from the ground state.
fn rays(
    section: &StabilitySection,
    potential: &Potential,
) -> Result<Vec<(Load, Option<Ray>)>, String> {
    let count = section.rays.map_or(36, |rays| rays.0);
    let shear = section.shear.map_or(0.1, |shear| shear.0);
    if !(3..=720).contains(&count) {
        return Err(format!(
            "rays = {count} is out of range: it must lie between 3 and 720"
        ));
    }
    let spacing = ground_state_spacing(potential).map_err(|error| error.to_string())?;
    let ray = |index: u32| {
        let ray = Ray {
            centre: [spacing - 1.0; 2],
            degrees: 360.0 * f64::from(index) / f64::from(count),
        };
        let (sin, cos) = ray.degrees.to_radians().sin_cos();
        (
            Load::Path {
                start: [[spacing, shear], [0.0, spacing]],
                direction: [[cos, 0.0], [0.0, sin]],
            },
            Some(ray),
        )
    };
    Ok((0..count).map(ray).collect())
}

/// Each size of a method under each load, checked.
pub(crate) fn setups(
    source: &Source,
    section: &StabilitySection,
    entry: &MethodSection,
    method: &Arc<dyn Method>,
    potential: &Potential,
) -> Result<Vec<(Setup, Option<Ray>)>, Error> {
    let name = name(source, section)?;
    let shape = shape(source, section)?;
    // A model without an interface is the same job under either shape.
    let shape = if method.regions().are_coupled() {
        shape
    } else {
        Shape::default()
    };
    let loads = loads(name, section, potential)
        .map_err(|message| source.fault_at(section.load.span().start, message))?;
    let fault = |message: String| entry.fault(source, message);
    if let Some(key) = entry.first_given(&["order", "grading", "spacing"]) {
        return Err(fault(format!(
            "`{key}` has no meaning here: stability is computed without coarsening"
        )));
    } else if entry.first_given(&["n"]).is_none() {
        return Err(fault("a stability computation needs the key `n`".into()));
    } else if name == "region" && entry.longest_list() > 1 {
        return Err(fault(
            "a stability region takes one size for each [[method]]".into(),
        ));
    }
    let points = if name == "chain" {
        entry.chain_points(method.as_ref())
    } else {
        entry.points(method.as_ref(), None)
    };

    let mut setups = Vec::new();
    for mut parameters in points.map_err(fault)? {
        if method.regions() == qcbench_methods::Regions::Blended {
            parameters.blend = entry.blend().unwrap_or(Blend::Quintic);
        }
        for &(load, ray) in &loads {
            let setup = Setup {
                load,
                potential: potential.clone(),
                method: Arc::clone(method),
                parameters,
                shape,
            };
            setup.check().map_err(|error| {
                fault(format!(
                    "{} at {}: {error}",
                    method.name(),
                    sizes(&parameters)
                ))
            })?;
            setups.push((setup, ray));
        }
    }
    Ok(setups)
}
