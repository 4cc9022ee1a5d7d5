//! The public methods of [`Results`].

use super::messages::{self, Diagnostic};
use super::values::{Field, Figure, Value};
use crate::output::{Results, Standing, json};

impl Results {
    /// Gives the `output` of this name, if it is a single number.
    pub fn output(&self, name: &str) -> Option<Figure> {
        let output = self.outputs.iter().find(|output| output.name == name)?;
        Field::of_result(output).value.as_figure().cloned()
    }

    /// Gives every `output`, of whatever kind, in the order of the scenario.
    pub fn outputs(&self) -> Vec<Field> {
        self.outputs.iter().map(Field::of_result).collect()
    }

    /// Gives the result of the `analysis` of this name.
    ///
    /// ```
    /// use freeboard::{Options, Scenario};
    ///
    /// let text = "
    ///     load level ~ gumbel(3 m, 0.4 m)
    ///     limit overflow = 5 m - level
    ///     analysis life = lifetime(overflow, until: 10 yr)
    /// ";
    /// let results = Scenario::from_text("dyke.fb", text)?.run(&Options::default())?;
    /// let life = results.analysis("life").expect("the scenario declares it");
    /// for field in life.fields() {
    ///     println!("{} ({:?}): {:?}", field.name, field.role, field.label);
    /// }
    ///
    /// let annual = life.field("annual").and_then(|field| field.as_series());
    /// let annual = annual.expect("a lifetime has this series");
    /// assert_eq!(annual.axes[0].unit, "yr");
    /// for (year, probability) in annual.axes[0].points.iter().zip(&annual.values) {
    ///     println!("{year}: {probability}");
    /// }
    /// # Ok::<(), freeboard::Error>(())
    /// ```
    pub fn analysis(&self, name: &str) -> Option<Value> {
        let analysis = self
            .analyses
            .iter()
            .find(|analysis| analysis.name == name)?;
        Some(Field::of_result(analysis).value)
    }

    /// Gives every `analysis`, in the order of the scenario.
    pub fn analyses(&self) -> Vec<Field> {
        self.analyses.iter().map(Field::of_result).collect()
    }

    /// Says whether every `expect` line holds, beyond sampling error.
    pub fn expectations_hold(&self) -> bool {
        self.expectations
            .iter()
            .all(|expectation| expectation.standing() == Standing::Holds)
    }

    /// Gives the message of each warning. A result should not be used without reading them.
    pub fn warnings(&self) -> Vec<&str> {
        self.warnings
            .iter()
            .map(|warning| warning.message.as_str())
            .collect()
    }

    /// Gives the same warnings in full, with their hints and their places in the source.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        messages::locate(&self.warnings, &self.sources)
    }

    /// Gives all the results, as `freeboard run --format json` prints them.
    pub fn to_json(&self) -> String {
        json::document(std::slice::from_ref(self))
    }
}
