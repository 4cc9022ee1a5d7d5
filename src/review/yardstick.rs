//! Chooses the one figure of a result by which the inputs are ranked.

use super::figures::{self, Figures, Numbers};
use super::register::Register;
use crate::model::sentence::Measure;
use crate::output::odds::Wording;
use crate::output::{Field, Finding, Results, crossing, template};
use crate::stats::{Estimate, Ordered};
use crate::units::{Unit, significant};

const NEARLY_CERTAIN: f64 = 0.9;
const USUAL_DIGITS: usize = 3;
const MOST_DIGITS: usize = 6;

/// The figure that the inputs are ranked by.
pub struct Yardstick {
    pub name: String,
    pub value: f64,
    pub unit: Unit,
    /// What its comment calls it.
    pub label: Option<String>,
    pub wording: Wording,
    /// Whether it and the effects on it come from few samples.
    pub is_rough: bool,
    /// Whether it stands in for an earlier result that is too slow to rank by.
    pub is_stand_in: bool,
    /// Its place, if it is one point of a series.
    pub(super) point: usize,
    /// Roughly how many operations its sampling takes.
    pub(super) work: u64,
}

impl Yardstick {
    /// Gives the digits that show the greatest effect to two of its own. A calendar year, or a level
    /// far above its datum, needs more than most figures.
    pub fn digits(&self, register: &Register) -> usize {
        let effects = register.assumptions.iter().filter_map(|row| row.effect);
        let swings = effects.map(|[low, high]| (high - low).abs());
        let greatest = swings.filter(|own| own.is_finite()).fold(0.0, f64::max);
        if greatest == 0.0 {
            return USUAL_DIGITS;
        }
        let decade = |value: f64| libm::log10(self.unit.express(value).abs()).floor();
        let needed = decade(self.value) - decade(greatest) + 2.0;
        (needed as usize).clamp(USUAL_DIGITS, MOST_DIGITS)
    }

    /// Shows a value that it takes.
    pub fn show(&self, value: f64, register: &Register) -> String {
        let shown = significant(self.unit.express(value), self.digits(register));
        self.unit.after(&shown)
    }

    /// Says how far to trust the effects, if there is need.
    pub fn caution(&self) -> Option<&'static str> {
        self.is_rough
            .then_some("The changes come from rough runs, and may be 20% out.")
    }
}

/// An analysis's headline, or the first figure of a user's own record.
fn standing_for(result: &Finding) -> Option<&Field> {
    let is_own_figure = |field: &&Field| {
        field.declared.is_none()
            && matches!(field.finding, Finding::Number(..) | Finding::Series(_))
    };
    result
        .headline()
        .or_else(|| result.fields().iter().find(is_own_figure))
}

/// Chooses the point that stands for a series. That is its last, unless failure is all but certain
/// there, so that no input could move it.
fn telling_point(values: &[Estimate], wording: Wording) -> Option<usize> {
    let last = values.len().checked_sub(1)?;
    if wording.odds(values[last]).is_none() || values[last].value < NEARLY_CERTAIN {
        return Some(last);
    }
    let distance = |place: &usize| (values[*place].value - 0.5).abs();
    (0..=last)
        .rev()
        .min_by(|a, b| distance(a).order(&distance(b)))
}

/// `point` is the place in a series to read, if that has been chosen.
pub(super) fn read(results: &Results, result: &str, point: Option<usize>) -> Option<Yardstick> {
    let field = results
        .named(result)
        .and_then(|own| standing_for(&own.finding));
    read_field(results, result, field, point)
}

/// Reads one field of a result, or the result itself.
pub(super) fn read_field(
    results: &Results,
    result: &str,
    field: Option<&Field>,
    point: Option<usize>,
) -> Option<Yardstick> {
    let mut all = figures::of(results);
    let reported = results.named(result);
    let (name, label, wording) = match reported.zip(field) {
        Some((whole, field)) => (
            format!("{result}.{}", field.name),
            field
                .declared
                .map(|own| match &whole.arguments.subjects[..] {
                    [subject] if own.measure != Measure::Plain => {
                        format!("{}, for {}", own.label, template::quoted(subject))
                    }
                    _ => format!("{}, in {}", own.label, template::quoted(result)),
                }),
            template::wording(whole, &field.name),
        ),
        None => {
            let reading = reported.and_then(|own| own.reading.as_ref());
            let wording = reading.map_or(Wording::PLAIN, |own| own.wording());
            let with_site = |label: String| match result.rsplit_once('.') {
                Some((site, _)) => format!("{label}, for {}", template::quoted(site)),
                None => label,
            };
            let label = reported.and_then(|own| own.label()).map(with_site);
            (result.to_owned(), label, wording)
        }
    };
    let Figures::Numbers(Numbers { values, unit, .. }) = all.swap_remove(&name)? else {
        return None;
    };

    let point = point.or_else(|| telling_point(&values, wording))?;
    let in_words = match field.map(|own| &own.finding) {
        Some(Finding::Series(series)) => format!(", at {}", crossing::place(series, point)),
        _ if values.len() > 1 => ", at its last point".to_owned(),
        _ => String::new(),
    };
    let is_last_of_several = point > 0 && point + 1 == values.len();
    Some(Yardstick {
        name: if is_last_of_several {
            format!("{name}, at its last point")
        } else {
            name + &in_words.replace('`', "")
        },
        value: values.get(point)?.value,
        unit,
        label: label.map(|label| label + &in_words),
        wording,
        is_rough: !values.get(point)?.is_exact(),
        is_stand_in: false,
        point,
        work: results.work,
    })
}
