//! Ranks as threads. `tests/ranks.rs` runs the program under MPI itself.

use super::partition::RUN;
use super::{Hardware, Root, run_worker, serve, solver, start_root, survey};
use crate::case::Problem;
use crate::network::{Communicator, threads};
use crate::run::to_end;
use crate::scheme::fe::gpu::Target;
use crate::scheme::{self, Backend, DeviceOptions, Precision, Saved, Solver, StepLog};
use crate::testing::{BUSY, Flow, VARIANTS, adapter, back_ends, case, device_options};
use crate::{Error, Result};
use std::sync::Arc;
use std::time::Duration;

/// Water that runs from one end of a dry channel to the other.
const CHANNEL: &str = r#"{
    "mesh": {"rectangle": {"x": [0, 64], "y": [0, 8], "cells": [127, 15], "shape": "quad"}},
    "bed": "-x / 20",
    "initial": {"depth": "if(x < 6, 1, 0)"},
    "gauges": [{"name": "far", "x": 50, "y": 4}],
    "time": {"end": 12}
}"#;

fn cpu() -> DeviceOptions {
    device_options(Backend::Cpu, Precision::F32)
}

fn on_ranks<R>(
    ranks: usize,
    problem: &Problem,
    device_options: &DeviceOptions,
    work: impl FnOnce(&mut dyn Solver) -> Result<R>,
) -> Result<R> {
    let start_root = |comm| work(solver(comm, &mut problem.clone(), device_options)?.as_mut());
    threads::run(ranks, |comm| serve(comm, device_options), start_root)
}

/// The same with each rank's own hardware, and one step a batch.
fn with_root<R>(
    ranks: usize,
    problem: &Problem,
    hardware: impl Fn(&Communicator) -> Result<Hardware<f32>> + Sync,
    work: impl FnOnce(&mut Root<f32>) -> Result<R>,
) -> Result<R> {
    let others = |comm: Arc<Communicator>| {
        comm.next_command::<(usize, bool)>();
        run_worker(&comm, hardware(&comm));
    };
    threads::run(ranks, others, |comm| {
        let mut root = start_root(comm.clone(), &mut problem.clone(), hardware(&comm)?)?;
        root.batch = Duration::ZERO;
        work(&mut root)
    })
}

/// A run in which `between` is called before each step.
fn stepwise(
    problem: &Problem,
    root: &mut Root<f32>,
    mut between: impl FnMut(&mut Root<f32>),
) -> Result<Flow> {
    let (start, mut log) = (root.snapshot(None)?, StepLog::default());
    loop {
        between(root);
        let progress = root.advance(problem.end, &mut log)?;
        if progress.time == problem.end {
            return Ok(Flow { start, end: root.snapshot(None)?, log, progress });
        }
    }
}

fn assert_as_on_one(problem: &Problem, device_options: &DeviceOptions, counts: &[usize]) -> Flow {
    let alone = Flow::new(problem, device_options);
    for &ranks in counts {
        let flow = on_ranks(ranks, problem, device_options, |solver| Ok(Flow::of(problem, solver)));
        assert!(flow.unwrap().bits() == alone.bits(), "{ranks} ranks of {device_options:?}");
    }
    alone
}

#[test]
fn ranks_change_no_bit_with_every_boundary_and_source() {
    let problem = case(BUSY, &["time.end=1.5"]).problem;
    let threaded =
        DeviceOptions { threads: Some(2), ..device_options(Backend::Cpu, Precision::F64) };
    assert_as_on_one(&problem, &threaded, &[2]);
    assert_as_on_one(&problem, &cpu(), &[2, 4, 6]);
    for device_options in back_ends() {
        assert_as_on_one(&problem, &device_options, &[3]);
    }
}

#[test]
fn ranks_change_no_bit_of_any_variant() {
    for variant in &VARIANTS[1..] {
        assert_as_on_one(
            &case(BUSY, &[variant, &["time.end=0.3"][..]].concat()).problem,
            &cpu(),
            &[4],
        );
    }
}

#[test]
fn ranks_change_no_bit_across_seams_or_when_steps_are_redone() {
    let periodic = ["bed=0", r#"boundaries=[{"on": "x > -1", "type": "periodic"}]"#, "time.end=4"];
    assert_as_on_one(&case(CHANNEL, &periodic).problem, &cpu(), &[2, 5]);
    let hasty = ["initial.depth=if(x < 40, 0.01, 0)", "bed=-x", "time.end=1.5"];
    for device_options in back_ends() {
        let flow = assert_as_on_one(&case(CHANNEL, &hasty).problem, &device_options, &[3]);
        assert!(flow.progress.redone > 0);
    }
}

#[test]
fn a_total_discharge_is_distributed_across_ranks_as_in_one_process() {
    let along = r#"boundaries=[
        {"on": "y < 1e-6", "type": "discharge", "total": [[0, 0], [1, 9]]},
        {"on": "y > 8 - 1e-6", "type": "rating", "curve": [[-3, 0], [1, 4]]}
    ]"#;
    let problem = case(CHANNEL, &[along, "time.end=1.5"]).problem;
    for device_options in back_ends() {
        let flow = assert_as_on_one(&problem, &device_options, &[4]);
        assert!((flow.end.exchanged[0][0] - 9.0).abs() < 1e-4 && flow.end.exchanged[1][1] > 0.0);
    }
}

#[test]
fn the_partition_follows_the_flood_and_changes_no_bit() {
    let last = partitions(&["scheme.stepper=ssprk93"]);
    assert_eq!(last, [4; 4]);
    // Upstream the flood leaves a film, which takes long steps.
    let last = partitions(&[]);
    assert!(last[0] > last[3], "{last:?}");
}

/// Checks a flood whose partition is kept even, and returns each rank's count of runs at the end.
fn partitions(keys: &[&str]) -> [usize; 4] {
    let problem = case(CHANNEL, keys).problem;
    let mut shares = Vec::new();
    let hardware = |comm: &Communicator| Hardware::find(&cpu(), &comm.local_rank);
    let flow = with_root(4, &problem, hardware, |root| {
        stepwise(&problem, root, |root| {
            root.balancer.cost = 0.0;
            shares.push([0, 1, 2, 3].map(|rank| root.partition.of(rank).len() / RUN));
        })
    });
    assert!(flow.unwrap().bits() == Flow::new(&problem, &cpu()).bits());
    shares.dedup();
    // At first two of the sixteen runs are wet, and a rank may hold eight.
    assert!(shares[0][0] == 1 && shares.iter().flatten().all(|&runs| runs <= 8), "{shares:?}");
    assert!(shares.len() > 2, "{shares:?}");
    shares[shares.len() - 1]
}

#[test]
fn any_repartition_preserves_the_saved_state() {
    let problem = case(BUSY, &["time.end=0.6"]).problem;
    for device_options in back_ends()
        .into_iter()
        .filter(|device_options| device_options.backend != Backend::Reference)
    {
        let (mut random, mut moves) = (fastrand::Rng::with_seed(1959), Vec::new());
        let hardware = |comm: &Communicator| Hardware::find(&device_options, &comm.local_rank);
        let flow = with_root(3, &problem, hardware, |root| {
            stepwise(&problem, root, |root| {
                if device_options.backend == Backend::Cpu || moves.len() < 3 {
                    root.rebalance_for((0..6).map(|_| 1 << random.u32(..12)).collect()).unwrap();
                    moves.push(root.partition.clone());
                }
            })
        });
        assert!(
            flow.unwrap().bits() == Flow::new(&problem, &device_options).bits(),
            "{device_options:?}"
        );
        assert!(moves.windows(2).any(|pair| pair[0] != pair[1]));
    }
}

#[test]
fn source_terms_give_the_same_bits_on_ranks_across_a_repartition_and_a_restore() {
    let forcing = r#"forcing={"depth": "0.05 * sin(x / 3 + 4 * t)", "qy": "0.1 * z * cos(t)"}"#;
    let mut problem = case(BUSY, &[forcing, "coriolis.latitude=60", "wind.u=60 * t"]).problem;
    problem.takes_source = true;
    let rates: Vec<_> = problem.mesh.points().iter().map(|[_, y]| 0.01 * (y - 10.0)).collect();
    for device_options in back_ends().into_iter().skip(1) {
        let mut alone = scheme::solver(&problem, &device_options).unwrap();
        let early = saved_at(alone.as_mut(), 0.2).unwrap();
        alone.set_source(&rates).unwrap();
        let (end, flow) = (saved_at(alone.as_mut(), 0.5).unwrap(), alone.snapshot(None).unwrap());
        assert!(flow.exchanged.last().unwrap().iter().all(|&volume| volume > 1.0));

        let hardware = |comm: &Communicator| Hardware::find(&device_options, &comm.local_rank);
        let on_ranks = with_root(3, &problem, hardware, |root| {
            root.restore(early.into())?;
            root.set_source(&rates)?;
            root.advance(0.5, &mut StepLog::default())?;
            let before = root.partition.clone();
            root.rebalance_for(vec![1, 1, 1, 1, 99, 99])?;
            assert!(root.partition != before);
            Ok((saved_at(root, 0.5)?, root.snapshot(None)?.exchanged))
        });
        assert!(on_ranks.unwrap() == (end, flow.exchanged), "{device_options:?}");
    }
}

fn saved_at(solver: &mut dyn Solver, time: f64) -> Result<Saved> {
    let log = &mut StepLog::default();
    while solver.advance(time, log)?.time < time {}
    solver.save(log)?.gather()
}

#[test]
fn a_state_saved_by_some_ranks_resumes_on_any_others() {
    let problem = case(BUSY, &[]).problem;
    for device_options in back_ends() {
        let mut alone = scheme::solver(&problem, &device_options).unwrap();
        let [halfway, end] = [0.4, 0.8].map(|time| saved_at(alone.as_mut(), time).unwrap());
        let saved = on_ranks(3, &problem, &device_options, |solver| saved_at(solver, 0.4)).unwrap();
        assert!(saved == halfway, "{device_options:?}");
        let resumed = on_ranks(2, &problem, &device_options, |solver| {
            solver.restore(saved.clone().into())?;
            saved_at(solver, 0.8)
        });
        assert!(resumed.unwrap() == end, "{device_options:?}");
    }
}

#[test]
fn a_flow_that_blows_up_on_one_rank_fails_as_in_one_process() {
    let problem = case(CHANNEL, &["initial.depth=1"]).problem;
    let mut saved = saved_at(scheme::solver(&problem, &cpu()).unwrap().as_mut(), 0.1).unwrap();
    for (speed, until) in [(1e14, 1.0), (f64::NAN, 1.0), (f64::NAN, 0.1)] {
        let width = saved.arrays[1].len() / problem.bed.len();
        saved.arrays[1][width * (8 * 128 + 90) + 2] = speed;
        let non_finite = |solver: &mut dyn Solver| {
            solver.restore(saved.clone().into())?;
            saved_at(solver, until)
        };
        let alone = non_finite(scheme::solver(&problem, &cpu()).unwrap().as_mut());
        let cause = on_ranks(4, &problem, &cpu(), non_finite).unwrap_err().to_string();
        assert_eq!(cause, alone.unwrap_err().to_string());
    }
}

#[test]
fn a_device_that_fails_on_one_rank_stops_all_with_its_message() {
    let Some(adapter) = adapter(false) else { return };
    let problem = case(CHANNEL, &[]).problem;
    let hardware = |comm: &Communicator| match comm.rank() {
        1 => Hardware::on_gpu(Target {
            edit: |text| text.replace("attempts += 1u", "attempts += u32(next.steps < 3u)"),
            ..adapter.clone().into()
        }),
        _ => Hardware::find(&cpu(), &comm.local_rank),
    };
    let outcome = with_root(3, &problem, hardware, |root| {
        root.batch = Duration::from_secs(3600);
        to_end(&problem, root).map(drop)
    });
    let cause = outcome.unwrap_err().to_string();
    assert!(cause.starts_with("rank 1 on here: the GPU") && cause.contains("dropped"), "{cause}");

    let hardware = |comm: &Communicator| match comm.rank() {
        2 => Err(Error::Failed("no adapter".into())),
        _ => Hardware::find(&cpu(), &comm.local_rank),
    };
    let cause = with_root(3, &problem, hardware, |_| Ok(())).unwrap_err();
    assert_eq!(cause.to_string(), "rank 2 on here: no adapter");
}

#[test]
fn a_subdomain_that_does_not_fit_on_its_device_is_made_smaller() {
    let Some(adapter) = adapter(false) else { return };
    let problem = case(CHANNEL, &["time.end=0.2", "gauges=[]", "scheme.stepper=ssprk93"]).problem;
    let with_room_for = |nodes: u64| {
        let target = Target { binding_limit: 16 * nodes, ..adapter.clone().into() };
        with_root(
            2,
            &problem,
            |_| Hardware::on_gpu(target.clone()),
            |root| Ok((root.partition.of(1).len() / RUN, Flow::of(&problem, root).bits())),
        )
    };
    let (runs, bits) = with_room_for(1400).unwrap();
    assert!(runs == 10 && bits == Flow::new(&problem, &cpu()).bits(), "{runs}");
    let refusal = with_room_for(1000).unwrap_err();
    assert!(refusal.exit_code() == 2 && refusal.to_string().contains("its share has"), "{refusal}");
}

#[test]
fn what_ranks_cannot_run_is_refused() {
    for (key, words) in [
        ("scheme.name=vfroe", "several ranks; run it in one process"),
        ("mesh.rectangle.cells=[40, 4]", "205 nodes is too small for 3 ranks; use at most 2"),
    ] {
        let refusal = on_ranks(3, &case(CHANNEL, &[key]).problem, &cpu(), |_| Ok(())).unwrap_err();
        assert!(refusal.exit_code() == 2 && refusal.to_string().contains(words), "{refusal}");
    }
}

#[test]
fn the_halo_of_a_quarter_of_a_square_is_two_sides_and_a_corner() {
    let square = ["mesh.rectangle.y=[0, 64]", "mesh.rectangle.cells=[63, 63]", "initial.depth=1"];
    let halos = survey(&case(CHANNEL, &square).problem, &[1, 4]).unwrap();
    let sizes = halos.iter().map(|h| (h.most_nodes, h.largest_halo, h.most_neighbours));
    assert!(sizes.eq([(4096, 0, 0), (1024, 65, 3)]), "{halos:?}");
}
