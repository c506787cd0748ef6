//! The versioned result records that studies write and reports read.
