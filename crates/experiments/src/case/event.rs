//! What a running solve tells its caller.

use qcbench_methods::{Method, Parameters};

use crate::snapshot::sizes;

/// A message from a solve that is still running.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A warning. The result lists it too.
    Warning(&'a str),
    /// The method and the sizes that are solved next.
    Stage(&'a str),
    /// In a solve to a tolerance: the sizes just tried, their result and its estimated error.
    Progress(&'a str),
    /// A choice that was made for the user, such as a default tolerance.
    Note(&'a str),
}

/// The text of an [`Event::Stage`]: a method and its sizes.
pub(super) fn stage(method: &dyn Method, parameters: &Parameters) -> String {
    format!("{}, {}", method.name(), sizes(parameters))
}

/// Passes each of some warnings to a listener.
pub(super) fn warn(warnings: &[String], listener: &mut dyn FnMut(Event)) {
    for warning in warnings {
        listener(Event::Warning(warning));
    }
}
