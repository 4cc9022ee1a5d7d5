//! What the report and the register say of evidence.

use crate::reading::words;
use crate::support::*;

const SURVEYED: &str = "param new = 12 mm
var rate ~ normal(mean: 0.1 mm/yr, sd: 0.02 mm/yr)
var unseen ~ normal(mean: 5 mm, sd: 0.5 mm)
let thickness = new - rate * t
let readings = [9.1 mm, 8.2 mm, 9.4 mm]
observe thickness at 40 yr = measured(readings, sd: 0.5 mm)  source \"dive <survey>\"
limit thin = thickness - unseen
analysis later = probability(thin, at: 45 yr)
";

#[test]
fn the_report_says_what_a_survey_found() {
    // The mean of 9.1, 8.2 and 9.4 is 8.9.
    words(SURVEYED, "report a.fb --start-year 1985")
        .says("<code>thickness</code> was measured at 40 yr (2025): 3 readings from 8.2 mm to 9.4 mm, with a mean of 8.9 mm.")
        .says("Source: dive &lt;survey&gt;")
        .says("The evidence stays as it is, so the uncertain inputs shift to fit it.");
}

#[test]
fn inspections_and_survived_years_are_told_too() {
    let text = "process grade ~ markov(stay: [0.9, 0.9])
var strength ~ normal(mean: 6, sd: 0.5)\nload stress ~ normal(mean: 2, sd: 0.5)
limit slide = strength - stress - 0.1 * grade
observe grade at [2 yr, 8 yr] = inspected([1, 2])
observe slide at 5 yr = survived(since: 1 yr)
observe slide at 6 yr = survived(given: {stress: 5})
observe strength at 0 yr = measured(6.2, sd: 0.4)
analysis later = probability(slide, at: 9 yr, cov: 10%)";
    words(text, "report a.fb --no-influence")
        .says("<code>grade</code> was inspected from 2 yr to 8 yr: grade 1 and 2.")
        .says("<code>slide</code> did not occur from 1 yr to 5 yr.")
        .says("<code>slide</code> did not occur at 6 yr, under a known load.")
        .says("<code>strength</code> was measured at 0 yr: 6.2.");
}

#[test]
fn only_a_range_that_evidence_will_change_says_so() {
    // The normal table puts the 5% and 95% points 1.645 standard deviations from the mean.
    words(SURVEYED, "audit a.fb")
        .says("0.0671 to 0.1329 mm/yr, before the evidence")
        .says("4.178 to 5.822 mm drawn");

    let chain = "process grade ~ markov(stay: [0.9, 0.9])
observe grade at 2 yr = inspected(1)\noutput worst = probability(grade == 3, at: 9 yr).pf";
    let ran = words(chain, "audit a.fb").says("at 50 yr");
    assert!(!ran.out.contains("before the evidence"), "{}", ran.out);
}

#[test]
fn readings_that_only_a_survey_uses_have_its_source() {
    words(SURVEYED, "audit a.fb").says("source dive <survey> (through the `observe` line)");

    let shared = format!("{SURVEYED}output first = readings[1]");
    let unsourced = SURVEYED.replace("source \"dive <survey>\"", "");
    for text in [shared, unsourced] {
        let ran = Folder::with("a.fb", text).run("audit a.fb").with_status(0);
        assert!(!ran.out.contains("through"), "{}", ran.out);
    }
}
