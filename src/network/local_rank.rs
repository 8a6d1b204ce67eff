//! What a rank shares with the others on its host.

use super::Communicator;

#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct LocalRank {
    pub host: String,
    /// The count of lower ranks on the host.
    pub index: usize,
    /// The count of ranks that are bound to the same cores, this one included.
    pub sharing_cores: usize,
}

/// Every rank calls this.
pub fn find(comm: &Communicator) -> LocalRank {
    let own = (comm.network.host(), allowed_cores());
    if comm.rank() != 0 {
        comm.send(0, &own);
        return comm.receive(0);
    }
    let others = (1..comm.ranks()).map(|rank| comm.receive(rank));
    let all: Vec<_> = [own].into_iter().chain(others).collect();
    (1..comm.ranks()).for_each(|rank| comm.send(rank, &local_rank(&all, rank)));
    local_rank(&all, 0)
}

/// Where the system does not tell, all of a host's ranks count as sharing its cores.
fn allowed_cores() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find(|line| line.starts_with("Cpus_allowed_list")).unwrap_or_default().into()
}

/// `all` has each rank's host and cores.
fn local_rank(all: &[(String, String)], rank: usize) -> LocalRank {
    let own = &all[rank];
    LocalRank {
        host: own.0.clone(),
        index: all[..rank].iter().filter(|other| other.0 == own.0).count(),
        sharing_cores: all.iter().filter(|other| *other == own).count(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_counted_by_host_and_by_cores() {
        let all = [("a", "0-7"), ("b", "0-7"), ("a", "8-15"), ("b", "0-7"), ("a", "0-7")];
        let all = all.map(|(host, cores)| (host.into(), cores.into()));
        let local_ranks =
            [0, 1, 2, 3, 4].map(|rank| local_rank(&all, rank)).map(|s| (s.index, s.sharing_cores));
        assert_eq!(local_ranks, [(0, 2), (0, 2), (1, 1), (1, 2), (2, 2)]);
    }
}
