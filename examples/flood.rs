//! Runs a dam break over three mounds on beds of two roughnesses, and compares the floods.
//!
//! `cargo run --release --example flood`

fn main() -> freshet::Result<()> {
    let case = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/three-mounds.json");
    for manning in [0.02, 0.05] {
        let mut options = freshet::Options::default();
        options.out = Some(format!("manning-{manning}.out").into());
        options.force = true;
        options.overrides = vec![
            format!("friction.manning={manning}"),
            "time.end=30".into(),
            r#"gauges=[{ "name": "lee", "x": 60, "y": 15 }]"#.into(),
        ];
        let summary = freshet::run(case, &options)?;
        for gauge in &summary.gauges {
            let arrival = gauge.arrival.map_or("never".into(), |time| format!("after {time:.1} s"));
            println!("n = {manning}: wet {arrival}, and up to {:.2} m deep", gauge.max_depth);
        }
    }
    Ok(())
}
