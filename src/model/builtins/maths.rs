//! Functions of numbers.

use num_rational::Ratio;

use crate::graph::{Binary, Unary};
use crate::model::evaluate::{Builtin, Call, Group, Located, Outcome, Parameter};
use crate::model::value::{Event, Quantity, Value};
use crate::units::Dimension;

const X: &[Parameter] = &[Parameter::required("x")];

/// The row of a function whose one parameter is `x`.
const fn of_x(
    name: &'static str,
    documentation: &'static str,
    function: fn(&Call) -> Outcome<Value>,
) -> Builtin {
    Builtin {
        name,
        group: Group::Maths,
        parameters: X,
        documentation,
        function,
    }
}

pub const TABLE: &[Builtin] = &[
    of_x("abs", "The size of `x`, in its unit.", |call| {
        each(call.get("x")?, &|x| {
            let number = x.number()?;
            Ok(number.like(call.graph().term(number.node).abs()))
        })
    }),
    of_x(
        "sqrt",
        "The square root, which halves the powers of the unit.",
        |call| root(call, Unary::Sqrt, 2),
    ),
    of_x("cbrt", "The cube root, of negative numbers too.", |call| {
        root(call, Unary::Cbrt, 3)
    }),
    of_x("exp", "e to the power `x`.", |call| plain(call, Unary::Exp)),
    of_x("expm1", "`exp(x) - 1`, accurate for small `x`.", |call| {
        plain(call, Unary::ExpMinusOne)
    }),
    of_x("ln", "The natural logarithm.", |call| {
        plain(call, Unary::Ln)
    }),
    of_x("ln1p", "`ln(1 + x)`, accurate for small `x`.", |call| {
        plain(call, Unary::LnOnePlus)
    }),
    of_x("log10", "The logarithm to base 10.", |call| {
        plain(call, Unary::Log10)
    }),
    of_x(
        "sin",
        "The sine. A plain number is in radians; write `35 deg` for degrees.",
        |call| plain(call, Unary::Sin),
    ),
    of_x("cos", "The cosine.", |call| plain(call, Unary::Cos)),
    of_x("tan", "The tangent.", |call| plain(call, Unary::Tan)),
    of_x("asin", "The angle whose sine is `x`.", |call| {
        plain(call, Unary::Asin)
    }),
    of_x("acos", "The angle whose cosine is `x`.", |call| {
        plain(call, Unary::Acos)
    }),
    of_x("atan", "The angle whose tangent is `x`.", |call| {
        plain(call, Unary::Atan)
    }),
    Builtin {
        name: "atan2",
        group: Group::Maths,
        parameters: &[Parameter::required("y"), Parameter::required("x")],
        documentation: "The angle of the point (`x`, `y`), from -pi to pi.",
        function: |call| {
            let y = call.get("y")?;
            let x = call.get("x")?;
            let dimension = call.frame.common_kind(&[y.clone(), x.clone()])?.dimension;
            Ok(Value::plain(
                y.term(dimension)?.binary(Binary::Atan2, x.term(dimension)?),
            ))
        },
    },
    of_x(
        "is_fixed",
        "Whether `x` is the same in every sample and at every time. It is for a `valid` or \
         `require` in a function.",
        |call| {
            let varies = call.graph().varies(call.get("x")?.number()?.node);
            let holds = call.graph().constant(f64::from(varies.is_fixed()));
            Ok(Value::Event(Event::new(holds)))
        },
    ),
    of_x("sinh", "The hyperbolic sine.", |call| {
        plain(call, Unary::Sinh)
    }),
    of_x("cosh", "The hyperbolic cosine.", |call| {
        plain(call, Unary::Cosh)
    }),
    of_x("tanh", "The hyperbolic tangent.", |call| {
        plain(call, Unary::Tanh)
    }),
    of_x(
        "floor",
        "The whole number at or below a plain number. For a length, write `floor(x / 1 m) * 1 m`.",
        |call| plain(call, Unary::Floor),
    ),
    of_x(
        "ceil",
        "The whole number at or above a plain number.",
        |call| plain(call, Unary::Ceil),
    ),
    of_x(
        "round",
        "The nearest whole number; halves go away from zero.",
        |call| plain(call, Unary::Round),
    ),
    Builtin {
        name: "clamp",
        group: Group::Maths,
        parameters: &[
            Parameter::required("x"),
            Parameter::required("min"),
            Parameter::required("max"),
        ],
        documentation: "`x`, kept between `min` and `max`.",
        function: clamp,
    },
    of_x(
        "normal_cdf",
        "The standard normal distribution function, Φ.",
        |call| plain(call, Unary::NormalCdf),
    ),
    Builtin {
        parameters: &[Parameter::required("p")],
        ..of_x("normal_quantile", "The inverse of Φ.", |call| {
            each(call.get("p")?, &|p| {
                Ok(Quantity::new(
                    p.probability()?.normal_quantile(),
                    Dimension::NONE,
                ))
            })
        })
    },
];

/// Applies a function to a number, or to each item of a list.
fn each(argument: &Located, function: &dyn Fn(&Located) -> Outcome<Quantity>) -> Outcome<Value> {
    if argument.is_missing() {
        return Ok(argument.value.clone());
    }
    if !argument.value.is_list() {
        return function(argument).map(Value::Number);
    }

    let mut results = Vec::new();
    for item in argument.list()? {
        results.push(each(&item, function)?);
    }
    Ok(Value::list(results))
}

/// A function of a plain number, or of each item of a list.
fn plain(call: &Call, unary: Unary) -> Outcome<Value> {
    each(call.get("x")?, &|x| {
        Ok(Quantity::new(x.plain()?.unary(unary), Dimension::NONE))
    })
}

fn root(call: &Call, unary: Unary, degree: i16) -> Outcome<Value> {
    each(call.get("x")?, &|x| {
        let Quantity {
            node,
            dimension,
            fits_any,
            ..
        } = x.number()?;
        let dimension = dimension
            .power(Ratio::new(1, degree))
            .ok_or_else(|| call.frame.out_of_range(call.span))?;
        Ok(Quantity {
            fits_any,
            ..Quantity::new(call.graph().term(node).unary(unary), dimension)
        })
    })
}

fn clamp(call: &Call) -> Outcome<Value> {
    let x = call.get("x")?;
    let low = call.get("min")?;
    let high = call.get("max")?;
    let kind = call
        .frame
        .common_kind(&[x.clone(), low.clone(), high.clone()])?;
    let low = low.term(kind.dimension)?;
    let high = high.term_that(kind.dimension, "not be below `min`", |high| {
        high.at_least(low)
    })?;

    Ok(Value::Number(
        kind.like(x.term(kind.dimension)?.clamp(low, high)),
    ))
}
