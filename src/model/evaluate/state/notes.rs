//! What evaluation notes down as it goes, for the audit, the editor, maps and later calls.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::Span;
use crate::graph::{NodeId, Outside, TableId};
use crate::model::load::Table;
use crate::model::resolve::EntryId;
use crate::model::value::{Averaged, Column, Series, Value};
use crate::units::Unit;

/// An argument that a call left out.
#[derive(Clone)]
pub struct DefaultTaken {
    pub function: EntryId,
    pub parameter: Rc<str>,
    pub value: Value,
    /// Where the default's expression is written.
    pub span: Span,
    /// The declaration that made the call.
    pub reader: EntryId,
}

/// A line that the scenario gives by its points, such as a damage curve or a surveyed profile.
#[derive(Clone)]
pub struct GivenLine {
    /// The declaration that reads it, which is no function.
    pub reader: EntryId,
    /// What runs across and up, as the scenario calls them.
    pub names: [String; 2],
    pub units: [Unit; 2],
    pub points: Vec<[NodeId; 2]>,
}

/// One declaration gives a value to another, as with `given:`. They go by their places, since the
/// sections of a portfolio may share one evaluation.
#[derive(PartialEq, Eq, Hash)]
pub struct Replacement {
    pub reader: Span,
    pub replaced: Span,
}

#[derive(Default)]
pub struct Traces {
    /// The first few lines that were given at each place.
    pub lines: IndexMap<Span, Vec<GivenLine>>,
    /// The declarations with an analysis of something that is drawn anew each year.
    pub with_loads: FxHashSet<EntryId>,
    pub defaults: IndexMap<(Span, EntryId), DefaultTaken>,
    /// Where each name was written, and the first copy of what it led to.
    pub references: FxHashMap<Span, EntryId>,
    pub samples: FxHashMap<EntryId, u64>,
    /// The params that `minimise` or `solve` searches for.
    pub searched: FxHashSet<EntryId>,
    pub replacements: FxHashSet<Replacement>,
}

/// What has been seen of each portfolio, by its path.
#[derive(Default)]
pub struct Places {
    pub tables: FxHashMap<Rc<str>, Rc<Table>>,
    pub chainage_columns: FxHashMap<Rc<str>, usize>,
    /// The position in metres that `along` was first given in the section on each line.
    pub positions: FxHashMap<(Rc<str>, usize), f64>,
}

/// A place where a computed fragility curve is read.
#[derive(Clone)]
pub struct CurveReading {
    pub series: Rc<Series>,
    pub averaged: Averaged,
    /// The curve's score, or its probability where that is fixed.
    pub node: NodeId,
    /// The argument on each axis.
    pub at: Vec<NodeId>,
    pub span: Span,
}

/// A table that `interpolate` has made from two columns with no value missing.
#[derive(Clone)]
pub struct ColumnLine {
    pub xs: Rc<Column>,
    pub ys: Rc<Column>,
    pub outside: Outside,
    pub table: TableId,
}
