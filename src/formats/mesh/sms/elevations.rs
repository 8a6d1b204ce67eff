//! BASEMENT 3 keeps the bed in the elements, and leaves the nodes' z at zero.

use crate::formats::mesh::MeshFile;

const NAME: &str = "elevation";

/// Makes a variable of a value for each element, if the file has no other bed. Other programs
/// keep other things in that field, so it is for the case to take it as the bed.
pub fn offer(elevations: &[f64], file: &mut MeshFile) {
    let is_zero = |values: &[f64]| values.iter().all(|&z| z == 0.0);
    if is_zero(elevations) || !file.bed.as_deref().is_some_and(is_zero) {
        return;
    }
    let mut sums = vec![[0.0; 2]; file.points.len()];
    for (element, elevation) in file.elements.iter().zip(elevations) {
        for &node in element.nodes() {
            let [sum, count] = sums[node as usize];
            sums[node as usize] = [sum + elevation, count + 1.0];
        }
    }
    file.variables.push((NAME.into(), sums.iter().map(|[sum, count]| sum / count).collect()));
    file.notices.push(format!(
        "every node's z is 0, but the elements seem to hold elevations, as BASEMENT writes them; \
         \"bed\": {{ \"variable\": \"{NAME}\" }} takes their mean at each node"
    ));
}
