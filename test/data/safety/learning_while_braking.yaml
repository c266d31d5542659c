# Hard braking teaches bounds that are too narrow. They must not come into force during it.
duration: 24
seed: 13154
rate: 50
vehicles:
- tau: 0.26618003957478475
  dead_time: 0.038962794782127746
  gain: 0.8411819085744473
  controller:
    known: {}
    lead_deceleration: 8
  limits: [-8.550458128890838, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.0097418778751435, wheel_slip: 0}
  overrides:
  - [7.3367288992928525, 8.288778069021056, 0]
  - [8.288778069021056, 25, -10]
  speed: 32.42654795137122
- tau: 0.05
  dead_time: 0.3
  gain: 0.8127223910629106
  controller:
    known: {}
    lead_deceleration: 8.411819085744472
  limits: [-6.216142726944156, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.97, wheel_slip: 0.07239812904060727}
- tau: 0.7970196703428181
  dead_time: 0.2665093661858818
  gain: 0.8
  controller:
    known: {}
    lead_deceleration: 5.051998380230375
  limits: [-7.549578808507386, 2.5]
  jerk_limit: 29.655352816774524
  hill_hold: true
  sensors: {speed_scale: 0.9980288115143293, wheel_slip: 0.0716095360359719}
controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: false,
  max_link_delay: null}
leader:
  profile: brake
  start: 8.288778069021056
  deceleration: 20
  warm_up:
  - [0.7726142434595834, 1.021022731903571]
sensors: {radar_rate: 20, radar_delay: 0.08, gap_noise: 0.043, gap_step: 0.04, relative_speed_noise: 0.035,
  relative_speed_step: 0.025, radar_ghosts: 0.0, acceleration_noise: 0.05, speed_noise: 0.02}
road:
  grades:
  - [203.92336361064298, -0.0]
  - [268.7764595133854, -0.0]
  - [301.20300746475664, 0.0]
  - [366.0561033674991, -0.0]
link:
  rate: 10
  delay: 0.04764751779267321
  jitter: 0.029907208737033106
  loss: 0.4855529873916048
  burst: 2.896758963807857
  outages:
  - [8.549462481770693, 14.15184224950336]
