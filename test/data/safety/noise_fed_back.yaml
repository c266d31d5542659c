# The paper's law feeds a noisy accelerometer back, so that a slow car looks quick.
duration: 24
seed: 215043
rate: 100
vehicles:
- tau: 0.7093731110935781
  dead_time: 0.13154412684597583
  gain: 0.8
  controller:
    known: {}
    lead_deceleration: 8
  limits: [-7.054443972162497, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.0166303727489203, wheel_slip: 0}
  speed: 18.171215154324983
- tau: 0.8
  dead_time: 0.14843488549936967
  gain: 0.8
  controller:
    known: {}
    lead_deceleration: 5.643555177729998
  limits: [-5.282507694511061, 2.5]
  jerk_limit: 17.797927719997617
  hill_hold: false
  sensors: {speed_scale: 1.0186040877498925, wheel_slip: 0.12574924567683812}
- tau: 0.08942170455842294
  dead_time: 0.09457142109835083
  gain: 0.9623202394369543
  controller:
    known: {}
    lead_deceleration: 4.226006155608849
  limits: [-6.960726816844925, 2.5]
  jerk_limit: null
  hill_hold: false
  sensors: {speed_scale: 1.03, wheel_slip: 0.0037363045963394875}
controller: {type: mrac_cl, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
  max_link_delay: null}
leader:
  profile: brake
  start: 9.249636563455596
  deceleration: 20
  warm_up:
  - [0.6449956182205128, 2.5814777662529296]
sensors: {radar_rate: 20, radar_delay: 0.08, gap_noise: 0.043, gap_step: 0.04, relative_speed_noise: 0.035,
  relative_speed_step: 0.025, radar_ghosts: 0.0, acceleration_noise: 0.13, acceleration_lag: 0.14, motion_rate: 50,
  speed_noise: 0.02, speed_step: 0.01, speed_floor: 0.38}
road:
  grades:
  - [131.7347057852128, -0.0]
  - [168.07713609386278, 0.0]
  - [186.24835124818776, -0.0]
  - [222.59078155683773, 0]
link:
  rate: 50
  delay: 0.049041937666487255
  jitter: 0.011163931731536632
  loss: 0.2613025127672442
  burst: 5.072361689283906
  outages:
  - [9.112594690931399, 12.39385179038402]
