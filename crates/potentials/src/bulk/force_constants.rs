use nalgebra::{SMatrix, SVector};

/// The Hessian of a homogeneous Bravais lattice, on the grid ℤᴰ of its primitive coordinates.
///
/// The dynamical matrix is D(k) = Σ K·4 sin²(k·x/2) + c·v ⊗ v, with v = Σ r·2 sin(k·x). The sums
/// run over neighbour offsets x, with bond stiffness K and density gradient r. c is the embedding
/// curvature F″.
#[derive(Clone, Debug)]
pub struct ForceConstants<const D: usize> {
    pub(crate) offsets: Vec<[i32; D]>,
    pub(crate) springs: Vec<(SMatrix<f64, D, D>, SVector<f64, D>)>,
    pub(crate) embedding: f64,
}

impl<const D: usize> ForceConstants<D> {
    /// The lattice of springs with these offsets and stiffnesses. Of two opposite bonds, only one
    /// is listed.
    pub fn of_springs(bonds: impl IntoIterator<Item = ([i32; D], SMatrix<f64, D, D>)>) -> Self {
        let without_density = |(offset, stiffness)| (offset, (stiffness, SVector::zeros()));
        let (offsets, springs) = bonds.into_iter().map(without_density).unzip();
        Self {
            offsets,
            springs,
            embedding: 0.0,
        }
    }

    /// The dynamical matrix D(k).
    pub fn at(&self, wave: &SVector<f64, D>) -> SMatrix<f64, D, D> {
        let mut pairs = SMatrix::zeros();
        let mut density = SVector::zeros();
        for ((stiffness, rate), offset) in self.springs.iter().zip(&self.offsets) {
            let (sin, cos) =
                (0.5 * wave.dot(&SVector::<f64, D>::from(offset.map(f64::from)))).sin_cos();
            pairs += stiffness * (4.0 * sin * sin);
            density += rate * (4.0 * sin * cos);
        }
        pairs + (self.embedding * density) * density.transpose()
    }

    /// The same constants on another grid. `map` turns this grid's coordinates into those of that
    /// one.
    #[must_use]
    pub fn on_other_grid(mut self, map: &SMatrix<f64, D, D>) -> Self {
        for offset in &mut self.offsets {
            *offset = (map * SVector::from(offset.map(f64::from)))
                .map(|entry| entry.round() as i32)
                .into();
        }
        self
    }

    /// The length of the longest bond, if the grid's primitive vectors are the columns of `basis`.
    pub fn longest_bond(&self, basis: &SMatrix<f64, D, D>) -> f64 {
        self.offsets
            .iter()
            .map(|offset| (basis * SVector::from(offset.map(f64::from))).norm())
            .fold(0.0, f64::max)
    }

    /// The greatest |xⱼ| of any offset.
    pub fn reach(&self) -> usize {
        self.offsets
            .as_flattened()
            .iter()
            .map(|x| x.unsigned_abs() as usize)
            .max()
            .unwrap_or(0)
    }

    /// D(k) on a line of wave vectors parallel to `axis`. `phase` gives k·x without that axis's
    /// term.
    pub fn along(&self, axis: usize, phase: impl Fn(&[i32; D]) -> Phase) -> WaveLine<D> {
        let mut harmonics = vec![[(SMatrix::zeros(), SVector::zeros()); 2]; self.reach() + 1];
        for ((stiffness, rate), offset) in self.springs.iter().zip(&self.offsets) {
            let Phase { sin, versine } = phase(offset);
            let sign = f64::from(offset[axis].signum());
            let mut add = |order: usize, part: usize, [of_spring, of_rate]: [f64; 2]| {
                let (springs, rates) = &mut harmonics[order][part];
                *springs += stiffness * (2.0 * of_spring);
                *rates += rate * (2.0 * of_rate);
            };
            add(0, 0, [versine, sin]);
            if let order @ 1.. = offset[axis].unsigned_abs() as usize {
                add(order, 0, [1.0 - versine, -sin]);
                add(order, 1, [sign * sin, sign * (1.0 - versine)]);
            }
        }
        WaveLine {
            harmonics,
            embedding: self.embedding,
        }
    }
}

/// An angle, stored as sin and 1 − cos so that small angles keep full precision.
#[derive(Clone, Copy, Debug, Default)]
pub struct Phase {
    sin: f64,
    versine: f64,
}

impl Phase {
    /// The multiples of an angle, from 0 on.
    pub fn multiples(angle: f64) -> impl Iterator<Item = Self> {
        let (sin, cos) = (0.5 * angle).sin_cos();
        let step = Self {
            sin: 2.0 * sin * cos,
            versine: 2.0 * sin * sin,
        };
        std::iter::successors(Some(Self::default()), move |last| Some(last.plus(step)))
    }

    /// `factor` times an angle, looked up in its [`multiples`](Self::multiples). `factor` may be
    /// negative.
    #[inline]
    pub fn times(multiples: &[Self], factor: i32) -> Self {
        let Self { sin, versine } = multiples[factor.unsigned_abs() as usize];
        Self {
            sin: if factor < 0 { -sin } else { sin },
            versine,
        }
    }

    /// The sum of two angles.
    #[inline]
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        Self {
            sin: self.sin * other.cos() + self.cos() * other.sin,
            versine: self.versine + self.cos() * other.versine + self.sin * other.sin,
        }
    }

    /// The sine.
    pub fn sin(self) -> f64 {
        self.sin
    }

    /// The cosine.
    pub fn cos(self) -> f64 {
        1.0 - self.versine
    }
}

/// D(k) as a short Fourier series in one component θ of k.
#[derive(Clone, Debug)]
pub struct WaveLine<const D: usize> {
    /// The Fourier coefficients of the sums over K and r: the constant, then those of 1 − cos mθ
    /// and sin mθ.
    harmonics: Vec<[(SMatrix<f64, D, D>, SVector<f64, D>); 2]>,
    embedding: f64,
}

impl<const D: usize> WaveLine<D> {
    /// D(k), from the [`multiples`](Phase::multiples) of θ.
    #[inline]
    pub fn at(&self, multiples: &[Phase]) -> SMatrix<f64, D, D> {
        let (mut pairs, mut density) = self.harmonics[0][0];
        for ([even, odd], phase) in self.harmonics.iter().zip(multiples).skip(1) {
            pairs += even.0 * phase.versine + odd.0 * phase.sin;
            density += even.1 * phase.versine + odd.1 * phase.sin;
        }
        pairs + (self.embedding * density) * density.transpose()
    }
}
