# Four robots drive round a walled oval. Each finds the one ahead by lidar, and steers along its trail.
duration: 40
clock: realtime
rate: 50
controller:
  type: mrac_road
  scale: 0.1
  standstill: 0.3
  headway: 1.0
  stop_deceleration: 2
  lead_deceleration: 2.2
  known: {tau: [0.12, 0.18], dead_time: [0, 0.05], gain: [0.95, 1.05], braking: 1.9}
leader: {profile: trace, speeds: [[0, 0], [1, 0], [5, 0.8]]}
sensors:
  accelerometer: false
  speed_noise: 0.002
  gap_noise: 0.01
  radar_rate: 16.7
  heading_drift: 0.02
  speed_scale: 1.01
  pose_noise: 0.002
road:
  track: {pieces: [[1.5, 0], [4.7124, 180], [3, 0], [4.7124, 180], [1.5, 0]], width: 1.0}
count: 4
vehicles:
  - {external: true, plant: robot, engaged: true, tau: 0.15, length: 0.3, limits: [-2, 1], jerk_limit: 30}
