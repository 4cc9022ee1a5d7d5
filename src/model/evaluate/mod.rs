//! Evaluates declarations on demand, to values whose numbers are graph nodes.
//!
//! Its modules import one way. `outcome`, `catalogue`, `processes` and `state` hold plain data, and
//! `types` declares the interpreter over them. The other rooms each give it the methods of one job.
//! Evaluation is recursive, so those methods call each other through `Frame`.

mod calls;
mod catalogue;
mod chance;
pub mod copulas;
mod declarations;
mod expressions;
mod outcome;
pub mod processes;
mod reading;
mod running;
mod state;
mod types;

pub use catalogue::{Group, Parameter};
pub use chance::declared_processes::stochastic_matrix;
pub use chance::evidence::{Evidence, Sighting};
pub use chance::random::Chance;
pub use chance::shift::FIXED_STEP;
pub use declarations::expect::{Inequality, Sides, Verdict};
pub use outcome::{Halt, Outcome};
pub use reading::located::LONGEST_LIFE;
pub use reading::rows::Row;
pub use state::inputs::{RandomInput, Shift};
pub use state::notes::{ColumnLine, CurveReading, GivenLine};
pub use state::run_state::Mode;
pub use types::{Builtin, Call, Catalogue, Frame, Located, Model};
