//! Plans of fast Fourier transforms. Planning is generic and large, so it is compiled here, once.

use std::sync::Arc;

pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::Fft;
pub use rustfft::num_complex::Complex64;

/// The forward and the backward transform of complex values.
pub fn complex(length: usize) -> [Arc<dyn Fft<f64>>; 2] {
    let mut planner = rustfft::FftPlanner::new();
    [
        planner.plan_fft_forward(length),
        planner.plan_fft_inverse(length),
    ]
}

/// The forward and the backward transform of real values.
pub fn real(length: usize) -> (Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>) {
    let mut planner = realfft::RealFftPlanner::new();
    (
        planner.plan_fft_forward(length),
        planner.plan_fft_inverse(length),
    )
}
