use super::{dry, run_up, wet};
use crate::verify::papers::tests::residuals;
use crate::verify::runner::load;

#[test]
fn the_coarse_rows_pass() {
    crate::verify::tests::assert_page_passes(&super::PAGE);
}

#[test]
fn the_exact_solutions_solve_the_equations() {
    let checks: [(_, &[&str], _, _); 4] = [
        (wet::SINE_WAVE, &[], [[130.0, 1.0, 50.0], [900.0, 1.0, 190.0]], [1e-2, 1e-3]),
        (wet::BUMP, &[], [[8.7, 0.1, 1.0], [11.0, 0.1, 1.0]], [1e-3; 2]),
        (dry::VACUUM, &[dry::VACUUM_EXACT], [[14.0, 0.1, 0.1], [24.0, 0.1, 0.3]], [1e-3, 1e-5]),
        (dry::OBLIQUE_DAM, &[], [[-0.1, 0.0, 0.05], [0.2, 0.1, 0.08]], [1e-4, 1e-5]),
    ];
    for (file, overrides, points, spacing) in checks {
        for point in points {
            let residuals = residuals(file, overrides, point, spacing);
            assert!(residuals.iter().all(|&r| r < 1e-4), "{} {point:?}: {residuals:?}", file.0);
        }
    }
}

#[test]
fn the_run_up_starts_from_the_exact_solution() {
    let problem = load(run_up::RUN_UP, &[]).unwrap().problem;
    for (&[x, _], state) in problem.mesh.points().iter().zip(&problem.initial) {
        let [depth, discharge] = run_up::exact(x, 0.0);
        assert!((state[0] - depth).abs() + discharge.abs() < 1e-12, "{x}");
    }
}
