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
        unsafe {
            libc::madvise(
                start.add(skip).cast_mut().cast(),
                length,
                libc::MADV_HUGEPAGE,
            )
        };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn advise<T>(_: &[T]) {}

/// Keeps freed memory for the next array, and puts the heap's first 100 MB on huge pages. That does
/// for the many arrays of a middling solve what [`with_capacity`] does for large ones.
///
/// It changes how the whole process allocates, so only a program's `main` should call it.
#[allow(unsafe_code)]
pub fn prepare_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        const BLOCK: usize = 25 << 20;
        for (setting, bytes) in [
            (libc::M_MMAP_THRESHOLD, BLOCK + 4096),
            (libc::M_TRIM_THRESHOLD, 5 * BLOCK),
        ] {
            // SAFETY: both settings only say when the allocator asks the kernel for memory, or
            // returns it.
            unsafe { libc::mallopt(setting, bytes as i32) };
        }
        let mut blocks: [Vec<u8>; 4] = Default::default();
        for block in &mut blocks {
            if block.try_reserve_exact(BLOCK).is_ok() {
                advise(block);
            }
        }
    }
}
