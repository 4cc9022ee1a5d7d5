//! Points, lines and polygons, which are read and written as in GeoJSON (Butler et al., 2016).

use serde::{Deserialize, Serialize, Serializer};

/// `x` is the easting or longitude, and `y` the northing or latitude.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<f64>")]
pub struct Position {
    pub x: f64,
    pub y: f64,
    pub z: Option<f64>,
}

impl TryFrom<Vec<f64>> for Position {
    type Error = &'static str;

    fn try_from(numbers: Vec<f64>) -> Result<Position, Self::Error> {
        match numbers[..] {
            [x, y, ..] => Ok(Position {
                x,
                y,
                z: numbers.get(2).copied(),
            }),
            _ => Err("a position needs at least two numbers"),
        }
    }
}

impl Serialize for Position {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq([self.x, self.y].into_iter().chain(self.z))
    }
}

/// A line, or one ring of a polygon. A polygon's first ring is its outline, and the rest are holes.
pub type Line = Vec<Position>;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(tag = "type", expecting = "a geometry")]
pub enum Geometry {
    Point {
        coordinates: Position,
    },
    MultiPoint {
        coordinates: Vec<Position>,
    },
    LineString {
        coordinates: Line,
    },
    MultiLineString {
        coordinates: Vec<Line>,
    },
    Polygon {
        coordinates: Vec<Line>,
    },
    MultiPolygon {
        coordinates: Vec<Vec<Line>>,
    },
    #[serde(rename = "GeometryCollection")]
    Collection {
        geometries: Vec<Geometry>,
    },
}

/// One piece of a geometry.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Point(&'a Position),
    Line(&'a Line),
    Polygon(&'a [Line]),
}

impl<'a> Part<'a> {
    /// Gives a polygon's rings, or the one run of positions in a line or a point.
    pub fn runs(self) -> Vec<&'a [Position]> {
        match self {
            Part::Point(position) => vec![std::slice::from_ref(position)],
            Part::Line(line) => vec![line],
            Part::Polygon(rings) => rings.iter().map(Vec::as_slice).collect(),
        }
    }
}

impl Geometry {
    pub fn parts(&self) -> Vec<Part<'_>> {
        match self {
            Geometry::Point { coordinates } => vec![Part::Point(coordinates)],
            Geometry::MultiPoint { coordinates } => coordinates.iter().map(Part::Point).collect(),
            Geometry::LineString { coordinates } => vec![Part::Line(coordinates)],
            Geometry::MultiLineString { coordinates } => {
                coordinates.iter().map(Part::Line).collect()
            }
            Geometry::Polygon { coordinates } => vec![Part::Polygon(coordinates)],
            Geometry::MultiPolygon { coordinates } => coordinates
                .iter()
                .map(|rings| Part::Polygon(rings))
                .collect(),
            Geometry::Collection { geometries } => {
                geometries.iter().flat_map(Geometry::parts).collect()
            }
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = &Position> {
        self.parts().into_iter().flat_map(Part::runs).flatten()
    }
}
