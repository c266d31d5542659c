# A bench for laws: cars with dead time and noise, all at one headway. Draw the cars to compare.
duration: 80
controller: {type: mrac_road, headway: 0.8, standstill: 2, safe_gap: false, supervisor: false}
leader:
  profile: sines
  terms: [[0.5, 0.21, 1.571], [0.7, 0.53, -1.571], [0.5, 1.13, 1.571], [0.3, 2.1, 0]]
  warm_up: [[0.5, 0.21, 1.571], [0.7, 0.53, -1.571], [0.5, 1.13, 1.571], [0.3, 2.1, 0]]
sensors:
  {acceleration_noise: 0.05, speed_noise: 0.02, gap_noise: 0.1, relative_speed_noise: 0.05, radar_rate: 20}
link: {rate: 10, delay: 0.05}
vehicles:
  - {tau: 0.4, dead_time: 0.15, length: 4, limits: [-9, 3], speed: 22}
  - {tau: 0.25, dead_time: 0.25, gain: 0.9, length: 4, limits: [-9, 3]}
  - {tau: 0.55, dead_time: 0.1, gain: 1.1, length: 4, limits: [-9, 3]}
  - {tau: 0.35, dead_time: 0.2, length: 4, limits: [-9, 3]}
  - {tau: 0.5, dead_time: 0.25, gain: 0.85, length: 4, limits: [-9, 3]}
