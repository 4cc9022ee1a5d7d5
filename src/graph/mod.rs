//! The execution graph: hash-consed, constant-folded, and in SI numbers only.

mod blame;
mod chain;
mod enclose;
mod evaluate;
mod fold;
mod gradient;
mod nodes;
mod operation;
mod ranges;
mod rewrite;
mod routine;
mod stream;
mod table;
mod term;
mod unroll;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

pub use blame::Blame;
pub use chain::Chain;
pub use enclose::Enclosed;
pub use evaluate::{Evaluator, Point};
pub use operation::{Binary, Constant, Curve, Operation, Unary};
pub use routine::{Attachment, Routine, Step};
pub use stream::{Renewal, Stream, Varies};
pub use table::{CERTAIN_SCORE, Outside, Shape, Table};
pub use term::Term;

use crate::diagnostic::Origin;
use crate::stats::Estimate;
use crate::stats::scatter::Scatter;
use crate::units::Unit;
use nodes::Nodes;

macro_rules! identifier {
    ($($(#[$documentation:meta])* $name:ident),*) => {$(
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

identifier!(
    /// Operands always have smaller identifiers than the nodes that use them.
    NodeId,
    StreamId,
    AxisId,
    TableId,
    ChainId,
    ReasonId,
    RoutineId,
    ScatterId
);

pub type Operands = SmallVec<[NodeId; 4]>;

/// An operation with its operands. Equal nodes are stored once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub operation: Operation,
    pub operands: Operands,
}

type Interned<T> = RefCell<IndexSet<T, FxBuildHasher>>;

/// All the formulas of a scenario.
///
/// Nodes are added through a shared reference, so that formulas can be written with operators on
/// [`Term`].
#[derive(Default)]
pub struct Graph {
    nodes: RefCell<Nodes>,
    streams: Interned<Stream>,
    axes: Interned<String>,
    tables: Interned<Arc<Table>>,
    /// The units in which a table's axes were written, where they are known.
    table_units: RefCell<FxHashMap<TableId, Vec<Unit>>>,
    chains: Interned<Arc<Chain>>,
    reasons: Interned<Reason>,
    routines: Interned<Arc<Routine>>,
    scatters: Interned<Scatter>,
    /// The number of arguments that the functions being built have between them.
    arguments_in_use: Cell<u32>,
    origin: Cell<Origin>,
}

/// Why a [`Operation::Require`] can fail.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reason {
    pub message: String,
    pub hint: String,
}

fn intern<T: std::hash::Hash + Eq>(set: &Interned<T>, item: T) -> u32 {
    set.borrow_mut().insert_full(item).0 as u32
}

impl Graph {
    pub fn len(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub fn node(&self, node: NodeId) -> Node {
        Node {
            operation: self.operation(node),
            operands: self.operands(node),
        }
    }

    pub fn operation(&self, node: NodeId) -> Operation {
        self.nodes.borrow().operation(node)
    }

    pub fn operands(&self, node: NodeId) -> Operands {
        self.nodes.borrow().operands(node)
    }

    pub fn varies(&self, node: NodeId) -> Varies {
        self.nodes.borrow().varies(node)
    }

    /// Where the node was first written.
    pub fn origin(&self, node: NodeId) -> Origin {
        self.nodes.borrow().origin(node)
    }

    /// The origin that a node would get if it were added now.
    pub fn next_origin(&self) -> Origin {
        self.origin.get()
    }

    /// Sets the origin of the nodes added from now on.
    pub fn set_origin(&self, origin: Origin) {
        self.origin.set(origin);
    }

    /// The value of a constant node, with its sampling error.
    pub fn estimate(&self, node: NodeId) -> Option<Estimate> {
        if self.varies(node) != Varies::NOTHING {
            return None;
        }
        match self.operation(node) {
            Operation::Constant(constant) => {
                let scatter = constant
                    .scatter
                    .map(|own| self.scatters.borrow()[own.index()]);
                Some(constant.estimate().scattered(scatter))
            }
            _ => None,
        }
    }

    pub fn term(&self, node: NodeId) -> Term<'_> {
        Term { graph: self, node }
    }

    pub fn constant(&self, value: impl Into<Estimate>) -> Term<'_> {
        let estimate = value.into();
        let scatter = estimate
            .scatter
            .filter(|_| !estimate.is_exact())
            .map(|own| ScatterId(intern(&self.scatters, own)));
        self.input(Operation::Constant(Constant::new(estimate, scatter)))
    }

    /// Adds a node that has no operands.
    pub fn input(&self, operation: Operation) -> Term<'_> {
        self.term(self.insert(operation, &[]))
    }

    /// A standard normal from the stream with this name.
    pub fn draw(&self, name: &str, renewal: Renewal) -> Term<'_> {
        let stream = StreamId(intern(&self.streams, Stream::new(name, renewal)));
        self.input(Operation::Draw(stream))
    }

    pub fn stream(&self, stream: StreamId) -> Stream {
        self.streams.borrow()[stream.index()].clone()
    }

    pub fn axis(&self, name: &str) -> AxisId {
        AxisId(intern(&self.axes, name.to_owned()))
    }

    pub fn axis_name(&self, axis: AxisId) -> String {
        self.axes.borrow()[axis.index()].clone()
    }

    pub fn lookup(&self, table: Arc<Table>, at: &[NodeId]) -> Term<'_> {
        self.add(Operation::Lookup(self.table_id(table)), at)
    }

    pub fn table_id(&self, table: Arc<Table>) -> TableId {
        TableId(intern(&self.tables, table))
    }

    pub fn note_table_units(&self, table: TableId, units: impl FnOnce() -> Vec<Unit>) {
        self.table_units
            .borrow_mut()
            .entry(table)
            .or_insert_with(units);
    }

    pub fn table(&self, table: TableId) -> Arc<Table> {
        self.tables.borrow()[table.index()].clone()
    }

    /// The grade of a Markov chain, which the normal `score` moves at each step.
    pub fn walk_chain(&self, chain: Chain, score: Term) -> Term<'_> {
        let chain = ChainId(intern(&self.chains, Arc::new(chain)));
        self.add(Operation::Chain(chain), &[score.node])
    }

    pub fn chain(&self, chain: ChainId) -> Arc<Chain> {
        self.chains.borrow()[chain.index()].clone()
    }

    /// A node that equals `value` where `condition` holds, and is undefined elsewhere.
    pub fn require(&self, value: Term, condition: Term, reason: Reason) -> Term<'_> {
        self.add(
            Operation::Require(self.reason_id(reason)),
            &[value.node, condition.node],
        )
    }

    pub fn reason_id(&self, reason: Reason) -> ReasonId {
        ReasonId(intern(&self.reasons, reason))
    }

    pub fn reason(&self, reason: ReasonId) -> Reason {
        self.reasons.borrow()[reason.index()].clone()
    }

    fn routine_id(&self, routine: Arc<Routine>) -> RoutineId {
        RoutineId(intern(&self.routines, routine))
    }

    pub fn routine(&self, routine: RoutineId) -> Arc<Routine> {
        self.routines.borrow()[routine.index()].clone()
    }

    /// The roots and all that they are computed from, operands first.
    pub fn cone(&self, roots: &[NodeId]) -> Vec<NodeId> {
        // There is a bit for each node, since the nodes of a cone mostly stand close together.
        let mut seen: FxHashMap<u32, u64> = FxHashMap::default();
        let mut waiting = roots.to_vec();
        while let Some(node) = waiting.pop() {
            let word = seen.entry(node.0 / u64::BITS).or_default();
            let bit = 1 << (node.0 % u64::BITS);
            if *word & bit != 0 {
                continue;
            }
            *word |= bit;

            waiting.extend_from_slice(&self.operands(node));
            if let Operation::Chain(chain) = self.operation(node) {
                waiting.extend(&self.chain(chain).entries);
            }
        }

        let mut words: Vec<(u32, u64)> = seen.into_iter().collect();
        words.sort_unstable();
        let count: u32 = words.iter().map(|(_, word)| word.count_ones()).sum();
        let mut cone = Vec::with_capacity(count as usize);
        for (place, mut word) in words {
            while word != 0 {
                cone.push(NodeId(place * u64::BITS + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        cone
    }

    /// The random streams that the roots depend on.
    pub fn streams_of(&self, roots: &[NodeId]) -> Vec<StreamId> {
        let stream = |node: NodeId| match self.operation(node) {
            Operation::Draw(stream) => Some(stream),
            _ => None,
        };
        self.cone(roots).into_iter().filter_map(stream).collect()
    }

    fn insert(&self, operation: Operation, operands: &[NodeId]) -> NodeId {
        let own = match operation {
            Operation::Pending => Varies::PENDING,
            Operation::Time | Operation::PreviousTime => Varies::TIME,
            Operation::Axis(_) => Varies::GRID,
            Operation::Argument(_) => Varies::ARGUMENT,
            Operation::Draw(stream) => self.streams.borrow()[stream.index()].renewal.varies(),
            Operation::Accumulate => Varies::TIME | Varies::LIFE,
            Operation::Chain(chain) => {
                self.varies_together(&self.chain(chain).entries) | Varies::TIME | Varies::LIFE
            }
            Operation::Constant(_)
            | Operation::Unary(_)
            | Operation::Binary(_)
            | Operation::MultiplyAdd
            | Operation::Select
            | Operation::Require(_)
            | Operation::Valid(_)
            | Operation::AtLeast(_)
            | Operation::Curve(_)
            | Operation::Lookup(_)
            | Operation::Iterate(_)
            | Operation::Conditional(..) => Varies::NOTHING,
        };
        let mut nodes = self.nodes.borrow_mut();
        nodes.insert(operation, operands, own, self.origin.get())
    }

    /// All that any of the nodes varies with.
    pub fn varies_together(&self, nodes: &[NodeId]) -> Varies {
        nodes
            .iter()
            .fold(Varies::NOTHING, |varies, &node| varies | self.varies(node))
    }
}
