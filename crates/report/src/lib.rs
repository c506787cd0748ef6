//! Tables, figures and exports, built from result records.
