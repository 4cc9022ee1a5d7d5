//! Fills in the sentences that an analysis declares. `model::sentence` describes the templates.

use super::odds::Wording;
use super::reading::Period;
use super::{Finding, Reported, crossing, inline};
use crate::model::Series;
use crate::model::sentence::{Measure, Sentence};
use crate::model::shape::{ANY_NAME, Declared};
use crate::stats::Estimate;
use crate::stats::Ordered;
use crate::units::Unit;

/// A sentence names at most this many leaders, or items of a longer list.
const MOST_LEADERS: usize = 3;
const MOST_ITEMS: usize = 5;
/// Figures that differ by less than this share are equal but for rounding.
const TIE: f64 = 1e-9;
/// A figure whose interval spans more than this factor rests on a handful of samples.
const ROUGH_RATIO: f64 = 3.0;
/// A longer argument is cut short.
const LONGEST_ARGUMENT: usize = 70;

/// Gives `None` where the sentence does not apply to this result.
pub fn fill(sentence: &Sentence, reported: &Reported) -> Option<String> {
    if let Some(condition) = sentence.condition
        && (inline(reported.finding.at(condition.path)?) == condition.text) != condition.must_match
    {
        return None;
    }
    Filler { sentence, reported }.words(sentence.template)
}

/// Puts a piece of the scenario in backticks, which a page shows as a name.
pub fn quoted(text: &str) -> String {
    let mut short: String = text.chars().take(LONGEST_ARGUMENT).collect();
    if short.len() < text.len() {
        short.push('…');
    }
    format!("`{}`", short.replace('`', "'"))
}

/// Joins items as `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Keeps the first items of a long list, and puts a count in place of the others.
pub fn with_rest_counted(mut items: Vec<String>, kept: usize) -> Vec<String> {
    if items.len() > kept + 1 {
        let more = items.split_off(kept).len();
        items.push(format!("{more} more"));
    }
    items
}

/// Joins the first few items, and counts the others.
pub fn first_few(items: Vec<String>) -> String {
    listed(&with_rest_counted(items, MOST_ITEMS))
}

fn as_names(items: &[Finding]) -> String {
    first_few(items.iter().map(|own| quoted(&inline(own))).collect())
}

/// Gives how the figures at a path of a result are put into words.
pub fn wording(reported: &Reported, path: &str) -> Wording {
    let result = &reported.finding;
    let mut steps = path.split('.');
    let first = steps.next().unwrap_or(path);
    let top = result.fields().iter().find(|field| field.name == first);
    let mut declared = top.and_then(|field| field.declared);
    let mut measure = declared.map_or(Measure::Plain, |own| own.measure);
    for step in steps {
        let inner = declared.and_then(|own| Declared::find(own.fields, step));
        // The items of a list, and figures under the scenario's names, are what their holder is.
        if step != ANY_NAME {
            measure = inner.map_or(Measure::Plain, |own| own.measure);
        }
        declared = inner.or(declared);
    }
    if let Measure::FrequencyWith(path) = measure {
        measure = result
            .at(path)
            .map_or(Measure::Plain, |_| Measure::Frequency);
    }

    let is_period = |declared: &Declared| declared.measure == Measure::Period;
    let mut fields = result.fields().iter();
    let stated = fields.find(|field| field.declared.is_some_and(is_period));
    let period = match stated {
        _ if !reported.has_loads => Period::Unknown,
        Some(field) => Period::named(&inline(&field.finding)),
        None => Period::Year,
    };
    Wording { measure, period }
}

struct Filler<'a> {
    sentence: &'a Sentence,
    reported: &'a Reported,
}

impl Filler<'_> {
    fn words(&self, template: &str) -> Option<String> {
        let mut text = String::new();
        let mut rest = template;
        while let Some(start) = rest.find(['<', '[', '{']) {
            text += &rest[..start];
            let (opening, after) = rest[start..].split_at(1);
            let closing = match opening {
                "<" => '>',
                "[" => ']',
                _ => '}',
            };
            let (inside, after) = after.split_once(closing)?;
            text += &match closing {
                '>' => self.argument(inside)?,
                ']' => self.words(inside).unwrap_or_default(),
                _ => self.figure(inside)?,
            };
            rest = after;
        }
        Some(text + rest)
    }

    fn argument(&self, placeholder: &str) -> Option<String> {
        let mut parts = placeholder.split('|');
        let name = parts.next()?;
        let arguments = &self.reported.arguments;
        let text = arguments.get(name).or(parts.next())?;
        let shown = if is_figure(text) {
            text.to_owned()
        } else {
            quoted(text)
        };
        Some(match (name, arguments.time) {
            ("at" | "from", Some(time)) => self.dated(shown, time),
            _ => shown,
        })
    }

    fn dated(&self, shown: String, time: f64) -> String {
        match self.reported.calendar {
            Some(calendar) => calendar.after(&shown, time),
            None => shown,
        }
    }

    fn figure(&self, placeholder: &str) -> Option<String> {
        let (path, view) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let result = &self.reported.finding;
        let wording = wording(self.reported, path);
        match view {
            "leaders" => return self.leaders(path, wording),
            "each" => return self.each(path, wording),
            "example" => return Some(quoted(&result.matches(path).first()?.0)),
            "likeliest" => return self.likeliest(path),
            "ranges" => return self.ranges(path),
            _ => {}
        }
        match (result.at(path)?, view) {
            (Finding::Series(series), _) => of_series(series, view, wording),
            (Finding::Number(figure, unit), "") => Some(wording.full(*figure, unit)),
            (Finding::Number(time, unit), "time") => {
                Some(self.dated(wording.full(*time, unit), time.value))
            }
            (Finding::Number(time, _), "year") if time.value.is_finite() => {
                Some(self.reported.calendar?.show(time.value))
            }
            (Finding::List(items), _) if items.is_empty() => None,
            (Finding::List(items), "name") => Some(as_names(items)),
            (Finding::List(items), _) => {
                let item = |own: &Finding| inline(&own.rounded());
                Some(first_few(items.iter().map(item).collect()))
            }
            (other, "name") => Some(quoted(&inline(other))),
            (Finding::Text(text), "") if !text.is_empty() => Some(text.replace('`', "'")),
            _ => None,
        }
    }

    fn each(&self, path: &str, wording: Wording) -> Option<String> {
        let mut items = Vec::new();
        for (name, found) in self.reported.finding.matches(path) {
            if let Finding::Number(figure, unit) = found {
                items.push(format!(
                    "{} = {}",
                    quoted(&name),
                    wording.full(*figure, unit)
                ));
            }
        }
        (!items.is_empty()).then(|| first_few(items))
    }

    fn likeliest(&self, path: &str) -> Option<String> {
        let Finding::List(rows) = self.reported.finding.at(path)? else {
            return None;
        };
        let way = |row: &Finding| match (row.field("events")?, row.field("probability")?) {
            (Finding::List(events), Finding::Number(figure, _)) if !events.is_empty() => {
                Some((as_names(events), *figure))
            }
            _ => None,
        };
        let mut ways = rows.iter().map_while(way);
        let (first, greatest) = ways.next()?;
        let wording = wording(self.reported, &format!("{path}.{ANY_NAME}.probability"));
        let chance =
            |figure: Estimate| chance_beside(wording, figure, &Unit::none(), greatest.value);

        let lead = format!("{first} ({})", chance(greatest));
        Some(match (ways.next(), ways.next()) {
            (None, _) => lead,
            (_, Some((_, third))) if is_tie(third, greatest) => {
                format!("{lead}, and others are as likely")
            }
            (Some((second, figure)), _) if is_tie(figure, greatest) => {
                format!("{lead}, or equally through {second}")
            }
            (Some((second, figure)), _) => {
                format!("{lead}, followed by {second} ({})", chance(figure))
            }
        })
    }

    fn ranges(&self, path: &str) -> Option<String> {
        let mut items = Vec::new();
        let ranges = self.reported.finding.matches(path);
        for (name, range) in &ranges {
            let end = |field: &str| match range.field(field)? {
                Finding::Number(figure, unit) => Some(Wording::PLAIN.brief(*figure, unit)),
                _ => None,
            };
            let (from, to) = (end("from")?, end("to")?);
            if from != to {
                items.push(format!("{} from {from} to {to}", quoted(name)));
            }
        }
        let proviso = if ranges.len() > 1 {
            ", if the others keep their best values"
        } else {
            ""
        };
        (!items.is_empty()).then(|| items.join(", or ") + proviso)
    }

    fn leaders(&self, path: &str, wording: Wording) -> Option<String> {
        let result = &self.reported.finding;
        let mut matches = result.matches(path);
        if let Some(candidates) = self.sentence.candidates {
            let Finding::List(names) = result.at(candidates)? else {
                return None;
            };
            let names: Vec<String> = names.iter().map(inline).collect();
            matches.retain(|(name, _)| names.contains(name));
        }

        let mut ranked = Vec::new();
        for (name, found) in matches {
            let (figure, unit) = match found {
                Finding::Number(figure, unit) => (*figure, unit),
                Finding::Series(series) => (*series.values.as_ref()?.last()?, &series.unit),
                _ => continue,
            };
            if figure.value != 0.0 {
                ranked.push((name, figure, unit));
            }
        }
        ranked.sort_by(|(_, a, _), (_, b, _)| b.value.abs().order(&a.value.abs()));

        // Equals are named together, so that none seems to be ahead.
        let groups = ranked.chunk_by(|(_, a, _), (_, b, _)| is_tie(*a, *b));
        let mut leaders = Vec::new();
        let mut named = 0;
        let greatest = ranked.first().map(|(_, figure, _)| figure.value)?;
        for group in groups {
            if named >= MOST_LEADERS {
                break;
            }
            named += group.len();
            let (_, figure, unit) = group[0];
            let figure = chance_beside(wording, figure, unit, greatest);
            let each = if group.len() > 1 { " each" } else { "" };
            let names = first_few(group.iter().map(|(name, ..)| quoted(name)).collect());
            let tie = if group.len() > 1 && leaders.is_empty() {
                "a tie of "
            } else {
                ""
            };
            leaders.push(format!("{tie}{names} ({figure}{each})"));
        }
        let (first, others) = leaders.split_first()?;
        Some(match others {
            [] => first.clone(),
            _ => format!("{first}, followed by {}", listed(others)),
        })
    }
}

fn is_tie(first: Estimate, second: Estimate) -> bool {
    (first.value / second.value - 1.0).abs() < TIE
}

/// Words one of several ranked figures, so that it can be compared with the `greatest`.
fn chance_beside(wording: Wording, figure: Estimate, unit: &Unit, greatest: f64) -> String {
    let odds = wording.odds_beside(figure, greatest);
    let figure = odds.unwrap_or_else(|| wording.brief(figure, unit));
    // A bare percentage would be read as a share of the failures.
    let is_chance = wording.measure != Measure::Share && wording.measure != Measure::Plain;
    if is_chance && figure.contains('%') {
        return format!("a chance of {figure}");
    }
    figure
}

/// Whether an argument is a number with at most a unit, which reads as it stands.
fn is_figure(text: &str) -> bool {
    let (number, unit) = text.split_once(' ').unwrap_or((text, ""));
    let digits = number.trim_end_matches('%');
    digits.starts_with(|first: char| first.is_ascii_digit())
        && digits.parse::<f64>().is_ok()
        && unit.chars().all(char::is_alphabetic)
}

/// Says where a series rises through one half. With a second axis, that is at each end of it.
fn half_way(series: &Series) -> Option<String> {
    let along = |others: &[f64]| {
        let axis = &series.axes[0];
        let at = crossing::first(series, others, |figure| figure.value >= 0.5)?;
        (at > axis.points[0]).then(|| crossing::whereabouts(axis, at))
    };
    match &series.axes[..] {
        [_] => along(&[]),
        [_, second] => {
            let mut ends = vec![*second.points.first()?, *second.points.last()?];
            ends.dedup();
            let at_end = |&end: &f64| {
                let link = if crossing::is_time(second) {
                    "after"
                } else {
                    "where"
                };
                Some(format!(
                    "{} {link} {}",
                    along(&[end])?,
                    crossing::point(second, end)
                ))
            };
            let found: Vec<String> = ends.iter().filter_map(at_end).collect();
            (!found.is_empty()).then(|| found.join(", and "))
        }
        _ => None,
    }
}

/// Says where a series is one half or more at its very first point.
fn half_at_start(series: &Series) -> Option<String> {
    let values = series.values.as_ref()?;
    let at_start = values.len() / series.axes.first()?.points.len();
    let place = values[..at_start].iter().position(|own| own.value >= 0.5)?;
    Some(crossing::place(series, place))
}

fn of_series(series: &Series, view: &str, wording: Wording) -> Option<String> {
    let values = series.values.as_ref()?;
    let show = |figure: &Estimate| wording.full(*figure, &series.unit);
    if let "least" | "greatest" = view {
        let order = |a: &usize, b: &usize| values[*a].value.order(&values[*b].value);
        let place = match view {
            "least" => (0..values.len()).min_by(order)?,
            _ => (0..values.len()).max_by(order)?,
        };
        let figure = wording.brief(values[place], &series.unit);
        let Estimate {
            value, low, high, ..
        } = values[place];
        let lead = if value > 0.0 && high > ROUGH_RATIO * low {
            "roughly "
        } else {
            ""
        };
        return Some(format!(
            "{lead}{figure} at {}",
            crossing::place(series, place)
        ));
    }

    match view {
        "half" => return half_way(series),
        "half_at_start" => return half_at_start(series),
        _ => {}
    }

    let [axis] = &series.axes[..] else {
        return None;
    };
    let is_steady = || {
        values
            .windows(2)
            .all(|pair| show(&pair[0]) == show(&pair[1]))
    };
    let plain = |at: f64| inline(&Finding::Number(at.into(), axis.unit.clone()).rounded());
    let coordinate = |&at: &f64| axis.dated(plain(at), at);
    let span = |&end: &f64| match axis.calendar {
        Some(calendar) => format!("{} (up to {})", plain(end), calendar.show(end)),
        None => plain(end),
    };
    match view {
        "first" => values.first().map(show),
        "last" => values.last().map(show),
        "start" => axis.points.first().map(coordinate),
        "end" => axis.points.last().map(coordinate),
        "span" => axis.points.last().map(span),
        "steady" => values.first().filter(|_| is_steady()).map(show),
        "changed" => values.last().filter(|_| !is_steady()).map(show),
        number => {
            let place = axis.place_of(axis.unit.to_si(number.parse().ok()?))?;
            Some(show(&values[place]))
        }
    }
}
