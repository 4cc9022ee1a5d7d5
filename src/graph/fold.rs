//! Adds nodes, folding constants and dropping operations that do nothing.

use smallvec::SmallVec;

use super::{Binary, Curve, Graph, NodeId, Operation, Term, Unary, Varies};
use crate::stats::Estimate;

/// With more sampled operands than this, there are too many combinations of their ends to try.
const MOST_COMBINED_OPERANDS: usize = 4;

type Values = SmallVec<[f64; 4]>;

impl Graph {
    /// Adds a node, or returns a constant or a simpler node that has the same value.
    pub fn add(&self, operation: Operation, operands: &[NodeId]) -> Term<'_> {
        let node = self
            .fold(operation, operands)
            .or_else(|| self.simplify(operation, operands));
        self.term(node.unwrap_or_else(|| self.insert(operation, operands)))
    }

    /// The value of an operation on plain numbers, tables and routines included.
    pub fn apply(&self, operation: Operation, values: &[f64]) -> Option<f64> {
        match operation {
            Operation::Lookup(table) => Some(self.tables.borrow()[table.index()].at(values)),
            Operation::Iterate(routine) => Some(self.routine(routine).apply(values)),
            _ => operation.apply(values),
        }
    }

    /// Replaces an operation on constants by a constant.
    ///
    /// An operation that gives NaN is kept, so that it can be pointed at if its value is ever used.
    fn fold(&self, operation: Operation, operands: &[NodeId]) -> Option<NodeId> {
        if self.varies_together(operands) != Varies::NOTHING {
            return None;
        }
        let estimates: SmallVec<[Estimate; 4]> = operands
            .iter()
            .map(|&node| self.estimate(node))
            .collect::<Option<_>>()?;
        let values: Values = estimates.iter().map(|estimate| estimate.value).collect();
        let value = self.apply(operation, &values)?;
        if value.is_nan() {
            return None;
        }

        let mut result = Estimate::exact(value);
        for corner in corners(&estimates) {
            let mut value = self.apply(operation, &corner)?;
            if value.is_nan() {
                value = self.at_edge(operation, &values, &corner);
            }
            result.low = result.low.min(value);
            result.high = result.high.max(value);
        }

        let may_divide_by_zero = operation == Operation::Binary(Binary::Divide)
            && estimates[1].low < 0.0
            && estimates[1].high > 0.0;
        if may_divide_by_zero {
            result.low = f64::NEG_INFINITY;
            result.high = f64::INFINITY;
        } else if !result.is_exact() {
            result = self.narrowed(operation, &estimates, result);
        }
        Some(self.constant(result).node)
    }

    /// Gives the last value that an operation has, on the way from a point where it has one to a
    /// point where it has none. An interval that runs off a table must still reach the table's end.
    fn at_edge(&self, operation: Operation, inside: &[f64], outside: &[f64]) -> f64 {
        /// This many halvings find the edge to the last digits, even from an infinite end.
        const HALVINGS: usize = 1100;

        if !matches!(
            operation,
            Operation::Lookup(_) | Operation::Unary(_) | Operation::Binary(Binary::Power)
        ) {
            return f64::NAN;
        }
        let mut inside = Values::from(inside);
        let mut outside: Values = outside
            .iter()
            .map(|end| end.clamp(f64::MIN, f64::MAX))
            .collect();
        let mut last = f64::NAN;
        for _ in 0..HALVINGS {
            let middle: Values = inside
                .iter()
                .zip(&outside)
                .map(|(a, b)| a.midpoint(*b))
                .collect();
            match self
                .apply(operation, &middle)
                .filter(|value| !value.is_nan())
            {
                Some(value) => (inside, last) = (middle, value),
                None => outside = middle,
            }
        }
        last
    }

    /// Narrows an interval that was found from its operands' ends, by how their errors go together.
    fn narrowed(&self, operation: Operation, operands: &[Estimate], widest: Estimate) -> Estimate {
        let sampled = operands
            .iter()
            .filter(|operand| !operand.is_exact())
            .count();
        if let Operation::Binary(comparison @ (Binary::Less | Binary::LessEqual)) = operation {
            let gap =
                Estimate::derived(operands, |sides| sides[0] - sides[1]).filter(|_| sampled > 1);
            return gap.map_or(widest, |gap| {
                gap.map(|gap| comparison.apply(gap, 0.0)).scattered(None)
            });
        }

        let has_steps = operation.is_logical()
            || matches!(
                operation,
                Operation::Select
                    | Operation::Binary(Binary::Equal)
                    | Operation::Unary(Unary::Floor | Unary::Ceil | Unary::Round)
            );
        // Where an operand's interval spans zero or another's, a kink may lie within it, and slopes
        // say too little.
        let has_kink = match operation {
            Operation::Binary(Binary::Min | Binary::Max) => {
                operands[0].low <= operands[1].high && operands[1].low <= operands[0].high
            }
            Operation::Binary(Binary::Add | Binary::Subtract) => false,
            Operation::Binary(Binary::Multiply | Binary::Divide) if sampled == 1 => false,
            _ => operands.iter().any(|own| own.low < 0.0 && own.high > 0.0),
        };
        if has_steps || has_kink {
            return widest;
        }

        let derived = Estimate::derived(operands, |values| {
            self.apply(operation, values).unwrap_or(f64::NAN)
        });
        match derived {
            None => widest,
            // One operand's ends map to the result's exactly, and keep their asymmetry.
            Some(derived) if sampled == 1 => widest.scattered(derived.scatter),
            Some(derived) => Estimate {
                low: derived.low.max(widest.low),
                high: derived.high.min(widest.high),
                ..derived
            },
        }
    }

    /// Finds a simpler node with the same value.
    ///
    /// Every rule keeps the effect of a NaN operand, so `0 * x` and `false and x` stay.
    fn simplify(&self, operation: Operation, operands: &[NodeId]) -> Option<NodeId> {
        let first = self.term(*operands.first()?);
        let is_exactly =
            |index: usize, value: f64| self.exact_value(operands[index]) == Some(value);
        match operation {
            Operation::Select => {
                if self.estimate(first.node)?.value == 1.0 {
                    Some(operands[1])
                } else {
                    Some(operands[2])
                }
            }
            Operation::Require(_) if is_exactly(1, 1.0) => Some(first.node),
            Operation::Unary(Unary::Negate | Unary::Not) => self.operand_of(first.node, operation),
            Operation::Curve(Curve::ToGumbel) => {
                self.operand_of(first.node, Operation::Curve(Curve::FromGumbel))
            }
            Operation::MultiplyAdd if is_exactly(1, 1.0) => Some((first + operands[2]).node),
            Operation::MultiplyAdd if is_exactly(2, 0.0) => Some((first * operands[1]).node),
            Operation::Binary(binary) => self.simplify_binary(binary, first, operands[1]),
            Operation::Constant(_)
            | Operation::Pending
            | Operation::Time
            | Operation::PreviousTime
            | Operation::Axis(_)
            | Operation::Draw(_)
            | Operation::Unary(_)
            | Operation::MultiplyAdd
            | Operation::Require(_)
            | Operation::Valid(_)
            | Operation::AtLeast(_)
            | Operation::Curve(_)
            | Operation::Lookup(_)
            | Operation::Conditional(..)
            | Operation::Argument(_)
            | Operation::Iterate(_)
            | Operation::Accumulate
            | Operation::Chain(_) => None,
        }
    }

    fn simplify_binary(&self, binary: Binary, left: Term, right: NodeId) -> Option<NodeId> {
        use Binary::{Add, And, Divide, Multiply, Or, Power, Subtract};
        match (binary, self.exact_value(left.node), self.exact_value(right)) {
            (Add | Or, Some(0.0), _) | (Multiply | And, Some(1.0), _) => Some(right),
            (Add | Subtract | Or, _, Some(0.0)) => Some(left.node),
            (Multiply | Divide | Power | And, _, Some(1.0)) => Some(left.node),
            (Power, _, Some(2.0)) => Some((left * left).node),
            (Power, _, Some(3.0)) => Some((left * left * left).node),
            (Power, _, Some(4.0)) => Some(((left * left) * (left * left)).node),
            (Power, _, Some(0.5)) => Some(left.sqrt().node),
            (Power, _, Some(1.5)) => Some((left * left.sqrt()).node),
            (Power, _, Some(-1.0)) => Some((1.0 / left).node),
            // To leave a node as it was written is always right.
            _ => None,
        }
    }

    /// The value of a constant that has no sampling error.
    fn exact_value(&self, node: NodeId) -> Option<f64> {
        let estimate = self.estimate(node)?;
        estimate.is_exact().then_some(estimate.value)
    }

    /// The first operand of a node, if the node performs `operation`.
    fn operand_of(&self, node: NodeId, operation: Operation) -> Option<NodeId> {
        (self.operation(node) == operation).then(|| self.node(node).operands[0])
    }
}

/// The values of the operands at which to look for the ends of a result's interval.
///
/// A sampled operand is tried at both ends of its interval, and at zero if that lies between them.
fn corners(estimates: &[Estimate]) -> Vec<Values> {
    let sampled = estimates
        .iter()
        .filter(|estimate| !estimate.is_exact())
        .count();
    if sampled == 0 {
        return Vec::new();
    }
    if sampled > MOST_COMBINED_OPERANDS {
        let all_at = |end: fn(&Estimate) -> f64| {
            estimates
                .iter()
                .map(|own| if own.is_exact() { own.value } else { end(own) })
                .collect()
        };
        return vec![all_at(|own| own.low), all_at(|own| own.high)];
    }

    // Each corner is a number in base 3, with one digit for each sampled operand.
    let corner = |mut digits: usize| {
        let mut values = Values::new();
        for estimate in estimates {
            if estimate.is_exact() {
                values.push(estimate.value);
                continue;
            }
            let nearest_zero = 0.0_f64.max(estimate.low).min(estimate.high);
            values.push([estimate.low, estimate.high, nearest_zero][digits % 3]);
            digits /= 3;
        }
        values
    };
    (0..3_usize.pow(sampled as u32)).map(corner).collect()
}
