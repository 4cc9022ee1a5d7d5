//! Functions of several numbers.

use std::rc::Rc;
use std::sync::Arc;

use crate::graph::{Binary, Operation, Outside, Reason, Table, Term};
use crate::model::evaluate::{Builtin, Call, ColumnLine, Group, Located, Outcome, Parameter};
use crate::model::value::{Column, Value};

/// A point may lie beyond the `xs` by this share of the size of their ends, which is rounding.
const END_ROUNDING: f64 = 1e-12;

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
        documentation: "The number of items in a list, or of values that are not missing in a \
            column.",
        function: count,
    },
    Builtin {
        name: "map",
        group: Group::Maths,
        parameters: &[Parameter::required("list"), Parameter::required("function")],
        documentation: "The list of what a function of one argument gives for each item of a list.",
        function: map,
    },
    Builtin {
        name: "transpose",
        group: Group::Maths,
        parameters: &[Parameter::required("matrix")],
        documentation: "The columns of a list of lists.",
        function: transpose,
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
        documentation: "The straight lines through the points (`xs`, `ys`), at `x`. The `xs` \
            must increase. Beyond them it is an error, unless `outside` is \"hold\" (the end's \
            value) or \"extend\" (the end's line).",
        function: interpolate,
    },
];

fn count(call: &Call) -> Outcome<Value> {
    let list = call.get("list")?;
    let count = match list.value.downcast::<Column>() {
        Some(column) => column.present().count(),
        None => list.list()?.len(),
    };
    Ok(call.figure(Some(count as f64)))
}

fn map(call: &Call) -> Outcome<Value> {
    let items = call.get("list")?.list()?;
    let function = call.get("function")?;
    let mut results = Vec::new();
    for item in &items {
        results.push(call.frame.apply(function, item, call.span)?);
    }
    Ok(Value::list(results))
}

fn transpose(call: &Call) -> Outcome<Value> {
    let rows = call.get("matrix")?.items()?;
    let width = rows[0].list()?.len();
    let rows: Vec<Vec<Located>> = rows
        .iter()
        .map(|row| row.matching(width, "column"))
        .collect::<Outcome<_>>()?;

    let column = |place: usize| Value::list(rows.iter().map(|row| row[place].value.clone()));
    Ok(Value::list((0..width).map(column)))
}

/// The arguments, with lists opened out.
pub fn flattened<'f>(arguments: &[Located<'f>]) -> Outcome<Vec<Located<'f>>> {
    let mut items = Vec::new();
    for argument in arguments {
        if argument.value.is_list() {
            items.extend(flattened(&argument.list()?)?);
        } else if !argument.is_missing() {
            items.push(argument.clone());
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
            argument.with_value(Value::list(value))
        }
        None => argument.clone(),
    };

    let arguments: Vec<Located> = call.rest("values").iter().map(reduced).collect();
    let items = flattened(&arguments)?;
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
    let result = terms[1..]
        .iter()
        .fold(terms[0], |so_far, term| so_far.binary(binary, *term));
    Ok(Value::Number(kind.like(result)))
}

/// Reads what lies beyond the points of a table.
pub fn read_outside(call: &Call) -> Outcome<Outside> {
    let options = [
        ("error", Outside::Undefined),
        ("hold", Outside::Hold),
        ("extend", Outside::Extend),
    ];
    let outside = call.read("outside", |outside| outside.choice(&options))?;
    Ok(outside.unwrap_or(Outside::Undefined))
}

fn interpolate(call: &Call) -> Outcome<Value> {
    let outside = read_outside(call)?;
    if let Some(line) = earlier_line(call, outside) {
        return along_earlier_line(call, &line);
    }
    let [xs, ys] = Located::complete([call.get("xs")?, call.get("ys")?])?;
    let columns = xs.value.downcast::<Column>().zip(ys.value.downcast());

    let argument = call.get("x")?;
    let knots = xs.items()?;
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

    let name = |argument: &str| Some(call.expression(argument)?.path()?.names.pop()?.text);
    let across_name = name("xs").or(name("x")).unwrap_or("x".into());
    let up_name = name("ys").unwrap_or("value".into());
    call.frame
        .note_line(call.span, [&across_name, &up_name], || {
            let point = |(&x, &y)| [across.like(x), kind.like(y)];
            Some(xs.iter().zip(&ys).map(point).collect())
        });

    let mut x = argument.term(across.dimension)?;
    if outside == Outside::Undefined {
        x = require_inside(call, x, xs[0], xs[xs.len() - 1])?;
    }

    call.frame.mark(call.span);
    let y = match exact_values(&xs).zip(exact_values(&ys)) {
        Some((xs, ys)) => {
            let table = call
                .graph()
                .table_id(Arc::new(Table::line(xs, ys, outside)));
            if let Some((xs, ys)) = columns {
                let line = ColumnLine {
                    xs,
                    ys,
                    outside,
                    table,
                };
                call.frame
                    .model
                    .column_lines
                    .borrow_mut()
                    .insert(call.span, line);
            }
            call.graph().add(Operation::Lookup(table), &[x.node])
        }
        None => through_varying_points(x, &xs, &ys, outside),
    };
    Ok(Value::Number(kind.like(y)))
}

/// `x`, provided that it lies between the first and the last of the `xs`.
fn require_inside<'a>(
    call: &Call<'a>,
    x: Term<'a>,
    first: Term<'a>,
    last: Term<'a>,
) -> Outcome<Term<'a>> {
    let slack = END_ROUNDING * (first.abs() + last.abs());
    let is_inside = x.between(first - slack, last + slack);
    let hint = "add points, or say what happens beyond them with `outside: \"hold\"` or \
        `outside: \"extend\"`";
    call.frame
        .require(x, is_inside, call.get("x")?.span, || Reason {
            message: "this lies outside the points to interpolate between".to_owned(),
            hint: hint.to_owned(),
        })
}

/// The line that this call has already made from the same columns. Each section of a portfolio may
/// ask for it, and a survey may have as many points as there are sections.
fn earlier_line(call: &Call, outside: Outside) -> Option<ColumnLine> {
    let xs: Rc<Column> = call.optional("xs")?.value.downcast()?;
    let ys: Rc<Column> = call.optional("ys")?.value.downcast()?;
    let lines = call.frame.model.column_lines.borrow();
    let line = lines.get(&call.span)?;
    let is_same = Rc::ptr_eq(&line.xs, &xs) && Rc::ptr_eq(&line.ys, &ys) && line.outside == outside;
    is_same.then(|| line.clone())
}

fn along_earlier_line(call: &Call, line: &ColumnLine) -> Outcome<Value> {
    let graph = call.graph();
    let argument = call.get("x")?;
    let knot = call.get("xs")?.sample_in(&line.xs.unit);
    let across = call.frame.common_kind(&[knot, argument.clone()])?;

    let mut x = argument.term(across.dimension)?;
    if line.outside == Outside::Undefined {
        let xs = &line.xs.values;
        x = require_inside(
            call,
            x,
            graph.constant(xs[0]),
            graph.constant(xs[xs.len() - 1]),
        )?;
    }

    call.frame.mark(call.span);
    let y = graph.add(Operation::Lookup(line.table), &[x.node]);
    Ok(Value::number(y, &line.ys.unit))
}

/// The values of some terms, if all are fixed and have no sampling error.
fn exact_values(terms: &[Term]) -> Option<Vec<f64>> {
    let mut values = Vec::new();
    for term in terms {
        let estimate = term.graph.estimate(term.node)?;
        if !estimate.is_exact() {
            return None;
        }
        values.push(estimate.value);
    }
    Some(values)
}

/// Interpolates by a formula, for points that no fixed table can hold.
fn through_varying_points<'g>(
    mut x: Term<'g>,
    xs: &[Term<'g>],
    ys: &[Term<'g>],
    outside: Outside,
) -> Term<'g> {
    if outside != Outside::Extend {
        x = x.clamp(xs[0], xs[xs.len() - 1]);
    }
    if xs.len() == 1 {
        // The selection keeps the result undefined where `x` is.
        return x.equals(x).select(ys[0], ys[0]);
    }

    let line = |index: usize| {
        let rise = ys[index + 1] - ys[index];
        let share = (x - xs[index]) / (xs[index + 1] - xs[index]);
        ys[index] + rise * share
    };

    (1..xs.len() - 1).fold(line(0), |before, index| {
        x.at_least(xs[index]).select(line(index), before)
    })
}
