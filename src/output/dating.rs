//! Gives the times in a run's results their calendar years. No figure changes.

use std::sync::Arc;

use super::reading::Reading;
use super::{Finding, Results};
use crate::model::Series;
use crate::units::Calendar;

fn date_series(series: &mut Series, calendar: Calendar) {
    for axis in series.axes.iter_mut().filter(|axis| axis.counts_years()) {
        axis.calendar = Some(calendar);
    }
}

/// A scenario's own series is left alone, since its years may be ages or return periods.
fn date_finding(finding: &mut Finding, calendar: Calendar, is_declared: bool) {
    match finding {
        Finding::Series(series) if is_declared => date_series(Arc::make_mut(series), calendar),
        Finding::List(items) => {
            for item in items {
                date_finding(item, calendar, is_declared);
            }
        }
        Finding::Record(fields, _) => {
            for field in fields {
                let is_declared = is_declared || field.declared.is_some();
                date_finding(&mut field.finding, calendar, is_declared);
            }
        }
        _ => {}
    }
}

fn date_reading(reading: &mut Reading, calendar: Calendar) {
    for coordinate in reading.at.iter_mut().filter(|own| own.counts_years) {
        if let Some(time) = coordinate.value {
            coordinate.written = calendar.after(&coordinate.written, time);
        }
    }
}

impl Results {
    pub(crate) fn date(&mut self, calendar: Calendar) {
        self.calendar = Some(calendar);
        for reported in self.analyses.iter_mut().chain(&mut self.outputs) {
            reported.calendar = Some(calendar);
            date_finding(&mut reported.finding, calendar, reported.reading.is_some());
            if let Some(reading) = &mut reported.reading {
                date_reading(reading, calendar);
            }
        }
        for target in self
            .expectations
            .iter_mut()
            .flat_map(|own| &mut own.targets)
        {
            date_reading(&mut target.reading, calendar);
            if let Some(series) = &mut target.series {
                date_series(series, calendar);
            }
        }
    }

    /// Says where the years come from, since the scenario does not hold them.
    pub(crate) fn calendar_note(&self) -> Option<String> {
        Some(format!("Times count from {}.", self.calendar?.start_year))
    }
}
