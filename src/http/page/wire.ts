// The parts of the daemon's JSON that the pages read. For the type checker only.

type Place = { lat: number; lon: number } | { x: number; y: number };

type Shape = { line: Place[] } | { area: Place[]; holes?: Place[][] };

type Task = TaskFields & ({ location: Place; shape?: undefined } | { shape: Shape });

interface TaskFields {
  id: string;
  name?: string;
  streets?: boolean;
  overlap?: number;
  exposures?: { count: number; gap: number };
  kind?: "visit" | "cover";
  priority?: number;
  value?: number;
  service?: number;
  setup?: number;
  not_before?: string;
  not_after?: string;
  windows?: { not_before?: string; not_after?: string }[];
  deadline?: string;
  skills?: string[];
  dropoff?: { location: Place; service?: number };
  photo?: { radius?: number };
  agent?: string;
  incident?: string;
  after?: string[];
  meta?: unknown;
}

interface Agent {
  id: string;
  name?: string;
  location?: Place | "any";
  end?: Place | "start";
  speed?: number;
  profile?: string;
  off_duty?: boolean;
  skills?: string[];
  shift_end?: string;
  stop_radius?: number;
  passing_radius?: number;
  max_speed?: number;
  max_distance?: number;
  recharge?: boolean;
  carrier?: string;
  meta?: unknown;
}

interface AgentState {
  agent: Agent;
  online: boolean;
  position?: Place;
  last_seen?: string;
  awaits_ack?: boolean;
}

interface Stop {
  id: string;
  action: "visit" | "photo" | "dropoff" | "reload" | "break" | "transfer" | "end" | "standby";
  task?: string;
  name?: string;
  agent?: string;
  location: Place;
  street?: string;
  wait?: number;
  late_by?: number;
  priority?: number;
  started?: boolean;
  covers?: string[];
  passes?: string[];
  sweeps?: boolean;
  geometry?: Place[];
  meta?: unknown;
}

interface Route {
  agent: string;
  distance: number;
  revision: number;
  estimated: boolean;
  /** What the agent is bound for and has no way to. */
  cut_off?: string;
  departure: string | null;
  covers: string[];
  stops: Stop[];
  /** Unix seconds, one for each stop. */
  etas: number[];
}

interface RouteChange extends Route {
  keep_first: number;
  keep_last: number;
}

interface Unassigned {
  task: string;
  reason: string;
  detail: string;
  /** The ids of those that cut it off. */
  closures?: string[];
  /** How much of it is covered all the same. */
  share?: number;
}

interface Patch {
  line: Place[];
  width: number;
  share: number;
  by_track: number;
  by_report: number;
}

interface ProofChange {
  task: string;
  share: number;
  parts: number;
  changed: { part: number; reached: Patch[] }[];
}

interface Proof {
  task: string;
  share: number;
  /** What is reached of each. */
  parts: Patch[][];
}

interface TaskStreet {
  task: string;
  street: string;
}

type Extent = { location: Place; radius: number } | { shape: Shape };

type Closure = Extent & { id: string; name?: string; profiles?: string[]; until?: string };

interface Alert {
  kind: string;
  task?: string;
  agent?: string;
  raised_at: string;
  detail: string;
}

interface AlertList {
  /** At most 1,000. */
  alerts: Alert[];
  counts: Record<string, number>;
}

interface Changes<T> {
  set: T[];
  removed: string[];
}

interface Update {
  now: string;
  broker_connected: boolean;
  tasks: Changes<Task>;
  agents: Changes<AgentState>;
  routes: Changes<RouteChange>;
  unassigned: Changes<Unassigned>;
  proofs: Changes<ProofChange>;
  streets: Changes<TaskStreet>;
  closures: Changes<Closure>;
  alerts?: AlertList;
}

interface Receipt {
  status: "accepted" | "duplicate" | "rejected";
  error?: string;
  warning?: string;
}

interface Session {
  role: "dispatcher" | "read-only" | "agent";
  fleet?: string;
  agent?: string;
  tiles?: { url: string; attribution: string; max_zoom: number };
  map?: { extent: { lat: number; lon: number }[]; edition: string };
}

interface CrewAccess {
  tokens: { id: string; issued_at: string; issued_by?: string; in_use: boolean }[];
  addresses: { url: string; interface?: string }[];
  https: boolean;
  own_certificate: boolean;
  anyone_may_dispatch: boolean;
}

interface IssuedToken {
  id: string;
  links: { url: string; interface?: string; qr: string[] }[];
}

interface FoundPlace {
  name: string;
  location: Place;
  near?: string;
  alias?: string;
  missing_number?: string;
}

interface Label {
  kind: string;
  text: string;
  at: number[];
  along?: number[];
}

interface TileContent {
  shapes: Record<string, number[][][]>;
  labels: Label[];
}

interface Explanation {
  why: string;
  bids: { agent: string; relative_distance: number; added_distance: number; eta: string }[];
  obstacles: { agent: string; detail: string; eta: string | null }[];
  remarks: { agent: string; failed: boolean; reason?: string; note?: string }[];
}

interface ImportedRow {
  task?: Task;
  agent?: Agent;
  standing: "new" | "known" | "similar" | "differs";
  warnings?: string[];
  receipt?: Receipt;
}

interface Compared {
  rows: ImportedRow[];
  unplaced: number[];
  notes: string[];
}

interface ClosedTask {
  task: string;
  name: string | null;
  status: "done" | "cancelled";
  closed_at: string;
  priority: number;
  incident: string | null;
  location: Place | null;
  agent: string | null;
  agent_name: string | null;
  note: string | null;
}

interface FeedEntry {
  at: string;
  kind: string;
  count: number;
  task?: string;
  agent?: string;
  closure?: string;
  stop?: string;
  previous?: string;
  detail?: string;
  sent_by?: string;
  fields?: string[];
  off_duty?: boolean;
  alert?: string;
  cleared_at?: string;
}

interface FeedPage {
  entries: FeedEntry[];
  task_names: Record<string, string>;
  agent_names: Record<string, string>;
  closure_names: Record<string, string>;
}
