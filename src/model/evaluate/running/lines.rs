//! Notes the lines that a scenario gives by their points, so that a report can draw them.

use crate::diagnostic::Span;
use crate::model::evaluate::state::notes::GivenLine;
use crate::model::evaluate::types::{Frame, Model};
use crate::model::value::{Quantity, Value};

/// A portfolio may give a line for each of thousands of sections.
const MOST_AT_ONE_PLACE: usize = 8;

impl Model {
    pub fn given_lines(&self) -> Vec<GivenLine> {
        self.traces
            .borrow()
            .lines
            .values()
            .flatten()
            .cloned()
            .collect()
    }
}

impl Frame<'_> {
    /// `points` is called only where the line is wanted: in the scenario's own files, as written.
    pub(in crate::model) fn note_line(
        &self,
        span: Span,
        names: [&str; 2],
        points: impl FnOnce() -> Option<Vec<[Quantity; 2]>>,
    ) {
        let known = self
            .model
            .traces
            .borrow()
            .lines
            .get(&span)
            .map_or(0, Vec::len);
        if span.file.is_library()
            || !self.is_live()
            || self.is_given()
            || known >= MOST_AT_ONE_PLACE
        {
            return;
        }
        let (Some(reader), Some(points)) = (self.model.reader(), points()) else {
            return;
        };

        // A bare 0 has no unit of its own.
        let unit = |axis: usize| {
            let mut numbers = points.iter().map(|point| &point[axis]);
            Some(numbers.find(|own| !own.fits_any)?.unit())
        };
        if let (Some(across), Some(up)) = (unit(0), unit(1)) {
            let line = GivenLine {
                reader,
                names: names.map(String::from),
                units: [across, up],
                points: points.iter().map(|[x, y]| [x.node, y.node]).collect(),
            };
            let mut traces = self.model.traces.borrow_mut();
            let lines = traces.lines.entry(span).or_default();
            if !lines
                .iter()
                .any(|own| own.reader == reader && own.points == line.points)
            {
                lines.push(line);
            }
        }
    }

    /// Notes a list of `[x, z]` that is given to a function of the library.
    pub(in crate::model) fn note_profile(&self, span: Span, profile: &Value) {
        self.note_line(span, ["distance", "level"], || match profile {
            Value::List(points) => points.iter().map(|own| pair(&own.value)).collect(),
            _ => None,
        });
    }
}

fn pair(point: &Value) -> Option<[Quantity; 2]> {
    let Value::List(items) = point else {
        return None;
    };
    let [x, z] = &items[..] else {
        return None;
    };
    match [&x.value, &z.value] {
        [Value::Number(x), Value::Number(z)] => Some([x.clone(), z.clone()]),
        _ => None,
    }
}
