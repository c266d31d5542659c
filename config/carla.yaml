# The ego vehicle of CARLA's ros-bridge, by its roof lidar. Give carla_ackermann_control min_accel 0.
duration: inf
clock: realtime
use_sim_time: true
rate: 20
controller:
  type: mrac_road
  headway: 2.5
  standstill: 4
  set_speed: 10  # from more, it cannot stop within the lidar's range
  tau_initial: 1.4  # carla_ackermann_control answers in 1.05 to 1.8 s
  tau_bounds: [0.5, 3]
  bounds_initial: {response_time: [1.0, 1.9]}
sensors: {radar_range: 45}
leader: {profile: sines}  # this and `tau` serve `platoon simulate`
vehicles:
  - {node: false, radio: false, tau: 0.3, length: 4.8}
  - external: true
    tau: 1.7
    dead_time: 0.1
    length: 4.8
    hill_hold: true  # at speed 0 the bridge brakes fully, and that last command stays in force
    topics:
      speed: /carla/ego_vehicle/odometry
      acceleration: /carla/ego_vehicle/imu
      radar: /carla/ego_vehicle/lidar
      command: /carla/ego_vehicle/ackermann_cmd
      # steering: /steering_cmd  # without it, the car goes straight
    types: {command: ackermann_msgs/msg/AckermannDrive}
    fields: {command_speed: speed, command_acceleration: acceleration}
    corridor: {width: 2, nearest: 2.5, lowest: -1.9, highest: 0, axle: 1.4}  # the lidar is 2.4 m up
    offsets: {gap: -2.4}  # and above the car's centre
