//! What a rank shares with the others on its host.

use super::Crew;

#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Seat {
    pub host: String,
    /// The count of lower ranks on the host.
    pub place: usize,
    /// The count of ranks that are bound to the same cores, this one included.
    pub sharers: usize,
}

/// Every rank calls this.
pub fn find(crew: &Crew) -> Seat {
    let own = (crew.network.host(), allowed_cores());
    if crew.rank() != 0 {
        crew.send(0, &own);
        return crew.receive(0);
    }
    let others = (1..crew.ranks()).map(|rank| crew.receive(rank));
    let all: Vec<_> = [own].into_iter().chain(others).collect();
    (1..crew.ranks()).for_each(|rank| crew.send(rank, &seat(&all, rank)));
    seat(&all, 0)
}

/// Where the system does not tell, all of a host's ranks count as sharing its cores.
fn allowed_cores() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find(|line| line.starts_with("Cpus_allowed_list")).unwrap_or_default().into()
}

/// `all` has each rank's host and cores.
fn seat(all: &[(String, String)], rank: usize) -> Seat {
    let own = &all[rank];
    Seat {
        host: own.0.clone(),
        place: all[..rank].iter().filter(|other| other.0 == own.0).count(),
        sharers: all.iter().filter(|other| *other == own).count(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_counted_by_host_and_by_cores() {
        let all = [("a", "0-7"), ("b", "0-7"), ("a", "8-15"), ("b", "0-7"), ("a", "0-7")];
        let all = all.map(|(host, cores)| (host.into(), cores.into()));
        let seats = [0, 1, 2, 3, 4].map(|rank| seat(&all, rank)).map(|s| (s.place, s.sharers));
        assert_eq!(seats, [(0, 2), (0, 2), (1, 1), (1, 2), (2, 2)]);
    }
}
