//! Numbers as people read them.

/// Numbers with these powers of ten are short enough to read without an exponent.
const PLAIN_EXPONENTS: std::ops::Range<i32> = -3..7;

/// The value to at most `digits` significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let written = with_digits(value, digits);
    let (mantissa, exponent) = written.split_at(written.find('e').unwrap_or(written.len()));
    let mantissa = if mantissa.contains('.') {
        mantissa.trim_end_matches('0').trim_end_matches('.')
    } else {
        mantissa
    };
    format!("{mantissa}{exponent}")
}

/// The value with no digit finer than the leading digit of `error`, or its second where the first
/// is 1 or 2.
pub fn to_precision(value: f64, error: f64) -> String {
    if !(error > 0.0 && error.is_finite()) || value == 0.0 {
        return significant(value, if error.is_infinite() { 2 } else { 6 });
    }
    let last_place = libm::log10(error / 3.0).floor();
    let digits = libm::log10(value.abs()).floor() - last_place + 1.0;
    with_digits(value, digits.clamp(1.0, 12.0) as usize)
}

/// Writes `value ± error`, both to the same last place and in the same notation.
pub fn plus_or_minus(value: f64, error: f64) -> String {
    let written = to_precision(value, error);
    let (mantissa, exponent) = written.split_once('e').unwrap_or((&written, "0"));
    let places = mantissa
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len());
    let scaled = error / format!("1e{exponent}").parse().unwrap_or(1.0);

    if places == 0 || value == 0.0 || scaled < libm::pow(0.1, places as f64) {
        format!("{written} ± {}", to_precision(error, error))
    } else if exponent == "0" {
        format!("{written} ± {error:.places$}")
    } else {
        format!("({mantissa} ± {scaled:.places$})e{exponent}")
    }
}

fn with_digits(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        // Adding zero turns -0 into 0.
        return (value + 0.0).to_string();
    }

    let scientific = format!("{value:.*e}", digits - 1);
    let exponent: i32 = scientific
        .rsplit('e')
        .next()
        .and_then(|text| text.parse().ok())
        .unwrap_or(0);
    if !PLAIN_EXPONENTS.contains(&exponent) {
        return scientific;
    }

    let rounded: f64 = scientific.parse().unwrap_or(value);
    let places = (digits as i32 - 1 - exponent).max(0) as usize;
    format!("{rounded:.places$}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_error() {
        assert_eq!(to_precision(0.0876951, 0.00055), "0.0877");
        assert_eq!(to_precision(0.0876951, 0.00012), "0.08770");
        assert_eq!(to_precision(3.4567e-5, 4e-6), "3.5e-5");
        assert_eq!(to_precision(235_568.0, 400.0), "235600");
        assert_eq!(plus_or_minus(0.00499, 1.4e-4), "0.00499 ± 0.00014");
        assert_eq!(plus_or_minus(3.4567e-5, 4e-6), "(3.5 ± 0.4)e-5");
        assert_eq!(significant(2e7, 6), "2e7");
        assert_eq!(significant(0.1 + 0.2, 6), "0.3");
        assert_eq!(significant(100.0, 6), "100");
    }
}
