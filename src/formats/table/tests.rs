use super::*;
use proptest::prelude::*;

fn series(text: &str) -> Result<Vec<Row>> {
    Ok(series::parse(text, &Hints::default())?.rows)
}

fn hinted(text: &str, hints: Hints) -> std::result::Result<Vec<[f64; 2]>, String> {
    let table = series::parse(text, &hints).map_err(|error| error.to_string())?;
    Ok(table.rows.into_iter().map(|(_, row)| row).collect())
}

fn rows(text: &str) -> Vec<[f64; 2]> {
    let rows = series(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    rows.into_iter().map(|(_, row)| row).collect()
}

#[test]
fn one_table_saved_in_many_ways_reads_the_same() {
    for text in [
        "0,1.5\n1800,-2",
        "time,flow\n0, 1.5\n1800, -2\n",
        "Zeit;Abfluss\n0;1,5\n1800;-2\n;\n",
        "time(s)     water surface(m)\n0.0E+00\t1.5\n1.8D+03\t-2\n",
        "Flood of 1959 at gauge 6\n\ntime  flow\n   0   1,5\n1800  −2\n",
        "Storm of 24 hours,\n,\nt,q\n0,1.5\n\n,\n1800,-2\n",
        "\"time\",\"flow\"\n\"0\",\"1,5\"\n\"1800\",\"-2\"\n",
        ",time,flow,note\n,0,1.5,\"rising, fast\"\n# checked\n,1800,-2,\n",
        "flow,time\n1.5,0\n-2,1800\n",
        "Time (h),h (m)\n0,1.5\n0.5,-2\n",
        "time (h),q\n--------,---\n# checked\n0,1.5\n0.5,-2\n",
        "time_min,q\n0,1.5\n30,-2\n",
        "time,flow\nhours,m3/s\n0,1.5\n0.5,-2\n",
        "# time [min] flow [m3/s]\n0 1.5\n30 -2\n",
        "\"\",\"time\",\"flow\"\n\"1\",0,1.5\n\"2\",1800,-2\n",
        "time,101\n0,1.5\n1800,-2\n",
        "0:00,1.5\n0:30,-2\n",
        "time (mm:ss),q\n00:00,1.5\n30:00,-2\n",
        "2024-02-29T23:45:00,1.5\n2024-03-01T00:15:00.000,-2\n",
        "2024-03-31 00:45Z;1,5\n2024-03-31 03:15+02:00;-2\n",
        "time flow\n2023-12-31 23:30 1.5\n2023-12-31 24:00 -2\n",
        ",flow\n2024/2/1,1.5\n2024/2/1 0:30,-2\n",
        "Datum;Zeit;Abfluss\n01.02.2024;23:45;1,5\n02.02.2024;00:15;-2\n",
        "12/02/2024 23:45,1.5\n13/02/2024 00:15,-2\n",
        "2/13/2024 11:45 AM 1.5\n2/13/2024 12:15 PM -2\n",
        "Date,Time,Flow\n01Feb2024,2330,1.5\n01FEB2024,2400,-2\n",
        "\"February 1, 2024 6:00\",1.5\n\"Feb 1, 2024 6:30\",-2\n",
        "202402010600,1.5\n202402010630,-2\n",
        "20240201T060000Z,1.5\n20240201T063000Z,-2\n",
        "date,time (min),q\n2024-02-01,0,1.5\n2024-02-01,30,-2\n",
    ] {
        assert_eq!(rows(text), [[0.0, 1.5], [1800.0, -2.0]], "{text:?}");
    }
}

#[test]
fn doubt_and_damage_are_named() {
    for (text, start) in [
        ("", "has no row with two numbers"),
        ("01/02/2024,1\n02/02/2024,1\n", "line 1: \"01/02/2024\" may have the day or the month"),
        ("13/02/24,1\n", "line 1: \"13/02/24\" is not read as a date"),
        ("2023-02-28,1\n2023-02-29,1\n", "line 2: \"2023-02-29\" is no date"),
        ("2024-02-01 00:00,1\n2024-02-01 01:00Z,1\n", "line 2: \"2024-02-01 01:00Z\" and the"),
        ("date,q\n45323,1\n45324,1\n", "line 1: cannot tell the unit of time"),
        ("date,time,q\n2024-02-01,0,1\n2024-02-01,100,1\n", "line 2: has a date, and a time in"),
        ("0,1\n5,1\n5,2\n5,3\n", "line 2: three rows have the same time"),
        ("t,q\n0,\n1,\n2,5\n3,5\n", "line 2: column 2 is empty"),
        (
            "t,a,b\n0,1,2\n",
            "line 2: has 3 columns of numbers; set \"column\" to one of 2 (\"a\"), 3",
        ),
        ("t,q\n0,1\n\n\n5,n/a\n9,2\n", "line 5: \"n/a\" is not a number"),
        ("t,q\n0,NaN\n5,1\n9,2\n", "line 2: \"NaN\" is not a number"),
        ("t,q\n#N/A,1\n5,1\n", "line 2: \"#N/A\" is not a number"),
        ("0;1\n5;1.250,5\n", "line 2: \"1.250,5\" is not a number; leave out thousands"),
        ("t,q\n0,1\n5,\n9,2\n", "line 3: column 2 is empty"),
        ("0,1\n5,1,200\n9,2\n", "line 2: has more numbers than the other rows"),
        ("0,0,1,5\n0,5,2,5\n", "line 1: has 4 columns of numbers"),
        ("0\t950\n60\t1,200\n", "line 2: \"1,200\" may hold a decimal mark or"),
        ("0;950\n60;1.200\n", "line 2: \"1.200\" may hold a decimal mark or"),
        ("0;1,5\n60;2.5\n", "line 1: \"1,5\" has a comma, but \"2.5\" on line 2"),
        ("time (weeks),q\n0,1\n", "line 1: cannot tell the unit of time"),
        ("Storm of some hours\n0,1\n", "line 1: cannot tell the unit of time"),
    ] {
        let message = series(text).unwrap_err().to_string();
        assert!(message.starts_with(start), "{text:?}: {message}");
    }
}

#[test]
fn a_header_picks_the_coordinates() {
    let expected = [[1.0, 2.0], [3.0, 4.0]];
    assert_eq!(points("1,2\n3,4\n").unwrap(), expected);
    assert_eq!(points("id,Y,X,z\n7,2,1,0\n8,4,3,0\n").unwrap(), expected);
    let message = points("7,1,2\n8,3,4\n").unwrap_err().to_string();
    assert!(message.contains("name two of them x and y"), "{message}");
}

#[test]
fn the_monai_wave_is_read() {
    let Some(path) = crate::testing::data("monai/Benchmark_2_input.txt") else {
        return;
    };
    let rows = read_series(&path, &Hints::default()).unwrap().rows;
    assert_eq!((rows[0].0, rows[0].1[0]), (2, 0.0));
    assert_eq!((rows.len(), rows[450].1[0]), (451, 22.5));
}

#[test]
fn a_column_is_picked_by_name_or_number() {
    let text = "site,time,A (m),a2 (m),note\nx,0,1,2,\nx,9,3,4,ok\n";
    let pick = |column| hinted(text, Hints { column: Some(column), ..Hints::default() });
    for column in [Column::Named("a"), Column::Named("A(m)"), Column::Numbered(3)] {
        assert_eq!(pick(column).unwrap(), [[0.0, 1.0], [9.0, 3.0]]);
    }
    assert_eq!(pick(Column::Named("A2")).unwrap(), [[0.0, 2.0], [9.0, 4.0]]);
    assert!(pick(Column::Named("b")).unwrap_err().starts_with("has no such column; set"));
    assert!(pick(Column::Numbered(2)).unwrap_err().starts_with("has its times in that column"));
    let hints = Hints { column: Some(Column::Numbered(2)), ..Hints::default() };
    assert!(hinted("0 1 2\n1 2\n2 1 2\n", hints).unwrap_err().starts_with("line 2: has fewer"));
    let hints = Hints { column: Some(Column::Named("b")), ..hints };
    assert_eq!(hinted("time a b\n2024-02-01 06:00 1 2\n", hints).unwrap(), [[0.0, 2.0]]);
}

#[test]
fn a_unit_or_a_date_format_settles_the_times() {
    let in_hours = Hints { time_unit: Some(3600.0), ..Hints::default() };
    assert_eq!(hinted("Zeit (Std),q\n0.5,1\n", in_hours).unwrap(), [[1800.0, 1.0]]);
    assert!(hinted("time (min),q\n0.5,1\n", in_hours).unwrap_err().contains("another unit"));
    for (format, text, days) in [
        ("%d/%m/%Y", "01/02/2024,1\n01/03/2024 12:00,2\n", 29.5),
        ("%m/%d/%y", "01/02/24,1\n01/03/24,2\n", 1.0),
        ("%d/%m/%Y %H:%M", "01/02/2024,00:00,1\n02/02/2024,18:00,2\n", 1.75),
        ("%Y-%j %Hh", "2024-001 00h,1\n2024-032 06h,2\n", 31.25),
    ] {
        let rows = hinted(text, Hints { date_format: Some(format), ..Hints::default() });
        assert_eq!(rows.unwrap(), [[0.0, 1.0], [days * 86400.0, 2.0]], "{format}");
    }
}

#[test]
fn a_rating_is_read_by_its_header() {
    for text in [
        "2,30\n",
        "stage,flow\n2,30\n",
        "Q,H\n30,2\n",
        "a,b\nm3/s,m\n30,2\n",
        "débit;cote\n30;2\n",
        "Durchfluss,water level\n30,2\n",
    ] {
        assert_eq!(rating(text).unwrap()[0].1, [2.0, 30.0], "{text:?}");
    }
    assert!(rating("flow,Q\n2,30\n").unwrap_err().to_string().contains("cannot tell the columns"));
}

proptest! {
    #![proptest_config(crate::testing::seeded(400))]

    #[test]
    fn damaged_tables_never_panic(
        sample in prop::sample::select(&[
            "Title\ntime (h),a,b\n0,1.5,2\n1,\"2\",3\n",
            "Datum;Zeit;Q\n01.02.2024;23:45:00,5;1,5\n02.02.2024;00:15;2\n",
            "t q\n2/13/2024 11:45 AM 1.5\n2024-02-13T12:15+01:00 2\n",
            "x,y\n202402010600,1\n202402010630,2\n",
        ][..]),
        edits in prop::collection::vec((0..70usize, "[-+0-9:,;./\"#\n\t Té]{0,3}"), 0..4),
        length in 0..90usize,
        format in prop::option::of("(%[dmYyHjzs.%é]|[/ ]){1,5}"),
    ) {
        let mut letters: Vec<_> = sample.chars().map(String::from).collect();
        for (at, new) in edits {
            letters[at % sample.len()] = new;
        }
        letters.truncate(length);
        let text = letters.concat();
        for column in [None, Some(Column::Named("b")), Some(Column::Numbered(3))] {
            let hints = Hints { column, date_format: format.as_deref(), time_unit: None };
            prop_assert!(hinted(&text, hints).map_or(true, |rows| !rows.is_empty()));
        }
        prop_assert!(points(&text).map_or(true, |rows| !rows.is_empty()));
        prop_assert!(rating(&text).map_or(true, |rows| !rows.is_empty()));
    }
}
