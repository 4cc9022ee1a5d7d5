//! A figure for the design as written must not be taken for one at the optimum.

use crate::reading::words;
use crate::support::*;

/// The cost x + 1 / x is least at x = 1. As written, the chance is 2e-7 / 4 = 5e-8.
const SEARCHED: &str = "param x = 4\nevent e ~ chance(2e-7 / x)
output before = probability(e).pf
analysis now = probability(e)
analysis design = minimise(x + 5e6 * probability(e).pf, over: {x: 0.2 .. 9})
case small { x = 2 }
expect now.pf < 1e-7
";

#[test]
fn a_result_beside_a_search_names_the_value_that_it_is_for() {
    words(SEARCHED, "run a.fb")
        .says("before 5e-8 1 in 20 million a year, with `x` = 4")
        .says("β = 5.33). This is with `x` = 4.")
        .says("With `x` = 4, it is met");
    words(SEARCHED, "run a.fb --set x=1").says("With `x` = 1, it is not met");
    words(SEARCHED, "report a.fb")
        .says("<dd>with <code>x</code> = 4</dd>")
        .says("with x = 2");

    let solved = "param x = 4\noutput twice = 2 * x
output root = solve(x, between: 0 .. 9, so_that: x * x == 4).value";
    let ran = words(solved, "run a.fb").says("twice 8 with `x` = 4 root 2");
    assert_eq!(ran.out.matches("with `x`").count(), 1, "{}", ran.out);
}

#[test]
fn a_result_that_reads_another_value_of_the_param_is_not_labelled() {
    let text = "param x = 4\nevent e ~ chance(2e-7 / x)
fn at(value) = probability(e, given: {x: value}).pf
let design = minimise(x + 1 / x, over: {x: 0.2 .. 9})
output best = design.best.x\noutput saving = x + 1 / x - design.minimum
output first = at(2)\noutput again = at(2)\noutput unrelated = 7
output curve = fragility(e, over: {x: [1, 2]}).pf(2)";
    let ran = words(text, "run a.fb").says("again 1e-7");
    assert!(!ran.out.contains("`x` = 4"), "{}", ran.out);
}

#[test]
fn sections_that_share_an_analysis_are_not_labelled_either() {
    let folder = Folder::with("rows.csv", "id,size\na,1\nb,1\nc,1\n");
    folder.write(
        "a.fb",
        "param x = 4\nevent e ~ chance(2e-7 / x)
site reach for row in table(\"rows.csv\") {
  let raised = row.size * probability(e, given: {x: 2}).pf
}
output first = reach[\"a\"].raised
output last = reach[\"c\"].raised
output root = solve(x, between: 0 .. 9, so_that: x * x == 4).value",
    );
    let ran = folder.run("run a.fb").with_status(0).says("1e-7");
    assert!(!ran.out.contains("`x` = 4"), "{}", ran.out);
}
