# Cars like a measured one under `mrac_road`, which is told nothing of them.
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
  - {tau: 0.32, dead_time: 0.3, length: 4.5, limits: [-9, 2.5], speed: 20}
