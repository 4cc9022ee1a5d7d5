//! A run's results as named figures, and whether two of them differ.

use indexmap::IndexMap;

use crate::model::Series;
use crate::model::shape::ANY_NAME;
use crate::output::{Field, Finding, Reported, Results, digits, inline};
use crate::stats::Estimate;
use crate::units::Unit;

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

/// Where a figure lies within its result.
#[derive(Clone, Default)]
pub struct Origin {
    /// The path of each declared field that leads to it, after the path of that field's record.
    pub declared: Vec<[String; 2]>,
    /// The names that the scenario gave to the fields that lead to it.
    pub own_names: Vec<String>,
    /// Whether it only tells apart what is shown alike, as a distribution's quantiles do.
    pub is_unseen: bool,
    /// Whether baselines and `diff` pass over it.
    pub is_passed_over: bool,
}

/// The figures that baselines and `diff` compare.
pub fn of(results: &Results) -> IndexMap<String, Figures> {
    all(results)
        .into_iter()
        .filter(|(_, (_, origin))| !origin.is_passed_over)
        .map(|(name, (figures, _))| (name, figures))
        .collect()
}

/// Every figure by its path, whether or not it is compared.
pub fn all(results: &Results) -> IndexMap<String, (Figures, Origin)> {
    let mut found = IndexMap::new();
    for reported in results.outputs.iter().chain(&results.analyses) {
        let mut walk = Walk {
            results,
            reported,
            found: &mut found,
        };
        walk.visit(&reported.name, &reported.finding, &Origin::default());
    }
    found
}

struct Walk<'a> {
    results: &'a Results,
    reported: &'a Reported,
    found: &'a mut IndexMap<String, (Figures, Origin)>,
}

impl Walk<'_> {
    fn add(&mut self, path: &str, figures: Figures, origin: &Origin) {
        self.found
            .insert(path.to_owned(), (figures, origin.clone()));
    }

    fn visit(&mut self, path: &str, finding: &Finding, origin: &Origin) {
        let unseen = || Origin {
            is_unseen: true,
            ..origin.clone()
        };
        match finding {
            Finding::Number(estimate, unit) => {
                self.add(path, numbers(vec![*estimate], unit), origin)
            }
            Finding::Flag(_) | Finding::Text(_) => {
                self.add(path, Figures::Text(inline(finding)), origin)
            }
            Finding::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    self.visit(&format!("{path}[{}]", index + 1), item, origin);
                }
            }
            Finding::Record(fields, _) => self.visit_fields(path, fields, origin),
            Finding::Series(series) => {
                self.add(path, of_series(series), origin);
                // A point of the user's own series can move and keep its value.
                if origin.declared.is_empty() {
                    for axis in &series.axes {
                        let points = axis.points.iter().map(|&point| point.into()).collect();
                        let path = format!("{path}, its axis {}", axis.name);
                        self.add(&path, numbers(points, &axis.unit), &unseen());
                    }
                }
            }
            Finding::Described(text, contents) => {
                self.add(path, Figures::Text(text.clone()), origin);
                self.visit_fields(path, contents, &unseen());
                if contents.is_empty() {
                    self.add(&format!("{path}, its source"), self.source(), &unseen());
                }
            }
        }
    }

    fn visit_fields(&mut self, path: &str, fields: &[Field], origin: &Origin) {
        for field in fields {
            let inner = format!("{path}.{}", field.name);
            let mut origin = origin.clone();
            origin.is_passed_over |= !field.is_compared();
            if field.declared.is_some_and(|own| own.name != ANY_NAME) {
                origin.declared.push([path.to_owned(), inner.clone()]);
            } else {
                origin.own_names.push(field.name.clone());
            }
            self.visit(&inner, &field.finding, &origin);
        }
    }

    /// Stands for what has no figures of its own, such as a table.
    fn source(&self) -> Figures {
        let mut text = self.reported.expression.clone();
        for file in &self.results.data {
            text += &format!(", SHA-256 {:.12}", file.sha256);
        }
        Figures::Text(text)
    }
}

fn numbers(values: Vec<Estimate>, unit: &Unit) -> Figures {
    Figures::Numbers {
        values,
        unit: unit.clone(),
        places: Vec::new(),
    }
}

fn of_series(series: &Series) -> Figures {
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
