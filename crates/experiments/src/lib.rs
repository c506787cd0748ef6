//! Cases, studies, reference solutions and baselines.
