//! Entry points for the fuzzer. Any input may be refused, and none may panic or hang.

use std::path::Path;

use crate::diagnostic::{Colour, Sources, render_all};
use crate::{Loader, Scenario};

struct Files {
    scenario: Vec<u8>,
    data: Vec<u8>,
}

impl Loader for Files {
    fn read(&self, path: &Path, _: usize) -> std::io::Result<Vec<u8>> {
        Ok(if path == "a.fb" {
            &self.scenario
        } else {
            &self.data
        }
        .clone())
    }
}

fn check(scenario: &[u8], data: &[u8]) {
    let _ = Scenario::load(
        "a.fb",
        Files {
            scenario: scenario.into(),
            data: data.into(),
        },
    )
    .map_err(|error| error.to_string());
}

/// Parses, checks and formats a scenario.
pub fn scenario(bytes: &[u8]) {
    check(bytes, b"id,level [m]\nA,1\nB,2\n");
    let _ = crate::data::decode(bytes)
        .map(|text| crate::syntax::format("a.fb", &text, &mut Sources::default()));
}

/// Reads a file as a table and as a dated record.
pub fn data(bytes: &[u8]) {
    check(b"let a = table(\"d\").level\nlet b = sum(readings(\"d\"))\nlet c = readings(\"d\", column: \"WVHT\", dates: \"day_first\")", bytes);
}

/// Imports a fault tree, and checks the scenario that results.
pub fn open_psa(bytes: &[u8]) {
    let (Ok(text), mut sources) = (crate::data::decode(bytes), Sources::default()) else {
        return;
    };
    match crate::exchange::import(&text, sources.add("a.xml", &text)) {
        Ok(scenario) => check(scenario.as_bytes(), b""),
        Err(errors) => drop(render_all(&errors, &sources, Colour::Off)),
    }
}
