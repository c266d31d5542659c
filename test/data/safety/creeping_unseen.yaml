# A car creeps at a speed that its speedometer reads as 0.
duration: 24
seed: 13379
rate: 50
vehicles:
- tau: 0.05
  dead_time: 0
  gain: 0.9435342462699472
  controller:
    known:
      tau: [0.03756775179682499, 0.05]
      dead_time: [0, 0]
      gain: [0.9435342462699472, 0.9899078823892697]
      braking: 2.4803778688367344
    lead_deceleration: 8
  limits: [-2.628815942444439, 0.7905694150420949]
  jerk_limit: 5.059791209009727
  hill_hold: true
  sensors: {speed_scale: 0.97, wheel_slip: 0.09134441237055471}
  speed: 0.89028996105877
- tau: 0.8
  dead_time: 0.3
  gain: 0.8
  controller:
    known:
      tau: [0.7663229154571553, 0.8]
      dead_time: [0.3, 0.3]
      gain: [0.8, 0.8500000000000001]
      braking: 1.6751143762877139
    lead_deceleration: 2.4803778688367344
  limits: [-2.0938929703596423, 0.7905694150420949]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.03, wheel_slip: 0.11642486310200159}
- tau: 0.20911840802184606
  dead_time: 0.1802273772854452
  gain: 0.8
  controller:
    known:
      tau: [0.17970271075395736, 0.20911840802184606]
      dead_time: [0.14186348892601502, 0.1802273772854452]
      gain: [0.8, 0.8]
      braking: 1.820050886314099
    lead_deceleration: 1.6751143762877139
  limits: [-2.2750636078926236, 0.7905694150420949]
  jerk_limit: null
  hill_hold: false
  sensors: {speed_scale: 1.03, wheel_slip: 0.04732279731977689}
controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 0.2, scale: 0.1, supervisor: false,
  max_link_delay: 0.10585639865657878}
leader:
  profile: brake
  start: 4.056071824852831
  deceleration: 20
  warm_up:
  - [0.3049867433009836, 1.7087257986820117]
sensors: {radar_rate: 20, gap_noise: 0.010000000000000002, relative_speed_noise: 0.0316227766016838, gap_alone: true,
  radar_ghosts: 0.0, acceleration_noise: 0.08, acceleration_lag: 0.32, motion_rate: 50, speed_noise: 0.006324555320336759,
  speed_step: 0.0031622776601683794, speed_floor: 0.12016655108639841}
road:
  grades:
  - [1.830500104882261, -0.0]
  - [3.611080026999801, -0.0]
  - [4.5013699880585705, 0.0]
  - [6.2819499101761105, 0.0]
link:
  rate: 50
  delay: 0.0594136496626694
  jitter: 0.04644274899390938
  loss: 0.2697177962815153
  burst: 1.373324686734818
  outages:
  - [3.259955852403376, 7.503693669095441]
