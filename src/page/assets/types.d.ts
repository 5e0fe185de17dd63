// The answers of the API, as far as the page reads them.

export type State = "queued" | "running" | "done" | "cancelled" | "failed";
export type Status = "optimal" | "feasible" | "infeasible" | "unknown";
export type Objective = "congestion" | "wirelength" | "congestion-wirelength" | "score";

export interface Figure {
  value: number | null;
  bound: number | null;
}

/** The data of an event. */
export interface Standing {
  state: State;
  seconds: number;
  status: Status | null;
  stop_reason: string | null;
  congestion: Figure;
  wirelength: Figure;
  overflow: number | null;
  message: string | null;
  room?: { routes_at: number | null; fails_at: number | null };
  score?: Figure & { constant: number };
  error: string | null;
}

export interface Job {
  id: string;
  state: State;
  queue_position: number | null;
  label: string | null;
  created_at: string;
  options: { objective: Objective; time_limit: number; format: string; room?: boolean };
  result: Pick<Standing, "status" | "congestion" | "wirelength" | "score"> | null;
}

export interface Heat {
  cell: number;
  columns: number;
  rows: number;
  levels: number[];
}

export interface Bottleneck {
  sentence: string;
  region: { from: [number, number]; to: [number, number] } | null;
  edges: [number, number][];
  vertices: number[];
  nets: number[];
}

export interface Drawing {
  name: string | null;
  grid: [width: number, height: number, layers: number] | null;
  positions: number[];
  numbered: boolean;
  labels: (string | number)[];
  capacitated: boolean;
  net_count: number;
  heat: Heat[];
  edges: { ends: number[]; capacities: (number | null)[]; loads: number[]; levels: number[] } | null;
  nets: { names: string[]; terminals: number[][]; trees: number[][]; lanes: number[]; rules?: NetRules[] } | null;
  bottleneck: Bottleneck | null;
  fullest: { vertices: number[]; load: number; capacity: number | null; price: number | null }[];
  certified: string | null;
  notes: string[];
  design?: Design;
}

export interface Design {
  die: [[number, number], [number, number]];
  gcell_size: number;
  gcells: [number, number];
  microns: number;
  vias: number;
  layers: { name: string; adjustment: number | null; supply: number; demand: number; overflow: number }[];
}

export interface NetRules {
  net: number;
  access_points: number[];
  avoid: number[];
  fixed: number[];
}
