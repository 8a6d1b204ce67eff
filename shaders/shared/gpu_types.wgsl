// The records that the host writes and reads. src/scheme/fe/gpu_types.rs says what each field is.

struct Params {
    gravity: real,
    dry: real,
    wet_depth: real,
    relax: real,
    alpha_floor: real,
    alpha_scale: real,
    cfl: real,
    cfl_limit: real,
    most_debt: real,
    dt_over_tau: real,
    shortest: real,
    stop_high: real,
    stop_low: real,
}

struct Clock {
    now_high: real,
    now_low: real,
    tau: real,
    cap: real,
    attempts: u32,
    steps: u32,
    reaches_stop: u32,
    stalled: u32,
    fault: u32,
    fault_row: u32,
}

struct Stage {
    weight: real,
    start_time: real,
    end_time: real,
    number: u32,
    blend: u32,
    keep: u32,
    count: u32,
}

struct BoundaryNode {
    unit_x: real,
    unit_y: real,
    size: real,
    normal_x: real,
    normal_y: real,
    length: real,
    bed: real,
    strickler: real,
    rest_u: real,
    rest_v: real,
    rest_c: real,
    share: real,
    pending: real,
    kept: real,
    in_high: real,
    in_low: real,
    out_high: real,
    out_low: real,
    condition: u32,
    row: u32,
    next: u32,
    kind: u32,
}

struct OpenCondition {
    sill_length: real,
    kind: u32,
    first_node: u32,
    first: u32,
    second: u32,
    third: u32,
    end: u32,
}

struct SeriesPoint {
    time_high: real,
    time_low: real,
    value: real,
    area_high: real,
    area_low: real,
}

struct BoundaryValues {
    first: real,
    second: real,
    third: real,
}

struct Crossing {
    cx: real,
    cy: real,
    rise: real,
    mass: real,
    weight: real,
    row: u32,
    column: u32,
    crest: u32,
    section: u32,
}

struct SourceWeight {
    weight: real,
    row: u32,
    condition: u32,
}

// The slices that one dispatch covers, whose edges and planes have buffers of their own.
struct Window {
    first_slice: u32,
    slices: u32,
    // The count of invocations.
    stride: u32,
}

struct Slice {
    // Counted from the start of its window.
    first_slot: u32,
    // Its slots in the low 15 bits, then a bit for a wall, then a bit for each boundary node.
    shape: u32,
    first_node: u32,
    active_until: atomic<u32>,
    // A LocalStep: a byte for each of its end and its span, then its count.
    step: atomic<u32>,
    first_register: u32,
}

struct LocalStep {
    end: u32,
    span: u32,
    count: u32,
}

struct Flags {
    rate: atomic<u32>,
    faults: array<atomic<u32>, 3>,
    slices: array<Slice>,
}

struct BoundaryData {
    values: array<BoundaryValues, BOUNDARY_VALUES>,
    nodes: array<BoundaryNode>,
}

// c_ij and Z_j - Z_i, with j, and whether the upper end is a crest. The file of each precision
// says how this and a link are stored.
struct Geometry {
    numbers: vec3<real>,
    column: u32,
    crest: bool,
}

// The highest bit of a stored column marks a crest.
fn new_geometry(numbers: vec3<real>, word: u32) -> Geometry {
    return Geometry(numbers, word & 0x7fffffffu, word > 0x7fffffffu);
}

// m_ij, with j.
struct Link {
    mass: real,
    column: u32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read_write> flags: Flags;

// The identity for x up to NO_CAP, but no compiler regroups arithmetic through it. WGSL allows such
// regrouping, which would lose low parts and make a pass differ from its twin.
fn no_regroup(x: real) -> real {
    return min(x, NO_CAP);
}

fn no_regroup_pair(x: vec2<real>) -> vec2<real> {
    return vec2(no_regroup(x.x), no_regroup(x.y));
}

fn no_regroup_triple(x: vec3<real>) -> vec3<real> {
    return vec3(no_regroup(x.x), no_regroup_pair(x.yz));
}

// a - b, rounded before any sum that it is part of.
fn exact_sub(a: real, b: real) -> real {
    return no_regroup(a - b);
}

// Adds to a split number that stays non-negative, without losing what rounding drops.
fn accumulate(high: real, low: real) -> vec2<real> {
    let sum = max(high + low, 0.0);
    return vec2(sum, low - exact_sub(sum, high));
}

fn step_of(slice: u32) -> LocalStep {
    let word = atomicLoad(&flags.slices[slice].step);
    return LocalStep(word & 0xffu, (word >> 8u) & 0xffu, word >> 16u);
}

// Whether a row whose steps have this many ticks is within one.
fn waits(stage: Stage, span: real) -> bool {
    return span > real(1u << countTrailingZeros(stage.number | TICKS));
}

// A compiler may assume that every number is finite, so tests of that are on these bits.
fn magnitude_bits(x: real) -> u32 {
    return bitcast<u32>(f32(x)) & 0x7fffffffu;
}

fn add_volume(stage: Stage, before: vec2<real>, volume: real) -> vec2<real> {
    var passed = select(before.x + volume, volume, stage.number == 0u);
    if stage.blend == BLEND_START {
        passed = stage.weight * passed;
    } else if stage.blend == BLEND_KEPT {
        passed = before.y + stage.weight * (passed - before.y);
    }
    return vec2(passed, select(before.y, passed, stage.keep == 1u));
}

fn is_discharge(kind: u32) -> bool {
    return ((DISCHARGE_KINDS >> kind) & 1u) == 1u;
}

fn is_shared(kind: u32) -> bool {
    return ((SHARED_KINDS >> kind) & 1u) == 1u;
}

fn running(clock: Clock) -> bool {
    let at_stop = clock.now_high == params.stop_high && clock.now_low == params.stop_low;
    return !at_stop && clock.stalled == 0u;
}

fn after_step(clock: Clock) -> vec2<real> {
    if clock.reaches_stop == 1u {
        return vec2(params.stop_high, params.stop_low);
    }
    return accumulate(clock.now_high, clock.tau * params.dt_over_tau + clock.now_low);
}

// The first fault in this step, and its row plus one; zeros if there is none.
fn first_fault() -> vec2<u32> {
    var first = vec2(0u);
    for (var fault = 0u; fault < 3u; fault++) {
        let flag = atomicLoad(&flags.faults[fault]);
        first = select(first, vec2(fault, flag), (flag >> ROW_BITS) > (first.y >> ROW_BITS));
    }
    return vec2(first.x, first.y & ((1u << ROW_BITS) - 1u));
}
