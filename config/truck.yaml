# Slow, laden trucks, whose brakes need a longer headway than the one asked for.
duration: 120
controller: {type: mrac_road, standstill: 2, headway: 1.0}
leader: {profile: sines, terms: [[0.15, 0.2], [0.2, 0.5], [0.1, 1.1]]}
sensors:
  acceleration_noise: 0.05
  speed_noise: 0.02
  gap_noise: 0.1
  relative_speed_noise: 0.1
  radar_rate: 20
link: {rate: 10, delay: 0.05}
count: 5
vehicles:
  - {tau: 0.8, gain: 0.9, brake_tau: 0.5, dead_time: 0.4, drag: 0.0001, power: 12, dead_band: 0.02,
     length: 16.5, limits: [-6, 2], speed: 15}
