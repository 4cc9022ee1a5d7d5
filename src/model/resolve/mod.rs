//! Names: the declarations of a scenario, the scopes that hold them, and how a name is found.

mod entry;
mod names;
mod survey;

pub use entry::{Binding, Context, Entry, EntryId, ScopeId};
pub use names::{Found, InheritedContexts, Names, Scope, Section};
pub use survey::{Group, Survey};
