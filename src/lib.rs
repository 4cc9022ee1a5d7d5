//! Freeboard is a small language, and its interpreter, for the reliability of flood and coastal defences.
//!
//! Load a [`Scenario`], run it with some [`Options`], and read its [`Results`]:
//!
//! ```
//! use freeboard::{Options, Scenario};
//!
//! let text = "
//!     param area = 3848 mm^2
//!     var strength ~ normal(mean: 384 N/mm^2, sd: 30.1 N/mm^2)
//!     var force ~ normal(mean: 850 kN, sd: 90 kN)
//!     limit rod = strength * area - force
//!     output pf = probability(rod, samples: 1e6).pf
//! ";
//! let scenario = Scenario::from_text("rod.fb", text)?;
//! let results = scenario.run(&Options::default().set("area", "2827 mm^2"))?;
//! let pf = results.output("pf").expect("the scenario declares it");
//!
//! // The margin is normal, so the exact answer is Φ(-1.902).
//! assert!((pf.value - 0.02859).abs() < 2.0 * (pf.high - pf.low));
//! # Ok::<(), freeboard::Error>(())
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod analysis;
mod cli;
mod data;
mod diagnostic;
mod disk;
mod engine;
mod exchange;
#[cfg(fuzzing)]
pub mod fuzzing;
mod graph;
mod kernel;
mod lsp;
mod model;
mod output;
mod reference;
mod report;
mod review;
mod scenario;
mod stats;
mod syntax;
mod units;

#[doc(hidden)]
pub use cli::main as command_line;
pub use disk::FileSystem;
pub use model::Loader;
pub use output::{Figure, Results};
pub use scenario::{Error, ErrorKind, Options, Scenario};
