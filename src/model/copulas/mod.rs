//! Dependence between random quantities. Each member is drawn given those before it (Rosenblatt 1952).

mod along;
mod archimedean;
mod elliptical;

pub use along::Along;

use super::distributions::Level;
use super::{Builtin, Call, Group, Located, Object, Outcome, Parameter, Value};
use crate::graph::{Graph, NodeId, Term};
use crate::stats::pair::{Kind, LARGEST_THETA, Pair};
use crate::units::Dimension;

const fn row(
    name: &'static str,
    parameters: &'static [Parameter],
    documentation: &'static str,
    function: fn(&Call) -> Outcome<Value>,
) -> Builtin {
    Builtin {
        name,
        group: Group::Copulas,
        parameters,
        documentation,
        function,
    }
}

const THETA: &[Parameter] = &[Parameter::required("theta")];

pub const TABLE: &[Builtin] = &[
    row(
        "along",
        &[
            Parameter::required("position"),
            Parameter::required("length"),
            Parameter::optional("line"),
        ],
        "In a site, `correlate crest ~ along(row.chainage, length: 300 m)` ties a quantity to its namesake in the portfolio's other \
         sections: at a distance d the correlation is `exp(-(d / length)^2)`. Sections on different `line`s are independent.",
        along::along,
    ),
    row(
        "gaussian_copula",
        &[Parameter::optional("rho"), Parameter::optional("matrix")],
        "Normal dependence, with one correlation `rho` for every pair, or a correlation `matrix`. Extremes tend not to coincide.",
        |call| {
            Ok(Value::object(Copula::Elliptical {
                correlation: Correlation::read(call)?,
                dof: None,
            }))
        },
    ),
    row(
        "student_copula",
        &[
            Parameter::optional("rho"),
            Parameter::required("dof"),
            Parameter::optional("matrix"),
        ],
        "As `gaussian_copula`, but extremes coincide in both tails, the more so for few degrees of freedom `dof`.",
        |call| {
            let dof = call
                .get("dof")?
                .term_that(Dimension::NONE, "be from 0.5 to 1e6", |dof| {
                    dof.between(0.5, 1e6)
                })?;
            Ok(Value::object(Copula::Elliptical {
                correlation: Correlation::read(call)?,
                dof: Some(dof.node),
            }))
        },
    ),
    row(
        "gumbel_copula",
        THETA,
        "High values coincide. `theta` is 1 for independence, and Kendall's tau is `1 - 1 / theta`.",
        |call| {
            Ok(Value::object(Copula::Gumbel(
                theta(call, "be from 1 to 500", |theta| {
                    theta.between(1.0, LARGEST_THETA)
                })?
                .node,
            )))
        },
    ),
    row(
        "clayton_copula",
        THETA,
        "Low values coincide. `theta` is above 0, and Kendall's tau is `theta / (theta + 2)`.",
        |call| {
            Ok(Value::object(Copula::Clayton(
                theta(call, "be above 0, and at most 500", |theta| {
                    theta.between(1e-100, LARGEST_THETA)
                })?
                .node,
            )))
        },
    ),
    row(
        "frank_copula",
        THETA,
        "Dependence with no weight in either tail. A negative `theta`, for two quantities only, opposes them.",
        |call| {
            Ok(Value::object(Copula::Frank(
                theta(call, "be from -500 to 500, and not 0", |theta| {
                    theta.abs().between(1e-100, LARGEST_THETA)
                })?
                .node,
            )))
        },
    ),
];

fn theta<'a>(call: &Call<'a>, must: &str, holds: fn(Term<'a>) -> Term<'a>) -> Outcome<Term<'a>> {
    call.get("theta")?
        .clone()
        .named("theta")
        .term_that(Dimension::NONE, must, holds)
}

/// The Archimedean families hold their theta.
pub enum Copula {
    Elliptical {
        correlation: Correlation,
        dof: Option<NodeId>,
    },
    Gumbel(NodeId),
    Clayton(NodeId),
    Frank(NodeId),
}

pub enum Correlation {
    Uniform(NodeId),
    Matrix(Vec<Vec<NodeId>>),
}

/// One of the quantities that a copula joins.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its place in the `correlate` line.
    pub place: usize,
    /// Where it is held, or else its own independent draw.
    pub level: Level,
    pub is_held: bool,
}

impl Object for Copula {
    fn kind(&self) -> &'static str {
        "a copula"
    }
}

impl Copula {
    pub fn of_pair(graph: &Graph, pair: Pair) -> Copula {
        let strength = graph.constant(pair.strength).node;
        match pair.kind {
            Kind::Gaussian | Kind::Student => Copula::Elliptical {
                correlation: Correlation::Uniform(strength),
                dof: (pair.kind == Kind::Student).then(|| graph.constant(pair.dof).node),
            },
            Kind::Gumbel => Copula::Gumbel(strength),
            Kind::Clayton => Copula::Clayton(strength),
            Kind::Frank => Copula::Frank(strength),
        }
    }

    /// The copula of the members at two places.
    pub fn pair(
        &self,
        [first, second]: [usize; 2],
        fixed: impl Fn(NodeId) -> Outcome<f64>,
    ) -> Outcome<Pair> {
        let (kind, strength, dof) = match self {
            Copula::Elliptical { correlation, dof } => {
                let rho = match correlation {
                    Correlation::Uniform(rho) => *rho,
                    Correlation::Matrix(matrix) => matrix[first][second],
                };
                (
                    if dof.is_some() {
                        Kind::Student
                    } else {
                        Kind::Gaussian
                    },
                    rho,
                    *dof,
                )
            }
            Copula::Gumbel(theta) => (Kind::Gumbel, *theta, None),
            Copula::Clayton(theta) => (Kind::Clayton, *theta, None),
            Copula::Frank(theta) => (Kind::Frank, *theta, None),
        };
        Ok(Pair {
            kind,
            strength: fixed(strength)?,
            dof: dof.map_or(Ok(f64::NAN), &fixed)?,
        })
    }

    /// Each member's level. Held members must come first.
    pub fn couple(&self, written: &Located, members: &[Member]) -> Outcome<Vec<Level>> {
        let graph = written.frame.graph();
        written
            .frame
            .spend(members.len().pow(3) / 6, written.span)?;
        match self {
            Copula::Elliptical { correlation, dof } => elliptical::couple(
                written,
                correlation,
                dof.map(|dof| graph.term(dof)),
                members,
            ),
            Copula::Clayton(theta) => Ok(archimedean::clayton(graph.term(*theta), members)),
            Copula::Gumbel(_) | Copula::Frank(_) if members.len() > 32 => Err(written.reject(
                "this copula can join at most 32 quantities",
                "use `gaussian_copula` or `student_copula`",
            )),
            Copula::Gumbel(theta) => Ok(archimedean::gumbel(graph.term(*theta), members)),
            Copula::Frank(theta) => archimedean::frank(written, graph.term(*theta), members),
        }
    }
}

impl Correlation {
    fn read(call: &Call) -> Outcome<Correlation> {
        let given = call.get(call.one_of(&["rho", "matrix"])?)?;
        let coefficient = |entry: &Located| {
            Ok(entry
                .term_that(Dimension::NONE, "be a correlation, from -1 to 1", |rho| {
                    rho.between(-1.0, 1.0)
                })?
                .node)
        };
        if let Value::Number(_) = given.value {
            return coefficient(given).map(Correlation::Uniform);
        }
        let (rows, graph) = (given.items()?, call.graph());
        let mut matrix: Vec<Vec<NodeId>> = Vec::new();
        for (index, row) in rows.iter().enumerate() {
            let entries = row.matching(rows.len(), "row of the matrix")?;
            let mut nodes: Vec<NodeId> = entries.iter().map(coefficient).collect::<Outcome<_>>()?;
            for column in 0..=index {
                let (must, other) = if column == index {
                    ("have 1 on its diagonal", graph.constant(1.0).node)
                } else {
                    ("be symmetric", matrix[column][index])
                };
                nodes[column] = entries[column]
                    .term_that(Dimension::NONE, must, |entry| {
                        (entry - other).abs().at_most(1e-12)
                    })?
                    .node;
            }
            matrix.push(nodes);
        }
        let correlation = Correlation::Matrix(matrix);
        call.frame.spend(rows.len().pow(3) / 6, given.span)?;
        elliptical::cholesky(
            given,
            &correlation,
            &(0..rows.len()).collect::<Vec<usize>>(),
        )
        .map(|_| correlation)
    }
}
