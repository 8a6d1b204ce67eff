// The rates of change of the discharge by each force, given the values of its series.
// Twin of src/physics/forces.rs. Each function has the name of its key in the case.
