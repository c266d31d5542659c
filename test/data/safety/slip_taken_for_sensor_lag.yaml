# Slip made the accelerometer look late, and the brakes therefore quick and strong.
duration: 24
seed: 439060
rate: 50
vehicles:
- tau: 0.5539344357631903
  dead_time: 0.262979192350512
  gain: 0.9065988086235257
  controller:
    known: {}
    lead_deceleration: 8
  limits: [-8.33475086668467, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.9827280692690833, wheel_slip: 0.1429481933651926}
  speed: 28.24371011218306
- tau: 0.5384999152210035
  dead_time: 0.20521779206627577
  gain: 1.1
  controller:
    known: {}
    lead_deceleration: 7.556275205910221
  limits: [-7.7655693003625075, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.9785769469182091, wheel_slip: 0.0007886873045721277}
- tau: 0.10733430921801287
  dead_time: 0.18976361777805206
  gain: 0.869314302874785
  controller:
    known: {}
    lead_deceleration: 8.54212623039876
  limits: [-5.774018741535322, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.97, wheel_slip: 0.1486818963937211}
controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
  max_link_delay: null}
leader:
  profile: brake
  start: 12.941155336925938
  deceleration: 20
  warm_up:
  - [0.6192675699374584, 0.8837238672064431]
sensors: {radar_rate: 20, radar_delay: 0.08, gap_noise: 0.043, gap_step: 0.04, relative_speed_noise: 0.035,
  relative_speed_step: 0.025, radar_ghosts: 0.08251063071822196, acceleration_noise: 0.05, speed_noise: 0.02}
road:
  grades:
  - [309.01881962850075, 0.0]
  - [365.5062398528669, 0.0]
  - [393.74994996504995, -0.0]
  - [450.2373701894161, 0.0]
link:
  rate: 50
  delay: 0.011429725898664794
  jitter: 0.04325869759812092
  loss: 0.49397255730038664
  burst: 7.219611159629353
  outages:
  - [12.975406682943698, 18.73024602149778]
