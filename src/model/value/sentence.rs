//! The sentences in which an analysis states its result.
//!
//! A sentence is a template. It is left out where the result lacks something that it names.
//!
//! | Written | Stands for |
//! |---|---|
//! | `<event>` | that argument, as the scenario wrote it |
//! | `<from\|0 yr>` | the same, or else its default |
//! | `[ … ]` | words that are left out alone where something inside them is lacking |
//! | `{pf}` | the figure or text at that path, as its field's [`Measure`] shows it |
//! | `{at:time}` | a time in the life, with any calendar year |
//! | `{end:year}` | its calendar year alone, where the run has a start year |
//! | `{annual:first}`, `{annual:last}` | a series at its first or last point |
//! | `{annual:steady}` | its value, if that reads the same at every point |
//! | `{annual:changed}` | its last value, if not |
//! | `{annual:start}`, `{annual:end}` | where those points lie |
//! | `{cumulative:span}` | the last point as a length of time |
//! | `{level:100}` | a series at that point of its axis, in the axis's unit |
//! | `{pf:least}`, `{pf:greatest}` | a series' least or greatest value, and where it lies |
//! | `{pf:half}` | where a series rises through one half |
//! | `{pf:half_at_start}` | where it is one half or more at the start of its first axis |
//! | `{first:name}` | a text that is a name in the scenario |
//! | `{best.*:each}` | the first few matches, each with its name |
//! | `{parts.*.pf:example}` | the name of the first match |
//! | `{near.*:ranges}` | each match's name, with its `from` and `to` |
//! | `{cut_sets:likeliest}` | the `events` and `probability` of the first two rows |
//! | `{parts.*.pf:leaders}` | the greatest few matches; a series counts by its last point |

type Path = &'static str;

#[derive(Clone, Copy, Debug)]
pub struct Sentence {
    pub purpose: Purpose,
    pub template: &'static str,
    pub condition: Option<Condition>,
    /// A list of the only names that `leaders` may choose from.
    pub candidates: Option<Path>,
}

/// The text that a field must have, or must not have, for a sentence to be said.
#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub path: Path,
    pub text: &'static str,
    pub must_match: bool,
}

/// The reader's question that a sentence answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// What is this analysis about?
    Heading,
    Answer,
    /// Which failure modes, sections or kinds of damage count most?
    Parts,
    /// Which inputs count most?
    Inputs,
    /// What should be distrusted?
    Caution,
    /// How are its pictures and tables to be read?
    Note,
}

/// What kind of figure a field holds, where that changes how it is put into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Plain,
    /// It is shown as odds, such as "1 in 12".
    Probability,
    /// A probability in a year or in a storm. It is shown as odds, with its reliability index.
    Frequency,
    /// A frequency where the result has this field, and else a plain figure.
    FrequencyWith(Path),
    /// It is shown as a percentage.
    Share,
    /// A time in the life, which may be given a calendar year.
    Time,
    /// The text "year" or "storm", which says what the result's frequencies are for.
    Period,
}

impl Sentence {
    const fn new(purpose: Purpose, template: &'static str) -> Sentence {
        Sentence {
            purpose,
            template,
            condition: None,
            candidates: None,
        }
    }

    pub const fn heading(template: &'static str) -> Sentence {
        Sentence::new(Purpose::Heading, template)
    }

    pub const fn answer(template: &'static str) -> Sentence {
        Sentence::new(Purpose::Answer, template)
    }

    pub const fn parts(template: &'static str) -> Sentence {
        Sentence::new(Purpose::Parts, template)
    }

    pub const fn inputs(template: &'static str) -> Sentence {
        Sentence::new(Purpose::Inputs, template)
    }

    pub const fn caution(template: &'static str) -> Sentence {
        Sentence::new(Purpose::Caution, template)
    }

    pub const fn note(template: &'static str) -> Sentence {
        Sentence::new(Purpose::Note, template)
    }

    pub const fn when(mut self, path: Path, text: &'static str) -> Sentence {
        self.condition = Some(Condition {
            path,
            text,
            must_match: true,
        });
        self
    }

    pub const fn unless(mut self, path: Path, text: &'static str) -> Sentence {
        self.condition = Some(Condition {
            path,
            text,
            must_match: false,
        });
        self
    }

    pub const fn among(mut self, names: Path) -> Sentence {
        self.candidates = Some(names);
        self
    }
}
