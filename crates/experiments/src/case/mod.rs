//! One computation: from a case file to its result.
//!
//! | File | Job |
//! |---|---|
//! | `read` | Defines a [`Case`], and reads it. |
//! | `problem`, `method` | What its file says about the problem, and about the method. |
//! | `event`, `solved`, `warnings` | What a computation tells its caller, while it runs and at its end. |
//! | `tolerance` | Chooses the sizes for a tolerance. |
//! | `relax`, `barrier`, `glide`, `opening`, `strain`, `spectrum` | One command each. |

mod barrier;
mod event;
mod glide;
mod method;
mod opening;
mod problem;
mod read;
mod relax;
mod solved;
mod spectrum;
mod strain;
mod tolerance;
mod warnings;

pub use event::Event;
pub use read::Case;
pub use solved::{Critical, Glided, Solved, Trapped};
pub use tolerance::Tolerance;
