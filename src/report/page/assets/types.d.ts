// The data that the Rust side puts in the page.

type Pair = [number, number];
type Colour = [number, number, number];
/** Rows of time and value. */
type Curve = Pair[];

interface Data {
  summary: Summary;
  setting: Setting;
  curves: {
    levels: Curve[];
    discharges: Curve[];
    boundaries: { name: string; discharge: Curve }[];
    balance: Curve[];
  };
  map: MapData | null;
  notes: string[];
}

interface Summary {
  freshet: string;
  status: string;
  cause: string | null;
  backend: string;
  adapter: string;
  precision: string;
  nodes: number;
  elements: number;
  stepper: string | null;
  steps: number;
  time: number;
  wall_seconds: number;
  /** Both lists are empty until the run is over. */
  gauges: { max_level: number; max_depth: number; arrival: number | null }[];
  sections: { peak_discharge: number; peak_time: number; volume: number }[];
  notices: string[];
}

interface Setting {
  title: string | null;
  epsg: number | null;
  start: number;
  end: number;
  gauges: { name: string; point: Pair; observed_peak: number | null; observed_levels: Curve }[];
  sections: { name: string; line: Pair[] }[];
  exchanges: string[];
}

interface Plane {
  step: number;
  codes: string;
}

interface Scale {
  range: Pair;
  ramp: Colour[];
}

type Quantity = "depth" | "level" | "speed" | "depth_speed" | "arrival" | "bed" | "step_level";

interface MapData {
  north_west: Pair;
  cell: Pair;
  size: Pair;
  outline: Pair[][];
  shallowest: number;
  scales: Record<Quantity, Scale>;
  bed: Plane;
  light: Plane;
  max_depth: Plane;
  max_speed: Plane;
  max_depth_speed: Plane;
  arrival: Plane;
  /** Only with local time steps. */
  step_level: Plane | null;
  frames: { time: number; depth: Plane; speed: Plane }[];
}
