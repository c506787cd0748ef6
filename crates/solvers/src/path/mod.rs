//! Minimum-energy paths between two minima of an energy.
//!
//! A path is a band of states, called images, as in the nudged elastic band of Henkelman and
//! Jónsson (2000). Each image takes preconditioned quasi-Newton steps at right angles to the path.
//! There are no springs: an image on a slope keeps its distance from its higher neighbour, and a
//! gap that grows too wide gets a further image.
//!
//! | File | Its job |
//! |---|---|
//! | `image`, `band` | One state on the path, and the row of all of them. |
//! | `ruler`, `tangent` | Distances along the path, and its direction at an image. |
//! | `profile` | The energy between the images. |
//! | `step` | One move of one image. |
//! | `spacing` | Where images are added and removed. |
//! | `relax` | The loop that repeats those until the band is at rest. |

mod band;
mod image;
mod profile;
mod relax;
mod ruler;
mod spacing;
mod step;
mod tangent;
#[cfg(test)]
mod testing;

pub use band::Band;
pub use image::Image;
pub use profile::Profile;
pub use ruler::Ruler;
