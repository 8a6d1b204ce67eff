//! TELEMAC's boundary conditions file (.cli): a row for each boundary node, contour by contour.

use super::rows::Rows;
use crate::formats::text::input_file::InputFile;
use crate::mesh::{Mesh, Point};
use crate::{Error, Result};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The code of a wall.
const SOLID: u64 = 2;

/// A boundary node, as the file describes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BoundaryNode {
    /// The kinds of condition on the depth and on the two velocities.
    pub codes: [u64; 3],
    /// Counted from zero.
    node: u32,
    line: usize,
}

/// A stretch of boundary that water may cross.
#[derive(Debug, Clone, PartialEq)]
pub struct Liquid {
    pub tag: String,
    pub codes: [u64; 3],
    pub edges: Vec<[u32; 2]>,
}

/// A file with the same name as `path` and one of these extensions.
pub fn beside(path: &Path, extensions: &[&str]) -> Option<PathBuf> {
    let spellings = extensions.iter().flat_map(|&ending| [ending.into(), ending.to_uppercase()]);
    spellings.map(|ending| path.with_extension(ending)).find(|path| path.is_file())
}

pub fn read_nodes(path: &Path) -> Result<Vec<BoundaryNode>> {
    parse(&InputFile::open(path)?).map_err(|error| error.within(path.display()))
}

/// The liquid boundaries that a file gives a mesh, in the order of TELEMAC's numbers.
pub fn read_liquid(path: &Path, mesh: &Mesh) -> Result<Vec<Liquid>> {
    liquid(&read_nodes(path)?, mesh).map_err(|error| error.within(path.display()))
}

fn parse(source: &InputFile) -> Result<Vec<BoundaryNode>> {
    let (mut rows, mut nodes) = (Rows::new(source, 0), Vec::new());
    if rows.is_finished()? {
        return Err(Error::Input("the file is empty; copy or export it again".into()));
    }
    while !rows.is_finished()? {
        rows.advance("a boundary node's conditions and numbers", 13)?;
        let codes = [rows.whole(0)?, rows.whole(1)?, rows.whole(2)?];
        let node = rows.whole(11)?.checked_sub(1).and_then(|node| u32::try_from(node).ok());
        let node = node.ok_or_else(|| rows.error("field 12 is no node; export the file again"))?;
        nodes.push(BoundaryNode { codes, node, line: rows.line() });
    }
    Ok(nodes)
}

/// TELEMAC (in FRONT2) takes the contours from the south-west, and walks each from its own
/// south-western node.
fn liquid(nodes: &[BoundaryNode], mesh: &Mesh) -> Result<Vec<Liquid>> {
    let point = |node: &BoundaryNode| mesh.points()[node.node as usize];
    let north_east = |[x, y]: Point| x + y;
    let reach = |contour: &[BoundaryNode]| {
        let values = contour.iter().map(point).map(north_east);
        values.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)))
    };
    let mut contours: Vec<_> = contours(nodes, mesh)?.into_iter().map(|c| (reach(c), c)).collect();
    contours.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let mut liquid = Vec::new();
    for ((low, high), contour) in contours {
        let near = |&k: &usize| north_east(point(&contour[k])) - low <= 1e-4 * (high - low);
        let northing = |k: usize| point(&contour[k])[1];
        let start =
            (0..contour.len()).filter(near).min_by(|&a, &b| northing(a).total_cmp(&northing(b)));
        let mut contour = contour.to_vec();
        contour.rotate_left(start.unwrap_or(0));
        add_stretches(&contour, &mut liquid);
    }
    Ok(liquid)
}

/// Splits the rows into closed loops of the mesh's boundary, which they must cover.
fn contours<'a>(nodes: &'a [BoundaryNode], mesh: &Mesh) -> Result<Vec<&'a [BoundaryNode]>> {
    let foreign = |why: String| {
        Error::Input(format!("{why}; give the .cli file that was made with this mesh"))
    };
    let edges: HashSet<_> = mesh.boundary().iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
    let joined = |a: &BoundaryNode, b: &BoundaryNode| edges.contains(&[a.node, b.node]);
    let contours: Vec<_> = nodes.chunk_by(joined).collect();
    for contour in &contours {
        let last = &contour[contour.len() - 1];
        if contour.len() < 3 || !joined(last, &contour[0]) {
            let (line, node) = (last.line, u64::from(last.node) + 1);
            return Err(foreign(format!(
                "line {line}: the rows leave the boundary at node {node}"
            )));
        }
    }
    let (rows, wanted) = (nodes.len(), mesh.boundary().len());
    if rows != wanted {
        return Err(foreign(format!("there are {rows} rows for {wanted} boundary nodes")));
    }
    Ok(contours)
}

/// An edge is liquid if both its ends are. A wall ends a stretch, and so does a change of codes.
fn add_stretches(contour: &[BoundaryNode], liquid: &mut Vec<Liquid>) {
    let ends = |edge: usize| [contour[edge], contour[(edge + 1) % contour.len()]];
    let is_liquid = |edge: usize| ends(edge).iter().all(|end| end.codes[0] != SOLID);
    let changes = |edge: usize| ends(edge)[0].codes[..2] != ends(edge)[1].codes[..2];
    let first = liquid.len();
    for edge in (0..contour.len()).filter(|&edge| is_liquid(edge)) {
        let goes_on = edge > 0 && is_liquid(edge - 1);
        let [from, to] = ends(edge);
        if !goes_on || edge > 1 && is_liquid(edge - 2) && changes(edge - 1) {
            let tag = format!("liquid_{}", liquid.len() + 1);
            liquid.push(Liquid { tag, codes: from.codes, edges: Vec::new() });
        }
        let last = liquid.len() - 1;
        liquid[last].edges.push([from.node, to.node]);
    }
    let closing = contour.len() - 1;
    let goes_round =
        is_liquid(0) && is_liquid(closing) && !(is_liquid(closing - 1) && changes(closing));
    let wraps = liquid.len() > first + 1 && goes_round;
    if let Some(last) = liquid.pop_if(|_| wraps) {
        liquid[first].edges.extend(last.edges);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::mesh::tests::survives_damage;
    use crate::mesh::rectangle::{Shape, structured};

    fn parse(text: &str) -> Result<Vec<BoundaryNode>> {
        super::parse(&InputFile::holding(text))
    }

    /// Four by three nodes, numbered along x first.
    fn mesh() -> Mesh {
        structured([0.0, 3.0], [0.0, 2.0], [3, 2], Shape::Triangle).unwrap()
    }

    /// The rows start in the north-east, and `codes` has one digit for each.
    fn sample(codes: &str) -> String {
        let rows = codes.chars().zip([12, 11, 10, 9, 5, 1, 2, 3, 4, 8]);
        rows.map(|(code, node)| format!("{code} 4 4 0. 0. 0. 0. 2 0. 0. 0. {node} 1 # a\n"))
            .collect()
    }

    fn stretches(codes: &str) -> Vec<Vec<[u32; 2]>> {
        let found = liquid(&parse(&sample(codes)).unwrap(), &mesh()).unwrap();
        found.into_iter().map(|stretch| stretch.edges).collect()
    }

    #[test]
    fn boundaries_are_numbered_anticlockwise_from_the_south_west() {
        assert!(stretches("2222222222").is_empty());
        // The western side ends at the corner, so it comes last.
        assert_eq!(stretches("5224442255"), [[[3, 7], [7, 11]], [[8, 4], [4, 0]]]);
        // Round the corner, it comes first.
        assert_eq!(stretches("5222444255"), [[[0, 1], [4, 0]], [[3, 7], [7, 11]]]);
        assert_eq!(stretches("2222244455"), [vec![[0, 1], [1, 2], [2, 3]], vec![[3, 7]]]);
        // A change of codes at the corner parts the two sides.
        assert_eq!(stretches("2224455522"), [[[0, 1], [1, 2]], [[8, 4], [4, 0]]]);
        assert_eq!(stretches("5555555555")[0].len(), 10);
    }

    #[test]
    fn the_file_of_another_mesh_is_refused() {
        let other = structured([0.0, 2.0], [0.0, 3.0], [2, 3], Shape::Triangle).unwrap();
        let error = liquid(&parse(&sample("2222222222")).unwrap(), &other).unwrap_err();
        assert!(error.to_string().starts_with("line 3"), "{error}");
        assert!(parse("").is_err());
    }

    #[test]
    fn no_damage_causes_a_panic() {
        survives_damage(sample("5224442255").as_bytes(), |bytes| {
            parse(&String::from_utf8_lossy(bytes)).and_then(|rows| liquid(&rows, &mesh())).is_ok()
        });
    }
}
