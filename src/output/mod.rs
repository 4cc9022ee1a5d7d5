//! A run's results as plain data, and their forms as text, JSON, CSV, GeoJSON and DOT.
//!
//! The library needs only the data and the JSON. The other forms are for the command.

mod capture;
mod contents;
mod design;
mod finding;
pub mod json;
pub mod reading;
mod results;
mod standing;
mod target;

#[cfg(feature = "cli")]
pub mod account;
#[cfg(feature = "cli")]
mod chart;
#[cfg(feature = "cli")]
pub mod crossing;
#[cfg(feature = "cli")]
pub mod csv;
#[cfg(feature = "cli")]
mod dating;
#[cfg(feature = "cli")]
pub mod dot;
#[cfg(feature = "cli")]
mod entries;
#[cfg(feature = "cli")]
pub mod geojson;
#[cfg(feature = "cli")]
mod inline;
#[cfg(feature = "cli")]
mod layout;
#[cfg(feature = "cli")]
pub mod markdown;
#[cfg(feature = "cli")]
pub mod odds;
#[cfg(feature = "cli")]
pub mod readable;
#[cfg(feature = "cli")]
mod summary;
#[cfg(feature = "cli")]
mod table;
#[cfg(feature = "cli")]
pub mod template;
#[cfg(feature = "cli")]
pub mod text;

pub use finding::{Field, Finding};
pub use results::{Expectation, Reported, Results};
pub use standing::Standing;

#[cfg(feature = "cli")]
pub use inline::{digits, escape_markup, heading, inline};
#[cfg(feature = "cli")]
pub use layout::{Room, is_tabular, slice_count, tables};
#[cfg(feature = "cli")]
pub use table::Table;
#[cfg(feature = "cli")]
pub use target::Target;
