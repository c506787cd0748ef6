//! Studies of critical strains and stresses, against those of the atomistic model on the same
//! domain, and of a crack's K₊, against that of a much larger coupling.
//!
//! | File | Job |
//! |---|---|
//! | `loads` | Turns `[stability]` and a method into problems on the chain or in the plane. |
//! | `job` | Finds one critical load. |
//! | `plan` | Lists a study's jobs and series. |
//! | `strain`, `line` | Make the plan of a study of critical strains, and that of a dislocation or a crack in a crystal. |
//! | `crack` | Draws the paper's crack and its critical mode. |
//! | `measure` | Runs a plan, and makes its record. |

mod crack;
mod job;
mod line;
mod loads;
mod measure;
mod plan;
mod strain;

pub(crate) use loads::setups;
pub(crate) use plan::StabilityPlan;
