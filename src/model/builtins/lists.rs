//! Functions of several numbers.

use std::sync::Arc;

use crate::graph::{Binary, Outside, Reason, Table, Term};
use crate::model::evaluate::{Builtin, Call, Group, Located, Outcome, Parameter};
use crate::model::value::{Column, Value};

const VALUES: &[Parameter] = &[Parameter::rest("values")];

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "min",
        group: Group::Maths,
        parameters: VALUES,
        documentation: "The least of some numbers or lists.",
        function: |call| reduce(call, Binary::Min),
    },
    Builtin {
        name: "max",
        group: Group::Maths,
        parameters: VALUES,
        documentation: "The greatest of some numbers or lists.",
        function: |call| reduce(call, Binary::Max),
    },
    Builtin {
        name: "sum",
        group: Group::Maths,
        parameters: VALUES,
        documentation: "The sum of some numbers or lists.",
        function: |call| reduce(call, Binary::Add),
    },
    Builtin {
        name: "count",
        group: Group::Maths,
        parameters: &[Parameter::required("list")],
        documentation: "The number of items in a list, or of values that are not missing in a column.",
        function: |call| {
            let list = call.get("list")?;
            let count = list.value.downcast::<Column>().map_or_else(
                || list.list().map(|items| items.len()),
                |column| Ok(column.present().count()),
            )?;
            Ok(call.figure(Some(count as f64)))
        },
    },
    Builtin {
        name: "map",
        group: Group::Maths,
        parameters: &[Parameter::required("list"), Parameter::required("function")],
        documentation: "The list of what a function of one argument gives for each item of a list.",
        function: |call| {
            let (items, function) = (call.get("list")?.list()?, call.get("function")?);
            Ok(Value::list(
                items
                    .iter()
                    .map(|item| call.frame.apply(function, item, call.span))
                    .collect::<Outcome<Vec<Value>>>()?,
            ))
        },
    },
    Builtin {
        name: "transpose",
        group: Group::Maths,
        parameters: &[Parameter::required("matrix")],
        documentation: "The columns of a list of lists.",
        function: |call| {
            let rows = call.get("matrix")?.items()?;
            let width = rows[0].list()?.len();
            let rows: Vec<Vec<Located>> = rows
                .iter()
                .map(|row| row.matching(width, "column"))
                .collect::<Outcome<_>>()?;
            Ok(Value::list((0..width).map(|column| {
                Value::list(rows.iter().map(|row| row[column].value.clone()))
            })))
        },
    },
    Builtin {
        name: "interpolate",
        group: Group::Maths,
        parameters: &[
            Parameter::required("x"),
            Parameter::required("xs"),
            Parameter::required("ys"),
            Parameter::optional("outside"),
        ],
        documentation: "The straight lines through the points (`xs`, `ys`), at `x`. The `xs` must increase. Beyond them it is an \
            error, unless `outside` is \"hold\" (the end's value) or \"extend\" (the end's line).",
        function: interpolate,
    },
];

/// The arguments, with lists opened out.
pub fn flattened<'f>(arguments: &[Located<'f>]) -> Outcome<Vec<Located<'f>>> {
    let mut items = Vec::new();
    for argument in arguments {
        match argument.value {
            _ if argument.is_missing() => {}
            _ if argument.value.is_list() => items.extend(flattened(&argument.list()?)?),
            _ => items.push(argument.clone()),
        }
        argument.frame.spend(1, argument.span)?;
    }
    Ok(items)
}

fn reduce<'a>(call: &Call<'a>, binary: Binary) -> Outcome<Value> {
    // A column may be far too long for the graph, and is reduced outside it.
    let reduced = |argument: &Located<'a>| match argument.value.downcast::<Column>() {
        Some(column) => {
            argument.note_missing(column.missing());
            let value = column
                .present()
                .reduce(|a, b| binary.apply(a, b))
                .map(|value| call.figure_in(Some(value), &column.unit));
            Located {
                value: Value::list(value),
                ..argument.clone()
            }
        }
        None => argument.clone(),
    };
    let items = flattened(
        &call
            .rest("values")
            .iter()
            .map(reduced)
            .collect::<Vec<Located>>(),
    )?;
    if items.is_empty() {
        return Err(call
            .get("values")?
            .reject("this list is empty", "give at least one number"));
    }
    let kind = call.frame.common_kind(&items)?;
    let terms: Vec<Term> = items
        .iter()
        .map(|item| item.term(kind.dimension))
        .collect::<Outcome<_>>()?;
    Ok(Value::Number(
        kind.like(
            terms[1..]
                .iter()
                .fold(terms[0], |so_far, term| so_far.binary(binary, *term)),
        ),
    ))
}

fn interpolate(call: &Call) -> Outcome<Value> {
    let options = [
        ("error", Outside::Undefined),
        ("hold", Outside::Hold),
        ("extend", Outside::Extend),
    ];
    let outside = call
        .read("outside", |outside| outside.choice(&options))?
        .unwrap_or(Outside::Undefined);
    let [xs, ys] = Located::complete([call.get("xs")?, call.get("ys")?])?;
    let (argument, knots) = (call.get("x")?, xs.items()?);
    let heights = ys.matching(knots.len(), "of the `xs`")?;
    let across = call
        .frame
        .common_kind(&[&knots[..], std::slice::from_ref(argument)].concat())?;
    let kind = call.frame.common_kind(&heights)?;
    let ys: Vec<Term> = heights
        .iter()
        .map(|y| y.term(kind.dimension))
        .collect::<Outcome<_>>()?;
    let mut xs: Vec<Term> = vec![knots[0].term(across.dimension)?];
    for knot in &knots[1..] {
        let before = xs[xs.len() - 1];
        xs.push(knot.term_that(across.dimension, "increase", |x| x.greater(before))?);
    }

    let (mut x, first, last) = (argument.term(across.dimension)?, xs[0], xs[xs.len() - 1]);
    if outside == Outside::Undefined {
        let slack = 1e-12 * (first.abs() + last.abs());
        x = call.frame.require(x, x.between(first - slack, last + slack), argument.span, || Reason {
            message: "this lies outside the points to interpolate between".to_owned(),
            hint: "add points, or say what happens beyond them with `outside: \"hold\"` or `outside: \"extend\"`"
                .to_owned(),
        })?;
    }
    call.frame.mark(call.span);
    let fixed = |terms: &[Term]| -> Option<Vec<f64>> {
        terms
            .iter()
            .map(|term| {
                call.graph()
                    .estimate(term.node)
                    .filter(|at| at.is_exact())
                    .map(|at| at.value)
            })
            .collect()
    };
    if let Some((xs, ys)) = fixed(&xs).zip(fixed(&ys)) {
        return Ok(Value::Number(
            kind.like(
                call.graph()
                    .lookup(Arc::new(Table::line(xs, ys, outside)), &[x.node]),
            ),
        ));
    }
    let x = if outside == Outside::Extend {
        x
    } else {
        x.clamp(first, last)
    };
    let line = |index: usize| {
        ys[index] + (ys[index + 1] - ys[index]) * ((x - xs[index]) / (xs[index + 1] - xs[index]))
    };
    let start = if xs.len() > 1 {
        line(0)
    } else {
        x.equals(x).select(ys[0], ys[0])
    };
    Ok(Value::Number(kind.like(
        (1..xs.len() - 1).fold(start, |before, index| {
            x.at_least(xs[index]).select(line(index), before)
        }),
    )))
}
