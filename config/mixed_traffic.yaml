# Half of the followers are human drivers, among whom the leader's brief slowing grows into a wave.
# `safe_gap` is off, so that every law keeps the same headway.
duration: 120
controller: {type: mrac_road, standstill: 2, headway: 1.2, set_speed: 33, safe_gap: false}
traffic: {equipped: 0.5, human_headway: 1.2}
leader: {profile: trace, speeds: [[0, 15], [10, 15], [13, 12], [18, 12], [24, 15]]}
link: {rate: 10, delay: 0.05}
count: 11
vehicles:
  - {tau: 0.3, length: 4.5, limits: [-9, 2.5]}
