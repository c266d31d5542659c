# Trucks of 20, 30 and 40 t cross 12 km of hills at 85 km/h. The leader waits for the heaviest.
duration: 560
rate: 50
controller:
  type: mrac_road
  standstill: 3
  headway: 0.8
  max_link_delay: 0.05
  lead_deceleration: 6
  known: {tau: [0.55, 0.65], dead_time: [0.28, 0.32], gain: [0.95, 1.05], braking: 5.6}
leader: {waits: true}
sensors:
  acceleration_noise: 0.05
  speed_noise: 0.02
  gap_noise: 0.1
  relative_speed_noise: 0.1
  radar_rate: 20
link: {rate: 20, delay: 0.02}
road:
  slipstream: true
  grades: [[1500, 0], [1800, 0.02], [3000, 0.02], [3400, -0.01], [4600, -0.01], [5000, 0.05],
           [6200, 0.05], [6800, -0.03], [8600, -0.03], [9000, 0.01], [10000, 0.01], [10300, 0]]
vehicles:
  - {mass: 20000, tau: 0.6, dead_time: 0.3, length: 16.5, limits: [-6, 2], speed: 23.6}
  - {mass: 30000, tau: 0.6, dead_time: 0.3, length: 16.5, limits: [-6, 2]}
  - {mass: 40000, tau: 0.6, dead_time: 0.3, length: 16.5, limits: [-6, 2]}
