//! Stored results, against which later runs are checked.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::figures::{self, Figures, Numbers, Origin};
use super::movement::{Movement, movements};
use crate::diagnostic::{Diagnostic, Sources, Span};
use crate::output::Results;
use crate::stats::Estimate;
use crate::units::Unit;

const FORMAT: u32 = 1;
/// No case can have this name.
const AS_WRITTEN: &str = "as written";
const HEAD: &str = "# Written by `freeboard test --update`. \
    Numbers are in SI; `low` and `high` bound the sampling error.\n\
    # A result may also move by `tolerance`, a share of its value, which you may edit.\n";
/// An exact figure keeps this many digits after its first, which leaves out those of rounding.
const MOST_DECIMALS: usize = 11;

/// A case that is not listed as `complete` may lack a user's own fields of these names.
const ONCE_LEFT_OUT: [&str; 10] = [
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

/// How a run stands against its baseline.
pub struct Comparison {
    pub breaches: Vec<Movement>,
    /// The figures that the release which wrote the baseline did not store.
    pub unguarded: Vec<String>,
    /// The figures for which only an upper bound is stored.
    pub bounds: Vec<String>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    format: u32,
    #[serde(default)]
    pub tolerance: f64,
    /// The cases that hold the whole of every output. Early releases wrote no such list.
    #[serde(default)]
    complete: Vec<String>,
    /// The figures by case, and then by name.
    #[serde(default)]
    results: IndexMap<String, IndexMap<String, Stored>>,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct Stored {
    text: Option<String>,
    #[serde(skip_serializing_if = "String::is_empty")]
    unit: String,
    /// The first and the last point of a series.
    #[serde(skip_serializing_if = "String::is_empty")]
    over: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    value: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    low: Vec<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    high: Vec<f64>,
}

#[derive(Deserialize)]
struct Version {
    format: u32,
}

/// Rounds one of a figure's three numbers. Digits beyond the sampling error would only fill the
/// history with noise.
fn rounded(figure: &Estimate, number: f64) -> f64 {
    let decimals = if figure.is_exact() {
        MOST_DECIMALS
    } else {
        let certain = libm::log10(figure.value.abs() / figure.half_width());
        (certain + 2.5).clamp(2.0, MOST_DECIMALS as f64) as usize
    };
    format!("{number:.decimals$e}").parse().unwrap_or(number)
}

impl Stored {
    fn of(figures: &Figures) -> Stored {
        let mut stored = Stored::default();
        let Figures::Numbers(numbers) = figures else {
            stored.text = Some(figures.describe());
            return stored;
        };
        stored.unit = Unit::si(numbers.unit.dimension).symbol.to_string();
        stored.over = numbers.extent().unwrap_or_default();

        let is_sampled = numbers.values.iter().any(|figure| !figure.is_exact());
        for figure in &numbers.values {
            stored.value.push(rounded(figure, figure.value));
            if is_sampled {
                stored.low.push(rounded(figure, figure.low));
                stored.high.push(rounded(figure, figure.high));
            }
        }
        stored
    }

    /// Gives numbers only where they can be compared with those of `now`, and otherwise words.
    fn figures(&self, now: Option<&Figures>) -> Figures {
        if let Some(text) = &self.text {
            return Figures::Text(text.clone());
        }
        if now.is_some_and(|now| Stored::of(now).over != self.over) {
            return Figures::Text(format!("a series over {}", self.over));
        }
        if let Some(Figures::Numbers(now)) = now
            && *Unit::si(now.unit.dimension).symbol == *self.unit
        {
            return Figures::Numbers(Numbers {
                values: self.estimates(),
                unit: now.unit.clone(),
                places: Vec::new(),
            });
        }
        let first = self.value.first().unwrap_or(&f64::NAN);
        Figures::Text(format!("{first} {}", self.unit))
    }

    /// Whether sampling saw nothing, at any point.
    fn is_only_a_bound(&self) -> bool {
        self.value.iter().all(|&value| value == 0.0) && self.high.iter().any(|&high| high > 0.0)
    }

    fn estimates(&self) -> Vec<Estimate> {
        let mut estimates = Vec::new();
        for (point, &value) in self.value.iter().enumerate() {
            let mut estimate = Estimate::exact(value);
            estimate.low = *self.low.get(point).unwrap_or(&value);
            estimate.high = *self.high.get(point).unwrap_or(&value);
            estimates.push(estimate);
        }
        estimates
    }
}

fn case_of(results: &Results) -> &str {
    results.case.as_deref().unwrap_or(AS_WRITTEN)
}

impl Baseline {
    pub fn read(name: &str, text: &str, sources: &mut Sources) -> Result<Baseline, Diagnostic> {
        let file = sources.add(name, text);
        let refuse = |error: toml::de::Error| {
            let place = error.span().unwrap_or_default();
            let hint = "restore it from version control, or delete it and run \
                `freeboard test --update`";
            Diagnostic::error(format!("this baseline cannot be read: {}", error.message()))
                .at(Span::new(file, place.start, place.end))
                .hint(hint)
        };

        let format = toml::from_str::<Version>(text).map_err(refuse)?.format;
        if format != FORMAT {
            let message =
                format!("`{name}` has format {format}, and this release reads format {FORMAT}");
            return Err(Diagnostic::error(message).hint("use a later release of freeboard"));
        }

        let baseline: Baseline = toml::from_str(text).map_err(refuse)?;
        if !(0.0..=1.0).contains(&baseline.tolerance) {
            let message = format!("`tolerance` in `{name}` must be from 0 to 1");
            return Err(Diagnostic::error(message).hint("write 0.05 for 5%"));
        }
        Ok(baseline)
    }

    pub fn has_cases(&self) -> bool {
        self.results.keys().any(|case| case != AS_WRITTEN)
    }

    /// Takes out the stored cases that are not among these, and names them.
    pub fn remove_other_cases(&mut self, cases: &[&str]) -> Vec<String> {
        let is_gone = |case: &String| case != AS_WRITTEN && !cases.contains(&case.as_str());
        self.complete.retain(|case| !is_gone(case));
        self.results
            .extract_if(.., |case, _| is_gone(case))
            .map(|(case, _)| case)
            .collect()
    }

    /// Replaces one case, and keeps the others.
    pub fn store(&mut self, results: &Results) {
        self.format = FORMAT;
        if !self.is_complete(results) {
            self.complete.push(case_of(results).to_owned());
        }
        let stored = figures::of(results)
            .into_iter()
            .map(|(name, figures)| (name, Stored::of(&figures)))
            .collect();
        self.results.insert(case_of(results).to_owned(), stored);
    }

    pub fn to_text(&self) -> String {
        HEAD.to_owned() + &toml::to_string(self).unwrap_or_default()
    }

    fn is_complete(&self, results: &Results) -> bool {
        self.complete.iter().any(|case| case == case_of(results))
    }

    /// Compares a run with what is stored. Gives `None` where this case was never stored.
    pub fn breaches(&self, results: &Results) -> Option<Comparison> {
        let stored = self.results.get(case_of(results))?;
        let known: HashSet<&str> = stored.keys().flat_map(|name| paths_to(name)).collect();
        let is_newly_stored = |origin: &Origin| {
            let is_new_field = |[record, field]: &[String; 2]| {
                known.contains(record.as_str()) && !known.contains(field.as_str())
            };
            let was_left_out = origin.is_unseen
                || origin
                    .own_names
                    .iter()
                    .any(|name| ONCE_LEFT_OUT.contains(&name.as_str()));
            origin.declared.iter().any(is_new_field) || was_left_out && !self.is_complete(results)
        };

        let mut now = IndexMap::new();
        let mut passed_over = HashSet::new();
        let mut unguarded = Vec::new();
        for (name, (figures, origin)) in figures::all(results) {
            if origin.is_passed_over {
                passed_over.insert(name);
            } else if !stored.contains_key(&name) && is_newly_stored(&origin) {
                unguarded.push(name);
            } else {
                now.insert(name, figures);
            }
        }

        let before = stored
            .iter()
            .filter(|(name, _)| !passed_over.contains(*name))
            .map(|(name, stored)| (name.clone(), stored.figures(now.get(name))))
            .collect();
        let mut breaches = movements(&before, &now, self.tolerance);
        breaches.retain(|movement| movement.is_clear);
        Some(Comparison {
            breaches,
            unguarded,
            bounds: self.bounds(results),
        })
    }

    /// Names the figures of a run's case that are stored as only an upper bound.
    pub fn bounds(&self, results: &Results) -> Vec<String> {
        let stored = self.results.get(case_of(results)).into_iter().flatten();
        let bounds = stored.filter(|(_, stored)| stored.is_only_a_bound());
        bounds.map(|(name, _)| name.clone()).collect()
    }
}

/// A figure's path, and the path of each record and list that holds it.
fn paths_to(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices(['.', '['])
        .map(|(end, _)| &name[..end])
        .chain([name])
}
