//! The functions that state what was seen, for `observe`.

use crate::model::evaluate::processes::MOST_GRADES;
use crate::model::evaluate::{
    Builtin, Call, Evidence, Group, Located, Outcome, Parameter, stochastic_matrix,
};
use crate::model::value::{Quantity, Value};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "inspected",
        group: Group::Evidence,
        parameters: &[
            Parameter::required("grade").about("the grade that was reported, or a list of them"),
            Parameter::optional("confusion").about(
                "a matrix with a row for each true grade, and the probability of each report in \
                 its columns; by default the inspection is perfect",
            ),
        ],
        documentation: "For `observe`: an inspection reported a condition grade.",
        function: inspected,
    },
    Builtin {
        name: "measured",
        group: Group::Evidence,
        parameters: &[
            Parameter::required("value")
                .about("what was measured, or a list or a column of readings"),
            Parameter::required("sd")
                .about("the standard deviation of the error, or a list with one for each reading"),
        ],
        documentation: "For `observe`: a measurement gave this `value`, with a normal error of \
            this `sd`.",
        function: measured,
    },
    Builtin {
        name: "survived",
        group: Group::Evidence,
        parameters: &[
            Parameter::optional("given")
                .about("the loads that it withstood in one known storm, such as `{water: 4.4 m}`"),
            Parameter::optional("since").about(
                "the first of the years in which it did not occur; by default only the year \
                 observed",
            ),
        ],
        documentation: "For `observe`: the event did not occur.",
        function: survived,
    },
];

fn inspected(call: &Call) -> Outcome<Value> {
    let confusion = call.read("confusion", |confusion| {
        let rows = confusion.items()?;
        stochastic_matrix(confusion, rows.len(), rows[0].items()?.len())
    })?;
    let grades = confusion
        .as_ref()
        .map_or(MOST_GRADES, |matrix| matrix.ncols());
    let inspection = |grade: &Located| {
        let reported = grade.whole(1, grades as u64)? as usize;
        let column = confusion.as_ref().map(|matrix| matrix.column(reported - 1));
        Ok(Value::object(Evidence::Inspected {
            reported,
            likelihood: column.map(|column| column.into_owned()),
        }))
    };

    let grade = call.get("grade")?;
    if !grade.value.is_list() {
        return inspection(grade);
    }
    let all: Vec<Value> = grade
        .items()?
        .iter()
        .map(inspection)
        .collect::<Outcome<_>>()?;
    Ok(Value::list(all))
}

fn measured(call: &Call) -> Outcome<Value> {
    let value = call.get("value")?;
    let sd = call.get("sd")?;
    if !value.value.is_list() {
        return measurement(call, value, sd);
    }

    let values = value.items()?;
    let sds = sd.each_or_all(values.len(), "reading")?;
    let each = values
        .iter()
        .zip(&sds)
        .map(|(value, sd)| measurement(call, value, sd));
    Ok(Value::list(each.collect::<Outcome<Vec<Value>>>()?))
}

fn measurement(call: &Call, value: &Located, sd: &Located) -> Outcome<Value> {
    let kind = call.frame.common_kind(&[value.clone(), sd.clone()])?;
    let value = value.fixed(kind.dimension)?;
    let sd = sd.fixed_positive(kind.dimension)?;

    let value = Quantity {
        fits_any: false,
        ..kind.like(call.graph().constant(value))
    };
    Ok(Value::object(Evidence::Measured { value, sd }))
}

fn survived(call: &Call) -> Outcome<Value> {
    // Only its kind is checked here. The `observe` line reads its fields.
    call.read("given", Located::fields)?;
    let given = call.optional("given").map(|given| given.value.clone());
    let since = call.read("since", Located::time_in_life)?;
    Ok(Value::object(Evidence::Survived { given, since }))
}
