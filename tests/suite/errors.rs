use crate::support::*;

#[test]
fn doubtful_input_is_warned_of() {
    let planned = "process g ~ markov([0.8])\nload w ~ normal(0, 1)\n\
        limit b = [3, 1][g] - w - t / 50 yr
output c = policy(g, fragility: fragility(b, over: {g: 1 .. 2}).pf, consequence: 9, until: 3 \
        yr).cost";
    let cases = [
        (planned, "this fragility is for one time"),
        (
            "output r = risk(series([0 yr, 1 yr], [0.1, 0.3], kind: \"cumulative\"), 1).total",
            "0.1 that is already",
        ),
        ("output x = [1,5, 2,5]", "4 items, not 2"),
        (
            "site a { param crest_level = 1 }\nsite b extends a { param crest_levl = 2 }",
            "mean `crest_level`",
        ),
        (
            "var x ~ normal(0, 1)\noutput p = probability(x > 4, samples: 10).pf",
            "leave out `samples:`",
        ),
        (
            "use std.grass\noutput n = sward_roughness(0.1 m/s, 0.01 m, 10)",
            "in a trickle",
        ),
        ("output x = 10 l per s/m", "l/(s/m)"),
    ];
    for (text, warning) in cases {
        Folder::with("a.fb", text)
            .run("run a.fb")
            .with_status(0)
            .says(warning);
    }
}

#[test]
fn diagnostics_read_as_they_should() {
    for path in files("tests/errors", "fb") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let ran = freeboard(path.parent().unwrap(), &format!("run {name}.fb"));
        insta::assert_snapshot!(name, format!("status {}\n{}", ran.status, ran.err));
    }
}

#[test]
fn evidence_with_no_time_gets_an_example() {
    Folder::with(
        "a.fb",
        "var x ~ normal(0, 1)\nobserve x = measured(1, sd: 1)",
    )
    .run("run a.fb")
    .with_status(2)
    .says("as in `observe crest at 5 yr = measured(");
}
