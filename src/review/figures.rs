//! A run's results as named figures, and whether two of them differ.

use indexmap::IndexMap;

use crate::output::{Finding, Results, digits};
use crate::stats::Estimate;
use crate::units::Unit;

/// They say how a result was found, or repeat it, and change with the seed though the result does not.
const INCIDENTAL: [&str; 10] = [
    "method",
    "note",
    "evaluations",
    "cov",
    "trials",
    "rank",
    "effective",
    "effective_samples",
    "beta",
    "cut_sets",
];
const MOST_WIDENING: f64 = 4.0;
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug)]
pub enum Figures {
    /// In SI: one number, or a series with the name of each of its points.
    Numbers {
        values: Vec<Estimate>,
        unit: Unit,
        places: Vec<String>,
    },
    Text(String),
}

pub fn of(results: &Results) -> IndexMap<String, Figures> {
    gathered(results, without_details)
}

/// With the fields that say only how a result was found.
pub fn with_details(results: &Results) -> IndexMap<String, Figures> {
    gathered(results, Finding::clone)
}

fn gathered(results: &Results, kept: fn(&Finding) -> Finding) -> IndexMap<String, Figures> {
    let mut all = IndexMap::new();
    for reported in results.outputs.iter().chain(&results.analyses) {
        kept(&reported.finding).each_leaf(&reported.name, &mut |path, leaf| {
            let figures = match leaf {
                Finding::Number(estimate, unit) => Figures::Numbers {
                    values: vec![*estimate],
                    unit: unit.clone(),
                    places: Vec::new(),
                },
                Finding::Series(series) => {
                    let place = |index: usize| {
                        let at = series
                            .axes
                            .iter()
                            .zip(series.coordinates(index))
                            .map(|(axis, at)| axis.unit.show(at));
                        format!("({})", at.collect::<Vec<String>>().join(", "))
                    };
                    let values = series.values.clone().unwrap_or_default();
                    Figures::Numbers {
                        places: (0..values.len()).map(place).collect(),
                        values,
                        unit: series.unit.clone(),
                    }
                }
                other => Figures::Text(crate::output::inline(other)),
            };
            all.insert(path.to_owned(), figures);
        });
    }
    all
}

fn without_details(finding: &Finding) -> Finding {
    let fields = match finding {
        Finding::Record(fields) => fields,
        Finding::List(items) => return Finding::List(items.iter().map(without_details).collect()),
        other => return other.clone(),
    };
    // Among a result's own fields these words are incidental, but an event or a section may be named so too.
    let is_result = finding
        .field("pf")
        .or(finding.field("method"))
        .or(finding.field("cumulative"))
        .or(finding.field("trials"))
        .is_some();
    let kept = fields.iter().filter(|field| {
        !(field.is_detail || is_result && INCIDENTAL.contains(&field.name.as_str()))
    });
    Finding::Record(
        kept.map(|field| crate::output::Field {
            finding: without_details(&field.finding),
            ..field.clone()
        })
        .collect(),
    )
}

/// How one result moved.
pub struct Movement {
    /// With the point of a series at which it moved most.
    pub name: String,
    pub old: String,
    pub new: String,
    /// As a share of the old value.
    pub change: Option<f64>,
    /// Whether sampling error and the tolerance cannot account for it.
    pub is_clear: bool,
}

impl Figures {
    pub fn describe(&self) -> String {
        match self {
            Figures::Numbers { values, unit, .. } if values.len() == 1 => {
                unit.after(&digits(values[0], unit))
            }
            Figures::Numbers { values, places, .. } => {
                let ends = places
                    .first()
                    .zip(places.last())
                    .map(|(first, last)| format!(" over {first} to {last}"));
                format!(
                    "a series of {} points{}",
                    values.len(),
                    ends.unwrap_or_default()
                )
            }
            Figures::Text(text) => text.clone(),
        }
    }
}

/// `None` where the two are the same to rounding. `tolerance` is relative.
fn movement(
    name: &str,
    old: Option<&Figures>,
    new: Option<&Figures>,
    tolerance: f64,
) -> Option<Movement> {
    match (old, new) {
        (Some(Figures::Text(old)), Some(Figures::Text(new))) if old == new => None,
        (
            Some(Figures::Numbers {
                values: before,
                unit: old_unit,
                places: old_places,
            }),
            Some(Figures::Numbers {
                values: after,
                unit,
                places,
            }),
        ) if before.len() == after.len()
            && old_unit.dimension == unit.dimension
            && (old_places.is_empty() || old_places == places) =>
        {
            // Among many points some interval is bound to miss, so each is widened.
            let widening = (1.0 + libm::log(after.len() as f64) / 3.0).sqrt();
            let excess = |point: usize| {
                let (old, new) = (before[point], after[point]);
                let [old_error, new_error] = match new.value > old.value {
                    true => [old.high - old.value, new.value - new.low],
                    false => [old.value - old.low, new.high - new.value],
                };
                // Or else too few samples would excuse any move.
                let errors = old_error
                    + new_error.min((MOST_WIDENING * old.half_width()).max(0.1 * old.value.abs()));
                let allowed = (widening * errors).max(tolerance.max(ROUNDING) * old.value.abs());
                Some((new.value - old.value).abs() / allowed)
                    .filter(|excess| !excess.is_nan())
                    .unwrap_or(f64::INFINITY)
            };
            let differs = |point: &usize| {
                before[*point].value != after[*point].value
                    && !(-ROUNDING..=ROUNDING)
                        .contains(&(after[*point].value / before[*point].value - 1.0))
            };
            let worst = (0..after.len())
                .filter(differs)
                .max_by(|&a, &b| excess(a).total_cmp(&excess(b)))?;
            let (old, new) = (before[worst], after[worst]);
            let looks_same = old.is_exact() && digits(old, unit) == digits(new, unit);
            let show = |figure: Estimate| {
                unit.after(&if looks_same {
                    crate::units::significant(unit.express(figure.value), 12)
                } else {
                    digits(figure, unit)
                })
            };
            let change =
                Some((new.value - old.value) / old.value.abs()).filter(|change| change.is_finite());
            Some(Movement {
                name: format!("{name}{}", places.get(worst).map_or("", String::as_str)),
                old: show(old),
                new: show(new),
                change,
                is_clear: excess(worst) > 1.0,
            })
        }
        _ => {
            let [old, new] =
                [old, new].map(|figures| figures.map_or("absent".to_owned(), Figures::describe));
            Some(Movement {
                name: name.to_owned(),
                old,
                new,
                change: None,
                is_clear: true,
            })
        }
    }
}

pub fn movements(
    old: &IndexMap<String, Figures>,
    new: &IndexMap<String, Figures>,
    tolerance: f64,
) -> Vec<Movement> {
    let names = new
        .keys()
        .chain(old.keys().filter(|name| !new.contains_key(*name)));
    names
        .filter_map(|name| movement(name, old.get(name), new.get(name), tolerance))
        .collect()
}
