//! Atomistic-to-continuum coupling methods, solved, compared and tracked.
