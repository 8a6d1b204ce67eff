use super::*;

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
    ] {
        assert_eq!(rows(text), [[0.0, 1.5], [1800.0, -2.0]], "{text:?}");
    }
}

#[test]
fn doubt_and_damage_are_named() {
    for (text, start) in [
        ("", "has no row with two numbers"),
        ("2024-01-02 00:00,1\n", "has no row with two numbers. Dates"),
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
    let rows = read_series(&path).unwrap();
    assert_eq!((rows[0].0, rows[0].1[0]), (2, 0.0));
    assert_eq!((rows.len(), rows[450].1[0]), (451, 22.5));
}
