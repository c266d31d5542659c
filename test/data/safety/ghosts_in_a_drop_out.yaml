# The radar has nothing but ghosts from 2.5 to 11.6 s, and the leader brakes fully meanwhile.
duration: 24
seed: 369657
rate: 50
vehicles:
- tau: 0.05
  dead_time: 0.09930706124917173
  gain: 1.1
  controller:
    known:
      tau: [0.028373105392875162, 0.05]
      dead_time: [0.0830773504392945, 0.09930706124917173]
      gain: [1.1, 1.131635888979133]
      braking: 6.768895628276206
    lead_deceleration: 8
  limits: [-6.1535414802510955, 2.5]
  jerk_limit: null
  hill_hold: false
  sensors: {speed_scale: 0.9969933740575521, wheel_slip: 0.020528330784259467}
  speed: 20.02986325617172
- tau: 0.05
  dead_time: 0
  gain: 0.8253288741504009
  controller:
    known:
      tau: [0.027213482335044493, 0.05]
      dead_time: [0, 0]
      gain: [0.8253288741504009, 0.8323775958345901]
      braking: 5.648295303599314
    lead_deceleration: 6.768895628276206
  limits: [-6.843690413005006, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.0215349500727755, wheel_slip: 0}
- tau: 0.05
  dead_time: 0.046347620582244176
  gain: 0.9563642967413056
  controller:
    known:
      tau: [0.03495174767210414, 0.05]
      dead_time: [0.0025509675967201884, 0.046347620582244176]
      gain: [0.9563642967413056, 0.9856750200863679]
      braking: 6.993195974184056
    lead_deceleration: 5.648295303599314
  limits: [-7.312272110128448, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.0217124439751835, wheel_slip: 0.1453606342519797}
controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2.0,
  scale: 1.0, supervisor: false, max_link_delay: 0.1302899123978547}
leader:
  profile: brake
  start: 5.387627256243394
  deceleration: 20
  warm_up:
  - [0.41551808778957455, 2.211443874685385]
sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
  track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.1, acceleration_noise: 0.05, speed_noise: 0.02}
road:
  grades:
  - [67.85371070543538, -0.0]
  - [107.9134372177788, 0.0]
  - [127.94330047395053, 0.0]
  - [168.00302698629397, 0.0]
link:
  rate: 20
  delay: 0.10877653994253769
  jitter: 0.02151337245531701
  loss: 0.12744604480380525
  burst: 1.6190477147228144
  outages:
  - [4.74171335814793, 4.843646402041939]
