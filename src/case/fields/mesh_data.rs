//! Which of a mesh file's data a case still has to read, so that the rest need not be held.

use crate::case::syntax::entry::Section;
use crate::case::syntax::json::Value;
use std::collections::HashSet;

#[derive(Default)]
pub struct MeshDataInUse {
    pub materials: bool,
    /// In lower case.
    variables: HashSet<String>,
}

impl MeshDataInUse {
    /// What is asked for anywhere in the case, but under the keys that are `done`.
    pub fn of(case: &Section, done: &[&str]) -> Self {
        let mut in_use = Self::default();
        let left = case.members().filter(|(key, _)| !done.contains(key));
        left.for_each(|(key, entry)| in_use.add(key, entry.value()));
        in_use
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.variables.contains(&name.to_ascii_lowercase())
    }

    fn add(&mut self, key: &str, value: &Value) {
        self.materials |= key == "materials";
        match value {
            Value::Text(name) if key == "variable" => {
                self.variables.insert(name.trim().to_ascii_lowercase());
            }
            Value::List(items) => items.iter().for_each(|item| self.add("", &item.value)),
            Value::Object(members) => {
                members.iter().for_each(|(key, member)| self.add(key, &member.value));
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::case::Case;

    #[test]
    fn what_the_last_fields_ask_for_is_still_there() {
        let folder = tempfile::tempdir().unwrap();
        let mesh = "E3T 1 1 2 3 7 2.0\nND 1 0 0 0\nND 2 9 0 0\nND 3 0 9 0\n";
        std::fs::write(folder.path().join("m.2dm"), mesh).unwrap();
        let case = r#"{"mesh": {"file": "m.2dm", "refine": 1}, "time": {"end": 1},
            "rain": {"mm_per_hour": 1, "factor": {"materials": {"7": 3}}},
            "infiltration": {"green_ampt": {"conductivity_mm_per_hour": 1, "deficit": 0.25,
                "suction": {"base": 0, "regions": [{"set": {"variable": " Elevation"},
                    "polygon": [[-1, -1], [20, -1], [-1, 20]]}]}}}}"#;
        let problem = Case::parse(case, &folder.path().join("case.json"), &[]).unwrap().problem;
        assert_eq!(problem.sources[0].field(6), [3.0; 6]);
        assert_eq!(problem.infiltration.unwrap().suction, [0.5; 6]);
    }
}
