//! Exact gradients, by one backward sweep over the scalar evaluator's values.

use libm::exp;
use smallvec::SmallVec;

use super::evaluate::Step;
use super::{Binary, Curve, Evaluator, NodeId, Operation, Shape, Unary};
use crate::stats::{beta, gamma, normal};

impl Evaluator {
    /// The derivatives of `root` with respect to `inputs`, at the last run. An input outside the cone has 0.
    pub fn gradient(&self, root: NodeId, inputs: impl Iterator<Item = NodeId>) -> Vec<f64> {
        let mut pull = vec![0.0; self.steps.len()];
        pull[self.position(root)] = 1.0;
        for (index, step) in self.steps.iter().enumerate().rev() {
            let values: SmallVec<[f64; 4]> = step
                .operands
                .iter()
                .map(|&at| self.values[at as usize])
                .collect();
            // Skipping zeros keeps the NaN of a branch not taken out of the sum.
            for (place, &operand) in step
                .operands
                .iter()
                .enumerate()
                .filter(|_| pull[index] != 0.0)
                .collect::<SmallVec<[_; 4]>>()
            {
                if !matches!(
                    self.steps[operand as usize].operation,
                    Operation::Constant(_)
                ) {
                    let slope = step.slope(&values, place, self.values[index]);
                    pull[operand as usize] += if slope == 0.0 {
                        0.0
                    } else {
                        pull[index] * slope
                    };
                }
            }
        }
        inputs
            .map(|input| {
                if self.contains(input) {
                    pull[self.position(input)]
                } else {
                    0.0
                }
            })
            .collect()
    }
}

fn ln_normal_pdf(x: f64) -> f64 {
    -0.5 * x * x - libm::log(normal::ROOT_TAU)
}

impl Step {
    /// The derivative with respect to the operand at `place`. `y` is the step's value.
    fn slope(&self, operands: &[f64], place: usize, y: f64) -> f64 {
        let x = operands[0];
        match (self.operation, place) {
            (Operation::Unary(unary), _) if unary != Unary::LnFactorial => unary_slope(unary, x, y),
            (Operation::Binary(binary), _) => binary_slopes(binary, x, operands[1], y)[place],
            (Operation::MultiplyAdd, _) => [operands[1], x, 1.0][place],
            (Operation::Select, _) => [0.0, x, 1.0 - x][place],
            (Operation::Require(_) | Operation::Valid(_), _) => [1.0, 0.0][place],
            (Operation::AtLeast(_) | Operation::Curve(Curve::ToPoisson), _) => 0.0,
            (Operation::Lookup(_), _)
                if self
                    .table
                    .as_ref()
                    .is_some_and(|table| table.shape == Shape::Steps) =>
            {
                0.0
            }
            (Operation::Curve(Curve::ToGumbel), 0) => exp(ln_normal_pdf(x) - normal::ln_cdf(x) + y),
            (Operation::Curve(Curve::FromGumbel), 0) => {
                exp(normal::ln_cdf(y) - x - ln_normal_pdf(y))
            }
            (Operation::Curve(Curve::ToGamma), 0) if operands[1] == 0.0 => 0.0,
            (Operation::Curve(Curve::ToGamma), 0) => {
                exp(ln_normal_pdf(x) - gamma::ln_density(operands[1], y))
            }
            (Operation::Curve(Curve::FromGamma), 0) => {
                exp(gamma::ln_density(operands[1], x) - ln_normal_pdf(y))
            }
            (Operation::Curve(Curve::ToBeta), 0) => {
                exp(ln_normal_pdf(x) - beta::ln_density(operands[1], operands[2], y))
            }
            (Operation::Curve(Curve::FromBeta), 0) => {
                exp(beta::ln_density(operands[1], operands[2], x) - ln_normal_pdf(y))
            }
            // Tables and shape parameters have no closed form, so this one step is differenced.
            _ => {
                let width = 1e-6
                    * if operands[place] == 0.0 {
                        1.0
                    } else {
                        operands[place].abs()
                    };
                let [below, above] = [-width, width].map(|shift| {
                    let mut moved: SmallVec<[f64; 4]> = operands.into();
                    moved[place] += shift;
                    self.apply(&moved)
                });
                [
                    (above - below) / (2.0 * width),
                    (above - y) / width,
                    (y - below) / width,
                ]
                .into_iter()
                .find(|slope| !slope.is_nan())
                .unwrap_or(f64::NAN)
            }
        }
    }
}

fn unary_slope(unary: Unary, x: f64, y: f64) -> f64 {
    match unary {
        Unary::Negate => -1.0,
        Unary::Abs => x.signum(),
        Unary::Sqrt => 0.5 / y,
        Unary::Cbrt => 1.0 / (3.0 * y * y),
        Unary::Exp => y,
        Unary::ExpMinusOne => exp(x),
        Unary::Ln => 1.0 / x,
        Unary::LnOnePlus => 1.0 / (1.0 + x),
        Unary::Log10 => std::f64::consts::LOG10_E / x,
        Unary::Sin => libm::cos(x),
        Unary::Cos => -libm::sin(x),
        Unary::Tan => 1.0 + y * y,
        Unary::Asin => 1.0 / (1.0 - x * x).sqrt(),
        Unary::Acos => -1.0 / (1.0 - x * x).sqrt(),
        Unary::Atan => 1.0 / (1.0 + x * x),
        Unary::Sinh => libm::cosh(x),
        Unary::Cosh => libm::sinh(x),
        Unary::Tanh => 1.0 - y * y,
        Unary::Asinh => 1.0 / libm::hypot(1.0, x),
        Unary::NormalCdf => normal::pdf(x),
        Unary::NormalQuantile => 1.0 / normal::pdf(y),
        Unary::Floor | Unary::Ceil | Unary::Round | Unary::Not | Unary::LnFactorial => 0.0,
    }
}

fn binary_slopes(binary: Binary, a: f64, b: f64, y: f64) -> [f64; 2] {
    match binary {
        Binary::Add => [1.0, 1.0],
        Binary::Subtract => [1.0, -1.0],
        Binary::Multiply => [b, a],
        Binary::Divide => [1.0 / b, -y / b],
        Binary::Power => [
            b * libm::pow(a, b - 1.0),
            if y == 0.0 { 0.0 } else { y * libm::log(a) },
        ],
        Binary::Min => [f64::from(a < b), f64::from(a >= b)],
        Binary::Max => [f64::from(b < a), f64::from(b >= a)],
        Binary::Atan2 => [b / (a * a + b * b), -a / (a * a + b * b)],
        Binary::Less
        | Binary::LessEqual
        | Binary::Equal
        | Binary::And
        | Binary::Or
        | Binary::Xor => [0.0; 2],
    }
}

#[cfg(test)]
mod tests {
    use crate::graph::{Binary, Curve, Evaluator, Graph, Operation, Point, Term, Unary};

    /// Against central differences of the whole expression.
    #[test]
    fn every_operation_has_the_right_derivative() {
        use {Binary::*, Curve::*, Unary::*};
        let graph = Graph::default();
        let x = graph.input(Operation::Time);
        let other = 0.5 + x * x;
        let unary = [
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
            NormalCdf,
            NormalQuantile,
            LnFactorial,
        ];
        let mut terms: Vec<Term> = unary.map(|unary| x.unary(unary)).into();
        terms.extend(
            [Add, Subtract, Multiply, Divide, Power, Min, Max, Atan2]
                .map(|binary| x.binary(binary, other)),
        );
        terms.extend([ToGumbel, FromGumbel].map(|curve| x.curve(curve, &[])));
        terms.extend([ToGamma, FromGamma].map(|curve| x.curve(curve, &[other.node])));
        terms.extend(
            [ToBeta, FromBeta].map(|curve| x.curve(curve, &[other.node, graph.constant(3.0).node])),
        );
        terms.extend([
            x.multiply_add(other, x),
            x.less(0.0).select((-x).sqrt(), other),
        ]);
        for term in terms {
            let mut evaluator = Evaluator::new(&graph, &[term.node]);
            let [below, above] =
                [0.29999, 0.30001].map(|at| evaluator.run(Point::at_time(at)).value(term.node));
            let exact = evaluator
                .run(Point::at_time(0.3))
                .gradient(term.node, [x.node].into_iter())[0];
            assert!(
                (exact - (above - below) / 2e-5).abs() < 1e-7,
                "{:?}: {exact}",
                graph.operation(term.node)
            );
        }
    }
}
