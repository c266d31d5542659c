# Four controllers whose plants are SUMO vehicles. SUMO keeps the clock.
duration: 60
clock: realtime
use_sim_time: true
controller: {type: mrac_icl, standstill: 2}
leader: {profile: sines, terms: [[1, 0.5]]}
vehicles:
  - {tau: 0.2, speed: 10}
  - {tau: 0.05, external: true, plant: sumo, engaged: true}
  - {tau: 0.1, external: true, plant: sumo, engaged: true}
  - {tau: 0.3, external: true, plant: sumo, engaged: true}
  - {tau: 0.25, external: true, plant: sumo, engaged: true}
