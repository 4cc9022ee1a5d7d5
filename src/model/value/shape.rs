//! What an analysis declares about its result. Whatever shows or compares a result reads this,
//! and so needs to know no field by name.

use super::plot::Plot;
use super::sentence::{Measure, Sentence};

/// The declaration of an analysis's result.
#[derive(Debug)]
pub struct Shape {
    /// Every field that the result can have. It need not have them all.
    pub fields: &'static [Declared],
    /// A plot is left out where the result lacks what it draws.
    pub plots: &'static [Plot],
    /// Other words by which `doc` finds the analysis, in any letter case.
    pub search_terms: &'static [&'static str],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldRole {
    Headline,
    Figure,
    Provenance,
    Detail,
}

/// The declaration of one field.
#[derive(Clone, Copy, Debug)]
pub struct Declared {
    /// `*` stands for the names that the scenario gives, such as those of its events.
    pub name: &'static str,
    pub role: FieldRole,
    /// What it is, in a few plain words.
    pub label: &'static str,
    /// Whole sentences, where the label does not say enough.
    pub documentation: &'static str,
    /// Why a result may lack it, as the hint of an error.
    pub absence: &'static str,
    /// The fields of this record, or of each record in this list.
    pub fields: &'static [Declared],
    /// Whether baselines and `diff` compare it.
    pub is_compared: bool,
    /// Whether the report opens the result's tables, since no plot stands in for this field.
    pub is_prominent: bool,
    pub measure: Measure,
    /// What is said of the result wherever it has this field.
    pub sentences: &'static [Sentence],
    /// The text field beside it that holds the scenario's name for what it is of.
    pub subject: Option<&'static str>,
    /// The text fields beside it that hold the scenario's names for its axes.
    pub axis_names: &'static [&'static str],
}

/// The figure that stands for the result, at the head of the report and for `--influence`.
pub const fn headline(name: &'static str, label: &'static str) -> Declared {
    Declared::new(name, FieldRole::Headline, label)
}

/// A part of the answer, which is shown and compared.
pub const fn figure(name: &'static str, label: &'static str) -> Declared {
    Declared::new(name, FieldRole::Figure, label)
}

/// Says how the answer was found. It is shown, but not compared.
pub const fn provenance(name: &'static str, label: &'static str) -> Declared {
    Declared::new(name, FieldRole::Provenance, label)
}

/// Is there for expressions, plots and JSON. It is neither shown in tables nor compared.
pub const fn detail(name: &'static str, label: &'static str) -> Declared {
    Declared::new(name, FieldRole::Detail, label)
}

/// Any number of records under names from the scenario, each with these fields.
pub const fn each(fields: &'static [Declared]) -> Declared {
    figure(ANY_NAME, "").holding(fields)
}

pub const ANY_NAME: &str = "*";

impl Declared {
    const fn new(name: &'static str, role: FieldRole, label: &'static str) -> Declared {
        Declared {
            name,
            role,
            label,
            documentation: "",
            absence: "",
            fields: &[],
            is_compared: matches!(role, FieldRole::Headline | FieldRole::Figure),
            is_prominent: false,
            measure: Measure::Plain,
            sentences: &[],
            subject: None,
            axis_names: &[],
        }
    }

    pub const fn about(mut self, documentation: &'static str) -> Declared {
        self.documentation = documentation;
        self
    }

    pub const fn absent(mut self, reason: &'static str) -> Declared {
        self.absence = reason;
        self
    }

    pub const fn holding(mut self, fields: &'static [Declared]) -> Declared {
        self.fields = fields;
        self
    }

    /// For a figure that restates others, or that sampling error could reorder.
    pub const fn not_compared(mut self) -> Declared {
        self.is_compared = false;
        self
    }

    pub const fn prominent(mut self) -> Declared {
        self.is_prominent = true;
        self
    }

    pub const fn measuring(mut self, measure: Measure) -> Declared {
        self.measure = measure;
        self
    }

    pub const fn saying(mut self, sentences: &'static [Sentence]) -> Declared {
        self.sentences = sentences;
        self
    }

    pub const fn of(mut self, subject: &'static str) -> Declared {
        self.subject = Some(subject);
        self
    }

    pub const fn over(mut self, axis_names: &'static [&'static str]) -> Declared {
        self.axis_names = axis_names;
        self
    }

    pub fn find(fields: &'static [Declared], name: &str) -> Option<&'static Declared> {
        let named = |name: &str| fields.iter().find(|field| field.name == name);
        named(name).or_else(|| named(ANY_NAME))
    }
}
