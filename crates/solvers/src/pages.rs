//! Large arrays on huge pages.

/// An empty vector with room for `capacity` entries, on huge pages where Linux grants them.
///
/// A solve touches most of its memory only a few dozen times, so with small pages the faults of
/// the first touch take a fifth of its time.
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let vector = Vec::with_capacity(capacity);
    advise(&vector);
    vector
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
pub(crate) fn advise<T>(vector: &Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = vector.as_ptr().cast::<u8>();
    let skip = start.align_offset(HUGE_PAGE);
    let length = (vector.capacity() * size_of::<T>()).saturating_sub(skip) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        // SAFETY: the range lies within the vector's allocation, and this advice changes no byte
        // of it. A refusal leaves small pages, so the result is of no interest.
        unsafe { libc::madvise(start.add(skip).cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn advise<T>(_: &[T]) {}
