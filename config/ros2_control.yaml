# A robot under ros2_control's diff_drive_controller, following by a lidar on /scan.
# Lower the controller's cmd_vel_timeout from 0.5 s to 0.3 s.
duration: inf
clock: realtime  # under Gazebo, also use_sim_time: true
rate: 50
controller: {type: mrac_road, headway: 1.0, standstill: 0.5, scale: 0.1}
sensors: {accelerometer: false, radar_range: 8}
leader: {profile: sines, terms: [[0.1, 0.5]]}  # this and `tau` serve `platoon simulate`
vehicles:
  - {node: false, radio: false, tau: 0.2, speed: 0.5}
  - external: true
    tau: 0.2
    hill_hold: true
    limits: [-2, 1]
    # keep_curvature: true  # with `steering`, unless that goes by the measured speed
    topics:
      speed: /diff_drive_controller/odom
      radar: /scan
      command: /diff_drive_controller/cmd_vel  # Humble with use_stamped_vel off: cmd_vel_unstamped
      # steering: /steering_vel  # of the command's type; without it, the robot goes straight
    corridor: {width: 0.5}
