//! What `run` and `report` tell a reader in words.

use crate::support::*;

/// Two exact modes. Either occurs with 1 − 0.996 × 0.999 = 0.004996, which is 1 in 200.16.
pub const TWO_MODES: &str = "event leak ~ chance(0.004)\nevent slip ~ chance(0.001)
gate breach = leak or slip
analysis life = lifetime(breach, until: 20 yr)
## The chance of a breach today.
output now = life.annual(0 yr)
";

/// Gives what a command prints, with its lines joined.
pub fn words(text: &str, command: &str) -> Ran {
    let ran = Folder::with("a.fb", text).run(command).with_status(0);
    let joined = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    Ran {
        out: joined(&ran.out),
        err: joined(&ran.err),
        ..ran
    }
}

/// Gives the markup of neighbouring cells of a table.
fn cells(texts: &[&str]) -> String {
    format!(">{}</td>", texts.join("</td><td class=\"\">"))
}

#[test]
fn the_answer_is_given_as_odds_with_its_index_and_its_leading_mode() {
    // The normal table gives 2.576 for 0.005. Over 20 years, 1 − 0.995004^20 is 0.09532,
    // 1 − 0.996^20 is 1 in 12.98, and 1 − 0.999^20 is 1 in 50.48.
    words(TWO_MODES, "run a.fb")
        .says("The probability of `breach` stays at 1 in 200 a year (0.004996; β = 2.58)")
        .says("at least once in 20 yr is 1 in 10 (0.09532)")
        .says("mode is `leak` (1 in 13), followed by `slip` (1 in 50)")
        .says("now 0.004996 The chance of a breach today: 1 in 200 a year");
}

#[test]
fn a_part_that_cannot_cause_the_event_alone_is_no_mode() {
    for gate in ["leak and slip", "leak or (slip and chance_of_rain)"] {
        let text = TWO_MODES.replace("leak or slip", gate) + "event chance_of_rain ~ chance(0.5)";
        assert!(!words(&text, "run a.fb").out.contains("failure mode"));
    }
}

#[test]
fn a_probability_in_a_storm_or_under_a_condition_says_so() {
    let text = "storms 4 per yr\nparam p = 0.5\nevent e ~ chance(p)
analysis a = probability(e, per: \"storm\", given: {p: 0.01})\noutput o = a.pf
output unknown = probability(e, per: \"storm\", given: {p: 0.02}).pf";
    let ran = words(text, "run a.fb")
        .says("is 1 in 100 in a storm")
        .says("This is given `{p: 0.01}`")
        .says("o 0.01 1 in 100 in a storm")
        .says("unknown 0.02 1 in 50");
    assert!(!ran.out.contains("a year"), "{}", ran.out);
}

#[test]
fn a_users_record_gets_no_sentence_from_its_field_names() {
    let text = "output r = {pf: 0.01, beta: 2.3, per: \"year\"}\noutput p = r.pf\nexpect r.pf < 1";
    for command in ["run a.fb", "report a.fb"] {
        let out = words(text, command).out;
        assert!(!out.contains("1 in 100") && !out.contains("Targets"));
    }
}

#[test]
fn a_target_is_stated_and_drawn_with_its_crossing() {
    // 1 − 0.995004^t passes 0.05 at ln 0.95 / ln 0.995004 = 10.24 years.
    for claim in [
        "life.cumulative(20 yr) < 5%",
        "0.05 >= life.cumulative(20 yr) and 1 < 2",
        "end < 1 / 20\noutput end = life.cumulative(20 yr)",
    ] {
        let text = format!("{TWO_MODES}expect {claim}");
        words(&text, "run a.fb")
            .says("The target is to stay below 1 in 20. It is not met")
            .says("rises above that level at about 10.2 yr");
        words(&text, "report a.fb")
            .says("over time: at least once so far")
            .says("target: below 1 in 20 at 20 yr</text>")
            .says("A check in the scenario fails");
    }

    let text = format!("{TWO_MODES}expect now < 0.01\nexpect now < life.cumulative(9 yr)");
    let ran = words(&text, "run a.fb").says("It stays below that level from 0 yr to 20 yr.");
    assert_eq!(ran.out.matches("The target is").count(), 1);
}

#[test]
fn the_summary_fits_a_screen_and_the_other_forms_keep_everything() {
    let folder = Folder::with("a.fb", TWO_MODES);
    let summary = folder.run("run a.fb").says("--full").out;
    assert!(summary.lines().count() <= 24 && !summary.contains("hazard"));
    folder.run("run a.fb --full").says("hazard").says("0.09532");
    folder.run("run a.fb --format csv").says("0.095316");
}

#[test]
fn a_warning_that_two_analyses_meet_is_shown_once_with_both_shares() {
    let text = "fn f(x) = {\nvalid \"this holds for a negative x\" when x < 0\nx\n}
var x ~ normal(0, 1)\nlet y = f(x)
analysis a = probability(y > 1, samples: 1e3)\nanalysis b = probability(y < -1, samples: 1e3)";
    let ran = words(text, "run a.fb")
        .says(" and 100% of the failures")
        .says(" and 0% of the failures");
    assert_eq!(ran.err.matches("warning:").count(), 1, "{}", ran.err);

    let page = words(text, "report a.fb").says(" and 0% of the failures");
    assert_eq!(page.out.matches("lie outside that range").count(), 1);
    let json = Folder::with("a.fb", text).run("run a.fb --format json");
    assert_eq!(json.json()["warnings"].as_array().unwrap().len(), 2);
}

#[test]
fn a_report_uses_the_scenarios_words_and_its_contents_lead_somewhere() {
    let page = words(TWO_MODES, "report a.fb --influence")
        .says("<dt>The chance of a breach today</dt>")
        .says("Probability of <code>breach</code> over time")
        .says(">breach</text>")
        .says("changes most with <code>leak</code>")
        .says("Inputs with no source (2 of 2)")
        .out;
    let links: Vec<&str> = page.split("href=\"#").skip(1).collect();
    assert!(links.len() > 5);
    for link in links {
        let name = link.split('"').next().unwrap();
        assert!(page.contains(&format!("id=\"{name}\"")), "{name}");
    }
}

#[test]
fn the_tables_of_two_loads_name_them() {
    let text = "load tide ~ gumbel(3 m, 0.2 m)\nload swell ~ gumbel(1 m, 0.2 m)
analysis both = joint_exceedance(tide, swell, periods: [100 yr], response: tide + swell)";
    words(text, "report a.fb")
        .says(">tide: the first load at the worst response [m]<")
        .says(">swell = 1.073 m<");
}

/// 10% of 0.004 is four times 10% of 0.001, so the leak comes first.
#[test]
fn a_report_ranks_the_inputs_unasked_where_that_is_quick() {
    words(TWO_MODES, "report a.fb").says("changes most with <code>leak</code>");
    words(TWO_MODES, "report a.fb --no-influence").says("does not rank the inputs");
    words(TWO_MODES, "report a.fb --rough").says("This is a rough run");
}

#[test]
fn comments_give_the_introduction_the_headings_and_the_labels() {
    let text = "## Is the <bank> safe?\n##\n## It guards a farm.\nscenario \"A bank\"
event leak ~ chance(0.004)
## The bank at St. Ives. It was raised in 1990.\nanalysis life = lifetime(leak, until: 20 yr)
## The chance today, i.e. Year 0. Repairs are left out.\noutput now = life.annual(0 yr)";
    words(text, "report a.fb")
        .says("<p>Is the &lt;bank&gt; safe?</p><p>It guards a farm.</p></header>")
        .says("</span>The bank at St. Ives <span class=\"tag\">life</span></h2><p>It was raised")
        .says("<dt>The chance today, i.e. Year 0</dt>")
        .says("<dd>Repairs are left out.</dd>");
}

#[test]
fn a_target_gives_its_source_and_a_check_is_no_target() {
    let with = |source| format!("{TWO_MODES}expect now < 0.01  source \"{source}\"");
    words(&with("the Water Act"), "report a.fb")
        .says("The target is to stay below 1 in 100")
        .says("Source: the Water Act");
    for command in ["run a.fb", "report a.fb"] {
        let out = words(&with("check: both modes are rare"), command).out;
        assert!(!out.contains("The target is"));
    }
}

#[test]
fn many_outputs_are_a_table_with_a_column_for_each_site() {
    let text = "site bank {\nparam crest = 5 m\n## The crest.\noutput top = crest
output spare = crest - 4 m\noutput is_high = crest > 5.5 m\n}
site north extends bank {}\nsite south extends bank { param crest = 6 m }
output widths = [1 m, 2 m, 3 m]";
    words(text, "report a.fb")
        .says(">north</th><th scope=\"col\">south</th>")
        .says(
            ">The crest</td><td class=\"\">5 m</td><td class=\"\">5 m</td><td class=\"\">6 m</td>",
        )
        .says(">Is high</td><td class=\"\">no</td><td class=\"\">no</td><td class=\"\">yes</td>")
        .says("1 m, 2 m and 3 m");
}

#[test]
fn results_in_which_no_failure_was_seen_share_one_warning() {
    let text = "var x ~ normal(9, 1)
analysis a = probability(x < 0, method: \"monte_carlo\", samples: 100)
analysis b = probability(x < 1, method: \"monte_carlo\", samples: 200)";
    let ran = words(text, "run a.fb")
        .says("none in 100 samples")
        .says("none in 200 samples");
    assert_eq!(ran.err.matches("warning:").count(), 1, "{}", ran.err);
}

#[test]
fn a_steady_probability_is_stated_once_and_a_named_setting_by_its_value() {
    let text = format!(
        "{TWO_MODES}param rate = 3.5%
        analysis harm = risk(life.annual, consequence: 1e9, discount: rate)"
    );
    words(&text, "run a.fb")
        .says("`breach` stays at 1 in 200 a year")
        .says("discounted at 3.5%")
        .says(" million.");
}

/// The strength is symmetric about 6 m − 0.5 m × grade.
#[test]
fn a_fragility_by_grade_says_where_its_first_and_last_curves_reach_one_half() {
    let text = "param water = 0 m\nparam grade = 1\nvar strength ~ normal(6 m, 0.5 m)
limit slide = strength - 0.5 m * grade - water
analysis a = fragility(slide, over: {water: 2 m .. 7 m step 0.4 m, grade: 1 .. 5}, method: \"form\")
analysis b = fragility(slide, over: {grade: 1 .. 5}, given: {water: 4.7 m}, method: \"form\")";
    words(text, "run a.fb")
        .says("`water` = 5.5 m where `grade` = 1, and at about `water` = 3.5 m where `grade` = 5")
        .says("50% between `grade` = 2 and 3.");
    // At 4.2 m, grade 3 has a margin of 0.3 m, and grade 4 has none.
    words(&text.replace("2 m .. 7 m", "4.2 m .. 7 m"), "run a.fb")
        .says("already 50% or more at `water` = 4.2 m and `grade` = 4.");
}

#[test]
fn a_load_from_a_fit_has_the_source_of_its_data() {
    let levels: String = (1..=30)
        .map(|year| format!("{}\n", 2.0 + f64::from(year).sqrt() / 2.0))
        .collect();
    let audit = |source: &str| {
        let text = format!(
            "let gauge = table(\"levels.csv\")  {source}
            analysis fit = extremes(gauge.level, model: \"gumbel\")
            load water ~ fit.predictive\noutput pf = probability(water > 6 m).pf"
        );
        let folder = Folder::with("a.fb", text);
        folder.write("levels.csv", format!("level [m]\n{levels}"));
        folder.run("audit a.fb --strict")
    };
    audit("source \"the harbour\"")
        .with_status(0)
        .says("the harbour (through fit)");
    audit("").with_status(1);
    audit("source \" \"").with_status(1);

    let text = "let known = 3 m  source \"a survey\"\nlet both = {toe: known, crest: 4.5 m}
        param crest = both.crest\noutput top = crest";
    Folder::with("a.fb", text)
        .run("audit a.fb --strict")
        .with_status(1);
}

#[test]
fn a_report_draws_the_curves_and_profiles_that_a_result_rests_on() {
    let text =
        "use std.overtopping\nload water ~ gumbel(3 m, 0.2 m)\nvar crest ~ normal(5.25 m, 0.1 m)
fn damage(worst) = interpolate(water, [0, 450 cm], [0, worst], outside: \"hold\")
let idle = damage(977)\nlet harm = damage(731)
let curve = series([1 m, 9 m], [0.125, 0.875])
let face = dyke_profile([[0, 0], [21 m, crest]])
output mean = statistics(harm * curve(3 m) * face.crest).mean";
    let page = words(text, "report a.fb")
        .says(">water [cm]</text>")
        .says(">450</td><td class=\"\">731</td>")
        .says(">9</td><td class=\"\">0.875</td>")
        .says("The points at their medians")
        .says(">21</td><td class=\"\">5.25</td>");
    assert!(!page.out.contains(">977</td>"));
}

/// P(x < 0) is Φ(−3) or 1 in 740. With x moved by its deviation, it is Φ(−2) or Φ(−4).
#[test]
fn a_heavy_result_is_ranked_by_rough_runs_and_an_exact_one_as_it_is() {
    let inputs: String = (1..=100)
        .map(|n| format!("var y{n} ~ normal(0, 1e-6)\n"))
        .collect();
    let sum: String = (1..=100).map(|n| format!(" + y{n}")).collect();
    let text = format!(
        "{inputs}var x ~ normal(3, 1)\n## The chance of a slide.
        output pf = probability(x{sum} < 0, samples: 2e6).pf"
    );
    words(&text, "report a.fb")
        .says("The chance of a slide: 1 in ")
        .says("changes most with <code>x</code>")
        .says(">its median, from 3 to 2 or 4</td><td class=\"\">1 in 4")
        .says("come from rough runs");

    let exact = words(
        "param a = 2\nparam b = 30\noutput sum = a + b",
        "report a.fb",
    )
    .says("most with <code>b</code> and <code>a</code>")
    .says(&cells(&["b", "from 30 to 27 or 33", "29", "35"]))
    .says(&cells(&["a", "from 2 to 1.8 or 2.2", "31.8", "32.2"]));
    assert!(!exact.out.contains("rough runs"));
}

/// The cost is 1% above its least, 100, where x is 1 away from 3.
#[test]
fn the_cheap_designs_are_a_range_and_a_likely_mode_is_called_a_chance() {
    let text = TWO_MODES.replace("0.004", "0.04")
        + "param x = 0\nanalysis best = minimise(100 + (x - 3)^2, over: {x: 0 .. 9})";
    // 1 − 0.96^20 is 0.558.
    words(&text, "run a.fb")
        .says("It costs at most 1% more with `x` from 2 to 4.")
        .says("`leak` (a chance of 56%), followed by `slip` (a chance of 2%)");
}

/// At 5 m the margin is a standard normal. Moved by its deviation, it fails with 84% or 16%.
#[test]
fn a_fragility_that_ends_in_certain_failure_is_ranked_half_way_up() {
    let text = "param water = 0 m\nvar strength ~ normal(5 m, 1 m)
analysis a = fragility(water > strength, over: {water: 1 m .. 13 m step 4 m}, method: \"form\")";
    words(text, "report a.fb")
        .says("at <code>water</code> = 5 m: 50%.")
        .says(&cells(&["its median, from 5 to 4 or 6 m", "84%", "16%"]));
}

/// The normal table gives 1 in 44 for two standard deviations.
#[test]
fn a_probability_with_no_yearly_load_is_not_called_yearly() {
    let text = "var strength ~ normal(2, 1)\nload water ~ normal(-9, 1)
analysis a = probability(strength < 0, method: \"form\")\noutput weak = a.pf
output in_a_flood = probability(strength < water, given: {water: 0}, method: \"form\").pf
analysis b = probability(strength < water, given: {water: 0}, method: \"form\")
event flaw ~ chance(0.02275, per: \"life\")\nanalysis c = probability(flaw)";
    let ran = words(text, "run a.fb").says("is 1 in 44 (0.02275; β = 2.00)");
    assert_eq!(ran.out.matches("1 in 44").count(), 5, "{}", ran.out);
    assert!(!ran.out.contains("a year"), "{}", ran.out);
}

#[test]
fn equal_modes_are_a_tie() {
    let text = TWO_MODES.replace("0.004", "0.001");
    words(&text, "run a.fb").says("is a tie of `leak` and `slip` (1 in 50 each).");
}

#[test]
fn a_strip_names_its_worst_sections() {
    let text = "site reach for row in table(\"a.csv\") { event breach ~ chance(row.p) }
analysis all = portfolio(reach.breach, until: 2 yr)";
    let folder = Folder::with("a.fb", text);
    folder.write("a.csv", "id,p\nA,0.1\n<B>,0.4\nC,0.2\nD,0.3\n");
    let page = folder.run("report a.fb --no-influence").with_status(0).out;
    let is_named = |name: &str| page.contains(&format!("paint-order=\"stroke\">{name}</text>"));
    assert!(is_named("&lt;B&gt;") && is_named("C") && is_named("D") && !is_named("A"));
}

/// The product over 20 years gives 20.7%. The growth, moved by 10%, takes that to 19.0% and 22.4%.
#[test]
fn a_report_ranks_by_the_end_of_a_life_and_leaves_a_zero_unranked() {
    let text = "param growth = 0.001 per yr\nparam extra = 0
event leak ~ chance(0.001 + extra + growth * t)
analysis life = lifetime(leak, until: 20 yr)\noutput now = life.annual(0 yr)";
    let page = words(text, "report a.fb")
        .says("for <code>leak</code>, at 20 yr: 21%")
        .says(&cells(&["19%", "22%"]));
    assert!(!page.out.contains("none on that result"));
}

#[test]
fn the_answer_gives_every_case_in_one_form() {
    let text = "param p = 0.08\nevent e ~ chance(p)\ncase worse { p = 0.15 }
analysis a = probability(e)\n";
    let answer = |text: &str| {
        let page = words(text, "report a.fb").out;
        page.split("</section>").next().unwrap().to_owned()
    };
    assert!(
        answer(text)
            .contains("In case worse. </b>At 0 yr, the probability of <code>e</code> is 15%")
    );
    let with_output = answer(&format!("{text}output pf = a.pf"));
    assert!(with_output.contains(">8% a year<") && with_output.contains(">15% a year<"));
}

#[test]
fn a_step_in_the_cost_leaves_no_range_of_no_width() {
    let text = "param raise = 0 m
analysis best = minimise(if raise > 0 then 5 + raise / 1 m else 1, over: {raise: 0 m .. 2 m})";
    let ran = Folder::with("a.fb", text).run("run a.fb");
    let ran = ran.says("with `raise` = 0 m.").says("doing nothing");
    assert!(!ran.out.contains("1% more"), "{}", ran.out);
}

#[test]
fn a_summary_counts_many_expectations_that_hold() {
    let text = "expect 1 < 2\nexpect 2 < 3\nexpect 3 < 4\nexpect 4 < 5\nexpect 7 < 6";
    let summary = words(text, "run a.fb")
        .says("4 of the 5 hold")
        .says("7 < 6");
    assert!(!summary.out.contains("1 < 2"), "{}", summary.out);
    words(text, "run a.fb --full").says("1 < 2");
}

/// With Φ(−3) in each year, a standard deviation on the load gives Φ(−4) and Φ(−2), which the normal
/// table puts at 1 in 31,600 and 1 in 44.
#[test]
fn a_slow_life_is_ranked_by_its_last_year() {
    let inputs: String = (0..60)
        .map(|own| format!("param p{own} = 1e-6\n"))
        .collect();
    let sum: Vec<String> = (0..60).map(|own| format!("p{own}")).collect();
    let text = format!(
        "{inputs}load water ~ normal(0, 1)\nlimit wall = 3 + {} - water
analysis life = lifetime(wall, until: 50 yr, samples: 1e6)",
        sum.join(" + ")
    );
    let page = words(&text, "report a.fb").says("Probability in each year, for <code>wall</code>");
    let (_, moved) = page
        .out
        .split_once("1 in 1,000 value from 3.09 to 2.09 or 4.09.")
        .unwrap();
    let odds: Vec<f64> = (moved.split("1 in ").skip(1).take(2))
        .map(|own| number(&own.split(' ').next().unwrap().replace(',', "")))
        .collect();
    assert!((odds[0] / 31_600.0 - 1.0).abs() < 0.2, "{odds:?}");
    assert!((odds[1] / 44.0 - 1.0).abs() < 0.2, "{odds:?}");
}

#[test]
fn a_flood_on_the_loads_own_uncertain_curve_needs_no_warning() {
    let text = "var centre ~ normal(3, 0.1)\nlet flood = centre + 1
load flow ~ normal(centre, 0.4)\noutput pf = probability(flow > 4.1, given: {flow: flood}).pf";
    assert_eq!(words(text, "run a.fb").err, "");
    let unrelated = text.replace("let flood = centre + 1", "var flood ~ normal(4, 0.1)");
    words(&unrelated, "run a.fb").says("is given a random value");
}

#[test]
fn the_answer_explains_its_names_and_an_assumed_formula_is_doubted() {
    let text = "param capacity = 2 m\n## Nobody asks for this.\nparam spare = 1
load water ~ normal(0, 1 m)\n## The water is above `capacity`.
limit flood = capacity - 0.9 * water  source \"assumed: the factor\"
analysis life = lifetime(flood, until: 2 yr)";
    let page = words(text, "report a.fb --set capacity=3m")
        .says("hold an assumption:<p class=\"guess\"><code>flood</code>. The water is above")
        .says("Source: assumed: the factor")
        .out;
    let (answer, _) = page.split_once("id=\"drivers\"").unwrap();
    assert!(
        answer.contains("above <code>capacity</code> (3"),
        "{answer}"
    );
    assert!(!answer.contains("Nobody asks"), "{answer}");
}

#[test]
fn inputs_that_are_taken_together_share_one_figure_and_equal_cut_sets_are_named_so() {
    let text = "var a ~ normal(0, 1)\nvar b ~ normal(0, 1)\nvar c ~ normal(0, 0.1)
correlate a, b ~ gaussian_copula(0.5)\nanalysis shares = sensitivity(a + b + c)
event x ~ chance(0.1)\nevent y ~ chance(0.1)\nanalysis tree = fault_tree(x or y)";
    words(text, "run a.fb")
        .says("comes most from `a with b` (")
        .says(", or equally through `");
}

#[test]
fn a_case_has_its_comment_and_its_leading_mode_beside_its_figures() {
    let text = "param p = 0.001\nevent leak ~ chance(0.004)\nevent slip ~ chance(p)
## The drain is blocked.\ncase wet { p = 0.02 }
analysis tree = fault_tree(leak or slip)\noutput pf = tree.pf";
    words(text, "report a.fb").says(
        "In case wet. </b>The likeliest single way of failing is through <code>slip</code> (1 in 50 a year), \
         followed by <code>leak</code> (1 in 250 a year). The drain is",
    );
}

#[test]
fn a_cut_set_that_is_nearly_as_likely_as_the_first_is_named_with_it() {
    // By hand, the pair has 0.001 × 0.002 = 1 / 500 000.
    let text = "event common ~ chance(2.5e-6)\nevent a ~ chance(0.001)\nevent b ~ chance(0.002)
analysis tree = fault_tree(common or (a and b))";
    words(text, "run a.fb").says(
        "through `common` (1 in 400,000 a year), followed by `a` and `b` (1 in 500,000 a year).",
    );
}

#[test]
fn a_warning_names_the_formula_that_it_is_about() {
    let text = "fn guess(x) = 2 * x  source \"unconfirmed: a book\"
site bank { let doubled = guess(3) }\noutput result = bank.doubled";
    words(text, "report a.fb").says("This bears on <code>bank.doubled</code>.");
}

/// The curve is Φ((water − 0.0972 m) / 1 m).
#[test]
fn a_crossing_has_no_more_digits_than_its_grid_supports() {
    let text = "param water = 0 m\nvar strength ~ normal(0.0972 m, 1 m)
analysis a = fragility(water > strength, over: {water: -1 m .. 1 m step 0.25 m}, method: \"form\")";
    words(text, "run a.fb").says("50% at about `water` = 0.1 m.");
}

#[test]
fn a_level_below_the_datum_is_moved_down_for_its_lower_result() {
    let text = "param ground = -2 m\nparam height = 4.5 m\noutput crest = ground + height";
    words(text, "report a.fb").says(&cells(&["from -2 to -2.2 or -1.8 m", "2.3 m", "2.7 m"]));
}

#[test]
fn a_ranking_says_that_a_surveyed_input_is_moved_before_its_evidence() {
    let text = "var crest ~ normal(4, 0.5)\nload water ~ normal(3, 0.2)
observe crest at 0 yr = measured(4, sd: 0.2)\noutput pf = probability(water > crest).pf";
    let page = words(text, "report a.fb").says("to 3.5 or 4.5<div class=\"note\">This is before");
    assert_eq!(page.out.matches("This is before the evidence").count(), 1);
}

#[test]
fn an_assumed_input_from_another_file_has_its_value_and_its_meaning() {
    let folder = Folder::with("a.fb", "use \"b.fb\" as b\noutput top = b.crest + 1 m");
    folder.write(
        "b.fb",
        "## The level of the crest.\nparam crest = 5 m  source \"assumed\"",
    );
    (folder.run("report a.fb")).says("<code>b.crest</code> (5 m). The level of the crest.");
}

/// The target is put inside the interval of the last year, above its estimate.
#[test]
fn an_undecided_target_is_not_said_to_be_kept_to() {
    let text = "param room = 3\nload water ~ normal(0, 1)\ncase higher { room = 4 }
analysis life = lifetime(water > room - t / 10 yr, until: 10 yr, samples: 1e5)";
    let found = Folder::with("a.fb", format!("{text}\noutput last = life.annual(10 yr)"));
    let last = &found.run("run a.fb --format json").json()["outputs"]["last"];
    let level = last["value"]
        .as_f64()
        .unwrap()
        .midpoint(last["high"].as_f64().unwrap());
    let text = format!("{text}\nexpect life.annual(10 yr) < {level}");
    let page = words(&text, "report a.fb --no-influence")
        .says("it may reach that level as early as")
        .says("Every target is met in case higher.")
        .says("for a rare event, `cov: 0.")
        .out;
    assert!(!page.contains("It stays below"));
}

#[test]
fn a_rough_report_ranks_its_main_result_by_rough_runs() {
    let text = "var x ~ normal(3, 1)\noutput pf = probability(x < 0, samples: 2e6).pf";
    words(text, "report a.fb --rough").says("come from rough runs");
    assert!(!words(text, "report a.fb").out.contains("rough runs"));
}

#[test]
fn a_check_that_fails_in_several_cases_is_quoted_once() {
    let text = "param a = 1\ncase two { a = 2 }\ncase three { a = 3 }
expect a < 0\nexpect a < 2\nexpect a < 3";
    words(text, "report a.fb").says(
        "fails: <code>a &lt; 0</code> in every case, <code>a &lt; 2</code> (case two, case three) \
         and <code>a &lt; 3</code> in case three.",
    );
}

#[test]
fn a_ranking_keeps_the_digits_that_show_its_effects() {
    // A tenth of 60 years either way.
    let text = "param life = 60 yr\noutput year = 1984 yr + life";
    words(text, "report a.fb --influence")
        .says("<code>year</code>: 2044 yr.")
        .says(&cells(&["2038 yr", "2050 yr"]));
    words(text, "audit a.fb --influence")
        .says("2038 yr to 2050 yr")
        .says("which is 2044 yr");
}

#[test]
fn a_long_name_in_a_key_is_wrapped_and_the_ring_is_explained() {
    let mode = "overtopping_of_the_crest_between_the_sluice_and_the_pumping_station";
    let text = format!(
        "load level ~ gumbel(2 m, 0.2 m)\nlimit {mode} = 3 m - level\nlimit slip = 3.2 m - level
analysis life = lifetime({mode} or slip, until: 20 yr)\nexpect life.cumulative(20 yr) < 5%"
    );
    words(&text, "report a.fb")
        .says(&format!(">{}</text>", &mode[..58]))
        .says(&format!(">{}</text>", &mode[58..]))
        .says(">where a target is tested</text>");
}
