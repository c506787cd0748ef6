use nalgebra::{SMatrix, SVector};

/// The Hessian of a homogeneous Bravais lattice, on the grid ℤᴰ of its primitive coordinates.
///
/// A plane wave with the phase k·x has the stiffness D(k) = Σ K·4 sin²(k·x/2) + c·v ⊗ v, with
/// v = Σ r·2 sin(k·x), over the offsets x with their springs K and their rates r.
#[derive(Clone, Debug)]
pub struct ForceConstants<const D: usize> {
    pub(crate) offsets: Vec<[i32; D]>,
    pub(crate) springs: Vec<(SMatrix<f64, D, D>, SVector<f64, D>)>,
    pub(crate) embedding: f64,
}

impl<const D: usize> ForceConstants<D> {
    /// The offsets x: one of each opposite pair.
    pub fn offsets(&self) -> &[[i32; D]] {
        &self.offsets
    }

    /// D(k).
    pub fn at(&self, wave: &SVector<f64, D>) -> SMatrix<f64, D, D> {
        self.with_phases(
            self.offsets
                .iter()
                .map(|offset| (0.5 * wave.dot(&SVector::<f64, D>::from(offset.map(f64::from)))).sin_cos()),
        )
    }

    /// D(k), from the sine and the cosine of k·x/2 for each offset.
    #[inline]
    pub fn with_phases(&self, phases: impl Iterator<Item = (f64, f64)>) -> SMatrix<f64, D, D> {
        let (mut pairs, mut density) = (SMatrix::zeros(), SVector::zeros());
        for ((stiffness, rate), (sin, cos)) in self.springs.iter().zip(phases) {
            pairs += stiffness * (4.0 * sin * sin);
            density += rate * (4.0 * sin * cos);
        }
        pairs + (self.embedding * density) * density.transpose()
    }
}
