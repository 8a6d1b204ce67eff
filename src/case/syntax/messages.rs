//! Pieces of messages: quotations, lists and the nearest known name.

/// The user's text in quotes, cut short if it is long.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// "a, b or c".
pub fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const LONGEST: usize = 32;
    let names: Vec<_> = names.into_iter().collect();
    match names.as_slice() {
        [] => String::new(),
        [only] => only.to_string(),
        all if all.len() > LONGEST => format!("{}, ...", all[..LONGEST].join(", ")),
        [most @ .., last] => format!("{} or {last}", most.join(", ")),
    }
}

/// Says that `name` is not a known `kind`, and names the nearest. Unless that is a likely
/// typo, it lists the others too.
pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let typed: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |known: &str| strsim::jaro_winkler(&typed, &known.to_lowercase());
    let scored = known.iter().rev().map(|known| (likeness(known), known));
    let start = format!("unknown {kind} {}", quote(name));
    match scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
        None => format!("{start}; there are none"),
        Some((0.85.., nearest)) => format!("{start}; did you mean {}?", quote(nearest)),
        Some((_, nearest)) => format!(
            "{start}; the nearest is {}. Use {}",
            quote(nearest),
            list(known.iter().copied())
        ),
    }
}

/// A number as one would type it: with an exponent only where it is very large or small.
pub fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e9).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// Coordinates, to a micrometre.
pub fn point(point: [f64; 2]) -> String {
    let [x, y] = point.map(|value| number((value * 1e6).round() / 1e6 + 0.0));
    format!("({x}, {y})")
}

/// The mesh and its extent, for a message about a point outside it.
pub fn mesh(mesh: &crate::mesh::Mesh) -> String {
    let [low, high] = mesh.bounds().map(point);
    format!("the mesh, which lies between {low} and {high}")
}
