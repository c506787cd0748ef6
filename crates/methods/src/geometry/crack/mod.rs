//! A straight, semi-infinite crack that a stress intensity K opens. Its axes, its columns and its
//! mesh are those of any [line](super::line). Its faces lie at x < 0.
//!
//! | Job | Files |
//! |---|---|
//! | The unrelaxed crack, and Griffith's K | `opening` |
//! | A continuum that holds at its large strains | `shortfalls` |
//! | Where a relaxed tip lies, and what it has done | `bonds`, `tip`, `event` |
//! | What a solve reports | `findings` |
//! | A tip under a rising or a falling K | `trapping`, `watch`, `range` |

mod bonds;
mod event;
mod findings;
mod opening;
mod range;
mod shortfalls;
mod tip;
mod trapping;
mod watch;

pub use bonds::DrawnBond;
pub use event::TipEvent;
pub use opening::{Imbalance, Opening};
pub use range::{Bracket, Trapping};
