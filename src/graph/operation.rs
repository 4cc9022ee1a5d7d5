//! What a node computes, and its meaning on plain numbers.
//!
//! Events are the numbers 0 and 1, or NaN where they are undefined.

use super::{AxisId, ChainId, ReasonId, StreamId, TableId};
use crate::stats::archimedean::Generator;
use crate::stats::{Estimate, beta, gamma, normal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(Constant),
    /// A fixed number that is not known yet, because checking runs no sampling.
    Pending,
    Time,
    /// The time of the step before, or 0 at the first.
    PreviousTime,
    Axis(AxisId),
    /// A standard normal.
    Draw(StreamId),
    Unary(Unary),
    Binary(Binary),
    /// `a * b + c`, rounded once.
    MultiplyAdd,
    /// The second operand where the first holds, or else the third.
    Select,
    /// The first operand where the second holds, or else NaN.
    Require(ReasonId),
    /// The first operand. The second says whether a formula is within its stated range.
    Valid(ReasonId),
    AtLeast(u32),
    /// A smooth function of its first operand; the others are shape parameters.
    Curve(Curve),
    Lookup(TableId),
    /// Operands: theta, the logarithm of the generator sum, the deficit. See [`Generator::conditional`].
    Conditional(Generator, u16),
    /// The sum of its operand over the steps so far.
    Accumulate,
    /// The grade of a Markov chain that its operand, a normal score, moves at each step.
    Chain(ChainId),
}

/// An estimate as bits, so that it can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant([u64; 3]);

impl Constant {
    pub fn new(estimate: Estimate) -> Constant {
        Constant([estimate.value, estimate.low, estimate.high].map(f64::to_bits))
    }

    pub fn estimate(self) -> Estimate {
        let [value, low, high] = self.0.map(f64::from_bits);
        Estimate { value, low, high }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Abs,
    Sqrt,
    Cbrt,
    Exp,
    ExpMinusOne,
    Ln,
    LnOnePlus,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Floor,
    Ceil,
    Round,
    NormalCdf,
    NormalQuantile,
    /// `ln Γ(1 + x)`.
    LnFactorial,
    Not,
}

impl Unary {
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Unary::Negate => -x,
            Unary::Abs => x.abs(),
            Unary::Sqrt => x.sqrt(),
            Unary::Cbrt => libm::cbrt(x),
            Unary::Exp => libm::exp(x),
            Unary::ExpMinusOne => libm::expm1(x),
            Unary::Ln => libm::log(x),
            Unary::LnOnePlus => libm::log1p(x),
            Unary::Log10 => libm::log10(x),
            Unary::Sin => libm::sin(x),
            Unary::Cos => libm::cos(x),
            Unary::Tan => libm::tan(x),
            Unary::Asin => libm::asin(x),
            Unary::Acos => libm::acos(x),
            Unary::Atan => libm::atan(x),
            Unary::Sinh => libm::sinh(x),
            Unary::Cosh => libm::cosh(x),
            Unary::Tanh => libm::tanh(x),
            Unary::Asinh => libm::asinh(x),
            Unary::Floor => x.floor(),
            Unary::Ceil => x.ceil(),
            Unary::Round => x.round(),
            Unary::NormalCdf => normal::cdf(x),
            Unary::NormalQuantile => normal::quantile(x),
            Unary::LnFactorial => gamma::ln_factorial(x),
            Unary::Not => 1.0 - x,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Less,
    LessEqual,
    Equal,
    And,
    Or,
    Xor,
}

impl Binary {
    /// NaN in gives NaN out, whatever the operation.
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Binary::Add => a + b,
            Binary::Subtract => a - b,
            Binary::Multiply | Binary::And => a * b,
            Binary::Divide => a / b,
            Binary::Power => libm::pow(a, b),
            Binary::Min => [b, a][usize::from(a < b)],
            Binary::Max => [b, a][usize::from(b < a)],
            Binary::Atan2 => libm::atan2(a, b),
            Binary::Less => f64::from(a < b),
            Binary::LessEqual => f64::from(a <= b),
            Binary::Equal => f64::from(a == b),
            Binary::Or => a + b - a * b,
            Binary::Xor => (a - b).abs(),
        }
    }
}

/// Maps between a normal score and other distributions, on scales where they are smooth enough to tabulate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Curve {
    ToGumbel,
    FromGumbel,
    /// To the exponential of a multiple of the Gumbel variate, and to that less 1. Only the kernel uses these.
    ToExpGumbel,
    ToExpGumbelMinusOne,
    /// To `ln(x / shape)`.
    ToGamma,
    FromGamma,
    /// The log density on that scale.
    GammaDensity,
    /// To the logit.
    ToBeta,
    FromBeta,
    BetaDensity,
    /// To a count. It is not smooth.
    ToPoisson,
}

impl Curve {
    pub fn apply(self, x: f64, shape: &[f64]) -> f64 {
        match self {
            _ if x.is_nan() => f64::NAN,
            Curve::ToGumbel => normal::to_gumbel(x),
            Curve::FromGumbel => normal::from_gumbel(x),
            Curve::ToExpGumbel => libm::exp(shape[0] * normal::to_gumbel(x)),
            Curve::ToExpGumbelMinusOne => libm::expm1(shape[0] * normal::to_gumbel(x)),
            Curve::ToGamma => gamma::quantile(shape[0], x),
            Curve::FromGamma => gamma::score(shape[0], x),
            Curve::GammaDensity => gamma::ln_density(shape[0], x),
            Curve::ToBeta => beta::quantile(shape[0], shape[1], x),
            Curve::FromBeta => beta::score(shape[0], shape[1], x),
            Curve::BetaDensity => beta::ln_density(shape[0], shape[1], x),
            Curve::ToPoisson => gamma::poisson_quantile(shape[0], x),
        }
    }
}

impl Operation {
    /// The value from the operands' values. `None` for inputs, tables and operations with a memory.
    pub fn apply(self, operands: &[f64]) -> Option<f64> {
        Some(match (self, operands) {
            (Operation::Constant(constant), _) => constant.estimate().value,
            (Operation::Unary(unary), &[x]) => unary.apply(x),
            (Operation::Binary(binary), &[a, b]) => binary.apply(a, b),
            (Operation::MultiplyAdd, &[a, b, c]) => a.mul_add(b, c),
            (Operation::Select, &[1.0, chosen, _] | &[0.0, _, chosen]) => chosen,
            (Operation::Require(_), &[value, 1.0]) | (Operation::Valid(_), &[value, _]) => value,
            (Operation::Select | Operation::Require(_), _) => f64::NAN,
            (Operation::AtLeast(count), events) => {
                Binary::LessEqual.apply(f64::from(count), events.iter().sum())
            }
            (Operation::Curve(curve), [x, shape @ ..]) => curve.apply(*x, shape),
            (Operation::Conditional(generator, order), &[theta, ln_sum, deficit]) => {
                generator.conditional(usize::from(order), theta, ln_sum, deficit)
            }
            _ => return None,
        })
    }

    /// Whether it carries a state from one step to the next.
    pub fn has_memory(self) -> bool {
        matches!(self, Operation::Accumulate | Operation::Chain(_))
    }

    /// Whether it combines events.
    pub fn is_logical(self) -> bool {
        use Binary::{And, Or, Xor};
        matches!(
            self,
            Operation::Binary(And | Or | Xor)
                | Operation::Unary(Unary::Not)
                | Operation::AtLeast(_)
        )
    }
}
