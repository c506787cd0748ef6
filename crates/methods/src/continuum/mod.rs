//! The Cauchy–Born energy Σ_T w(T)·∫_T W(∇y), on any elements T with weights w, and with any energy
//! density W.
//!
//! | File | Its job |
//! |---|---|
//! | `energy.rs` | The energy, with its gradient, Hessian and virial. |
//! | `tables.rs` | What is computed once for a mesh, to make those fast. |
//! | `basis.rs` | What a crystal with several atoms in its cell adds to that. |
//! | `law.rs` | What a density W must provide. |
//! | `triangular.rs`, `metal.rs` | The densities of the triangular lattice and of metals. |

pub(crate) mod basis;
mod energy;
mod law;
pub(crate) mod metal;
mod tables;
mod triangular;

pub(crate) use energy::Continuum;
