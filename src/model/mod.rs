//! Gives a syntax tree its meaning: resolves names, checks units, and builds the graph.
//!
//! Declarations are evaluated on demand, to values whose numbers are graph nodes. The same
//! evaluation checks a scenario and runs it; in a check, sampled results stand as pending numbers
//! of the right dimension.
//!
//! Each room imports only from those before it:
//!
//! 1. `load` reads the scenario's files, the library and the data.
//! 2. `resolve` holds the declarations and their scopes, and finds a name.
//! 3. `value` says what an expression can evaluate to.
//! 4. `evaluate` turns declarations into values. It has rooms of its own.
//! 5. `builtins` has the functions that a scenario can call.

mod builtins;

mod evaluate;
mod load;
mod resolve;
mod value;

pub use builtins::ground::{Sketch, SketchedCircle, sketches};
pub use evaluate::{
    Builtin, Call, Catalogue, Chance, CurveReading, Evidence, FIXED_STEP, Frame, GivenLine, Group,
    Halt, Inequality, LONGEST_LIFE, Located, Mode, Model, Outcome, Parameter, RandomInput, Row,
    Shift, Sides, Sighting, Verdict,
};
pub use evaluate::{copulas, processes, stochastic_matrix};
pub use load::{
    DataFile, Files, LARGEST_DATA, LARGEST_SCENARIO, LIBRARY, LibraryModule, Loader, Part, Source,
    read_limited,
};
pub use resolve::{Entry, EntryId};
pub use value::{
    Averaged, Axis, BetaCurve, Column, Event, Formula, GridReview, NamedEvent, Place, Record,
    Series, SeriesKind, Value, distributions, plot, sentence, shape,
};
