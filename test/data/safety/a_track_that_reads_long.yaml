# A radar with little noise reads too long by a steady offset, as a car stops softly.
duration: 24
seed: 4578
rate: 100
vehicles:
- tau: 0.7294851914703422
  dead_time: 0.3
  gain: 1.0034043378534554
  controller:
    known:
      tau: [0.6872753285879935, 0.7294851914703422]
      dead_time: [0.28320709538578365, 0.3]
      gain: [1.0034043378534554, 1.0125373740230195]
      braking: 7.7790590285432994
    lead_deceleration: 8
  limits: [-7.752666333080384, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.97, wheel_slip: 0}
  speed: 7.7302164612024775
- tau: 0.05
  dead_time: 0
  gain: 0.8
  controller:
    known:
      tau: [0.05, 0.05]
      dead_time: [0, 0]
      gain: [0.8, 0.8500000000000001]
      braking: 5.113762966022539
    lead_deceleration: 7.7790590285432994
  limits: [-6.392203707528173, 2.5]
  jerk_limit: null
  hill_hold: false
  sensors: {speed_scale: 0.97, wheel_slip: 0.03185377549921004}
- tau: 0.05
  dead_time: 0.12467452166618286
  gain: 0.8947301622794125
  controller:
    known:
      tau: [0.05, 0.05]
      dead_time: [0.1107367809994313, 0.12467452166618286]
      gain: [0.8947301622794125, 0.9185333218758882]
      braking: 4.905223970431118
    lead_deceleration: 5.113762966022539
  limits: [-5.4823500729366055, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.9974866407178464, wheel_slip: 0}
controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
  max_link_delay: 0.09392942365452653}
leader:
  profile: brake
  start: 8.375381595608152
  deceleration: 20
  warm_up:
  - [0.6871436293116069, 2.350400733642364]
sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
  track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0, acceleration_noise: 0.08, acceleration_lag: 0.32,
  motion_rate: 50, speed_noise: 0.02, speed_step: 0.01, speed_floor: 0.38}
road:
  grades:
  - [49.28307975681746, -0.0]
  - [64.7435126792224, -0.0]
  - [72.4737291404249, -0.0]
  - [87.93416206282984, -0.0]
link:
  rate: 10
  delay: 0.06874260069016662
  jitter: 0.025186822964359912
  loss: 0.339296906398137
  burst: 5.304234186297235
  outages:
  - [8.405908750610951, 10.381812121826531]
