//! Where a section of a portfolio lies.

use std::sync::Arc;

use crate::data::gis::{Geometry, Layer};
use crate::units::Unit;

#[derive(Debug)]
pub struct Place {
    /// Its position among the sections that were analysed together, counted from 0.
    pub order: usize,
    /// Either all those sections have a chainage, or none has.
    pub chainage: Option<Chainage>,
    /// The layer that it was read from, with its index there.
    pub feature: Option<(Arc<Layer>, usize)>,
}

/// A distance along a defence.
#[derive(Clone, Debug)]
pub struct Chainage {
    /// The distance in `unit`, which is none for a column that names none.
    pub distance: f64,
    pub unit: Unit,
}

impl Place {
    pub fn layer(&self) -> Option<&Layer> {
        self.feature.as_ref().map(|(layer, _)| &**layer)
    }

    pub fn geometry(&self) -> Option<&Geometry> {
        let (layer, index) = self.feature.as_ref()?;
        layer.geometries.get(*index)?.as_ref()
    }
}
