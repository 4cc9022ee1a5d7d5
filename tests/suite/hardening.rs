use std::process::Stdio;

use crate::support::*;

#[test]
fn scenarios_as_people_type_them_read_alike() {
    let clean = "let side = 3 m\noutput x = -2 * side^2 * sin(30 deg) / 4 m^2 * 1000 um / 1 mm  \
        source \"a\"\n";
    let pasted =
        "let side = 3\u{a0}m\noutput x = −2 × side² × sin(30°) / 4 m² × 1000 µm / 1 mm  source “a”";
    let legacy = b"let side = 3\xa0m\noutput x = -2 \xd7 side\xb2 \xd7 sin(30\xb0) / 4 \
        m\xb2 \xd7 1000 \xb5m / 1 mm  source \x93a\x94"
        .to_vec();
    let forms = [
        pasted.to_owned(),
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace(' ', "\t"),
    ];
    for form in forms
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16(pasted), legacy])
    {
        assert!((Folder::with("a.fb", form).output("a.fb", "x") + 2.25).abs() < 1e-12);
    }
}

#[test]
fn long_chains_and_sums_work() {
    let chain: String = (1..=20_000)
        .rev()
        .map(|link| format!("let x{link} = x{} + 1\n", link - 1))
        .collect();
    let results = run(&format!(
        "var x0 ~ discrete([0], [1])\n{chain}output end = statistics(x20000, samples: 10).mean\n\
         output all = {}1",
        "1 + ".repeat(19_999)
    ));
    assert_eq!(
        [
            results.output("end").unwrap().value,
            results.output("all").unwrap().value
        ],
        [20_000.0; 2]
    );
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let doubling: String = (1..40)
        .map(|level| format!("fn f{level}(x) = f{0}(x + 1) * f{0}(x * 2)\n", level - 1))
        .collect();
    let cases = [
        (
            format!("let x = {}1{}", "(".repeat(5000), ")".repeat(5000)),
            "this is nested more than 200 levels deep",
        ),
        (
            "output x = sum(1 .. 1e12)".to_owned(),
            "this range has 1e12 points; the limit is 1000000",
        ),
        (
            "var x ~ normal(0, 1)\noutput p = probability(x > 0, samples: 1e30).pf".to_owned(),
            "`samples` must be a whole number from 1 to 1e12",
        ),
        (
            "use \"a.fb\"".to_owned(),
            "these files import each other: a.fb → a.fb",
        ),
        (
            format!("fn f0(x) = x\n{doubling}output y = f39(t / 1 yr)"),
            "the scenario is too large once its functions and sites are written out",
        ),
        (
            format!("let a = 1 .. 1000000\noutput b = [{}]", "a, ".repeat(300)),
            "a list or record may hold 4000000 values",
        ),
        (
            "#".repeat(9 << 20),
            "`a.fb` is larger than the limit of 8 MB",
        ),
    ];
    for (text, message) in cases {
        Folder::with("a.fb", text)
            .run("check a.fb")
            .with_status(2)
            .says(message);
    }
}

#[test]
fn too_many_imports_and_grid_points_are_refused() {
    let folder = Folder::with("m300.fb", "");
    for place in 0..300 {
        folder.write(
            &format!("m{place}.fb"),
            format!("use \"m{}.fb\"", place + 1),
        );
    }
    folder
        .run("check m0.fb")
        .with_status(2)
        .says("a scenario may import at most 256 files");
    let grid =
        "param a = 1\nvar x ~ normal(0, 1)\nanalysis f = fragility(x > a, over: {a: 1 .. 300000})";
    folder
        .write("a.fb", grid)
        .run("check a.fb")
        .with_status(2)
        .says("this axis brings the grid to 300000 points; the limit is 250000");
}

#[test]
fn what_the_fuzzer_found_is_refused() {
    let inner: String = (0..6)
        .map(|place| format!("site s{place} extends a {{}}\n"))
        .collect();
    for text in [
        format!("site a {{\n{inner}}}"),
        format!("site b {{\n{inner}}}\nsite a {{ site c extends b {{}} }}"),
    ] {
        Folder::with("a.fb", text)
            .run("check a.fb")
            .with_status(2)
            .says("copies of itself");
    }
    let folder = Folder::with("a.fb", "output x = sum(table(\"d\").level)");
    folder
        .write("d", "||\n#9,1\n")
        .run("check a.fb")
        .with_status(2)
        .says("d: there are no rows of data");
}

#[cfg(unix)]
#[test]
fn confinement_holds_through_links_and_tells_nothing() {
    let folder = Folder::with("secret.csv", "level\n7\n");
    folder
        .write("secret.fb", "let x = 7")
        .write("in/own.csv", "level\n1\n");
    for (target, link) in [
        ("secret.csv", "in/link.csv"),
        ("", "in/up"),
        ("absent", "in/broken.csv"),
    ] {
        std::os::unix::fs::symlink(folder.0.path().join(target), folder.0.path().join(link))
            .unwrap();
    }
    let reading = |path: &str| {
        folder
            .write(
                "in/a.fb",
                format!("output x = sum(table(\"{path}\").level)"),
            )
            .run("run in/a.fb --confine in")
    };
    reading("own.csv").with_status(0);
    for path in [
        "../secret.csv",
        "../absent.csv",
        "link.csv",
        "broken.csv",
        "up/secret.csv",
        "up/absent.csv",
        folder.0.path().join("secret.csv").to_str().unwrap(),
    ] {
        reading(path).with_status(2).says("confined");
    }
    folder
        .write("in/a.fb", "use \"../secret.fb\"")
        .run("test in --confine in")
        .with_status(2)
        .says("confined");
    folder.run("test in").with_status(0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_and_a_closed_pipe_are_no_panic() {
    let folder = Folder::with("a.fb", "output x = 1 .. 100000\noutput y = map(x, sqrt)");
    folder
        .run("run a.fb --out /dev/full")
        .with_status(2)
        .says("cannot write");
    let mut child = process(folder.0.path(), "run a.fb --format csv")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}

#[cfg(target_os = "linux")]
#[test]
fn writing_through_a_stream_or_a_link_loses_nothing() {
    let folder = Folder::with("a.fb", "output x = 1");
    folder
        .shell("echo kept > log; freeboard run a.fb --out /dev/stdout >> log")
        .with_status(0);
    assert!(folder.read("log").starts_with("kept\n") && folder.read("log").contains("Outputs"));
    std::os::unix::fs::symlink("target.txt", folder.0.path().join("link")).unwrap();
    folder.run("run a.fb --out link").with_status(0);
    assert!(folder.read("target.txt").contains("Outputs"));
}

#[cfg(target_os = "linux")]
const LONG_JOB: &str = "var x ~ normal(0, 1)\noutput p = probability(x > 1, \
    method: \"monte_carlo\", samples: 1e11).pf";

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_leaves_the_old_file_whole_and_no_other() {
    let folder = Folder::with("old.txt", "kept");
    let line = "timeout --preserve-status --signal=INT --kill-after=60 0.5 freeboard run a.fb \
        --out old.txt";
    let ended = folder.write("a.fb", LONG_JOB).shell(line);
    assert_eq!(ended.with_status(128 + 2).err, "");
    assert_eq!(
        (
            folder.read("old.txt").as_str(),
            std::fs::read_dir(&folder.0).unwrap().count()
        ),
        ("kept", 2)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn progress_shows_in_a_terminal_only() {
    let folder = Folder::with("a.fb", LONG_JOB);
    let line = "timeout --foreground 3 freeboard run a.fb";
    folder
        .shell(&format!("TERM=xterm script -qc '{line}' /dev/null"))
        .says(" of 100,000,000,000");
    assert_eq!(folder.shell(line).err, "");
}
