# The ego car of F1TENTH's simulator, following the opponent by lidar. It takes only a speed.
duration: inf
clock: realtime
rate: 50
controller:
  type: mrac_icl  # without V2V, mrac_road's filters are too slow for so short a headway
  scale: 0.1
  standstill: 0.3
  headway: 0.4  # keep it above the lag of the car's speed loop
  theta: [5, 2]  # quick enough to keep that headway without V2V
  tau_nominal: 0.2
sensors: {accelerometer: false, radar_range: 10}
leader: {profile: sines, terms: [[0.3, 0.8]]}  # this and `tau` serve `platoon simulate`
vehicles:
  - {node: false, radio: false, tau: 0.2, speed: 1.5, length: 0.58}
  - external: true
    tau: 0.2
    length: 0.58
    hill_hold: true
    limits: [-6, 2]
    jerk_limit: 30
    topics:
      speed: /ego_racecar/odom  # on the car: /odom
      radar: /scan
      command: /drive
      # steering: /steering_drive  # your path follower's /drive, remapped
    types: {command: ackermann_msgs/msg/AckermannDriveStamped}
    corridor: {width: 0.3, axle: 0.275}
    offsets: {gap: -0.015}  # the lidar is 0.275 m ahead of the base frame, and the bumper 0.29 m
