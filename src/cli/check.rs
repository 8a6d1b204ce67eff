//! `freshet check`.

mod levels;
mod limits;
mod quality;
mod survey;
#[cfg(test)]
mod tests;

use super::args::{CaseArgs, EngineArgs};
use super::print::{self, figure};
use crate::case::{Case, Problem, SchemeSettings};
use crate::mesh::Point;
use crate::report::level_map;
use crate::scheme::Levels;
use crate::{Error, Result, scheme, simulation};
use levels::LevelShares;
use limits::StepLimits;
use quality::{Quality, SHARP_ANGLE};
use std::fs;
use std::path::{Path, PathBuf};
use survey::Survey;

/// Longer lists are left to `--json`.
const LISTED: usize = 20;
/// The share of the work that must be held back before short edges are said to slow the rest.
const MUCH_HELD_BACK: f64 = 0.25;

#[derive(Debug, clap::Args)]
pub struct CheckArgs {
    #[command(flatten)]
    case: CaseArgs,
    #[command(flatten)]
    device_options: EngineArgs,
    /// Draw the levels of the local time steps in this picture
    #[arg(long, value_name = "FILE.png")]
    map: Option<PathBuf>,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

pub fn execute(args: CheckArgs) -> Result<()> {
    let path = &args.case.case;
    let case = simulation::plan(Case::load(path, &args.case.overrides)?, path)?.case;
    let estimate = scheme::estimate(&case.problem, &args.device_options.device_options())?;
    if let Some(map) = &args.map {
        write_map(map, &case.problem, estimate.levels.as_ref())?;
    }
    let survey = Survey::of(&case, &estimate);
    if args.json {
        return print::json(&survey);
    }
    for notice in &survey.notices {
        print::note(format_args!("note: {notice}"));
    }
    print::line(format_args!("{}\n\n{} is ready to run", describe(&survey), path.display()))
}

fn write_map(path: &Path, problem: &Problem, levels: Option<&Levels>) -> Result<()> {
    let refuse = |why: &str| Error::Input(format!("--map {}: {why}", path.display()));
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
        return Err(refuse("the map is a PNG picture; give a name that ends in .png"));
    }
    let levels = levels.ok_or_else(|| {
        refuse(
            "only local time steps have levels; drop --map, or choose the scheme \"ev\" with the \
             stepper \"local\"",
        )
    })?;
    let mut picture = Vec::new();
    level_map::write(&mut picture, &problem.mesh, levels, problem.scheme.levels)
        .and_then(|()| fs::write(path, picture))
        .map_err(|error| refuse(&format!("cannot be written ({error}); choose another place")))
}

fn describe(survey: &Survey) -> String {
    let mut parts = vec![mesh(&survey.mesh), ground(survey)];
    parts.extend(listed(
        ["boundary", "type", "edges", "length (m)", "lowest bed (m)", "imposed (m³)"],
        2,
        survey.boundaries.iter().map(|boundary| {
            [
                boundary.name.clone(),
                boundary.r#type.into(),
                boundary.edges.to_string(),
                figure(boundary.length, 4),
                format!("{:.3}", boundary.lowest_bed),
                boundary.volume.map_or_else(String::new, |volume| figure(volume, 4)),
            ]
        }),
    ));
    let sources = survey.sources.iter();
    let sources = sources.map(|s| [s.name.clone(), s.nodes.to_string(), figure(s.volume, 4)]);
    parts.extend(listed(["source", "nodes", "over the run (m³)"], 1, sources));
    let gauges = survey.gauges.iter();
    let gauges =
        gauges.map(|g| [g.name.clone(), format!("{:.3}", g.bed), format!("{:.3}", g.depth)]);
    parts.extend(listed(["gauge", "bed (m)", "first depth (m)"], 1, gauges));
    let sections = survey.sections.iter().map(|s| [s.name.clone(), figure(s.length, 4)]);
    parts.extend(listed(["section", "length in the mesh (m)"], 1, sections));
    parts.push(format!(
        "Solver: {} in {}, with {} MB of memory: {}",
        print::name(survey.backend),
        print::name(survey.precision),
        figure(survey.solver_bytes as f64 / 1e6, 2),
        survey.adapter
    ));
    parts.extend(survey.stepper.map(|stepper| format!("Stepper: {}", stepper.name())));
    parts.extend(survey.at_start.as_ref().map(|first| pace("At the start", first)));
    let still = survey.under_one_metre.as_ref();
    parts.extend(still.map(|still| pace("Under 1 m of still water everywhere", still)));
    parts.join("\n\n")
}

fn mesh(mesh: &Quality) -> String {
    let [shortest, mean, longest] =
        [mesh.shortest_edge.value, mesh.mean_edge, mesh.longest_edge].map(|size| figure(size, 3));
    format!(
        "Mesh: {} nodes and {} elements, over {} m² from {} to {}\n\
         Edges: {mean} m on average and up to {longest} m; the shortest is {shortest} m, at {}\n\
         Angles: the smallest is {:.1}°, at {}; elements with one below {SHARP_ANGLE}°: {}",
        mesh.nodes,
        mesh.elements,
        figure(mesh.area, 4),
        place(mesh.bounds[0]),
        place(mesh.bounds[1]),
        place(mesh.shortest_edge.at),
        mesh.smallest_angle.value,
        place(mesh.smallest_angle.at),
        mesh.sharp_elements,
    )
}

fn ground(survey: &Survey) -> String {
    let span = |ends: [f64; 2], digits| match ends.map(|end| figure(end, digits)) {
        [low, high] if low == high => low,
        [low, high] => format!("{low} to {high}"),
    };
    let mut lines = vec![format!("Bed: {} m", span(survey.bed, 5))];
    lines.push(format!("Manning's n: {}", survey.manning.map_or("none".into(), |n| span(n, 3))));
    let infiltration = survey.infiltration_mm_per_hour;
    lines.extend(
        infiltration.map(|rate| format!("Infiltration, once soaked: {} mm/h", span(rate, 3))),
    );
    lines.push(match survey.wet_nodes {
        0 => "Water at the start: none".into(),
        nodes => {
            format!("Water at the start: {} m³, on {nodes} nodes", figure(survey.initial_volume, 5))
        }
    });
    lines.push(format!("Walls: {} m", figure(survey.wall_length, 4)));
    lines.push(format!("Time: {} s", span([survey.start, survey.end], 8)));
    lines.join("\n")
}

fn pace(when: &str, pace: &StepLimits) -> String {
    let places = pace.limits.iter().map(|limit| {
        let gain = limit.gain.map_or_else(String::new, |gain| format!("{gain:.2} times as long"));
        [place(limit.at), figure(limit.step, 3), gain]
    });
    let places = listed(["limited at", "to (s)", "without it and those above"], 1, places);
    format!(
        "{when}, a step is {} s; the run would take {} such steps{}{}",
        figure(pace.step, 3),
        figure(pace.steps, 2),
        places.map_or_else(String::new, |table| format!("\n{table}")),
        pace.levels.as_ref().map_or_else(String::new, |shares| format!("\n{}", levels(shares)))
    )
}

fn levels(shares: &LevelShares) -> String {
    let percent = |share: f64| figure(100.0 * share, 2);
    let rows = shares.nodes.iter().zip(&shares.work).enumerate();
    let rows = rows.map(|(k, (&nodes, &work))| [k.to_string(), percent(nodes), percent(work)]);
    let dry = (shares.dry > 0.0).then(|| ["dry".into(), percent(shares.dry), percent(0.0)]);
    let advice = if shares.held_back < MUCH_HELD_BACK {
        "Those places slow only the nodes near them: to save time, coarsen where the work is".into()
    } else {
        let may_rise = shares.nodes.len() <= SchemeSettings::MAX_LEVELS as usize;
        format!(
            "Those places hold back nodes that do {} % of the work: coarsen the mesh there{}",
            percent(shares.held_back),
            if may_rise { ", or raise scheme.levels" } else { "" }
        )
    };
    format!(
        "{}\nOne step for the whole mesh would take {} times the work\n{advice}",
        print::table(["level", "nodes (%)", "work (%)"], 1, rows.chain(dry)),
        figure(shares.gain, 2)
    )
}

fn listed<const N: usize>(
    header: [&str; N],
    words: usize,
    rows: impl ExactSizeIterator<Item = [String; N]>,
) -> Option<String> {
    let count = rows.len();
    let table = print::table(header, words, rows.take(LISTED));
    match count {
        0 => None,
        1..=LISTED => Some(table),
        _ => Some(format!("{table}\nand {} more, which --json lists", count - LISTED)),
    }
}

/// To a millimetre.
fn place(point: Point) -> String {
    let [x, y] = point.map(|value| (value * 1e3).round() / 1e3 + 0.0);
    format!("({x}, {y})")
}
