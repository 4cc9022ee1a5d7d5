//! Figures in words, such as "1 in 190 a year".

use super::readable::rounded;
use super::reading::Period;
use super::{Finding, digits, inline};
use crate::model::sentence::Measure;
use crate::stats::Estimate;
use crate::units::{Unit, significant, to_precision};

/// A greater probability is a percentage, since "1 in 1.3" is hard to picture.
const GREATEST_ODDS: f64 = 0.1;
/// A smaller percentage has too many zeros to read.
const LEAST_PERCENTAGE: f64 = 1e-4;
/// Odds of at least these sizes are written with a word. Beyond the last they are not written out.
const LARGE_NUMBERS: [(f64, &str); 2] = [(1e9, "billion"), (1e6, "million")];
const LONGEST_ODDS: f64 = 1e12;
/// An error in a reliability index below this does not show in its two decimals.
const FINEST_INDEX: f64 = 0.03;

/// How the figures of one field are put into words.
#[derive(Clone, Copy)]
pub struct Wording {
    pub measure: Measure,
    pub period: Period,
}

fn with_commas(whole: &str) -> String {
    let mut text = String::new();
    for (place, digit) in whole.chars().enumerate() {
        if place > 0 && (whole.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Puts commas in the long whole numbers of a text. Four digits may be a year, and get none.
fn with_thousands(text: &str) -> String {
    let word = |word: &str| {
        let whole = word.trim_matches(['(', ')', '-']);
        if whole.len() > 4 && whole.bytes().all(|byte| byte.is_ascii_digit()) {
            word.replace(whole, &with_commas(whole))
        } else {
            word.to_owned()
        }
    };
    text.split(' ').map(word).collect::<Vec<String>>().join(" ")
}

fn percentage(share: f64) -> String {
    // More digits are taken as needed, so that what falls short of 100% never reads as it.
    let mut written = (2..=4).map(|digits| significant(100.0 * share, digits));
    match written.find(|text| text != "100" || share >= 1.0) {
        Some(text) => format!("{text}%"),
        None => "over 99.99%".to_owned(),
    }
}

/// Writes a probability to two digits, which is as well as anyone knows one.
fn odds(probability: f64) -> String {
    if probability == 0.0 {
        return "0".to_owned();
    }
    if probability > GREATEST_ODDS {
        return percentage(probability);
    }
    let count: f64 = format!("{:.1e}", 1.0 / probability)
        .parse()
        .unwrap_or(f64::INFINITY);
    if count >= LONGEST_ODDS {
        return "less than 1 in 1,000 billion".to_owned();
    }
    match LARGE_NUMBERS.iter().find(|(size, _)| count >= *size) {
        Some((size, word)) => format!("1 in {} {word}", significant(count / size, 2)),
        None => format!("1 in {}", with_commas(&format!("{count:.0}"))),
    }
}

/// Gives a figure in its unit, or in millions or billions of it with the word for that.
fn in_millions(figure: Estimate, unit: &Unit) -> (Estimate, String) {
    let shown = figure.map(|value| unit.express(value));
    let fits = |(size, _): &&(f64, &str)| (*size..LONGEST_ODDS).contains(&shown.value.abs());
    match LARGE_NUMBERS.iter().find(fits) {
        Some((size, word)) => (shown.map(|value| value / size), format!(" {word}")),
        None => (shown, String::new()),
    }
}

/// Gives a figure that is no probability, with its interval and unit.
pub fn amount(figure: Estimate, unit: &Unit) -> String {
    let (shown, word) = in_millions(figure, unit);
    if word.is_empty() {
        let text = inline(&Finding::Number(figure, unit.clone()).rounded());
        return with_thousands(&text).replacen("< ", "less than ", 1);
    }
    unit.after(&(digits(rounded(shown, &Unit::none()), &Unit::none()) + &word))
}

fn is_only_a_bound(probability: Estimate) -> bool {
    probability.value == 0.0 && !probability.is_exact()
}

impl Wording {
    pub const PLAIN: Wording = Wording {
        measure: Measure::Plain,
        period: Period::Unknown,
    };

    /// Gives the odds of a probability, and `None` for any other figure.
    pub fn odds(self, figure: Estimate) -> Option<String> {
        let period = match (self.measure, self.period) {
            (Measure::Frequency, Period::Year) => " a year",
            (Measure::Frequency, Period::Storm) => " in a storm",
            (Measure::Frequency | Measure::Probability, _) => "",
            _ => return None,
        };
        if !(0.0..=1.0).contains(&figure.value) || figure.high == 0.0 {
            return None;
        }
        if is_only_a_bound(figure) {
            let bound = odds(figure.high);
            let bound = bound.trim_start_matches("less than ");
            return Some(format!("less than {bound}{period}"));
        }
        // Failure in every sample does not make it certain.
        if figure.value == 1.0 && !figure.is_exact() {
            let bound = percentage(figure.low);
            let bound = bound.trim_start_matches("over ");
            return Some(format!("over {bound}{period}"));
        }
        Some(format!("{}{period}", odds(figure.value)))
    }

    /// Gives odds that stand beside others. If the `greatest` of them is a percentage, they all are,
    /// since "1 in 12" is hard to compare with "15%".
    pub fn odds_beside(self, figure: Estimate, greatest: f64) -> Option<String> {
        let text = self.odds(figure)?;
        if greatest > GREATEST_ODDS && figure.value >= LEAST_PERCENTAGE {
            return Some(text.replace(&odds(figure.value), &percentage(figure.value)));
        }
        Some(text)
    }

    /// The probability behind some odds, with its interval and any reliability index.
    pub fn behind_odds(self, figure: Estimate) -> String {
        if is_only_a_bound(figure) {
            return "none was seen in the samples".to_owned();
        }
        let mut text = digits(rounded(figure, &Unit::none()), &Unit::none());
        // This text goes in brackets, so it has none of its own.
        if let Some((pair, exponent)) = text.strip_prefix('(').and_then(|own| own.split_once(')')) {
            text = pair.replace(" ±", &format!("{exponent} ±")) + exponent;
        } else if let Some((value, range)) = text.split_once(" (") {
            text = format!("{value}, from {}", range.trim_end_matches(')'));
        }

        let index = figure.reliability_index();
        if self.measure == Measure::Frequency && index.value.is_finite() {
            let index = if index.half_width() > FINEST_INDEX {
                to_precision(index.value, index.half_width())
            } else {
                format!("{:.2}", index.value + 0.0)
            };
            text += &format!("; β = {index}");
        }
        text
    }

    /// Gives a figure with all that belongs to it.
    pub fn full(self, figure: Estimate, unit: &Unit) -> String {
        match self.odds(figure) {
            Some(odds) => format!("{odds} ({})", self.behind_odds(figure)),
            None if self.measure == Measure::Share => percentage(figure.value),
            None if figure.low.is_finite() && figure.value == f64::INFINITY => {
                format!(
                    "more than {}",
                    Wording::PLAIN.brief(figure.low.into(), unit)
                )
            }
            None => amount(figure, unit),
        }
    }

    /// Gives a figure without its interval, for a list of several.
    pub fn brief(self, figure: Estimate, unit: &Unit) -> String {
        if let Some(odds) = self.odds(figure) {
            return odds;
        }
        if self.measure == Measure::Share {
            return percentage(figure.value);
        }
        if figure.is_exact() {
            return amount(figure, unit);
        }
        let (shown, word) = in_millions(figure, unit);
        unit.after(&(with_thousands(&to_precision(shown.value, shown.half_width())) + &word))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const YEARLY: Wording = Wording {
        measure: Measure::Frequency,
        period: Period::Year,
    };

    #[test]
    fn odds_have_two_digits_at_every_size() {
        assert_eq!(odds(0.00532), "1 in 190");
        assert_eq!(odds(1e-4), "1 in 10,000");
        assert_eq!(odds(1.0 / 999_999.0), "1 in 1 million");
        assert_eq!(odds(4e-10), "1 in 2.5 billion");
        assert_eq!(odds(5e-324), "less than 1 in 1,000 billion");
        assert_eq!(odds(0.7451), "75%");
        assert_eq!(odds(0.9984), "99.8%");
        assert_eq!(odds(1.0 - 1e-9), "over 99.99%");
        assert_eq!(odds(1.0), "100%");
    }

    #[test]
    fn large_amounts_are_in_millions() {
        let plain = |figure| amount(figure, &Unit::none());
        assert_eq!(plain(2_345_678.0.into()), "2.346 million");
        let sampled = Estimate::between(1.144e8, 1.148e8, 1.152e8);
        assert_eq!(plain(sampled), "114.8 ± 0.4 million");
        assert_eq!(plain(2050.0.into()), "2050");
        assert_eq!(plain((-829_000.0).into()), "-829,000");
    }

    #[test]
    fn a_frequency_has_its_index_and_a_bound_says_that_it_is_one() {
        // The normal table gives 3.719 for 1e-4.
        let text = YEARLY.full(1e-4.into(), &Unit::none());
        assert_eq!(text, "1 in 10,000 a year (1e-4; β = 3.72)");
        let unseen = YEARLY.full(Estimate::between(0.0, 0.0, 0.004), &Unit::none());
        assert_eq!(
            unseen,
            "less than 1 in 250 a year (none was seen in the samples)"
        );
        let always = YEARLY.odds(Estimate::between(0.996, 1.0, 1.0));
        assert_eq!(always.as_deref(), Some("over 99.6% a year"));
    }
}
