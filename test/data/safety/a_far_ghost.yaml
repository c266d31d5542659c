# A ghost shows a small robot a gap that is too long.
duration: 24
seed: 13818
rate: 100
vehicles:
- tau: 0.792132992977042
  dead_time: 0
  gain: 0.8
  controller:
    known: {}
    lead_deceleration: 8
  limits: [-2.4495330260801107, 0.7905694150420949]
  jerk_limit: null
  hill_hold: false
  sensors: {speed_scale: 1.0123831010256408, wheel_slip: 0.018224779308265923}
  speed: 2.4013398244909667
- tau: 0.4404715847551817
  dead_time: 0.2426268939104309
  gain: 1.0635791938769006
  controller:
    known: {}
    lead_deceleration: 1.9596264208640886
  limits: [-1.9045863592659957, 0.7905694150420949]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.0287861333145465, wheel_slip: 0.10823035982050724}
- tau: 0.33121590058527733
  dead_time: 0
  gain: 0.8
  controller:
    known: {}
    lead_deceleration: 2.0256784246570687
  limits: [-2.314313681122273, 0.7905694150420949]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.9879443533956128, wheel_slip: 0.000856717825530498}
controller: {type: 'test.support.random_platoons:Rams', safe_gap: true, headway: 0.3, standstill: 0.2, scale: 0.1, supervisor: false,
  max_link_delay: null}
leader:
  profile: brake
  start: 7.593309494245046
  deceleration: 20
  warm_up:
  - [0.007455548375374499, 0.5159442333460359]
sensors: {radar_rate: 10, gap_step: 0.1, gap_alone: true, radar_ghosts: 0.007736971810990659, acceleration_noise: 0.13,
  acceleration_lag: 0.14, motion_rate: 50, speed_noise: 0.006324555320336759, speed_step: 0.0031622776601683794,
  speed_floor: 0.12016655108639841}
road:
  grades:
  - [13.431436839234058, -0.0]
  - [18.234116488215992, 0.0]
  - [20.635456312706957, -0.0]
  - [25.43813596168889, 0.0]
link:
  rate: 20
  delay: 0.04198327684830582
  jitter: 0.021392141187642495
  loss: 0.44042031095992973
  burst: 4.926919025189006
  outages:
  - [8.003928403042057, 8.646195775861614]
