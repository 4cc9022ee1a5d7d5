//! A node with its graph, so that formulas read as formulas.

use std::ops::{Add, Div, Mul, Neg, Not, Sub};

use super::{Binary, Curve, Graph, NodeId, Operation, Unary, Varies};

/// A node with its graph. Arithmetic on terms adds nodes to that graph.
#[derive(Clone, Copy)]
pub struct Term<'g> {
    pub graph: &'g Graph,
    pub node: NodeId,
}

/// A term or a plain number.
pub trait Operand: Copy {
    fn node(self, graph: &Graph) -> NodeId;
}

impl Operand for Term<'_> {
    fn node(self, _: &Graph) -> NodeId {
        self.node
    }
}

impl Operand for NodeId {
    fn node(self, _: &Graph) -> NodeId {
        self
    }
}

impl Operand for f64 {
    fn node(self, graph: &Graph) -> NodeId {
        graph.constant(self).node
    }
}

macro_rules! unary {
    ($($method:ident $operation:ident),*) => {$(
        pub fn $method(self) -> Term<'g> {
            self.unary(Unary::$operation)
        }
    )*};
}

macro_rules! binary {
    ($($method:ident $operation:ident),*) => {$(
        pub fn $method(self, other: impl Operand) -> Term<'g> {
            self.binary(Binary::$operation, other)
        }
    )*};
}

impl<'g> Term<'g> {
    unary!(abs Abs, sqrt Sqrt, exp Exp, exp_minus_one ExpMinusOne, ln Ln, ln_one_plus LnOnePlus);
    unary!(normal_cdf NormalCdf, normal_quantile NormalQuantile, ln_factorial LnFactorial);
    binary!(power Power, min Min, max Max);
    binary!( less Less, at_most LessEqual, equals Equal, and And, or Or);

    pub fn unary(self, unary: Unary) -> Term<'g> {
        self.graph.add(Operation::Unary(unary), &[self.node])
    }

    pub fn binary(self, binary: Binary, other: impl Operand) -> Term<'g> {
        self.graph.add(
            Operation::Binary(binary),
            &[self.node, other.node(self.graph)],
        )
    }

    pub fn curve(self, curve: Curve, shape: &[NodeId]) -> Term<'g> {
        self.graph
            .add(Operation::Curve(curve), &[&[self.node], shape].concat())
    }

    /// Another operand as a term of the same graph.
    pub fn lift(self, other: impl Operand) -> Term<'g> {
        self.graph.term(other.node(self.graph))
    }

    pub fn greater(self, other: impl Operand) -> Term<'g> {
        self.lift(other).less(self)
    }

    pub fn at_least(self, other: impl Operand) -> Term<'g> {
        self.lift(other).at_most(self)
    }

    pub fn between(self, low: impl Operand, high: impl Operand) -> Term<'g> {
        self.at_least(low).and(self.at_most(high))
    }

    pub fn clamp(self, low: impl Operand, high: impl Operand) -> Term<'g> {
        self.max(low).min(high)
    }

    pub fn multiply_add(self, factor: impl Operand, added: impl Operand) -> Term<'g> {
        self.graph.add(
            Operation::MultiplyAdd,
            &[self.node, factor.node(self.graph), added.node(self.graph)],
        )
    }

    /// Chooses `then` where this event holds, and `otherwise` elsewhere.
    pub fn select(self, then: impl Operand, otherwise: impl Operand) -> Term<'g> {
        self.graph.add(
            Operation::Select,
            &[self.node, then.node(self.graph), otherwise.node(self.graph)],
        )
    }

    /// Its value, where it has folded to a constant.
    pub fn value(self) -> Option<f64> {
        self.graph
            .estimate(self.node)
            .map(|estimate| estimate.value)
    }

    pub fn varies(self) -> Varies {
        self.graph.varies(self.node)
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $operation:ident),*) => {$(
        impl<'g, Other: Operand> $name<Other> for Term<'g> {
            type Output = Term<'g>;

            fn $method(self, other: Other) -> Term<'g> {
                self.binary(Binary::$operation, other)
            }
        }

        impl<'g> $name<Term<'g>> for f64 {
            type Output = Term<'g>;

            fn $method(self, other: Term<'g>) -> Term<'g> {
                other.lift(self).binary(Binary::$operation, other)
            }
        }
    )*};
}

arithmetic!(Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide);

impl<'g> Neg for Term<'g> {
    type Output = Term<'g>;

    fn neg(self) -> Term<'g> {
        self.unary(Unary::Negate)
    }
}

impl<'g> Not for Term<'g> {
    type Output = Term<'g>;

    fn not(self) -> Term<'g> {
        self.unary(Unary::Not)
    }
}
