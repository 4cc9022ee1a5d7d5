use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

/// Something that may stand wherever a line can break.
fn gap(random: &mut ChaCha8Rng) -> String {
    match random.random_range(0..14) {
        0 => "\n\t".to_owned(),
        1 => format!(" # note {}\n", random.random::<u16>()),
        2 => format!("\n\n # own line {}\n", random.random::<u16>()),
        3..8 => "  ".to_owned(),
        _ => " ".to_owned(),
    }
}

fn expression(random: &mut ChaCha8Rng, depth: u32) -> String {
    if depth == 0 {
        return [
            "1.5",
            "a_rather_long_name",
            "2e-1",
            "(3 m/s / 2 m/s)",
            "50%",
            "-2^-1",
            "(2 m ^ 2 / 1 m²)",
            "a_rather_long_name²",
        ][random.random_range(0..8)]
        .to_owned();
    }
    let [a, b, c] = [0; 3].map(|_| expression(random, depth - 1));
    let [x, y] = [0; 2].map(|_| gap(random));
    match random.random_range(0..8) {
        0 => format!("{a}{x}+{y}{b} − {c}"),
        1 => format!("({x}{a}{y}) × ({b})"),
        2 => format!("max({x}{a},{y}{b} , {c},)"),
        3 => format!("(if {a} ≤ {b}{x}then {c}{y}else 2)"),
        4 => format!("[{a},{x}{b}{y}][{x}2]"),
        5 => format!("{{ k:{x}{a}, “l”: {b}{y}}}.l"),
        6 => format!("{{{x}let k ={y}{a}\n\n(k * ({b}))}}"),
        _ => format!("sum([1,{x}2,{y}3])"),
    }
}

#[test]
fn the_layout_is_stable_and_keeps_meaning_and_comments() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..40 {
        let outputs: String = (0..4)
            .map(|place| {
                format!(
                    "## {place}\noutput  o{place}={}{}source \"s\"\n",
                    expression(&mut random, 3),
                    gap(&mut random)
                )
            })
            .collect();
        let text = format!(
            "let a_rather_long_name=3 #first\n\n\n{outputs}site s{{let x=1}}\n\
             case c{{a_rather_long_name=4,s.x=2}}\n# last"
        );
        let folder = Folder::with("a.fb", &text);
        let before = folder.run("run a.fb --format json --case all").json();
        folder
            .run("fmt --check a.fb")
            .with_status(1)
            .says("would reformat a.fb");
        assert_eq!(folder.read("a.fb"), text);
        folder.run("fmt a.fb").with_status(0);
        folder.run("fmt --check a.fb").with_status(0);
        assert_eq!(
            folder.run("run a.fb --format json --case all").json(),
            before
        );
        assert_eq!(
            folder.read("a.fb").matches('#').count(),
            text.matches('#').count()
        );
    }
}

#[test]
fn a_broken_file_is_left_alone() {
    let folder = Folder::with("a.fb", "let  x = (1 +\n");
    folder
        .run("fmt a.fb")
        .with_status(2)
        .says("expected a value, found the end of the text");
    assert_eq!(folder.read("a.fb"), "let  x = (1 +\n");
}
