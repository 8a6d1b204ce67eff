//! Tells from the environment whether this process was started as a rank.

#[derive(Debug, PartialEq)]
pub struct Launcher {
    pub name: &'static str,
    /// The processes that it started.
    pub ranks: usize,
}

/// Slurm starts plain programs too, so its tasks count only if they are several and have PMI.
pub fn find(variable: impl Fn(&str) -> Option<String>) -> Option<Launcher> {
    let count = |name| variable(name)?.parse::<usize>().ok();
    if let Some(ranks) = count("OMPI_COMM_WORLD_SIZE") {
        return Some(Launcher { name: "mpirun", ranks });
    }
    let with_pmix = || variable("PMIX_RANK").and(count("SLURM_STEP_NUM_TASKS"));
    let ranks = count("PMI_SIZE").or_else(with_pmix).filter(|&ranks| ranks > 1)?;
    let name = if variable("SLURM_STEP_NUM_TASKS").is_some() { "srun" } else { "mpirun" };
    Some(Launcher { name, ranks })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_told_from_plain_tasks() {
        for (environment, expected) in [
            ("", None),
            ("OMPI_COMM_WORLD_SIZE=1", Some(("mpirun", 1))),
            ("OMPI_COMM_WORLD_SIZE=8 PMIX_RANK=0 SLURM_STEP_NUM_TASKS=2", Some(("mpirun", 8))),
            ("PMI_SIZE=3", Some(("mpirun", 3))),
            ("PMIX_RANK=0 SLURM_STEP_NUM_TASKS=4", Some(("srun", 4))),
            ("PMIX_RANK=0 SLURM_STEP_NUM_TASKS=1", None),
            ("SLURM_STEP_NUM_TASKS=4", None),
        ] {
            let pairs = || environment.split(' ').filter_map(|pair| pair.split_once('='));
            let found = find(|name| pairs().find(|pair| pair.0 == name).map(|pair| pair.1.into()));
            assert_eq!(found, expected.map(|(name, ranks)| Launcher { name, ranks }));
        }
    }
}
