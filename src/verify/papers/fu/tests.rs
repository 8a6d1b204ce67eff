use crate::verify::papers::tests::residuals;
use crate::verify::runner::{case_file, load};

#[test]
fn the_coarse_rows_pass() {
    crate::verify::tests::assert_page_passes(&super::PAGE);
}

#[test]
fn the_exact_solutions_solve_the_equations() {
    for (file, point) in [
        (case_file!("papers/fu/lake.json"), [4.3, 0.5, 0.2]),
        (case_file!("papers/fu/wet-dam.json"), [-0.2, 0.5, 0.15]),
        (case_file!("papers/fu/dry-dam.json"), [30.0, 0.5, 4.0]),
        (case_file!("papers/fu/manufactured.json"), [0.13, 0.31, 0.1]),
        (case_file!("papers/fu/manufactured.json"), [0.7, 0.58, 0.4]),
        (case_file!("papers/fu/vortex.json"), [0.6, -0.9, 0.1]),
    ] {
        let residuals = residuals(file, &[], point, [1e-4; 2]);
        assert!(residuals.iter().all(|&r| r < 1e-5), "{} at {point:?}: {residuals:?}", file.0);
    }
}

#[test]
fn the_exact_bore_conserves_volume_and_momentum() {
    let exact = load(case_file!("papers/fu/wet-dam.json"), &[]).unwrap().exact.unwrap();
    let state =
        |x| [exact.depth([x, 0.0], 0.0, 1.0), exact.discharge([x, 0.0], 0.0, 1.0).unwrap()[0]];
    let ([h, q], [ahead, _]) = (state(2.0), state(4.0));
    let speed = q / (h - ahead);
    assert_eq!([state(speed - 1e-9), state(speed + 1e-9)], [[h, q], [0.1, 0.0]]);
    assert!((speed * q - q * q / h - 5.0 * (h * h - ahead * ahead)).abs() < 1e-13);
}
