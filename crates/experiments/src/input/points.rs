//! The points that a method's section describes: its parameters at each of its sizes.

use qcbench_mesh_coarsening::Order;
use qcbench_methods::{Method, Model, Parameters, Regions, Sizing, Space, Weights};

use super::method::MethodSection;
use super::names::ByName;
use super::sizes::{Repeats, SizeSpec};
use super::values::Finite;

impl MethodSection {
    /// The length of each of `ra`, `k`, `n` and `repeats` that is a list.
    fn list_lengths(&self) -> Vec<usize> {
        let mut lengths = Vec::new();
        for size in [&self.ra, &self.k, &self.n] {
            if let Some(SizeSpec::List(values)) = size {
                lengths.push(values.len());
            }
        }
        lengths.extend(self.repeats.as_ref().map(|repeats| repeats.0.len()));
        lengths
    }

    /// The number of points, which is the length of the longest list.
    pub(crate) fn point_count(&self) -> usize {
        self.list_lengths().into_iter().max().unwrap_or(1)
    }

    /// The size that the others follow: `ra` for a method with an interface, and otherwise `n`.
    fn leading_size(&self, method: &dyn Method) -> Result<&SizeSpec, String> {
        let (key, size) = if method.regions().are_coupled() {
            ("ra", &self.ra)
        } else {
            ("n", &self.n)
        };
        match size {
            None => Err(format!(
                "the method `{}` needs the key `{key}`",
                method.name()
            )),
            Some(SizeSpec::Power(_)) => {
                Err(format!("`{key}` must be a number or a list of numbers"))
            }
            Some(size) => Ok(size),
        }
    }

    /// The parameters of each point. A point takes one entry of each list, and a single value
    /// serves all points. Without a model, the parameters are those for the plane.
    pub(crate) fn points(
        &self,
        method: &dyn Method,
        model: Option<&Model>,
    ) -> Result<Vec<Parameters>, String> {
        if let Some(Repeats(all)) = &self.repeats
            && method.equations().are_periodic()
        {
            if self.n.is_some() {
                return Err("a periodic cell takes `n` or `repeats`, and not both".into());
            }
            let point = |&repeats: &[u32; 3]| {
                let n = model
                    .and_then(Model::crystal)
                    .map_or(1, |crystal| crystal.cube_of_repeats(repeats));
                let mut parameters = Parameters::preset(method, self.preset(), Order::Linear, n);
                parameters.repeats = Some(repeats);
                parameters
            };
            return Ok(all.iter().map(point).collect());
        }
        let space = model.map_or(Space::Plane, Model::space);
        let order = self
            .given_order()?
            .unwrap_or(space.usual_order(method.regions()));
        let leading_size = self.leading_size(method)?;
        let count = self.point_count();
        if self.list_lengths().iter().any(|&length| length != count) {
            return Err("the lists for ra, k and n differ in length".into());
        }

        let mut scaling = method.scaling_in(space, self.preset(), order);
        if let Some(Finite(exponent)) = self.grading {
            scaling.grading.exponent = exponent;
        }
        if let Some(Finite(spacing)) = self.spacing {
            scaling.grading.spacing = spacing;
        }

        let mut points = Vec::new();
        for index in 0..count {
            // The leading size is no power of ra, so it needs no value of ra.
            let size = leading_size.at(index, 0);
            let mut parameters = Parameters::scaled(method, &scaling, order, size);
            if method.regions() == Regions::Blended {
                if let Some(k) = &self.k {
                    parameters.k = k.at(index, size);
                }
                if let Some(blend) = self.blend() {
                    parameters.blend = blend;
                }
            }
            if method.regions().are_coupled() && !method.equations().are_unbounded() {
                if let Some(n) = &self.n {
                    parameters.n = n.at(index, size);
                } else if let Some(model) = model {
                    parameters.n = model.fitted(parameters).n;
                }
                if let Some(ByName(mesh)) = self.mesh {
                    parameters.mesh = mesh;
                }
            }
            points.push(parameters);
        }
        Ok(points)
    }

    /// The points on a chain, whose blend starts at the origin and so has no ra.
    pub(crate) fn chain_points(&self, method: &dyn Method) -> Result<Vec<Parameters>, String> {
        if self.ra.is_some() {
            return Err("the chain has no `ra`: its blend starts at the origin".into());
        }
        let lacks_k = matches!(self.k, None | Some(SizeSpec::Power(_)));
        if method.regions() == Regions::Blended && lacks_k {
            return Err("a blended chain needs the key `k`, as a number or a list".into());
        }
        let mut section = self.clone();
        section.ra = Some(SizeSpec::Fixed(0));
        section.points(method, None)
    }
}

#[cfg(test)]
mod tests {
    use qcbench_methods::catalogue::BQcf;

    use super::*;

    /// The ra, k and n of each point of a section with these keys.
    fn sizes(keys: &str) -> Result<Vec<[u32; 3]>, String> {
        let section: MethodSection = toml::from_str(&format!("name = 'b-qcf'\n{keys}")).unwrap();
        let points = section.points(&BQcf, None)?;
        Ok(points.iter().map(|at| [at.ra, at.k, at.n]).collect())
    }

    #[test]
    fn lists_run_in_step_with_single_values_and_powers_of_ra() {
        let with_power = sizes("ra = [4, 6]\nk = [1, 5]\nn = '3*ra^2'");
        assert_eq!(with_power.unwrap(), [[4, 1, 48], [6, 5, 108]]);
        let with_single_values = sizes("ra = 4\nk = 2\nn = [20, 30]");
        assert_eq!(with_single_values.unwrap(), [[4, 2, 20], [4, 2, 30]]);
        let unequal = sizes("ra = [4, 6]\nk = [1, 2, 3]");
        assert!(unequal.unwrap_err().contains("differ in length"));
    }
}
