//! One table of the results as GeoJSON, in the coordinates that its rows came with.

use serde_json::{Map, Value, json};

use super::{Field, Finding, Results, entries, heading, inline, json};
use crate::data::gis::{CoordinateSystem, Geometry};
use crate::diagnostic::Diagnostic;

/// Writes a feature for each entry, one to a line. It also gives the system that they are in.
pub fn table(runs: &[Results], path: &str) -> Result<(String, CoordinateSystem), Diagnostic> {
    let mut all = Vec::new();
    for run in runs {
        let entries = entries::of_table(run, path)?;
        all.extend(entries.into_iter().map(|entry| (run, entry)));
    }
    let system = common_system(all.iter().map(|(_, entry)| entry), path)?;

    let mut text = format!(r#"{{"type":"FeatureCollection","name":{},"#, json!(path));
    if let Some(member) = &system.member {
        text += &format!(r#""crs":{member},"#);
    }
    text += r#""features":["#;
    for (index, (run, entry)) in all.iter().enumerate() {
        text += if index == 0 { "\n" } else { ",\n" };
        let feature = json!({
            "type": "Feature",
            "properties": properties(run, entry),
            "geometry": geometry(entry),
        });
        text += &feature.to_string();
    }
    Ok((text + "\n]}\n", system))
}

fn geometry(entry: &Field) -> Option<&Geometry> {
    entry.place.as_ref()?.geometry()
}

fn common_system<'a>(
    entries: impl Iterator<Item = &'a Field>,
    path: &str,
) -> Result<CoordinateSystem, Diagnostic> {
    let mut layers = entries
        .filter(|entry| geometry(entry).is_some())
        .filter_map(|entry| entry.place.as_ref()?.layer());
    let Some(first) = layers.next() else {
        let hint = "GeoJSON needs a portfolio's `NAME.sections`, from a `table` in GeoJSON or a \
                    shapefile; leave out --format to get CSV";
        return Err(Diagnostic::error(format!("`{path}` has no geometry")).hint(hint));
    };

    if layers.any(|other| other.system.member != first.system.member) {
        let message = format!("the tables behind `{path}` name different coordinate systems");
        let hint = "export them all in the same system and format";
        return Err(Diagnostic::error(message).hint(hint));
    }
    Ok(first.system.clone())
}

/// The properties are named as the columns in CSV are. An exact figure has no interval.
fn properties(run: &Results, entry: &Field) -> Map<String, Value> {
    let mut properties = Map::new();
    if let Some(case) = &run.case {
        properties.insert("case".to_owned(), json!(case));
    }
    properties.insert("id".to_owned(), json!(entry.name));

    for (field, leaf) in entry.finding.leaves() {
        let Finding::Number(estimate, unit) = leaf else {
            properties.insert(field, json!(inline(leaf)));
            continue;
        };
        let mut figures = vec![("", estimate.value)];
        if !estimate.is_exact() {
            figures.extend([(" low", estimate.low), (" high", estimate.high)]);
        }
        for (ending, value) in figures {
            let name = heading(&format!("{field}{ending}"), unit);
            properties.insert(name, json::number(unit.express(value)));
        }
    }
    properties
}
