# Plexe's sinusoidal manoeuvre under the consensus law, which hears the leader too.
duration: 60
controller: {type: consensus, standstill: 15, headway: 0.8}
leader: {profile: sines, start: 5, terms: [[3.4907, 1.2566, 1.5708]]}
count: 8
vehicles:
  - {tau: 0.5, length: 4, speed: 27.78}
