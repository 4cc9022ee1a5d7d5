//! Sorts records into each asset's history.

use indexmap::IndexMap;

use crate::model::{Call, Located, Outcome, Row, Value};
use crate::units::{Unit, YEAR};

pub struct Visit<'f> {
    /// The asset's age, in years.
    pub age: f64,
    pub reading: Located<'f>,
}

/// Each asset's visits, oldest first. `reading` holds the names that their column may have.
pub fn read<'f>(call: &Call<'f>, reading: &[&str]) -> Outcome<Vec<Vec<Visit<'f>>>> {
    let observed = call.get("observed")?;
    let mut assets: IndexMap<String, Vec<Visit>> = IndexMap::new();
    let mut skipped = 0;
    for row in observed.rows()? {
        let asset = asset_of(&row)?;
        let age = row.get(&["age", "t"])?;
        let reading = row.get(reading)?;
        if age.is_missing() || reading.is_missing() {
            skipped += 1;
            continue;
        }

        let visit = Visit {
            age: age.time_in_life()? / YEAR,
            reading: reading.clone(),
        };
        let visits = assets.entry(asset).or_default();
        let place = visits.partition_point(|earlier| earlier.age < visit.age);
        if visits.get(place).is_some_and(|same| same.age == visit.age) {
            let message = format!(
                "one asset has two records at the age of {}",
                Unit::year().show(visit.age * YEAR)
            );
            return Err(age.reject(
                message,
                "tell different assets apart with an `asset` column",
            ));
        }
        visits.insert(place, visit);
    }

    if skipped > 0 {
        call.warn(
            format!("{skipped} records with an empty cell were left out"),
            "fill them in, or remove them",
        );
    }
    if assets.is_empty() {
        Err(observed.reject("there are no records", "give at least a few"))
    } else {
        Ok(assets.into_values().collect())
    }
}

/// The name of a row's asset. Without such a column, all the records are of one asset.
fn asset_of(row: &Row) -> Outcome<String> {
    let Some(asset) = row.optional(&["asset", "id", "site", "section"]) else {
        return Ok(String::new());
    };
    match &asset.value {
        Value::Text(name) => Ok(name.to_string()),
        _ => Ok(asset.fixed(asset.number()?.dimension)?.to_string()),
    }
}
