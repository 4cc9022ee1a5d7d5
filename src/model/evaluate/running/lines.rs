//! Notes the lines that a scenario gives by their points, so that a report can draw them.

use crate::diagnostic::Span;
use crate::model::evaluate::state::notes::GivenLine;
use crate::model::evaluate::types::{Frame, Model};
use crate::model::value::{Quantity, Value};

impl Model {
    pub fn given_lines(&self) -> Vec<GivenLine> {
        self.traces.borrow().lines.values().cloned().collect()
    }
}

impl Frame<'_> {
    /// `points` is called only for the first line at this place in the scenario's own files.
    pub(in crate::model) fn note_line(
        &self,
        span: Span,
        names: [&str; 2],
        points: impl FnOnce() -> Option<Vec<[Quantity; 2]>>,
    ) {
        let is_known = self.model.traces.borrow().lines.contains_key(&span);
        if span.file.is_library() || !self.is_live() || is_known {
            return;
        }
        let owner = self.model.run.active.borrow().last().map(|entry| entry.id);
        let (Some(owner), Some(points)) = (owner, points()) else {
            return;
        };

        // A bare 0 has no unit of its own.
        let unit = |axis: usize| {
            let mut numbers = points.iter().map(|point| &point[axis]);
            Some(numbers.find(|own| !own.fits_any)?.unit())
        };
        if let (Some(across), Some(up)) = (unit(0), unit(1)) {
            let line = GivenLine {
                owner,
                names: names.map(String::from),
                units: [across, up],
                points: points.iter().map(|[x, y]| [x.node, y.node]).collect(),
            };
            self.model.traces.borrow_mut().lines.insert(span, line);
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
