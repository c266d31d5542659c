version: 1
duration: 4.0
rate: 5.0
seed: 0
count: null
clock: lockstep
use_sim_time: false
timeout: 30.0
bag_size: 100.0
controller:
  type: acc
  headway: 1.9
  standstill: 2.0
  set_speed: null
  safe_gap: null
  lead_deceleration: 8.0
  theta: [1.0, 1.0]
  tau_nominal: 0.5
  tau_initial: 0.15
  gain_initial: 1.0
  tau_bounds: [0.01, 2.0]
  q:
  - [0.7, 0.0, 0.0]
  - [0.0, 0.7, 0.0]
  - [0.0, 0.0, 0.7]
  gamma1: 0.3
  gamma2: 0.01
  sample: largest
  history: null
  window: 8.0
  dead_time: 0.0
  estimate_file: null
  kp: 0.2
  kd: 0.7
  acc_gain: 0.1
  reaction_time: 0.5
  idm_acceleration: 1.0
  idm_deceleration: 1.5
  options: {}
  supervisor: null
  scale: null
  emergency_deceleration: 4.0
  link_timeout: null
  v2v_limit: 20.0
  headway_rate: 0.05
  headway_changes: []
  feedback_timeout: 0.3
  stop_deceleration: 3.0
leader:
  profile: constant
  terms:
  - [1.0, 0.1, 0.0]
  - [0.5, 0.5, 0.0]
  start: null
  end: null
  deceleration: 8.0
  warm_up: []
  speeds: []
  file: null
  column: null
  unit: null
  time_column: null
  time_unit: null
  period: null
  decimal: null
  encoding: null
  sheet: null
sensors:
  acceleration_noise: 0.0
  speed_noise: 0.0
  gap_noise: 0.0
  relative_speed_noise: 0.0
  acceleration_bias: 0.0
  accelerometer: true
  radar_rate: null
  radar_range: null
  radar_placeholder: null
  radar_delay: 0.0
  radar_dropout: 0.0
  radar_ghosts: 0.0
  radar_outages: []
  radar_freezes: []
  radar_blind: []
  relative_speed_bias: 0.0
  speed_scale: 1.0
  acceleration_scale: 1.0
link:
  rate: null
  delay: 0.0
  jitter: 0.0
  reorder: 0.0
  loss: 0.0
  burst: null
  outages: []
  quantisation: 0.0
  duplicate: 0.0
  corrupt: 0.0
  until: null
road: {grade: 0.0}
platoon: {manoeuvres: null, beacons: null, rate: null, free_headway: 2.0, max_size: null,
  timeout: null, closing_time: 120.0, hard_braking: 4.0}
traffic: {equipped: 1.0, human_headway: 1.2}
vehicles:
- tau: 0.3
  position: null
  speed: null
  length: 0.0
  dead_time: 0.0
  gain: 1.0
  brake_tau: null
  brake_gain: null
  drag: 0.0
  power: null
  dead_band: 0.0
  hill_hold: null
  overrides: []
  radio: true
  radio_fails: null
  member: true
  accepts: true
  events: {}
  limits: null
  jerk_limit: null
  tau_changes: []
  joins: null
  leaves: null
  external: false
  plant: none
  sumo_engine: lag
  fmu: {}
  fmu_start: {}
  node: true
  engaged: null
  topics: {}
  types: {}
  fields: {}
  scales: {}
  offsets: {}
  constants: {}
  corridor: {}
- tau: 0.3
  position: null
  speed: null
  length: 0.0
  dead_time: 0.0
  gain: 1.0
  brake_tau: null
  brake_gain: null
  drag: 0.0
  power: null
  dead_band: 0.0
  hill_hold: null
  overrides: []
  radio: true
  radio_fails: null
  member: false
  accepts: true
  events:
    join: [0.4]
    split: [2.4, 3.6]
  limits: null
  jerk_limit: null
  tau_changes: []
  joins: null
  leaves: null
  external: false
  plant: none
  sumo_engine: lag
  fmu: {}
  fmu_start: {}
  node: true
  engaged: null
  topics: {}
  types: {}
  fields: {}
  scales: {}
  offsets: {}
  constants: {}
  corridor: {}
