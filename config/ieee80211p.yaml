# 802.11p on a road of 60 cars per km: the last cars hear their leader less and less often.
# The shares delivered are second-hand, and simulated, not measured: by Sepulcre and others.
duration: 60
controller: {type: consensus, standstill: 5, headway: 0.8}
leader: {profile: sines, start: 5, terms: [[1.0, 0.6, 1.571]]}
link:
  rate: 10
  delivery:
    [[25, 0.982], [50, 0.976], [100, 0.963], [150, 0.928], [200, 0.852], [300, 0.297], [400, 0.019],
     [500, 0.001]]
count: 12
vehicles:
  - {tau: 0.5, length: 4, speed: 27.78}
