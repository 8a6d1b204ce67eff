use super::*;
use crate::formats::crs::{Reference, SURVEY_FOOT, Units};
use crate::formats::raster::parse;
use proptest::prelude::*;
use tiff::encoder::{DirectoryEncoder, Predictor, TiffKindStandard, colortype::GrayI16};

type Tags<'a, 'b> = DirectoryEncoder<'a, &'b mut Cursor<Vec<u8>>, TiffKindStandard>;

/// Three by two cells of 2 m, holding 1 to 6, from the corner (10, 24).
fn tiff(compression: Compression, change: impl Fn(&mut Tags) -> TiffResult<()>) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut encoder = encoder.with_predictor(Predictor::Horizontal);
    let mut image = encoder.new_image::<GrayI16>(3, 2).unwrap();
    matrix(image.encoder(), [2.0, 0.0, 10.0], [0.0, -2.0, 24.0]).unwrap();
    change(image.encoder()).unwrap();
    image.write_data(&[1, 2, 3, 4, 5, 6]).unwrap();
    bytes.into_inner()
}

fn matrix(tags: &mut Tags, x: [f64; 3], y: [f64; 3]) -> TiffResult<()> {
    let rows = [[x[0], x[1], 0.0, x[2]], [y[0], y[1], 0.0, y[2]], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
    tags.write_tag(Tag::ModelTransformationTag, rows.as_flattened())
}

fn changed(change: impl Fn(&mut Tags) -> TiffResult<()>) -> Result<Raster> {
    parse(&tiff(Compression::Lzw, change), Reference::default())
}

fn with_keys(codes: &[(u16, u16)]) -> Raster {
    changed(|tags| GeoKeys::of_codes(codes).write(tags)).unwrap()
}

#[test]
fn any_way_up_reads_north_up() {
    for (x, y, values) in [
        ([2.0, 0.0, 10.0], [0.0, -2.0, 24.0], [1, 2, 3, 4, 5, 6]),
        ([2.0, 0.0, 10.0], [0.0, 2.0, 20.0], [4, 5, 6, 1, 2, 3]),
        ([-2.0, 0.0, 16.0], [0.0, -2.0, 24.0], [3, 2, 1, 6, 5, 4]),
        ([-2.0, 0.0, 16.0], [0.0, 2.0, 20.0], [6, 5, 4, 3, 2, 1]),
    ] {
        let raster = changed(|tags| matrix(tags, x, y)).unwrap();
        assert_eq!(raster.bounds(), [[10.0, 20.0], [16.0, 24.0]]);
        assert_eq!(raster.values, values.map(f64::from));
    }
    assert_eq!(with_keys(&[(1025, 2)]).north_west, [9.0, 25.0]);
}

#[test]
fn no_data_is_matched_before_the_scale() {
    let raster = changed(|tags| {
        tags.write_tag(Tag::GdalNodata, "6")?;
        tags.write_tag(GDAL_METADATA, r#"<I role="offset">3</I><I role="scale">3</I>"#)
    });
    assert_eq!(raster.unwrap().range(), Some([6.0, 18.0]));
}

#[test]
fn the_z_of_the_placing_scales_heights_in_version_1_1() {
    for (minor, key, range) in [(1, 4096, [2.5, 5.0]), (0, 4096, [1.0, 6.0]), (1, 4097, [1.0, 6.0])]
    {
        let raster = changed(|tags| {
            tags.write_tag(Tag::ModelPixelScaleTag, &[2.0, 2.0, 0.5][..])?;
            tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 2.0, 10.0, 24.0, 3.0][..])?;
            tags.write_tag(Tag::GeoKeyDirectoryTag, &[1u16, 1, minor, 1, key, 0, 1, 5773][..])
        });
        assert_eq!(raster.unwrap().range(), Some(range));
    }
}

#[test]
fn keys_without_a_code_become_well_known_text() {
    let wkt = |keys: &[_]| with_keys(&[&[(3072, 32767)], keys].concat()).crs().unwrap().wkt();
    let text = wkt(&[(2048, 4258), (3074, 16133)]).unwrap();
    for part in ["6378137,298.257222101", "\"6258\"", "meridian\",15]", "northing\",10000000]"] {
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(crate::formats::crs::prj::read(&text).unwrap().crs, Some(Crs::Wkt(text)));
    // A meridian other than Greenwich, no ellipsoid, and a rare method.
    for keys in
        [[(2048, 4802), (2056, 7022)], [(2048, 32767), (2056, 0)], [(3075, 23), (2048, 4326)]]
    {
        assert_eq!(wkt(&[&keys[..], &[(3075, 1)]].concat()), None);
    }
}

#[test]
fn colours_do_not_change_the_numbers() {
    for colours in [0u16, 3] {
        let raster = changed(|tags| tags.write_tag(Tag::PhotometricInterpretation, colours));
        assert_eq!(raster.unwrap().range(), Some([1.0, 6.0]));
    }
}

#[test]
fn feet_are_found_in_keys_and_in_codes() {
    for keys in [&[(3072, 2263)][..], &[(3072, 32767), (3076, 9002)]] {
        assert_eq!(with_keys(keys).reference.units, Units::Feet);
    }
    for key in [(4096, 6360), (4099, 9003)] {
        assert_eq!(with_keys(&[(3072, 26917), key]).values[0], SURVEY_FOOT);
    }
}

#[test]
fn what_cannot_be_read_is_refused_with_a_remedy() {
    for (raster, remedy) in [
        (changed(|tags| matrix(tags, [2.0, 0.1, 0.0], [0.1, -2.0, 0.0])), "gdalwarp"),
        (changed(|tags| tags.write_tag(Tag::Compression, 50_000u16)), "COMPRESS=DEFLATE"),
        (changed(|tags| tags.write_tag(Tag::ImageWidth, 200_000_000u32)), "promises more"),
        (changed(|tags| tags.write_tag(Tag::ImageWidth, u32::MAX)), "past the limit"),
    ] {
        let message = raster.unwrap_err().to_string();
        assert!(message.contains(remedy), "{message}");
    }
}

#[test]
fn what_is_written_reads_back() {
    let custom = with_keys(&[(1024, 1), (1025, 2), (3072, 32767), (3075, 1), (4099, 9002)]);
    let wkt = Crs::Wkt(r#"PROJCS["Site grid",UNIT["metre",1]]"#.into());
    for crs in [None, Some(Crs::Epsg(32756)), Some(wkt), custom.reference.crs] {
        let raster = Raster {
            width: 2,
            height: 2,
            north_west: [382_249.791_744_63, 6_354_681.4],
            cell: [0.999_936_81, 0.5],
            values: vec![0.25, f64::NAN, -7.0, 0.0],
            reference: Reference { crs, ..Reference::default() },
        };
        let read = parse(&encode(&raster).unwrap(), Reference::default()).unwrap();
        assert_eq!(format!("{read:?}"), format!("{raster:?}"));
    }
}

/// One tile of 16 by 16 bytes, of which the image takes three by two.
fn tiled() -> Vec<u8> {
    use tiff::encoder::compression::{CompressionAlgorithm, Lzw};
    let (mut bytes, mut tile, mut packed) = (Cursor::new(Vec::new()), [0; 256], Vec::new());
    tile[..3].fill(4);
    tile[16..19].fill(7);
    Lzw.write_to(&mut packed, &tile).unwrap();
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut tags = encoder.image_directory().unwrap();
    let offset = tags.write_data(&packed[..]).unwrap() as u16;
    for (tag, value) in [
        (Tag::ImageWidth, 3),
        (Tag::ImageLength, 2),
        (Tag::BitsPerSample, 8),
        (Tag::Compression, 5),
        (Tag::PhotometricInterpretation, 1),
        (Tag::TileWidth, 16),
        (Tag::TileLength, 16),
        (Tag::TileOffsets, offset),
        (Tag::TileByteCounts, packed.len() as u16),
    ] {
        tags.write_tag(tag, value).unwrap();
    }
    matrix(&mut tags, [2.0, 0.0, 10.0], [0.0, -2.0, 24.0]).unwrap();
    tags.finish().unwrap();
    bytes.into_inner()
}

#[test]
fn a_tile_may_overhang_the_image() {
    assert_eq!(read(&tiled()).unwrap().values, [4.0, 4.0, 4.0, 7.0, 7.0, 7.0]);
}

proptest! {
    #![proptest_config(crate::testing::seeded(3000))]
    #[test]
    fn damage_never_panics(kind in 0..6usize, damage in crate::testing::damage()) {
        let deflate = Compression::Deflate(DeflateLevel::Fast);
        let compression = [Compression::Uncompressed, Compression::Lzw, Compression::Packbits, deflate];
        let bytes = compression.get(kind).map_or_else(tiled, |&compression| {
            tiff(compression, |tags| GeoKeys::of_wkt("PROJCS[a]").write(tags))
        });
        if let Ok(raster) = parse(&damage.apply(&bytes), Reference::default()) {
            prop_assert_eq!(raster.values.len(), raster.width * raster.height);
        }
    }
}
