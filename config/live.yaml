# You drive the leader, by a Twist on /platoon/vehicle_0/cmd_vel, and four cars follow.
duration: inf
clock: realtime
rate: 50
controller: {type: mrac_road, standstill: 2, headway: 1.0}
leader: {profile: live}
vehicles:
  - {tau: 0.2, length: 4, speed: 0}
  - {tau: 0.05, length: 4}
  - {tau: 0.1, length: 4}
  - {tau: 0.3, length: 4}
  - {tau: 0.25, length: 4}
