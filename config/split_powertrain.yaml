# Cars with a slow, weak engine, quick and strong brakes, dead time and drag.
duration: 120
controller: {type: mrac_road, standstill: 2, headway: 1.0}
leader: {profile: sines, terms: [[0.4, 0.2], [0.4, 0.5], [0.3, 1.1]]}
sensors:
  acceleration_noise: 0.05
  speed_noise: 0.02
  gap_noise: 0.1
  relative_speed_noise: 0.1
  radar_rate: 20
link: {rate: 10, delay: 0.05}
count: 5
vehicles:
  - {tau: 0.45, gain: 0.8, brake_tau: 0.15, brake_gain: 1.15, dead_time: 0.15, drag: 0.0003,
     length: 4.5, limits: [-9, 2.5], speed: 20}
