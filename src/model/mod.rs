//! Gives a syntax tree its meaning: resolves names, checks units, and builds the graph.
//!
//! Declarations are evaluated on demand, to values whose numbers are graph nodes. The same evaluation checks a scenario
//! and runs it; in a check, sampled results stand as pending numbers of the right dimension.

mod builtins;
mod cache;
mod evaluate;
mod load;
mod resolve;
mod value;

pub use evaluate::{
    Builtin, Call, Catalogue, Chance, Frame, Group, Halt, LONGEST_LIFE, Located, Mode, Model,
    Outcome, Parameter, RandomInput, Row, Shift, Sides, Verdict,
};
pub use evaluate::{copulas, processes};
pub use load::{DataFile, Files, LARGEST_SCENARIO, LIBRARY, LibraryModule, Loader, read_limited};
pub use resolve::{Entry, EntryId};
pub use value::{
    Axis, Column, Event, Formula, NamedEvent, Object, Quantity, Record, Series, SeriesKind, Value,
    distributions, plot, shape,
};
