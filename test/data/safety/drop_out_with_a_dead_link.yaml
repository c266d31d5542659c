# The radar drops out after the link has died. The last promise must outlast the lost target.
duration: 24
seed: 12502
rate: 50
vehicles:
- tau: 0.4671860247697586
  dead_time: 0.1467066691417775
  gain: 1.1
  controller:
    known:
      tau: [0.4658476628532537, 0.4671860247697586]
      dead_time: [0.13677806307713294, 0.1467066691417775]
      gain: [1.1, 1.109492052743379]
      braking: 8.732454189065773
    lead_deceleration: 8
  limits: [-7.938594717332521, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 1.03, wheel_slip: 0.0942707094437353}
  speed: 19.667159631444537
- tau: 0.42867575832242916
  dead_time: 0.3
  gain: 0.8834127798526983
  controller:
    known:
      tau: [0.42867575832242916, 0.42867575832242916]
      dead_time: [0.25, 0.3]
      gain: [0.8834127798526983, 0.8890788668157357]
      braking: 6.668473108674097
    lead_deceleration: 8.732454189065773
  limits: [-7.548535928794249, 2.5]
  jerk_limit: null
  hill_hold: true
  sensors: {speed_scale: 0.9760963657861027, wheel_slip: 0.11514730058135589}
- tau: 0.22296210805188876
  dead_time: 0.05035746167771955
  gain: 1.0845668047249397
  controller:
    known:
      tau: [0.22296210805188876, 0.22296210805188876]
      dead_time: [0.0003574616777195505, 0.05035746167771955]
      gain: [1.0845668047249397, 1.0845668047249397]
      braking: 7.913729461702838
    lead_deceleration: 6.668473108674097
  limits: [-7.296673129978252, 2.5]
  jerk_limit: null
  hill_hold: false
  sensors: {speed_scale: 0.97, wheel_slip: 0}
controller: {type: mrac_road, safe_gap: true, headway: 0.3, standstill: 2.0, scale: 1.0, supervisor: true,
  max_link_delay: 0.061923508541033304}
leader:
  profile: brake
  start: 7.267598387525856
  deceleration: 20
  warm_up:
  - [0.37044616430472066, 1.5280321676820345]
sensors: {radar_rate: 15, gap_noise: 0.038, gap_step: 0.125, relative_speed_noise: 0.05, relative_speed_step: 0.125,
  track_life: 20, track_loss: 0.44, track_offset: 0.3, radar_ghosts: 0.0, acceleration_noise: 0.08, acceleration_lag: 0.32,
  motion_rate: 50, speed_noise: 0.02, speed_step: 0.01, speed_floor: 0.38}
road:
  grades:
  - [103.59869836181086, 0.0]
  - [142.93301762469994, -0.0]
  - [162.60017725614446, 0.0]
  - [201.93449651903356, 0.0]
link:
  rate: 10
  delay: 0.021208942267436807
  jitter: 0.0407145662735965
  loss: 0.2561975466080814
  burst: 1.872041086380569
  outages:
  - [7.882489174131668, 10.65554417803898]
