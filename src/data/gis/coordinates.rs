//! Coordinate systems. They are named and passed on, and coordinates are never converted.

use serde_json::{Value, json};

use super::geometry::Geometry;

/// The EPSG codes of common grids in metres: the British, Irish, Dutch, Belgian, French and
/// European ones, some with a height datum.
const GRIDS_IN_METRES: [u32; 11] = [
    27700, 7405, 2157, 29902, 29903, 28992, 7415, 31370, 3812, 2154, 3035,
];
/// A reader takes a file that names no system to be in degrees, so an unknown one needs a name.
const UNKNOWN: &str = r#"LOCAL_CS["Undefined Cartesian SRS",UNIT["unknown",1]]"#;

/// What coordinates measure, which a map needs for its shape and its scale bar.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Degrees,
    /// A grid, with the length of its unit in metres.
    Grid(f64),
    /// The grid of web maps, whose metres are true only at the equator.
    WebMercator,
    Unknown,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CoordinateSystem {
    /// The `crs` member of a GeoJSON file. Longitude and latitude on WGS 84 need none.
    pub member: Option<Value>,
    pub measure: Measure,
}

fn named(name: &str) -> Value {
    json!({"type": "name", "properties": {"name": name}})
}

impl CoordinateSystem {
    pub fn unknown() -> CoordinateSystem {
        CoordinateSystem {
            member: Some(named(UNKNOWN)),
            measure: Measure::Unknown,
        }
    }

    pub fn is_unknown(&self) -> bool {
        *self == CoordinateSystem::unknown()
    }

    pub(super) fn of_geojson(
        member: Option<Value>,
        geometries: &[Option<Geometry>],
    ) -> CoordinateSystem {
        let mut positions = geometries.iter().flatten().flat_map(Geometry::positions);
        let fits_degrees = positions.all(|own| own.x.abs() <= 360.0 && own.y.abs() <= 90.0);
        let measure = match &member {
            Some(member) => measure_of_member(member),
            None if fits_degrees => Measure::Degrees,
            None => return CoordinateSystem::unknown(),
        };

        if measure == Measure::Degrees && !fits_degrees {
            return CoordinateSystem {
                member,
                measure: Measure::Unknown,
            };
        }
        CoordinateSystem { member, measure }
    }

    /// Reads the well-known text (WKT) of a .prj file. Where that has no EPSG code, the text itself
    /// is the name, which GDAL understands.
    pub(super) fn of_wkt(text: &str) -> Option<CoordinateSystem> {
        let text = text.trim();
        let (keyword, _) = text.split_once('[')?;
        let is_system = keyword.trim_end().ends_with("CS") || keyword.trim_end().ends_with("CRS");
        if !is_system || !text.ends_with(']') {
            return None;
        }

        let name = match own_code(text) {
            Some(code) => format!("urn:ogc:def:crs:EPSG::{code}"),
            None => text.to_owned(),
        };
        Some(CoordinateSystem {
            member: Some(named(&name)),
            measure: measure_of_wkt(text),
        })
    }
}

/// The EPSG code of a whole system is its last item. Any other code is that of a part.
fn own_code(wkt: &str) -> Option<u32> {
    let compact: String = wkt.split_whitespace().collect();
    let (_, last) = compact.rsplit_once("[\"EPSG\",")?;
    last.strip_suffix("]]")?.trim_matches('"').parse().ok()
}

fn measure_of_member(member: &Value) -> Measure {
    let properties = &member["properties"];
    let name = match properties["name"].as_str() {
        Some(name) => name.to_uppercase(),
        None => format!("EPSG:{}", properties["code"]),
    };
    if name.contains('[') {
        return measure_of_wkt(&name);
    }
    if name.ends_with("CRS84") {
        return Measure::Degrees;
    }

    let code = name.rsplit([':', '/']).next().unwrap_or_default();
    match code.parse::<u32>() {
        Ok(4120..=4326 | 4979 | 7844) => Measure::Degrees,
        Ok(3857 | 900_913) => Measure::WebMercator,
        // The zones of UTM on ETRS89, NAD83 and WGS 84.
        Ok(25828..=25838 | 26901..=26923 | 32601..=32660 | 32701..=32760) => Measure::Grid(1.0),
        Ok(code) if GRIDS_IN_METRES.contains(&code) => Measure::Grid(1.0),
        _ => Measure::Unknown,
    }
}

fn measure_of_wkt(wkt: &str) -> Measure {
    let wkt = wkt.to_uppercase();
    let Some((_, projected)) = wkt.split_once("PROJCS[") else {
        let is_geographic = wkt.contains("GEOGCS[") && wkt.contains("\"DEGREE\"");
        return if is_geographic {
            Measure::Degrees
        } else {
            Measure::Unknown
        };
    };
    if projected.contains("AUXILIARY_SPHERE") || projected.contains("PSEUDO-MERCATOR") {
        return Measure::WebMercator;
    }
    if projected.contains("PROJECTION[\"MERCATOR") {
        return Measure::Unknown;
    }
    grid_unit(projected).map_or(Measure::Unknown, Measure::Grid)
}

/// A grid's unit follows its projection, as in `UNIT["Foot_US",0.3048006]`.
fn grid_unit(projected: &str) -> Option<f64> {
    let (_, after_projection) = projected.split_once("PROJECTION[")?;
    let (_, unit) = after_projection.split_once("UNIT[")?;
    let metres: f64 = unit.split([',', ']']).nth(1)?.trim().parse().ok()?;
    metres.is_normal().then_some(metres.abs())
}
