version: 1
duration: 1.5
rate: 50.0
seed: 0
count: 2
clock: lockstep
use_sim_time: false
timeout: 30.0
controller:
  type: mrac_cl
  headway: 0.72
  standstill: 0.0
  theta: [1.0, 1.0]
  tau_nominal: 0.5
  tau_initial: 0.15
  tau_bounds: [0.01, 2.0]
  q:
  - [0.7, 0.0, 0.0]
  - [0.0, 0.7, 0.0]
  - [0.0, 0.0, 0.7]
  gamma1: 0.3
  gamma2: 0.01
  sample: first
  history: null
  window: 8.0
  dead_time: 0.0
  estimate_file: null
  kp: 0.2
  kd: 0.7
  acc_gain: 0.1
  options: {}
  supervisor: null
  emergency_deceleration: 4.0
  link_timeout: null
  v2v_limit: 20.0
  headway_rate: 0.05
  headway_changes: []
  feedback_timeout: 0.3
  stop_deceleration: 3.0
leader:
  profile: sines
  terms:
  - [1.0, 0.1, 0.0]
  - [0.5, 0.5, 0.0]
  start: null
  end: null
  deceleration: 8.0
  warm_up: []
  file: null
  column: null
  unit: null
  time_column: null
  time_unit: null
  decimal: null
  encoding: null
  sheet: null
sensors: {acceleration_noise: 0.0, speed_noise: 0.0, gap_noise: 0.0, relative_speed_noise: 0.0,
  acceleration_bias: 0.0, accelerometer: true, radar_rate: null}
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
road: {grade: 0.0}
vehicles:
- tau: 0.2
  position: 0.0
  speed: 10.0
  length: 0.0
  dead_time: 0.0
  limits: null
  jerk_limit: null
  tau_changes: []
  joins: null
  leaves: null
  external: false
  plant: none
  engaged: null
  topics: {}
- tau: 0.05
  position: -2.0
  speed: 12.0
  length: 0.0
  dead_time: 0.0
  limits: null
  jerk_limit: null
  tau_changes: []
  joins: null
  leaves: null
  external: false
  plant: none
  engaged: null
  topics: {}
