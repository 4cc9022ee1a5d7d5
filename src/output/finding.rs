//! A value cut loose from the graph that made it.

use std::sync::Arc;

use crate::model::plot::Plot;
use crate::model::shape::{ANY_NAME, Declared, FieldRole};
use crate::model::{Place, Series};
use crate::stats::Estimate;
use crate::units::{Dimension, Unit};

#[derive(Clone, Debug)]
pub enum Finding {
    /// A figure in SI, with the unit to show it in.
    Number(Estimate, Unit),
    Flag(bool),
    Text(String),
    List(Vec<Finding>),
    /// The fields, with the plots that its analysis declares.
    Record(Vec<Field>, &'static [Plot]),
    /// What is shown only in words, such as "a distribution", with the figures to compare it by.
    Described(String, Vec<Field>),
    Series(Arc<Series>),
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub finding: Finding,
    pub is_detail: bool,
    /// A field of a user's own record has no declaration.
    pub declared: Option<&'static Declared>,
    /// Where it lies, if it is an entry such as a section of a portfolio.
    pub place: Option<Arc<Place>>,
}

impl Field {
    pub fn plain(name: String, finding: Finding) -> Field {
        Field {
            name,
            finding,
            is_detail: false,
            declared: None,
            place: None,
        }
    }

    /// Whether baselines and `diff` compare it.
    pub fn is_compared(&self) -> bool {
        !self.is_detail && self.declared.is_none_or(|declared| declared.is_compared)
    }
}

impl Finding {
    pub fn fields(&self) -> &[Field] {
        if let Finding::Record(fields, _) = self {
            fields
        } else {
            &[]
        }
    }

    pub fn field(&self, name: &str) -> Option<&Finding> {
        self.fields()
            .iter()
            .find(|field| field.name == name)
            .map(|field| &field.finding)
    }

    /// The field that its analysis declares to stand for it.
    pub fn headline(&self) -> Option<&Field> {
        self.fields().iter().find(|field| {
            field
                .declared
                .is_some_and(|own| own.role == FieldRole::Headline)
        })
    }

    /// All that lies at a plot's path, each with the name or the number that `*` stood for.
    pub fn matches(&self, path: &str) -> Vec<(String, &Finding)> {
        let mut found = vec![(String::new(), self)];
        for step in path.split('.') {
            let mut next = Vec::new();
            for (name, finding) in found {
                if step != ANY_NAME {
                    next.extend(finding.field(step).map(|inner| (name, inner)));
                } else if let Finding::List(items) = finding {
                    next.extend((1..).map(|place: usize| place.to_string()).zip(items));
                } else {
                    let fields = finding.fields().iter();
                    next.extend(fields.map(|field| (field.name.clone(), &field.finding)));
                }
            }
            found = next;
        }
        found
    }

    /// The first thing at a plot's path.
    pub fn at(&self, path: &str) -> Option<&Finding> {
        self.matches(path).first().map(|(_, found)| *found)
    }

    /// Gives the same in SI, as programs read it. A series' time axis stays in years.
    pub fn in_si(&self) -> Finding {
        match self {
            Finding::Number(estimate, unit) => Finding::Number(*estimate, Unit::si(unit.dimension)),
            Finding::List(items) => Finding::List(items.iter().map(Finding::in_si).collect()),
            Finding::Record(fields, plots) => {
                let in_si = |field: &Field| Field {
                    name: field.name.clone(),
                    finding: field.finding.in_si(),
                    place: field.place.clone(),
                    ..*field
                };
                Finding::Record(fields.iter().map(in_si).collect(), plots)
            }
            Finding::Series(series) => Finding::Series(Arc::new(series_in_si(series))),
            Finding::Flag(_) | Finding::Text(_) | Finding::Described(..) => self.clone(),
        }
    }

    /// Gives every part that is not a list or a record, with its dotted path. The items of a list
    /// count from 1.
    pub fn leaves(&self) -> Vec<(String, &Finding)> {
        let mut leaves = Vec::new();
        self.add_leaves(String::new(), &mut leaves);
        leaves
    }

    fn add_leaves<'a>(&'a self, path: String, leaves: &mut Vec<(String, &'a Finding)>) {
        match self {
            Finding::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    item.add_leaves(format!("{path}[{}]", index + 1), leaves);
                }
            }
            Finding::Record(fields, _) => {
                let dot = if path.is_empty() { "" } else { "." };
                for field in fields {
                    field
                        .finding
                        .add_leaves(format!("{path}{dot}{}", field.name), leaves);
                }
            }
            leaf => leaves.push((path, leaf)),
        }
    }
}

fn series_in_si(series: &Series) -> Series {
    let mut series = series.clone();
    series.unit = Unit::si(series.unit.dimension);
    for axis in &mut series.axes {
        axis.unit = if axis.unit.dimension == Dimension::TIME {
            Unit::year()
        } else {
            Unit::si(axis.unit.dimension)
        };
    }
    series
}
