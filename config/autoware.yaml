# Autoware's sample vehicle, between its trajectory follower, which steers, and its command gate.
duration: inf
clock: realtime
rate: 33
timeout: 3600  # the follower is silent until there is a route
controller: {type: mrac_road, headway: 1.2, standstill: 4, set_speed: 4.17}  # its planner's max_vel
sensors: {radar_range: 80}
leader: {profile: sines}  # this and `tau` serve `platoon simulate`
vehicles:
  - {node: false, radio: false, tau: 0.3, length: 4.9}
  - external: true
    tau: 0.1
    dead_time: 0.1
    length: 4.9
    limits: [-4, 2]
    pass_through: true  # autonomous mode needs commands at the gate, which has no time-out for them
    topics:
      speed: /localization/kinematic_state
      acceleration: /localization/acceleration
      radar: /perception/obstacle_segmentation/pointcloud
      steering: /control/trajectory_follower/control_cmd
      command: /control/platoon/control_cmd  # remap input/auto/control_cmd of the gate to this
    types: {command: autoware_control_msgs/msg/Control}
    constants: {longitudinal.is_defined_acceleration: true}
    corridor: {width: 2, nearest: 3.8, lowest: 0.3, highest: 2.5}  # in base_link
    offsets: {gap: -3.79}  # from the rear axle to the bumper
