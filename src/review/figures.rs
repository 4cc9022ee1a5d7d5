//! A run's results as named figures.

use indexmap::IndexMap;

use crate::model::Series;
use crate::model::shape::ANY_NAME;
use crate::output::{Field, Finding, Reported, Results, digits, inline};
use crate::stats::Estimate;
use crate::units::Unit;

#[derive(Clone, Debug)]
pub enum Figures {
    Numbers(Numbers),
    Text(String),
}

/// One number, or those of a series.
#[derive(Clone, Debug)]
pub struct Numbers {
    /// The figures in SI.
    pub values: Vec<Estimate>,
    pub unit: Unit,
    /// The name of each point of a series. A baseline does not store these.
    pub places: Vec<String>,
}

impl Numbers {
    /// Names the first and the last point of a series.
    pub fn extent(&self) -> Option<String> {
        let first = self.places.first()?;
        let last = self.places.last()?;
        Some(format!("{first} to {last}"))
    }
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
    Figures::Numbers(Numbers {
        values,
        unit: unit.clone(),
        places: Vec::new(),
    })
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
    Figures::Numbers(Numbers {
        places: (0..values.len()).map(place).collect(),
        values,
        unit: series.unit.clone(),
    })
}

impl Figures {
    pub fn describe(&self) -> String {
        let numbers = match self {
            Figures::Numbers(numbers) => numbers,
            Figures::Text(text) => return text.clone(),
        };
        if let [only] = numbers.values[..] {
            return numbers.unit.after(&digits(only, &numbers.unit));
        }
        let mut text = format!("a series of {} points", numbers.values.len());
        if let Some(extent) = numbers.extent() {
            text += &format!(" over {extent}");
        }
        text
    }
}
