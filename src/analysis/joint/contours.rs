//! Contours by return period: their periods, and their lines and worst points as series.

use super::loads::Loads;
use crate::analysis::declare::*;
use crate::analysis::parameters;
use crate::engine::joint::{Contour, Worst};
use crate::model::copulas::Copula;
use crate::model::{Axis, Formula, Outcome, Parameter, Record, Series, SeriesKind};
use crate::stats::Estimate;
use crate::units::{Dimension, Unit, YEAR};

const MOST_CONTOURS: usize = 100;
/// A series of both loads is shown at this many values of each, though it can be read at any.
const SHOWN_VALUES: u32 = 5;

pub const PARAMETERS: &[Parameter] = &[
    Parameter::required("a")
        .deferred()
        .about("a load, or a quantity that rises with one"),
    Parameter::required("b").deferred().about("the other"),
    Parameter::required("periods").about("a list of return periods, such as `[100 yr]`"),
    parameters::AT,
    Parameter::optional("response").deferred().about(
        "a quantity or a limit whose worst point on each contour is wanted; all else is at its \
         median given the two loads",
    ),
    parameters::GIVEN,
];

pub const FIRST: Declared = figure("first", "the first load");
pub const SECOND: Declared = figure("second", "the second load");
pub const ALONG_A: Declared = detail("a", "the first load along each contour");
pub const ALONG_B: Declared = detail("b", "the second load along each contour");
pub const WORST_A: Declared = figure("worst_a", "the first load at the worst response").of("first");
pub const WORST_B: Declared =
    figure("worst_b", "the second load at the worst response").of("second");
pub const RESPONSE: Declared = headline("response", "the worst response on each contour");

pub const WORST: Sentence = Sentence::answer(
    "On the contour of {response:end}, the worst response[ in <response>] is \
     {response:last}, where {first:name} is {worst_a:last} and {second:name} is \
     {worst_b:last}. The response itself may be exceeded more often or less often than that \
     return period says.",
);

pub const DRAWING: Drawing = Drawing::Contours {
    lines: trace("", "b").against("a"),
    marks: scatter("the worst response", "worst_a", "worst_b"),
    names: ["first", "second"],
};

/// The contours that were asked for.
pub struct Contours<'a> {
    pub loads: &'a Loads<'a>,
    pub periods: Axis,
    /// One for each period. A check traces none, and leaves every series pending.
    pub traced: Option<&'a [Contour]>,
}

impl Contours<'_> {
    fn all(&self) -> &[Contour] {
        self.traced.unwrap_or_default()
    }

    fn series(&self, axes: Vec<Axis>, unit: &Unit, values: impl Iterator<Item = f64>) -> Series {
        let values = self.traced.map(|_| values.map(Estimate::exact).collect());
        Series::new(axes, unit.clone(), SeriesKind::Plain, values)
    }

    /// A series with a value for each contour.
    pub fn by_period(&self, unit: &Unit, values: impl Iterator<Item = f64>) -> Series {
        self.series(vec![self.periods.clone()], unit, values)
    }

    /// The fields `a` and `b`, for contours that each have `count` points.
    pub fn lines(&self, count: usize) -> Record {
        let numbers = (1..=count).map(|point| point as f64).collect();
        let axes = vec![
            self.periods.clone(),
            Axis::new("point", Unit::none(), numbers),
        ];
        let [a, b] = [0, 1].map(|side| {
            let points = self.all().iter().flat_map(|contour| &contour.points);
            let values = points.map(|point| point[side]);
            self.series(axes.clone(), &self.loads.units[side], values)
        });
        Record::new().with("a", a).with("b", b)
    }

    /// The axes of a series of both loads, from their medians up to the widest contour.
    pub fn shown_axes(&self, mut load: impl FnMut(usize, f64) -> f64) -> [Axis; 2] {
        let scores = self.all().iter().map(|contour| contour.highest_score);
        let highest_score = scores.fold(1.0, f64::max);
        [(0, "a"), (1, "b")].map(|(side, name)| {
            let mut values: Vec<f64> = (0..SHOWN_VALUES)
                .map(|step| highest_score * f64::from(step) / f64::from(SHOWN_VALUES - 1))
                .map(|score| load(side, score))
                .collect();
            values.dedup();
            Axis::new(name, self.loads.units[side].clone(), values)
        })
    }

    /// A series of both loads, which is shown on these axes and can be read anywhere.
    pub fn of_both(
        &self,
        [a, b]: [Axis; 2],
        unit: &Unit,
        function: impl Fn([f64; 2]) -> f64 + Send + Sync + 'static,
    ) -> Series {
        let row = |&first: &f64| b.points.iter().map(move |&second| [first, second]);
        let values = a.points.iter().flat_map(row).map(&function);
        let shown = self.series(vec![a.clone(), b.clone()], unit, values);
        Series {
            formula: Some(Formula::new(move |at| function([at[0], at[1]]))),
            ..shown
        }
    }

    /// The fields of the worst response, where one was given.
    pub fn worst_points(&self) -> Outcome<Record> {
        let Some(response) = &self.loads.response else {
            return Ok(Record::new());
        };
        let found = self.all().iter().map(|contour| contour.worst);
        let Some(points) = found.collect::<Option<Vec<Worst>>>() else {
            return Err(self.loads.call().give_up(
                "the response is undefined (NaN) somewhere on a contour",
                "guard it with `if` or `max`",
            ));
        };

        let series =
            |unit: &Unit, part: fn(&Worst) -> f64| self.by_period(unit, points.iter().map(part));
        let units = &self.loads.units;
        Ok(Record::new()
            .with("worst_a", series(&units[0], |worst| worst.loads[0]))
            .with("worst_b", series(&units[1], |worst| worst.loads[1]))
            .with("response", series(&response.unit, |worst| worst.response)))
    }
}

pub fn read_periods(loads: &Loads) -> Outcome<Axis> {
    let given = loads.call().get("periods")?;
    let rate = loads.rate()?;
    let demand = "be longer than the time between draws, and at most 1e9 yr";
    for period in given.list()? {
        period.term_that(Dimension::TIME, demand, |period| {
            period.between(1.001 / rate, 1e9 * YEAR)
        })?;
    }
    let periods = given.increasing()?.values;
    if periods.len() > MOST_CONTOURS {
        let message = format!("at most {MOST_CONTOURS} contours can be drawn");
        return Err(given.reject(message, "list fewer periods"));
    }

    if let Some(Copula::Kernel(kernel)) = loads.copula()? {
        let span = kernel.count() as f64 / rate;
        if periods.iter().any(|&period| period > span) {
            let message = format!(
                "a kernel copula holds within its data, which span {}",
                Unit::year().show(span)
            );
            let hint = "for longer periods, fit a family whose `fitted_chi` follows `chi`";
            loads.call().warn(message, hint);
        }
    }
    Ok(Axis::new("period", Unit::year(), periods))
}
