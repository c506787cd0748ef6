//! The lists of neighbours of atoms that move.
//!
//! | File | Its job |
//! |---|---|
//! | `pairs.rs` | A list of pairs, and sums over it. |
//! | `search.rs` | How it is built. |
//! | `lists.rs` | When it is rebuilt. |

mod lists;
mod pairs;
mod search;

pub(super) use lists::PairLists;
pub(super) use pairs::{Chunk, Pairs, TASK};
pub(super) use search::Search;
