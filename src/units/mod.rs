//! Dimensions, units, and numbers written with them.

mod calendar;
mod dimension;
mod number;
mod table;

use std::sync::Arc;

pub use calendar::Calendar;
pub use dimension::{Dimension, Exponent, rational};
pub use number::{plus_or_minus, significant, to_precision};
pub use table::{advice, lookup, parse, usual_spelling};

/// Seconds in a year of 365.25 days.
pub const YEAR: f64 = 31_557_600.0;

/// A factor to SI, kept as a fraction so that `7 cm` is exactly the number nearest 0.07 m.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Scale {
    above: f64,
    below: f64,
}

impl Scale {
    fn times(self, other: Scale) -> Scale {
        Scale {
            above: self.above * other.above,
            below: self.below * other.below,
        }
    }

    fn power(self, power: f64) -> Scale {
        let above = libm::pow(self.above, power.abs());
        let below = libm::pow(self.below, power.abs());
        if power < 0.0 {
            Scale {
                above: below,
                below: above,
            }
        } else {
            Scale { above, below }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub symbol: Arc<str>,
    scale: Scale,
    pub dimension: Dimension,
}

impl Unit {
    pub fn si(dimension: Dimension) -> Unit {
        Unit {
            symbol: dimension.symbol().into(),
            scale: Scale {
                above: 1.0,
                below: 1.0,
            },
            dimension,
        }
    }

    pub fn none() -> Unit {
        Unit::si(Dimension::NONE)
    }

    pub fn percent() -> Unit {
        Unit {
            symbol: "%".into(),
            scale: Scale {
                above: 1.0,
                below: 100.0,
            },
            dimension: Dimension::NONE,
        }
    }

    pub fn year() -> Unit {
        Unit {
            symbol: "yr".into(),
            scale: Scale {
                above: YEAR,
                below: 1.0,
            },
            dimension: Dimension::TIME,
        }
    }

    /// Multiplies this unit by `factor^power`, and keeps its symbol. It gives `None` where the
    /// result is out of range.
    pub fn times(&self, factor: &Unit, power: Exponent) -> Option<Unit> {
        let exponent = f64::from(*power.numer()) / f64::from(*power.denom());
        let scale = self.scale.times(factor.scale.power(exponent));
        let dimension = self.dimension.times(factor.dimension.power(power)?)?;
        (scale.above / scale.below).is_normal().then(|| Unit {
            symbol: self.symbol.clone(),
            scale,
            dimension,
        })
    }

    /// One over this unit, spelt simply where it can be.
    pub fn inverse(&self) -> Unit {
        let simple = |symbol: &str| !symbol.is_empty() && !symbol.contains(['/', '*']);
        let symbol = match self.symbol.strip_prefix("1/") {
            Some(below) if simple(below) => below.to_owned(),
            None if simple(&self.symbol) && !self.dimension.is_none() => {
                format!("1/{}", self.symbol)
            }
            _ => return Unit::si(self.dimension.inverse()),
        };
        Unit {
            symbol: symbol.into(),
            scale: self.scale.power(-1.0),
            dimension: self.dimension.inverse(),
        }
    }

    pub fn named(self, symbol: &str) -> Unit {
        Unit {
            symbol: symbol.into(),
            ..self
        }
    }

    pub fn to_si(&self, value: f64) -> f64 {
        value * self.scale.above / self.scale.below
    }

    /// Converts an SI value to this unit.
    pub fn express(&self, value: f64) -> f64 {
        value * self.scale.below / self.scale.above
    }

    /// Writes a number followed by this unit.
    pub fn after(&self, number: &str) -> String {
        match &*self.symbol {
            "" | "%" | "°" => format!("{number}{}", self.symbol),
            symbol => match symbol.strip_prefix("1/") {
                Some(below) => format!("{number} per {below}"),
                None => format!("{number} {symbol}"),
            },
        }
    }

    /// Writes an SI value in this unit, as a message shows it.
    pub fn show(&self, value: f64) -> String {
        self.after(&significant(self.express(value), 6))
    }

    /// The unit of a trend in this unit. For a length it is millimetres a year.
    pub fn per_year(&self) -> Unit {
        let own = match lookup("mm") {
            Some(millimetre) if self.dimension == Dimension::LENGTH => millimetre,
            _ => self.clone(),
        };
        let symbol = if own.symbol.is_empty() {
            "1/yr".to_owned()
        } else {
            format!("{}/yr", own.symbol)
        };
        own.times(&Unit::year(), (-1).into())
            .map_or_else(Unit::none, |unit| unit.named(&symbol))
    }
}
