//! Studies of critical strains and stresses, against those of the atomistic model on the same
//! domain.
//!
//! | File | Job |
//! |---|---|
//! | `loads` | Turns `[stability]` and a method into problems on the chain or in the plane. |
//! | `job` | Finds one critical strain or stress. |
//! | `plan` | Lists a study's jobs and series. |
//! | `strain`, `glide` | Make the plan of a study of critical strains, and of critical stresses. |
//! | `crack` | Draws a crack and its critical mode. |
//! | `measure` | Runs a plan, and makes its record. |

mod crack;
mod glide;
mod job;
mod loads;
mod measure;
mod plan;
mod strain;

pub(crate) use loads::setups;
pub(crate) use plan::StabilityPlan;
