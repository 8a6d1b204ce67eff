//! The .prj file beside a grid: well-known text (WKT 1 or 2), or Arc/Info's keywords.

use super::{Crs, Reference, Units, height_unit};
use crate::formats::text::number;
use crate::{Error, Result};

const MAX_BYTES: usize = 32_000;
const MAX_DEPTH: usize = 16;

/// Pieces of a datum's name, the EPSG code of its UTM zone 0 in the north or south, and its zones.
const UTM: [(&[&str], bool, u32, [u32; 2]); 8] = [
    (&["WGS84", "WGS1984"], false, 32600, [1, 60]),
    (&["WGS84", "WGS1984"], true, 32700, [1, 60]),
    (&["ETRS89", "ETRS1989"], false, 25800, [28, 37]),
    (&["NAD83", "NAD1983"], false, 26900, [1, 23]),
    (&["NAD27", "NAD1927"], false, 26700, [1, 22]),
    (&["ED50", "ED1950"], false, 23000, [28, 38]),
    (&["GDA94", "GDA1994"], true, 28300, [48, 58]),
    (&["GDA2020"], true, 7800, [46, 59]),
];

pub fn read(text: &str) -> Result<Reference> {
    let text = text.trim();
    let reference = match text {
        _ if text.len() > MAX_BYTES => None,
        _ if text.contains('[') => well_known_text(text),
        _ if text.ends_with(')') && text.contains("(\"") => well_known_text(&square(text)),
        _ => keywords(text),
    };
    reference.ok_or_else(|| {
        Error::Input("this is not a projection in WKT or Arc/Info's form; export it again, or remove it and give the case a \"crs\"".into())
    })
}

/// The standard also allows round brackets.
fn square(text: &str) -> String {
    let part = |(k, part): (usize, &str)| match k % 2 {
        0 => part.replace('(', "[").replace(')', "]"),
        _ => part.into(),
    };
    text.split('"').enumerate().map(part).collect::<Vec<_>>().join("\"")
}

/// Upper case, with letters and digits only.
fn squeeze(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_uppercase()
}

fn utm(datum: &str, zone: u32, south: bool) -> Option<u32> {
    let known = UTM.iter().find(|(names, in_south, _, [first, last])| {
        names.contains(&datum) && *in_south == south && (*first..=*last).contains(&zone)
    });
    known.map(|(_, _, base, _)| base + zone)
}

fn keywords(text: &str) -> Option<Reference> {
    let value = |key: &str| {
        let mut pairs = text.lines().filter_map(|line| line.trim().split_once(char::is_whitespace));
        pairs.find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| value.trim())
    };
    let projection = squeeze(value("projection")?);
    let units = match value("units").map(squeeze).as_deref() {
        _ if projection == "GEOGRAPHIC" => Units::Degrees,
        None | Some("METERS" | "METRES" | "METER" | "METRE" | "M") => Units::Metres,
        Some(_) if value("units").and_then(number) == Some(1.0) => Units::Metres,
        Some(_) => Units::Feet,
    };
    let zone = value("zone").and_then(number).filter(|_| projection == "UTM");
    let epsg = zone.zip(value("datum")).and_then(|(zone, datum)| {
        let south = zone < 0.0 || value("yshift").and_then(number).is_some_and(|y| y != 0.0);
        utm(&squeeze(datum), zone.abs() as u32, south)
    });
    // A number is the units in a metre.
    let counted = |units| number(units).filter(|n| (1e-6..1e6).contains(n)).map(f64::recip);
    let height_unit = value("zunits").and_then(|units| height_unit(units).or(counted(units)));
    Some(Reference { crs: epsg.map(Crs::Epsg), units, height_unit })
}

/// `KEYWORD[value, ..., CHILD[...], ...]`.
struct WktNode<'a> {
    keyword: String,
    source: &'a str,
    values: Vec<&'a str>,
    children: Vec<WktNode<'a>>,
}

impl<'a> WktNode<'a> {
    /// Reads up to the closing bracket, or at depth 0 to the end. `text` starts at the keyword.
    fn parse(text: &'a str, start: usize, depth: usize) -> Option<Self> {
        let keyword = squeeze(&text[..start]);
        let mut node = Self { keyword, source: text, values: Vec::new(), children: Vec::new() };
        let mut rest = &text[start..];
        loop {
            rest = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
            if rest.starts_with(']') || rest.is_empty() && depth == 0 {
                node.source = &text[..text.len() - rest.len().saturating_sub(1)];
                return Some(node);
            }
            if let Some(quoted) = rest.strip_prefix('"') {
                let (value, after) = quoted.split_once('"')?;
                node.values.push(value);
                rest = after;
                continue;
            }
            let end = rest.find(['[', ']', ','])?;
            if rest[end..].starts_with('[') {
                let child =
                    (depth < MAX_DEPTH).then(|| Self::parse(rest, end + 1, depth + 1))??;
                rest = &rest[child.source.len()..];
                node.children.push(child);
            } else {
                node.values.push(rest[..end].trim());
                rest = &rest[end..];
            }
        }
    }

    fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| keywords.contains(&child.keyword.as_str()))
    }

    fn descendant(&self, keywords: &[&str]) -> Option<&Self> {
        let deeper = || self.children.iter().find_map(|child| child.descendant(keywords));
        self.child(keywords).or_else(deeper)
    }

    /// The metres in a unit along this system's axes.
    fn unit(&self) -> Option<f64> {
        let own = self.child(&["UNIT", "LENGTHUNIT"]);
        own.map_or_else(|| self.child(&["AXIS"])?.unit(), |unit| number(unit.values.get(1)?))
    }

    fn epsg(&self) -> Option<u32> {
        match self.child(&["AUTHORITY", "ID"])?.values[..] {
            [authority, code, ..] if authority.eq_ignore_ascii_case("EPSG") => code.parse().ok(),
            _ => None,
        }
    }

    /// From a name such as WGS_1984_UTM_Zone_56S or GDA94 / MGA zone 56.
    fn utm_by_name(&self) -> Option<u32> {
        let name = squeeze(self.values.first()?);
        if let Some((datum, zone)) = name.split_once("MGAZONE") {
            return utm(datum, zone.parse().ok()?, true);
        }
        let (datum, zone) = name.split_once("UTMZONE")?;
        utm(datum, zone.strip_suffix(['N', 'S'])?.parse().ok()?, zone.ends_with('S'))
    }
}

fn well_known_text(text: &str) -> Option<Reference> {
    let root = WktNode::parse(text, 0, 0)?;
    let vertical = root.descendant(&["VERTCS", "VERTCRS", "VERTICALCRS"]);
    let height_unit = vertical.and_then(WktNode::unit).filter(|unit| (1e-6..1e6).contains(unit));
    let projected = root.descendant(&["PROJCS", "PROJCRS", "PROJECTEDCRS"]);
    let Some(system) =
        projected.or_else(|| root.descendant(&["LOCALCS", "ENGCRS", "ENGINEERINGCRS"]))
    else {
        root.descendant(&["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"])?;
        return Some(Reference { crs: None, units: Units::Degrees, height_unit });
    };
    let metres = system.unit().is_none_or(|unit| (unit - 1.0).abs() < 1e-4);
    let crs = projected.map(|system| {
        let code = system.epsg().or_else(|| system.utm_by_name().filter(|_| metres));
        code.map_or_else(|| Crs::Wkt(system.source.into()), Crs::Epsg)
    });
    Some(Reference { crs, units: if metres { Units::Metres } else { Units::Feet }, height_unit })
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    const GEOGRAPHIC: &str = r#"GEOGCS["GCS",DATUM["D",SPHEROID["S",6378137,298.25]],UNIT["Degree",0.01745],AUTHORITY["EPSG","4326"]]"#;

    fn projected(name: &str, tail: &str) -> String {
        format!(r#"PROJCS["{name}",{GEOGRAPHIC},PROJECTION["Transverse_Mercator"],{tail}]"#)
    }

    #[test]
    fn codes_come_from_the_authority_or_a_utm_name() {
        for (text, code) in [
            (projected("WGS_1984_UTM_Zone_56S", r#"UNIT["Meter",1.0]"#), 32756),
            (projected("ETRS89 / UTM zone 32N", r#"UNIT["Meter",1.0]"#), 25832),
            (projected("GDA_1994_MGA_Zone_56", r#"UNIT["Meter",1.0]"#), 28356),
            (projected("Grid [a]", r#"UNIT["metre",1],AUTHORITY["EPSG","27700"]"#), 27700),
            ("Projection UTM\nZone 56\nDatum WGS84\nYshift 10000000\nParameters".into(), 32756),
            ("PROJECTION\tutm\nzone 17\ndatum NAD83\nunits meters\nyshift 0.0".into(), 26917),
        ] {
            let expected = Reference { crs: Some(Crs::Epsg(code)), ..Reference::default() };
            assert_eq!(read(&text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn another_projection_is_kept_as_text_without_its_heights() {
        let plane = projected("NAD_1983_2011_UTM_Zone_17N", r#"UNIT["Meter",1.0]"#);
        let reference = read(&format!(r#"{plane},VERTCS["NAVD",UNIT["Foot",0.3048]]"#)).unwrap();
        assert_eq!((reference.crs, reference.height_unit), (Some(Crs::Wkt(plane)), Some(0.3048)));
    }

    #[test]
    fn degrees_and_feet_are_told() {
        let units = |text: &str| read(text).unwrap().units;
        assert_eq!([GEOGRAPHIC, "Projection GEOGRAPHIC"].map(units), [Units::Degrees; 2]);
        let newer = r#"PROJCRS["a",AXIS["x",east,LENGTHUNIT["foot",0.3048]]]"#;
        let older = projected("a", r#"UNIT["Foot_US",0.3048006]"#);
        assert_eq!([newer, &older, "Projection UTM\nUnits FEET"].map(units), [Units::Feet; 3]);
        assert!(read("PROJCS[\"cut").is_err() && read(&"A[".repeat(9000)).is_err());
    }

    #[test]
    fn the_rarer_spellings_are_read() {
        let plane = projected("Grid (a)", r#"UNIT["Meter",1.0]"#);
        assert_eq!(
            read(&plane.replace('[', "(").replace(']', ")")).unwrap(),
            read(&plane).unwrap()
        );
        assert_eq!(read(r#"GEOGRAPHICCRS["a"]"#).unwrap().units, Units::Degrees);
        let counted = read("Projection UTM\nUnits 1.0\nZunits 100").unwrap();
        assert_eq!((counted.units, counted.height_unit), (Units::Metres, Some(0.01)));
    }

    #[test]
    fn a_unit_that_would_make_heights_infinite_is_no_unit() {
        let text = format!(r#"{},VERTCS["a",UNIT["b",1e308]]"#, projected("a", "UNIT[\"m\",1]"));
        assert_eq!(read(&text).unwrap().height_unit, None);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]
        #[test]
        fn damage_never_panics(damage in crate::testing::damage()) {
            let bytes = damage.apply(projected("WGS_1984_UTM_Zone_5N", "UNIT[\"m\",1]").as_bytes());
            if let Err(error) = read(&String::from_utf8_lossy(&bytes)) {
                prop_assert_eq!(error.exit_code(), 2);
            }
        }
    }
}
