//! Parallel vector operations that round the same way on any number of threads.

pub use crate::pages::with_capacity;
use crate::{Vector, parallel};

/// The number of entries that one task handles. It is fixed, so that sums are always grouped in the
/// same way.
const CHUNK: usize = 8192;

/// The zero vector.
pub fn zeros<const U: usize>(length: usize) -> Vec<Vector<U>> {
    from_fn(length, |_| Vector::zeros())
}

/// The vector whose entry at each index is `entry(index)`. The entries are computed in parallel.
#[allow(unsafe_code)]
pub fn from_fn<T: Send>(length: usize, entry: impl Fn(usize) -> T + Sync) -> Vec<T> {
    const TASK: usize = CHUNK / 2;
    let mut values = with_capacity(length);
    parallel::for_each(
        values.spare_capacity_mut()[..length]
            .chunks_mut(TASK)
            .enumerate(),
        |(task, slots)| {
            for (index, slot) in (task * TASK..).zip(slots) {
                slot.write(entry(index));
            }
        },
    );
    // Filling the vector first would write every large array twice. Rayon's `collect` is safe, but
    // it is compiled anew for each caller, which was a third of the code of `methods`. SAFETY: the
    // tasks have written each of the first `length` slots. A panic in one does not get here.
    unsafe { values.set_len(length) };
    values
}

/// Joins the parts into one vector, which may use huge pages of memory. Rayon's own `collect` would
/// not ask for those.
pub fn concat<T>(parts: Vec<Vec<T>>) -> Vec<T> {
    let mut values = with_capacity(parts.iter().map(Vec::len).sum());
    for mut part in parts {
        values.append(&mut part);
    }
    values
}

/// Reproducible noise, uniform in [−½, ½).
pub fn noise<const U: usize>(length: usize) -> Vec<Vector<U>> {
    seeded_noise(length, 0)
}

/// Noise like that of [`noise`], but different for each seed.
pub(crate) fn seeded_noise<const U: usize>(length: usize, seed: u64) -> Vec<Vector<U>> {
    let mut values = zeros(length);
    parallel::for_each(values.chunks_mut(CHUNK).enumerate(), |(index, chunk)| {
        let mut rng = fastrand::Rng::with_seed((seed << 32) + index as u64);
        chunk.fill_with(|| Vector::from_fn(|_, _| rng.f64() - 0.5));
    });
    values
}

/// Applies `update` to each entry of `y` with the matching entry of `x`.
pub fn update<X: Sync, Y: Send>(y: &mut [Y], x: &[X], update: impl Fn(&mut Y, &X) + Sync) {
    let chunks = y.chunks_mut(CHUNK).zip(x.chunks(CHUNK));
    parallel::for_each(chunks, |(y, x)| {
        y.iter_mut().zip(x).for_each(|(y, x)| update(y, x))
    });
}

/// y += factor·x.
pub fn add_scaled<const U: usize>(y: &mut [Vector<U>], factor: f64, x: &[Vector<U>]) {
    update(y, x, |y, x| *y += factor * x);
}

/// x *= factor.
pub fn scale<const U: usize>(x: &mut [Vector<U>], factor: f64) {
    parallel::for_each(x.chunks_mut(CHUNK), |chunk| {
        chunk.iter_mut().for_each(|x| *x *= factor)
    });
}

/// `to` − `from`.
pub fn difference<const U: usize>(from: &[Vector<U>], to: &[Vector<U>]) -> Vec<Vector<U>> {
    from.iter().zip(to).map(|(from, to)| to - from).collect()
}

/// The point at a share of the way from one vector to another.
pub fn between<const U: usize>(from: &[Vector<U>], to: &[Vector<U>], share: f64) -> Vec<Vector<U>> {
    from.iter()
        .zip(to)
        .map(|(from, to)| from.lerp(to, share))
        .collect()
}

/// The vector, scaled to unit length.
pub fn unit<const U: usize>(mut x: Vec<Vector<U>>) -> Vec<Vector<U>> {
    let length = norm(&x);
    scale(&mut x, 1.0 / length);
    x
}

/// The Euclidean distance.
pub fn distance<const U: usize>(x: &[Vector<U>], y: &[Vector<U>]) -> f64 {
    x.iter()
        .zip(y)
        .map(|(x, y)| (x - y).norm_squared())
        .sum::<f64>()
        .sqrt()
}

/// The largest change of any one component from one state to another.
pub fn longest_move<const U: usize>(from: &[Vector<U>], to: &[Vector<U>]) -> f64 {
    max_norm(&difference(from, to))
}

/// The inner product.
pub fn dot<const U: usize>(x: &[Vector<U>], y: &[Vector<U>]) -> f64 {
    let chunks = x.chunks(CHUNK).zip(y.chunks(CHUNK));
    let parts: Vec<Vector<U>> = parallel::map(chunks, |(x, y)| {
        x.iter().zip(y).map(|(x, y)| x.component_mul(y)).sum()
    });
    parts.iter().sum::<Vector<U>>().sum()
}

/// The Euclidean norm.
pub fn norm<const U: usize>(x: &[Vector<U>]) -> f64 {
    dot(x, x).sqrt()
}

/// The largest component in magnitude, or NaN if any is.
pub fn max_norm<const U: usize>(x: &[Vector<U>]) -> f64 {
    // Without their sign, floats order like their bits, and NaN comes last.
    let bits = |x: &Vector<U>| {
        x.data.0[0]
            .iter()
            .fold(0, |most, entry| entry.abs().to_bits().max(most))
    };
    let largest = parallel::map(x.chunks(CHUNK), |chunk| chunk.iter().map(bits).max());
    f64::from_bits(largest.into_iter().flatten().max().unwrap_or(0))
}
