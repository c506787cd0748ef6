//! What the pages of a report say, as text, tables and figures in no particular file format.

mod accuracy;
mod catalogue;
mod contents;
mod edition;
mod front;
mod overview;
mod problems;
mod quantities;
mod stability;
pub(crate) mod study;
pub(crate) mod summary;
pub(crate) mod timings;
mod winners;

pub(crate) use contents::Contents;
pub(crate) use edition::{Edition, OVERVIEW_FOLDER, STUDY_FOLDER};
pub(crate) use front::{COMPANIONS, page as front_page};
pub(crate) use overview::pages as overview_pages;
pub(crate) use quantities::is_metal;
