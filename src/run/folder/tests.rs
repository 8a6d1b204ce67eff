//! What a run may and may not do to a folder.

use super::*;

fn refusal(path: &Path, force: bool) -> String {
    match Folder::claim(path, force) {
        Err(Error::Input(text)) => text,
        _ => panic!("the folder was not refused"),
    }
}

#[test]
fn only_force_removes_results_and_it_removes_nothing_else() {
    let dir = tempfile::tempdir().unwrap();
    let [result, notes] = [FINAL, "notes.txt"].map(|name| dir.path().join(name));
    fs::write(&notes, "mine").unwrap();
    drop(Folder::claim(dir.path(), false).unwrap());
    fs::write(&result, "old").unwrap();
    assert!(refusal(dir.path(), false).contains("--force"));
    assert!(result.exists());
    Folder::claim(dir.path(), true).unwrap();
    assert!(notes.exists() && !result.exists());
}

#[test]
fn maps_checkpoints_and_vtk_frames_are_results_too() {
    let dir = tempfile::tempdir().unwrap();
    let state = dir.path().join(VTK_FRAMES).join("frame_view.vtu");
    fs::create_dir(state.parent().unwrap()).unwrap();
    fs::write(&state, "mine").unwrap();
    for name in [RASTERS[4], &checkpoint(3), &vtk_frame(12)] {
        fs::write(dir.path().join(name), "old").unwrap();
        assert!(refusal(dir.path(), false).contains(name));
        Folder::claim(dir.path(), true).unwrap();
        assert!(state.exists() && !dir.path().join(name).exists());
    }
}

#[test]
fn two_runs_cannot_share_a_folder_even_by_force() {
    let dir = tempfile::tempdir().unwrap();
    let first = Folder::claim(dir.path(), false).unwrap();
    first.replace_summary("{}").unwrap();
    assert!(refusal(dir.path(), true).contains("another run"));
    assert!(dir.path().join(SUMMARY).exists());
}

#[test]
fn a_file_is_no_folder() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(refusal(file.path(), true).contains("cannot write results here"));
}

#[test]
fn reserved_space_leaves_no_trace() {
    let dir = tempfile::tempdir().unwrap();
    let folder = Folder::claim(dir.path(), false).unwrap();
    folder.reserve_summary(1000).unwrap();
    folder.replace_summary("{}").unwrap();
    assert_eq!(fs::read(dir.path().join(SUMMARY)).unwrap(), b"{}");
    assert!(!dir.path().join(DRAFT).exists());
}
